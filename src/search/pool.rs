//! The threads of one search, and the memory that each reuses from node to node.

use std::sync::{Mutex, OnceLock};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::bound::Workspace;

/// The most nodes in flight when a GPU runs the rounds: a batch on the device, and one being made.
const MOST_IN_FLIGHT: u64 = 256;

/// Bytes that the dense matrices of a node are likely to stay within.
pub(super) fn node_memory(vertices: usize) -> u64 {
    28 * (vertices as u64).pow(2) + 40_000 * vertices as u64
}

/// Nodes in flight on a device with this much memory. They take no more of the host's.
pub(super) fn nodes_in_flight(device_memory: u64, vertices: usize) -> usize {
    (device_memory / node_memory(vertices).max(1)).clamp(2, MOST_IN_FLIGHT) as usize
}

pub(super) struct WorkerPool {
    /// One a thread.
    pub workspaces: Vec<Mutex<Workspace>>,
    pool: OnceLock<Option<ThreadPool>>,
}

impl WorkerPool {
    pub fn new(threads: usize) -> Self {
        Self {
            workspaces: (0..threads.max(1)).map(|_| Mutex::default()).collect(),
            pool: OnceLock::new(),
        }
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
