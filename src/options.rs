//! What to compute, and how. One set of options serves the library, the command line and gRPC.

use std::{path::PathBuf, time::Duration};

use serde::{Deserialize, Serialize};

use crate::graph::{Objective, Ratio};

/// The question asked of a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Task {
    Solve,
    Verify { at_least: Ratio },
    Bisect { size: usize },
    Maxcut,
}

/// How the search is organised. All methods give the same value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// One tree for all sizes: the fastest.
    #[default]
    Auto,
    /// Split & bound: cheap bounds for each size, then one bisection for each that survives.
    Split,
    /// Dinkelbach's method: a sequence of exact parametric minimisations.
    Dinkelbach,
}

/// The solver that finds multipliers for the semidefinite bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Relaxation {
    /// An augmented Lagrangian over low-rank factors.
    Lowrank,
    /// A proximal bundle method, with the basic relaxation as its oracle.
    Bundle,
    /// ADMM on the facially reduced doubly non-negative relaxation.
    Admm,
}

/// Where the matrix work runs. Bounds are always verified on the CPU.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU for the problems on which it is faster, and the CPU otherwise.
    #[default]
    Auto,
    /// The CPU alone.
    Cpu,
    /// Any adapter, a software one too. It is an error if there is none.
    Gpu,
}

/// Settings for a run. Start from [`Options::default`] and assign fields.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The ratio to minimise.
    pub objective: Objective,
    /// How the search is organised.
    pub method: Method,
    /// Use this relaxation, and no flow bound. By default the search picks its bounds itself.
    pub relaxation: Option<Relaxation>,
    /// Where the matrix work runs.
    pub backend: Backend,
    /// CPU threads; 0, the default, takes all. With one thread on the CPU a run is repeatable.
    pub threads: usize,
    /// Stop after this long, with true bounds.
    pub time_limit: Option<Duration>,
    /// Seeds every random choice.
    pub seed: u64,
    /// Write a proof of the result to this file.
    pub certificate: Option<PathBuf>,
    /// Stop once `upper <= (1 + gap) lower`, and skip all work that only a closer bound needs. With
    /// real weights, 0 stands for 1e-6.
    pub gap: f64,
    /// Count only the cuts whose smaller side has at most this size: its number of vertices, its volume
    /// or its vertex weight, as in the objective.
    pub max_size: Option<Ratio>,
    /// The vertices of a set to start from.
    pub start: Option<Vec<usize>>,
    /// Do not use the graph's automorphisms.
    pub no_symmetry: bool,
}

impl Options {
    pub(crate) const MAX_THREADS: usize = 1024;

    pub(crate) fn thread_count(&self) -> usize {
        match self.threads {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads,
        }
    }
}
