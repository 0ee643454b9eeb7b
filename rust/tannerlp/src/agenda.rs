//! A stack of work that threads share. Each works depth first at its own desk, and gives up the
//! older half of its pile when another has run out.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::control::lock;

pub(crate) struct Agenda<T> {
    pool: Mutex<Pool<T>>,
    changed: Condvar,
    hungry: AtomicBool,
}

struct Pool<T> {
    items: Vec<T>,
    /// The desks that may still add items.
    busy: usize,
}

impl<T> Agenda<T> {
    /// The last item is taken first.
    pub fn new(items: Vec<T>) -> Self {
        Self {
            pool: Mutex::new(Pool { items, busy: 0 }),
            changed: Condvar::new(),
            hungry: AtomicBool::new(false),
        }
    }

    pub fn desk(&self) -> Desk<'_, T> {
        lock(&self.pool).busy += 1;
        Desk {
            agenda: self,
            pile: Vec::new(),
        }
    }

    /// What is left when every desk is gone.
    pub fn into_items(self) -> Vec<T> {
        std::mem::take(&mut lock(&self.pool).items)
    }
}

/// One thread's end of an agenda. Dropping it hands its items back.
pub(crate) struct Desk<'a, T> {
    agenda: &'a Agenda<T>,
    pile: Vec<T>,
}

impl<T> Desk<'_, T> {
    pub fn push(&mut self, item: T) {
        self.pile.push(item);
    }

    pub fn pop(&mut self) -> Option<T> {
        let agenda = self.agenda;
        let Some(item) = self.pile.pop() else {
            let item = lock(&agenda.pool).items.pop();
            agenda.hungry.fetch_or(item.is_none(), Ordering::Relaxed);
            return item;
        };
        if !self.pile.is_empty() && agenda.hungry.load(Ordering::Relaxed) {
            let mut pool = lock(&agenda.pool);
            agenda.hungry.store(false, Ordering::Relaxed);
            pool.items
                .extend(self.pile.drain(..self.pile.len().div_ceil(2)));
            agenda.changed.notify_all();
        }
        Some(item)
    }

    /// Waits for an item. Returns false when no desk can add one any more.
    pub fn wait(&mut self) -> bool {
        let mut pool = lock(&self.agenda.pool);
        pool.busy -= 1;
        while self.pile.is_empty() && pool.items.is_empty() && pool.busy > 0 {
            self.agenda.hungry.store(true, Ordering::Relaxed);
            pool = self
                .agenda
                .changed
                .wait(pool)
                .unwrap_or_else(PoisonError::into_inner);
        }
        pool.busy += 1;
        !self.pile.is_empty() || !pool.items.is_empty()
    }
}

impl<T> Drop for Desk<'_, T> {
    fn drop(&mut self) {
        let mut pool = lock(&self.agenda.pool);
        pool.items.append(&mut self.pile);
        pool.busy -= 1;
        self.agenda.changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;

    #[test]
    fn every_item_of_a_growing_tree_is_taken_once() {
        let agenda = Agenda::new(vec![1_u64]);
        let sums = Control::new().with_threads(4).unwrap().on_workers(4, |_| {
            let (mut desk, mut sum) = (agenda.desk(), 0);
            while desk.wait() {
                while let Some(item) = desk.pop() {
                    sum += item;
                    [2 * item, 2 * item + 1]
                        .into_iter()
                        .filter(|&child| child < 50_000)
                        .for_each(|child| desk.push(child));
                }
            }
            sum
        });
        assert_eq!(sums.unwrap().iter().sum::<u64>(), (1..50_000).sum());
        assert!(agenda.into_items().is_empty());
    }
}
