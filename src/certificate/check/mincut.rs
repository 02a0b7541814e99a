//! The minimum cut rule, by contraction.
//!
//! Each round confirms that no single vertex is a light cut, one below `weight`, and then merges
//! vertices in such a way that a light cut survives if there is one. One vertex has no cut at all.

use std::{borrow::Cow, collections::BinaryHeap};

use super::{Checked, classes::Classes, fits, require};
use crate::graph::Graph;

/// The graph's weights must be positive.
pub(super) fn confirm(graph: &Graph, weight: i64) -> Checked {
    require!(graph.components().0 == 1, "the graph is not connected");
    let mut graph = Cow::Borrowed(graph);
    while weight > 1 && graph.vertex_count() > 1 {
        let mut classes = Classes::new(graph.vertex_count());
        for u in 0..graph.vertex_count() {
            let degree = graph.degree(u);
            require!(degree >= weight, "the graph has a cut of weight {degree}, below {weight}");
            // Padberg and Rinaldi: moving `u` over to a neighbour that has half its degree makes no
            // cut heavier. It spares long paths a round for each vertex.
            let heavy = graph.neighbours(u).find(|&(_, edge)| 2 * edge >= degree);
            if let Some((v, _)) = heavy.filter(|_| classes.is_alone(u)) {
                classes.merge(u, v, false);
            }
        }
        merge_inseparable(&graph, weight, &mut classes);
        let places = classes.places();
        let edges = graph.edges().map(|(u, v, edge)| (places[u].class, places[v].class, edge));
        graph = Cow::Owned(fits(Graph::weighted(classes.count(), edges).ok())?);
    }
    Ok(())
}

/// Nagamochi and Ibaraki: always visit the vertex most strongly attached to those visited. Just
/// after `u`'s visit, a cut between `u` and an unvisited neighbour weighs at least that neighbour's
/// attachment. The last vertex is attached by its whole degree, so something is merged.
fn merge_inseparable(graph: &Graph, weight: i64, classes: &mut Classes) {
    let mut attachment = vec![0; graph.vertex_count()];
    let mut visited = vec![false; graph.vertex_count()];
    let mut heap = BinaryHeap::from([(0, 0)]);
    while let Some((_, u)) = heap.pop() {
        if std::mem::replace(&mut visited[u], true) {
            continue;
        }
        for (v, edge) in graph.neighbours(u).filter(|&(v, _)| !visited[v]) {
            attachment[v] += edge;
            heap.push((attachment[v], v));
            if attachment[v] >= weight {
                classes.merge(u, v, false);
            }
        }
    }
}
