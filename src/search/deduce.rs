//! Applies to a node what follows from the graph's symmetry, before any bound is spent on it.
//!
//! A deduced merge needs no rule of its own: it is a pair branching whose left child is closed at once.

use super::tree::{Open, Start};
use crate::{
    certificate::{Branch, Step},
    problem::{Context, Floor, Node, Partition},
    symmetry::{Deduction, Symmetry},
    work::Work,
};

/// What the symmetry leaves of a node.
pub(super) enum Deduced {
    Nothing,
    Closed,
    /// The same cuts but for images of others, under more merges.
    Smaller(Box<Open>),
}

/// All the node's merges must be those of pair branchings, and `partition` theirs.
pub(super) fn deduce(
    context: &Context<'_>,
    symmetry: &Symmetry,
    open: &Open,
    partition: &Partition,
    work: &mut Work,
) -> Deduced {
    let deductions = symmetry.deduce(context.instance, &open.node.merges, partition, work);
    if deductions.is_empty() {
        return Deduced::Nothing;
    }
    let (mut node, goal) = (open.node.clone(), context.goal());
    let mut classes = partition.clone();
    let close = |node: &mut Node, step: Step| context.prove(node, Floor::NO_CUT, || step);
    for Deduction { excluded, step } in deductions {
        // An earlier deduction may have settled the merge.
        let holds = |merge| classes.implies(merge);
        let Some(merge) = excluded.filter(|&merge| holds(merge) != Some(true)) else {
            close(&mut node, step);
            return Deduced::Closed;
        };
        if holds(merge).is_some() {
            continue;
        }
        let branch = Branch::with_left(merge);
        let mut children = node.children(&branch, &goal);
        if let Some(log) = context.log {
            log.branch(node.id, &branch, &[children[0].id, children[1].id]);
        }
        close(&mut children.remove(usize::from(merge.opposite)), step);
        node = children.remove(0);
        // The depth tells the bound how much of the tree is at stake, and that is as much as before.
        node.depth = open.node.depth;
        classes = Partition::new(context.instance.vertex_count(), &node.merges)
            .expect("the merge joined two classes");
        *work += super::cost::deduction(context.instance.vertex_count());
    }
    let warm = open.start.warm().filter(|warm| warm.fits(partition.class_count()));
    let start = Start::from(warm.map(|warm| warm.coarsened(partition, &classes)));
    Deduced::Smaller(Box::new(Open { node, share: open.share, start }))
}
