//! The pass over the edges, where a batch spends most of its time.

use super::Variable;
use crate::lanes::Lanes;
use crate::solver::parity::Cut;

/// The checks of one degree.
pub(super) struct Run<'a, L> {
    pub degree: usize,
    pub bits: &'a [u32],
    pub state: &'a mut [L],
    pub duals: Option<&'a mut [L]>,
    pub variables: &'a mut [Variable<L>],
    pub scratch: &'a mut [L],
    pub warm: L,
    pub relaxation: f64,
}

/// Steps 3 and 1, and the sums of step 2.
///
/// Finding a check's cut is one long chain of dependent operations. So each check is finished only
/// after the next one has been begun, which gives the core other work meanwhile.
#[inline(never)]
pub(super) fn update_checks<L: Lanes, const D: usize, const CONE: bool>(run: Run<L>) {
    L::enter(
        #[inline(always)]
        move || {
            let Run {
                bits,
                state,
                mut duals,
                variables,
                scratch,
                warm,
                ..
            } = run;
            let degree = if D == 0 { run.degree } else { D };
            let (back, mut registers) = (L::splat(-run.relaxation), [L::splat(0.0); D]);
            let heights = if D == 0 {
                &mut scratch[..degree]
            } else {
                &mut registers[..]
            };
            let mut checks = state
                .chunks_exact_mut(degree)
                .zip(bits.chunks_exact(degree));
            let mut begun = None;
            for check in 0..=bits.len() / degree {
                let mut next = None;
                if let Some((v, bits)) = checks.next() {
                    for k in 0..degree {
                        v[k] = v[k].mul_add(warm, variables[bits[k] as usize].pull);
                    }
                    next = Some((Cut::<L, CONE>::of::<D>(v, heights), v, bits));
                }
                let Some((cut, v, bits)) = std::mem::replace(&mut begun, next) else {
                    continue;
                };
                if let Some(duals) = &mut duals {
                    for (dual, &v) in duals[(check - 1) * degree..][..degree].iter_mut().zip(&*v) {
                        *dual = cut.apply(v) - v;
                    }
                }
                for k in 0..degree {
                    let (own, sum) = (v[k], &mut variables[bits[k] as usize].sum);
                    let z = cut.apply(own);
                    *sum = z.mul_add(L::splat(2.0), *sum - own);
                    v[k] = z.mul_add(back, own);
                }
            }
        },
    );
}
