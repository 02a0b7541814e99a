//! The rule of all shortest paths.
//!
//! Every vertex sends `rate` to every other, so a cut with `j` vertices on one side carries at least
//! `2 rate j (n - j)`. The checker lays the paths itself, so the certificate holds two numbers.

use super::{
    Checked, fits,
    floor::{Curve, Floor},
    question::Question,
    require,
};
use crate::{certificate::Step, graph::Graph};

/// With vertices of weight `w`: `2 j (n - j) = (W^2 - (W - 2k)^2) / 2w^2`.
pub(super) fn floor(question: &Question, scale: i64, rate: i64) -> Checked<Floor> {
    require!(scale > 0 && rate > 0, "the scale or the rate is not positive");
    let weight = question.vertex_weights[0];
    let equal = question.vertex_weights.iter().all(|&other| other == weight);
    require!(equal && weight > 0, "the rule needs equal vertex weights");
    let square = |number: i64| i128::from(number).pow(2);
    let curve = Curve {
        divisor: fits((2 * square(weight)).checked_mul(scale.into()))?,
        height: fits(square(question.total).checked_mul(rate.into()))?,
        slope: 0,
        beta: rate.into(),
        centre: question.total,
    };
    Ok(Floor { cases: vec![vec![curve]] })
}

/// Confirms that the paths put at most `scale * weight` on each edge.
pub(super) fn confirm(graph: &Graph, scale: i64, rate: i64) -> Checked {
    let (n, heads) = (graph.vertex_count(), graph.heads());
    require!(n as u64 * graph.edge_count() as u64 <= Step::MAX_PATH_WORK, "the graph is too large");
    // Rounding adds less than 1 on each edge, so one source's flow on an edge is at most `rate n + m`.
    let most = i128::from(rate) * n as i128 + graph.edge_count() as i128;
    fits(i64::try_from(most * n as i128).ok())?;

    let mut loads = vec![0i64; heads.len()];
    let (mut order, mut shares) = (Vec::new(), vec![0; n]);
    for source in 0..n {
        let (mut distances, mut parents) = (vec![u32::MAX; n], vec![0u64; n]);
        distances[source] = 0;
        order.splice(.., [source]);
        for at in 0..n {
            require!(at < order.len(), "the graph is not connected");
            let onward = distances[order[at]] + 1;
            for v in heads[graph.arcs(order[at])].iter().map(|&v| v as usize) {
                if distances[v] == u32::MAX {
                    distances[v] = onward;
                    order.push(v);
                }
                parents[v] += u64::from(distances[v] == onward);
            }
        }
        // From the farthest in: a vertex draws what it keeps and passes on, equally from its parents.
        for &u in order.iter().rev() {
            let mut drawn = rate;
            for (load, &v) in loads[graph.arcs(u)].iter_mut().zip(&heads[graph.arcs(u)]) {
                let share = shares[v as usize] * i64::from(distances[v as usize] > distances[u]);
                *load += share;
                drawn += share;
            }
            shares[u] = (drawn as u64).div_ceil(parents[u].max(1)) as i64;
        }
    }
    for (u, v, weight) in graph.edges() {
        let load = |u, v| loads[graph.arc(u, v).expect("an edge has both arcs")];
        require!(
            i128::from(load(u, v)) + i128::from(load(v, u))
                <= i128::from(scale) * i128::from(weight),
            "the edge ({u}, {v}) is overloaded"
        );
    }
    Ok(())
}
