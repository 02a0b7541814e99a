//! Checking a request against the contract and the limits, and reading its graph.

use std::sync::Arc;

use prost::Message;
use sha2::{Digest, Sha256};
use tonic::Status;

use super::Config;
use crate::{
    Options, Ratio, Relaxation, formats,
    graph::Interrupt,
    jobs::{self, Input, JobSpec, Record},
    options::Task as EngineTask,
    proto::{self, Built, EdgeList, GraphInfo, JobOptions, Priority, Task, blame, invalid},
    search::{self, Search},
};

const MAX_REQUEST_ID_BYTES: usize = 128;
/// The work allowed for the graph of a polytope: about a minute.
const POLYTOPE_WORK: u64 = 1 << 36;

/// What the five requests that start a job have in common.
#[derive(Clone, Message)]
pub(super) struct Submission {
    #[prost(enumeration = "Task", tag = 1)]
    pub task: i32,
    #[prost(message, tag = 2)]
    pub graph: Option<proto::Graph>,
    #[prost(message, tag = 3)]
    pub options: Option<proto::Options>,
    #[prost(string, tag = 4)]
    pub at_least: String,
    #[prost(uint64, tag = 5)]
    pub size: u64,
}

impl Submission {
    pub const MAX_NAME_BYTES: usize = 256;

    /// Stored with the job, so the tags above must stay as they are.
    pub fn fingerprint(&self) -> Vec<u8> {
        Sha256::digest(self.encode_to_vec()).to_vec()
    }

    pub fn prepare(
        self,
        job: &JobOptions,
        config: &Config,
        interrupt: &Interrupt,
    ) -> Result<(Record, Input), Status> {
        let task = self.task();
        let mut asked = self.options.unwrap_or_default();
        if self.graph.as_ref().is_some_and(|graph| graph.markov)
            && matches!(task, Task::Solve | Task::Verify)
        {
            asked.set_objective(asked.for_engine()?.objective.of_chain().into());
        }
        let mut options = apply_limits(asked.clone(), config)?;
        check_job(job, task, &options)?;
        let priority = match proto::known("job.priority", job.priority)? {
            Priority::Unspecified => Priority::Normal,
            priority => priority,
        };
        let at_least = match task {
            Task::Verify => self.at_least.parse::<Ratio>().map_err(blame("at_least"))?.to_string(),
            _ => String::new(),
        };
        let input = read(self.graph, task == Task::Maxcut, config, interrupt)?;
        let mut record = Record {
            job: proto::Job {
                name: job.name.clone(),
                task: self.task,
                priority: priority.into(),
                options: Some(options.clone()),
                vertices: input.info.vertices,
                edges: input.info.edges,
                ..proto::Job::default()
            },
            at_least,
            size: self.size,
            cancel_on_disconnect: job.cancel_on_disconnect || job.transient,
            transient: job.transient,
            ..Record::default()
        };
        let mut spec = JobSpec::new(&record, input.clone())?;
        validate(&spec)?;
        record.memory = fit_memory(&mut spec, asked.threads == 0, config.limits.memory)?;
        options.threads = spec.options.threads as u32;
        record.job.options = Some(options);
        Ok((record, input))
    }
}

/// Fills in the daemon's limits, and refuses to pass them.
fn apply_limits(mut options: proto::Options, config: &Config) -> Result<proto::Options, Status> {
    let asked = options.for_engine()?;
    if asked.threads > config.job_threads {
        return Err(Status::resource_exhausted(format!(
            "{} threads are more than the {} that this daemon gives a job (job_threads)",
            asked.threads, config.job_threads
        )));
    }
    let time_limit = asked.time_limit.unwrap_or(config.job_time);
    if time_limit > config.job_time {
        return Err(Status::resource_exhausted(format!(
            "a time limit of {} s is more than the {} s that this daemon gives a job (job_seconds)",
            time_limit.as_secs_f64(),
            config.job_time.as_secs_f64()
        )));
    }
    if asked.threads == 0 {
        options.threads = config.job_threads as u32;
    }
    options.time_limit_seconds = Some(time_limit.as_secs_f64());
    Ok(options)
}

