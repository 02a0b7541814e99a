//! The threads of one search, and the memory that each reuses from node to node.

use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::{
    backend::{Engine, cpu},
    flow::FlowBound,
    heuristic::Polisher,
    options::Relaxation,
    problem::Context,
};

/// Nodes in work for each CPU thread when a GPU runs the rounds. More fill its batches better, and
/// take more memory.
pub(super) const SEATS_A_THREAD: usize = 4;
const MOST_SEATS: usize = 256;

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
}

impl Default for Shortcuts {
    fn default() -> Self {
        // Enumerating 20 classes takes about as long as the cheapest other way to close a node.
        Self { heuristics: true, quick_bounds: true, enumerated: 20, semidefinite: true }
    }
}

#[derive(Default)]
pub(super) struct Bench {
    pub flow: Option<FlowBound>,
    pub polisher: Option<Polisher>,
    pub scratch: cpu::Scratch,
}

pub(super) struct Crew {
    /// One for each node that may be worked on at a time.
    pub benches: Vec<Mutex<Bench>>,
    pool: OnceLock<Option<ThreadPool>>,
    larger: OnceLock<Box<Self>>,
}

impl Crew {
    pub fn new(threads: usize) -> Self {
        Self {
            benches: (0..threads.max(1)).map(|_| Mutex::default()).collect(),
            pool: OnceLock::new(),
            larger: OnceLock::new(),
        }
    }

    /// A crew with more seats than this one has threads, most of which wait for a GPU.
    pub fn for_batches(&self) -> &Self {
        let threads = self.benches.len();
        let seats = (SEATS_A_THREAD * threads).min(MOST_SEATS).max(threads);
        self.larger.get_or_init(|| Box::new(Self::new(seats)))
    }

    /// Started on first use, since most searches end sooner than a thread starts. If the system has
    /// no threads to give, the search goes on with its caller's.
    pub fn pool(&self) -> Option<&ThreadPool> {
        let threads = self.benches.len();
        let builder =
            || ThreadPoolBuilder::new().num_threads(threads).thread_name(|i| format!("search-{i}"));
        self.pool.get_or_init(|| (threads > 1).then(|| builder().build().ok()).flatten()).as_ref()
    }
}

/// All that a method needs to work on a search.
#[derive(Clone, Copy)]
pub(super) struct Shop<'a> {
    pub context: Context<'a>,
    pub engine: &'a Engine,
    pub crew: &'a Crew,
    pub shortcuts: Shortcuts,
    /// The relaxation that the user named.
    pub relaxation: Option<Relaxation>,
}
