//! Cuts from an order of the vertices: the best of its prefixes.

use rand::RngExt;

use super::{Effort, cost, landscape::Landscape};
use crate::{
    graph::Graph,
    problem::{Halt, Instance},
};

/// Degree of the polynomial between two estimates of the eigenvalue.
const FILTER_DEGREE: usize = 8;

pub(super) fn best_vertex(instance: &Instance, landscape: &Landscape) -> Vec<bool> {
    let values = (0..instance.vertex_count())
        .map(|v| (landscape.value(instance.graph.degree(v), instance.vertex_weights[v]), v));
    let best = values.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v);
    (0..instance.vertex_count()).map(|v| Some(v) == best).collect()
}

pub(super) fn best_prefix(instance: &Instance, landscape: &Landscape, order: &[u32]) -> Vec<bool> {
    let mut side = vec![false; instance.vertex_count()];
    let (mut cut, mut size) = (0, 0);
    let mut best = (f64::INFINITY, 0);
    for (at, &v) in order.iter().enumerate() {
        let neighbours = instance.graph.neighbours(v as usize);
        cut += neighbours.map(|(u, w)| w * (1 - 2 * i64::from(side[u]))).sum::<i64>();
        size += instance.vertex_weights[v as usize];
        side[v as usize] = true;
        let value = landscape.value(cut, size);
        if value < best.0 {
            best = (value, at + 1);
        }
    }
    order[best.1..].iter().for_each(|&v| side[v as usize] = false);
    side
}

/// The best cut around a subtree of a depth-first tree. Every bridge is among them.
pub(super) fn best_subtree(effort: &mut Effort, landscape: &Landscape) -> Result<Vec<bool>, Halt> {
    const UNSEEN: u32 = u32::MAX;
    let instance = effort.ctx.instance;
    let graph = &*instance.graph;
    let root = effort.random.random_range(0..graph.vertex_count());
    let mut numbers = vec![UNSEEN; graph.vertex_count()];
    // Every edge joins a vertex to an ancestor: it counts at its lower end, and cancels at its upper.
    let mut stack = vec![(root, graph.arcs(root), 0, instance.vertex_weights[root])];
    numbers[root] = 0;
    let mut seen = 1;
    let mut best = (f64::INFINITY, 0..1);
    while let Some((v, arcs, cut, size)) = stack.last_mut() {
        let unseen = arcs.find(|&arc| {
            let (number, weight) = (numbers[graph.heads()[arc] as usize], graph.weights()[arc]);
            *cut += if number < numbers[*v] { weight } else { -weight };
            number == UNSEEN
        });
        if let Some(u) = unseen.map(|arc| graph.heads()[arc] as usize) {
            numbers[u] = seen;
            seen += 1;
            stack.push((u, graph.arcs(u), 0, instance.vertex_weights[u]));
            effort.charge(cost::tree_vertex(graph.arcs(u).len()))?;
            continue;
        }
        let (subtree, cut, size) = (numbers[*v]..seen, *cut, *size);
        if landscape.value(cut, size) < best.0 {
            best = (landscape.value(cut, size), subtree);
        }
        stack.pop();
        if let Some(parent) = stack.last_mut() {
            parent.2 += cut;
            parent.3 += size;
        }
    }
    Ok(numbers.iter().map(|number| best.1.contains(number)).collect())
}

/// The vertices by their entries in a rough Fiedler vector of the normalised Laplacian: a random
/// vector under Chebyshev polynomials that damp every eigenvalue above its Rayleigh quotient.
pub(super) fn fiedler_order(
    effort: &mut Effort,
    graph: &Graph,
    products: usize,
) -> Result<Vec<u32>, Halt> {
    let n = graph.vertex_count();
    let degrees: Vec<_> = (0..n).map(|v| graph.degree(v).max(1) as f64).collect();
    let volume: f64 = degrees.iter().sum();
    let dot = |a: &[f64], b: &[f64]| (0..n).map(|v| degrees[v] * a[v] * b[v]).sum::<f64>();
    let mut x: Vec<f64> = (0..n).map(|_| effort.random.random_range(-1.0..1.0)).collect();
    let (mut previous, mut mean) = (vec![0.0; n], vec![0.0; n]);
    for _ in 0..products.div_ceil(FILTER_DEGREE) {
        let centre = (0..n).map(|v| degrees[v] * x[v]).sum::<f64>() / volume;
        x.iter_mut().for_each(|entry| *entry -= centre);
        let norm = dot(&x, &x).sqrt().max(f64::MIN_POSITIVE);
        x.iter_mut().for_each(|entry| *entry /= norm);
        // The walk matrix has its spectrum in [-1, 1]; [-1, top] is mapped onto that.
        let mut top = 0.0;
        for step in 0..FILTER_DEGREE {
            for v in 0..n {
                mean[v] =
                    graph.neighbours(v).map(|(u, w)| w as f64 * x[u]).sum::<f64>() / degrees[v];
            }
            if step == 0 {
                top = dot(&x, &mean).max(0.3);
            }
            for v in 0..n {
                let mapped = (2.0 * mean[v] + (1.0 - top) * x[v]) / (1.0 + top);
                previous[v] = if step == 0 { mapped } else { 2.0 * mapped - previous[v] };
            }
            std::mem::swap(&mut x, &mut previous);
            effort.charge(cost::laplacian_product(n, graph.edge_count()))?;
        }
    }
    let mut order: Vec<_> = (0..n as u32).collect();
    order.sort_unstable_by(|&a, &b| x[a as usize].total_cmp(&x[b as usize]));
    Ok(order)
}
