//! A search's running time, and the limit on it.

use std::time::{Duration, Instant};

use crate::problem::{Control, Signal};

/// Wraps the caller's control for one run, and says stop at the time limit.
pub(super) struct Clock<'a> {
    control: &'a dyn Control,
    limit: Option<Duration>,
    /// The time of earlier runs.
    before: Duration,
    began: Instant,
    held_before: Duration,
}

impl<'a> Clock<'a> {
    pub fn start(control: &'a dyn Control, before: Duration, limit: Option<Duration>) -> Self {
        Self { control, limit, before, began: Instant::now(), held_before: control.held() }
    }

    pub fn elapsed(&self) -> Duration {
        let held = self.control.held().saturating_sub(self.held_before);
        self.before + self.began.elapsed().saturating_sub(held)
    }

    pub fn expired(&self) -> bool {
        self.limit.is_some_and(|limit| self.elapsed() >= limit)
    }
}

impl Control for Clock<'_> {
    fn poll(&self) -> Signal {
        let signal = self.control.poll();
        if self.expired() { Signal::Stop } else { signal }
    }

    fn held(&self) -> Duration {
        self.control.held()
    }
}
