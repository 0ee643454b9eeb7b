//! The erased symbols that nothing can fill.

use crate::relaxation::FactorGraph;

/// Spreads each such symbol evenly over the values that it could take, so that the point shows
/// the tie and not the solver's guess.
///
/// These symbols stay free when all that were received are fixed to 0. At each node, the local
/// words that are 0 elsewhere form a group, which takes a symbol through the same subgroup in all
/// of its nodes. Averaging over those groups keeps a point in the polytope, at the same cost.
pub(super) fn level(graph: &FactorGraph, llr: &[f64], point: &mut [f64]) {
    let width = graph.symbol_bits;
    let is_erased = |symbol: &[f64]| symbol.iter().all(|&ratio| ratio == 0.0);
    if !llr.chunks(width).any(is_erased) {
        return;
    }
    let received = (0..llr.len()).filter(|bit| !is_erased(&llr[bit - bit % width..][..width]));
    let zeros = received.map(|bit| (bit as u32, false));
    let Some(fixings) = graph.fix(graph.dead.clone(), zeros) else {
        return;
    };
    for (first, shares) in (0..).step_by(width).zip(point.chunks_mut(width)) {
        let free = (first..).take(width).filter(|&bit| fixings.is_free(bit));
        let order = 1 + free.count();
        // A proper subgroup occurs only modulo q, where it holds the multiples of this step.
        let step = (width + 1) / order;
        if order > 1 {
            let mut cosets = vec![0.0; step];
            for (value, share) in (1..).zip(&*shares) {
                cosets[value % step] += share;
            }
            cosets[0] = 1.0 - cosets[1..].iter().sum::<f64>();
            for (value, share) in (1..).zip(shares) {
                *share = cosets[value % step] / order as f64;
            }
        }
    }
}
