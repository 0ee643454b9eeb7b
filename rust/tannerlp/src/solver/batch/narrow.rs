//! Splitting on the polytope in 16-bit fixed point, for many rough solves on a graph of low degree.
//!
//! Two batches keep the state, and make the estimates. A round packs them into one, and goes
//! through the checks in layers: each sees the bits as the checks before it left them, which
//! saves about a third of the iterations.

use super::{Batch, Estimate, Solver, Start, Steps};
use crate::Control;
use crate::lanes::{Lanes, Narrow};
use crate::relaxation::{Cuts, Dual, FactorGraph, Problem};
use crate::solver::parity::sort;

/// The integer that stands for 1. Numbers then lie within ±16.
const ONE: i16 = 1 << 11;
/// The highest degree of a check, and of a bit.
const MAX_DEGREES: (usize, usize) = (12, 8);
/// A bias that holds its bit at one end.
const FIXING: f64 = 12.0;

/// Whether the precision is enough. A bit without a cost would need its loads to cancel exactly.
pub(super) fn suits(graph: &FactorGraph) -> bool {
    graph.costs().are_unit
        && graph
            .runs
            .iter()
            .all(|(degree, _)| *degree <= MAX_DEGREES.0)
        && (0..graph.bits()).all(|bit| graph.degree(bit) <= MAX_DEGREES.1)
}

#[derive(Clone, Copy)]
struct Edge<N> {
    v: N,
    z: N,
}

#[derive(Clone, Copy)]
struct Variable<N> {
    /// `Σ (2z − v) − γ/ρ`.
    sum: N,
    inverse_degree: N,
}

pub(super) struct Pair<'a, N: Narrow> {
    halves: [Batch<'a, N::Half, false>; 2],
    edges: Vec<Edge<N>>,
    variables: Vec<Variable<N>>,
}

impl<'a, N: Narrow> Pair<'a, N> {
    pub fn new(graph: &'a FactorGraph, steps: Steps) -> Self {
        let zero = N::splat(0);
        let variable = |bit| Variable {
            sum: zero,
            inverse_degree: N::splat(fraction(1.0 / graph.degree(bit) as f64)),
        };
        Self {
            halves: [(); 2].map(|()| Batch::new(graph, steps)),
            edges: vec![Edge { v: zero, z: zero }; graph.edges()],
            variables: (0..graph.bits()).map(variable).collect(),
        }
    }

    /// Takes the batches' `v` and biases.
    #[inline(always)]
    fn pack(&mut self) {
        let ([a, b], one) = (&mut self.halves, N::Half::splat(ONE.into()));
        let (low, high) = (N::Half::splat(-FIXING), N::Half::splat(FIXING));
        a.begin();
        b.begin();
        for ((variable, a), b) in self.variables.iter_mut().zip(&a.biases).zip(&b.biases) {
            variable.sum = N::pack([a.max(low).min(high) * one, b.max(low).min(high) * one]);
        }
        let states = a.state.iter().zip(&b.state).zip(a.graph.edge_bits());
        for (edge, ((&first, &second), &bit)) in self.edges.iter_mut().zip(states) {
            let pulls = [
                a.variables[bit as usize].pull,
                b.variables[bit as usize].pull,
            ];
            edge.v = N::pack([
                first.mul_add(a.warm, pulls[0]) * one,
                second.mul_add(b.warm, pulls[1]) * one,
            ]);
        }
    }

    /// Leaves the batches as their own round would.
    #[inline(always)]
    fn unpack(&mut self) {
        let ([a, b], unit) = (&mut self.halves, N::Half::splat(1.0 / f64::from(ONE)));
        let (relaxation, excess) = (
            N::Half::splat(a.steps.relaxation) * unit,
            N::splat(fraction(a.steps.relaxation - 1.0)),
        );
        let both = a.variables.iter_mut().zip(&mut b.variables);
        for (variable, (first, second)) in self.variables.iter_mut().zip(both) {
            variable.sum = variable.x();
            let x = variable.sum.unpack();
            (first.pull, second.pull) = (x[0] * relaxation, x[1] * relaxation);
        }
        let (states, duals) = (
            a.state.iter_mut().zip(&mut b.state),
            a.duals.iter_mut().zip(&mut b.duals),
        );
        for (((&Edge { v, z }, &bit), states), duals) in self
            .edges
            .iter()
            .zip(a.graph.edge_bits())
            .zip(states)
            .zip(duals)
        {
            let gap = self.variables[bit as usize].sum - z;
            let (state, dual) = ((v + gap + gap.scale(excess)).unpack(), (z - v).unpack());
            (*states.0, *states.1) = (state[0] * unit, state[1] * unit);
            (*duals.0, *duals.1) = (dual[0] * unit, dual[1] * unit);
            let sums = (
                &mut a.variables[bit as usize].sum,
                &mut b.variables[bit as usize].sum,
            );
            (*sums.0, *sums.1) = (*sums.0 + *duals.0, *sums.1 + *duals.1);
        }
    }

