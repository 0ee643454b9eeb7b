//! One thread's share of the search: which method gets the next round.

use super::guided::Guided;
use super::stern::Stern;
use super::tableau::Tableau;
use super::{Method, Random, Record, Subcode};
use crate::Control;

/// The largest [`Subcode::size`] for the guided method.
const MAX_GUIDED_SIZE: usize = 1 << 22;
/// The most symbols in a generator matrix for Stern's method.
const MAX_TABLEAU_SYMBOLS: usize = 1 << 23;
/// Up to this many symbols in its generator matrix, a code starts with Stern's method.
const SMALL_TABLEAU_SYMBOLS: usize = 1 << 15;
/// The part of its share that a method keeps however far behind it is.
const MIN_SHARE: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Stern,
    Guided,
}

/// One method on one subcode.
struct Arm {
    subcode: usize,
    kind: Kind,
    /// Made for the first round.
    method: Option<Box<dyn Method>>,
    record: Record,
    /// The record's weight in the whole code.
    lifted: Option<usize>,
    /// The share of the rounds while the record is the best known.
    share: f64,
    /// Rounds so far, each divided by the share at its time. The arm with the least goes next.
    clock: f64,
}

pub(super) struct Worker {
    arms: Vec<Arm>,
    random: Random,
}

impl Worker {
    pub fn new(subcodes: &[Subcode], random: Random) -> Self {
        let folded = subcodes.iter().filter(|subcode| subcode.fold > 1).count();
        let mut arms = Vec::new();
        for (index, subcode) in subcodes.iter().enumerate() {
            let share = match subcode.fold {
                1 => 1.0,
                _ => 0.5 / folded.max(2) as f64,
            };
            arms.extend(kinds(subcode).map(|(kind, delay)| Arm {
                subcode: index,
                kind,
                method: None,
                record: Record::default(),
                lifted: None,
                share,
                clock: (1.0 + delay) / share,
            }));
        }
        Self { arms, random }
    }

    /// About the most memory that one worker takes.
    pub fn bytes(subcodes: &[Subcode]) -> usize {
        let of_subcode = |subcode| {
            let of_kind = move |(kind, _)| match kind {
                Kind::Stern => tableau_symbols(subcode) + (1 << 20),
                Kind::Guided => 48 * subcode.size(),
            };
            kinds(subcode).map(of_kind)
        };
        1 + subcodes.iter().flat_map(of_subcode).sum::<usize>()
    }

    /// Whether no method is left to try.
    pub fn is_idle(&self) -> bool {
        self.arms.is_empty()
    }

    /// Does one round, and returns any codeword lighter than `known` that it finds.
    pub fn round(
        &mut self,
        subcodes: &[Subcode],
        known: usize,
        control: &Control,
    ) -> Option<Vec<u8>> {
        let clock = |&index: &usize| self.arms[index].clock;
        let index = (0..self.arms.len()).min_by(|a, b| clock(a).total_cmp(&clock(b)))?;
        let arm = &mut self.arms[index];
        let subcode = &subcodes[arm.subcode];
        if arm.method.is_none() {
            arm.method = begin(arm.kind, subcode, control);
        }
        let Some(method) = &mut arm.method else {
            if !control.stopped() {
                self.arms.remove(index);
            }
            return None;
        };
        let before = arm.record.weight;
        method.round(subcode, &mut arm.record, &mut self.random);
        let word = (arm.record.weight < before).then(|| subcode.lift(&arm.record.word));
        let weight = |word: &[u8]| subcodes[0].weight(word);
        arm.lifted = word.as_deref().map(weight).or(arm.lifted);
        let nearness = arm.lifted.map_or(1.0, |own| known as f64 / own as f64);
        arm.clock += 1.0 / (arm.share * nearness.powi(4).clamp(MIN_SHARE, 1.0));
        word.filter(|word| weight(word) < known)
    }
}

/// The methods that can take a subcode, each with the rounds that it waits before its first.
fn kinds(subcode: &Subcode) -> impl Iterator<Item = (Kind, f64)> + use<> {
    let symbols = tableau_symbols(subcode);
    let delay = (symbols / SMALL_TABLEAU_SYMBOLS) as f64;
    let stern = (symbols <= MAX_TABLEAU_SYMBOLS).then_some((Kind::Stern, delay));
    let guided = (subcode.size() <= MAX_GUIDED_SIZE).then_some((Kind::Guided, 0.0));
    stern.into_iter().chain(guided)
}

/// The size of a generator matrix of any dimension.
fn tableau_symbols(subcode: &Subcode) -> usize {
    subcode.matrix.length.saturating_mul(subcode.matrix.length)
}

/// `None` if the run is stopped, or if the method can find nothing here.
fn begin(kind: Kind, subcode: &Subcode, control: &Control) -> Option<Box<dyn Method>> {
    let matrix = &subcode.matrix;
    Some(match (kind, matrix.alphabet.size()) {
        (Kind::Stern, 2) => Box::new(Stern::new(Tableau::<u64>::new(subcode, control)?, matrix)),
        (Kind::Stern, _) => Box::new(Stern::new(Tableau::<u8>::new(subcode, control)?, matrix)),
        (Kind::Guided, 2) => Box::new(Guided::<u64>::new(subcode)),
        (Kind::Guided, _) => Box::new(Guided::<u8>::new(subcode)),
    })
}
