//! How the free symbols of a node depend on each other, once some bits are fixed.

use crate::relaxation::{Bit, FactorGraph, Fixings};

/// A coset in which every two free symbols are either independent or determine each other.
/// Over a field every coset is like this, and the point that gives all of a free symbol's values
/// the same share is then in the relative interior of every node's polytope.
pub(super) struct Coset {
    /// Free positions that are independent in pairs.
    pub leaders: Vec<usize>,
    /// Pairs of atoms that are equal on the whole coset, and so tie the other free positions.
    pub ties: Vec<(usize, usize)>,
}

/// The number of "this position has this symbol", among the q such atoms of every symbol.
pub(super) fn atom(graph: &FactorGraph, node: usize, position: usize, symbol: usize) -> usize {
    let width = graph.symbol_bits;
    let bit = graph.nodes[node][position * width + symbol.max(1) - 1] as usize;
    bit / width * (width + 1) + if symbol == 0 { 0 } else { bit % width + 1 }
}

impl Coset {
    /// `None` if the coset is not of this kind.
    pub fn of(graph: &FactorGraph, node: usize, fixings: &Fixings) -> Option<Self> {
        let (bits, q) = (&graph.nodes[node], graph.symbol_bits + 1);
        let atom = |position, symbol| atom(graph, node, position, symbol);
        let Some(trellis) = graph.trellis(node) else {
            let free: Vec<usize> = (0..bits.len())
                .filter(|&k| fixings.is_free(bits[k]))
                .collect();
            let odd = bits.iter().filter(|&&bit| fixings[bit] == Bit::One).count() % 2;
            return Some(match free[..] {
                [a, b] => Self {
                    leaders: vec![a],
                    ties: (0..2).map(|v| (atom(a, v), atom(b, v ^ odd))).collect(),
                },
                _ => Self {
                    leaders: free,
                    ties: Vec::new(),
                },
            });
        };
        let mut allowed = graph.allowed_symbols(node, fixings);
        trellis.prune(&mut allowed).then_some(())?;
        let values =
            |allowed: &[bool], k: usize| (0..q).filter(|a| allowed[k * q + a]).collect::<Vec<_>>();
        let given = |position: usize, symbol: usize| {
            let mut allowed = allowed.clone();
            (0..q).for_each(|a| allowed[position * q + a] = a == symbol);
            trellis.prune(&mut allowed);
            allowed
        };
        let mut free: Vec<usize> = (0..trellis.length())
            .filter(|&k| values(&allowed, k).len() > 1)
            .collect();
        let mut coset = Self {
            leaders: Vec::new(),
            ties: Vec::new(),
        };
        while let Some(leader) = free.pop() {
            (values(&allowed, leader).len() == q).then_some(())?;
            coset.leaders.push(leader);
            // The coset is a translate of a group, so one value of the leader speaks for all.
            let first = given(leader, 0);
            for follower in free.extract_if(.., |&mut k| values(&first, k).len() < q) {
                (values(&allowed, follower).len() == q).then_some(())?;
                for symbol in 0..q {
                    let &[value] = &values(&given(leader, symbol), follower)[..] else {
                        return None;
                    };
                    coset
                        .ties
                        .push((atom(leader, symbol), atom(follower, value)));
                }
            }
        }
        Some(coset)
    }
}
