//! Durable jobs: their store, their fair turns on the machine, and their lives from start to end.
//!
//! Each job in memory has a thread of its own, which waits at a [gate] when it is not its turn.
//! The methods of [`Jobs`] may wait for the disk, so asynchronous code calls them off its threads.

mod execution;
mod folder;
mod gate;
mod history;
mod job;
mod maintenance;
mod metrics;
mod policy;
mod query;
mod record;
mod scheduler;
mod search_loop;
mod spec;
mod store;
#[cfg(test)]
mod tests;

use std::{
    collections::BTreeMap,
    hash::BuildHasher,
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, SystemTime, UNIX_EPOCH},
};

pub(crate) use folder::{create_private_folder, replace_file};
pub(crate) use job::Watcher;
use prometheus_client::registry::Registry;
use prost::Message;
pub(crate) use record::{Input, JobId, Record};
pub(crate) use spec::JobSpec;
use tonic::Status;
use tracing::{error, info};

use self::{
    folder::{Folder, Part},
    gate::Directive,
    job::Job,
    metrics::Metrics,
    scheduler::Scheduler,
    store::{Change, Store},
};
use crate::{
    cluster::Coordinator,
    error::Result,
    proto::{JobResult, JobState},
};

/// A transient job with a smaller input never touches the disk; a queue of larger ones would fill memory.
const MAX_UNSTORED_BYTES: usize = 16 << 10;
/// How long a shutdown waits for searches to pause, and then for them to stop and be saved.
const PAUSE_TIMEOUT: Duration = Duration::from_secs(2);
const STOP_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// The threads that run at once, of all jobs together.
    pub threads: usize,
    /// The estimated bytes of the jobs in memory.
    pub memory: u64,
    /// Jobs that are not over: in all, and of one user.
    pub queue_length: usize,
    pub user_jobs: usize,
    /// The running time between a job's checkpoints.
    pub checkpoint_every: Duration,
    /// How long a job is kept once it is over.
    pub retention: Duration,
}

/// Who is asking.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Caller {
    pub name: String,
    pub admin: bool,
    /// The user's weight in the division of the machine.
    pub share: u32,
}

pub(crate) struct Jobs {
    limits: Limits,
    /// The daemon's workers, if it has a cluster.
    coordinator: Option<Arc<Coordinator>>,
    folder: Folder,
    store: Store,
    scheduler: Scheduler,
    metrics: Metrics,
    live: Mutex<Live>,
    /// Requests with one id take the same lock, so that the second finds the first on disk.
    request_locks: [Mutex<()>; 256],
}

/// The jobs that are not over, and those whose endings the store has yet to take.
#[derive(Default)]
struct Live {
    jobs: BTreeMap<JobId, Arc<Job>>,
    last_id: u64,
    unsaved: Vec<JobId>,
}

impl Jobs {
    /// Opens the data folder, and resumes the jobs that it holds.
    pub fn open(
        root: &Path,
        limits: Limits,
        coordinator: Option<Arc<Coordinator>>,
        registry: &mut Registry,
    ) -> Result<Arc<Self>> {
        let jobs = Arc::new(Self {
            folder: Folder::open(root)?,
            store: Store::open(root)?,
            scheduler: Scheduler::new(&limits),
            metrics: Metrics::new(registry),
            limits,
            coordinator,
            live: Mutex::default(),
            request_locks: [const { Mutex::new(()) }; _],
        });
        folder::sync_folder(root)?;
        jobs.recover()?;
        let shared = Arc::clone(&jobs);
        let schedule = move || shared.scheduler.run(|job| shared.launch(job));
        thread::Builder::new().name("scheduler".into()).spawn(schedule)?;
        Ok(jobs)
    }

