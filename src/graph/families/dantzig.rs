//! The graphs of the grlex and grevlex polytopes.

use super::{Request, pairs};
use crate::{error::Result, graph::Graph};

pub(super) fn size(parameters: &[f64]) -> (f64, f64) {
    let d = parameters[0];
    ((d * d + d + 2.0) / 2.0, (d * d * d + 2.0 * d) / 3.0)
}

/// A clique of hubs `a_1..a_d`, then cliques `B_i` of `i` vertices for `i < d`, then one apex.
pub(super) fn grlex(request: &Request) -> Result<Graph> {
    let [d] = request.take();
    let block = |i: usize| d + i * (i - 1) / 2;
    let apex = block(d);
    let mut edges: Vec<_> = pairs(d).collect();
    for i in 1..=d {
        request.interrupt.check()?;
        let hub = i - 1;
        edges.push((hub, apex.min(block(i) + i - 1)));
        edges.extend((d..block((i - 1).max(1))).map(|v| (hub, v)));
    }
    for i in 1..d {
        edges.extend(pairs(i).map(|(k, l)| (block(i) + k, block(i) + l)));
        edges.extend((0..i).map(|k| (block(i) + k, apex.min(block(i + 1) + k))));
    }
    Graph::new(apex + 1, edges)
}

/// A path `0..=d`, then a cell for each pair `i + 2 <= j` of its vertices. A cell is adjacent to
/// its pair, and to the cells that share its `i` or its `j`.
pub(super) fn grevlex(request: &Request) -> Result<Graph> {
    let [d] = request.take();
    let cell = |i: usize, j: usize| d + 1 + (j - 1) * (j - 2) / 2 + i;
    let mut edges: Vec<_> = (0..d).map(|u| (u, u + 1)).collect();
    for (i, j) in pairs(d + 1).filter(|&(i, j)| i + 2 <= j) {
        request.interrupt.check()?;
        edges.extend([(cell(i, j), i), (cell(i, j), j)]);
        edges.extend((0..i).map(|k| (cell(i, j), cell(k, j))));
        edges.extend((i + 2..j).map(|k| (cell(i, j), cell(i, k))));
    }
    Graph::new(cell(0, d + 1), edges)
}
