//! Picking up after a restart, and keeping the store in order.

use std::{
    sync::Arc,
    time::{SystemTime, UNIX_EPOCH},
};

use tracing::{error, info};

use super::{
    JobId, Jobs,
    folder::Part,
    gate::Directive,
    job::{Job, set_state},
    lock,
};
use crate::{error::Result, proto::JobState};

/// Expired jobs deleted in one transaction; a larger one would keep new jobs waiting.
const EXPIRY_BATCH: usize = 256;

impl Jobs {
    pub(super) fn recover(&self) -> Result<()> {
        let newest = self.store.page(None, JobId(u64::MAX), 1)?;
        lock(&self.live).last_id = newest.first().map_or(0, |id| id.0);
        for id in self.store.unfinished()? {
            let Some(mut record) = self.store.record(id)?.filter(|record| !record.transient) else {
                self.forget(vec![id])?;
                continue;
            };
            let started = record.job.state() != JobState::Queued;
            set_state(&mut record, if started { JobState::Suspended } else { JobState::Queued }, 0);
            let orphaned = record.cancel_on_disconnect;
            let job = Arc::new(Job::new(id, record, None));
            if orphaned {
                job.gate.ask(Directive::Cancel);
            }
            info!(job = %id, user = job.owner, "resuming");
            self.scheduler.add(&job);
            lock(&self.live).jobs.insert(id, job);
        }
        self.folder.sweep(|id, part| match part {
            Part::Certificate => Ok(self.store.record(id)?.is_some()),
            Part::Checkpoint | Part::ProofLog => Ok(self.find_live(id).is_some()),
        })
    }

    /// To be called every few seconds.
    pub fn maintain(&self) {
        self.retry_endings();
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
