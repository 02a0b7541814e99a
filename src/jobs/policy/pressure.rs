//! What gives way when jobs use more memory than their estimates said.

use super::{Action, JobId, Policy};

/// A job that fills the memory again within this many seconds of a fresh start cannot go on.
const FRESH_FOR: f64 = 60.0;

impl Policy {
    /// Raises a job's estimate, even if that overbooks the memory until the next job is loaded.
    pub fn raise_memory(&mut self, id: JobId, bytes: u64) {
        let bytes = bytes.min(self.memory);
        self.edit(id, |entry| entry.demand.memory = entry.demand.memory.max(bytes));
    }

    /// Raises a resident job's estimate if that much is free.
    pub fn try_raise_memory(&mut self, id: JobId, bytes: u64) -> bool {
        let own = self.entries.get(&id).map_or(0, |entry| entry.demand.memory);
        let fits = self.load().memory.saturating_sub(own) + bytes <= self.memory;
        if fits {
            self.raise_memory(id, bytes);
        }
        fits
    }

    /// One step against a use of memory that is over the limit. Jobs first take turns on disk, then
    /// one that is alone gives up threads, and last it stops with its bounds.
    pub fn relieve(&mut self, used: u64) -> Option<(JobId, Action)> {
        let residents = || self.entries.iter().filter(|(_, entry)| entry.resident());
        if residents().any(|(_, entry)| entry.evicted || entry.cancelled) {
            return None;
        }
        let alone = residents().count() == 1;
        let (&id, _) = residents().max_by_key(|(_, entry)| {
            (!entry.demand.pinned && !entry.unsaved, entry.demand.memory)
        })?;
        // The use cannot be told apart by job, so all estimates grow alike until they add up to it.
        let factor = (used as f64 / self.load().memory.max(1) as f64).max(1.0);
        for entry in self.entries.values_mut().filter(|entry| entry.resident()) {
            entry.demand.memory = ((entry.demand.memory as f64 * factor) as u64).min(self.memory);
        }
        let entry = self.entries.get_mut(&id)?;
        let hopeless = alone && entry.overflowed && entry.ran_since_load < FRESH_FOR;
        if hopeless || entry.demand.pinned || entry.unsaved {
            entry.cancelled = true;
            return Some((id, Action::Stop));
        }
        if alone {
            // Loading it anew also sheds its scratch space, and the gaps in the heap.
            entry.overflowed = entry.width == 1;
            entry.demand.threads = (entry.width / 2).max(1);
        }
        entry.evicted = true;
        Some((id, Action::Evict))
    }
}
