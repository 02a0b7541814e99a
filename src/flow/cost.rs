//! What the flow bound's steps cost. An `extent` is the size of a graph or a network in vertices and edges.

use crate::work::Work;

/// Building a node's network.
#[inline]
pub(super) fn network(vertices: usize, edges: usize) -> Work {
    Work::nanos(2000 + 20 * vertices + 12 * edges)
}

/// Weighing a minimum cut of the network.
#[inline]
pub(super) fn cut(extent: usize) -> Work {
    Work::nanos(2000 + 3 * extent)
}

/// Choosing the vertex to branch on.
#[inline]
pub(super) fn branching(extent: usize) -> Work {
    Work::nanos(6 * extent)
}

/// A whole leaf, on average.
#[inline]
pub(super) fn leaf(extent: usize) -> Work {
    Work::nanos(40 * extent)
}

/// A root's flows and its opening. They start from nothing, and have far to go on a mesh.
#[inline]
pub(super) fn root(vertices: usize, extent: usize) -> Work {
    leaf(extent) * (vertices.isqrt() / 4).min(50)
}

/// All shortest paths from one source.
#[inline]
pub(super) fn shortest_paths(extent: usize) -> Work {
    Work::nanos(4 * extent)
}

/// Loading or saving one commodity of a routing.
#[inline]
pub(super) fn commodity(edges: usize) -> Work {
    Work::nanos(12 * edges)
}

/// A vertex of a packing's breadth-first search.
#[inline]
pub(super) fn packing_search(arcs: usize) -> Work {
    Work::nanos(10 + 3 * arcs)
}

/// A vertex from which a path of a packing may grow.
#[inline]
pub(super) fn packing_start(arcs: usize) -> Work {
    Work::nanos(30 + 20 * arcs)
}

/// An edge added to such a path.
#[inline]
pub(super) fn packing_edge(arcs: usize) -> Work {
    Work::nanos(100 + 40 * arcs)
}

/// The heuristics that a packing is worth, since every unit of the incumbent's weight costs a child.
#[inline]
pub(super) fn heuristics_before_packing(groups: usize, extent: usize) -> Work {
    Work::nanos(30 * groups * extent).min(Work::millis(500))
}

/// A vertex of a maximum adjacency scan.
#[inline]
pub(super) fn adjacency_scan(arcs: usize) -> Work {
    Work::nanos(30 * (1 + arcs))
}

/// Contracting what a scan has found.
#[inline]
pub(super) fn contraction(vertices: usize) -> Work {
    Work::nanos(1000 + vertices)
}
