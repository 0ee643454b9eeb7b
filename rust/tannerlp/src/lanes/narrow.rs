//! Sixteen lanes of 16-bit integers, on AVX2.
//!
//! Safety: as in `x86`, the type reaches other code only after the instructions were detected.

use std::arch::x86_64::*;
use std::ops::{Add, Sub};

use super::Narrow;
use super::x86::F32x8;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct I16x16(__m256i);

macro_rules! binary {
    ($($method:ident $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    )*};
}

impl Add for I16x16 {
    type Output = Self;
    binary!(add _mm256_adds_epi16);
}

impl Sub for I16x16 {
    type Output = Self;
    binary!(sub _mm256_subs_epi16);
}

impl Narrow for I16x16 {
    type Half = F32x8;

    binary!(min _mm256_min_epi16, max _mm256_max_epi16, xor _mm256_xor_si256, scale _mm256_mulhrs_epi16, signed_as _mm256_sign_epi16);

    #[inline(always)]
    fn splat(value: i16) -> Self {
        Self(unsafe { _mm256_set1_epi16(value) })
    }

    #[inline(always)]
    fn as_slice(&self) -> &[i16] {
        // Safety: the vector is 16 integers, and every bit pattern is valid for both.
        unsafe { &*std::ptr::from_ref(self).cast::<[i16; 16]>() }
    }

    #[inline(always)]
    fn as_mut_slice(&mut self) -> &mut [i16] {
        unsafe { &mut *std::ptr::from_mut(self).cast::<[i16; 16]>() }
    }

    /// Packing takes four lanes of each half in turn.
    #[inline(always)]
    fn place(lane: usize) -> usize {
        lane & 3 | (lane & 4) << 1 | (lane & 8) >> 1
    }

    #[inline(always)]
    fn odd(self) -> Self {
        Self(unsafe { _mm256_or_si256(self.0, _mm256_set1_epi16(1)) })
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(unsafe { _mm256_abs_epi16(self.0) })
    }

    #[inline(always)]
    fn if_negative(self, yes: Self, no: Self) -> Self {
        Self(unsafe { _mm256_blendv_epi8(no.0, yes.0, _mm256_srai_epi16::<15>(self.0)) })
    }

    #[inline(always)]
    fn pack([low, high]: [F32x8; 2]) -> Self {
        Self(unsafe { _mm256_packs_epi32(_mm256_cvtps_epi32(low.0), _mm256_cvtps_epi32(high.0)) })
    }

    #[inline(always)]
    fn unpack(self) -> [F32x8; 2] {
        unsafe {
            let (low, high) = (
                _mm256_unpacklo_epi16(self.0, self.0),
                _mm256_unpackhi_epi16(self.0, self.0),
            );
            [
                F32x8(_mm256_cvtepi32_ps(_mm256_srai_epi32::<16>(low))),
                F32x8(_mm256_cvtepi32_ps(_mm256_srai_epi32::<16>(high))),
            ]
        }
    }
}
