//! What each lane's dual would prove, and what its iterate costs, after a round.

use super::{Batch, FIXED, FLUSH};
use crate::lanes::Lanes;

impl<L: Lanes<Scalar = f32>, const CONE: bool> Batch<'_, L, CONE> {
    /// The bound is `level · w / max (Σ u + w a)`.
    #[inline(always)]
    pub(super) fn estimate_on_cone(&mut self) {
        let (mut excess, mut weight) = (L::splat(-FIXED), L::splat(0.0));
        for variable in &self.variables {
            excess = excess.max(variable.sum);
            weight = weight + variable.pull;
        }
        for (lane, slot) in self.slots.iter_mut().enumerate() {
            let load = f64::from(excess.as_slice()[lane]) + 1.0 / self.steps.rho;
            slot.estimate.lower = Some(slot.face.level * slot.face.step / load);
            slot.estimate.primal = f64::from(weight.as_slice()[lane]) / self.steps.relaxation;
        }
    }

    /// The bound is D(u), after `u` is shrunk and each bit's `γ − Σ u` is shared among its edges.
    #[inline(always)]
    pub(super) fn estimate_on_polytope(&mut self) {
        let (zero, fixed) = (L::splat(0.0), L::splat(FIXED));
        let (mut total, mut squares) = (L::splat(FLUSH), zero);
        let top = L::splat(if CONE {
            FIXED
        } else {
            self.steps.relaxation * 0.5
        });
        for variable in &self.variables {
            let excess = L::select(variable.pull.lt(top), variable.sum.max(zero), zero);
            (total, squares) = (total + excess, excess.mul_add(excess, squares));
        }
        let (one, typical) = (L::splat(1.0), squares / total * self.shrinks);
        let shrink = one / typical.mul_add(L::splat(self.steps.rho), one);
        self.shrink = shrink;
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
        let (mut bound, mut violated) = (zero, zero);
        for (degree, edges) in &self.graph.runs {
            let duals = self.duals[edges.clone()].chunks_exact(*degree);
            let all_ones = L::splat(if degree % 2 == 1 { -1.0 } else { 1.0 });
            for (duals, bits) in
                duals.zip(self.graph.edge_bits()[edges.clone()].chunks_exact(*degree))
            {
                let (mut gain, mut least, mut signs, mut rounded) = (zero, fixed, zero, all_ones);
                for (&dual, &bit) in duals.iter().zip(bits) {
                    let variable = &self.variables[bit as usize];
                    let u = dual * shrink - variable.sum;
                    gain = gain + L::select(u.abs().lt(fixed), u.min(zero), zero);
                    least = least.min(u.abs());
                    signs = signs.xor(u);
                    rounded = rounded.xor(variable.pull.sign());
                }
                bound = bound + (gain + L::select(signs.is_negative(), least, zero));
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
