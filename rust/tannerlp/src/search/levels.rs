//! One level after another: each tree is begun, searched in slices, and concluded.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use super::enumerate::MAX_LEVEL;
use super::tree::{Harvest, Purpose, Subtree, Tree};
use super::{Search, images, may_count, stabilizers};
use crate::proof::Records;
use crate::{Control, Result};

/// About the seconds of one lookup in the search for short words.
const LOOKUP: f64 = 4e-9;

/// What the present tree has cost.
#[derive(Default)]
pub(super) struct Effort {
    pub seconds: f64,
    subproblems: u64,
    /// Whether that is all of it, which it is not after a restart.
    is_whole: bool,
}

impl Search {
    /// One slice of the work on the way to ruling out, listing or counting the weight `target`.
    pub(super) fn climb(
        &mut self,
        target: usize,
        slice: Duration,
        control: &Control,
    ) -> Result<()> {
        if self.is_screening_due() {
            return self.screen_roots(target, control);
        }
        if !self.has_tree() {
            self.plant(target, control);
        }
        let (begun, before) = (Instant::now(), self.state.nodes);
        // Counting is raced between slices, so its first ones are short.
        let early = Duration::from_secs_f64(self.effort.seconds.clamp(0.05, 1.0));
        let slice = if self.state.counting {
            slice.min(early)
        } else {
            slice
        };
        let slice = slice.saturating_mul(self.stretch);
        self.search_tree(&control.within(slice))?;
        // A subproblem that is cut off starts again, so a slice must be long enough to finish one.
        if begun.elapsed() >= slice && self.state.nodes == before {
            self.stretch = self.stretch.saturating_mul(2);
        }
        let (is_counted, seconds) = (
            self.state.counting && self.purpose() == Purpose::Find,
            begun.elapsed().as_secs_f64(),
        );
        if self.has_tree() && !self.has_subtrees() {
            self.conclude(control)?;
        }
        if is_counted {
            self.race(seconds, control)?;
        }
        self.search_codewords(control)
    }

    /// The least level that would add to what is known.
    pub(super) fn least_level(&self) -> usize {
        let least = if self.state.counts.is_some() {
            self.state.lower.max(self.state.searched + 1)
        } else {
            self.state.lower
        };
        self.raised(least.max(1))
    }

    /// Whether a tree has been begun that is still of use.
    pub(super) fn has_tree(&self) -> bool {
        self.target()
            .is_some_and(|target| (self.least_level()..=target).contains(&self.state.level))
    }

    fn plant(&mut self, target: usize, control: &Control) {
        let step = 1 + usize::from(self.is_even);
        let level = self
            .ladder
            .next(self.least_level(), target, step, control.remaining());
        let (question, graph) = (&self.model.question, self.model.graph());
        let lacks_stabilizers = question
            .observables()
            .is_some_and(|observables| observables.stabilizers.len() == 0);
        if lacks_stabilizers
            && !self.state.short_words
            && may_count(&self.model)
            && self.ladder.predict(level) > LOOKUP * stabilizers::work(graph)
        {
            self.state.short_words = true;
            self.load_stabilizers();
            self.record_stabilizers(&mut Records::new(self.model.recorder.as_ref(), 0));
        }
        self.state.counting &= level <= MAX_LEVEL;
        (self.state.level, self.open) = (level, self.roots_at(level));
        self.effort = Effort {
            is_whole: true,
            ..Effort::default()
        };
        self.lent.clear();
        self.state.words.clear();
        self.state.tally.clear();
    }

    pub(super) fn roots_at(&self, level: usize) -> Vec<Subtree> {
        let is_open = |&root: &usize| {
            self.state
                .root_bounds
                .get(root)
                .is_none_or(|&bound| bound <= level)
        };
        let roots = (0..self.state.roots.len()).rev().filter(is_open);
        roots.map(|root| Subtree::at(vec![root as u32])).collect()
    }

