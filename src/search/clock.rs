//! A search's running time, the limit on it, and what keeps a long step from going silent.

use std::{
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use crate::{
    outcome::Progress,
    problem::{Control, Signal},
};

/// Within a step, the last progress is told again after this long.
const SILENCE: Duration = Duration::from_millis(400);
/// A step that has been asked to pause for this long is abandoned.
pub(super) const PATIENCE: Duration = Duration::from_millis(400);
const NEVER: u64 = u64::MAX;

/// Wraps the caller's control for one run. It says stop at the time limit, and to a step that is slow to pause.
pub(super) struct Clock<'a> {
    control: &'a dyn Control,
    limit: Option<Duration>,
    /// The time of earlier runs.
    before: Duration,
    began: Instant,
    held_before: Duration,
    patience: Duration,
    /// The nanoseconds of running time at which the present pause was first asked for.
    asked: AtomicU64,
    abandoned: AtomicBool,
    /// The last progress, and the running time when it was told.
    told: Mutex<Option<(Progress, Duration)>>,
}

impl<'a> Clock<'a> {
    pub fn start(control: &'a dyn Control, before: Duration, limit: Option<Duration>) -> Self {
        Self {
            control,
            limit,
            before,
            began: Instant::now(),
            held_before: control.held(),
            patience: Duration::MAX,
            asked: AtomicU64::new(NEVER),
            abandoned: AtomicBool::new(false),
            told: Mutex::new(None),
        }
    }

    /// Without it, no step is abandoned.
    pub fn with_patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    pub fn elapsed(&self) -> Duration {
        let held = self.control.held().saturating_sub(self.held_before);
        self.before + self.began.elapsed().saturating_sub(held)
    }

    pub fn expired(&self) -> bool {
        self.limit.is_some_and(|limit| self.elapsed() >= limit)
    }

    /// Whether a step was told to stop because it did not pause.
    pub fn has_abandoned(&self) -> bool {
        self.abandoned.load(Relaxed)
    }

    /// Keeps the progress to tell if the first step is a long one.
    pub fn remember(&self, progress: Progress) {
        *self.told.lock().unwrap_or_else(PoisonError::into_inner) =
            Some((progress, self.elapsed()));
    }

    /// The bounds hold still within a step, but the caller sees that the search is alive.
    fn repeat_progress(&self, now: Duration) {
        if let Ok(mut told) = self.told.try_lock()
            && let Some((progress, when)) = &mut *told
            && now >= *when + SILENCE
        {
            (progress.seconds, *when) = (now.as_secs_f64(), now);
            self.control.progress(progress);
        }
    }
}

impl Control for Clock<'_> {
    fn poll(&self) -> Signal {
        let (signal, now) = (self.control.poll(), self.elapsed());
        if self.limit.is_some_and(|limit| now >= limit) {
            return Signal::Stop;
        }
        self.repeat_progress(now);
        if signal != Signal::Pause {
            self.asked.store(NEVER, Relaxed);
            return signal;
        }
        let nanos = now.as_nanos() as u64;
        let asked = Duration::from_nanos(self.asked.fetch_min(nanos, Relaxed).min(nanos));
        if now < asked.saturating_add(self.patience) {
            return Signal::Pause;
        }
        self.abandoned.store(true, Relaxed);
        Signal::Stop
    }

    fn progress(&self, progress: &Progress) {
        self.control.progress(progress);
        self.remember(progress.clone());
    }

    fn held(&self) -> Duration {
        self.control.held()
    }
}