fn check_job(job: &JobOptions, task: Task, options: &proto::Options) -> Result<(), Status> {
    let texts = [
        ("job.request_id", &job.request_id, MAX_REQUEST_ID_BYTES),
        ("job.name", &job.name, Submission::MAX_NAME_BYTES),
    ];
    for (field, text, limit) in texts {
        if text.len() > limit {
            return Err(invalid(field, format!("it is longer than {limit} bytes")));
        }
    }
    if job.detach && (job.transient || job.cancel_on_disconnect) {
        return Err(invalid("job.detach", "the job would be cancelled as soon as it detached"));
    }
    if options.certificate && job.transient {
        return Err(invalid("options.certificate", "a transient job keeps nothing"));
    }
    if options.certificate && matches!(task, Task::Maxcut | Task::Bounds) {
        return Err(invalid("options.certificate", "only solve, verify and bisect have one"));
    }
    Ok(())
}

/// Has the engine check the job, so that a bad one is refused now.
fn validate(JobSpec { graph, task, options, .. }: &JobSpec) -> Result<(), Status> {
    let negative = graph.weights().iter().any(|&weight| weight < 0);
    let field = match *task {
        _ if graph.vertex_count() < 2 || (negative && *task != Some(EngineTask::Maxcut)) => "graph",
        Some(EngineTask::Bisect { size }) if !(1..graph.vertex_count()).contains(&size) => "size",
        _ => "options",
    };
    if task.is_none() {
        search::validate_bounds(graph, options).map_err(blame(field))?;
    }
    let task = task.unwrap_or(EngineTask::Solve);
    Search::new(Arc::clone(graph), task, options, None).map(drop).map_err(blame(field))
}

/// The job's need of memory. If the threads are `ours` to choose, it gets as many as fit.
fn fit_memory(spec: &mut JobSpec, ours: bool, limit: u64) -> Result<u64, Status> {
    // The bounds take the room of a search by ADMM.
    let task = spec.task.unwrap_or(EngineTask::Solve);
    let relaxation = spec.task.map_or(Some(Relaxation::Admm), |_| spec.options.relaxation);
    loop {
        let options = Options { relaxation, ..spec.options.clone() };
        let memory = search::memory_estimate(&spec.graph, task, &options);
        match spec.options.threads {
            _ if memory <= limit => return Ok(memory),
            2.. if ours => spec.options.threads -= 1,
            threads => {
                return Err(Status::resource_exhausted(format!(
                    "the job needs about {} MiB, and this daemon has {} MiB for all jobs \
                     (memory_mib){}",
                    memory.div_ceil(1 << 20),
                    limit >> 20,
                    if threads > 1 { "; fewer threads need less" } else { "" }
                )));
            }
        }
    }
}

/// Builds a request's graph. `signed` reads a file's weights, whatever their signs.
pub(super) fn read(
    graph: Option<proto::Graph>,
    signed: bool,
    config: &Config,
    interrupt: &Interrupt,
) -> Result<Input, Status> {
    let (memory, stated) = (config.limits.memory, formats::Limits::default());
    let limits = formats::Limits {
        bytes: stated.bytes.min(memory / jobs::BYTES_A_BYTE),
        vertices: stated.vertices.min((memory / jobs::BYTES_A_VERTEX) as usize),
        edges: stated.edges.min((memory / jobs::BYTES_AN_EDGE) as usize),
        polytope_work: POLYTOPE_WORK,
    };
    let Built { loaded, format, origin, start } =
        graph.unwrap_or_default().build(signed, limits, interrupt)?;
    let format = format.map(|format| format.to_string()).unwrap_or_default();
    Ok(Input {
        edges: EdgeList::new(&loaded.graph, &loaded.labels, loaded.weight_scale),
        info: GraphInfo { format, ..GraphInfo::new(&loaded) },
        origin,
        start,
    })
}
