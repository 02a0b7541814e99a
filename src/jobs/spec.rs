//! A stored job as the engine's arguments, and the engine's answer as the job's result.

use std::sync::Arc;

use tonic::Status;

use super::record::{Input, Record};
use crate::{
    Options, Ratio,
    formats::Labels,
    graph::Graph,
    options::Task,
    proto::{self, GraphInfo, JobResult, Scale, invalid},
};

pub(crate) struct JobSpec {
    pub graph: Arc<Graph>,
    /// `None` asks for the bounds.
    pub task: Option<Task>,
    pub options: Options,
    pub certificate: bool,
    pub scale: Scale,
    labels: Labels,
    info: GraphInfo,
    origin: Vec<u32>,
}

impl JobSpec {
    pub fn new(record: &Record, input: Input) -> Result<Self, Status> {
        let wire = record.job.options.unwrap_or_default();
        let loaded = input.edges.load()?;
        let scale = Scale::new(record.job.task(), wire.objective(), input.info.weight_scale);
        let task = match record.job.task() {
            proto::Task::Solve => Some(Task::Solve),
            proto::Task::Verify => {
                let at_least: Option<Ratio> = scale.read(&record.at_least);
                let too_fine = || invalid("at_least", "it has too many digits for these weights");
                Some(Task::Verify { at_least: at_least.ok_or_else(too_fine)? })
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
        Ok(Self {
            graph: Arc::new(loaded.graph),
            task,
            options: wire.for_engine()?,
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
            graph: Some(self.info),
            ..result
        }
    }
}
