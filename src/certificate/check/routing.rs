//! The routing rule.
//!
//! A commodity brings at least `rate * k` across any cut of size `k`, to the side without its hub.
//! All of them together bring no more than the cut's capacity.

use super::{
    Checked, fits,
    floor::{Curve, Floor},
    question::Question,
    require,
};
use crate::certificate::Commodity;

/// Confirms the routing and gives its floor. A step has at most 2^22 flows of 64 bits, so their sums
/// fit 128.
pub(super) fn floor(question: &Question, scale: i64, commodities: &[Commodity]) -> Checked<Floor> {
    require!(scale > 0, "the scale is not positive");
    let edges: Vec<_> = question.graph.edges().collect();
    let mut loads = vec![0i128; edges.len()];
    let mut rates = 0i64;
    for Commodity { hub, rate, flows } in commodities {
        require!(*rate > 0, "a rate is not positive");
        rates = fits(rates.checked_add(*rate))?;
        let mut inflows = vec![0i128; question.graph.vertex_count()];
        for &(edge, flow) in flows {
            require!((edge as usize) < edges.len(), "the graph has no edge {edge}");
            let ((u, v, _), flow) = (edges[edge as usize], i128::from(flow));
            inflows[u] -= flow;
            inflows[v] += flow;
            loads[edge as usize] += flow.abs();
        }
        for (v, (&inflow, &weight)) in inflows.iter().zip(&question.vertex_weights).enumerate() {
            require!(
                v == *hub as usize || inflow >= i128::from(*rate) * i128::from(weight),
                "vertex {v} gets too little from the hub {hub}"
            );
        }
    }
    for (&(u, v, weight), &load) in edges.iter().zip(&loads) {
        require!(
            load <= i128::from(scale) * i128::from(weight),
            "the edge ({u}, {v}) is overloaded"
        );
    }
    Ok(Floor { cases: vec![vec![Curve::line(scale, 0, rates)]] })
}
