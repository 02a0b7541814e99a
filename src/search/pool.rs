//! The threads of one search, and the memory that each reuses from node to node.

use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::bound::Workspace;

/// Nodes in work for each CPU thread when a GPU runs the rounds. More fill its batches better, and
/// take more memory.
pub(super) const SLOTS_A_THREAD: usize = 4;
const MOST_SLOTS: usize = 256;

pub(super) struct WorkerPool {
    /// One a slot: a node that may be worked on at a time.
    pub workspaces: Vec<Mutex<Workspace>>,
    pool: OnceLock<Option<ThreadPool>>,
    larger: OnceLock<Box<Self>>,
}

impl WorkerPool {
    pub fn new(threads: usize) -> Self {
        Self {
            workspaces: (0..threads.max(1)).map(|_| Mutex::default()).collect(),
            pool: OnceLock::new(),
            larger: OnceLock::new(),
        }
    }

    /// A pool with more slots than this one has cores, most of which wait for a GPU.
    pub fn for_batches(&self) -> &Self {
        let threads = self.workspaces.len();
        let slots = (SLOTS_A_THREAD * threads).min(MOST_SLOTS).max(threads);
        self.larger.get_or_init(|| Box::new(Self::new(slots)))
    }

    /// Started on first use, since most searches end sooner than a thread starts. If the system has
    /// no threads to give, the search goes on with its caller's.
    pub fn threads(&self) -> Option<&ThreadPool> {
        let threads = self.workspaces.len();
        let builder =
            || ThreadPoolBuilder::new().num_threads(threads).thread_name(|i| format!("search-{i}"));
        self.pool.get_or_init(|| (threads > 1).then(|| builder().build().ok()).flatten()).as_ref()
    }
}
