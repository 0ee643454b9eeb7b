//! The one search, for any [`Question`]: the lower bound rises through trees of rising level,
//! while a randomised search for light words brings the upper bound down.
//!
//! This module is for the Python package, which drives a search step by step. It may change.

mod columns;
mod cycles;
mod enumerate;
mod images;
mod ladder;
mod levels;
mod linear;
mod opening;
mod race;
mod roots;
mod share;
mod stabilizers;
mod state;
mod tree;
mod upper;

use std::collections::BTreeMap;
use std::sync::OnceLock;
use std::time::Duration;

pub use state::State;

use crate::code::symmetry::Symmetry;
use crate::distance::{Method, Options};
use crate::error::ensure;
use crate::model::Model;
use crate::proof::{Claim, Records};
use crate::relaxation::Rules;
use crate::{Code, Control, Engine, Question, Recorder, Result, codewords};
use columns::Columns;
use ladder::Ladder;
use levels::Effort;
use tree::Subtree;

/// The longest that a tree is searched before the state is shown.
pub(crate) const SLICE: Duration = Duration::from_secs(1);
/// From this mean degree of the checks, a search begins by counting.
const COUNTED_FROM: usize = 12;
/// The most checks for which [`Columns`] are made.
const MAX_COUNTED_CHECKS: usize = 1 << 18;

/// A search that is carried on step by step.
pub struct Search {
    model: Model,
    options: Options,
    rules: Rules,
    columns: OnceLock<Columns>,
    codewords: codewords::Search<'static>,
    /// The state, but for its open subtrees, which are in `open` and `lent`.
    state: State,
    open: Vec<Subtree>,
    lent: BTreeMap<u64, Vec<Vec<u32>>>,
    tickets: u64,
    ladder: Ladder,
    effort: Effort,
    rival: race::Rival,
    probe: upper::Probe,
    has_begun: bool,
    has_refined: bool,
    has_all_words: bool,
    is_even: bool,
    /// The seconds that the search for codewords is owed.
    credit: f64,
    /// Those that it has had since the last lighter word.
    in_vain: f64,
    /// The factor by which slices have had to be lengthened.
    stretch: u32,
}

/// Whether the methods that need no linear program apply.
fn may_count(model: &Model) -> bool {
    let graph = model.graph();
    graph.is_plain()
        && graph.costs().are_unit
        && !graph.of_stopping_sets
        && graph.checks() <= MAX_COUNTED_CHECKS
}

/// The permutations of the symbols that a search finds for a code.
pub fn symmetries(code: &Code) -> Vec<Vec<u32>> {
    Symmetry::of(code).generators
}

impl Search {
    /// Makes the model, and records its layout unless the search is resumed.
    pub fn new(question: &Question, mut options: Options, control: &Control) -> Result<Self> {
        options.check(question)?;
        let resume = options.resume.take();
        let symmetry = match &resume {
            Some(state) => Symmetry::given(question.code(), state.symmetries.clone())?,
            None => question.symmetry().clone(),
        };
        let is_fresh = resume.is_none();
        ensure!(
            is_fresh
                || symmetry
                    .generators
                    .iter()
                    .all(|map| question.is_kept_by(map)),
            "the saved search is of another question"
        );
        let model = Model::new(
            question,
            symmetry,
            Engine::Splitting,
            options.recorder.clone(),
        )?;
        let mut state = resume.unwrap_or_else(|| first_state(&model, &options));
        state.fit(&model)?;
        ensure!(
            state.counts.is_some() == options.count_up_to.is_some(),
            "a count and a search for the distance cannot resume each other"
        );
        // A tree that stopped at its first codeword has not kept it, and cannot list them all.
        if options.all_words && !state.collects && !options.subtrees_only {
            (state.level, state.open) = (0, Vec::new());
        }
        (state.collects, state.complete) = (options.all_words, false);
        state.ties &= !state.collects;
        let mut rules = Rules::new(&model.orbits, &state.roots);
        (rules.ties, rules.pair_orbits) = (state.ties, state.pair_orbits);
        let mut search = Self {
            // A resumed search should not draw the same codewords again.
            codewords: codewords::Search::asking(question, control.seed() ^ state.nodes),
            open: state.open.drain(..).map(Subtree::at).collect(),
            model,
            options,
            rules,
            state,
            columns: OnceLock::new(),
            lent: BTreeMap::new(),
            tickets: 0,
            ladder: Ladder::default(),
            effort: Effort::default(),
            has_begun: false,
            has_refined: false,
            has_all_words: false,
            is_even: false,
            credit: 0.0,
            in_vain: 0.0,
            rival: Default::default(),
            probe: Default::default(),
            stretch: 1,
        };
        search.load_stabilizers();
        if let Some(recorder) = search.model.recorder.as_ref().filter(|_| is_fresh) {
            search.record_layout(recorder);
        }
        Ok(search)
    }

