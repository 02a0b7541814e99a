//! The threads that work on a session's units or check them, and what steers them.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        PoisonError, RwLock,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crate::{
    error::{Error, Result},
    problem::{Control, Signal},
    search::{Errand, Report, Unit},
};

/// However many threads are idle, a unit is kept this long: less would be spent on messages.
const SHORTEST_SLICE: Duration = Duration::from_millis(100);

/// What all threads of one session share on one machine.
pub(super) struct Seats {
    pub errand: Errand,
    /// Threads are idle somewhere, so open nodes should be given back.
    pub hungry: AtomicBool,
    pub stopped: AtomicBool,
    /// The daemon's scheduler holds a job by blocking its thread, which then holds this lock.
    pub gate: RwLock<()>,
}

impl Seats {
    pub fn new(errand: Errand) -> Self {
        Self { errand, hungry: false.into(), stopped: false.into(), gate: RwLock::default() }
    }

    /// Searches a unit for one slice. `None` if it was stopped with nothing to show.
    pub fn work(&self, unit: &Unit, slice: Duration) -> Result<Option<Report>> {
        let began = Instant::now();
        let enough = |open: usize| {
            let shared = open > 1 && self.hungry.load(Relaxed);
            began.elapsed() >= if shared { SHORTEST_SLICE.min(slice) } else { slice }
        };
        contained(|| self.errand.work(unit, self, enough))
    }
}

impl Control for Seats {
    fn poll(&self) -> Signal {
        drop(self.gate.read().unwrap_or_else(PoisonError::into_inner));
        if self.stopped.load(Relaxed) { Signal::Stop } else { Signal::Go }
    }
}

/// A panic over one unit fails that unit alone.
pub(super) fn contained<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let panicked = |_| Err(Error::Corrupt("the solver panicked, which is a bug".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked)
}
