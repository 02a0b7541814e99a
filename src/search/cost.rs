//! What the search's own steps cost.

use crate::work::Work;

/// What the tree itself spends on a node.
pub(super) const NODE: Work = Work::micros(2);

/// Looking at every cut of this many classes.
pub(super) fn enumeration(classes: usize) -> Work {
    Work::nanos(5000 + (1 << classes) / 8)
}

/// What the first minimum cut may take: a few passes over the graph.
pub(super) fn minimum_cut(edges: usize) -> Work {
    Work::nanos(60 * edges)
}

/// A merge that follows from the symmetry.
pub(super) fn deduction(vertices: usize) -> Work {
    Work::nanos(1000 + 12 * vertices)
}
