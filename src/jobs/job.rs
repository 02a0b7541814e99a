//! A job in the daemon's memory: what its watchers see, and the gate of its threads.

use std::{
    sync::atomic::{AtomicBool, AtomicU32},
    time::SystemTime,
};

use tokio::sync::watch;
use tonic::Status;

use super::{
    gate::Gate,
    history,
    policy::Demand,
    record::{JobId, Record},
};
use crate::proto::{self, JobResult, JobState, Priority, Progress, Task};

/// A job's record as it changes. A watcher holds only this, so its pace is no concern of the job's.
pub(crate) type Watcher = watch::Receiver<Record>;

pub(super) struct Job {
    pub id: JobId,
    pub owner: String,
    pub share: f64,
    pub demand: Demand,
    /// The encoded input of a job that the store knows nothing of.
    pub unstored: Option<Vec<u8>>,
    /// It is no job, but a graph being read, which takes its turns in the same way.
    pub is_reading: bool,
    /// Until it is stored nobody sees it, since it may yet be refused.
    pub accepted: AtomicBool,
    /// Its waits for the disk since its last checkpoint.
    pub waits: AtomicU32,
    /// Its returns to its checkpoint since it was told to end.
    pub last_tries: AtomicU32,
    /// It has no turns until its owner is within the quota.
    pub over_quota: AtomicBool,
    pub gate: Gate,
    pub record: watch::Sender<Record>,
}

impl Job {
    pub fn new(id: JobId, record: Record, unstored: Option<Vec<u8>>) -> Self {
        let demand = Demand {
            weight: match record.job.priority() {
                Priority::Low => 0.25,
                Priority::Normal | Priority::Unspecified => 1.0,
                Priority::High => 4.0,
            },
            threads: record.job.options.as_ref().map_or(1, |options| options.threads as usize),
            memory: record.memory,
            pinned: record.job.task() == Task::Bounds,
        };
        Self {
            id,
            owner: record.job.owner.clone(),
            share: record.share.max(1).into(),
            demand,
            unstored,
            is_reading: false,
            accepted: false.into(),
            waits: 0.into(),
            last_tries: 0.into(),
            over_quota: false.into(),
            gate: Gate::default(),
            record: watch::Sender::new(record),
        }
    }

    pub fn for_reading(id: JobId, record: Record) -> Self {
        let job = Self::new(id, record, None);
        Self { is_reading: true, demand: Demand { pinned: true, ..job.demand }, ..job }
    }

    pub fn snapshot(&self) -> Record {
        self.record.borrow().clone()
    }

    pub fn start(&self) {
        self.record.send_modify(|record| set_state(record, JobState::Running, 0));
    }

    pub fn set_phase(&self, phase: &str) {
        self.record.send_modify(|record| progress(record).phase = phase.into());
    }

    /// Shows the job's place in the queue, or with `None` that it does not wait.
    pub fn set_position(&self, position: Option<u32>) {
        self.record.send_if_modified(|record| {
            let state = match (record.job.state(), position) {
                (JobState::Running | JobState::Suspended, Some(_)) => JobState::Suspended,
                (JobState::Suspended, None) => JobState::Running,
                (state, _) => state,
            };
            let (shown, position) = (progress(record), position.unwrap_or(0));
            let changed = (shown.state(), shown.queue_position) != (state, position);
            set_state(record, state, position);
            changed
        });
    }

    /// Shows a snapshot of the search.
    pub fn report(&self, snapshot: Progress) {
        self.record.send_modify(|record| {
            history::record(&mut record.job.history, &snapshot);
            let shown = progress(record);
            *shown =
                Progress { state: shown.state, queue_position: shown.queue_position, ..snapshot };
        });
    }
}

fn progress(record: &mut Record) -> &mut Progress {
    record.job.progress.get_or_insert_default()
}

pub(super) fn set_state(record: &mut Record, state: JobState, queue_position: u32) {
    record.job.set_state(state);
    progress(record).set_state(state);
    progress(record).queue_position = queue_position;
}

/// Makes a record that of a job that is over.
pub(super) fn conclude(record: &mut Record, ending: Result<JobResult, Status>) {
    record.job.end_time = Some(SystemTime::now().into());
    match ending {
        Ok(result) => {
            let last = Progress {
                lower: result.lower.clone(),
                upper: result.upper.clone(),
                nodes: result.nodes,
                seconds: result.seconds,
                probable_lower: result.probable_lower,
                error_probability: result.error_probability,
                ..Progress::default()
            };
            history::record(&mut record.job.history, &last);
            record.job.progress = Some(last);
            record.job.status = result.status;
            record.job.result = Some(result);
            set_state(record, JobState::Finished, 0);
        }
        Err(status) => {
            record.job.failure = Some((&proto::shortened(status)).into());
            set_state(record, JobState::Failed, 0);
        }
    }
}
