//! What a minimum is known to lie between.

use super::case::Best;
use crate::Code;
use crate::proof::Lower;

/// A proved interval.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Bound {
    /// Infinite where no nonzero point exists.
    pub lower: f64,
    /// The weight of the pseudocodeword, rounded up, or infinity.
    pub upper: f64,
    /// Whether the interval is within the gap.
    pub complete: bool,
    /// The lightest point found. Symbol `i` with the nonzero value `a` is entry `i·(q − 1) + a − 1`.
    pub pseudocodeword: Option<Vec<f64>>,
    /// For each symbol, a lower bound over the points in which it is wholly nonzero.
    /// Most are not tight.
    pub bit_bounds: Vec<f64>,
    /// For each node, a lower bound over its own subproblems. Most are not tight.
    pub check_bounds: Vec<f64>,
}

impl Bound {
    /// What is known of a code before any work.
    pub(crate) fn unknown(code: &Code) -> Self {
        Self {
            lower: 0.0,
            upper: f64::INFINITY,
            complete: false,
            pseudocodeword: None,
            bit_bounds: vec![0.0; code.length()],
            check_bounds: vec![0.0; code.node_count()],
        }
    }

    pub(super) fn new(
        lower: Lower,
        best: &Best,
        gap: f64,
        bit_bounds: Vec<f64>,
        check_bounds: Vec<f64>,
    ) -> Self {
        let (lower, upper) = (lower.value(), best.upper());
        let complete = lower >= upper * (1.0 - 0.975 * gap);
        Self {
            lower,
            upper,
            complete,
            pseudocodeword: best.point().map(|point| point.coordinates()),
            bit_bounds,
            check_bounds,
        }
    }
}
