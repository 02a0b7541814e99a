//! One search's handle on the back ends.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicUsize, Ordering},
};

use super::{Round, cpu};
use crate::{
    error::{Error, Result},
    options::Backend,
    outcome::Usage,
};

/// Runs rounds for all of a search's threads, and counts them.
#[derive(Debug)]
pub(crate) struct Engine {
    usage: Mutex<Usage>,
    /// Threads of the current rayon pool that have no node to work on.
    spare_threads: AtomicUsize,
}

impl Engine {
    /// `usage` is what an earlier part of the same run has counted.
    pub fn new(backend: Backend, usage: Usage) -> Result<Self> {
        if backend == Backend::Gpu {
            return Err(Error::Unavailable("no GPU adapter was found".into()));
        }
        Ok(Self { usage: Mutex::new(usage), spare_threads: AtomicUsize::new(0) })
    }

    /// Returns when every round of the batch is done.
    pub fn run(&self, batch: &mut [Round<'_>], scratch: &mut cpu::Scratch) {
        for round in batch.iter_mut() {
            cpu::run(round, scratch, self.threads());
        }
        self.usage.lock().unwrap_or_else(PoisonError::into_inner).cpu_rounds += batch.len() as u64;
    }

    pub fn usage(&self) -> Usage {
        *self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many threads one node's work may be spread over at the moment.
    pub fn threads(&self) -> usize {
        1 + self.spare_threads.load(Ordering::Relaxed)
    }

    pub fn set_spare_threads(&self, count: usize) {
        self.spare_threads.store(count, Ordering::Relaxed);
    }
}
