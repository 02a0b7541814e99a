//! A job from its loading to its end or eviction: its thread, and the daemon as its search sees it.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    sync::{
        Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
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
    cluster::Dispatcher,
    error::{Error, Result},
    outcome::Progress,
    problem::{Control, Signal},
    proto::{self, JobResult, Scale},
};

/// The body of a job's thread.
pub(super) fn run(jobs: &Jobs, job: &Job) {
    job.start();
    let ending = catch_unwind(AssertUnwindSafe(|| attempt(jobs, job))).unwrap_or_else(|panic| {
        let cause = (panic.downcast_ref::<String>().map(String::as_str))
            .or(panic.downcast_ref::<&str>().copied());
        let cause = cause.unwrap_or("no cause given");
        Err(Status::internal(format!("the solver panicked, which is a bug: {cause}")))
    });
    match ending.transpose() {
        Some(ending) => jobs.finish(job, ending),
        None => jobs.scheduler.unload(job),
    }
}

fn attempt(jobs: &Jobs, job: &Job) -> Result<Option<JobResult>, Status> {
    let record = job.snapshot();
    #[cfg(test)]
    assert_ne!(record.job.name, super::tests::PANICS, "as planned");
    let input = match &job.unstored {
        Some(input) => decode(input)?,
        None => decode(&jobs.store.input(job.id)?)?,
    };
    let spec = JobSpec::new(&record, input)?;
    let execution = Execution {
        jobs,
        job,
        scale: spec.scale,
        pausable: spec.task.is_some(),
        saved: Mutex::new((Instant::now(), job.gate.held())),
        nodes: record.job.progress.as_ref().map_or(0, |progress| progress.nodes).into(),
    };
    let Some(result) = search_loop::run(&execution, &spec)? else { return Ok(None) };
    execution.count_nodes(result.nodes);
    Ok(Some(spec.complete(&record, result)))
}

pub(super) struct Execution<'a> {
    jobs: &'a Jobs,
    job: &'a Job,
    scale: Scale,
    pausable: bool,
    /// The moment of the last checkpoint, and the time for which the job had been held by then.
    saved: Mutex<(Instant, Duration)>,
    /// The nodes that the metrics have counted.
    nodes: AtomicU64,
}

impl Execution<'_> {
    pub fn directive(&self) -> Directive {
        self.job.gate.directive()
    }

    pub fn dispatcher(&self) -> Option<Dispatcher> {
        self.jobs
            .coordinator
            .as_ref()
            .map(|coordinator| Dispatcher::new(coordinator, self.job.id.to_string()))
    }

    pub fn path(&self, part: Part) -> PathBuf {
        self.jobs.folder.path(self.job.id, part)
    }

    /// The threads for the next run of the search.
    pub fn threads(&self) -> usize {
        self.jobs.scheduler.width(self.job)
    }

    /// Declines to leave memory, because the search could not be saved.
    pub fn decline_eviction(&self) {
        self.jobs.scheduler.keep(self.job);
    }

    pub fn checkpoint_due(&self) -> bool {
        let (saved, held_before) = *lock(&self.saved);
        let held = self.held().saturating_sub(held_before);
        saved.elapsed().saturating_sub(held) >= self.jobs.limits.checkpoint_every
    }

    pub fn read_checkpoint(&self) -> Result<Option<Checkpoint>> {
        self.jobs.folder.read_checkpoint(self.job.id)
    }

    /// Starting again loses time, where failing would lose the job.
    pub fn discard_checkpoint(&self, error: &Error) {
        warn!(job = %self.job.id, %error, "the checkpoint is unusable; starting the job again");
        self.jobs.folder.remove(self.job.id, &[Part::Checkpoint]);
    }

    /// Stores a checkpoint, and then the bounds that a restart shows. A failure is logged, and
    /// leaves the checkpoint before it in force.
    pub fn save(&self, checkpoint: impl FnOnce() -> Result<Checkpoint>) -> Result<()> {
        let (Jobs { folder, store, metrics, .. }, id) = (self.jobs, self.job.id);
        let saved = checkpoint()
            .and_then(|checkpoint| folder.write_checkpoint(id, &checkpoint))
            .and_then(|()| store.write(Change::Update { id, record: self.job.snapshot() }));
        *lock(&self.saved) = (Instant::now(), self.held());
        match &saved {
            Ok(()) => {
                metrics.checkpoints.inc();
                let shown = self.job.snapshot().job.progress.unwrap_or_default();
                debug!(job = %id, lower = shown.lower, upper = shown.upper, "saved a checkpoint");
            }
            Err(error) => {
                metrics.disk_errors.inc();
                warn!(job = %id, %error, "could not save a checkpoint; the job goes on");
            }
        }
        saved
    }

    /// A result is worth having without its certificate, so a failure is only noted.
    pub fn certified(&self, written: Result<()>) -> bool {
        if let Err(error) = &written {
            self.jobs.metrics.disk_errors.inc();
            warn!(job = %self.job.id, %error, "could not write the certificate");
            self.job.record.send_modify(|record| record.certificate_error = error.to_string());
        }
        written.is_ok()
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
    }

    fn held(&self) -> Duration {
        self.job.gate.held()
    }
}
