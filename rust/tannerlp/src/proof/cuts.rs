//! The exact value of a dual that takes one inequality from each plain check.
//!
//! For an odd set S of a check's bits, `Σ_others c − Σ_S c ≥ 1 − |S|` on its polytope. Any dual is
//! matched by one of this form, which has two numbers a check in place of one an edge.

use std::hint::select_unpredictable;

use super::rounding::ratio_down;
use super::{Lower, Prover};
use crate::relaxation::{Bit, Cuts, FactorGraph, Fixings, for_degree};

/// The finest rounding is to multiples of 2⁻¹⁶.
pub(super) const FINEST: u32 = 16;

impl Prover {
    /// A lower bound on the weight with these bits fixed, whatever the cuts hold.
    pub fn lower_by_cuts(&mut self, graph: &FactorGraph, fixings: &Fixings, cuts: &Cuts) -> Lower {
        self.lower_by_rounded_cuts(graph, fixings, cuts, FINEST)
    }

    /// The same in multiples of `2^−shift`, which are left in `edges`, one for each check.
    pub(super) fn lower_by_rounded_cuts(
        &mut self,
        graph: &FactorGraph,
        fixings: &Fixings,
        cuts: &Cuts,
        shift: u32,
    ) -> Lower {
        let (rests, unit) = (&mut self.shares, (1 << shift) as f32);
        rests.clear();
        rests.extend(
            graph
                .costs()
                .all()
                .iter()
                .map(|&cost| i64::from(cost) << shift),
        );
        // Below 2³², so that no sum over the edges overflows.
        let round = |&amount: &f32| i64::from((amount * unit + 0.5) as u32);
        self.edges.clear();
        self.edges.extend(cuts.amounts.iter().map(round));
        let (mut total, mut amounts, mut masks) = (0, &self.edges[..], &cuts.masks[..]);
        for (degree, edges) in &graph.runs {
            let (bits, count) = (&graph.edge_bits()[edges.clone()], edges.len() / degree);
            let own = amounts
                .split_off(..count)
                .zip(masks.split_off(..count * degree.div_ceil(Cuts::WORD)));
            match own
                .and_then(|own| for_degree!(*degree, load_cuts::<_>(*degree, own, bits, rests)))
            {
                Some(constant) => total += constant,
                None => return Lower::ZERO,
            }
        }
        for (&rest, &state) in rests.iter().zip(fixings.bits()) {
            let is_taken = (state == Bit::One) | (state == Bit::Free) & (rest < 0);
            total += rest * i64::from(is_taken);
        }
        Lower(ratio_down(total.into(), 1 << shift))
    }
}

/// Takes the cuts of checks of one degree from the costs, and sums their right sides. `None` if a
/// set is even. At a known degree it does not branch on a cut, as no branch could be predicted.
fn load_cuts<const D: usize>(
    degree: usize,
    (amounts, masks): (&[i64], &[u32]),
    bits: &[u32],
    rests: &mut [i64],
) -> Option<i64> {
    let degree = if D == 0 { degree } else { D };
    let (mut total, mut is_sound) = (0, true);
    let checks = bits
        .chunks_exact(degree)
        .zip(masks.chunks_exact(degree.div_ceil(Cuts::WORD)));
    for ((bits, masks), &amount) in checks.zip(amounts) {
        if D == 0 && amount == 0 {
            continue;
        }
        let mut size = 0;
        for k in 0..degree {
            let is_member = masks[k / Cuts::WORD] & 1 << (k % Cuts::WORD) != 0;
            rests[bits[k] as usize] += select_unpredictable(is_member, amount, -amount);
            size += i64::from(is_member);
        }
        is_sound &= (size % 2 == 1) | (amount == 0);
        total += amount * (1 - size);
    }
    is_sound.then_some(total)
}
