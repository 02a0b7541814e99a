//! The flow bound, as the tree sees it.

use super::{lines::FlowSolver, paths::Laying};
use crate::{
    bound::{
        Advance, Advancing, Bound, NodeBound, Projection, Resources, TreeStatistics, WarmStart,
    },
    problem::{Halt, Instance, Node, Partition},
    work::Work,
};

/// Bounds a node by a few maximum flows, in one step unless a root takes all shortest paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) struct FlowBound;

impl Bound for FlowBound {
    fn phase(&self) -> &'static str {
        "flow"
    }

    fn begin(
        &self,
        _: &Instance,
        _: &Node,
        partition: Partition,
        _: Option<WarmStart>,
    ) -> Box<dyn NodeBound> {
        Box::new(FlowNode { partition, laying: None, projection: None })
    }

    fn quota(&self, _: &Instance, spent: Work) -> Work {
        spent / 2
    }

    /// Before its first leaf, a flow tree is as large as a full one of its depth.
    fn remaining_work(&self, _: &Instance, tree: &TreeStatistics) -> f64 {
        tree.extrapolate(tree.closed.max(tree.least_share)).max(1.0)
    }
}

struct FlowNode {
    partition: Partition,
    /// Shortest paths that take further steps, and the work that those need. They stay with the node, so
    /// that a change of threads loses nothing.
    laying: Option<Laying>,
    projection: Option<Projection>,
}

impl FlowNode {
    fn step(&mut self, node: &mut Node, resources: Resources<'_>) -> Result<Advance, Halt> {
        let Resources { context, workspace, work, .. } = resources;
        let solver = workspace.get_or_insert_with(|| FlowSolver::new(context.instance));
        let before = solver.work();
        solver.paths.laying = self.laying.take();
        let branch = solver.raise(context, node, &self.partition);
        self.laying = solver.paths.laying.take();
        let left = |laying: &Laying| laying.work_left(context.instance.vertex_count()).to_f64();
        self.projection =
            self.laying.as_ref().map(|laying| Projection { work: left(laying), is_raising: false });
        *work += solver.work() - before;
        let advance = |branch| Advance::Branch { branch, starts: Vec::new(), first: 0 };
        let rest = if self.laying.is_some() { Advance::Open } else { Advance::Closed };
        Ok(branch?.map_or(rest, advance))
    }
}

impl NodeBound for FlowNode {
    fn advance<'a>(&'a mut self, node: &'a mut Node, resources: Resources<'a>) -> Advancing<'a> {
        Box::pin(std::future::ready(self.step(node, resources)))
    }

    fn projection(&self) -> Option<Projection> {
        self.projection
    }
}
