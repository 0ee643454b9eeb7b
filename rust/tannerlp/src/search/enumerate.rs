//! Searches a subtree by counting alone, where checks are so wide that the LP does not pay.
//!
//! Every bit costs 1. The last bits of a word are not branched on, but looked up by the checks
//! that are left.

use super::columns::{Columns, toggle};
use super::tree::Tree;
use crate::relaxation::{FactorGraph, Trail};

/// With room for this many more bits, the trail is left as it is.
const TAIL: usize = 3;
/// The steps after which a subtree is cut up, about a twentieth of a second.
const UNIT: u64 = 1 << 19;
/// The steps between two looks at the clock.
const LOOK: u64 = 1 << 11;
/// The most ones on a path, which bounds the stack.
pub(super) const MAX_LEVEL: usize = 256;

/// Why a subtree was left unfinished.
pub(super) enum Exit {
    /// The trail stands at the first subtree that has not been searched.
    Cut,
    Word(Vec<u32>),
}

pub(super) struct Enumerator<'a> {
    tree: &'a Tree<'a>,
    graph: &'a FactorGraph,
    columns: &'a Columns,
    pub trail: Trail<'a>,
    /// The bits that have been tried so far, and when the present subtree was begun.
    pub steps: u64,
    begun: u64,
    next_look: u64,
    spare: Vec<Vec<u32>>,
    apart: Vec<u32>,
}

impl<'a> Enumerator<'a> {
    pub fn new(tree: &'a Tree<'a>, columns: &'a Columns) -> Self {
        Self {
            tree,
            graph: tree.model.graph(),
            columns,
            trail: tree.trail(),
            steps: 0,
            begun: 0,
            next_look: 0,
            spare: Vec::new(),
            apart: Vec::new(),
        }
    }

    pub fn search(&mut self, path: &[u32]) -> Result<(), Exit> {
        self.trail.goto(path);
        (self.begun, self.next_look) = (self.steps, self.steps + LOOK);
        self.descend()
    }

    /// Leaves the trail somewhere below where it stood.
    fn descend(&mut self) -> Result<(), Exit> {
        let [mut violated, mut after] = [(); 2].map(|()| self.spare.pop().unwrap_or_default());
        'ones: while self.trail.is_consistent() {
            let weight = self.trail.fixings().ones().len();
            self.trail.violated(&mut violated);
            let Some(room) = self
                .tree
                .level
                .checked_sub(weight)
                .filter(|&room| self.may_mend(&violated, room))
            else {
                break;
            };
            if violated.is_empty() || room <= TAIL {
                self.finish(
                    &violated,
                    self.columns.hash(&violated),
                    room,
                    &mut Vec::new(),
                )?;
                break;
            }
            for &bit in &self.graph.nodes[self.narrowest(&violated)] {
                if !self.trail.fixings().is_free(bit) {
                    continue;
                }
                self.count_step()?;
                toggle(&violated, &self.graph.bit_nodes[bit as usize], &mut after);
                if self.may_mend(&after, room - 1) {
                    let length = self.trail.path().len();
                    self.trail.push(2 * bit + 1);
                    self.descend()?;
                    self.trail.back(length);
                }
                if !self.trail.push(2 * bit) || self.trail.fixings().ones().len() > weight {
                    continue 'ones;
                }
            }
        }
        self.spare.extend([violated, after]);
        Ok(())
    }

    fn count_step(&mut self) -> Result<(), Exit> {
        if self.steps >= self.next_look {
            self.next_look = self.steps + LOOK;
            if self.steps - self.begun >= UNIT || self.tree.control.stopped() {
                return Err(Exit::Cut);
            }
        }
        self.steps += 1;
        Ok(())
    }

    fn narrowest(&self, checks: &[u32]) -> usize {
        let check = checks
            .iter()
            .min_by_key(|&&check| self.trail.free_in(check));
        check.map_or(0, |&check| check as usize)
    }

    /// False only if `room` bits cannot reach all these checks: they are too many, or more than
    /// `room` of them have no bit in common.
    #[inline]
    fn may_mend(&mut self, checks: &[u32], room: usize) -> bool {
        if checks.len() > self.tree.most_violated.min(room * self.tree.widest) {
            return false;
        }
        self.apart.clear();
        for &check in checks {
            if !self.apart.iter().fold(false, |touches, &other| {
                touches | self.columns.may_touch(other, check)
            }) {
                if self.apart.len() == room {
                    return false;
                }
                self.apart.push(check);
            }
        }
        true
    }

    /// Tries every way to mend the checks with up to `room` more bits, after those in `tail`.
    fn finish(
        &mut self,
        checks: &[u32],
        hash: u64,
        room: usize,
        tail: &mut Vec<u32>,
    ) -> Result<(), Exit> {
        let (graph, columns) = (self.graph, self.columns);
        if checks.is_empty() {
            return self.offer(tail);
        }
        if room == 1 {
            return self.look_up(hash, tail);
        }
        let edges = graph.nodes.range(self.narrowest(checks));
        let mut after = self.spare.pop().unwrap_or_default();
        for (&column, &bit) in columns.of_edges[edges.clone()]
            .iter()
            .zip(&graph.edge_bits()[edges])
        {
            if room == 2 && !columns.may_have(hash ^ column) || !self.trail.fixings().is_free(bit) {
                continue;
            }
            self.steps += 1;
            toggle(checks, &graph.bit_nodes[bit as usize], &mut after);
            if self.may_mend(&after, room - 1) {
                tail.push(bit);
                self.finish(&after, hash ^ column, room - 1, tail)?;
                tail.pop();
            }
        }
        self.spare.push(after);
        Ok(())
    }

    fn look_up(&self, hash: u64, tail: &mut Vec<u32>) -> Result<(), Exit> {
        for bit in self
            .columns
            .with(hash)
            .filter(|&bit| self.trail.fixings().is_free(bit))
        {
            tail.push(bit);
            self.offer(tail)?;
            tail.pop();
        }
        Ok(())
    }

    /// Ends the search if the ones and the tail are a word that counts. If they flip nothing,
    /// no lightest word holds them.
    fn offer(&self, tail: &[u32]) -> Result<(), Exit> {
        let (question, ones) = (
            &self.tree.model.question,
            [self.trail.fixings().ones(), tail].concat(),
        );
        let flips = question
            .observables()
            .is_none_or(|observables| observables.are_flipped_by(&ones));
        match flips && question.counts(&self.graph.word(ones.iter().copied())) {
            true => Err(Exit::Word(ones)),
            false => Ok(()),
        }
    }
}