    fn purpose(&self) -> Purpose {
        match &self.state {
            state if state.counts.is_some() => Purpose::Count,
            state if state.collects && state.level <= state.lower => Purpose::List,
            _ => Purpose::Find,
        }
    }

    pub(super) fn tree(&self, control: &Control) -> Tree<'_> {
        let (graph, purpose) = (self.model.graph(), self.purpose());
        let costly = (0..graph.bits()).filter(|&bit| graph.costs().of(bit as u32) > 0);
        let counts =
            self.state.counting && purpose == Purpose::Find && self.state.level <= MAX_LEVEL;
        Tree {
            model: &self.model,
            rules: &self.rules,
            level: self.state.level,
            purpose,
            // What a codeword has beyond one inside it is a codeword.
            least_excess: if self.model.question.is_of_codewords() {
                self.state.lower
            } else {
                graph.costs().least
            },
            widest: costly.map(|bit| graph.degree(bit)).max().unwrap_or(0),
            most_violated: usize::MAX,
            columns: counts.then(|| self.columns()),
            recorder: self.model.recorder.as_ref(),
            control: control.child(),
        }
    }

    pub(super) fn search_tree(&mut self, control: &Control) -> Result<()> {
        control.report(self.progress());
        let (begun, mut open) = (Instant::now(), std::mem::take(&mut self.open));
        // Most low levels end before threads could have started.
        let is_small = self.effort.seconds + self.ladder.predict(self.state.level) < 1e-3;
        let alone = control.within(Duration::from_millis(1)).with_threads(1)?;
        for control in is_small.then_some(&alone).into_iter().chain([control]) {
            let has_word = self
                .state
                .upper()
                .is_some_and(|upper| upper <= self.state.level);
            if !(open.is_empty() || has_word && self.purpose() == Purpose::Find) {
                let harvests = self.tree(control).search(&mut open)?;
                harvests
                    .into_iter()
                    .try_for_each(|harvest| self.gather(harvest))?;
            }
        }
        self.open = open;
        self.effort.seconds += begun.elapsed().as_secs_f64();
        self.credit += self.share() * begun.elapsed().as_secs_f64();
        Ok(())
    }

    pub(super) fn gather(&mut self, mut harvest: Harvest) -> Result<()> {
        self.state.nodes += harvest.subproblems;
        self.effort.subproblems += harvest.subproblems;
        for mut ones in harvest.words {
            self.offer(Some(self.model.graph().word(ones.iter().copied())));
            if self.purpose() == Purpose::List {
                ones.sort_unstable();
                self.state.words.push(ones);
            }
        }
        for (weight, divisor, sum) in self.state.tally.drain(..) {
            *harvest.tally.entry((weight, divisor)).or_default() += sum;
        }
        self.state.tally.extend(
            harvest
                .tally
                .into_iter()
                .map(|((weight, divisor), sum)| (weight, divisor, sum)),
        );
        images::ensure_few(self.state.words.len())
    }

    /// Draws the conclusion of a tree that has no subtree left.
    fn conclude(&mut self, control: &Control) -> Result<()> {
        let level = self.state.level;
        if self.purpose() == Purpose::Count {
            let mut counts = BTreeMap::<usize, u64>::new();
            for (weight, divisor, sum) in self.state.tally.drain(..) {
                *counts.entry(weight).or_default() += sum / divisor as u64;
            }
            self.raise(counts.keys().next().map_or(level + 1, |&least| least));
            (self.state.counts, self.state.searched) = (Some(counts.into_iter().collect()), level);
        } else if self.state.upper().is_none_or(|upper| upper > level) {
            self.state.searched = self.state.searched.max(level);
            self.raise(level + 1);
        } else if let Some(words) = images::with_images(&self.model, &self.state.words, control)? {
            (self.state.words, self.has_all_words) = (words, true);
        }
        if self.effort.is_whole {
            self.ladder
                .climbed(level, self.effort.subproblems, self.effort.seconds);
        }
        Ok(())
    }
}
