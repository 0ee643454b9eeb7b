//! Chooses between counting and linear programs by measured work.
//!
//! Counting costs little a step, and linear programs need fewer steps with every level. So a search
//! on wide checks begins by counting, gives them a share of its time on the levels that it has
//! reached, and changes over for good when their times and growth promise more.

use std::time::{Duration, Instant};

use super::Search;
use super::ladder::Ladder;
use super::tree::Tree;
use crate::{Control, Result};

/// No race is run before a level that should take fewer seconds.
const WORTH: f64 = 0.02;
/// The linear programs' share of counting's time, beyond a moment: with observables, where
/// counting often stays ahead, and without.
const SHARES: (f64, f64) = (0.1, 0.5);

#[derive(Default)]
pub(super) struct Rival {
    ladder: Ladder,
    level: usize,
    /// The seconds that it is owed.
    credit: f64,
}

impl Search {
    /// Follows a slice of counting that took this many seconds.
    pub(super) fn race(&mut self, seconds: f64, control: &Control) -> Result<()> {
        let level = self.state.level;
        let Some(target) = self.target() else {
            return Ok(());
        };
        // A tree that is not finished should take about as long again.
        let (horizon, expected) = match self.has_subtrees() {
            true => (level, self.effort.seconds),
            false => (
                target.min(level + 2),
                self.ladder
                    .predict(target.min(level + 2))
                    .min(20.0 * self.effort.seconds),
            ),
        };
        if expected < WORTH {
            return Ok(());
        }
        let share = if self.model.question.observables().is_some() {
            SHARES.0
        } else {
            SHARES.1
        };
        self.rival.credit += (share * seconds).max(seconds.min(WORTH));
        if self.rival.level == 0 {
            self.rival.level = level.saturating_sub(4).max(1);
        }
        while self.rival.level < level
            && self.rival.ladder.predict(level.min(self.rival.level + 2)) < 2.0 * self.rival.credit
        {
            let (next, begun) = (level.min(self.rival.level + 2), Instant::now());
            let allowed = control.within(Duration::from_secs_f64(3.0 * self.rival.credit));
            let mut open = self.roots_at(next);
            let harvests = Tree {
                level: next,
                columns: None,
                recorder: None,
                ..self.tree(&allowed)
            }
            .search(&mut open)?;
            self.rival.credit -= begun.elapsed().as_secs_f64();
            if !open.is_empty() {
                break;
            }
            let subproblems = harvests.iter().map(|harvest| harvest.subproblems).sum();
            self.rival
                .ladder
                .climbed(next, subproblems, begun.elapsed().as_secs_f64());
            self.rival.level = next;
        }
        if self.rival.ladder.has_slope()
            && self.rival.ladder.predict(horizon) < expected
            && self.rival.level + 4 >= horizon
        {
            (self.state.counting, self.ladder) = (false, std::mem::take(&mut self.rival.ladder));
        }
        Ok(())
    }
}
