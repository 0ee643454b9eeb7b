//! Splitting in single precision, with one subproblem in each SIMD lane.
//!
//! With a state `v` on each edge, an iteration is
//!
//! 1. `z` = the projection of each check's `v`;
//! 2. `x = (Σ (2z − v) − γ/ρ) / degree`, clipped, and moved on to the face if there is one;
//! 3. `v += α (x − z)`.
//!
//! The dual is `ρ (z − v)`. Step 3 is split: `v − αz` is stored at once, and `αx` is added when
//! the next iteration reads the edge, so an iteration passes over the edges only once.

use super::parity::{for_degree, project};
use super::{Estimate, Solver, Start, Steps};
use crate::graph::{Bit, Domain, Dual, Graph, Problem};
use crate::lanes::{Lanes, WithLanes};
use crate::{Control, Simd};

/// A bit is fixed by a cost so large that clipping always takes it to that end.
const FIXING: f32 = 1e18;
/// Anything larger than this comes from such a cost.
const FIXED: f64 = 1e9;
/// Adding and subtracting this flushes a decaying state to zero before it becomes denormal.
const FLUSH: f64 = 1e-12;

pub(super) fn new<'a>(
    graph: &'a Graph,
    domain: Domain,
    steps: Steps,
    simd: Simd,
) -> Box<dyn Solver + 'a> {
    struct Build<'a>(&'a Graph, Domain, Steps);
    impl<'a> WithLanes<f32> for Build<'a> {
        type Output = Box<dyn Solver + 'a>;

        fn run<L: Lanes<Scalar = f32>>(self) -> Self::Output {
            match self.1 {
                Domain::Cone => Box::new(Batch::<L, true>::new(self.0, self.2)),
                Domain::Polytope => Box::new(Batch::<L, false>::new(self.0, self.2)),
            }
        }
    }
    simd.with_f32(Build(graph, domain, steps))
}

/// What one lane holds beside its column of the arrays.
#[derive(Default, Clone)]
struct Slot {
    /// The face's bits with their coefficients.
    terms: Vec<(usize, f32)>,
    level: f32,
    /// The last step, which is the face's multiplier over ρ.
    step: f32,
    /// The cost of the bits that are fixed to 1.
    fixed_cost: f64,
    estimate: Estimate,
}

/// The two numbers of a bit that the pass over the edges touches.
#[derive(Clone, Copy)]
struct Variable<L> {
    /// `αx`.
    pull: L,
    /// `Σ (2z − v) − γ/ρ`, as far as it has been added up.
    sum: L,
}

struct Batch<'a, L, const CONE: bool> {
    graph: &'a Graph,
    steps: Steps,
    /// `v` between rounds, and `v − αz` within one.
    state: Vec<L>,
    /// `z − v` in the last iteration of a round.
    duals: Vec<L>,
    variables: Vec<Variable<L>>,
    /// `−γ/ρ`.
    biases: Vec<L>,
    inverse_degrees: Vec<f32>,
    /// 0 in the lanes that start cold in the next round, and 1 in the others.
    warm: L,
    slots: Vec<Slot>,
    scratch: Vec<L>,
}

impl<'a, L: Lanes<Scalar = f32>, const CONE: bool> Batch<'a, L, CONE> {
    /// Where `x = 0` lies: the polytope is centred.
    const ORIGIN: f64 = if CONE { 0.0 } else { -0.5 };

    fn new(graph: &'a Graph, steps: Steps) -> Self {
        let zero = L::splat(0.0);
        let bias = |&bit| {
            L::splat(if bit == Bit::Free {
                -1.0 / steps.rho
            } else {
                -f64::from(FIXING)
            })
        };
        let widest = graph.runs.last().map_or(0, |(degree, _)| *degree);
        Self {
            graph,
            steps,
            state: vec![zero; graph.edges()],
            duals: vec![zero; graph.edges()],
            variables: vec![
                Variable {
                    pull: zero,
                    sum: zero
                };
                graph.bits()
            ],
            biases: graph.dead.bits().iter().map(bias).collect(),
            inverse_degrees: (0..graph.bits())
                .map(|bit| 1.0 / (graph.degree(bit) as f32).max(1e-6))
                .collect(),
            warm: zero,
            slots: vec![Slot::default(); L::WIDTH],
            scratch: vec![zero; 2 * widest],
        }
    }

