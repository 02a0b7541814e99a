//! Picking up after a restart, and keeping the store in order.

use std::{
    sync::{Arc, atomic::Ordering::Relaxed},
    time::{SystemTime, UNIX_EPOCH},
};

use tracing::{error, info};

use super::{
    JobId, Jobs,
    folder::Part,
    gate::Directive,
    job::{Job, set_state},
    lock,
    store::Change,
};
use crate::{error::Result, proto::JobState};

/// Expired jobs deleted in one transaction; a larger one would keep new jobs waiting.
const EXPIRY_BATCH: usize = 256;

impl Jobs {
    pub(super) fn recover(&self) -> Result<()> {
        let newest = self.store.page(None, JobId(u64::MAX), 1)?;
        lock(&self.live).last_id = newest.first().map_or(0, |id| id.0);
        for (id, owner, bytes) in self.store.sizes()? {
            self.quotas.add(id, &owner, bytes);
        }
        for id in self.store.unfinished()? {
            let refused = self.folder.path(id, Part::Refusal).try_exists()?;
            let Some(mut record) = self.store.record(id)?.filter(|it| !it.transient && !refused)
            else {
                // A full disk must not keep the daemon from starting, since it can make room.
                lock(&self.live).undeleted.insert(id);
                continue;
            };
            let started = record.job.state() != JobState::Queued;
            set_state(&mut record, if started { JobState::Suspended } else { JobState::Queued }, 0);
            let orphaned = record.cancel_on_disconnect;
            let job = Arc::new(Job::new(id, record, None));
            job.accepted.store(true, Relaxed);
            if orphaned {
                job.gate.ask(Directive::Cancel);
            }
            info!(job = %id, user = job.owner, "resuming");
            self.scheduler.add(&job);
            lock(&self.live).jobs.insert(id, job);
        }
        let with_files = self.folder.sweep(|id, part| match part {
            Part::Certificate | Part::Refusal => Ok(self.store.record(id)?.is_some()),
            Part::Checkpoint | Part::ProofLog => Ok(self.find_live(id).is_some()),
        })?;
        with_files.into_iter().for_each(|id| self.count_files(id));
        Ok(())
    }

    /// To be called every few seconds.
    pub fn maintain(&self) {
        self.retry_endings();
        self.retry_deletions();
        self.folder.maintain();
        self.wake_within_quota();
        if let Err(error) = self.expire() {
            self.metrics.disk_errors.inc();
            error!(%error, "could not delete expired jobs");
        }
    }

    pub(super) fn retry_endings(&self) {
        let unsaved = std::mem::take(&mut lock(&self.live).unsaved);
        for job in unsaved.into_iter().filter_map(|id| self.find_live(id)) {
            // The ending is shown a moment after it is listed here.
            match job.snapshot() {
                record if record.is_over() => self.save_ending(&job, &record),
                _ => lock(&self.live).unsaved.push(job.id),
            }
        }
    }

    fn wake_within_quota(&self) {
        let waits = |job: &&Arc<Job>| job.over_quota.load(Relaxed);
        let waiting: Vec<_> = lock(&self.live).jobs.values().filter(waits).cloned().collect();
        for job in waiting {
            if !self.quotas.is_exceeded(job.id) && job.over_quota.swap(false, Relaxed) {
                self.scheduler.wake(&job);
            }
        }
    }

    pub(super) fn retry_deletions(&self) {
        let ids = Vec::from_iter(lock(&self.live).undeleted.iter().copied());
        if !ids.is_empty() {
            let _ = self.forget(ids);
        }
    }

    /// Deletes jobs with their files. If the store fails they are deleted later: a
    /// failed commit may or may not have reached the disk, so there is no way back.
    pub(super) fn forget(&self, ids: Vec<JobId>) -> Result<()> {
        if let Err(error) = self.store.write(Change::Delete(ids.clone())) {
            lock(&self.live).undeleted.extend(ids);
            return Err(error);
        }
        for id in ids {
            let mut live = lock(&self.live);
            live.jobs.remove(&id);
            live.undeleted.remove(&id);
            drop(live);
            self.quotas.remove(id);
            self.folder.remove(id, &Part::ALL);
        }
        Ok(())
    }

    fn expire(&self) -> Result<()> {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let cutoff = now.saturating_sub(self.limits.retention).as_secs() as i64;
        loop {
            let expired = self.store.ended_before(cutoff, EXPIRY_BATCH)?;
            if expired.is_empty() {
                return Ok(());
            }
            info!(count = expired.len(), "deleting expired jobs");
            self.forget(expired)?;
        }
    }
}
