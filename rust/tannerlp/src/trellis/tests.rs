use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Rng;

use super::*;
use crate::code::Alphabet;

/// A random local code with random costs and barred symbols, and its coset by brute force.
struct Sample {
    q: usize,
    trellis: Trellis,
    code_size: usize,
    costs: Vec<f64>,
    coset: Vec<Vec<u8>>,
}

impl Sample {
    fn all() -> impl Iterator<Item = Self> {
        let alphabets = [
            Alphabet::ring(2),
            Alphabet::ring(3),
            Alphabet::field(4, None),
            Alphabet::ring(4),
            Alphabet::ring(6),
        ];
        (0..300).map(move |seed| Self::new(alphabets[seed % 5].as_ref().unwrap(), seed as u64))
    }

    fn new(alphabet: &Alphabet, seed: u64) -> Self {
        let (q, mut rng) = (alphabet.size(), Rng::seed_from_u64(seed));
        let length = rng.random_range(1..=if q == 2 { 10 } else { 4 });
        let rows: Vec<Vec<u8>> = (0..rng.random_range(0..=length))
            .map(|_| (0..length).map(|_| rng.random_range(0..q) as u8).collect())
            .collect();
        let costs: Vec<f64> = (0..length * q)
            .map(|_| {
                if rng.random_bool(0.1) {
                    f64::INFINITY
                } else {
                    rng.random_range(-2.0..2.0)
                }
            })
            .collect();
        let satisfies = |word: &Vec<u8>, row: &Vec<u8>| {
            word.iter()
                .zip(row)
                .fold(0, |sum, (&a, &b)| alphabet.add(sum, alphabet.mul(a, b)))
                == 0
        };
        let mut coset: Vec<Vec<u8>> = (0..q.pow(length as u32))
            .map(|number| {
                (0..length)
                    .map(|k| (number / q.pow(k as u32) % q) as u8)
                    .collect()
            })
            .filter(|word| rows.iter().all(|row| satisfies(word, row)))
            .collect();
        let code_size = coset.len();
        coset.retain(|word| cost(q, &costs, word).is_finite());
        let trellis = Trellis::new(alphabet, length, &rows).unwrap();
        Self {
            q,
            trellis,
            code_size,
            costs,
            coset,
        }
    }
}

fn cost(q: usize, costs: &[f64], word: &[u8]) -> f64 {
    word.iter()
        .enumerate()
        .map(|(k, &a)| costs[k * q + usize::from(a)])
        .sum()
}

#[test]
fn paths_are_the_codewords() {
    for s in Sample::all() {
        let words = s.trellis.codewords(s.code_size).unwrap();
        assert_eq!(words.len(), s.code_size);
        assert!(s.coset.iter().all(|word| words.contains(word)));
        assert!(s.trellis.codewords(s.code_size - 1).is_none());
    }
}

#[test]
fn min_sum_finds_the_cheapest_word_of_the_coset() {
    for s in Sample::all() {
        let expected = s
            .coset
            .iter()
            .map(|word| cost(s.q, &s.costs, word))
            .reduce(f64::min);
        let (mut table, mut word) = (Vec::new(), Vec::new());
        assert_eq!(s.trellis.min_sum(&s.costs, &mut table), expected);
        if expected.is_some() {
            s.trellis.trace(&s.costs, &table, &mut word);
            assert!(s.coset.contains(&word));
            assert_eq!(Some(cost(s.q, &s.costs, &word)), expected);
        }
        let rounded: Vec<f64> = s.costs.iter().map(|cost| (cost * 1e6).round()).collect();
        let integers: Vec<i64> = rounded
            .iter()
            .map(|&cost| (cost as i64).min(i64::BARRED))
            .collect();
        let expected = s
            .coset
            .iter()
            .map(|word| cost(s.q, &rounded, word) as i64)
            .min();
        assert_eq!(s.trellis.min_sum(&integers, &mut Vec::new()), expected);
    }
}

#[test]
fn pruning_keeps_the_symbols_that_the_coset_uses() {
    for s in Sample::all() {
        let mut allowed: Vec<bool> = s.costs.iter().map(|cost| cost.is_finite()).collect();
        assert_eq!(s.trellis.prune(&mut allowed), !s.coset.is_empty());
        for (entry, &kept) in allowed.iter().enumerate() {
            let used = s
                .coset
                .iter()
                .any(|word| usize::from(word[entry / s.q]) == entry % s.q);
            assert_eq!(kept, used);
        }
    }
}

#[test]
fn forward_backward_equals_the_sums_over_the_coset_up_to_a_sharpness_of_a_million() {
    for s in Sample::all() {
        for sharpness in [1.0, 30.0, 1e3, 1e6] {
            let costs: Vec<f64> = s.costs.iter().map(|cost| cost * sharpness).collect();
            let mut logs = Vec::new();
            s.trellis.extrinsic(&costs, &mut logs);
            for entry in (0..costs.len()).filter(|&entry| costs[entry].is_finite()) {
                let through = s
                    .coset
                    .iter()
                    .filter(|w| usize::from(w[entry / s.q]) == entry % s.q);
                let terms: Vec<f64> = through
                    .map(|w| costs[entry] - cost(s.q, &costs, w))
                    .collect();
                match terms.iter().copied().reduce(f64::max) {
                    None => assert_eq!(logs[entry], f64::NEG_INFINITY),
                    Some(top) => {
                        let sum: f64 = terms.iter().map(|term| (term - top).exp()).sum();
                        assert!((logs[entry] - top - sum.ln()).abs() < 1e-13 * sharpness);
                    }
                }
            }
        }
    }
}

#[test]
fn a_long_repetition_code_needs_two_states_a_layer() {
    let rows: Vec<Vec<u8>> = (1..40)
        .map(|k| (0..40).map(|i| u8::from(i == 0 || i == k)).collect())
        .collect();
    let trellis = Trellis::new(&Alphabet::binary(), 40, &rows).unwrap();
    assert_eq!(trellis.branches(), 80);
}

#[test]
fn too_many_states_are_refused() {
    let rows: Vec<Vec<u8>> = (0..20)
        .map(|k| (0..40).map(|i| u8::from(i % 20 == k)).collect())
        .collect();
    let error = Trellis::new(&Alphabet::binary(), 40, &rows).unwrap_err();
    assert!(error.to_string().contains("4096 trellis states"));
}
