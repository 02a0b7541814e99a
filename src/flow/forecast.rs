//! What the degrees of a node's classes tell before any flow is run.
//!
//! The cut around the fixed vertices is itself a cut of the relaxation. So no node closes until
//! their degrees add up to the steepest budget's slope times the whole vertex weight, and the tree is
//! complete down to that depth.

use std::collections::VecDeque;

use crate::{
    certificate::Merge,
    graph::Graph,
    problem::{Context, Node, Partition},
};

/// Deeper trees are all alike out of reach, and their sizes must stay finite.
const DEEPEST: usize = 900;

/// The weight of the edges that leave each class.
fn class_degrees(graph: &Graph, partition: &Partition) -> Vec<i64> {
    let mut degrees = vec![0; partition.class_count()];
    for v in 0..graph.vertex_count() {
        let class = partition.class(v);
        degrees[class] += graph.degree(v);
        if partition.leader(class) as usize != v {
            let within = graph.neighbours(v).filter(|&(u, _)| u < v && partition.class(u) == class);
            degrees[class] -= 2 * within.map(|(_, weight)| weight).sum::<i64>();
        }
    }
    degrees
}

/// A vertex of the class of the highest degree.
pub(super) fn anchor(graph: &Graph, partition: &Partition) -> usize {
    let degrees = class_degrees(graph, partition);
    partition.leader((0..degrees.len()).max_by_key(|&class| degrees[class]).unwrap_or(0)) as usize
}

/// About how many leaves the tree below a root has at least, once `edges` are contracted.
pub(super) fn leaves(ctx: Context, root: &Node, edges: &[(u32, u32)]) -> f64 {
    let (goal, instance) = (ctx.goal(), ctx.instance);
    let slope = |size: i64| goal.budget(size) as f64 / size as f64;
    let (low, high) = root.live.smallest().zip(root.live.largest()).unwrap_or((1, 1));
    let mut missing = slope(low).max(slope(high)) * instance.total as f64;
    let merges: Vec<_> = edges.iter().map(|&(u, v)| Merge { u, v, opposite: false }).collect();
    let partition = Partition::new(instance.vertex_count(), &merges).expect("no merge is opposite");
    let mut degrees = class_degrees(&instance.graph, &partition);
    let kept = degrees.len().min(DEEPEST);
    degrees.select_nth_unstable_by(kept - 1, |a, b| b.cmp(a));
    degrees[..kept].sort_unstable_by(|a, b| b.cmp(a));
    let short = degrees[..kept].iter().take_while(|&&degree| {
        missing -= degree as f64;
        missing >= 0.0
    });
    2f64.powi(short.count() as i32)
}

/// The share of all capacity that it would take to send every vertex its share of the goal's ratio
/// on a shortest path from the vertex of the highest degree.
pub(super) fn load(ctx: Context) -> f64 {
    let graph = &*ctx.instance.graph;
    let hub = (0..graph.vertex_count()).max_by_key(|&v| graph.degree(v)).unwrap_or(0);
    let mut seen = vec![false; graph.vertex_count()];
    seen[hub] = true;
    let mut queue = VecDeque::from([(hub, 0.0)]);
    let mut haul = 0.0;
    while let Some((v, distance)) = queue.pop_front() {
        haul += distance * ctx.instance.vertex_weights[v] as f64;
        for (u, _) in graph.neighbours(v) {
            if !std::mem::replace(&mut seen[u], true) {
                queue.push_back((u, distance + 1.0));
            }
        }
    }
    ctx.goal().ratio.to_f64() * haul / graph.total_weight() as f64
}
