//! What each lane's dual would prove, and what its iterate costs, after a round.

use super::{Batch, FIXED, FLUSH};
use crate::lanes::Lanes;
use crate::relaxation::Cuts;

impl<L: Lanes<Scalar = f32>, const CONE: bool> Batch<'_, L, CONE> {
    /// The bound is `level · w`, less the loads `Σ u + w a` of the bits without a cost, over the
    /// largest load for each unit of cost.
    #[inline(always)]
    pub(super) fn estimate_on_cone(&mut self) {
        let zero = L::splat(0.0);
        let (mut excess, mut unpaid, mut weight) = (L::splat(-FIXED), zero, zero);
        let costs = self.graph.costs().all().iter().zip(&self.inverse_costs);
        for (variable, (&cost, &inverse)) in self.variables.iter().zip(costs) {
            if cost == 1 {
                (excess, weight) = (excess.max(variable.sum), weight + variable.pull);
            } else if cost == 0 {
                unpaid = unpaid + variable.sum.max(zero);
            } else {
                excess = excess.max(variable.sum * L::splat(inverse.into()));
                weight = variable.pull.mul_add(L::splat(cost.into()), weight);
            }
        }
        for (lane, slot) in self.slots.iter_mut().enumerate() {
            let own = |all: L| f64::from(all.as_slice()[lane]);
            let load = own(excess) + 1.0 / self.steps.rho;
            slot.estimate.lower = Some((slot.face.level * slot.face.step - own(unpaid)) / load);
            slot.estimate.primal = own(weight) / self.steps.relaxation;
        }
    }

    /// Sets the factor on each lane's dual, and returns it.
    #[inline(always)]
    fn choose_shrink(&mut self) -> L {
        let (zero, top) = (
            L::splat(0.0),
            L::splat(self.steps.relaxation * self.ceiling()),
        );
        let (mut total, mut squares) = (L::splat(FLUSH), zero);
        for (variable, &inverse) in self.variables.iter().zip(&self.inverse_costs) {
            let excess = variable.sum.max(zero) * L::splat(inverse.into());
            let excess = L::select(variable.pull.lt(top), excess, zero);
            (total, squares) = (total + excess, excess.mul_add(excess, squares));
        }
        let (one, typical) = (L::splat(1.0), squares / total * self.shrinks);
        self.shrink = one / typical.mul_add(L::splat(self.steps.rho), one);
        self.shrink
    }

    /// The bound is the least `Σ (γ − Σ u)·c` in the box, after `u` is shrunk.
    #[inline(always)]
    pub(super) fn estimate_on_box(&mut self) {
        let (zero, fixed, shrink) = (L::splat(0.0), L::splat(FIXED), self.choose_shrink());
        let (mut bound, mut cost) = (zero, zero);
        for (variable, &bias) in self.variables.iter().zip(&self.biases) {
            let (is_free, excess) = (
                bias.abs().lt(fixed),
                (variable.sum - bias).mul_add(shrink, bias),
            );
            bound = bound - L::select(is_free, excess.max(zero), zero);
            cost = cost - L::select(is_free, bias * variable.pull, zero);
        }
        // The bias of a bit at 1 has swamped its sum.
        for (&dual, &bit) in self.duals.iter().zip(self.graph.edge_bits()) {
            bound = bound - L::select(fixed.lt(self.biases[bit as usize]), dual * shrink, zero);
        }
        for (lane, slot) in self.slots.iter_mut().enumerate() {
            let scaled = |all: L| f64::from(all.as_slice()[lane]) * self.steps.rho;
            slot.estimate.lower = Some(slot.fixed_cost + scaled(bound));
            slot.estimate.primal = slot.fixed_cost + scaled(cost) / self.steps.relaxation;
        }
    }

    /// The bound is D(u), after `u` is shrunk and each bit's `γ − Σ u` is shared among its edges.
    #[inline(always)]
    pub(super) fn estimate_on_polytope(&mut self) {
        let (zero, fixed, shrink) = (L::splat(0.0), L::splat(FIXED), self.choose_shrink());
        let (origin, mut cost) = (L::splat(self.steps.relaxation * Self::ORIGIN), zero);
        let bits = self
            .variables
            .iter_mut()
            .zip(&self.biases)
            .zip(&self.inverse_degrees);
        for ((variable, &bias), &inverse) in bits {
            variable.sum = (variable.sum - bias).mul_add(shrink, bias) * L::splat(inverse.into());
            cost = cost - L::select(bias.abs().lt(fixed), bias * (variable.pull - origin), zero);
        }
        let (mut bound, mut violated, one) = (zero, zero, L::splat(1.0));
        self.amounts.clear();
        self.masks.clear();
        for (degree, edges) in &self.graph.runs {
            let duals = self.duals[edges.clone()].chunks_exact(*degree);
            let all_ones = L::splat(if degree % 2 == 1 { -1.0 } else { 1.0 });
            for (duals, bits) in
                duals.zip(self.graph.edge_bits()[edges.clone()].chunks_exact(*degree))
            {
                let (mut gain, mut least, mut signs, mut rounded) = (zero, fixed, zero, all_ones);
                for (duals, bits) in duals.chunks(Cuts::WORD).zip(bits.chunks(Cuts::WORD)) {
                    let mut mask = zero;
                    for (&dual, &bit) in duals.iter().zip(bits).rev() {
                        let variable = &self.variables[bit as usize];
                        let u = dual * shrink - variable.sum;
                        let is_taken = L::select(u.lt(zero), one, zero);
                        gain = gain + L::select(u.abs().lt(fixed), u.min(zero), zero);
                        least = least.min(u.abs());
                        (signs, mask) = (signs.xor(is_taken), mask + mask + is_taken);
                        rounded = rounded.xor(variable.pull.sign());
                    }
                    self.masks.push(mask);
                }
                let amount = least * signs;
                self.amounts.push(amount);
                bound = bound + (gain + amount);
                violated = violated.min(rounded);
            }
        }
        for (lane, slot) in self.slots.iter_mut().enumerate() {
            let scaled = |all: L| f64::from(all.as_slice()[lane]) * self.steps.rho;
            slot.estimate.lower = Some(
                slot.fixed_cost + scaled(bound) + scaled(shrink) * slot.face.level * slot.face.step,
            );
            slot.estimate.primal = slot.fixed_cost + scaled(cost) / self.steps.relaxation;
            slot.estimate.rounds_to_codeword = Some(scaled(violated) == 0.0);
        }
    }
}
