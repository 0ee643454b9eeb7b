//! The cycle rule: where each bit is in at most two of some checks, a word that is odd on a set
//! of bits holds a cycle that is.

use crate::{Checker, Verdict, require};

impl Checker {
    /// Checks that no codeword of the checker's weight or less is odd on `form`, by the `kept`
    /// checks alone. They are the vertices, with one more for the bits that lack an end.
    pub fn check_cycles(&self, form: &[u32], kept: &[u32]) -> Verdict {
        let (length, outside) = (self.given.costs.len(), self.given.checks.len());
        require(
            !self.given.stopping && self.given.costs.iter().all(|&cost| cost > 0),
            "the cycle rule does not apply",
        )?;
        let (mut is_odd, mut is_kept) = (vec![false; length], vec![false; outside]);
        for (flags, items) in [(&mut is_odd, form), (&mut is_kept, kept)] {
            for &item in items {
                *flags
                    .get_mut(item as usize)
                    .ok_or("the cycle rule names no bit or check of the code")? ^= true;
            }
        }
        // A vertex `2·check + parity` of the double cover.
        let mut arcs = vec![Vec::new(); 2 * outside + 2];
        let mut odd_edges = Vec::new();
        for (checks, &is_odd) in self.checks_of.iter().zip(&is_odd) {
            let mut ends: Vec<usize> = checks
                .iter()
                .map(|&check| check as usize)
                .filter(|&check| is_kept[check])
                .collect();
            require(
                ends.len() <= 2,
                "the checks of the cycle rule form no graph",
            )?;
            ends.resize(2, outside);
            for (a, b) in [(ends[0], ends[1]), (ends[1], ends[0])] {
                (0..2).for_each(|parity| {
                    arcs[2 * a + parity].push(2 * b + (parity ^ usize::from(is_odd)))
                });
            }
            odd_edges.extend(is_odd.then_some(ends[1]));
        }
        // An odd cycle has an odd edge, and passes through the end that stands for it.
        odd_edges.sort_unstable();
        odd_edges.dedup();
        let mut seen_from = vec![usize::MAX; arcs.len()];
        for source in odd_edges {
            self.proceed()?;
            let (mut layer, mut steps) = (vec![2 * source], 0);
            while steps < self.weight && !layer.is_empty() {
                let ahead = layer.iter().flat_map(|&vertex| &arcs[vertex]).copied();
                layer = ahead
                    .filter(|&vertex| std::mem::replace(&mut seen_from[vertex], source) != source)
                    .collect();
                steps += 1;
            }
            require(
                seen_from[2 * source + 1] != source,
                "the cycle rule meets a short cycle",
            )?;
        }
        Ok(())
    }
}
