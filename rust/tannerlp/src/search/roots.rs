//! A search's roots, and their order.
//!
//! Each root's tree has the earlier roots at 0. So the next root is taken from the checks with the
//! fewest bits left: those run out, propagation sets further bits to 0, and later trees shrink.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use crate::model::Model;
use crate::relaxation::FactorGraph;

/// A node with more bits left than this adds nothing to their urgency.
const WIDEST: usize = 64;

/// The least bit of each orbit that needs a root, ascending.
///
/// A word that flips an observable meets it. That is used where it spares most orbits, since
/// otherwise a free order gains more.
fn needed(model: &Model) -> Vec<u32> {
    let all: Vec<u32> = model.orbits.representatives().collect();
    let Some(observables) = model.question.observables() else {
        return all;
    };
    let mut met = BTreeSet::new();
    for row in observables.rows.iter() {
        met.extend(lightened(model.graph(), row).map(|bit| model.orbits.of_bits[bit as usize]));
        if 4 * met.len() > all.len() {
            return all;
        }
    }
    met.into_iter().collect()
}

/// An observable plus checks, for as long as one makes it lighter. It flips the same codewords.
fn lightened(graph: &FactorGraph, observable: &[u32]) -> impl Iterator<Item = u32> + use<> {
    let mut has = vec![false; graph.bits()];
    observable.iter().for_each(|&bit| has[bit as usize] = true);
    let mut pending = observable.to_vec();
    while let Some(bit) = pending.pop() {
        for &check in &graph.bit_nodes[bit as usize] {
            let bits = &graph.nodes[check as usize];
            if has[bit as usize]
                && 2 * bits.iter().filter(|&&bit| has[bit as usize]).count() > bits.len()
            {
                bits.iter().for_each(|&bit| has[bit as usize] ^= true);
                pending.extend(bits);
            }
        }
    }
    (0..).zip(has).filter(|&(_, has)| has).map(|(bit, _)| bit)
}

/// Bits without a cost come first, and then bits in more nodes.
pub(super) fn ordered(model: &Model) -> Vec<u32> {
    let (graph, needed) = (model.graph(), needed(model));
    let mut members = vec![&[][..]; graph.bits()];
    let orbits = model.orbits.members();
    needed
        .iter()
        .for_each(|&root| members[root as usize] = &orbits[root as usize]);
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
        (
            (graph.costs().of(root) == 0, graph.degree(root as usize)),
            urgency,
            Reverse(root),
        )
    };
    let mut queue: BinaryHeap<_> = needed.into_iter().map(|root| entry(root, &left)).collect();
    let mut roots = Vec::new();
    // Urgency only rises, so a root's first entry out of the queue is its latest.
    while let Some((_, _, Reverse(root))) = queue.pop() {
        let orbit = std::mem::take(&mut members[root as usize]);
        roots.extend((!orbit.is_empty()).then_some(root));
        let mut touched: Vec<u32> = orbit
            .iter()
            .flat_map(|&bit| &graph.bit_nodes[bit as usize])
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
