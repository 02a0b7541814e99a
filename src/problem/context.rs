//! What every heuristic and bound is handed: the instance, the incumbent, the log and the caller.

use std::{
    sync::{Mutex, PoisonError},
    time::Duration,
};

use super::{Floor, Goal, Incumbent, Instance, Node};
use crate::{
    certificate::{ProofLog, Step},
    outcome::Progress,
};

/// What the caller wants of a running search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Go,
    /// Return at the next point where no work is lost; the search can then be saved or go on.
    Pause,
    /// Return at once. The search stays valid, but redoes the step that it abandons.
    Stop,
}

/// The caller's side of a running search. Any of the search's threads may call it.
pub(crate) trait Control: Sync {
    /// Asked every few milliseconds of work. It may block, to lend the thread's core to another job.
    fn poll(&self) -> Signal {
        Signal::Go
    }

    /// Told at most ten times a second.
    fn progress(&self, _progress: &Progress) {}

    /// How long `poll` has held the search so far. It does not count as running time.
    fn held(&self) -> Duration {
        Duration::ZERO
    }
}

/// Lets a search run to its end.
impl Control for () {}

/// The step in hand was abandoned: the caller stopped the search, or the answer is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Halt;

/// Floors for all cuts of the graph, on their way from one bound to the others.
#[derive(Debug)]
pub(crate) struct SharedFloors {
    /// The root of the whole proof, under which their steps are logged.
    root: u64,
    floors: Mutex<Vec<Floor>>,
}

impl SharedFloors {
    pub fn new(root: u64) -> Self {
        Self { root, floors: Mutex::default() }
    }

    /// The floor's step must be under the root by the time that a certificate is written.
    pub fn push(&self, floor: Floor) {
        self.floors.lock().unwrap_or_else(PoisonError::into_inner).push(floor);
    }

    pub fn into_floors(self) -> Vec<Floor> {
        self.floors.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub instance: &'a Instance,
    pub incumbent: &'a Incumbent,
    pub log: Option<&'a ProofLog>,
    pub control: &'a dyn Control,
    pub shared: Option<&'a SharedFloors>,
}

impl Context<'_> {
    pub fn goal(&self) -> Goal {
        self.incumbent.goal()
    }

    pub fn wants(&self, weight: i64, size: i64) -> bool {
        self.incumbent.wants(self.instance, weight, size)
    }

    pub fn offer(&self, side: &[bool]) -> bool {
        self.incumbent.offer(self.instance, side)
    }

    /// Long loops call this every few milliseconds.
    pub fn proceed(&self) -> Result<(), Halt> {
        if self.incumbent.refuted() || self.control.poll() == Signal::Stop {
            Err(Halt)
        } else {
            Ok(())
        }
    }

    /// The one way to prune: applies a floor to a node, and logs the step that proves it.
    pub fn prove(&self, node: &mut Node, floor: Floor, step: impl FnOnce() -> Step) {
        // Without merges a floor holds for every cut. A constant may stand for a look at the live sizes.
        let is_general = node.merges.is_empty() && !matches!(floor, Floor::Constant(_));
        let shared = self.shared.filter(|_| is_general);
        if let Some(log) = self.log {
            log.step(shared.map_or(node.id, |shared| shared.root), &step());
        }
        shared.inspect(|shared| shared.push(floor.clone()));
        node.raise(floor, &self.goal());
    }
}
