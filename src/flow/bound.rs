//! The flow bound, as the tree sees it.

use super::lines::FlowSolver;
use crate::{
    bound::{Advance, Bound, NodeBound, Resources, TreeStatistics, WarmStart},
    problem::{Halt, Instance, Node, Partition},
    work::Work,
};

/// Bounds a node by a few maximum flows, all in one step.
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
        Box::new(FlowNode(partition))
    }

    fn quota(&self, _: &Instance, spent: Work) -> Work {
        spent / 2
    }

    /// Before its first leaf, a flow tree is as large as a full one of its depth.
    fn remaining_work(&self, _: &Instance, tree: &TreeStatistics) -> f64 {
        tree.extrapolate(tree.closed.max(tree.least_share)).max(1.0)
    }
}

struct FlowNode(Partition);

impl NodeBound for FlowNode {
    fn advance(&mut self, node: &mut Node, resources: Resources<'_>) -> Result<Advance, Halt> {
        let Resources { context, workspace, work, .. } = resources;
        let solver = workspace.get_or_insert_with(|| FlowSolver::new(context.instance));
        let before = solver.work();
        let branch = solver.raise(context, node, &self.0);
        *work += solver.work() - before;
        let advance = |branch| Advance::Branch { branch, starts: Vec::new(), first: 0 };
        Ok(branch?.map_or(Advance::Closed, advance))
    }
}