    /// Does the next piece of work. A tree is searched for `slice` at the most.
    pub fn advance(&mut self, slice: Duration, control: &Control) -> Result<()> {
        match self.target() {
            _ if !self.has_begun => self.begin(control),
            _ if self.options.method != Method::Search => {
                self.has_refined = true;
                self.refine(control)
            }
            Some(target) => self.climb(target, slice, control),
            None => Ok(()),
        }
    }

    /// Whether nothing is left to do.
    pub fn is_over(&self) -> bool {
        self.has_begun && (self.has_refined || self.target().is_none())
    }

    /// No word that counts is lighter.
    pub fn lower(&self) -> usize {
        self.state.lower
    }

    /// A line for a person.
    pub fn progress(&self) -> String {
        let State {
            lower,
            level,
            nodes,
            ..
        } = self.state;
        let upper = self
            .state
            .upper()
            .map_or(String::new(), |upper| format!(" ≤ {upper}"));
        format!("{lower} ≤ distance{upper}; searching weight {level}, {nodes} nodes")
    }

    /// All that a later search needs to go on.
    pub fn state(&self) -> State {
        let here = self.open.iter().map(|subtree| subtree.path.clone());
        State {
            open: self.lent.values().flatten().cloned().chain(here).collect(),
            complete: !self.options.subtrees_only && self.target().is_none(),
            ..self.state.clone()
        }
    }

    /// Records the numbering, the roots and the rules that the trees' records rely on.
    pub fn record_layout(&self, recorder: &Recorder) {
        self.model.record_layout(recorder);
        let mut records = Records::new(Some(recorder), 0);
        records.note(Claim::Roots, &self.state.roots, &[]);
        for (is_used, claim) in [
            (self.state.ties, Claim::Tie),
            (self.state.pair_orbits, Claim::PairOrbits),
        ] {
            if is_used {
                records.note(claim, &[], &[]);
            }
        }
        self.record_stabilizers(&mut records);
    }

    fn record_stabilizers(&self, records: &mut Records) {
        let rows = self.rules.stabilizers();
        if records.is_on() && rows.len() > 0 {
            records.note(
                Claim::Overlap,
                rows.items(),
                &Vec::from_iter(rows.iter().map(|row| row.len() as i64)),
            );
        }
    }

    fn load_stabilizers(&mut self) {
        let graph = self.model.graph();
        if let Some(observables) = self.model.question.observables() {
            let rows = match self.state.short_words {
                true => stabilizers::short_words(graph, self.columns(), observables),
                false => observables.stabilizers.clone(),
            };
            self.rules.set_stabilizers(graph, rows);
        }
    }

    fn columns(&self) -> &Columns {
        self.columns
            .get_or_init(|| Columns::new(self.model.graph()))
    }

    /// The highest weight that may have to be searched. `None` when the question is answered.
    fn target(&self) -> Option<usize> {
        let (lower, total) = (
            self.state.lower,
            self.model.graph().costs().total / self.model.graph().symbol_bits,
        );
        let upper = self.state.upper().unwrap_or(total + 1);
        let target = match (self.options.count_up_to, self.options.at_least) {
            _ if lower > total => return None,
            (Some(most), _) => most.min(total),
            _ if lower == upper => {
                return (self.options.all_words && !self.has_all_words && upper > 0)
                    .then_some(upper);
            }
            (_, Some(goal)) if lower >= goal || upper < goal.min(total + 1) => return None,
            (_, goal) => (goal.map_or(upper, |goal| goal.min(upper)) - 1).max(1),
        };
        let target = target - if self.is_even { target % 2 } else { 0 };
        (target >= self.least_level()).then_some(target)
    }

    /// The least weight from this one up that a word can have.
    fn raised(&self, weight: usize) -> usize {
        weight.saturating_add(if self.is_even { weight % 2 } else { 0 })
    }

    fn raise(&mut self, lower: usize) {
        self.state.lower = self
            .state
            .lower
            .max(self.raised(lower))
            .min(self.model.question.total_cost() + 1);
    }

    fn offer(&mut self, word: Option<Vec<u8>>) {
        let question = &self.model.question;
        let is_lighter = |word: &Vec<u8>| {
            self.state
                .upper()
                .is_none_or(|known| question.weight(word) < known)
        };
        if let Some(word) = word.filter(|word| is_lighter(word) && question.counts(word)) {
            self.state.weight =
                (!self.model.graph().costs().are_unit).then(|| question.weight(&word));
            (self.state.codeword, self.in_vain) = (Some(word), 0.0);
        }
    }
}

fn first_state(model: &Model, options: &Options) -> State {
    let (graph, counts) = (model.graph(), options.count_up_to.is_some());
    State {
        lower: graph.costs().least.min(1),
        symmetries: model.orbits.permutations.clone(),
        roots: roots::ordered(model),
        counts: counts.then(Vec::new),
        ties: model.question.observables().is_some() && !options.all_words,
        pair_orbits: graph.is_plain() && !model.orbits.permutations.is_empty() && !counts,
        counting: may_count(model) && !counts && graph.edges() >= COUNTED_FROM * graph.checks(),
        ..State::default()
    }
}
