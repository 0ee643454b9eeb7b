//! Which level to search next.
//!
//! Only the last tree is needed for a proof. The earlier ones give a stopped run its bound, so
//! they are spaced by their measured growth to cost a small share of the work.

use std::time::Duration;

/// The growth in work that a step may bring, and the same within three steps of the end.
const GROWTH: f64 = 4.0;
const LAST_GROWTH: f64 = 12.0;

#[derive(Default)]
pub(super) struct Ladder {
    /// The last finished level, its work, and its seconds.
    last: Option<(usize, f64, f64)>,
    /// The logarithm of the growth in work for each unit of weight.
    slope: Option<f64>,
}

impl Ladder {
    pub fn climbed(&mut self, level: usize, subproblems: u64, seconds: f64) {
        let work = subproblems as f64 + 16.0;
        let earlier = self.last.filter(|&(earlier, ..)| earlier < level);
        self.slope = earlier.map(|(earlier, less, _)| {
            ((work / less).ln() / (level - earlier) as f64).max(0.5 / level as f64)
        });
        self.last = Some((level, work, seconds));
    }

    pub fn has_slope(&self) -> bool {
        self.slope.is_some()
    }

    /// About the seconds that a level will take.
    pub fn predict(&self, level: usize) -> f64 {
        let ((last, _, seconds), slope) =
            (self.last.unwrap_or_default(), self.slope.unwrap_or(1.0));
        seconds * (slope * level.saturating_sub(last) as f64).exp()
    }

    /// A level from `least` to `target`, which differ by a multiple of `step`.
    pub fn next(&self, least: usize, target: usize, step: usize, time: Option<Duration>) -> usize {
        let Some(slope) = self.slope else {
            return least;
        };
        let left = (target - least) / step + 1;
        let stride = |growth: f64| {
            ((growth.ln() / slope) as usize)
                .min(1 + least / 3)
                .max(step)
                / step
        };
        let long = stride(LAST_GROWTH);
        // The short step comes first, where it is cheap.
        let steps = if left <= 3 * long {
            (left - 1) % long + 1
        } else {
            stride(GROWTH)
        };
        let fits =
            |&level: &usize| time.is_none_or(|time| self.predict(level) < 0.5 * time.as_secs_f64());
        (0..steps)
            .rev()
            .map(|k| least + k * step)
            .find(fits)
            .unwrap_or(least)
    }
}
