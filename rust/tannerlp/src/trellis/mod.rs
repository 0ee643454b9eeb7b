//! The trellis of a local code (section III of the paper): a layered graph whose paths are the
//! codewords. A coset is the same trellis with some symbols barred, by an infinite cost.

mod build;
#[cfg(test)]
mod tests;

use std::ops::Add;

pub(crate) use build::reduce;

/// A step from one state to the next, which spells one symbol.
#[derive(Debug, Clone, Copy)]
struct Branch {
    from: u16,
    to: u16,
    symbol: u8,
}

/// The branches of one position. States count from 0 within each layer.
#[derive(Debug)]
struct Section {
    branches: Vec<Branch>,
    /// Where this section's two layers start in a table of all states.
    left: usize,
    right: usize,
}

/// A trellis in which every state lies on a path from the first state to the last.
///
/// Costs are given as one table, with the cost of symbol `a` in position `k` at `k * q + a`.
#[derive(Debug)]
pub(crate) struct Trellis {
    q: usize,
    sections: Vec<Section>,
    states: usize,
}

/// A number that the min-sum recursion can add and compare.
pub(crate) trait Cost: Copy + PartialOrd + Add<Output = Self> {
    const ZERO: Self;
    /// The cost of a barred symbol. Every real path costs far less, and two of these can be added.
    const BARRED: Self;
}

impl Cost for f64 {
    const ZERO: Self = 0.0;
    const BARRED: Self = f64::INFINITY;
}

impl Cost for i64 {
    const ZERO: Self = 0;
    const BARRED: Self = i64::MAX / 2;
}

impl Trellis {
    pub fn length(&self) -> usize {
        self.sections.len()
    }

    pub fn branches(&self) -> usize {
        self.sections.iter().map(|s| s.branches.len()).sum()
    }

    /// The least cost of a path, or `None` for an empty coset. This is a node's term of D(u).
    /// `table` receives the least cost of reaching each state, for [`Trellis::trace`].
    pub fn min_sum<C: Cost>(&self, costs: &[C], table: &mut Vec<C>) -> Option<C> {
        table.clear();
        table.resize(self.states, C::BARRED);
        table[0] = C::ZERO;
        for (section, costs) in self.sections.iter().zip(costs.chunks_exact(self.q)) {
            let (before, after) = table[section.left..].split_at_mut(section.right - section.left);
            for branch in &section.branches {
                let reached = before[usize::from(branch.from)];
                let step = costs[usize::from(branch.symbol)];
                let best = &mut after[usize::from(branch.to)];
                let better = (reached < C::BARRED) & (step < C::BARRED) & (reached + step < *best);
                *best = if better { reached + step } else { *best };
            }
        }
        Some(table[self.states - 1]).filter(|&least| least < C::BARRED)
    }

    /// The path behind the value that [`Trellis::min_sum`] has just found.
    pub fn trace<C: Cost>(&self, costs: &[C], table: &[C], word: &mut Vec<u8>) {
        word.clear();
        word.resize(self.length(), 0);
        let mut state = 0;
        for (position, section) in self.sections.iter().enumerate().rev() {
            let first = section.branches.partition_point(|b| b.to < state);
            let mut least = C::BARRED;
            let arriving = state;
            for branch in section.branches[first..]
                .iter()
                .take_while(|b| b.to == arriving)
            {
                let reached = table[section.left + usize::from(branch.from)];
                let step = costs[position * self.q + usize::from(branch.symbol)];
                if reached < C::BARRED && step < C::BARRED && reached + step < least {
                    (least, state, word[position]) = (reached + step, branch.from, branch.symbol);
                }
            }
        }
    }

    /// Keeps in `allowed` only the symbols that lie on a path of allowed symbols.
    /// Returns whether there is such a path.
    pub fn prune(&self, allowed: &mut [bool]) -> bool {
        let mut reached = vec![false; self.states];
        reached[0] = true;
        for (section, allowed) in self.sections.iter().zip(allowed.chunks_exact(self.q)) {
            for b in &section.branches {
                reached[section.right + usize::from(b.to)] |=
                    reached[section.left + usize::from(b.from)] & allowed[usize::from(b.symbol)];
            }
        }
        let mut on_path = vec![false; self.states];
        on_path[self.states - 1] = reached[self.states - 1];
        for (section, allowed) in self
            .sections
            .iter()
            .zip(allowed.chunks_exact_mut(self.q))
            .rev()
        {
            let mut used = [false; 256];
            for b in &section.branches {
                let (from, symbol) = (section.left + usize::from(b.from), usize::from(b.symbol));
                let live =
                    reached[from] & allowed[symbol] & on_path[section.right + usize::from(b.to)];
                on_path[from] |= live;
                used[symbol] |= live;
            }
            allowed.copy_from_slice(&used[..self.q]);
        }
        on_path[0]
    }

    /// The forward-backward recursion in the log domain. For each position and symbol, the log
    /// of the sum of `exp(−cost)` over the paths through it, without that position's own cost:
    /// with costs `K·u` these are the paper's `log B` (symbol 0) and `log A` (symbol 1).
    pub fn extrinsic(&self, costs: &[f64], logs: &mut Vec<f64>) {
        let mut forward = vec![f64::NEG_INFINITY; self.states];
        forward[0] = 0.0;
        for (section, costs) in self.sections.iter().zip(costs.chunks_exact(self.q)) {
            for b in &section.branches {
                let path =
                    forward[section.left + usize::from(b.from)] - costs[usize::from(b.symbol)];
                log_add(&mut forward[section.right + usize::from(b.to)], path);
            }
        }
        let mut backward = vec![f64::NEG_INFINITY; self.states];
        backward[self.states - 1] = 0.0;
        logs.clear();
        logs.resize(costs.len(), f64::NEG_INFINITY);
        for (position, section) in self.sections.iter().enumerate().rev() {
            for b in &section.branches {
                let from = section.left + usize::from(b.from);
                let entry = position * self.q + usize::from(b.symbol);
                let rest = backward[section.right + usize::from(b.to)];
                log_add(&mut logs[entry], forward[from] + rest);
                log_add(&mut backward[from], rest - costs[entry]);
            }
        }
    }

    /// Every codeword, or `None` if there are more than `limit`.
    pub fn codewords(&self, limit: usize) -> Option<Vec<Vec<u8>>> {
        let mut prefixes = vec![(0, Vec::new())];
        for section in &self.sections {
            let mut longer = Vec::new();
            for (state, prefix) in &prefixes {
                for branch in section.branches.iter().filter(|b| b.from == *state) {
                    longer.push((branch.to, [prefix.as_slice(), &[branch.symbol]].concat()));
                }
                if longer.len() > limit {
                    return None;
                }
            }
            prefixes = longer;
        }
        Some(prefixes.into_iter().map(|(_, word)| word).collect())
    }
}

/// `log(1 + exp(−gap))` for `gap ≥ 0`, and 0 where a double cannot tell the difference.
#[inline]
pub(crate) fn softplus_of_negative(gap: f64) -> f64 {
    if gap < 37.0 {
        (-gap).exp().ln_1p()
    } else {
        0.0
    }
}

/// `sum ← log(exp(sum) + exp(term))`. Two infinities differ by NaN, which adds nothing.
#[inline]
pub(crate) fn log_add(sum: &mut f64, term: f64) {
    *sum = sum.max(term) + softplus_of_negative((*sum - term).abs());
}
