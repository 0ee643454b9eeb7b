//! A frame's log-likelihood ratios as the costs and fixed bits of a subproblem.

use crate::proof::Lower;
use crate::relaxation::{FactorGraph, Problem};

/// Costs are kept below 2 to this power, as a dual takes about that many iterations to cross one.
const SPREAD: u16 = 6;
const LARGEST: f64 = (1 << SPREAD) as f64;

pub(super) struct Costs<'a> {
    pub llr: &'a [f64],
    /// The power of two that the ratios are divided by.
    pub scale: f64,
    pub problem: Problem,
    /// The bits whose costs were cut down to [`LARGEST`].
    clamped: Vec<usize>,
}

impl<'a> Costs<'a> {
    /// `None` if no point has the known symbols. Unless `may_clamp`, the scale is large enough
    /// for every cost, at the price of precision in the small ones.
    pub fn new(graph: &FactorGraph, llr: &'a [f64], may_clamp: bool) -> Option<Self> {
        let known = (0..).zip(llr).filter(|(_, ratio)| ratio.is_infinite());
        let fixings = graph.fix(
            graph.dead.clone(),
            known.map(|(bit, &ratio)| (bit, ratio < 0.0)),
        )?;
        // The upper quartile stands up to a few huge ratios, and to many tiny ones.
        let exponent = |ratio: &f64| (ratio.abs().to_bits() >> 52) as u16;
        let sizes = llr
            .iter()
            .filter(|ratio| ratio.is_finite() && **ratio != 0.0);
        let mut exponents: Vec<u16> = sizes.map(exponent).collect();
        let (largest, place) = (
            exponents.iter().copied().max().unwrap_or(0),
            exponents.len() * 3 / 4,
        );
        let quartile = (!exponents.is_empty()).then(|| *exponents.select_nth_unstable(place).1);
        let least = if may_clamp {
            1
        } else {
            largest.saturating_sub(SPREAD - 1)
        };
        let scale =
            f64::from_bits((quartile.unwrap_or(1023).max(least).clamp(1, 2045) as u64) << 52);

        let (mut clamped, inverse) = (Vec::new(), 1.0 / scale);
        let cost = |(bit, &ratio): (usize, &f64)| {
            let cost = if ratio.is_finite() {
                ratio * inverse
            } else {
                0.0
            };
            if cost.abs() > LARGEST {
                clamped.push(bit);
            }
            // A cost that underflows must not round up.
            let cost = if ratio < 0.0 && ratio.is_finite() {
                cost.min(-f64::MIN_POSITIVE)
            } else {
                cost
            };
            cost.clamp(-LARGEST, LARGEST)
        };
        let costs = Some(llr.iter().enumerate().map(cost).collect());
        Some(Self {
            llr,
            scale,
            problem: Problem {
                costs,
                ..Problem::lightest(fixings)
            },
            clamped,
        })
    }

    /// Whether clamping has made no difference to a point: each such bit is at its cheap end.
    pub fn clamps_hold(&self, value: impl Fn(usize) -> f64) -> bool {
        let is_cheap = |&bit: &usize| (value(bit) - f64::from(self.llr[bit] < 0.0)).abs() < 1e-3;
        self.clamped
            .iter()
            .filter(|&&bit| self.problem.fixings.is_free(bit as u32))
            .all(is_cheap)
    }

    /// A bound on the subproblem as a bound in the frame's own units.
    pub fn unscaled(&self, lower: Lower) -> Lower {
        let raised = self
            .clamped
            .iter()
            .map(|&bit| -self.llr[bit])
            .filter(|&size| size > 0.0);
        lower.unscaled(
            self.scale,
            raised.map(|size| (size - LARGEST * self.scale).next_up()),
        )
    }

    /// The subproblem with every cost moved by `amount` against a word. A dual that nearly solves
    /// it has room to spare when it is checked against the true costs.
    pub fn against(&self, word: &[bool], amount: f64) -> Problem {
        let moved = word
            .iter()
            .enumerate()
            .map(|(bit, &one)| self.problem.cost(bit) + if one { amount } else { -amount });
        Problem {
            costs: Some(moved.collect()),
            ..Problem::lightest(self.problem.fixings.clone())
        }
    }
}
