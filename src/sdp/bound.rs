//! The semidefinite bound, as the tree sees it.

use serde::{Deserialize, Serialize};

use super::{cost, heavy::merge_heavy_edges, node::SdpNode, spectral::spectral_bound};
use crate::{
    bound::{Bound, NodeBound, TreeStatistics, WarmStart},
    options::Relaxation,
    problem::{Context, Halt, Instance, Node, Partition},
    work::Work,
};

/// Bounds a node in rounds of this relaxation's solver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SdpBound(pub Relaxation);

impl Bound for SdpBound {
    fn phase(&self) -> &'static str {
        "sdp"
    }

    fn quick_bound(&self, context: &Context<'_>, root: &mut Node) -> Result<(), Halt> {
        if merge_heavy_edges(context, root)? { Ok(()) } else { spectral_bound(context, root) }
    }

    fn begin(
        &self,
        instance: &Instance,
        node: &Node,
        partition: Partition,
        warm: Option<WarmStart>,
    ) -> Box<dyn NodeBound> {
        Box::new(SdpNode::new(instance, node, partition, self.0, warm))
    }

    fn entry_cost(&self, instance: &Instance) -> Work {
        cost::easy_graph(instance.vertex_count()) / 3
    }

    fn quota(&self, instance: &Instance, spent: Work) -> Work {
        spent.max(self.entry_cost(instance))
    }

    fn remaining_work(&self, instance: &Instance, tree: &TreeStatistics) -> f64 {
        // A long chain whose side branches close at once has a tiny closed share, and is no large tree.
        let in_tree = tree.extrapolate(tree.closed).min(tree.spent.to_f64() * tree.nodes as f64);
        in_tree.max(cost::easy_graph(instance.vertex_count()).to_f64())
    }

    fn breaks_symmetry(&self) -> bool {
        true
    }

    fn runs_rounds(&self) -> bool {
        true
    }

    fn exported_as(&self) -> Option<Relaxation> {
        Some(self.0)
    }
}
