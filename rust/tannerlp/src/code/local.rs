//! The small linear code that one node of a Tanner graph imposes.

use std::collections::{HashMap, HashSet};

use super::{Alphabet, Code, MAX_DEGREE};
use crate::error::ensure;
use crate::{Control, Result};

/// A local code, given by a parity-check matrix over the code's alphabet.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct LocalCode {
    length: usize,
    rows: Vec<Vec<u8>>,
}

impl LocalCode {
    /// The words of this length on which every row sums to zero. Rows may be dependent.
    ///
    /// ```
    /// let repetition = tannerlp::code::LocalCode::new(3, vec![vec![1, 1, 0], vec![0, 1, 1]])?;
    /// assert_eq!((repetition.length(), repetition.rows().len()), (3, 2));
    /// # Ok::<(), tannerlp::Error>(())
    /// ```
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

    /// The local code with exactly these codewords, which must form a linear code.
    ///
    /// ```
    /// use tannerlp::code::{Alphabet, LocalCode};
    /// let repetition = LocalCode::from_codewords(&Alphabet::binary(), &[vec![0, 0], vec![1, 1]])?;
    /// assert_eq!(repetition, LocalCode::parity(2));
    /// # Ok::<(), tannerlp::Error>(())
    /// ```
    pub fn from_codewords(alphabet: &Alphabet, codewords: &[Vec<u8>]) -> Result<Self> {
        let length = codewords.first().map_or(0, Vec::len);
        ensure!(
            length > 0,
            "a local code needs at least one codeword of at least one symbol"
        );
        ensure!(length <= MAX_DEGREE, Limit: "a local code of length {length} is past the limit of {MAX_DEGREE}");
        for (index, word) in codewords.iter().enumerate() {
            alphabet.check_word("codeword", index, word, length)?;
        }
        // Over a field and over Z(q), a linear code is the dual of its dual.
        let generators = Self::new(length, generators(alphabet, codewords)?)?;
        let node = (0, Vec::from_iter(0..length));
        let dual = Code::new(length, alphabet.clone(), vec![generators], [node])?;
        let control = Control::new();
        let checks = dual.elimination(&control)?;
        Self::new(length, checks.generators(0..checks.orders().len()))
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

/// Words of the list that span it, or the reason why it is not a linear code.
fn generators(alphabet: &Alphabet, codewords: &[Vec<u8>]) -> Result<Vec<Vec<u8>>> {
    let listed: HashMap<&[u8], usize> = codewords.iter().map(Vec::as_slice).zip(0..).collect();
    let find = |word: Vec<u8>, name: &dyn Fn() -> String| {
        let index = listed.get(word.as_slice()).copied();
        let cause = || format!("the codewords are not a linear code: {} is missing", name());
        index.ok_or_else(|| crate::Error::Invalid(cause()))
    };
    let zero = find(vec![0; codewords[0].len()], &|| "the zero word".into())?;
    let (mut span, mut spanned) = (vec![zero], HashSet::from([zero]));
    let mut generators = Vec::new();
    for (index, word) in codewords.iter().enumerate() {
        if spanned.contains(&listed[word.as_slice()]) {
            continue;
        }
        generators.push(word.clone());
        let earlier = span.len();
        for factor in alphabet.symbols().skip(1) {
            let scaled = word.iter().map(|&a| alphabet.mul(factor, a)).collect();
            let multiple = find(scaled, &|| format!("{factor} times word {index}"))?;
            for at in 0..earlier {
                let other = span[at];
                let pairs = codewords[other].iter().zip(&codewords[multiple]);
                let sum = pairs.map(|(&a, &b)| alphabet.add(a, b)).collect();
                let sum = find(sum, &|| format!("the sum of words {other} and {multiple}"))?;
                if spanned.insert(sum) {
                    span.push(sum);
                }
            }
        }
    }
    Ok(generators)
}
