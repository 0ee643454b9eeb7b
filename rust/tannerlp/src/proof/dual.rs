//! Lower bounds: a dual is rounded to integers, made feasible, and evaluated exactly.
//!
//! Every integer is first clamped to `2⁵⁸ / (edges + bits)`, so no sum here can overflow.

use super::Lower;
use super::rounding::ratio_down;
use crate::graph::{Bit, Domain, Dual, Graph, Problem};

/// The finest rounding is to multiples of 2⁻⁴⁰.
const FINEST: u32 = 40;

/// The proof that a codeword costs less than every other point.
pub(crate) struct OnlyOptimum(());

/// Evaluates duals. It keeps the last one in its rounded form, for a certificate.
#[derive(Default)]
pub(crate) struct Prover {
    /// The unit of the integers is `2^−shift`.
    pub(super) shift: u32,
    pub(super) multiplier: i64,
    /// `u` on each edge, and 0 on the edges of fixed bits.
    pub(super) edges: Vec<i64>,
    /// For each bit, its cost at first, and later what each of its edges is to be given.
    shares: Vec<i64>,
    /// For each bit, what is left of its cost; for the cone, the load on it.
    rests: Vec<i64>,
    costs: Vec<i64>,
    table: Vec<i64>,
}

impl Prover {
    /// A lower bound on the subproblem, whatever the dual holds.
    pub fn lower(&mut self, graph: &Graph, problem: &Problem, dual: &Dual) -> Lower {
        self.lower_rounded(graph, problem, dual, FINEST)
    }

    /// The same with the dual rounded to multiples of `2^−shift`.
    pub(super) fn lower_rounded(
        &mut self,
        graph: &Graph,
        problem: &Problem,
        dual: &Dual,
        shift: u32,
    ) -> Lower {
        let unit = self.round(graph, problem, dual, shift);
        let (terms, level) = problem
            .face
            .as_ref()
            .map_or((&[][..], 0), |face| (&face.terms, face.level));
        let reach = i128::from(self.multiplier) * i128::from(level);
        if dual.domain == Domain::Cone {
            // With each node's u in its dual cone, 0 ≤ Σ u·c. Adding w (a·c ≥ level) gives
            // w·level ≤ Σ load·c ≤ (the largest load) · Σ c.
            self.load_cone(graph, problem);
            terms
                .iter()
                .for_each(|&(bit, a)| self.rests[bit as usize] += self.multiplier * a);
            let live = self
                .rests
                .iter()
                .zip(problem.fixings.bits())
                .filter(|(_, bit)| **bit == Bit::Free);
            let load = live.fold(1, |largest, (&load, _)| largest.max(load));
            return Lower(ratio_down(reach, load.into()));
        }
        // On the face the penalty w (level − a·c) is not positive. And c ≥ 0, so costs round down.
        self.shares.clear();
        match &problem.costs {
            None => self.shares.resize(graph.bits(), unit),
            Some(costs) => self
                .shares
                .extend(costs.iter().map(|&cost| floor(cost * unit as f64))),
        }
        terms
            .iter()
            .for_each(|&(bit, a)| self.shares[bit as usize] -= self.multiplier * a);
        let least = self.evaluate_polytope(graph, problem);
        least.map_or(Lower::EMPTY, |least| {
            Lower(ratio_down(i128::from(least) + reach, unit.into()))
        })
    }

    /// Whether the dual proves that every other point of the polytope costs more than the
    /// codeword with these bits: it must stay optimal when every cost is moved against it.
    pub fn only_optimum(
        &mut self,
        graph: &Graph,
        problem: &Problem,
        dual: &Dual,
        word: &[bool],
    ) -> Option<OnlyOptimum> {
        let unit = self.round(graph, problem, dual, FINEST) as f64;
        self.shares.clear();
        self.shares.extend(
            word.iter()
                .enumerate()
                .map(|(bit, &one)| floor(problem.cost(bit) * unit) + if one { 2 } else { -1 }),
        );
        let cost: i64 = self
            .shares
            .iter()
            .zip(word)
            .map(|(&cost, &one)| cost * i64::from(one))
            .sum();
        self.evaluate_polytope(graph, problem)
            .filter(|&least| least >= cost)
            .map(|_| OnlyOptimum(()))
    }

    /// Rounds the dual, and returns the integer that stands for 1.
    fn round(&mut self, graph: &Graph, problem: &Problem, dual: &Dual, shift: u32) -> i64 {
        let limit = (1_i64 << 58) / (graph.edges() + graph.bits()) as i64;
        let terms = problem.face.iter().flat_map(|face| &face.terms);
        let steepest = terms.fold(1, |largest, (_, a)| largest.max(a.abs()));
        let largest = Problem::MAX_COST.max(4.0 * problem.penalty * steepest as f64);
        self.shift = shift.min((limit / largest as i64).max(1).ilog2());
        let unit = (1_i64 << self.shift) as f64;
        // A cast saturates, and takes NaN to 0.
        let round =
            |value: f64| ((value * unit + 0.5_f64.copysign(value)) as i64).clamp(-limit, limit);
        self.multiplier = round(dual.multiplier).clamp(0, limit / steepest);
        self.edges.clear();
        self.edges.extend(dual.edges.iter().map(|&u| round(u)));
        1 << self.shift
    }

