//! The impulse method: hold a few symbols nonzero, let a decoder rank the others, and solve for
//! the codewords that vanish where it is surest of zero.
//!
//! No one setting suits all codes, so each frame draws its own gain, noise and impulses.

use std::array::from_fn;
use std::ops::Range;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::beliefs::{Beliefs, FRAMES, Frames, IMPULSE};
use super::ordered::Ordered;
use super::symbols::Symbols;
use super::{Method, Random, Record, Subcode};

/// The work in a round, in entries visited.
const ROUND: usize = 400_000;
/// Decoder iterations from one set of priors, and between trials of the ranking.
const ITERATIONS: usize = 32;
const TRIAL_EVERY: usize = 4;
const MAX_IMPULSES: usize = 6;
const SYMBOLS_PER_CLUSTER: usize = 200;
const GAINS: Range<f32> = 0.65..1.05;
/// The logarithm of the noise on priors of 1.
const LOG_NOISE: Range<f32> = -2.3..0.2;
/// How far priors lean towards a frame's lightest word, so that it descends to lighter ones.
const LEAN: f32 = 0.7;
/// Restarts without a lighter word, after which a frame forgets its own.
const PATIENCE: usize = 3;

pub(super) struct Guided<P> {
    beliefs: Beliefs,
    ordered: Ordered<P>,
    gains: Frames,
    /// Each frame's lightest word, and the restarts since it was found.
    descents: [(Record, usize); FRAMES],
    iteration: usize,
    /// The frames whose present ranking is still to be tried.
    untried: usize,
    ranking: Vec<u64>,
}

impl<P: Symbols> Guided<P> {
    pub fn new(subcode: &Subcode) -> Self {
        Self {
            beliefs: Beliefs::new(&subcode.matrix),
            ordered: Ordered::default(),
            gains: [0.0; FRAMES],
            descents: Default::default(),
            iteration: 0,
            untried: 0,
            ranking: Vec::new(),
        }
    }

    fn restart(&mut self, subcode: &Subcode, random: &mut Random) {
        self.beliefs.clear();
        self.gains = from_fn(|_| random.random_range(GAINS));
        let noise: Frames = from_fn(|_| random.random_range(LOG_NOISE).exp() / 128.0);
        let priors = &mut self.beliefs.totals;
        for prior in priors.iter_mut() {
            let bytes = random.random::<u64>().to_le_bytes();
            *prior = from_fn(|frame| 1.0 + noise[frame] * f32::from(bytes[frame] as i8));
        }
        for (frame, (lightest, age)) in self.descents.iter_mut().enumerate() {
            *age += 1;
            if *age > PATIENCE {
                *lightest = Record::default();
            }
            for (prior, &symbol) in priors.iter_mut().zip(&lightest.word) {
                prior[frame] -= if symbol == 0 { 0.0 } else { LEAN };
            }
            // A long code has room for several clusters of impulses, which then share one trial.
            let most = (priors.len() / SYMBOLS_PER_CLUSTER).max(1) as f32;
            for _ in 0..most.powf(random.random_range(-1.0..1.0)).max(1.0) as usize {
                for column in cluster(subcode, random) {
                    priors[column][frame] = IMPULSE;
                }
            }
        }
    }

    /// Tries one frame's ranking, and returns the work done.
    fn try_frame(&mut self, subcode: &Subcode, frame: usize, record: &mut Record) -> usize {
        // Keys that sort as the negated floats do, with the column in the low half.
        let key = |(average, column): (&Frames, u64)| {
            let bits = (-average[frame]).to_bits();
            let rank = if bits >> 31 == 0 {
                bits | 1 << 31
            } else {
                !bits
            };
            u64::from(rank) << 32 | column
        };
        self.ranking.clear();
        self.ranking
            .extend(self.beliefs.averages.iter().zip(0..).map(key));
        self.ranking.sort_unstable();
        let order = self.ranking.iter().map(|&key| key as u32);
        let (lightest, age) = &mut self.descents[frame];
        let before = lightest.weight;
        let work = self.ordered.trial(subcode, order, lightest);
        if lightest.weight < before {
            *age = 0;
        }
        if lightest.weight < record.weight {
            record.clone_from(lightest);
        }
        work + 8 * self.ranking.len()
    }
}

/// A short random walk on the columns. A light word's symbols lie close together like this.
fn cluster(subcode: &Subcode, random: &mut Random) -> impl Iterator<Item = usize> {
    let first = random.random_range(0..subcode.matrix.length);
    let count = random.random_range(1..=MAX_IMPULSES);
    let step = |&column: &usize| {
        let row = *subcode.columns[column].choose(random)?;
        Some(*subcode.matrix.rows[row as usize].choose(random)? as usize)
    };
    std::iter::successors(Some(first), step).take(count)
}

impl<P: Symbols> Method for Guided<P> {
    fn round(&mut self, subcode: &Subcode, record: &mut Record, random: &mut Random) {
        let mut work = 0;
        // A tiny code has few rankings to try.
        while work < ROUND.min(subcode.size().saturating_pow(2)) {
            if self.untried > 0 {
                self.untried -= 1;
                work += self.try_frame(subcode, self.untried, record);
                continue;
            }
            if self.iteration.is_multiple_of(ITERATIONS) {
                self.restart(subcode, random);
            }
            self.beliefs.iterate(&subcode.matrix, self.gains);
            self.iteration += 1;
            work += 2 * subcode.size();
            if self.iteration.is_multiple_of(TRIAL_EVERY) {
                self.untried = FRAMES;
            }
        }
    }
}
