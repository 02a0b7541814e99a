//! A job from its loading to its end or eviction: its thread, and the daemon as its search sees it.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use tonic::Status;
use tracing::{debug, warn};

use super::{
    Jobs,
    folder::Part,
    gate::Directive,
    job::Job,
    lock,
    record::{Checkpoint, decode},
    search_loop,
    spec::JobSpec,
    store::Change,
};
use crate::{
    certificate::ProofLog,
    cluster::Dispatcher,
    error::{Error, Result},
    outcome::Progress,
    problem::{Control, Signal},
    proto::{self, JobResult, ResultStatus},
    units::Scale,
};

/// Tries at the disk for a job that cannot wait, because its user is waiting for it to end.
const TRIES: u32 = 3;
/// The waits between tries at the disk double from the first to the last.
const FIRST_WAIT: Duration = Duration::from_millis(25);
const LONGEST_WAIT: Duration = Duration::from_secs(2);
/// A search takes about this many times its checkpoint in memory, while that is being written.
const MEMORY_A_SAVED_BYTE: u64 = 4;

/// How a job leaves memory.
pub(super) enum Exit {
    Finished(Box<JobResult>),
    /// It goes on from its checkpoint, in its turn.
    Unloaded,
    /// The same, but only after a delay.
    DiskFailed,
    /// The same, but only once its owner has made room.
    OverQuota,
}

/// The body of a job's thread.
pub(super) fn run(jobs: &Jobs, job: &Job) {
    let exit = catch_unwind(AssertUnwindSafe(|| attempt(jobs, job))).unwrap_or_else(|panic| {
        let cause = (panic.downcast_ref::<String>().map(String::as_str))
            .or(panic.downcast_ref::<&str>().copied());
        let cause = cause.unwrap_or("no cause given");
        Err(Status::internal(format!("the solver panicked, which is a bug: {cause}")))
    });
    jobs.scheduler.gauge.trim(job.demand.memory);
    match exit {
        Ok(Exit::Finished(result)) => jobs.finish(job, Ok(*result)),
        Ok(Exit::Unloaded) => jobs.scheduler.unload(job, Duration::ZERO),
        Ok(Exit::DiskFailed) => jobs.scheduler.unload(job, begin_wait(job)),
        Ok(Exit::OverQuota) => {
            job.set_phase("quota");
            jobs.scheduler.unload(job, Duration::MAX);
            job.over_quota.store(true, Relaxed);
        }
        Err(status) => jobs.finish(job, Err(status)),
    }
}

fn attempt(jobs: &Jobs, job: &Job) -> Result<Exit, Status> {
    job.over_quota.store(false, Relaxed);
    if is_over_quota(jobs, job) {
        return Ok(Exit::OverQuota);
    }
    job.start();
    let record = job.snapshot();
    #[cfg(test)]
    assert_ne!(record.job.name, super::tests::PANICS, "as planned");
    let after = |error: Error| match error {
        Error::Io(error) if may_go_back(job) => {
            jobs.metrics.disk_errors.inc();
            warn!(job = %job.id, %error, "the disk failed; the job will go on from its checkpoint");
            job.last_tries.fetch_add(is_ending(job).into(), Relaxed);
            Ok(Exit::DiskFailed)
        }
        error => Err(error.into()),
    };
    let input = match &job.unstored {
        Some(input) => decode(input),
        None => jobs.store.input(job.id).and_then(|input| decode(&input)),
    };
    let spec = match input {
        Ok(input) => JobSpec::new(&record, input)?,
        Err(error) => return after(error),
    };
    let execution = Execution {
        jobs,
        job,
        scale: spec.scale,
        pausable: spec.task.is_some(),
        proving: spec.certificate,
        saved: Mutex::new((Instant::now(), job.gate.held())),
        disk_is_short: false.into(),
        nodes: record.job.progress.as_ref().map_or(0, |progress| progress.nodes).into(),
    };
    match search_loop::run(&execution, &spec) {
        Ok(Exit::Finished(mut result)) => {
            execution.count_nodes(result.nodes);
            if job.gate.directive() == Directive::Stop && result.status() == ResultStatus::Limit {
                result.warnings.push(format!(
                    "the search outgrew the daemon's {} MiB (memory_mib), and stopped with its bounds",
                    jobs.limits.memory >> 20
                ));
            }
            Ok(Exit::Finished(spec.complete(&record, *result).into()))
        }
        exit => exit.or_else(after),
    }
}