    fn sweep<const FIRST: bool>(&mut self) {
        let (graph, excess) = (
            self.halves[0].graph,
            fraction(self.halves[0].steps.relaxation - 1.0),
        );
        for (degree, run) in &graph.runs {
            let (edges, bits) = (
                &mut self.edges[run.clone()],
                &graph.edge_bits()[run.clone()],
            );
            macro_rules! by_degree {
                ($($known:literal)*) => { match degree {
                    $($known => update::<N, $known, FIRST>(edges, bits, &mut self.variables, excess),)*
                    _ => unreachable!("`suits` bounds the degrees"),
                }};
            }
            by_degree!(1 2 3 4 5 6 7 8 9 10 11 12);
        }
    }
}

impl<N: Narrow> Variable<N> {
    #[inline(always)]
    fn x(self) -> N {
        self.sum
            .scale(self.inverse_degree)
            .max(N::splat(-ONE / 2))
            .min(N::splat(ONE / 2))
    }
}

/// A number from 0 to 1, as [`Narrow::scale`] takes it.
const fn fraction(value: f64) -> i16 {
    (value * 32768.0 + 0.5) as i16
}

/// Steps 2, 3 and 1 for each check of one degree in turn. The first sweep only projects.
#[inline(never)]
fn update<N: Narrow, const D: usize, const FIRST: bool>(
    edges: &mut [Edge<N>],
    bits: &[u32],
    variables: &mut [Variable<N>],
    excess: i16,
) {
    N::Half::enter(
        #[inline(always)]
        || {
            let (zero, excess) = (N::splat(0), N::splat(excess));
            for (edges, bits) in edges
                .as_chunks_mut::<D>()
                .0
                .iter_mut()
                .zip(bits.as_chunks::<D>().0)
            {
                let (mut v, mut rest) = ([zero; D], [zero; D]);
                for k in 0..D {
                    let (Edge { v: old, z }, variable) = (edges[k], variables[bits[k] as usize]);
                    (v[k], rest[k]) = if FIRST {
                        (old, variable.sum - old)
                    } else {
                        let gap = variable.x() - z;
                        let step = gap + gap.scale(excess);
                        (old + step, variable.sum - (step + z + z))
                    };
                }
                let z = project(v);
                for k in 0..D {
                    edges[k] = Edge { v: v[k], z: z[k] };
                    variables[bits[k] as usize].sum = rest[k] + z[k] + z[k];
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

impl<N: Narrow> Solver for Pair<'_, N> {
    fn lanes(&self) -> usize {
        2 * N::Half::WIDTH
    }

    fn load(&mut self, lane: usize, problem: &Problem, start: Start) {
        self.halves[lane / N::Half::WIDTH].load(lane % N::Half::WIDTH, problem, start);
    }

    fn advance(&mut self, _: &Control) -> usize {
        let round = self.halves[0].steps.round;
        N::Half::enter(
            #[inline(always)]
            || self.pack(),
        );
        self.sweep::<true>();
        (1..round).for_each(|_| self.sweep::<false>());
        N::Half::enter(
            #[inline(always)]
            || {
                self.unpack();
                for half in &mut self.halves {
                    half.warm = N::Half::splat(1.0);
                    half.estimate_on_polytope();
                }
            },
        );
        round
    }

    fn estimate(&self, lane: usize) -> Estimate {
        self.halves[lane / N::Half::WIDTH].estimate(lane % N::Half::WIDTH)
    }

    fn dual(&self, lane: usize) -> Dual {
        self.halves[lane / N::Half::WIDTH].dual(lane % N::Half::WIDTH)
    }

    fn cuts(&self, lane: usize, cuts: &mut Cuts) -> bool {
        self.halves[lane / N::Half::WIDTH].cuts(lane % N::Half::WIDTH, cuts)
    }

    fn primal(&self, lane: usize, bit: u32) -> f64 {
        self.halves[lane / N::Half::WIDTH].primal(lane % N::Half::WIDTH, bit)
    }

    fn save(&self, lane: usize) -> Vec<f32> {
        self.halves[lane / N::Half::WIDTH].save(lane % N::Half::WIDTH)
    }
}