    /// A cold lane starts at the cheapest corner, with each cost shared among its bit's edges.
    #[inline(always)]
    fn begin(&mut self) {
        let (zero, limit) = (L::splat(0.0), L::splat(4.0));
        let (cold, corner) = (self.warm.lt(L::splat(0.5)), L::splat(-Self::ORIGIN));
        let bits = self
            .variables
            .iter_mut()
            .zip(&self.biases)
            .zip(&self.inverse_degrees);
        for ((variable, &bias), &inverse) in bits {
            let share = (bias * L::splat(inverse.into()))
                .min(limit)
                .max(zero - limit);
            variable.pull = L::select(cold, share + corner.xor(bias.sign()), zero);
            variable.sum = bias;
        }
    }

    fn iterate(&mut self, last: bool) {
        for (degree, edges) in &self.graph.runs {
            let run = Run {
                degree: *degree,
                bits: &self.graph.edge_bits()[edges.clone()],
                state: &mut self.state[edges.clone()],
                duals: last.then(|| &mut self.duals[edges.clone()]),
                variables: &mut self.variables,
                scratch: &mut self.scratch,
                warm: self.warm,
                relaxation: self.steps.relaxation,
            };
            for_degree!(*degree, update_checks::<L, _, CONE>(run));
        }
        self.warm = L::splat(1.0);
        if CONE {
            self.step_to_faces();
        }
        L::enter(
            #[inline(always)]
            || self.update_bits(),
        );
    }

    /// Adds to the sums of each face's bits the multiple of its normal that brings `x` on to it.
    /// The clipping that follows moves `x` off it again, but only while some of them are negative.
    fn step_to_faces(&mut self) {
        for (lane, slot) in self.slots.iter_mut().enumerate() {
            let (mut reached, mut slope) = (0.0, 0.0);
            for &(bit, a) in &slot.terms {
                let sum = self.variables[bit].sum.as_slice()[lane];
                // A bit that the last step leaves clipped takes no part in this one.
                let active = a > 0.0 || sum + slot.step * a > 0.0;
                let weight = if active {
                    a * self.inverse_degrees[bit]
                } else {
                    0.0
                };
                reached += weight * sum;
                slope += weight * a;
            }
            slot.step = ((slot.level - reached) / slope).max(0.0);
            for &(bit, a) in &slot.terms {
                self.variables[bit].sum.as_mut_slice()[lane] += slot.step * a;
            }
        }
    }

    #[inline(always)]
    fn update_bits(&mut self) {
        let relaxation = self.steps.relaxation;
        let (low, high) = (
            L::splat(relaxation * Self::ORIGIN),
            L::splat(relaxation * 0.5),
        );
        let bits = self
            .variables
            .iter_mut()
            .zip(&self.biases)
            .zip(&self.inverse_degrees);
        for ((variable, &bias), &inverse) in bits {
            let pull = (variable.sum * L::splat((inverse * relaxation as f32).into())).max(low);
            variable.pull = if CONE { pull } else { pull.min(high) };
            variable.sum = bias;
        }
    }

    /// Completes step 3, and leaves `(Σ u − γ)/ρ` in each bit's sum.
    #[inline(always)]
    fn end(&mut self) {
        let flush = L::splat(FLUSH);
        let edges = self
            .state
            .iter_mut()
            .zip(&self.duals)
            .zip(self.graph.edge_bits());
        for ((state, &dual), &bit) in edges {
            let variable = &mut self.variables[bit as usize];
            *state = *state + variable.pull + flush - flush;
            variable.sum = variable.sum + dual;
        }
    }

    /// The bound is `level · w / max (Σ u + w a)`.
    #[inline(always)]
    fn estimate_on_cone(&mut self) {
        for (lane, slot) in self.slots.iter().enumerate() {
            for &(bit, a) in &slot.terms {
                self.variables[bit].sum.as_mut_slice()[lane] += slot.step * a;
            }
        }
        let (mut excess, mut weight) = (L::splat(-FIXED), L::splat(0.0));
        for variable in &self.variables {
            excess = excess.max(variable.sum);
            weight = weight + variable.pull;
        }
        for (lane, slot) in self.slots.iter_mut().enumerate() {
            let load = f64::from(excess.as_slice()[lane]) + 1.0 / self.steps.rho;
            slot.estimate.lower = Some(f64::from(slot.level * slot.step) / load);
            slot.estimate.primal = f64::from(weight.as_slice()[lane]) / self.steps.relaxation;
        }
    }

    /// The bound is D(u), after each bit's `γ − Σ u` is shared among its edges.
    #[inline(always)]
    fn estimate_on_polytope(&mut self) {
        let (zero, fixed) = (L::splat(0.0), L::splat(FIXED));
        let (origin, mut cost) = (L::splat(self.steps.relaxation * Self::ORIGIN), zero);
        let bits = self
            .variables
            .iter_mut()
            .zip(&self.biases)
            .zip(&self.inverse_degrees);
        for ((variable, &bias), &inverse) in bits {
            variable.sum = variable.sum * L::splat(inverse.into());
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
                    let u = dual - variable.sum;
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
            slot.estimate.lower = Some(slot.fixed_cost + scaled(bound));
            slot.estimate.primal = slot.fixed_cost + scaled(cost) / self.steps.relaxation;
            slot.estimate.rounds_to_codeword = Some(scaled(violated) == 0.0);
        }
    }
}