/// A job that is to end may do so, since that frees its files.
fn is_over_quota(jobs: &Jobs, job: &Job) -> bool {
    job.gate.directive() < Directive::Stop && jobs.quotas.is_exceeded(job.id)
}

fn is_ending(job: &Job) -> bool {
    matches!(job.gate.directive(), Directive::Stop | Directive::Cancel)
}

/// Whether the job may return to its checkpoint after a fault, and try again from there.
fn may_go_back(job: &Job) -> bool {
    !is_ending(job) || job.last_tries.load(Relaxed) < TRIES
}

/// Shows that the job waits for the disk, and gives the time until its next try.
fn begin_wait(job: &Job) -> Duration {
    job.set_phase("disk");
    (FIRST_WAIT * (1 << job.waits.fetch_add(1, Relaxed).min(16))).min(LONGEST_WAIT)
}

pub(super) struct Execution<'a> {
    jobs: &'a Jobs,
    job: &'a Job,
    scale: Scale,
    pausable: bool,
    /// It keeps a proof log, which grows between checkpoints.
    proving: bool,
    /// The moment of the last checkpoint, and the time for which the job had been held by then.
    saved: Mutex<(Instant, Duration)>,
    /// The log has reached its owner's quota or the disk's reserve, so the job must pause.
    disk_is_short: AtomicBool,
    /// The nodes that the metrics have counted.
    nodes: AtomicU64,
}

