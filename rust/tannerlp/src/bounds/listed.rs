//! Solves a short list of cases on one thread, and splits none of them.

use super::attempt::{Attempt, Ledger, Task};
use super::case::Case;
use super::pass::Job;
use crate::solver::{Driver, Lane, Need, drive};

/// Fewer cases than this are not worth a batch's lanes.
const FEWEST: usize = 3;

pub(super) struct Listed<'a, 'b> {
    ledger: &'b mut Ledger<'a>,
    attempt: Attempt<'b>,
    cases: Vec<Case>,
    running: usize,
    is_batch: bool,
    left: Vec<Case>,
}

impl<'a, 'b> Listed<'a, 'b> {
    /// Returns the cases that are left open.
    pub fn run(
        job: &Job,
        ledger: &'b mut Ledger<'a>,
        attempt: Attempt<'b>,
        cases: Vec<Case>,
    ) -> Vec<Case> {
        let need = if cases.len() < FEWEST {
            Need::Precision
        } else {
            Need::Throughput
        };
        let mut solver = ledger.solver(attempt.view.graph, need);
        let mut listed = Self {
            ledger,
            attempt,
            cases,
            running: 0,
            is_batch: solver.lanes() > 1,
            left: Vec::new(),
        };
        drive(&mut *solver, &mut listed, job.control);
        listed.left.append(&mut listed.cases);
        listed.left
    }
}

impl Driver for Listed<'_, '_> {
    type Task = Task;

    fn pose(&mut self, lane: &mut Lane) -> Option<Task> {
        let mut cases = std::iter::from_fn(|| self.cases.pop());
        let task = cases.find_map(|case| self.ledger.begin(case, self.attempt, lane))?;
        self.running += 1;
        Some(task)
    }

    fn review(&mut self, mut task: Task, lane: &mut Lane) -> Option<Task> {
        let is_straggler = self.is_batch
            && self.cases.is_empty()
            && self.running <= FEWEST
            && lane.iterations() > 16;
        if self.ledger.goes_on(&mut task, self.attempt, lane) && !is_straggler {
            return Some(task);
        }
        self.abandon(task, lane);
        None
    }

    fn abandon(&mut self, task: Task, _: &Lane) {
        self.running -= 1;
        self.left.extend(self.ledger.end(task, self.attempt));
    }
}