/// The checks of one degree.
struct Run<'a, L> {
    degree: usize,
    bits: &'a [u32],
    state: &'a mut [L],
    duals: Option<&'a mut [L]>,
    variables: &'a mut [Variable<L>],
    scratch: &'a mut [L],
    warm: L,
    relaxation: f64,
}

/// Steps 3 and 1, and the sums of step 2.
#[inline(never)]
fn update_checks<L: Lanes, const D: usize, const CONE: bool>(run: Run<L>) {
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
            let (back, mut registers) = (L::splat(-run.relaxation), [[L::splat(0.0); D]; 2]);
            let buffer = if D == 0 {
                &mut scratch[..2 * degree]
            } else {
                registers.as_flattened_mut()
            };
            let (v, z) = buffer.split_at_mut(degree);
            let checks = state
                .chunks_exact_mut(degree)
                .zip(bits.chunks_exact(degree));
            for (check, (state, bits)) in checks.enumerate() {
                for k in 0..degree {
                    v[k] = state[k].mul_add(warm, variables[bits[k] as usize].pull);
                }
                project::<L, D, CONE>(v, z);
                for k in 0..degree {
                    let sum = &mut variables[bits[k] as usize].sum;
                    *sum = z[k].mul_add(L::splat(2.0), *sum - v[k]);
                    state[k] = z[k].mul_add(back, v[k]);
                }
                if let Some(duals) = &mut duals {
                    let duals = &mut duals[check * degree..][..degree];
                    for k in 0..degree {
                        duals[k] = z[k] - v[k];
                    }
                }
            }
        },
    );
}

impl<L: Lanes<Scalar = f32>, const CONE: bool> Solver for Batch<'_, L, CONE> {
    fn lanes(&self) -> usize {
        L::WIDTH
    }

    fn load(&mut self, lane: usize, problem: &Problem, start: Start) {
        let slot = &mut self.slots[lane];
        if let Some(face) = &problem.face {
            let live = face
                .terms
                .iter()
                .filter(|(bit, _)| problem.fixings.is_free(*bit));
            slot.terms.clear();
            slot.terms
                .extend(live.map(|&(bit, a)| (bit as usize, a as f32)));
            (slot.level, slot.step) = (face.level as f32, FIXED as f32);
        } else {
            let scale = -1.0 / self.steps.rho;
            for (bit, (bias, &state)) in self
                .biases
                .iter_mut()
                .zip(problem.fixings.bits())
                .enumerate()
            {
                bias.as_mut_slice()[lane] =
                    [-FIXING, FIXING, (problem.cost(bit) * scale) as f32][state as usize];
            }
            slot.fixed_cost = problem.fixed_cost();
        }
        self.warm.as_mut_slice()[lane] = if matches!(start, Start::Cold) {
            0.0
        } else {
            1.0
        };
        if let Start::Saved(saved) = start {
            for (state, &value) in self.state.iter_mut().zip(saved) {
                state.as_mut_slice()[lane] = value;
            }
        }
    }

    fn advance(&mut self, _: &Control) -> usize {
        L::enter(
            #[inline(always)]
            || self.begin(),
        );
        for left in (0..self.steps.round).rev() {
            self.iterate(left == 0);
        }
        L::enter(
            #[inline(always)]
            || {
                self.end();
                if CONE {
                    self.estimate_on_cone()
                } else {
                    self.estimate_on_polytope()
                }
            },
        );
        self.steps.round
    }

    fn estimate(&self, lane: usize) -> Estimate {
        self.slots[lane].estimate
    }

    fn dual(&self, lane: usize) -> Dual {
        let rho = self.steps.rho;
        Dual {
            domain: if CONE { Domain::Cone } else { Domain::Polytope },
            edges: self
                .duals
                .iter()
                .map(|dual| rho * f64::from(dual.as_slice()[lane]))
                .collect(),
            multiplier: rho * f64::from(self.slots[lane].step),
        }
    }

    fn primal(&self, lane: usize, bit: u32) -> f64 {
        let pull = self.variables[bit as usize].pull.as_slice()[lane];
        f64::from(pull / self.steps.relaxation as f32) - Self::ORIGIN
    }

    fn save(&self, lane: usize) -> Vec<f32> {
        self.state
            .iter()
            .map(|state| state.as_slice()[lane])
            .collect()
    }
}
