//! Seeded small graphs and plain enumeration: the yardstick of the property tests.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Graph, Objective, Ratio};

/// A connected graph on 2 to `most` vertices: a tree, star, cycle, sparse or dense graph.
/// One seed in four has random weights, and one in sixteen has them near 10^9. Another one in six
/// has degrees of one parity, for all vertices or all but one, and may have a common factor.
pub(crate) fn small_graph(seed: u64, most: usize) -> Graph {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let n = rng.random_range(2..=most).max(rng.random_range(2..=most));
    let shape = rng.random_range(0..7);
    let mut edges: Vec<_> = (1..n)
        .map(|v| match shape {
            0 => (0, v),
            1 => (v - 1, v),
            _ => (rng.random_range(0..v), v),
        })
        .collect();
    if shape == 1 {
        edges.push((n - 1, 0));
    }
    let density = [0.0, 0.0, 0.0, 0.1, 0.25, 0.5, 0.85][shape];
    for u in 0..n {
        edges.extend((0..u).filter(|_| rng.random_bool(density)).map(|v| (u, v)));
    }
    let tree = edges[..n - 1].to_vec();
    let simple = Graph::new(n, edges).unwrap();
    let heaviest = match rng.random_range(0..16) {
        0 => 1_000_000_000,
        1..4 => 9,
        4..7 => {
            return of_one_parity(&simple, &tree, rng.random_range(0..2), rng.random_range(1..4));
        }
        _ => 1,
    };
    Graph::weighted(n, simple.edges().map(|(u, v, _)| (u, v, rng.random_range(1..=heaviest))))
        .unwrap()
}

/// Doubles edges of a spanning tree, listed from its root down, until every degree but the root's has
/// this parity. Then multiplies all weights by `factor`.
fn of_one_parity(graph: &Graph, tree: &[(usize, usize)], parity: i64, factor: i64) -> Graph {
    let mut degrees: Vec<_> = (0..graph.vertex_count()).map(|v| graph.degree(v)).collect();
    let mut doubled = Vec::new();
    for &(parent, v) in tree.iter().rev() {
        if degrees[v] % 2 != parity {
            degrees[parent] += 1;
            doubled.push((parent, v));
        }
    }
    let weigh = |(u, v, _)| (u, v, if doubled.contains(&(u, v)) { 2 * factor } else { factor });
    Graph::weighted(degrees.len(), graph.edges().map(weigh)).unwrap()
}

/// Every subset that leaves out the last vertex, the empty one included.
pub(crate) fn all_sides(vertices: usize) -> impl Iterator<Item = Vec<bool>> {
    (0..1u32 << (vertices - 1)).map(move |bits| (0..vertices).map(|v| bits >> v & 1 == 1).collect())
}

/// The objective's value on one cut, from its definition. `None` if a side has no size.
pub(crate) fn ratio_of(graph: &Graph, objective: Objective, side: &[bool]) -> Option<Ratio> {
    let weights = objective.vertex_weights(graph);
    let size = |which| (0..side.len()).filter(|&v| side[v] == which).map(|v| weights[v]).sum();
    let (a, b): (i64, i64) = (size(true), size(false));
    let denominator = if objective.is_product() { a * b } else { a.min(b) };
    let factor = if objective == Objective::Normalized { a + b } else { 1 };
    (denominator > 0).then(|| Ratio::new(factor * graph.cut_weight(side), denominator))
}

/// The least ratio and a set that attains it.
pub(crate) fn optimum(graph: &Graph, objective: Objective) -> (Ratio, Vec<bool>) {
    let sides = all_sides(graph.vertex_count());
    sides.filter_map(|side| Some((ratio_of(graph, objective, &side)?, side))).min().unwrap()
}

/// The lightest cut with `size` vertices on one side.
pub(crate) fn lightest_bisection(graph: &Graph, size: usize) -> i64 {
    let n = graph.vertex_count();
    let fits = |side: &Vec<bool>| [size, n - size].contains(&side.iter().filter(|&&s| s).count());
    all_sides(n).filter(fits).map(|side| graph.cut_weight(&side)).min().unwrap()
}

/// The indicator vector of a set.
pub(crate) fn side_of(vertices: usize, set: &[usize]) -> Vec<bool> {
    (0..vertices).map(|v| set.contains(&v)).collect()
}
