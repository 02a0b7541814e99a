//! The messages of `proto/cheeger/cluster/v1`, and their translation to and from the engine's types.

use std::{sync::Arc, time::Duration};

pub(super) use generated::*;

use super::ClusterError;
use crate::{
    certificate,
    formats::Labels,
    options::{Backend, Options, Task},
    proto::{self, EdgeList},
    search::{self, SharedTask},
};

mod generated {
    tonic::include_proto!("cheeger.cluster.v1");
}

/// Raised when a daemon and a worker of different releases would no longer understand each other.
pub(super) const PROTOCOL: u32 = 1;

pub(super) fn pack(side: &[bool]) -> Vec<u8> {
    let byte = |bits: &[bool]| bits.iter().rev().fold(0, |byte, &bit| 2 * byte + u8::from(bit));
    side.chunks(8).map(byte).collect()
}

/// Too few bytes give too few vertices, which no search takes for a cut.
pub(super) fn unpack(bytes: &[u8], vertices: usize) -> Vec<bool> {
    let bits = bytes.iter().flat_map(|&byte| (0..8).map(move |bit| byte >> bit & 1 == 1));
    bits.take(vertices).collect()
}

impl Brief {
    pub fn new(shared_task: &SharedTask) -> Self {
        let graph = EdgeList::new(&shared_task.graph, &Labels::Numbered { from: 0 }, 1);
        let (task, at_least, size) = match shared_task.task {
            Task::Solve => (proto::Task::Solve, String::new(), 0),
            Task::Verify { at_least } => (proto::Task::Verify, at_least.to_string(), 0),
            Task::Bisect { size } => (proto::Task::Bisect, String::new(), size as u64),
            Task::Maxcut => (proto::Task::Maxcut, String::new(), 0),
        };
        let objective = proto::Objective::from(shared_task.objective).into();
        Self {
            graph: Some(graph),
            task: task.into(),
            objective,
            at_least,
            size,
            symmetry: shared_task.uses_symmetry,
            gap: shared_task.gap,
        }
    }

    pub fn for_engine(self, state: &State, backend: Backend) -> Result<SharedTask, ClusterError> {
        let task = match self.task() {
            proto::Task::Solve => Task::Solve,
            proto::Task::Verify => Task::Verify { at_least: self.at_least.parse()? },
            proto::Task::Bisect => Task::Bisect { size: self.size.try_into()? },
            proto::Task::Maxcut => Task::Maxcut,
            proto::Task::Bounds | proto::Task::Unspecified => {
                return Err("the task is unknown".into());
            }
        };
        let options =
            proto::Options { objective: self.objective, gap: self.gap, ..Default::default() };
        let options = Options { backend, no_symmetry: !self.symmetry, ..options.for_engine()? };
        let graph = Arc::new(self.graph.unwrap_or_default().load()?.graph);
        let side = unpack(&state.incumbent, graph.vertex_count());
        Ok(SharedTask::new(graph, task, &options, &side)?)
    }
}

impl Unit {
    pub fn new(unit: &search::Unit, slice: Duration) -> Self {
        let merge = |&certificate::Merge { u, v, opposite }| Merge { u, v, opposite };
        Self {
            node: unit.id,
            depth: unit.depth,
            merges: unit.merges.iter().map(merge).collect(),
            live: unit.live.iter().map(|&(low, high)| Interval { low, high }).collect(),
            relaxation: proto::Relaxation::from(unit.relaxation).into(),
            warm_start: unit.warm_start.clone(),
            slice_milliseconds: slice.as_millis() as u64,
        }
    }

    pub fn for_engine(self) -> Result<(search::Unit, Duration), ClusterError> {
        let merge = |&Merge { u, v, opposite }| certificate::Merge { u, v, opposite };
        let unit = search::Unit {
            id: self.node,
            depth: self.depth,
            merges: self.merges.iter().map(merge).collect(),
            live: self.live.iter().map(|sizes| (sizes.low, sizes.high)).collect(),
            relaxation: self.relaxation().specified().ok_or("the relaxation is unknown")?,
            warm_start: self.warm_start,
        };
        Ok((unit, Duration::from_millis(self.slice_milliseconds)))
    }
}

impl Report {
    pub fn new(worker: &str, shared_task: &SharedTask, node: u64, report: search::Report) -> Self {
        let search::Report { proof, open, nodes, work } = report;
        let open =
            open.into_iter().map(|(leaf, warm_start)| OpenLeaf { leaf, warm_start }).collect();
        Self {
            worker: worker.into(),
            witness: pack(&shared_task.witness()),
            node,
            proof,
            open,
            nodes,
            work,
        }
    }

    pub fn for_engine(self) -> search::Report {
        let open = self.open.into_iter().map(|open| (open.leaf, open.warm_start)).collect();
        search::Report { proof: self.proof, open, nodes: self.nodes, work: self.work }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Objective, families};

    #[test]
    fn a_worker_gets_the_daemons_question_with_its_gap() {
        let graph = Arc::new(families::generate("petersen", 0).unwrap().unwrap());
        let options = Options { objective: Objective::Normalized, gap: 0.25, ..Options::default() };
        let side = Vec::from_iter((0..10).map(|v| v < 3));
        let sent = SharedTask::new(graph, Task::Solve, &options, &side).unwrap();
        let state = State { incumbent: pack(&side), hungry: false };
        let taken = Brief::new(&sent).for_engine(&state, Backend::Cpu).unwrap();
        assert_eq!(
            (taken.objective, taken.gap, taken.value()),
            (sent.objective, 0.25, sent.value())
        );
    }
}
