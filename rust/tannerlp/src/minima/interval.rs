//! What a minimum is known to lie between.

use crate::proof::{Lower, Point, Upper};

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
    pub(crate) fn new(
        lower: Lower,
        point: Option<Point>,
        gap: f64,
        bit_bounds: Vec<f64>,
        check_bounds: Vec<f64>,
    ) -> Self {
        let (lower, upper) = (
            lower.value(),
            point.as_ref().map_or(Upper::UNKNOWN, Point::weight).value(),
        );
        let complete = lower >= upper * (1.0 - 0.975 * gap);
        Self {
            lower,
            upper,
            complete,
            pseudocodeword: point.map(|point| point.coordinates()),
            bit_bounds,
            check_bounds,
        }
    }
}
