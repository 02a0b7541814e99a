//! Finding, listing and deleting jobs. Users see their own, and an admin everyone's.

use std::{fs::File, io::ErrorKind};

use tokio::sync::watch;
use tonic::Status;

use super::{Caller, JobId, Jobs, Record, Watcher, disk::Space, folder::Part, lock, policy::Load};
use crate::proto;

impl Caller {
    fn sees(&self, owner: &str) -> bool {
        self.admin || self.name == owner
    }
}

/// How busy the daemon is, as one user may know it.
pub(crate) struct Overview {
    pub load: Load,
    pub used_memory: u64,
    pub disk: Option<Space>,
    /// The bytes that the user's jobs take, and may take.
    pub own_disk: u64,
    pub quota: u64,
    /// The threads of the cluster's workers, if there is a cluster.
    pub worker_threads: Option<usize>,
    pub readings: Vec<proto::Job>,
}

impl Jobs {
    pub fn overview(&self, caller: &Caller) -> Overview {
        let readings: Vec<_> = (lock(&self.live).readings.values())
            .filter(|job| caller.sees(&job.owner))
            .map(|job| job.snapshot().job)
            .collect();
        Overview {
            load: self.scheduler.load(),
            used_memory: self.scheduler.gauge.used(),
            disk: self.folder.space(),
            own_disk: self.quotas.used(&caller.name),
            quota: self.quotas.limit,
            worker_threads: self.coordinator.as_ref().map(|coordinator| coordinator.threads()),
            readings,
        }
    }

    pub fn is_reading(&self, caller: &Caller, id: JobId) -> bool {
        lock(&self.live).readings.get(&id).is_some_and(|job| caller.sees(&job.owner))
    }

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
            // A stored job that is neither live nor over has not been accepted.
            let record = match live {
                Some(record) => Some(record),
                None => self.store.record(id)?.filter(Record::is_over),
            };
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
        self.forget(vec![id]).map_err(|error| {
            Status::internal(format!("job {id} will be deleted once the disk works: {error}"))
        })
    }

    pub fn certificate(&self, caller: &Caller, id: JobId) -> Result<File, Status> {
        let record = self.watch(caller, id)?.borrow().clone();
        let lack = match &record.job.result {
            Some(result) if result.has_certificate => {
                return File::open(self.folder.path(id, Part::Certificate)).map_err(|error| {
                    match error.kind() {
                        ErrorKind::NotFound => Status::data_loss(format!(
                            "the certificate of job {id} is lost: {error}"
                        )),
                        _ => Status::internal(format!("cannot open the certificate now: {error}")),
                    }
                });
            }
            _ if !record.job.options.as_ref().is_some_and(|options| options.certificate) => {
                "it did not ask for one"
            }
            Some(_) => &format!("writing it failed: {}", record.certificate_error),
            None if record.is_over() => "it failed",
            None => "it is not over yet",
        };
        Err(Status::failed_precondition(format!("job {id} has no certificate: {lack}")))
    }
}
