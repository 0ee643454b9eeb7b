//! The share of the time that goes to bringing the upper bound down.

use std::time::{Duration, Instant};

use super::tree::{Subtree, Tree};
use super::{SLICE, Search};
use crate::{Control, Result};

/// That share, while the search for words is young or has lately succeeded.
pub(super) const SHARE: f64 = 0.12;
/// The seconds without a lighter word after which it is halved.
const PATIENCE: f64 = 10.0;

/// A tree that looks only at words whose first bits never violate many checks. A circuit's
/// lightest errors are such chains, where its wide checks mislead a decoder.
#[derive(Default)]
pub(super) struct Probe {
    level: usize,
    most_violated: usize,
    open: Vec<Subtree>,
}

impl Search {
    /// The share falls as the search for words goes on in vain.
    pub(super) fn share(&self) -> f64 {
        SHARE * (1.0 / (1.0 + self.in_vain / PATIENCE)).max(0.25)
    }

    pub(super) fn search_codewords(&mut self, control: &Control) -> Result<()> {
        let enough = self
            .options
            .at_least
            .map_or(self.state.lower, |goal| goal.saturating_sub(1));
        let is_wanted = self.target().is_some()
            && self.state.counts.is_none()
            && self.state.upper().is_none_or(|upper| upper > enough);
        // A round takes about a millisecond.
        let rounds = (self.credit * 1e3) as usize;
        if !is_wanted || rounds == 0 {
            return Ok(());
        }
        let (begun, control) = (Instant::now(), &control.within(SLICE));
        let probes = self.state.short_words;
        if probes {
            self.probe(&control.within(Duration::from_secs_f64(0.8 * self.credit)))?;
        }
        self.codewords
            .run(control, if probes { rounds / 5 } else { rounds }, enough)?;
        self.offer(self.codewords.best().map(<[u8]>::to_vec));
        self.credit -= begun.elapsed().as_secs_f64();
        self.in_vain += begun.elapsed().as_secs_f64();
        Ok(())
    }

    fn probe(&mut self, control: &Control) -> Result<()> {
        while !control.stopped()
            && let Some(target) = self.target()
        {
            let level = target
                .min(self.state.lower + 3)
                .min(super::enumerate::MAX_LEVEL);
            if level != self.probe.level {
                self.probe = Probe {
                    level,
                    most_violated: 1,
                    open: Vec::new(),
                };
            }
            let mut open = std::mem::take(&mut self.probe.open);
            if open.is_empty() {
                (open, self.probe.most_violated) =
                    (self.roots_at(level), self.probe.most_violated + 1);
            }
            let (most_violated, columns, purpose) = (
                self.probe.most_violated,
                Some(self.columns()),
                super::tree::Purpose::Find,
            );
            let harvests = Tree {
                level,
                most_violated,
                columns,
                purpose,
                recorder: None,
                ..self.tree(control)
            }
            .search(&mut open)?;
            self.probe.open = open;
            for ones in harvests.into_iter().flat_map(|harvest| harvest.words) {
                self.offer(Some(self.model.graph().word(ones)));
            }
        }
        Ok(())
    }
}
