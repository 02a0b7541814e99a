//! What the steps of the concurrent flow cost.

use crate::work::Work;

/// Graphs with more vertices than this miss the cache at most of them.
const CACHED_VERTICES: usize = 20_000;

/// Dijkstra's algorithm, and the loads of its tree.
pub(super) fn tree(vertices: usize, edges: usize) -> Work {
    let vertex = if vertices > CACHED_VERTICES { 45 } else { 30 };
    Work::nanos(1000 + vertex * vertices + 2 * edges)
}

/// Setting one lane's lengths at the start of a round, and taking in its levels at the end.
pub(super) fn lane(edges: usize) -> Work {
    Work::nanos(20_000 + 6 * edges)
}

/// Reading floors off the loads.
pub(super) fn floors(edges: usize) -> Work {
    Work::nanos(20_000 + 40 * edges)
}

/// Laying the graph out.
pub(super) fn layout(vertices: usize, edges: usize) -> Work {
    Work::nanos(50_000 + 60 * vertices + 40 * edges)
}
