//! The course of a search: trees of rising level, in slices, between searches for codewords.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::tree::{Level, Node, Tree};
use super::{Method, Options, State, roots};
use crate::code::symmetry::Symmetry;
use crate::codewords::Search;
use crate::control::lock;
use crate::error::ensure;
use crate::minima::{bar_bound, pairs_bound, screen_bits};
use crate::model::Model;
use crate::proof::{Claim, Records};
use crate::{Control, Engine, Error, Result};

/// The longest that a tree is searched before the state is shown.
const SLICE: Duration = Duration::from_secs(1);
/// The time given to the search for codewords, as a share of the trees' time.
const SEARCH_SHARE: f64 = 0.12;
/// From this many roots times edges, the roots are first bounded on regions.
const SCREENED_FROM: usize = 1 << 18;
/// The most codewords that are listed.
const MAX_WORDS: usize = 1 << 20;

pub(super) struct Levels<'a> {
    model: &'a Model<'a>,
    options: &'a Options,
    control: &'a Control,
    tree: Tree<'a>,
    search: Search<'a>,
    /// The state, but for its open subtrees, which are in `open`.
    state: State,
    open: Vec<Node>,
    is_even: bool,
    has_all_words: bool,
    /// The time that the search for codewords is owed.
    credit: f64,
    shown: Instant,
}

/// An answer that was not reached in time counts as no.
fn holds(answer: Result<bool>) -> Result<bool> {
    match answer {
        Err(Error::Stopped | Error::Limit(_)) => Ok(false),
        answer => answer,
    }
}

impl<'a> Levels<'a> {
    pub fn new(model: &'a Model, options: &'a Options, control: &'a Control) -> Result<Self> {
        let code = model.code;
        let mut state = options.resume.clone().unwrap_or_else(|| {
            let roots = roots::ordered(model.graph(), &model.orbits);
            model.record_layout();
            Records::new(model.recorder.as_ref(), 0).note(Claim::Roots, &roots, &[]);
            State {
                lower: 1,
                symmetries: model.orbits.permutations.clone(),
                roots,
                ..State::default()
            }
        });
        let mut sorted = state.roots.clone();
        sorted.sort_unstable();
        ensure!(
            sorted.into_iter().eq(model.orbits.representatives()),
            "the saved search has the wrong roots"
        );
        let tree = Tree::new(model, state.roots.clone());
        let bits = model.graph().bits();
        let is_path = |path: &Vec<u32>| {
            path.split_first().is_some_and(|(&root, steps)| {
                (root as usize) < tree.roots.len()
                    && steps.iter().all(|&step| (step as usize) < 2 * bits)
            })
        };
        let is_word = |word: &[u8]| code.contains(word) && word.iter().any(|&symbol| symbol != 0);
        let is_listed = |ones: &Vec<u32>| {
            ones.iter().all(|&bit| (bit as usize) < bits)
                && is_word(&model.graph().word(ones.iter().copied()))
        };
        ensure!(
            state.open.iter().all(is_path)
                && state.codeword.as_deref().is_none_or(is_word)
                && state.words.iter().all(is_listed)
                && [0, tree.roots.len()].contains(&state.root_bounds.len())
                && (1..=state.upper().unwrap_or(code.length() + 1)).contains(&state.lower)
                && state.level.max(state.searched) <= code.length(),
            "the saved search does not fit this code"
        );
        // A tree that stopped at its first codeword has not kept it, and cannot list them all.
        if options.all_words && !state.collects && !options.subtrees_only {
            (state.level, state.open) = (0, Vec::new());
        }
        (state.collects, state.complete) = (options.all_words, false);
        let open = state.open.drain(..).map(Node::at).collect();
        tree.nodes.store(state.nodes, Ordering::Relaxed);
        // A resumed search should not draw the same codewords again.
        let search = Search::new(code, control.seed() ^ state.nodes);
        Ok(Self {
            model,
            options,
            control,
            tree,
            search,
            state,
            open,
            is_even: false,
            has_all_words: false,
            credit: 0.0,
            shown: Instant::now(),
        })
    }

    /// Raises the lower bound until it meets the upper bound, or else to `goal`.
    pub fn climb(&mut self, goal: Option<usize>) -> Result<()> {
        self.begin()?;
        let mut slice = SLICE;
        while !self.control.stopped() {
            let Some(level) = self.next_level(goal) else {
                break;
            };
            if self.state.root_bounds.is_empty()
                && self.tree.roots.len() * self.model.graph().edges() >= SCREENED_FROM
            {
                self.screen_roots(goal)?;
                continue;
            }
            if self.state.level != level {
                let is_open = |&root: &usize| {
                    self.state
                        .root_bounds
                        .get(root)
                        .is_none_or(|&bound| bound <= level)
                };
                self.open = (0..self.tree.roots.len())
                    .rev()
                    .filter(is_open)
                    .map(|root| Node::at(vec![root as u32]))
                    .collect();
                self.state.level = level;
                self.state.words.clear();
            }
            let begun = Instant::now();
            let nodes = self.tree.nodes.load(Ordering::Relaxed);
            self.search_tree(&self.control.within(slice))?;
            // A node that is cut off starts again, so a slice must be long enough to finish one.
            if begun.elapsed() >= slice && self.tree.nodes.load(Ordering::Relaxed) == nodes {
                slice *= 2;
            }
            self.credit += SEARCH_SHARE * begun.elapsed().as_secs_f64();
            if self.open.is_empty() {
                self.end_level()?;
            }
            self.search_codewords(goal)?;
            self.show();
        }
        self.state.complete = self.next_level(goal).is_none();
        Ok(())
    }

