//! Projection on the polytope and on the cone of one parity check, in every lane at once.
//!
//! Both come down to one equation, `Σ max(level − a, 0) = volume`: water poured over a floor of
//! heights `a`. The polytope is centred, so that its vertices have coordinates ±½.

use crate::lanes::Lanes;

/// Calls a function that is generic over the degree, with 0 for a degree that has no code of
/// its own.
macro_rules! for_degree {
    ($degree:expr, $function:ident::<$lanes:ty, _, $cone:ident>$arguments:tt) => {
        for_degree!(@ $degree, $function, $lanes, $cone, $arguments, 2 3 4 5 6 7 8 9 10 12)
    };
    (@ $degree:expr, $function:ident, $lanes:ty, $cone:ident, $arguments:tt, $($known:literal)*) => {
        match $degree {
            $($known => $function::<$lanes, $known, $cone>$arguments,)*
            _ => $function::<$lanes, 0, $cone>$arguments,
        }
    };
}
pub(super) use for_degree;

/// Writes the projection of `v` to `z`. `D` is their length, or 0 for any length.
#[inline(always)]
pub(super) fn project<L: Lanes, const D: usize, const CONE: bool>(v: &[L], z: &mut [L]) {
    if CONE {
        on_cone::<L, D>(v, z)
    } else {
        on_polytope::<L, D>(v, z)
    }
}

/// Only the largest entry can exceed the sum of the others. If it does, it falls by β and they
/// rise by β, where `Σ max(v + β, 0) = 2·top` with the sum over all entries. No other entry can
/// end above it, so one cap serves in place of finding its position.
#[inline(always)]
fn on_cone<L: Lanes, const D: usize>(v: &[L], z: &mut [L]) {
    let zero = L::splat(0.0);
    for (z, &v) in z.iter_mut().zip(v) {
        *z = zero - v;
    }
    let least = order::<L, D>(z);
    let shift = water_level::<L, D>(z, least, zero - least - least, zero);
    let cap = zero - least - shift;
    for (z, &v) in z.iter_mut().zip(v) {
        *z = (v + shift).min(cap).max(zero);
    }
}

/// Only the inequality of the nearest odd vertex can be broken. Fold `v` towards its nearest
/// vertex, by `|v|`. If that vertex is odd, the distances from it must sum to 1. If it is even,
/// those distances must lie in the cone.
#[inline(always)]
fn on_polytope<L: Lanes, const D: usize>(v: &[L], z: &mut [L]) {
    let (half, one) = (L::splat(0.5), L::splat(1.0));
    let mut signs = L::splat(if v.len() % 2 == 1 { 0.0 } else { -0.0 });
    for (z, &v) in z.iter_mut().zip(v) {
        *z = v.abs();
        signs = signs.xor(v);
    }
    let even = signs.is_negative();
    let least = order::<L, D>(z);
    let volume = L::select(even, one - least - least, one);
    let shift = water_level::<L, D>(z, least, volume, half) - half;
    let floor = L::select(even, least + shift, L::splat(-0.5));
    for (z, &v) in z.iter_mut().zip(v) {
        *z = (v.abs() - shift).max(floor).min(half).xor(v.sign());
    }
}

/// Returns the least height, and sorts the heights if their number is known.
#[inline(always)]
fn order<L: Lanes, const D: usize>(heights: &mut [L]) -> L {
    if D == 0 {
        let mut least = heights[0];
        for &height in heights.iter() {
            least = least.min(height);
        }
        return least;
    }
    // Written out, so that every index is a constant and the heights stay in registers.
    macro_rules! compare {
        ($($step:literal)*) => {$(
            if let Some((i, j)) = const { batcher(D, $step) } {
                (heights[i], heights[j]) = (heights[i].min(heights[j]), heights[i].max(heights[j]));
            }
        )*};
    }
    compare!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39 40 41);
    const { assert!(batcher(D, 42).is_none()) };
    heights[0]
}

