//! One level of branch and bound: the proof that no word of weight `level` or less counts.
//!
//! A root has one bit of an orbit at 1 and all earlier orbits at 0. A subtree is closed when its
//! bound passes the level, and is otherwise split on a free bit of a node that its ones violate.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::columns::Columns;
use super::enumerate::{Enumerator, Exit};
use super::linear::Worker;
use crate::agenda::{Agenda, Desk};
use crate::model::Model;
use crate::proof::{Claim, Recorder, Records};
use crate::relaxation::{Rules, Trail};
use crate::{Control, Result};

/// A part of a tree that is still to be searched.
pub(super) struct Subtree {
    /// The number of a root, and then `2·bit + value` for each branching.
    pub path: Vec<u32>,
    /// The state that its parent's solver ended in.
    pub start: Option<Arc<[f32]>>,
}

impl Subtree {
    pub fn at(path: Vec<u32>) -> Self {
        Self { path, start: None }
    }
}

/// What is done with a word within the level.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// The search stops.
    Find,
    List,
    Count,
}

/// What a slice of a tree gave.
#[derive(Default)]
pub(super) struct Harvest {
    /// The bits of words within the level. A count keeps only one.
    pub words: Vec<Vec<u32>>,
    /// By weight, and by its ones in its root's orbit: the size of that orbit for each word.
    pub tally: BTreeMap<(usize, usize), u64>,
    pub subproblems: u64,
}

/// The terms of one slice of a level.
pub(super) struct Tree<'a> {
    pub model: &'a Model,
    pub rules: &'a Rules,
    pub level: usize,
    pub purpose: Purpose,
    /// The least that a word can weigh more than one inside it.
    pub least_excess: usize,
    /// The most nodes that a bit with a cost is in.
    pub widest: usize,
    /// Counting passes over subtrees that violate more checks. A proof needs `usize::MAX`.
    pub most_violated: usize,
    /// Given to search by counting, in place of linear programs.
    pub columns: Option<&'a Columns>,
    pub recorder: Option<&'a Recorder>,
    /// Is stopped when a word ends the search.
    pub control: Control,
}

impl Tree<'_> {
    /// Searches until no subtree is open or the run is stopped.
    pub fn search(&self, open: &mut Vec<Subtree>) -> Result<Vec<Harvest>> {
        let agenda = Agenda::new(std::mem::take(open));
        let harvests = self.control.on_workers(usize::MAX, |_| {
            let (desk, records) = (agenda.desk(), Records::new(self.recorder, self.level));
            match self.columns {
                Some(columns) => self.enumerate(columns, desk, records),
                None => Worker::run(self, desk, records),
            }
        });
        *open = agenda.into_items();
        harvests
    }

    pub fn trail(&self) -> Trail<'_> {
        Trail::new(self.model.graph(), &self.model.orbits, self.rules)
    }

    /// Takes in the ones of a word that counts.
    pub fn reap(&self, root: u32, ones: &[u32], harvest: &mut Harvest) {
        if self.purpose != Purpose::Count || harvest.words.is_empty() {
            harvest.words.push(ones.to_vec());
        }
        match self.purpose {
            Purpose::Find => self.control.stop(),
            Purpose::List => {}
            Purpose::Count => {
                let (orbit, of_bits) = (
                    &self.rules.orbits[root as usize],
                    &self.model.orbits.of_bits,
                );
                let inside = ones
                    .iter()
                    .filter(|&&bit| of_bits[bit as usize] == orbit[0])
                    .count();
                let weight = self.model.graph().costs().sum(ones.iter().copied());
                *harvest.tally.entry((weight, inside)).or_default() += orbit.len() as u64;
            }
        }
    }

    fn enumerate(
        &self,
        columns: &Columns,
        mut desk: Desk<Subtree>,
        mut records: Records,
    ) -> Harvest {
        let (mut enumerator, mut harvest) = (Enumerator::new(self, columns), Harvest::default());
        while !self.control.stopped() && desk.wait() {
            let Some(Subtree { path, .. }) = desk.pop() else {
                continue;
            };
            match enumerator.search(&path) {
                Ok(()) => records.note(Claim::Enumeration, &path, &[]),
                Err(Exit::Word(ones)) => self.reap(path[0], &ones, &mut harvest),
                // Ones come first: so beside each 0 all is searched, and beside each 1 nothing.
                Err(Exit::Cut) => {
                    let reached = enumerator.trail.path();
                    for (length, step) in reached.iter().enumerate().skip(path.len()) {
                        let sibling = [&reached[..length], &[step ^ 1]].concat();
                        match step % 2 {
                            0 => records.note(Claim::Enumeration, &sibling, &[]),
                            _ => desk.push(Subtree::at(sibling)),
                        }
                    }
                    desk.push(Subtree::at(reached.to_vec()));
                    // Such records are short, but take long to check.
                    records.flush();
                }
            }
        }
        harvest.subproblems = enumerator.steps;
        harvest
    }
}