impl Execution<'_> {
    pub fn directive(&self) -> Directive {
        self.job.gate.directive()
    }

    pub fn is_shutting_down(&self) -> bool {
        matches!(self.directive(), Directive::ShutDown | Directive::Abort)
    }

    pub fn dispatcher(&self) -> Option<Dispatcher> {
        let coordinator = self.jobs.coordinator.as_ref()?;
        Some(Dispatcher::new(coordinator, self.job.id.to_string()))
    }

    pub fn path(&self, part: Part) -> PathBuf {
        self.jobs.folder.path(self.job.id, part)
    }

    /// The threads for the next run of the search.
    pub fn threads(&self) -> usize {
        self.jobs.scheduler.width(self.job)
    }

    /// Stays in memory although it may be asked to leave, because the search could not be saved.
    pub fn decline_eviction(&self) {
        if self.directive() == Directive::Evict {
            self.jobs.scheduler.keep(self.job);
        }
    }

    pub fn checkpoint_due(&self) -> bool {
        let (saved, held_before) = *lock(&self.saved);
        let held = self.held().saturating_sub(held_before);
        self.disk_is_short.load(Relaxed)
            || saved.elapsed().saturating_sub(held) >= self.jobs.limits.checkpoint_every
    }

    pub fn is_over_quota(&self) -> bool {
        is_over_quota(self.jobs, self.job)
    }

    pub fn check_room(&self, bytes: u64) -> Result<()> {
        self.jobs.folder.check_room(bytes)
    }

    pub fn may_go_back(&self) -> bool {
        may_go_back(self.job)
    }

    /// Goes on from the checkpoint, if there is one that is sound. Only damage discards it: starting
    /// again then loses time, where failing would lose the job.
    pub fn resume<T>(&self, resume: impl FnOnce(Checkpoint) -> Result<T>) -> Result<Option<T>> {
        let (folder, id) = (&self.jobs.folder, self.job.id);
        match folder.read_checkpoint(id).and_then(|saved| saved.map(resume).transpose()) {
            Err(Error::Corrupt(error)) => {
                warn!(job = %id, error, "the checkpoint is unusable; starting the job again");
                folder.discard_checkpoint(id).map(|()| None)
            }
            resumed => resumed,
        }
    }

    pub fn open_log(&self, length: u64) -> Result<Arc<ProofLog>> {
        let log = ProofLog::open(self.path(Part::ProofLog), length)?;
        // After a fault, no work is done until the disk has shown that it can keep the proof.
        if self.job.waits.load(Relaxed) > 0 && self.directive() < Directive::Stop {
            log.sync()?;
        }
        Ok(Arc::new(log))
    }

    /// Stores a checkpoint, and then the bounds that a restart shows. A failure is logged, and
    /// leaves the checkpoint before it in force.
    pub fn save(&self, checkpoint: impl FnOnce() -> Result<Checkpoint>) -> Result<()> {
        let (Jobs { folder, store, metrics, scheduler, .. }, id) = (self.jobs, self.job.id);
        let saved = checkpoint().and_then(|checkpoint| {
            scheduler.raise_memory(self.job, MEMORY_A_SAVED_BYTE * checkpoint.search.len() as u64);
            folder.write_checkpoint(id, checkpoint)?;
            store.write(Change::Update { id, record: self.job.snapshot() })
        });
        *lock(&self.saved) = (Instant::now(), self.held());
        self.disk_is_short.store(false, Relaxed);
        self.jobs.count_files(id);
        match &saved {
            Ok(()) => {
                metrics.checkpoints.inc();
                self.job.waits.store(0, Relaxed);
                let shown = self.job.snapshot().job.progress.unwrap_or_default();
                debug!(job = %id, lower = shown.lower, upper = shown.upper, "saved a checkpoint");
            }
            Err(error) => {
                metrics.disk_errors.inc();
                warn!(job = %id, %error, "could not save a checkpoint");
            }
        }
        saved
    }

    /// Repeats a write until the disk takes it, and lends the job's threads to others meanwhile.
    /// Gives up if the log is lost, or the job has to leave.
    pub fn wait_for_disk(
        &self,
        log: &ProofLog,
        mut write: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        let mut hurried = 0;
        loop {
            let error = match write() {
                Err(error @ Error::Io(_)) if !log.is_lost() => error,
                written => return written,
            };
            if self.directive() >= Directive::Stop {
                hurried += 1;
                if hurried == TRIES {
                    return Err(error);
                }
                continue;
            }
            if self.job.waits.load(Relaxed) == 0 {
                warn!(job = %self.job.id, %error, "waiting for the disk");
            }
            self.decline_eviction();
            self.jobs.scheduler.delay(self.job, begin_wait(self.job));
            self.job.gate.pass();
        }
    }

    /// A result is worth having without its certificate. Gives the warning for it.
    pub fn lacks_certificate(&self, error: &Error) -> String {
        self.jobs.metrics.disk_errors.inc();
        warn!(job = %self.job.id, %error, "could not write the certificate");
        self.job.record.send_modify(|record| record.certificate_error = error.to_string());
        format!("there is no certificate, because writing it failed: {error}")
    }

    fn count_nodes(&self, nodes: u64) {
        self.jobs.metrics.nodes.inc_by(nodes.saturating_sub(self.nodes.fetch_max(nodes, Relaxed)));
    }
}

impl Control for Execution<'_> {
    fn poll(&self) -> Signal {
        match self.job.gate.pass() {
            Signal::Go if self.pausable && self.checkpoint_due() => Signal::Pause,
            Signal::Pause if !self.pausable => Signal::Stop,
            signal => signal,
        }
    }

    fn progress(&self, progress: &Progress) {
        self.count_nodes(progress.nodes);
        self.job.report(proto::Progress::new(progress, self.scale));
        if self.proving {
            self.jobs.count_files(self.job.id);
            let short = self.is_over_quota() || self.check_room(0).is_err();
            self.disk_is_short.store(short, Relaxed);
        }
    }

    fn held(&self) -> Duration {
        self.job.gate.held()
    }
}
