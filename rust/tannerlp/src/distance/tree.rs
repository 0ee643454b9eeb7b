//! One level of branch and bound: the proof that no codeword has weight `level` or less.
//!
//! A root has one bit of an orbit at 1 and all earlier orbits at 0. A node is closed when its
//! bound passes the level, and is otherwise split on a free bit of a node that its ones violate.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::agenda::{Agenda, Desk};
use crate::control::lock;
use crate::model::Model;
use crate::proof::{Claim, Lower, Prover, Records};
use crate::relaxation::{Bit, Domain, FactorGraph, Fixings, Problem, View};
use crate::solver::{Driver, Lane, Need, Start, Steps, drive};
use crate::{Control, Result};

/// On a graph with more edges, saved states would take too much memory.
const MAX_WARM_EDGES: usize = 1 << 16;

const STEPS: Steps = Steps {
    rho: 3.0,
    relaxation: 1.7,
    round: 8,
    domain: Domain::Polytope,
};
/// The iterations after which a node is split, however close its bound.
const PATIENCE: usize = 48;

/// A subtree that is still to be searched.
pub(super) struct Node {
    /// The number of a root, and then `2·bit + value` for each branching.
    pub path: Vec<u32>,
    /// What the path forces, if that has been worked out.
    fixings: Option<Fixings>,
    /// The state that its parent ended in.
    start: Option<Arc<[f32]>>,
}

impl Node {
    pub fn at(path: Vec<u32>) -> Self {
        Self {
            path,
            fixings: None,
            start: None,
        }
    }
}

/// What the levels of one search share.
pub(super) struct Tree<'a> {
    pub model: &'a Model<'a>,
    pub roots: Vec<u32>,
    /// For each bit, the number of its orbit's root.
    ranks: Vec<u32>,
    widest: usize,
    /// The subproblems that have been given to the engine.
    pub nodes: AtomicU64,
}

/// The terms of one level.
#[derive(Clone, Copy)]
pub(super) struct Level<'a> {
    pub weight: usize,
    /// Whether to go on after a codeword is found.
    pub collects: bool,
    /// Receives the bits of each codeword within the level.
    pub found: &'a Mutex<Vec<Vec<u32>>>,
}

impl<'a> Tree<'a> {
    pub fn new(model: &'a Model, roots: Vec<u32>) -> Self {
        let graph = model.graph();
        let mut ranks = vec![0; graph.bits()];
        (0..)
            .zip(&roots)
            .for_each(|(rank, &root)| ranks[root as usize] = rank);
        let ranks = model
            .orbits
            .of_bits
            .iter()
            .map(|&root| ranks[root as usize])
            .collect();
        let widest = (0..graph.bits())
            .map(|bit| graph.degree(bit))
            .max()
            .unwrap_or(0);
        Self {
            model,
            roots,
            ranks,
            widest,
            nodes: AtomicU64::new(0),
        }
    }

    /// Searches until no node is open or the run is stopped. Returns the open nodes.
    pub fn search(&self, level: Level, open: Vec<Node>, control: &Control) -> Result<Vec<Node>> {
        let (model, agenda, control) = (self.model, Agenda::new(open), &control.child());
        control.on_workers(usize::MAX, |_| {
            let mut solver = model.engine.solver(
                model.graph(),
                Domain::Polytope,
                Need::Throughput,
                STEPS,
                control,
            );
            let mut worker = Worker {
                tree: self,
                graph: model.graph(),
                level,
                control,
                desk: agenda.desk(),
                prover: Prover::default(),
                records: Records::new(model.recorder.as_ref(), level.weight),
                posed: 0,
            };
            while !control.stopped() && worker.desk.wait() {
                drive(&mut *solver, &mut worker, control);
            }
            self.nodes.fetch_add(worker.posed, Ordering::Relaxed);
        })?;
        Ok(agenda.into_items())
    }

    fn fixings(&self, path: &[u32]) -> Option<Fixings> {
        let graph = self.model.graph();
        let earlier = (0..)
            .zip(&self.ranks)
            .filter(|&(_, &rank)| rank < path[0])
            .map(|(bit, _)| (bit, false));
        let branchings = path[1..].iter().map(|step| (step / 2, step % 2 == 1));
        graph.fix(
            graph.dead.clone(),
            earlier
                .chain([(self.roots[path[0] as usize], true)])
                .chain(branchings),
        )
    }
}

/// A node that neither propagation nor counting closes.
struct Task {
    path: Vec<u32>,
    problem: Problem,
    /// The graph's nodes that the ones violate.
    violated: Vec<u32>,
}

struct Worker<'a> {
    tree: &'a Tree<'a>,
    graph: &'a FactorGraph,
    level: Level<'a>,
    control: &'a Control,
    desk: Desk<'a, Node>,
    prover: Prover,
    records: Records<'a>,
    posed: u64,
}

