//! What the methods, races and trees of one search share.

use super::pool::WorkerPool;
use crate::{
    backend::Engine, options::Relaxation, problem::Context, symmetry::LazySymmetry, work::Work,
};

/// All that a method needs to work on a search.
#[derive(Clone, Copy)]
pub(super) struct Environment<'a> {
    pub context: Context<'a>,
    pub engine: &'a Engine,
    pub symmetry: &'a LazySymmetry,
    pub workers: &'a WorkerPool,
    pub shortcuts: Shortcuts,
    /// The relaxation that the user named.
    pub relaxation: Option<Relaxation>,
}

/// Shortcuts that tests switch off, so that small graphs really branch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shortcuts {
    pub heuristics: bool,
    /// The minimum-cut and spectral bounds.
    pub quick_bounds: bool,
    /// A node with at most this many classes is enumerated; at least 1.
    pub enumerated: usize,
    /// Whether the semidefinite bound may race the flow bound.
    pub semidefinite: bool,
    /// Whether that bound goes on with a node until it stalls, or branches after one round.
    pub tightening: bool,
    pub global: GlobalWork,
    /// The work of a race before it may divide its sizes.
    pub undivided: Work,
}

/// How much work on the whole graph goes on beside the race.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum GlobalWork {
    ByProjection,
    #[cfg(test)]
    Never,
    /// As on a large graph that no bound will finish.
    #[cfg(test)]
    Always,
}

impl Default for Shortcuts {
    fn default() -> Self {
        // Enumerating 20 classes takes about as long as the cheapest other way to close a node.
        Self {
            heuristics: true,
            quick_bounds: true,
            enumerated: 20,
            semidefinite: true,
            tightening: true,
            global: GlobalWork::ByProjection,
            undivided: Work::millis(1000),
        }
    }
}
