//! The order of a search's roots.
//!
//! Each root's tree has the earlier roots at 0. So the next root is taken from the checks with the
//! fewest bits left: those run out, propagation sets further bits to 0, and later trees shrink.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::relaxation::{FactorGraph, Orbits};

/// A node with more bits left than this adds nothing to their urgency.
const WIDEST: usize = 64;

/// One bit of each orbit. Bits in more nodes come first.
pub(super) fn ordered(graph: &FactorGraph, orbits: &Orbits) -> Vec<u32> {
    let mut members = vec![Vec::new(); graph.bits()];
    (0..)
        .zip(&orbits.of_bits)
        .for_each(|(bit, &root)| members[root as usize].push(bit));
    let mut left: Vec<usize> = graph.nodes.iter().map(<[u32]>::len).collect();
    let symbols = |left: usize| left.div_ceil(graph.symbol_bits).max(1);
    let entry = |root: u32, left: &[usize]| {
        let nodes = graph.bit_nodes[root as usize]
            .iter()
            .map(|&node| symbols(left[node as usize]));
        let urgency: usize = nodes
            .filter(|&left| left <= WIDEST)
            .map(|left| (1 << 16) / left)
            .sum();
        (graph.degree(root as usize), urgency, Reverse(root))
    };
    let mut queue: BinaryHeap<_> = orbits
        .representatives()
        .map(|root| entry(root, &left))
        .collect();
    let mut roots = Vec::new();
    // Urgency only rises, so a root's first entry out of the queue is its latest.
    while let Some((_, _, Reverse(root))) = queue.pop() {
        let orbit = std::mem::take(&mut members[root as usize]);
        roots.extend((!orbit.is_empty()).then_some(root));
        let mut touched: Vec<u32> = orbit
            .iter()
            .flat_map(|&bit: &usize| &graph.bit_nodes[bit])
            .copied()
            .collect();
        touched.iter().for_each(|&node| left[node as usize] -= 1);
        touched.sort_unstable();
        touched.dedup();
        for &node in touched
            .iter()
            .filter(|&&node| symbols(left[node as usize]) <= WIDEST)
        {
            let waiting = graph.nodes[node as usize]
                .iter()
                .filter(|&&bit| !members[bit as usize].is_empty());
            queue.extend(waiting.map(|&bit| entry(bit, &left)));
        }
    }
    roots
}
