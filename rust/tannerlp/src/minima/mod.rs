//! The least value of many linear programs, which is what both of the paper's bounds are.
//!
//! Most of the programs are ruled out by a formula, by symmetry or on a small region of the graph,
//! and only the lightest are solved to many digits.

mod attempt;
mod case;
mod check_bound;
mod faces;
mod fractional;
mod interval;
mod job;
mod pass;
mod queue;
mod refine;
mod schedule;
mod shifted;
#[cfg(test)]
mod tests;
mod words;

pub(crate) use check_bound::CheckBound;
pub(crate) use fractional::Fractional;
pub use interval::Bound;
pub(crate) use refine::{bar_bound, pairs_bound};
pub(crate) use schedule::screen_bits;
