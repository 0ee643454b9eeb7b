//! Ways to move an iterate into the polytope at little cost. They only propose: `point` checks.

use std::collections::VecDeque;

use super::coset::{Coset, atom};
use crate::Control;
use crate::code::Classes;
use crate::relaxation::{Bit, Domain, FactorGraph, Fixings, Mixture, Target};

const SCALE: i64 = 1 << 40;
/// `spread` gives up after this many visits a check.
const VISITS: usize = 64;

/// A rational point that may or may not be feasible.
pub(super) struct Candidate {
    pub values: Vec<i64>,
    /// The common denominator, at most 2⁴⁰.
    pub scale: i64,
    /// For each trellis node, local codewords with weights over `scale` that nearly give the
    /// point's values on it.
    pub witnesses: Vec<Vec<(Vec<u8>, i64)>>,
}

/// Mends violated plain checks one at a time, by moving their free bits towards ½.
///
/// Write `y` for a bit's distance from its nearest corner. A check that the corner violates needs
/// `Σ y ≥ 1`, and any other needs `Σ y ≥ 2 max y`. Bits with room in all their checks make up a
/// deficit first. The rest is shared evenly, so what it passes on to other checks is smaller.
pub(super) fn spread(graph: &FactorGraph, fixings: &Fixings, iterate: &[f64]) -> Option<Candidate> {
    graph.is_plain().then_some(())?;
    let states = || iterate.iter().zip(fixings.bits());
    let corner: Vec<bool> = states()
        .map(|(&x, &bit)| {
            if bit == Bit::Free {
                x > 0.5
            } else {
                bit == Bit::One
            }
        })
        .collect();
    let distance = |x: f64| ((x.min(1.0 - x) * SCALE as f64) as i64).max(0);
    let mut y: Vec<i64> = states()
        .map(|(&x, &bit)| if bit == Bit::Free { distance(x) } else { 0 })
        .collect();
    let checks = 0..graph.checks();
    let odd: Vec<bool> = checks
        .clone()
        .map(|check| graph.violates(check, |bit| corner[bit as usize]))
        .collect();
    let mut sums: Vec<i64> = graph
        .nodes
        .iter()
        .map(|bits| bits.iter().map(|&bit| y[bit as usize]).sum())
        .collect();
    // The deficit, and the bit that must not rise.
    let deficit = |check: usize, y: &[i64], sums: &[i64]| {
        let top = graph.nodes[check]
            .iter()
            .copied()
            .max_by_key(|&bit| y[bit as usize])
            .filter(|_| !odd[check]);
        (
            top.map_or(SCALE, |top| 2 * y[top as usize]) - sums[check],
            top,
        )
    };
    // Without a least step, the amounts passed on would take many rounds to die out.
    let least_step = checks
        .clone()
        .map(|check| deficit(check, &y, &sums).0)
        .fold(0, i64::max)
        >> 10;
    let mut queue: VecDeque<usize> = checks.collect();
    let mut queued = vec![true; graph.checks()];
    let mut movable = Vec::new();
    for _ in 0..=VISITS * graph.checks() {
        let Some(check) = queue.pop_front() else {
            let values = y
                .iter()
                .zip(corner)
                .map(|(&y, one)| if one { SCALE - y } else { y });
            return Some(Candidate {
                values: values.collect(),
                scale: SCALE,
                witnesses: Vec::new(),
            });
        };
        queued[check] = false;
        let (mut missing, top) = deficit(check, &y, &sums);
        if missing <= 0 {
            continue;
        }
        movable.clear();
        movable.extend(
            graph.nodes[check]
                .iter()
                .filter(|&&bit| {
                    fixings.is_free(bit) && Some(bit) != top && y[bit as usize] < SCALE / 2
                })
                .map(|&bit| bit as usize),
        );
        let count = movable.len() as i64;
        for &bit in &movable {
            let even = graph.bit_nodes[bit]
                .iter()
                .filter(|&&other| !odd[other as usize]);
            let room = even
                .map(|&other| sums[other as usize] - 2 * y[bit])
                .fold(SCALE / 2 - y[bit], i64::min);
            let step = room.clamp(0, missing);
            y[bit] += step;
            missing -= step;
            graph.bit_nodes[bit]
                .iter()
                .for_each(|&other| sums[other as usize] += step);
        }
        for &bit in movable.iter().filter(|_| missing > 0) {
            let step = if count == 1 {
                missing
            } else {
                missing / count + least_step + 1
            }
            .min(SCALE / 2 - y[bit]);
            y[bit] += step;
            for &other in &graph.bit_nodes[bit] {
                sums[other as usize] += step;
                if !std::mem::replace(&mut queued[other as usize], true) {
                    queue.push_back(other as usize);
                }
            }
        }
    }
    None
}