impl Worker<'_> {
    /// Closes a node if that takes no solver.
    fn examine(&mut self, path: Vec<u32>, fixings: Option<Fixings>) -> Option<Task> {
        let graph = self.graph;
        if let Some(fixings) = fixings {
            let mut violated: Vec<u32> = fixings
                .ones()
                .iter()
                .flat_map(|&bit| &graph.bit_nodes[bit as usize])
                .copied()
                .collect();
            violated.sort_unstable();
            violated.dedup();
            violated.retain(|&node| graph.violates(node as usize, |bit| fixings[bit] == Bit::One));
            if Lower::by_counting(&fixings, violated.len(), self.tree.widest).whole()
                <= self.level.weight
            {
                if !violated.is_empty() {
                    return Some(Task {
                        path,
                        problem: Problem::lightest(fixings),
                        violated,
                    });
                }
                // Any other codeword below this node is heavier.
                lock(self.level.found).push(fixings.ones().to_vec());
                if !self.level.collects {
                    self.control.stop();
                }
                return None;
            }
        }
        self.records.note(Claim::Leaf, &path, &[]);
        None
    }

    fn is_closed(&mut self, task: &Task, lane: &Lane) -> bool {
        let (level, dual) = (self.level.weight as f64, lane.dual());
        if self.prover.lower(self.graph, &task.problem, &dual).value() <= level {
            return false;
        }
        if self.records.is_on() {
            let view = View::whole(self.graph);
            self.records.with_dual(
                &mut self.prover,
                (Claim::Leaf, &task.path),
                view,
                &task.problem,
                &dual,
                level.next_up(),
            );
        }
        true
    }

    /// The bit to branch on: in a violated node with few choices, and with an iterate near ½, so
    /// that both children's bounds rise.
    fn choose(&self, task: &Task, lane: &Lane) -> u32 {
        let fixings = &task.problem.fixings;
        let mut best = (f64::NEG_INFINITY, 0);
        for &node in &task.violated {
            let free = || {
                self.graph.nodes[node as usize]
                    .iter()
                    .copied()
                    .filter(|&bit| fixings.is_free(bit))
            };
            let choices = free().count() as f64;
            for bit in free() {
                let nodes = self.graph.degree(bit as usize) as f64;
                let score = 0.1 * nodes - 0.3 * choices - (lane.primal(bit) - 0.5).abs();
                // Written so that a score that is not a number still gives a free bit.
                if score > best.0 || best.0 == f64::NEG_INFINITY {
                    best = (score.max(f64::MIN), bit);
                }
            }
        }
        best.1
    }

    fn child(&mut self, path: &[u32], fixings: Fixings, bit: u32, one: bool) -> Option<Task> {
        let fixings = self.graph.fix(fixings, [(bit, one)]);
        self.examine([path, &[2 * bit + u32::from(one)]].concat(), fixings)
    }

    /// Splits a node. One child goes on in the lane, from where it stands.
    fn branch(&mut self, task: Task, lane: &mut Lane) -> Option<Task> {
        let bit = self.choose(&task, lane);
        let Task { path, problem, .. } = task;
        let with = self.child(&path, problem.fixings.clone(), bit, true);
        let without = self.child(&path, problem.fixings, bit, false);
        let next = match (with, without) {
            (Some(next), Some(later)) => {
                self.set_aside(later, lane);
                next
            }
            (with, without) => with.or(without)?,
        };
        lane.load(&next.problem, Start::Keep);
        self.posed += 1;
        Some(next)
    }

    fn set_aside(&mut self, task: Task, lane: &Lane) {
        let start = (self.graph.edges() <= MAX_WARM_EDGES).then(|| lane.save().into());
        self.desk.push(Node {
            path: task.path,
            fixings: Some(task.problem.fixings),
            start,
        });
    }
}

impl Driver for Worker<'_> {
    type Task = Task;

    fn pose(&mut self, lane: &mut Lane) -> Option<Task> {
        loop {
            let Node {
                path,
                fixings,
                start,
            } = self.desk.pop()?;
            let fixings = fixings.or_else(|| self.tree.fixings(&path));
            if let Some(task) = self.examine(path, fixings) {
                lane.load(
                    &task.problem,
                    start.as_deref().map_or(Start::Cold, Start::Saved),
                );
                self.posed += 1;
                return Some(task);
            }
            if self.control.stopped() {
                return None;
            }
        }
    }

    fn review(&mut self, task: Task, lane: &mut Lane) -> Option<Task> {
        let (estimate, level) = (lane.estimate(), self.level.weight as f64);
        if estimate.lower.is_none_or(|lower| lower > level + 1e-4) && self.is_closed(&task, lane) {
            return None;
        }
        // After one round a warm iterate is only a rough guide, and a cold one is none.
        let is_hopeless = match lane.iterations() <= STEPS.round {
            true => task.path.len() > 1 && estimate.primal < level - 0.8,
            false => estimate.primal < level,
        };
        if is_hopeless || lane.iterations() >= PATIENCE {
            self.branch(task, lane)
        } else {
            Some(task)
        }
    }

    fn abandon(&mut self, task: Task, lane: &Lane) {
        self.posed -= 1;
        self.set_aside(task, lane);
    }
}
