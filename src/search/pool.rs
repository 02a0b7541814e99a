//! The threads of one search, and the memory that each reuses from node to node.

use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::bound::Workspace;

/// The most nodes in flight when a GPU runs the rounds: a batch on the device, and one being made.
const MOST_SLOTS: u64 = 96;

/// Bytes that the dense matrices of a node are likely to stay within.
pub(super) fn node_memory(vertices: usize) -> u64 {
    28 * (vertices as u64).pow(2) + 40_000 * vertices as u64
}

/// Nodes in flight on a device with this much memory. They take no more of the host's.
pub(super) fn batch_slots(device_memory: u64, vertices: usize) -> usize {
    (device_memory / node_memory(vertices).max(1)).clamp(2, MOST_SLOTS) as usize
}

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
    pub fn for_batches(&self, slots: usize) -> &Self {
        let slots = slots.max(self.workspaces.len());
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
