//! Small codes for tests, and their words by enumeration.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{Alphabet, Code, LocalCode};

/// An irregular code with at most 4096 words in its space. The seed also picks the alphabet.
/// Nodes may be empty, repeated or of several rows, and symbols may lie in no node.
pub fn random_code(seed: u64) -> Code {
    let mut random = Random::seed_from_u64(seed);
    let size = [2, 2, 2, 3, 4, 5, 8, 9, 4, 6, 8, 12][seed as usize % 12];
    let alphabet = match seed % 12 {
        ..8 => Alphabet::field(size, None),
        _ => Alphabet::ring(size),
    };
    let length = random.random_range(1..=4096_usize.ilog(size) as usize);
    let (mut local_codes, mut nodes) = (Vec::new(), Vec::new());
    for node in 0..random.random_range(0..=length) {
        let mut symbols = Vec::from_iter(0..length);
        symbols.shuffle(&mut random);
        symbols.truncate(random.random_range(0..=6));
        let height = random.random_range(1..=2);
        let mut entry = |_| random.random_range(0..2 * size - 1).div_ceil(2) as u8;
        let rows = (0..height).map(|_| symbols.iter().map(&mut entry).collect());
        local_codes.push(LocalCode::new(symbols.len(), rows.collect()).unwrap());
        nodes.push((node, symbols));
    }
    Code::new(length, alphabet.unwrap(), local_codes, nodes).unwrap()
}

/// Every word of the code's length and alphabet, starting with zero.
pub fn space(code: &Code) -> Vec<Vec<u8>> {
    let (size, length) = (code.alphabet().size(), code.length() as u32);
    let word = |number| (0..length).map(move |at| (number / size.pow(at) % size) as u8);
    (0..size.pow(length))
        .map(|number| word(number).collect())
        .collect()
}

/// Every codeword, starting with zero.
pub fn codewords(code: &Code) -> Vec<Vec<u8>> {
    let words = space(code).into_iter();
    words.filter(|word| code.contains(word)).collect()
}

/// The checks of the quasi-cyclic code with these shifts.
pub fn quasi_cyclic(size: usize, shifts: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let check = |shifts: &[usize], row| {
        let blocks = shifts.iter().enumerate();
        blocks
            .map(|(block, shift)| block * size + (row + shift) % size)
            .collect()
    };
    let checks = shifts
        .iter()
        .flat_map(|shifts| (0..size).map(move |row| check(shifts, row)));
    checks.collect()
}

/// The checks of a code laid out as DVB-S2's are, from those of each block's first message bit.
pub fn accumulator_checks(size: usize, count: usize, firsts: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut checks, message) = (vec![Vec::new(); count], size * firsts.len());
    for bit in 0..message {
        for first in &firsts[bit / size] {
            checks[(first + bit % size * count / size) % count].push(bit);
        }
    }
    for (check, bits) in checks.iter_mut().enumerate() {
        bits.extend(message + check.saturating_sub(1)..=message + check);
    }
    checks
}

/// The checks of Tanner's (155, 64, 20) code.
pub fn tanner_checks() -> Vec<Vec<usize>> {
    let shifts = [1, 5, 25].map(|first| (0..5).map(|block| (first << block) % 31).collect());
    quasi_cyclic(31, &shifts)
}

/// The checks of a random code with 3 checks on each bit and 6 bits in each check.
pub fn gallager_checks(length: usize, seed: u64) -> Vec<Vec<usize>> {
    let mut random = Random::seed_from_u64(seed);
    let mut bits = Vec::from_iter(0..length);
    let mut checks = Vec::new();
    for _ in 0..3 {
        bits.shuffle(&mut random);
        checks.extend(bits.chunks(6).map(<[usize]>::to_vec));
    }
    checks
}
