//! The one subproblem that every job poses, and the dual that answers it.

use super::{Face, Fixings};

/// The set that a subproblem ranges over.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Domain {
    /// The fundamental polytope. A face enters as a penalty on the costs.
    Polytope = 0,
    /// The fundamental cone, with the bits' own costs and none fixed to 1. A face is a constraint.
    Cone = 1,
    /// The fundamental cone in the unit box, which holds every stopping set.
    Box = 2,
}

/// Minimise `costs · c` over the points that have the fixed bits and reach the face.
#[derive(Debug, Clone)]
pub(crate) struct Problem {
    /// `None` stands for the bits' own costs. Others are scaled to a typical size of 1, and
    /// lie within [`Problem::MAX_COST`].
    pub costs: Option<Vec<f64>>,
    pub fixings: Fixings,
    pub face: Option<Face>,
    /// The paper's `B`, for an engine that takes the face as a penalty.
    pub penalty: f64,
}

impl Problem {
    pub const MAX_COST: f64 = 4096.0;

    /// The least weight with these bits fixed.
    pub fn lightest(fixings: Fixings) -> Self {
        Self {
            costs: None,
            fixings,
            face: None,
            penalty: 0.0,
        }
    }

    #[inline]
    pub fn cost(&self, bit: usize) -> f64 {
        match &self.costs {
            Some(costs) => costs[bit],
            None => self.fixings.costs().all()[bit].into(),
        }
    }

    /// The cost of the bits that are fixed to 1.
    pub fn fixed_cost(&self) -> f64 {
        self.fixings
            .ones()
            .iter()
            .map(|&bit| self.cost(bit as usize))
            .sum()
    }
}

/// A solver's proposal: the paper's `u` on each edge, and the multiplier of the face.
/// It need not be feasible, or even finite.
#[derive(Debug, Clone)]
pub(crate) struct Dual {
    pub domain: Domain,
    pub edges: Vec<f64>,
    pub multiplier: f64,
}

/// A dual on a few plain checks, in whole multiples of `2^−SHIFT`.
#[derive(Debug, Default)]
pub(crate) struct Flow {
    /// At most one for each check.
    pub sheds: Vec<Shed>,
    pub multiplier: i64,
}

impl Flow {
    pub const SHIFT: u32 = 10;
}

/// A check whose `u` is `−amount` on one bit, and `amount` on the others.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shed {
    pub check: u32,
    pub bit: u32,
    pub amount: u32,
}

impl Shed {
    #[inline]
    pub fn entry(&self, bit: u32) -> i64 {
        if bit == self.bit {
            -i64::from(self.amount)
        } else {
            self.amount.into()
        }
    }
}

/// A dual on plain checks as a solver proposes it: for each check, an odd set of its bits and an
/// amount. Its `u` is `−amount` on the set, and `amount` on the other bits.
#[derive(Debug, Default)]
pub(crate) struct Cuts {
    pub amounts: Vec<f32>,
    /// For each check, the set as a mask of every [`Cuts::WORD`] of its positions.
    pub masks: Vec<u32>,
}

impl Cuts {
    /// So many bits are exact in a float.
    pub const WORD: usize = 24;

    #[inline(always)]
    pub fn for_members(masks: &[u32], mut visit: impl FnMut(usize)) {
        for (word, mut mask) in masks.iter().copied().enumerate() {
            while mask != 0 {
                visit(word * Self::WORD + mask.trailing_zeros() as usize);
                mask &= mask - 1;
            }
        }
    }
}
