//! Edges so heavy that no cut within budget holds one.
//!
//! Single precision sees nothing of the other edges beside them, so their ends are merged first.

use crate::{
    certificate::{Branch, Step},
    problem::{Context, Halt, Node, Partition},
};

/// An edge is worth merging from this many times the mean weight of those within budget.
const BLINDING: i128 = 32;

/// Moves the node down a chain of branchings, whose other children each cut a heavy edge. True if
/// there was one.
pub(super) fn merge_heavy_edges(context: &Context<'_>, node: &mut Node) -> Result<bool, Halt> {
    let (instance, goal) = (context.instance, context.goal());
    let Some(size) = node.live.largest().filter(|_| !instance.is_maxcut()) else {
        return Ok(false);
    };
    let budget = goal.budget(size);
    let light = instance.graph.weights().iter().filter(|&&weight| weight <= budget);
    let (count, sum) =
        light.fold((0, 0), |(count, sum), &weight| (count + 1, sum + i128::from(weight)));
    let blinds = |weight: i64| weight > budget && i128::from(weight) * count > BLINDING * sum;
    let (before, mut partition) = (node.merges.len(), None);
    for (u, v, _) in instance.graph.edges().filter(|edge| blinds(edge.2)) {
        if partition.is_none() {
            context.proceed()?;
            partition = Partition::new(instance.vertex_count(), &node.merges);
        }
        if partition.take_if(|classes| classes.class(u) != classes.class(v)).is_none() {
            continue;
        }
        let branch = Branch::Pair { u: u as u32, v: v as u32 };
        let mut children = node.children(&branch, &goal);
        if let Some(log) = context.log {
            log.branch(node.id, &branch, &[children[0].id, children[1].id]);
            // The least cut between the two ends weighs at least their edge.
            log.step(children[1].id, &Step::Flow { anchor: u as u32, scale: 1, slopes: vec![0] });
        }
        let depth = node.depth;
        *node = children.swap_remove(0);
        node.depth = depth;
    }
    Ok(node.merges.len() > before)
}
