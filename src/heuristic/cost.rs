//! What the heuristics' steps cost. An `extent` is a graph's vertices and arcs together.

use crate::work::Work;

/// A vertex of a depth-first search.
#[inline]
pub(super) fn tree_vertex(arcs: usize) -> Work {
    Work::nanos(20 + 3 * arcs)
}

/// A product with the Laplacian.
#[inline]
pub(super) fn laplacian_product(vertices: usize, edges: usize) -> Work {
    Work::nanos(4 * vertices + 2 * edges)
}

/// A swap of two vertices that is weighed, and perhaps made.
#[inline]
pub(super) fn swap(made: bool) -> Work {
    Work::nanos(if made { 200 } else { 20 })
}

/// A copy of a cut.
#[inline]
pub(super) fn copy(vertices: usize) -> Work {
    Work::nanos(2 * vertices)
}

/// Building the network of a band.
#[inline]
pub(super) fn band(extent: usize) -> Work {
    Work::nanos(6 * extent)
}

/// Choosing a vertex's cluster.
#[inline]
pub(super) fn clustering(arcs: usize) -> Work {
    Work::nanos(50 + 10 * arcs)
}

/// Contracting the clusters.
#[inline]
pub(super) fn coarsening(vertices: usize, extent: usize) -> Work {
    Work::nanos(40 * vertices + 12 * extent)
}

/// Filling the queues of a Fiduccia-Mattheyses pass.
#[inline]
pub(super) fn refinement_start(extent: usize, boundary: usize) -> Work {
    Work::nanos(2 * extent + 40 * boundary)
}

/// A move in such a pass.
#[inline]
pub(super) fn refinement_move(arcs: usize) -> Work {
    Work::nanos(40 * (2 + arcs / 2))
}

/// Weighing eight flips in annealing.
#[inline]
pub(super) fn annealing_block() -> Work {
    Work::nanos(50)
}

/// Making one.
#[inline]
pub(super) fn flip(arcs: usize) -> Work {
    Work::nanos(40 + arcs)
}

/// A whole sweep of annealing, on average.
#[inline]
pub(super) fn annealing_sweep(extent: usize) -> Work {
    Work::nanos(2 * extent)
}

/// A sweep of all replicas.
#[inline]
pub(super) fn replica_sweep(vertices: usize, arcs: usize) -> Work {
    Work::nanos(100 + 12 * vertices + arcs)
}
