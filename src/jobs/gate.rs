//! The point at which a job's threads learn what the daemon wants of them, and wait for their turn.

use std::{
    sync::{Condvar, Mutex},
    time::{Duration, Instant},
};

use super::lock;
use crate::problem::Signal;

/// What is wanted of a job, in rising order of precedence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Directive {
    #[default]
    Run,
    /// Pause, and go on with another number of threads.
    Resize,
    /// Pause, save a checkpoint, and give up the memory.
    Evict,
    /// The memory has run out: end with the bounds reached.
    Stop,
    /// The daemon is stopping: pause and save a checkpoint, without waiting for a turn.
    ShutDown,
    /// The same, but drop the step in hand.
    Abort,
    Cancel,
}

#[derive(Default)]
pub(super) struct Gate {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    open: bool,
    directive: Directive,
    held: Duration,
    /// When the first thread stopped at the closed gate.
    held_since: Option<Instant>,
}

impl State {
    fn blocks(&self) -> bool {
        !self.open && self.directive < Directive::ShutDown
    }
}

impl Gate {
    /// Blocks while the job is held.
    pub fn pass(&self) -> Signal {
        let mut state = lock(&self.state);
        while state.blocks() {
            state.held_since.get_or_insert_with(Instant::now);
            state = self.changed.wait(state).unwrap_or_else(|poisoned| poisoned.into_inner());
        }
        match state.directive {
            Directive::Run => Signal::Go,
            Directive::Resize | Directive::Evict | Directive::ShutDown => Signal::Pause,
            Directive::Stop | Directive::Abort | Directive::Cancel => Signal::Stop,
        }
    }

    /// The time for which threads have stood at this gate.
    pub fn held(&self) -> Duration {
        let state = lock(&self.state);
        state.held + state.held_since.map_or(Duration::ZERO, |since| since.elapsed())
    }

    pub fn directive(&self) -> Directive {
        lock(&self.state).directive
    }

    pub fn set_open(&self, open: bool) {
        self.change(|state| state.open = open);
    }

    /// Has no effect on a stronger directive.
    pub fn ask(&self, directive: Directive) {
        self.change(|state| state.directive = state.directive.max(directive));
    }

    /// Takes back a directive that is met, unless a stronger one has come since.
    pub fn withdraw(&self, directive: Directive) {
        self.change(|state| {
            if state.directive == directive {
                state.directive = Directive::Run;
            }
        });
    }

    fn change(&self, edit: impl FnOnce(&mut State)) {
        let mut state = lock(&self.state);
        edit(&mut state);
        if !state.blocks()
            && let Some(since) = state.held_since.take()
        {
            state.held += since.elapsed();
            self.changed.notify_all();
        }
    }
}
