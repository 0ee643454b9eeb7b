//! What a search may assume of the words that it looks for, beyond the nodes.
//!
//! Each rule keeps at least one lightest word. docs/certificates.md has the arguments.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::{FactorGraph, Orbits};
use crate::code::Lists;
use crate::control::lock;

/// A larger orbit of pairs is not used.
const MAX_PAIRS: usize = 1 << 16;

pub(super) type Pairs = Arc<[[u32; 2]]>;

#[derive(Default)]
pub(crate) struct Rules {
    /// The bits of each root's orbit, the root first. Below a root, the earlier orbits are 0.
    pub orbits: Lists,
    /// Whether a word with exactly half of a stabilizer may be left to its twin.
    pub ties: bool,
    /// Whether a pair with the root that has been searched rules out its images.
    pub pair_orbits: bool,
    /// Words that flip no observable. A lightest word has at most half of each.
    pub(super) stabilizers: Lists,
    /// The stabilizers of each bit. Empty if there are none.
    pub(super) of_bits: Lists,
    /// The weight of each stabilizer.
    pub(super) weights: Vec<usize>,
    pairs: Mutex<HashMap<[u32; 2], Pairs>>,
}

impl Rules {
    pub fn new(orbits: &Orbits, roots: &[u32]) -> Self {
        let members = orbits.members();
        Self {
            orbits: roots
                .iter()
                .map(|&root| members[root as usize].iter().copied())
                .collect(),
            ..Self::default()
        }
    }

    pub fn stabilizers(&self) -> &Lists {
        &self.stabilizers
    }

    pub fn set_stabilizers(&mut self, graph: &FactorGraph, stabilizers: Lists) {
        self.of_bits = stabilizers.transposed(graph.bits());
        self.weights = stabilizers
            .iter()
            .map(|row| graph.costs().sum(row.iter().copied()))
            .collect();
        self.stabilizers = stabilizers;
    }

    pub(super) fn images(&self, orbits: &Orbits, pair: [u32; 2]) -> Pairs {
        let images = || {
            orbits
                .of_pair(pair[0], pair[1], MAX_PAIRS)
                .unwrap_or_default()
                .into()
        };
        lock(&self.pairs).entry(pair).or_insert_with(images).clone()
    }
}
