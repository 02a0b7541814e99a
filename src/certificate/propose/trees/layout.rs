//! A graph laid out for the cache. Checkpoints hold data in its order of places and edges.

use std::collections::VecDeque;

use crate::graph::Graph;

/// Vertices that are numbered together, as a ball around the first.
const BALL: usize = 512;

/// A place's arcs are padded with loops to a multiple of this. Most places of a mesh then have the same
/// number of such groups, and the loop over them is well predicted.
pub(super) const GROUP: usize = 4;

/// A graph renumbered so that neighbours are near in memory. Its vertices are called places.
#[derive(Debug)]
pub(crate) struct Layout {
    /// The graph's vertex at each place, and the place of each vertex.
    pub vertices: Vec<u32>,
    pub places: Vec<u32>,
    /// Each place's groups of arcs, from the first to before the last, and its vertex again.
    pub(super) spans: Vec<[u32; 3]>,
    pub(super) heads: Vec<u32>,
    /// The edge of each arc, and the two arcs of each edge.
    pub edges: Vec<u32>,
    pub arcs: Vec<[u32; 2]>,
    /// Each edge's weight, and each place's.
    pub capacities: Vec<i64>,
    pub weights: Vec<i64>,
    /// The total weight of the edges at each place.
    pub degrees: Vec<i64>,
}

impl Layout {
    pub fn new(graph: &Graph, vertex_weights: &[i64]) -> Self {
        let (vertices, places) = balls(graph);
        let (mut spans, mut heads) = (Vec::with_capacity(vertices.len()), Vec::new());
        for (place, &v) in (0..).zip(&vertices) {
            let first = heads.len() / GROUP;
            heads.resize(heads.len() + graph.arcs(v as usize).len().next_multiple_of(GROUP), place);
            spans.push([first as u32, (heads.len() / GROUP) as u32, v]);
        }
        let mut next: Vec<_> = spans.iter().map(|span| span[0] * GROUP as u32).collect();
        let mut layout = Self {
            spans,
            edges: vec![0; heads.len()],
            heads,
            arcs: Vec::with_capacity(graph.edge_count()),
            capacities: Vec::with_capacity(graph.edge_count()),
            weights: vertices.iter().map(|&v| vertex_weights[v as usize]).collect(),
            degrees: vertices.iter().map(|&v| graph.degree(v as usize)).collect(),
            vertices,
            places,
        };
        for (tail, &v) in layout.vertices.iter().enumerate() {
            for (u, weight) in graph.neighbours(v as usize) {
                let head = layout.places[u] as usize;
                if tail < head {
                    layout.arcs.push([next[tail], next[head]]);
                    for (from, to) in [(tail, head), (head, tail)] {
                        layout.heads[next[from] as usize] = to as u32;
                        layout.edges[next[from] as usize] = layout.capacities.len() as u32;
                        next[from] += 1;
                    }
                    layout.capacities.push(weight);
                }
            }
        }
        layout
    }
}

/// Numbers the vertices ball by ball, each grown breadth first from the rim of an earlier one.
fn balls(graph: &Graph) -> (Vec<u32>, Vec<u32>) {
    const UNPLACED: u32 = u32::MAX;
    let n = graph.vertex_count();
    let (mut vertices, mut places) = (Vec::with_capacity(n), vec![UNPLACED; n]);
    let (mut rim, mut rest) = (VecDeque::new(), 0..n as u32);
    while let Some(centre) = rim.pop_front().or_else(|| rest.next()) {
        if places[centre as usize] != UNPLACED {
            continue;
        }
        let start = vertices.len();
        places[centre as usize] = start as u32;
        vertices.push(centre);
        let mut at = start;
        while let Some(&v) = vertices.get(at) {
            at += 1;
            for &u in &graph.heads()[graph.arcs(v as usize)] {
                if places[u as usize] != UNPLACED {
                    continue;
                }
                if vertices.len() < start + BALL {
                    places[u as usize] = vertices.len() as u32;
                    vertices.push(u);
                } else {
                    rim.push_back(u);
                }
            }
        }
    }
    (vertices, places)
}
