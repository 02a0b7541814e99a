//! How much of the disk each user's jobs take.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use super::{JobId, lock};

/// What a job's keys and indexes take in the store, roughly.
const OVERHEAD: u64 = 512;

pub(super) struct Quotas {
    /// The bytes that one user may take.
    pub limit: u64,
    usage: Mutex<Usage>,
}

#[derive(Default)]
struct Usage {
    jobs: HashMap<JobId, Entry>,
    users: HashMap<Arc<str>, u64>,
}

struct Entry {
    owner: Arc<str>,
    stored: u64,
    files: u64,
}

impl Entry {
    fn bytes(&self) -> u64 {
        OVERHEAD + self.stored + self.files
    }
}

impl Quotas {
    pub fn new(limit: u64) -> Self {
        Self { limit, usage: Mutex::default() }
    }

    /// Counts a job with this many bytes in the store.
    pub fn add(&self, id: JobId, owner: &str, stored: u64) {
        let Usage { jobs, users } = &mut *lock(&self.usage);
        let known = users.get_key_value(owner).map(|(name, _)| Arc::clone(name));
        let entry = Entry { owner: known.unwrap_or_else(|| owner.into()), stored, files: 0 };
        *users.entry(Arc::clone(&entry.owner)).or_default() += entry.bytes();
        jobs.insert(id, entry);
    }

    pub fn set_stored(&self, id: JobId, bytes: u64) {
        self.edit(id, |entry| entry.stored = bytes);
    }

    pub fn set_files(&self, id: JobId, bytes: u64) {
        self.edit(id, |entry| entry.files = bytes);
    }

    fn edit(&self, id: JobId, edit: impl FnOnce(&mut Entry)) {
        let Usage { jobs, users } = &mut *lock(&self.usage);
        if let Some(entry) = jobs.get_mut(&id)
            && let Some(used) = users.get_mut(&entry.owner)
        {
            *used -= entry.bytes();
            edit(entry);
            *used += entry.bytes();
        }
    }

    pub fn remove(&self, id: JobId) {
        let Usage { jobs, users } = &mut *lock(&self.usage);
        if let Some(entry) = jobs.remove(&id) {
            users.entry(Arc::clone(&entry.owner)).and_modify(|used| *used -= entry.bytes());
        }
    }

    pub fn used(&self, owner: &str) -> u64 {
        lock(&self.usage).users.get(owner).copied().unwrap_or(0)
    }

    /// Whether this job's owner is past the limit. A job that is not stored never is.
    pub fn is_exceeded(&self, id: JobId) -> bool {
        let usage = lock(&self.usage);
        usage.jobs.get(&id).is_some_and(|entry| usage.users[&entry.owner] > self.limit)
    }
}
