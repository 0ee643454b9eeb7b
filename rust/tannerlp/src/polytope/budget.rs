//! The limits of a conversion, and the meter that enforces them.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::error::ensure;
use crate::{Control, Error, Result};

/// The most memory that the rays of one cone may take.
const MAX_BYTES: usize = 2 << 30;
/// A thread looks at the shared count and the clock after this much work.
const STRIDE: u64 = 1 << 16;

/// When to give up. Neither count depends on the machine or on the number of threads.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Limits {
    /// The most rays that a cone on the way may have.
    pub rays: usize,
    /// The most work, in units of about a nanosecond.
    pub work: u64,
}

impl Default for Limits {
    /// Enough for the parity check of length 4 over GF(5), and a few seconds at most.
    fn default() -> Self {
        Self {
            rays: 200_000,
            work: 3_000_000_000,
        }
    }
}

/// What one conversion has used, over all threads.
pub(super) struct Budget<'a> {
    pub control: &'a Control,
    limits: Limits,
    work: AtomicU64,
    rays: AtomicUsize,
    bytes: AtomicUsize,
}

impl<'a> Budget<'a> {
    pub fn new(limits: Limits, control: &'a Control) -> Self {
        Self {
            control,
            limits,
            work: AtomicU64::new(0),
            rays: AtomicUsize::new(0),
            bytes: AtomicUsize::new(0),
        }
    }

    pub fn meter(&self) -> Meter<'_> {
        Meter {
            budget: self,
            pending: 0,
        }
    }

    /// Starts counting the rays of a new cone.
    pub fn release(&self) {
        self.rays.store(0, Relaxed);
        self.bytes.store(0, Relaxed);
    }

    /// Counts more rays, which take `bytes` in all.
    pub fn hold(&self, rays: usize, bytes: usize) -> Result<()> {
        let limit = self.limits.rays;
        ensure!(
            self.rays.fetch_add(rays, Relaxed) + rays <= limit,
            Limit: "the conversion needs more than the limit of {limit} rows at once"
        );
        ensure!(
            self.bytes.fetch_add(bytes, Relaxed).saturating_add(bytes) <= MAX_BYTES,
            Limit: "the conversion needs more than {} GB of memory",
            MAX_BYTES >> 30
        );
        Ok(())
    }
}

/// One thread's count of work. It must be flushed at the end.
pub(super) struct Meter<'a> {
    budget: &'a Budget<'a>,
    pending: u64,
}

impl Meter<'_> {
    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<()> {
        self.pending += work as u64;
        if self.pending < STRIDE {
            return Ok(());
        }
        self.flush()
    }

    pub fn flush(&mut self) -> Result<()> {
        let work = std::mem::take(&mut self.pending);
        if self.budget.control.stopped() {
            return Err(Error::Stopped);
        }
        ensure!(
            self.budget.work.fetch_add(work, Relaxed) + work <= self.budget.limits.work,
            Limit: "the conversion needs too much work"
        );
        Ok(())
    }
}
