//! The small linear code that one node of a Tanner graph imposes.

use crate::Result;
use crate::error::ensure;

/// A local code, given by a parity-check matrix over the code's alphabet.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct LocalCode {
    length: usize,
    rows: Vec<Vec<u8>>,
}

impl LocalCode {
    /// The words of this length on which every row sums to zero. Rows may be dependent.
    pub fn new(length: usize, rows: Vec<Vec<u8>>) -> Result<Self> {
        for (index, row) in rows.iter().enumerate() {
            ensure!(
                row.len() == length,
                "row {index} of a local code has {} entries, not {length}",
                row.len()
            );
        }
        Ok(Self { length, rows })
    }

    /// One check with every coefficient 1.
    pub fn parity(length: usize) -> Self {
        Self {
            length,
            rows: vec![vec![1; length]],
        }
    }

    /// The number of symbols.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The rows of the parity-check matrix.
    pub fn rows(&self) -> &[Vec<u8>] {
        &self.rows
    }
}
