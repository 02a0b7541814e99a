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
    search::{Report, SharedTask, Unit},
};

/// However many threads are idle, a unit is kept this long: less would be spent on messages.
const SHORTEST_SLICE: Duration = Duration::from_millis(100);

/// What all threads of one session share on one machine.
pub(super) struct UnitRunner {
    pub shared_task: SharedTask,
    /// Threads are idle somewhere, so open nodes should be given back.
    pub hungry: AtomicBool,
    pub stopped: AtomicBool,
    /// The daemon's scheduler holds a job by blocking its thread, which then holds this lock.
    pub gate: RwLock<()>,
}

impl UnitRunner {
    pub fn new(shared_task: SharedTask) -> Self {
        Self { shared_task, hungry: false.into(), stopped: false.into(), gate: RwLock::default() }
    }

    /// Searches a unit for one slice. `None` if it was stopped with nothing to show.
    pub fn work(&self, unit: &Unit, slice: Duration) -> Result<Option<Report>> {
        let began = Instant::now();
        let enough = |open: usize| {
            let shared = open > 1 && self.hungry.load(Relaxed);
            began.elapsed() >= if shared { SHORTEST_SLICE.min(slice) } else { slice }
        };
        catch_panic(|| self.shared_task.work(unit, self, enough))
    }
}

impl Control for UnitRunner {
    fn poll(&self) -> Signal {
        drop(self.gate.read().unwrap_or_else(PoisonError::into_inner));
        if self.stopped.load(Relaxed) { Signal::Stop } else { Signal::Go }
    }
}

/// A panic over one unit fails that unit alone.
pub(super) fn catch_panic<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let panicked = |_| Err(Error::Corrupt("the solver panicked, which is a bug".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(panicked)
}
