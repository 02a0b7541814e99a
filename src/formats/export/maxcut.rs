//! Bisection and Dinkelbach's subproblem as max-cut instances.
//!
//! Both put their constraints into the objective as squared penalties. The instance has the
//! graph's vertices first and an anchor last; the set `S` is the vertices on the anchor's side.

use super::check_graph;
use crate::{
    error::{Error, Result},
    graph::{Graph, MAX_TOTAL_WEIGHT, Ratio},
};

/// The instances are complete graphs: this many vertices make a file of 8 million lines.
const MAX_VERTICES: usize = 4096;

/// A max-cut instance such that the original minimum is `offset` less its maximum cut.
pub(crate) struct Reduction {
    pub instance: Graph,
    pub offset: i64,
    pub penalty: i64,
}

/// The lightest cut with `size` vertices on one side, given that some such cut weighs at most
/// `upper`. The penalty is the paper's `4 mu` with `mu = upper + 1/4`.
pub(crate) fn bisection(graph: &Graph, size: usize, upper: i64) -> Result<Reduction> {
    check_reducible(graph, size)?;
    let n = graph.vertex_count();
    let penalty = within_limit(4 * i128::from(upper) + 1)?;
    let (order, k) = (n as i128, size as i128);
    let weight = |_, v| if v == n { penalty * (order - 2 * k) } else { penalty };
    reduction(graph, 1, n + 1, weight, penalty * (order - k).pow(2), penalty)
}

/// `Q(gamma)`, the least `q cut(S) - p |S|` over `1 <= |S| <= n/2` for `gamma = p/q`.
/// `known` is the weight and the size of any such cut.
///
/// Two slack variables in binary turn the bounds on `|S|` into equations. A set that breaks them
/// scores at least `penalty - p n`, which must exceed what the known cut scores. Where `gamma` is
/// that cut's ratio, this is the paper's `p n + 1` (its last corollary misprints `gamma n + 1`).
pub(crate) fn dinkelbach(graph: &Graph, gamma: Ratio, known: (i64, usize)) -> Result<Reduction> {
    check_reducible(graph, known.1)?;
    if gamma < Ratio::ZERO {
        refuse!("gamma must not be negative, but is {gamma}");
    }
    let n = graph.vertex_count();
    let (p, q) = (i128::from(gamma.numerator()), i128::from(gamma.denominator()));
    let (order, half) = (n as i128, (n / 2) as i128);
    let known_score = q * i128::from(known.0) - p * known.1 as i128;
    let penalty = within_limit(p * order + 1 + known_score.max(0))?;
    let span = (n / 2).next_power_of_two() as i128;
    let bits = span.ilog2() as usize;
    let anchor = n + 2 * bits;
    // Each vertex's coefficients in the two equations, `|S| - alpha = 1` and `|S| + beta = n/2`,
    // written in +-1 variables. The anchor carries the constants.
    let coefficients = |v: usize| match v.checked_sub(n) {
        None => [1, 1],
        Some(i) if i < bits => [-(1 << i), 0],
        Some(i) if v < anchor => [0, 1 << (i - bits)],
        Some(_) => [order - 1 - span, order - 1 + span - 2 * half],
    };
    let weight = |u: usize, v: usize| {
        let ([a, b], [c, d]) = (coefficients(u), coefficients(v));
        penalty * (a * c + b * d) - if u < n && v == anchor { p } else { 0 }
    };
    // The objective where all variables are 1, and nothing is cut.
    let uncut = (order - span).pow(2) + (order + span - 1 - half).pow(2);
    reduction(graph, q, anchor + 1, weight, penalty * uncut - p * order, penalty)
}

/// Refuses a graph that has no cut of this size, or whose instances would be too large.
pub(crate) fn check_reducible(graph: &Graph, size: usize) -> Result<()> {
    check_graph(graph)?;
    if !(1..graph.vertex_count()).contains(&size) {
        refuse!("the size must be from 1 to {}, not {size}", graph.vertex_count() - 1);
    }
    if graph.vertex_count() > MAX_VERTICES {
        return Err(Error::TooLarge(format!(
            "a max-cut instance is a complete graph, so it is limited to {MAX_VERTICES} vertices, \
             and this graph has {}; the MIQCP stays sparse",
            graph.vertex_count()
        )));
    }
    Ok(())
}

fn within_limit(weight: i128) -> Result<i128> {
    if weight.abs() > i128::from(MAX_TOTAL_WEIGHT) {
        return Err(Error::TooLarge(
            "the weights of the max-cut instance add up to over 2^40, the limit for exact work; \
             use smaller edge weights, or a gamma with fewer digits"
                .into(),
        ));
    }
    Ok(weight)
}

/// The complete graph with the given weights, less `factor` times the graph's own.
fn reduction(
    graph: &Graph,
    factor: i128,
    vertices: usize,
    weight: impl Fn(usize, usize) -> i128,
    offset: i128,
    penalty: i128,
) -> Result<Reduction> {
    let mut own = graph.edges().peekable();
    let (mut edges, mut total) = (Vec::new(), 0);
    for u in 0..vertices {
        for v in u + 1..vertices {
            let edge = own.next_if(|edge| (edge.0, edge.1) == (u, v));
            let weight = weight(u, v) - edge.map_or(0, |edge| factor * i128::from(edge.2));
            total = within_limit(total + weight.abs())?;
            edges.push((u, v, weight as i64));
        }
    }
    let offset = i64::try_from(offset).expect("the offset is a small multiple of the total weight");
    Ok(Reduction { instance: Graph::weighted(vertices, edges)?, offset, penalty: penalty as i64 })
}
