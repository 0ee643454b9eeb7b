//! Lanes as plain arrays, which the compiler vectorises for the target's baseline.

use std::ops::{Add, Div, Mul, Sub};

use super::Lanes;

#[derive(Clone, Copy)]
pub(super) struct Portable<T, const N: usize>([T; N]);

impl<T: Copy, const N: usize> Portable<T, N> {
    #[inline(always)]
    fn zip(mut self, other: Self, f: impl Fn(T, T) -> T) -> Self {
        for lane in 0..N {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }
}

macro_rules! operator {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Copy + $name<Output = T>, const N: usize> $name for Portable<T, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, T::$method)
            }
        }
    )*};
}
operator!(Add add, Sub sub, Mul mul, Div div);

macro_rules! lanes {
    ($($float:ident),*) => {$(
        impl<const N: usize> Lanes for Portable<$float, N> {
            type Scalar = $float;
            /// All ones or all zeros in each lane.
            type Mask = Self;
            const WIDTH: usize = N;

            #[inline(always)]
            fn enter<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self([value as $float; N])
            }
            #[inline(always)]
            fn as_slice(&self) -> &[$float] {
                &self.0
            }
            #[inline(always)]
            fn as_mut_slice(&mut self) -> &mut [$float] {
                &mut self.0
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                self.zip(other, |a, b| if a < b { a } else { b })
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                self.zip(other, |a, b| if a > b { a } else { b })
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                self * factor + term
            }
            #[inline(always)]
            fn and(self, other: Self) -> Self {
                self.zip(other, |a, b| $float::from_bits(a.to_bits() & b.to_bits()))
            }
            #[inline(always)]
            fn xor(self, other: Self) -> Self {
                self.zip(other, |a, b| $float::from_bits(a.to_bits() ^ b.to_bits()))
            }
            #[inline(always)]
            fn lt(self, other: Self) -> Self {
                self.zip(other, |a, b| $float::from_bits(if a < b { !0 } else { 0 }))
            }
            #[inline(always)]
            fn select(mask: Self, yes: Self, no: Self) -> Self {
                yes.xor(no).and(mask).xor(no)
            }
            #[inline(always)]
            fn any(mask: Self) -> bool {
                mask.0.iter().fold(0, |all, lane| all | lane.to_bits()) != 0
            }
        }
    )*};
}
lanes!(f32, f64);