    /// D(u) for the costs in `shares`, or `None` if a coset is empty.
    fn evaluate_polytope(&mut self, graph: &Graph, problem: &Problem) -> Option<i64> {
        let states = problem.fixings.bits();
        let mut total: i64 = problem
            .fixings
            .ones()
            .iter()
            .map(|&bit| self.shares[bit as usize])
            .sum();
        // Share out γ − Σ u, so that each free bit's edges sum to its cost exactly.
        self.rests.clone_from(&self.shares);
        for (&u, &bit) in self.edges.iter().zip(graph.edge_bits()) {
            self.rests[bit as usize] -= u;
        }
        for (bit, (share, rest)) in self.shares.iter_mut().zip(&mut self.rests).enumerate() {
            let degree = graph.degree(bit) as i64;
            if degree == 0 && states[bit] == Bit::Free {
                total += (*rest).min(0);
            }
            *share = (*rest as f64 / degree.max(1) as f64) as i64;
            *rest -= *share * degree;
        }
        let (shares, rests) = (self.shares.as_slice(), self.rests.as_mut_slice());
        let mut settle = |u: &mut i64, bit: u32| {
            let (bit, free) = (bit as usize, states[bit as usize] == Bit::Free);
            *u = if free {
                *u + shares[bit] + std::mem::take(&mut rests[bit])
            } else {
                0
            };
            free
        };
        for (degree, edges) in &graph.runs {
            let checks = self.edges[edges.clone()].chunks_exact_mut(*degree);
            for (u, bits) in checks.zip(graph.edge_bits()[edges.clone()].chunks_exact(*degree)) {
                // The cheapest word takes the negative entries, and then mends its parity.
                let (mut odd, mut cheapest_flip) = (false, i64::MAX);
                for (u, &bit) in u.iter_mut().zip(bits) {
                    if settle(u, bit) {
                        total += (*u).min(0);
                        odd ^= *u < 0;
                        cheapest_flip = cheapest_flip.min(u.abs());
                    } else {
                        odd ^= states[bit as usize] == Bit::One;
                    }
                }
                if odd && cheapest_flip == i64::MAX {
                    return None;
                }
                total += if odd { cheapest_flip } else { 0 };
            }
        }
        for (node, trellis) in graph.trellis_nodes() {
            let u = &mut self.edges[graph.nodes.range(node)];
            for (u, &bit) in u.iter_mut().zip(&graph.nodes[node]) {
                settle(u, bit);
            }
            graph.symbol_costs(node, &problem.fixings, |k| u[k], &mut self.costs);
            total += trellis.min_sum(&self.costs, &mut self.table)?;
        }
        Some(total)
    }

    /// Raises each node's `u` into its dual cone, and sums it for each bit into `rests`.
    fn load_cone(&mut self, graph: &Graph, problem: &Problem) {
        let fixings = &problem.fixings;
        self.rests.clear();
        self.rests.resize(graph.bits(), 0);
        for (degree, edges) in &graph.runs {
            let checks = self.edges[edges.clone()].chunks_exact_mut(*degree);
            for (u, bits) in checks.zip(graph.edge_bits()[edges.clone()].chunks_exact(*degree)) {
                // Every two entries must sum to at least 0.
                let (mut least, mut second) = (i64::MAX, i64::MAX);
                for (&u, &bit) in u.iter().zip(bits) {
                    let u = if fixings.is_free(bit) { u } else { i64::MAX };
                    second = second.min(least.max(u));
                    least = least.min(u);
                }
                let floor = -second.max(0);
                for (u, &bit) in u.iter_mut().zip(bits) {
                    *u = if fixings.is_free(bit) {
                        (*u).max(floor)
                    } else {
                        0
                    };
                    self.rests[bit as usize] += *u;
                }
            }
        }
        let mut word = Vec::new();
        for (node, trellis) in graph.trellis_nodes() {
            let u = &mut self.edges[graph.nodes.range(node)];
            // No codeword may cost less than 0. Each pass lifts the cheapest to 0 by raising every
            // entry, after which only a lighter one can be negative.
            loop {
                graph.symbol_costs(node, fixings, |k| u[k], &mut self.costs);
                let Some(least @ ..0) = trellis.min_sum(&self.costs, &mut self.table) else {
                    break;
                };
                trellis.trace(&self.costs, &self.table, &mut word);
                let weight = word.iter().filter(|&&a| a != 0).count() as i64;
                u.iter_mut().for_each(|u| *u -= least.div_euclid(weight));
            }
            for (u, &bit) in u.iter_mut().zip(&graph.nodes[node]) {
                *u *= i64::from(fixings.is_free(bit));
                self.rests[bit as usize] += *u;
            }
        }
    }
}

/// Rounds down without a call to the math library.
fn floor(value: f64) -> i64 {
    let truncated = value as i64;
    truncated - i64::from(truncated as f64 > value)
}
