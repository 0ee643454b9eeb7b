//! The exact value of a dual that takes one inequality from each plain check.
//!
//! For an odd set S of a check's bits, `Σ_others c − Σ_S c ≥ 1 − |S|` on its polytope. Any dual is
//! matched by one of this form, which has two numbers a check in place of one an edge.

use super::rounding::ratio_down;
use super::{Lower, Prover};
use crate::relaxation::{Bit, Cuts, FactorGraph, Fixings};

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
        self.edges.clear();
        let (mut total, mut masks) = (0, cuts.masks.as_slice());
        for (bits, &amount) in graph.nodes.iter().take(graph.checks()).zip(&cuts.amounts) {
            let own;
            (own, masks) = masks.split_at(bits.len().div_ceil(Cuts::WORD));
            // Below 2³², so that no sum over the edges overflows.
            let (amount, mut size) = (i64::from((amount * unit + 0.5) as u32), 0);
            if amount > 0 {
                bits.iter().for_each(|&bit| rests[bit as usize] -= amount);
                Cuts::for_members(own, |position| {
                    rests[bits[position] as usize] += 2 * amount;
                    size += 1;
                });
                if size % 2 == 0 {
                    return Lower::ZERO;
                }
            }
            total += amount * (1 - size);
            self.edges.push(amount);
        }
        for (&rest, &state) in rests.iter().zip(fixings.bits()) {
            let is_taken = (state == Bit::One) | (state == Bit::Free) & (rest < 0);
            total += rest * i64::from(is_taken);
        }
        Lower(ratio_down(total.into(), 1 << shift))
    }
}
