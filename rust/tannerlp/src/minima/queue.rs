//! Solves a short list of cases on one thread, and splits none of them.

use super::attempt::{Attempt, Bounder, Task};
use super::case::Case;
use super::job::Job;
use crate::solver::{Driver, Lane, Need, drive};

/// Fewer cases than this are not worth a batch's lanes.
const FEWEST: usize = 3;

pub(super) struct Queue<'a, 'b> {
    bounder: &'b mut Bounder<'a>,
    attempt: Attempt<'b>,
    cases: Vec<Case>,
    running: usize,
    is_batch: bool,
    left: Vec<Case>,
}

impl<'a, 'b> Queue<'a, 'b> {
    /// Returns the cases that are left open.
    pub fn run(
        job: &Job,
        bounder: &'b mut Bounder<'a>,
        attempt: Attempt<'b>,
        cases: Vec<Case>,
    ) -> Vec<Case> {
        let need = if cases.len() < FEWEST {
            Need::Precision
        } else {
            Need::Throughput
        };
        let mut solver = bounder.solver(attempt.view.graph, need);
        let mut queue = Self {
            bounder,
            attempt,
            cases,
            running: 0,
            is_batch: solver.lanes() > 1,
            left: Vec::new(),
        };
        drive(&mut *solver, &mut queue, job.control);
        queue.left.append(&mut queue.cases);
        queue.left
    }
}

impl Driver for Queue<'_, '_> {
    type Task = Task;

    fn pose(&mut self, lane: &mut Lane) -> Option<Task> {
        let mut cases = std::iter::from_fn(|| self.cases.pop());
        let task = cases.find_map(|case| self.bounder.begin(case, self.attempt, lane))?;
        self.running += 1;
        Some(task)
    }

    fn review(&mut self, mut task: Task, lane: &mut Lane) -> Option<Task> {
        let is_straggler = self.is_batch
            && self.cases.is_empty()
            && self.running <= FEWEST
            && lane.iterations() > 16;
        if self.bounder.goes_on(&mut task, self.attempt, lane) && !is_straggler {
            return Some(task);
        }
        self.abandon(task, lane);
        None
    }

    fn abandon(&mut self, task: Task, _: &Lane) {
        self.running -= 1;
        self.left.extend(self.bounder.end(task, self.attempt));
    }
}