/// The level that `volume` reaches over the heights, or `floor` if that is higher.
#[inline(always)]
fn water_level<L: Lanes, const D: usize>(heights: &[L], least: L, volume: L, floor: L) -> L {
    let mut total = volume + least;
    let mut level = total;
    if D != 0 {
        // Spreading the water over the k lowest places gives an upper bound, and the best is exact.
        for (k, &height) in heights.iter().enumerate().skip(1) {
            total = total + height;
            level = level.min(total * L::splat(1.0 / (k + 1) as f64));
        }
        return level.max(floor);
    }
    // Newton's method from above: each step drops the places that are dry, until none is left.
    let one = L::splat(1.0);
    level = level.max(floor);
    let mut was_wet = L::splat(f64::INFINITY);
    loop {
        let (mut total, mut wet) = (volume, L::splat(0.0));
        for &height in heights {
            let under = height.lt(level);
            total = L::select(under, total + height, total);
            wet = L::select(under, wet + one, wet);
        }
        level = level.min(total / wet.max(one)).max(floor);
        if !L::any(L::select(floor.lt(level), wet, was_wet).lt(was_wet)) {
            return level;
        }
        was_wet = wet;
    }
}

/// A comparison of Batcher's odd-even merge sort of `length` items, or `None` past the last.
const fn batcher(length: usize, mut step: usize) -> Option<(usize, usize)> {
    let mut run = 1;
    while run < length {
        let mut gap = run;
        while gap > 0 {
            let mut i = gap % run;
            while i + gap < length {
                if (i - gap % run) / gap % 2 == 0 && i / (2 * run) == (i + gap) / (2 * run) {
                    if step == 0 {
                        return Some((i, i + gap));
                    }
                    step -= 1;
                }
                i += 1;
            }
            gap /= 2;
        }
        run *= 2;
    }
    None
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Rng;

    use super::*;
    use crate::Simd;
    use crate::lanes::WithLanes;

    struct Check<const CONE: bool>;

    /// `z` is the projection exactly if it is feasible and no generator makes an acute angle
    /// with `v − z`.
    fn assert_is_projection(v: &[f64], z: &[f64], cone: bool) {
        let shift = if cone { 0.0 } else { 0.5 };
        let slope = |point: &dyn Fn(usize) -> f64| -> f64 {
            (0..v.len()).map(|k| (v[k] - z[k]) * point(k)).sum()
        };
        let here = slope(&|k| z[k] + shift);
        assert!(z.iter().all(|&z| z + shift >= 0.0 && (cone || z <= 0.5)));
        assert!(!cone || here.abs() < 1e-9);
        for word in 0..1_u32 << v.len() {
            let bit = |k: usize| f64::from(word >> k & 1);
            if word.count_ones() % 2 == 0 {
                assert!(slope(&bit) <= here + 1e-9, "{v:?} {z:?}");
            } else if !cone || word.count_ones() == 1 {
                let excess = |k: usize| {
                    if bit(k) == 1.0 {
                        1.0 - z[k] - shift
                    } else {
                        z[k] + shift
                    }
                };
                assert!(
                    (0..v.len()).map(excess).sum::<f64>() >= 1.0 - 1e-9,
                    "{v:?} {z:?}"
                );
            }
        }
    }

    impl<const CONE: bool> WithLanes<f64> for Check<CONE> {
        type Output = ();

        fn run<L: Lanes<Scalar = f64>>(self) {
            let mut rng = Rng::seed_from_u64(1);
            for trial in 0..260 {
                let degree = 1 + trial % 13;
                let (mut v, mut z) = (vec![L::splat(0.0); degree], vec![L::splat(0.0); degree]);
                for lane in 0..L::WIDTH {
                    for (k, v) in v.iter_mut().enumerate() {
                        let value: f64 = rng.random_range(-1.0..1.0);
                        let near_a_facet = if CONE {
                            value / 3.0 + f64::from(k == lane % degree) - 0.2
                        } else {
                            value.signum() * 0.6 - value * 0.2
                        };
                        v.as_mut_slice()[lane] =
                            [value, (value * 4.0).round() / 4.0, near_a_facet][trial % 3];
                    }
                }
                for_degree!(degree, project::<L, _, CONE>(&v, &mut z));
                for lane in 0..L::WIDTH {
                    let column =
                        |all: &[L]| all.iter().map(|x| x.as_slice()[lane]).collect::<Vec<_>>();
                    assert_is_projection(&column(&v), &column(&z), CONE);
                }
            }
        }
    }

    #[test]
    fn every_path_projects_exactly_at_every_degree() {
        for simd in Simd::available() {
            simd.with_f64(Check::<true>);
            simd.with_f64(Check::<false>);
        }
    }
}
