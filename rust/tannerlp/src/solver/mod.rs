//! Engines: a subproblem in, a dual and a primal iterate out. They work in floating point and
//! may be wrong; only `proof` turns their output into a bound.

mod ascent;
mod batch;
mod hull;
mod parity;
mod solo;

pub use ascent::Schedule;
pub(crate) use hull::{Mixture, Target};

use crate::Control;
use crate::graph::{Domain, Dual, Graph, Problem};

pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    std::env::var(name)
        .ok()
        .and_then(|v| v.parse().ok())
        .unwrap_or(default)
}
macro_rules! tuned {
    ($name:literal, $default:expr) => {{
        static V: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *V.get_or_init(|| $crate::solver::tune($name, $default))
    }};
}
pub(crate) use tuned;

/// Above this many edges a batch would take too much memory and stop too slowly.
const MAX_BATCH_EDGES: usize = 1 << 20;

/// The method that solves the linear programs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Engine {
    /// Douglas–Rachford splitting (ADMM), with one subproblem in each SIMD lane.
    #[default]
    Splitting,
    /// The paper's Algorithm 1.
    DualAscent(Schedule),
}

/// What a driver needs from an engine at the moment.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Need {
    /// A few dozen iterations on each of many subproblems.
    Throughput,
    /// One subproblem at a time, to many digits.
    Precision,
}

/// Where a lane starts.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    Cold,
    /// From where the lane stands.
    Keep,
    /// From a state that [`Solver::save`] gave.
    Saved(&'a [f32]),
}

/// Unproved figures that tell a driver when a proof is worth trying.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Estimate {
    /// About what the dual would prove, or `None` if only a proof can tell.
    pub lower: Option<f64>,
    /// The cost of the iterate, which is not feasible.
    pub primal: f64,
    /// Whether the iterate rounds to a codeword, or `None` if the solver did not look.
    pub rounds_to_codeword: Option<bool>,
    /// Whether further iterations would change nothing.
    pub exhausted: bool,
}

/// Lanes that each hold a subproblem on one graph, and advance together.
pub(crate) trait Solver {
    fn lanes(&self) -> usize;
    fn load(&mut self, lane: usize, problem: &Problem, start: Start);
    /// Runs one round, and returns the number of iterations that it counts as.
    fn advance(&mut self, control: &Control) -> usize;
    fn estimate(&self, lane: usize) -> Estimate;
    fn dual(&self, lane: usize) -> Dual;
    fn primal(&self, lane: usize, bit: u32) -> f64;
    fn save(&self, lane: usize) -> Vec<f32>;
}

/// The step sizes of splitting.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Steps {
    /// ρ, which weighs the dual against the primal.
    pub rho: f64,
    /// α, the over-relaxation.
    pub relaxation: f64,
    /// The iterations in a round.
    pub round: usize,
}

impl Engine {
    /// A solver for subproblems on `graph`. Dual ascent takes every domain as the polytope.
    pub(crate) fn solver<'a>(
        self,
        graph: &'a Graph,
        domain: Domain,
        need: Need,
        steps: Steps,
        control: &Control,
    ) -> Box<dyn Solver + 'a> {
        match self {
            Self::DualAscent(schedule) => Box::new(ascent::Ascent::new(graph, schedule)),
            _ if need == Need::Throughput && self.batches(graph) => {
                batch::new(graph, domain, steps, control.simd())
            }
            _ => Box::new(solo::Solo::new(graph, domain, steps, control.simd())),
        }
    }

    /// Whether this engine can solve several subproblems on `graph` at once.
    pub(crate) fn batches(self, graph: &Graph) -> bool {
        self == Self::Splitting && graph.is_plain() && graph.edges() <= MAX_BATCH_EDGES
    }
}

/// One lane of a solver, as a driver sees it.
pub(crate) struct Lane<'a> {
    solver: &'a mut dyn Solver,
    index: usize,
    iterations: &'a mut usize,
}

impl Lane<'_> {
    pub fn load(&mut self, problem: &Problem, start: Start) {
        self.solver.load(self.index, problem, start);
        *self.iterations = 0;
    }

    /// The iterations since the last load.
    pub fn iterations(&self) -> usize {
        *self.iterations
    }

    pub fn estimate(&self) -> Estimate {
        self.solver.estimate(self.index)
    }

    pub fn dual(&self) -> Dual {
        self.solver.dual(self.index)
    }

    pub fn primal(&self, bit: u32) -> f64 {
        self.solver.primal(self.index, bit)
    }

    /// The whole iterate.
    pub fn point(&self, graph: &Graph) -> Vec<f64> {
        (0..graph.bits() as u32)
            .map(|bit| self.primal(bit))
            .collect()
    }

    pub fn save(&self) -> Vec<f32> {
        self.solver.save(self.index)
    }
}

/// Decides which subproblems to pose and when to stop them.
pub(crate) trait Driver {
    type Task;

    /// Loads a subproblem into a free lane, if there is one to pose now.
    fn pose(&mut self, lane: &mut Lane) -> Option<Self::Task>;
    /// Looks at a lane after a round. Returns the task that goes on in it, if any.
    fn review(&mut self, task: Self::Task, lane: &mut Lane) -> Option<Self::Task>;
    /// Takes back a task when the run is stopped.
    fn abandon(&mut self, task: Self::Task, lane: &Lane);
}

/// Keeps the lanes full until the driver has nothing to pose or the run is stopped.
pub(crate) fn drive<D: Driver>(solver: &mut dyn Solver, driver: &mut D, control: &Control) {
    let mut lanes: Vec<(Option<D::Task>, usize)> = (0..solver.lanes()).map(|_| (None, 0)).collect();
    while !control.stopped() {
        for (index, (task, iterations)) in lanes.iter_mut().enumerate() {
            if task.is_none() {
                *task = driver.pose(&mut Lane {
                    solver,
                    index,
                    iterations,
                });
            }
        }
        if lanes.iter().all(|(task, _)| task.is_none()) {
            return;
        }
        let round = solver.advance(control);
        for (index, (task, iterations)) in lanes.iter_mut().enumerate() {
            *iterations += round;
            let mut lane = Lane {
                solver,
                index,
                iterations,
            };
            *task = task.take().and_then(|task| driver.review(task, &mut lane));
        }
    }
    for (index, (task, iterations)) in lanes.iter_mut().enumerate() {
        if let Some(task) = task.take() {
            driver.abandon(
                task,
                &Lane {
                    solver,
                    index,
                    iterations,
                },
            );
        }
    }
}
