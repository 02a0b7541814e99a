//! Durable jobs: their store, their fair turns on the machine, and their lives from start to end.
//!
//! Each job in memory has a thread of its own, which waits at a [gate] when it is not its turn.
//! The methods of [`Jobs`] may wait for the disk, so asynchronous code calls them off its threads.

mod disk;
mod execution;
mod folder;
mod gate;
mod history;
mod job;
mod maintenance;
mod memory;
mod metrics;
mod policy;
mod query;
mod quota;
mod reading;
mod record;
mod scheduler;
mod search_loop;
mod spec;
mod store;
mod submit;
#[cfg(test)]
mod tests;

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
    sync::{Arc, Mutex, MutexGuard, PoisonError, atomic::Ordering::Relaxed},
    thread,
    time::{Duration, SystemTime, UNIX_EPOCH},
};

pub(crate) use disk::{SpareFile, create_private_folder, is_full, replace_file};
pub(crate) use job::Watcher;
pub(crate) use memory::{machine_memory, tune_allocator};
use prometheus_client::registry::Registry;
use prost::Message;
pub(crate) use query::Overview;
pub(crate) use reading::{BYTES_A_BYTE, BYTES_A_VERTEX, BYTES_AN_EDGE, Reading};
pub(crate) use record::{Input, JobId, Record};
pub(crate) use spec::JobSpec;
pub(crate) use submit::Prepared;
use tonic::Status;
use tracing::{error, info};

use self::{
    folder::{Folder, Part},
    gate::Directive,
    job::Job,
    metrics::Metrics,
    quota::Quotas,
    scheduler::Scheduler,
    store::{Change, Store},
};
use crate::{
    cluster::Coordinator,
    error::Result,
    proto::{JobResult, JobState},
};

/// How long a shutdown waits for searches to pause, and then for them to stop and be saved.
const PAUSE_TIMEOUT: Duration = Duration::from_secs(2);
const STOP_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone, Debug)]
pub(crate) struct Limits {
    /// The threads that run at once, of all jobs together.
    pub threads: usize,
    /// The bytes of the jobs in memory, and of the graphs being read.
    pub memory: u64,
    /// The bytes of disk that one user's jobs may take; by default a quarter of the file system.
    pub user_disk: Option<u64>,
    /// The free bytes that jobs leave on the disk.
    pub disk_reserve: u64,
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
    quotas: Quotas,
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
    /// Jobs whose deletion the store has yet to take.
    undeleted: BTreeSet<JobId>,
    readings: BTreeMap<JobId, Arc<Job>>,
}

impl Live {
    /// Gives a new record its id and its time.
    fn stamp(&mut self, record: &mut Record) -> JobId {
        let now = SystemTime::now();
        // Ids follow the clock, so that one is not given out again after its job is deleted.
        let micros = now.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
        self.last_id = micros.max(self.last_id + 1);
        let id = JobId(self.last_id);
        record.job.id = id.to_string();
        record.job.submit_time = Some(now.into());
        job::set_state(record, JobState::Queued, 0);
        id
    }
}

impl Jobs {
    /// Opens the data folder, and resumes the jobs that it holds.
    pub fn open(
        root: &Path,
        limits: Limits,
        coordinator: Option<Arc<Coordinator>>,
        registry: &mut Registry,
    ) -> Result<Arc<Self>> {
        let folder = Folder::open(root, limits.disk_reserve)?;
        let quarter = || folder.space().map_or(u64::MAX, |space| space.total / 4);
        let jobs = Arc::new(Self {
            quotas: Quotas::new(limits.user_disk.unwrap_or_else(quarter)),
            folder,
            store: Store::open(root)?,
            scheduler: Scheduler::new(&limits),
            metrics: Metrics::new(registry),
            limits,
            coordinator,
            live: Mutex::default(),
            request_locks: [const { Mutex::new(()) }; _],
        });
        disk::sync_folder(root)?;
        jobs.recover()?;
        let shared = Arc::clone(&jobs);
        let schedule = move || shared.scheduler.run(|job| shared.launch(job));
        thread::Builder::new().name("scheduler".into()).spawn(schedule)?;
        Ok(jobs)
    }

    fn launch(self: &Arc<Self>, job: Arc<Job>) {
        if job.is_reading {
            // It has its caller's thread, which waits at the gate.
            return job.start();
        }
        let (jobs, own) = (Arc::clone(self), Arc::clone(&job));
        let thread = thread::Builder::new().name(format!("job {}", job.id));
        if let Err(error) = thread.spawn(move || execution::run(&jobs, &own)) {
            error!(job = %job.id, %error, "the system has no thread for the job; trying again");
            self.scheduler.unload(&job, Duration::from_secs(1));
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
            if record.transient {
                self.quotas.remove(id);
            } else {
                self.quotas.set_stored(id, record.encoded_len() as u64);
                self.count_files(id);
            }
            lock(&self.live).jobs.remove(&id);
        }
    }

    fn count_files(&self, id: JobId) {
        self.quotas.set_files(id, self.folder.bytes_of(id));
    }

    /// Asks a job or a read to end, and does not wait for it.
    pub fn cancel(&self, id: JobId) {
        let reading = || lock(&self.live).readings.get(&id).cloned();
        if let Some(job) = self.find_live(id).or_else(reading) {
            self.scheduler.cancel(&job);
        }
    }

    fn find_live(&self, id: JobId) -> Option<Arc<Job>> {
        lock(&self.live).jobs.get(&id).filter(|job| job.accepted.load(Relaxed)).cloned()
    }

    /// Brings the gauges up to date.
    pub fn refresh_metrics(&self) {
        let readings = lock(&self.live).readings.len();
        self.metrics.show(self.scheduler.load(), readings);
        self.metrics.used_memory.set(self.scheduler.gauge.used() as i64);
        self.metrics.free_disk.set(self.folder.space().map_or(0, |space| space.free as i64));
    }

    /// Saves the running jobs and closes the store, within seconds.
    pub fn shut_down(&self) {
        let saved = self.scheduler.stop(Directive::ShutDown, PAUSE_TIMEOUT)
            || self.scheduler.stop(Directive::Abort, STOP_TIMEOUT);
        if !saved {
            error!("some jobs did not stop in time; they will resume from earlier checkpoints");
        }
        self.retry_endings();
        self.retry_deletions();
        self.store.close();
    }
}

/// A panic in one job must not take the daemon with it, so poisoning is ignored.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
