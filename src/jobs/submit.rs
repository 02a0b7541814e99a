//! Accepting a job: once for each request id, within the limits, and only when it is on disk.

use std::{
    hash::BuildHasher,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use prost::Message;
use tonic::{Code, Status};
use tracing::{error, info};

use super::{
    Caller, Input, JobId, Jobs, Record, Watcher, disk, folder::Part, job::Job, lock, store::Change,
};
use crate::error::Error;

/// A transient job with a smaller input never touches the disk; a queue of larger ones would fill memory.
const MAX_UNSTORED_BYTES: usize = 16 << 10;

/// A request that has been checked, with its graph in the compact form in which it is stored.
pub(crate) struct Prepared {
    record: Record,
    input: Vec<u8>,
}

impl From<(Record, Input)> for Prepared {
    fn from((record, input): (Record, Input)) -> Self {
        Self { record, input: input.encode_to_vec() }
    }
}

impl Jobs {
    /// Accepts a job, or finds the one that the same request made before. `prepare` does the
    /// costly part of checking a request, which a resubmission is spared.
    pub fn submit(
        &self,
        owner: &Caller,
        request_id: &str,
        fingerprint: &[u8],
        prepare: impl FnOnce() -> Result<Prepared, Status>,
    ) -> Result<(JobId, Watcher), Status> {
        let earlier = || self.resubmitted(owner, request_id, fingerprint);
        if let Some(found) = earlier()? {
            return Ok(found);
        }
        let Prepared { mut record, input } = prepare()?;
        let stripe = rustc_hash::FxBuildHasher.hash_one(request_id) as usize;
        let _alone = (!request_id.is_empty())
            .then(|| lock(&self.request_locks[stripe % self.request_locks.len()]));
        if let Some(found) = earlier()? {
            return Ok(found);
        }
        record.job.owner.clone_from(&owner.name);
        record.share = owner.share;
        record.request_id = request_id.into();
        record.fingerprint = fingerprint.into();

        let stored = !record.transient || input.len() > MAX_UNSTORED_BYTES;
        let job = self.register(record, (!stored).then(|| input.clone()))?;
        if stored && let Err(refusal) = self.insert(&job, input) {
            self.quotas.remove(job.id);
            lock(&self.live).jobs.remove(&job.id);
            return Err(refusal);
        }
        job.accepted.store(true, Relaxed);
        let watcher = job.record.subscribe();
        if let Record { job, transient: false, .. } = &*watcher.borrow() {
            let (task, vertices, edges) = (job.task(), job.vertices, job.edges);
            info!(job = %job.id, user = job.owner, ?task, vertices, edges, "accepted");
        }
        self.scheduler.add(&job);
        Ok((job.id, watcher))
    }

    fn resubmitted(
        &self,
        owner: &Caller,
        request_id: &str,
        fingerprint: &[u8],
    ) -> Result<Option<(JobId, Watcher)>, Status> {
        if request_id.is_empty() {
            return Ok(None);
        }
        let Some(id) = self.store.by_request(&owner.name, request_id)? else { return Ok(None) };
        let watcher = match self.watch(owner, id) {
            // That attempt was refused, and its rows have yet to be deleted.
            Err(status) if status.code() == Code::NotFound => return Ok(None),
            watcher => watcher?,
        };
        if watcher.borrow().fingerprint != fingerprint {
            let message = format!("job.request_id: it belongs to job {id}, a different request");
            return Err(Status::already_exists(message));
        }
        Ok(Some((id, watcher)))
    }

    /// Gives a job its id and its place in the queue.
    fn register(&self, mut record: Record, unstored: Option<Vec<u8>>) -> Result<Arc<Job>, Status> {
        let mut live = lock(&self.live);
        let own = live.jobs.values().filter(|job| job.owner == record.job.owner).count();
        let counts = [
            (own, self.limits.user_jobs, "you have", "user_jobs"),
            (live.jobs.len(), self.limits.queue_length, "the daemon has", "queue_length"),
        ];
        for (count, limit, who, setting) in counts {
            if count >= limit {
                return Err(Status::resource_exhausted(format!(
                    "{who} {count} unfinished jobs, the limit ({setting}); wait for some, or cancel"
                )));
            }
        }
        let job = Arc::new(Job::new(live.stamp(&mut record), record, unstored));
        live.jobs.insert(job.id, Arc::clone(&job));
        Ok(job)
    }

    fn insert(&self, job: &Job, input: Vec<u8>) -> Result<(), Status> {
        let (id, record) = (job.id, job.snapshot());
        let bytes = (record.encoded_len() + input.len()) as u64;
        self.quotas.add(id, &job.owner, bytes);
        if self.quotas.is_exceeded(id) {
            return Err(Status::resource_exhausted(format!(
                "with this job yours would take {} MiB of disk, and a user may take {} MiB \
                 (user_disk_mib); delete some that are over",
                self.quotas.used(&job.owner).div_ceil(1 << 20),
                self.quotas.limit >> 20
            )));
        }
        let refuse = |error: Error| {
            self.metrics.disk_errors.inc();
            error!(%error, "refused a job that could not be stored");
            let code = if disk::is_full(&error) { Code::ResourceExhausted } else { Code::Internal };
            Status::new(code, format!("the job was not accepted: {error}"))
        };
        self.folder.check_room(bytes).map_err(refuse)?;
        self.store.write(Change::Insert { id, record, input }).map_err(|error| {
            // A commit that fails may have reached the disk all the same. If it cannot be undone
            // now, an empty file tells the next start, and needs no room.
            if self.forget(vec![id]).is_err() {
                self.folder.touch(id, Part::Refusal);
            }
            refuse(error)
        })
    }
}
