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

    /// Adds rows whose entries are all `entry`.
    pub fn with_rows(mut self, rows: &Lists, entry: u8) -> Self {
        rows.iter()
            .for_each(|row| self.rows.push(row.iter().copied()));
        self.coefficients.resize(self.rows.items().len(), entry);
        self
    }

    /// These ascending columns alone, without the rows that are left empty.
    pub fn on_columns(&self, columns: &[usize]) -> Self {
        let (mut rows, mut coefficients) = (Lists::default(), Vec::new());
        for row in 0..self.rows.len() {
            let kept = self
                .row(row)
                .filter_map(|(at, a)| Some((columns.binary_search(&at).ok()? as u32, a)));
            let (places, entries): (Vec<u32>, Vec<u8>) = kept.unzip();
            if !places.is_empty() {
                rows.push(places);
                coefficients.extend(entries);
            }
        }
        Self {
            alphabet: self.alphabet.clone(),
            length: columns.len(),
            rows,
            coefficients,
        }
    }

    /// A row as `(column, nonzero coefficient)` pairs.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, u8)> {
        let coefficients = &self.coefficients[self.rows.range(row)];
        let entries = self.rows[row].iter().zip(coefficients);
        entries.map(|(&at, &a)| (at as usize, a))
    }
}
