//! A stored job as the engine's arguments, and the engine's answer as the job's result.

use std::sync::Arc;

use tonic::Status;

use super::record::{Input, Record};
use crate::{
    Options, Ratio,
    formats::Labels,
    graph::Graph,
    options::Task,
    proto::{self, GraphInfo, JobResult, blame, invalid},
    units::Scale,
};

pub(crate) struct JobSpec {
    pub graph: Arc<Graph>,
    /// `None` asks for the bounds.
    pub task: Option<Task>,
    pub options: Options,
    pub certificate: bool,
    pub scale: Scale,
    /// In true weights.
    max_size: Option<Ratio>,
    labels: Labels,
    info: GraphInfo,
    origin: Vec<u32>,
}

impl JobSpec {
    pub fn new(record: &Record, input: Input) -> Result<Self, Status> {
        let wire = record.job.options.clone().unwrap_or_default();
        let loaded = input.edges.load()?;
        let task = match record.job.task() {
            proto::Task::Solve => Some(Task::Solve),
            proto::Task::Verify => {
                Some(Task::Verify { at_least: record.at_least.parse().map_err(blame("at_least"))? })
            }
            proto::Task::Bisect => {
                Some(Task::Bisect { size: record.size.try_into().unwrap_or(usize::MAX) })
            }
            proto::Task::Maxcut => Some(Task::Maxcut),
            proto::Task::Bounds => None,
            proto::Task::Unspecified => {
                return Err(Status::data_loss("the job's task is from a later release"));
            }
        };
        let mut options = wire.for_engine()?;
        let scale = Scale::new(task, options.objective, &loaded.graph, loaded.weight_scale);
        let too_fine = || invalid("at_least", "it has too many digits for these weights");
        let task = task.map(|task| scale.task_for_engine(task).ok_or_else(too_fine)).transpose()?;
        let max_size = options.max_size;
        options.max_size = max_size.map(|size| scale.max_size_for_engine(size));
        options.start =
            (!input.start.is_empty()).then(|| input.start.iter().map(|&v| v as usize).collect());
        Ok(Self {
            max_size,
            graph: Arc::new(loaded.graph),
            task,
            options,
            certificate: wire.certificate,
            scale,
            labels: loaded.labels,
            info: input.info,
            origin: input.origin,
        })
    }

    /// Adds the question, the graph and the labels, so that a result stands on its own.
    pub(super) fn complete(self, record: &Record, mut result: JobResult) -> JobResult {
        result.labels = result.set.iter().map(|&v| self.labels.get(v as usize).into()).collect();
        if !self.origin.is_empty() {
            result.set.iter_mut().for_each(|v| *v = self.origin[*v as usize]);
        }
        JobResult {
            task: record.job.task,
            objective: proto::Objective::from(self.options.objective).into(),
            at_least: record.at_least.clone(),
            size: record.size,
            max_size: self.max_size.map(|size| size.to_string()).unwrap_or_default(),
            graph: Some(self.info),
            ..result
        }
    }
}