    /// Runs one of the paper's refinements of Algorithm 2.
    pub fn refine(&mut self) -> Result<()> {
        self.begin()?;
        self.credit = 0.02;
        let goal = self.options.at_least;
        self.search_codewords(goal)?;
        if self.next_level(goal).is_some() {
            let enough = self.enough(goal);
            // These methods leave no records. A tree proves their bound again for a certificate.
            let silent = Model::new(
                self.model.code,
                Symmetry::of(self.model.code),
                Engine::Splitting,
                None,
            )?;
            let control = &self.control.within_share(if self.model.recorder.is_some() {
                0.7
            } else {
                1.0
            });
            let lower = if self.options.method == Method::Bar {
                bar_bound(&silent, enough, control)
            } else {
                pairs_bound(&silent, enough, control)
            }?
            .whole();
            let lower = lower.clamp(1, self.model.code.length() + 1);
            if self.model.recorder.is_some() {
                self.climb(Some(lower))?;
            }
            self.state.lower = if self.model.recorder.is_some() {
                lower.min(self.state.lower)
            } else {
                lower
            };
        }
        self.state.complete = self.next_level(goal).is_none();
        Ok(())
    }

    pub fn search_subtrees(&mut self) -> Result<()> {
        let begun = Instant::now();
        self.search_tree(&self.control.within_share(1.0 - SEARCH_SHARE))?;
        self.credit += SEARCH_SHARE * begun.elapsed().as_secs_f64();
        self.search_codewords(None)
    }

    pub fn into_state(self) -> State {
        self.snapshot()
    }

    fn snapshot(&self) -> State {
        let open = self.open.iter().map(|node| node.path.clone()).collect();
        State {
            open,
            nodes: self.tree.nodes.load(Ordering::Relaxed),
            ..self.state.clone()
        }
    }

    fn begin(&mut self) -> Result<()> {
        let (code, brief) = (self.model.code, self.control.within_share(0.3));
        if holds(code.is_trivial(&brief))? {
            self.state.lower = code.length() + 1;
        }
        // The paper's own methods make no use of parity.
        self.is_even =
            self.options.method == Method::Search && holds(code.has_even_weights(&brief))?;
        self.raise(self.state.lower);
        self.search.run(&brief, 1, self.state.lower)?;
        self.offer(self.search.best().map(<[u8]>::to_vec));
        Ok(())
    }

    fn raise(&mut self, lower: usize) {
        let lower = lower.saturating_add(if self.is_even { lower % 2 } else { 0 });
        self.state.lower = self
            .state
            .lower
            .max(lower)
            .min(self.model.code.length() + 1);
    }

    fn offer(&mut self, word: Option<Vec<u8>>) {
        let offered = State {
            codeword: word.filter(|word| self.model.code.contains(word)),
            ..State::default()
        };
        if offered
            .upper()
            .is_some_and(|weight| self.state.upper().is_none_or(|known| weight < known))
        {
            self.state.codeword = offered.codeword;
        }
    }

    /// The weight that no lower bound need pass.
    fn enough(&self, goal: Option<usize>) -> f64 {
        self.state
            .upper()
            .into_iter()
            .chain(goal)
            .min()
            .map_or(f64::INFINITY, |weight| weight as f64)
    }

    /// The weight to rule out next, or to list. `None` when the question is answered.
    fn next_level(&self, goal: Option<usize>) -> Option<usize> {
        let (State { lower, .. }, length) = (&self.state, self.model.code.length());
        let upper = self.state.upper().unwrap_or(length + 1);
        match goal {
            _ if *lower > length => None,
            Some(goal) if *lower >= goal || upper < goal.min(length + 1) => None,
            Some(goal) => Some((goal - 1).min(length)).map(|level| {
                if self.is_even {
                    level - level % 2
                } else {
                    level
                }
            }),
            None if *lower == upper => {
                (self.options.all_words && !self.has_all_words).then_some(upper)
            }
            None => Some(*lower),
        }
    }