    /// Accepts a job, or finds the one that the same request made before. `prepare` does the
    /// costly part of checking a request, which a resubmission is spared.
    pub fn submit(
        &self,
        owner: &Caller,
        request_id: &str,
        fingerprint: &[u8],
        prepare: impl FnOnce() -> Result<(Record, Input), Status>,
    ) -> Result<(JobId, Watcher), Status> {
        let earlier = || self.resubmitted(owner, request_id, fingerprint);
        if let Some(found) = earlier()? {
            return Ok(found);
        }
        let (mut record, input) = prepare()?;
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

        let input = input.encode_to_vec();
        let stored = !record.transient || input.len() > MAX_UNSTORED_BYTES;
        let job = self.register(record, (!stored).then(|| input.clone()))?;
        let (id, record) = (job.id, job.snapshot());
        if stored && let Err(error) = self.store.write(Change::Insert { id, record, input }) {
            self.metrics.disk_errors.inc();
            error!(%error, "refused a job that could not be stored");
            let refusal = Status::internal(format!("the job was not accepted: {error}"));
            job.record.send_modify(|record| job::conclude(record, Err(refusal.clone())));
            lock(&self.live).jobs.remove(&id);
            return Err(refusal);
        }
        let watcher = job.record.subscribe();
        if let Record { job, transient: false, .. } = &*watcher.borrow() {
            let (task, vertices, edges) = (job.task(), job.vertices, job.edges);
            info!(job = %id, user = job.owner, ?task, vertices, edges, "accepted");
        }
        self.scheduler.add(&job);
        Ok((id, watcher))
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
        let watcher = self.watch(owner, id)?;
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
        let now = SystemTime::now();
        // Ids follow the clock, so that one is not given out again after its job is deleted.
        let micros = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
        live.last_id = micros.max(live.last_id + 1);
        let id = JobId(live.last_id);
        record.job.id = id.to_string();
        record.job.submit_time = Some(now.into());
        job::set_state(&mut record, JobState::Queued, 0);
        let job = Arc::new(Job::new(id, record, unstored));
        live.jobs.insert(id, Arc::clone(&job));
        Ok(job)
    }

    fn launch(self: &Arc<Self>, job: Arc<Job>) {
        let (jobs, own) = (Arc::clone(self), Arc::clone(&job));
        let thread = thread::Builder::new().name(format!("job {}", job.id));
        if let Err(error) = thread.spawn(move || execution::run(&jobs, &own)) {
            let cause = format!("the system has no thread for the job: {error}");
            self.finish(&job, Err(Status::resource_exhausted(cause)));
        }
    }

    /// Stores a job's ending, and only then shows it.
    fn finish(&self, job: &Job, ending: Result<JobResult, Status>) {
        self.scheduler.remove(job);
        let mut record = job.snapshot();
        job::conclude(&mut record, ending);
        let outcome = self.metrics.count(&record);
        if let Some(failure) = &record.job.failure {
            error!(job = %job.id, user = job.owner, cause = failure.message, "failed");
        } else if !record.transient {
            let seconds = record.job.result.as_ref().map(|result| result.seconds);
            info!(job = %job.id, user = job.owner, outcome, seconds, "finished");
        }
        self.save_ending(job, &record);
        job.record.send_replace(record);
    }

    /// If the disk refuses, the job stays in memory, where it can be read, for another try.
    fn save_ending(&self, job: &Job, record: &Record) {
        let id = job.id;
        let saved = match (&job.unstored, record.transient) {
            (Some(_), _) => Ok(()),
            (None, true) => self.store.write(Change::Delete(vec![id])),
            (None, false) => self.store.write(Change::Update { id, record: record.clone() }),
        };
        if let Err(error) = saved {
            self.metrics.disk_errors.inc();
            error!(job = %id, %error, "could not store the result; it is kept in memory");
            lock(&self.live).unsaved.push(id);
        } else {
            self.folder.remove(id, &[Part::Checkpoint, Part::ProofLog]);
            lock(&self.live).jobs.remove(&id);
        }
    }

    /// Asks a job to end, and does not wait for it.
    pub fn cancel(&self, id: JobId) {
        if let Some(job) = self.find_live(id) {
            self.scheduler.cancel(&job);
        }
    }

    fn find_live(&self, id: JobId) -> Option<Arc<Job>> {
        lock(&self.live).jobs.get(&id).cloned()
    }

    /// Brings the gauges up to date.
    pub fn refresh_metrics(&self) {
        self.metrics.show(self.scheduler.load());
    }

    /// Saves the running jobs and closes the store, within seconds.
    pub fn shut_down(&self) {
        let saved = self.scheduler.stop(Directive::ShutDown, PAUSE_TIMEOUT)
            || self.scheduler.stop(Directive::Abort, STOP_TIMEOUT);
        if !saved {
            error!("some jobs did not stop in time; they will resume from earlier checkpoints");
        }
        self.retry_endings();
        self.store.close();
    }
}

/// A panic in one job must not take the daemon with it, so poisoning is ignored.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
