//! What is settled before any tree, or in place of one.

use std::time::Instant;

use super::{Search, cycles, may_count};
use crate::distance::Method;
use crate::minima::{bar_bound, pairs_bound, screen_bits};
use crate::model::Model;
use crate::proof::Records;
use crate::{Control, Engine, Error, Result};

/// From this many roots times edges, the roots are first bounded on regions.
const SCREENED_FROM: usize = 1 << 18;
/// The most observables times edges for which shortest cycles are tried.
const MAX_CYCLE_WORK: usize = 1 << 26;

/// An answer that was not reached in time counts as no.
fn holds(answer: Result<bool>) -> Result<bool> {
    match answer {
        Err(Error::Stopped | Error::Limit(_)) => Ok(false),
        answer => answer,
    }
}

impl Search {
    /// Decides whether the distance is 0, infinite or even, and finds a first word.
    pub(super) fn begin(&mut self, control: &Control) -> Result<()> {
        let (before, brief) = (self.state.lower, control.within_share(0.3));
        if before == 0 {
            match self.model.costless_word(control) {
                Err(Error::Stopped) => return Ok(()),
                Ok(None) => self.raise(1),
                word => self.offer(word?),
            }
        }
        self.find_cycles(&brief);
        // What follows needs an elimination, which costs more than cycles that settle the question.
        if self.state.upper() != Some(self.state.lower)
            || self.options.all_words
            || self.state.counts.is_some()
        {
            self.use_algebra(brief)?;
        }
        // A tree above the old bound has kept no word, and so cannot list those at the new one.
        if self.state.collects && self.state.lower > before {
            (self.state.level, self.open) = (0, Vec::new());
        }
        self.has_begun = true;
        Ok(())
    }

    fn use_algebra(&mut self, control: Control) -> Result<()> {
        let question = self.model.question.clone();
        if holds(question.is_trivial(&control))? {
            self.raise(usize::MAX);
        }
        // The paper's own methods make no use of parity.
        self.is_even =
            self.options.method == Method::Search && holds(question.has_even_weights(&control))?;
        self.raise(self.state.lower);
        self.codewords
            .run(&control.with_threads(1)?, 1, self.state.lower)?;
        self.offer(self.codewords.best().map(<[u8]>::to_vec));
        Ok(())
    }

    fn find_cycles(&mut self, control: &Control) {
        let (model, graph) = (&self.model, self.model.graph());
        let Some(observables) = model.question.observables() else {
            return;
        };
        if !may_count(model) || observables.rows.len() * graph.edges() > MAX_CYCLE_WORK {
            return;
        }
        let mut records = Records::new(model.recorder.as_ref(), 0);
        let (lower, cycles) =
            cycles::bound(graph, self.columns(), observables, &mut records, control)
                .unwrap_or_default();
        drop(records);
        self.raise(lower);
        for ones in cycles {
            self.offer(Some(self.model.graph().word(ones)));
        }
    }

    pub(super) fn is_screening_due(&self) -> bool {
        let state = &self.state;
        self.model.question.is_of_codewords()
            && state.root_bounds.is_empty()
            && state.roots.len() * self.model.graph().edges() >= SCREENED_FROM
    }

    /// Bounds each root's bit on its regions, which gives a long code its first levels at once.
    pub(super) fn screen_roots(&mut self, target: usize, control: &Control) -> Result<()> {
        let (model, begun) = (&self.model, Instant::now());
        let bounds = screen_bits(
            model,
            &model.trivial_bounds(),
            (target + 1) as f64,
            &control.within_share(0.5),
        )?;
        self.credit += super::upper::SHARE * begun.elapsed().as_secs_f64();
        let most = model.question.total_cost() + 1;
        let of_root = |&root: &u32| bounds[root as usize].whole().min(most);
        self.state.root_bounds = self.state.roots.iter().map(of_root).collect();
        self.raise(self.state.root_bounds.iter().copied().min().unwrap_or(0));
        Ok(())
    }

    /// Runs one of the paper's refinements of Algorithm 2.
    pub(super) fn refine(&mut self, control: &Control) -> Result<()> {
        self.credit = 0.02;
        self.search_codewords(control)?;
        let Some(target) = self.target() else {
            return Ok(());
        };
        // These methods leave no records. A tree proves their bound again for a certificate.
        let (question, is_recorded) = (&self.model.question, self.model.recorder.is_some());
        let silent = Model::new(
            question,
            question.symmetry().clone(),
            Engine::Splitting,
            None,
        )?;
        let method = if self.options.method == Method::Bar {
            bar_bound
        } else {
            pairs_bound
        };
        let share = control.within_share(if is_recorded { 0.7 } else { 1.0 });
        let lower = method(&silent, (target + 1) as f64, &share)?.whole();
        let lower = lower.clamp(self.state.lower, question.total_cost() + 1);
        if is_recorded {
            let goal = self.options.at_least.replace(lower);
            while !control.stopped()
                && let Some(target) = self.target()
            {
                self.climb(target, super::SLICE, control)?;
            }
            self.options.at_least = goal;
        }
        self.state.lower = if is_recorded {
            lower.min(self.state.lower)
        } else {
            lower
        };
        Ok(())
    }
}