    /// Bounds each root's bit on its regions, which gives a long code its first levels at once.
    fn screen_roots(&mut self, goal: Option<usize>) -> Result<()> {
        let enough = self.enough(goal);
        let begun = Instant::now();
        let bounds = screen_bits(
            self.model,
            &self.model.trivial_bounds(),
            enough,
            &self.control.within_share(0.5),
        )?;
        self.credit += SEARCH_SHARE * begun.elapsed().as_secs_f64();
        let most = self.model.code.length() + 1;
        self.state.root_bounds = self
            .tree
            .roots
            .iter()
            .map(|&root| bounds[root as usize].whole().min(most))
            .collect();
        self.raise(self.state.root_bounds.iter().copied().min().unwrap_or(1));
        Ok(())
    }

    fn search_tree(&mut self, control: &Control) -> Result<()> {
        let State { lower, level, .. } = self.state;
        let upper = self
            .state
            .upper()
            .map_or(String::new(), |upper| format!(" ≤ {upper}"));
        let nodes = self.tree.nodes.load(Ordering::Relaxed);
        control.report(format!(
            "{lower} ≤ distance{upper}; searching weight {level}, {nodes} nodes"
        ));

        let (found, collects) = (Mutex::new(Vec::new()), self.options.all_words);
        // Most low levels end before threads could have started.
        let alone = control.within(Duration::from_millis(1)).with_threads(1)?;
        for control in [&alone, control] {
            if !self.open.is_empty() && (collects || lock(&found).is_empty()) {
                let open = std::mem::take(&mut self.open);
                self.open = self.tree.search(
                    Level {
                        weight: level,
                        collects,
                        found: &found,
                    },
                    open,
                    control,
                )?;
            }
        }
        for mut ones in std::mem::take(&mut *lock(&found)) {
            self.offer(Some(self.model.graph().word(ones.iter().copied())));
            ones.sort_unstable();
            self.state.words.extend(collects.then_some(ones));
        }
        ensure!(self.state.words.len() <= MAX_WORDS, Limit: "more than the limit of {MAX_WORDS} codewords have the minimum weight");
        Ok(())
    }

    fn end_level(&mut self) -> Result<()> {
        let level = self.state.level;
        if self.state.upper().is_none_or(|upper| upper > level) {
            self.state.searched = self.state.searched.max(level);
            self.raise(level + 1);
        } else if self.options.all_words
            && let Some(words) = self.with_images()?
        {
            (self.state.words, self.has_all_words) = (words, true);
        }
        Ok(())
    }

    /// The words that were found, and all that the symmetries map them to, unless stopped.
    fn with_images(&self) -> Result<Option<Vec<Vec<u32>>>> {
        let (orbits, alphabet) = (&self.model.orbits, self.model.code.alphabet());
        let width = self.model.graph().symbol_bits as u32;
        let units = || {
            alphabet
                .symbols()
                .skip(2)
                .filter(|&a| alphabet.inverse(a).is_some())
        };
        let mut known: HashSet<Vec<u32>> = self.state.words.iter().cloned().collect();
        let mut fresh = self.state.words.clone();
        while let Some(word) = fresh.pop() {
            if self.control.stopped() {
                return Ok(None);
            }
            let moved = orbits.permutations.iter().map(|permutation| {
                word.iter()
                    .map(|&bit| orbits.image(permutation, bit))
                    .collect()
            });
            let times = |unit, bit: u32| {
                bit - bit % width + u32::from(alphabet.mul(unit, (bit % width + 1) as u8)) - 1
            };
            for mut image in moved.chain(
                units().map(|unit| word.iter().map(|&bit| times(unit, bit)).collect::<Vec<_>>()),
            ) {
                image.sort_unstable();
                if known.insert(image.clone()) {
                    fresh.push(image);
                }
            }
            ensure!(known.len() <= MAX_WORDS, Limit: "more than the limit of {MAX_WORDS} codewords have the minimum weight");
        }
        let mut words: Vec<_> = known.into_iter().collect();
        words.sort_unstable();
        Ok(Some(words))
    }

    fn search_codewords(&mut self, goal: Option<usize>) -> Result<()> {
        let enough = goal.map_or(self.state.lower, |goal| goal.saturating_sub(1));
        let is_wanted = self.next_level(goal).is_some()
            && self.state.upper().is_none_or(|upper| upper > enough);
        // A round takes about a millisecond.
        let rounds = (self.credit * 1e3) as usize;
        if is_wanted && rounds > 0 {
            let begun = Instant::now();
            self.search
                .run(&self.control.within(SLICE), rounds, enough)?;
            self.credit -= begun.elapsed().as_secs_f64();
            self.offer(self.search.best().map(<[u8]>::to_vec));
        }
        Ok(())
    }

    fn show(&mut self) {
        if let Some(observer) = self
            .options
            .observer
            .as_ref()
            .filter(|_| self.shown.elapsed() >= SLICE)
        {
            (observer.0)(&self.snapshot());
            self.shown = Instant::now();
        }
    }
}
