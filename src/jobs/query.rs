//! Finding, listing and deleting jobs. Users see their own, and an admin everyone's.

use std::fs::File;

use tokio::sync::watch;
use tonic::Status;

use super::{Caller, JobId, Jobs, Record, Watcher, folder::Part, lock, store::Change};
use crate::proto;

impl Caller {
    fn sees(&self, owner: &str) -> bool {
        self.admin || self.name == owner
    }
}

impl Jobs {
    /// Another user's job looks the same as none.
    pub fn watch(&self, caller: &Caller, id: JobId) -> Result<Watcher, Status> {
        let watcher = match self.find_live(id) {
            Some(job) => Some(job.record.subscribe()),
            None => self.stored(id)?.map(|record| watch::channel(record).1),
        };
        let watcher = watcher.filter(|watcher| caller.sees(&watcher.borrow().job.owner));
        watcher.ok_or_else(|| Status::not_found(format!("you have no job {id}")))
    }

    fn stored(&self, id: JobId) -> Result<Option<Record>, Status> {
        let Some(mut record) = self.store.record(id)?.filter(Record::is_over) else {
            return Ok(None);
        };
        record.job.result = self.store.result(id)?;
        // With neither, it was deleted between the two reads.
        Ok((record.job.result.is_some() || record.job.failure.is_some()).then_some(record))
    }

    /// Up to `count` jobs below `before`, newest first, and the id to go on from if there are more.
    pub fn list(
        &self,
        caller: &Caller,
        before: Option<JobId>,
        count: usize,
        active_only: bool,
    ) -> Result<(Vec<proto::Job>, Option<JobId>), Status> {
        let before = before.unwrap_or(JobId(u64::MAX));
        let mut ids = if active_only {
            let live = lock(&self.live);
            let jobs = live.jobs.range(..before).rev().filter(|(_, job)| {
                let record = job.record.borrow();
                caller.sees(&job.owner) && !record.transient && !record.is_over()
            });
            jobs.map(|(&id, _)| id).take(count + 1).collect()
        } else {
            self.store.page((!caller.admin).then_some(&caller.name), before, count + 1)?
        };
        let next = (ids.len() > count).then(|| ids[count - 1]);
        ids.truncate(count);
        let mut jobs = Vec::with_capacity(ids.len());
        for id in ids {
            let live = self.find_live(id).map(|job| job.snapshot());
            let record = if live.is_some() { live } else { self.store.record(id)? };
            let job = record.filter(|record| !record.transient).map(|record| record.job);
            jobs.extend(job.map(|job| proto::Job { result: None, history: Vec::new(), ..job }));
        }
        Ok((jobs, next))
    }

    pub fn delete(&self, caller: &Caller, id: JobId) -> Result<(), Status> {
        if !self.watch(caller, id)?.borrow().is_over() {
            return Err(Status::failed_precondition(format!(
                "job {id} is not over; cancel it first"
            )));
        }
        Ok(self.forget(vec![id])?)
    }

    pub(super) fn forget(&self, ids: Vec<JobId>) -> crate::error::Result<()> {
        self.store.write(Change::Delete(ids.clone()))?;
        for id in ids {
            lock(&self.live).jobs.remove(&id);
            self.folder.remove(id, &Part::ALL);
        }
        Ok(())
    }

    pub fn certificate(&self, caller: &Caller, id: JobId) -> Result<File, Status> {
        let record = self.watch(caller, id)?.borrow().clone();
        let lack = match &record.job.result {
            Some(result) if result.has_certificate => {
                return File::open(self.folder.path(id, Part::Certificate)).map_err(|error| {
                    Status::data_loss(format!("the certificate of job {id} is lost: {error}"))
                });
            }
            _ if !record.job.options.unwrap_or_default().certificate => "it did not ask for one",
            Some(_) => &format!("writing it failed: {}", record.certificate_error),
            None if record.is_over() => "it failed",
            None => "it is not over yet",
        };
        Err(Status::failed_precondition(format!("job {id} has no certificate: {lack}")))
    }
}