/// The paper's repair, for any nodes: mixes in just enough of the point that gives all of a free
/// symbol's values the same share. Symbols that a node ties together are first made equal.
pub(super) fn mixed(
    graph: &FactorGraph,
    fixings: &Fixings,
    iterate: &[f64],
    control: &Control,
) -> Option<Candidate> {
    let (width, q) = (graph.symbol_bits, graph.symbol_bits + 1);
    let coset = |node| Coset::of(graph, node, fixings).filter(|_| !control.stopped());
    let cosets: Vec<Coset> = (0..graph.nodes.len()).map(coset).collect::<Option<_>>()?;
    let shares = tied_shares(iterate, q, &cosets);
    let x: Vec<f64> = shares
        .chunks_exact(q)
        .flat_map(|shares| &shares[1..])
        .copied()
        .collect();

    let mut mixtures = vec![Mixture::default(); graph.nodes.len() - graph.checks()];
    // The ratio of the uniform point to the iterate that the worst node needs.
    let mut odds: f64 = shares
        .iter()
        .fold(0.0, |odds, share| odds.max(-share * q as f64));
    for (node, coset) in cosets
        .iter()
        .enumerate()
        .filter(|(_, coset)| !coset.leaders.is_empty())
    {
        let local: Vec<f64> = graph.nodes[node]
            .iter()
            .map(|&bit| x[bit as usize])
            .collect();
        let Some(mixture) = node
            .checked_sub(graph.checks())
            .map(|index| &mut mixtures[index])
        else {
            let distances = local.iter().map(|x| x.min(1.0 - x));
            let odd = local.iter().filter(|&&x| x > 0.5).count() % 2 == 1;
            let needed = if odd {
                1.0
            } else {
                2.0 * distances.clone().fold(0.0, f64::max)
            };
            if coset.leaders.len() > 2 {
                odds = odds.max(
                    (needed - distances.sum::<f64>()) / (coset.leaders.len() as f64 / 2.0 - 1.0),
                );
            }
            continue;
        };
        (!control.stopped()).then_some(())?;
        let target = Target {
            graph,
            node,
            fixings,
            domain: Domain::Polytope,
        };
        mixture.project(target, &local, &mut local.clone(), 4 * local.len());
        let excess = |position: usize, symbol: usize| {
            let through = mixture
                .words
                .iter()
                .zip(&mixture.weights)
                .filter(|(word, _)| usize::from(word[position]) == symbol);
            through.map(|(_, weight)| weight).sum::<f64>()
                - shares[atom(graph, node, position, symbol)]
        };
        let worst = coset.leaders.iter().map(|&leader| {
            (0..q)
                .map(|symbol| excess(leader, symbol))
                .fold(0.0, f64::max)
        });
        odds = odds.max(q as f64 * worst.sum::<f64>());
    }

    let unit = SCALE / q as i64;
    let widest = graph.nodes.iter().map(<[u32]>::len).max().unwrap_or(0);
    let kept = 1.0 / (1.0 + 1.001 * odds + (4 * q * widest) as f64 / unit as f64);
    let mut values = Vec::with_capacity(graph.bits());
    for (shares, states) in shares
        .chunks_exact(q)
        .zip(fixings.bits().chunks_exact(width))
    {
        // Whatever the rounded shares lack is added to all of them alike, which keeps the ties.
        let whole = |share: f64| (kept * share * unit as f64) as i64;
        let lacking = unit - shares.iter().map(|&share| whole(share)).sum::<i64>();
        values.extend(
            shares[1..]
                .iter()
                .zip(states)
                .map(|(&share, &state)| match state {
                    Bit::Free => q as i64 * whole(share) + lacking,
                    fixed => q as i64 * unit * i64::from(fixed == Bit::One),
                }),
        );
    }
    let scale = q as i64 * unit;
    let witness = |mixture: Mixture| {
        let weights = mixture
            .weights
            .iter()
            .map(|weight| (kept * weight * scale as f64) as i64);
        mixture.words.into_iter().zip(weights).collect()
    };
    Some(Candidate {
        values,
        scale,
        witnesses: mixtures.into_iter().map(witness).collect(),
    })
}

/// The share of each value of each symbol, 0 included, averaged over the atoms tied to it.
fn tied_shares(iterate: &[f64], q: usize, cosets: &[Coset]) -> Vec<f64> {
    let mut shares = Vec::new();
    for nonzero in iterate.chunks_exact(q - 1) {
        shares.push(1.0 - nonzero.iter().sum::<f64>());
        shares.extend(nonzero);
    }
    let mut classes = Classes::singletons(shares.len());
    cosets
        .iter()
        .flat_map(|coset| &coset.ties)
        .for_each(|&(a, b)| classes.join(a as u32, b as u32));
    let names = classes.names();
    let mut totals = vec![(0.0, 0.0); shares.len()];
    for (&name, share) in names.iter().zip(&shares) {
        let (sum, count) = &mut totals[name as usize];
        (*sum, *count) = (*sum + share, *count + 1.0);
    }
    names
        .iter()
        .map(|&name| totals[name as usize].0 / totals[name as usize].1)
        .collect()
}
