//! A parity-check matrix as sparse rows, without the grouping into nodes.

use super::{Alphabet, Code, Lists};
use crate::Result;
use crate::error::ensure;

/// The most nonzero entries in a matrix. Only large local codes give more entries than edges.
const MAX_ENTRIES: usize = 1 << 27;

#[derive(Debug, Clone)]
pub(crate) struct Matrix {
    pub alphabet: Alphabet,
    pub length: usize,
    /// The columns of each row's nonzero entries.
    pub rows: Lists,
    /// The entries, in step with `rows.items()`.
    pub coefficients: Vec<u8>,
}

impl Matrix {
    pub fn of(code: &Code) -> Result<Self> {
        let (mut rows, mut coefficients) = (Lists::default(), Vec::new());
        for row in code.rows() {
            rows.push(row.map(|(at, a)| {
                coefficients.push(a);
                at as u32
            }));
            ensure!(coefficients.len().max(rows.len()) <= MAX_ENTRIES, Limit: "the parity-check matrix has more than the limit of {MAX_ENTRIES} entries");
        }
        Ok(Self {
            alphabet: code.alphabet.clone(),
            length: code.length,
            rows,
            coefficients,
        })
    }

    /// A row as `(column, nonzero coefficient)` pairs.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, u8)> {
        let coefficients = &self.coefficients[self.rows.range(row)];
        let entries = self.rows[row].iter().zip(coefficients);
        entries.map(|(&at, &a)| (at as usize, a))
    }
}
