//! Lends the open subtrees of a level to other machines, and takes back what they find.

use super::tree::{Harvest, Subtree};
use super::{Search, State};
use crate::{Control, Result};

impl Search {
    /// Deals the open subtrees out like cards, so that each hand has large and small ones. Each
    /// comes with a ticket for [`Search::merge`], and stays in [`Search::state`] until then.
    pub fn lend(&mut self, hands: usize) -> Vec<(u64, State)> {
        let hands = if self.has_tree() {
            hands.min(self.open.len())
        } else {
            0
        };
        if hands == 0 {
            return Vec::new();
        }
        let mut paths: Vec<_> = self.open.drain(..).map(|subtree| subtree.path).collect();
        paths.sort_by_key(Vec::len);
        let deal = |hand| {
            let open: Vec<_> = paths.iter().skip(hand).step_by(hands).cloned().collect();
            self.tickets += 1;
            self.lent.insert(self.tickets, open.clone());
            (
                self.tickets,
                State {
                    open,
                    nodes: 0,
                    words: Vec::new(),
                    tally: Vec::new(),
                    ..self.state.clone()
                },
            )
        };
        (0..hands).map(deal).collect()
    }

    /// Searches the open subtrees of a hand, and draws no conclusion.
    pub fn search_subtrees(&mut self, control: &Control) -> Result<()> {
        self.search_tree(&control.within_share(1.0 - super::upper::SHARE))?;
        self.search_codewords(control)
    }

    /// Takes back a hand that has been searched for this many seconds. It is ignored if its tree
    /// has been given up since.
    pub fn merge(&mut self, ticket: u64, mut hand: State, seconds: f64) -> Result<()> {
        hand.fit(&self.model)?;
        self.offer(hand.codeword);
        if self.lent.remove(&ticket).is_some() {
            self.open.extend(hand.open.into_iter().map(Subtree::at));
            self.effort.seconds += seconds;
            let tally = hand
                .tally
                .into_iter()
                .map(|(weight, divisor, sum)| ((weight, divisor), sum))
                .collect();
            self.gather(Harvest {
                words: hand.words,
                tally,
                subproblems: hand.nodes,
            })?;
        }
        Ok(())
    }

    /// Whether the present tree is still wanted, and has subtrees here or away.
    pub fn has_subtrees(&self) -> bool {
        self.has_tree() && !(self.open.is_empty() && self.lent.is_empty())
    }
}
