//! The pass over the edges, where narrow lanes spend most of their time.

use super::{ONE, Variable, fraction};
use crate::lanes::{Lanes, Narrow};
use crate::solver::parity::sort;

/// Steps 2, 3 and 1 for each check of one degree in turn. The first sweep only projects.
#[inline(never)]
pub(super) fn update<N: Narrow, const D: usize, const FIRST: bool>(
    (states, projections): (&mut [N], &mut [N]),
    bits: &[u32],
    variables: &mut [Variable<N>],
    excess: i16,
) {
    N::Half::enter(
        #[inline(always)]
        || {
            let (zero, excess) = (N::splat(0), N::splat(excess));
            let edges = states
                .as_chunks_mut::<D>()
                .0
                .iter_mut()
                .zip(projections.as_chunks_mut::<D>().0);
            for ((v, z), bits) in edges.zip(bits.as_chunks::<D>().0) {
                let mut rest = [zero; D];
                for k in 0..D {
                    let variable = variables[bits[k] as usize];
                    (v[k], rest[k]) = if FIRST {
                        (v[k], variable.sum - v[k])
                    } else {
                        let gap = variable.x() - z[k];
                        let step = gap + gap.scale(excess);
                        (v[k] + step, variable.sum - (step + z[k] + z[k]))
                    };
                }
                let new = project(*v);
                for k in 0..D {
                    z[k] = new[k];
                    variables[bits[k] as usize].sum = rest[k] + new[k] + new[k];
                }
            }
        },
    );
}

/// The projection of `parity::Cut` on the centred polytope, in integers.
#[inline(always)]
fn project<N: Narrow, const D: usize>(mut v: [N; D]) -> [N; D] {
    let (half, one) = (N::splat(ONE / 2), N::splat(ONE));
    let (mut heights, mut is_even) = (v, N::splat(if D % 2 == 1 { 0 } else { -1 }));
    for k in 0..D {
        // An odd number has a sign.
        v[k] = v[k].odd();
        (heights[k], is_even) = (v[k].abs(), is_even.xor(v[k]));
    }
    sort::<N, D>(
        &mut heights,
        #[inline(always)]
        |a, b| (a.min(b), a.max(b)),
    );
    let least = heights[0];
    let mut total = is_even.if_negative(one - least, one + least);
    let mut level = total;
    for (k, &height) in heights.iter().enumerate().skip(1) {
        total = total + height;
        level = level.min(total.scale(N::splat(fraction(1.0 / (k + 1) as f64))));
    }
    let shift = level.max(half) - half;
    let floor = is_even.if_negative(least + shift, N::splat(-ONE / 2));
    for v in &mut v {
        *v = (v.abs() - shift).max(floor).min(half).signed_as(*v);
    }
    v
}
