//! The flow rule.
//!
//! Take any flow within the capacities `scale * weight`, conserved or not. What leaves a side `S`
//! crosses the cut, so `scale * cut - t w(S)` is at least the sum over `S` of `outflow(v) - t w(v)`.
//! `S` is a union of blocks: it has the block opposite to the anchor, lacks the anchor's own, and
//! at worst has just those others whose sum is negative.

use super::{
    Checked,
    classes::Classes,
    fits,
    floor::{Curve, Floor},
    question::Question,
    require,
};
use crate::certificate::propose::{Demand, Router};

/// Bounds the total capacity and the total supply, so that each block's sum is within 2^62.
const LIMIT: i128 = 1 << 61;

pub(super) struct FlowRule {
    edges: Vec<(u32, u32, i64)>,
    total_weight: i64,
    router: Router,
}

impl FlowRule {
    /// The graph's weights must be positive.
    pub fn new(question: &Question) -> Self {
        let edges: Vec<_> =
            question.graph.edges().map(|(u, v, w)| (u as u32, v as u32, w)).collect();
        let total_weight = edges.iter().map(|edge| edge.2).sum();
        Self { edges, total_weight, router: Router::new(question.graph) }
    }

    pub fn floor(
        &mut self,
        question: &Question,
        classes: &Classes,
        anchor: u32,
        scale: i64,
        slopes: &[i64],
    ) -> Checked<Floor> {
        require!(scale > 0, "the scale is not positive");
        let bounded =
            |a: i64, b: i64| fits(((i128::from(a) * i128::from(b)).abs() <= LIMIT).then_some(()));
        bounded(scale, self.total_weight)?;
        // A block is the part of a class that has one sign.
        let block = |v| {
            let (root, flipped) = classes.find(v);
            2 * root as u32 + u32::from(flipped)
        };
        let blocks: Vec<_> = (0..question.graph.vertex_count()).map(block).collect();
        let outside = blocks[anchor as usize] as usize;
        let inside = outside ^ 1;

        let (mut smaller, mut larger) = (Vec::new(), Vec::new());
        for &slope in slopes {
            bounded(slope, question.total)?;
            let mut sums = vec![0i64; 2 * blocks.len()];
            for (&block, weight) in blocks.iter().zip(&question.vertex_weights) {
                sums[block as usize] -= slope * weight;
            }
            let vertex_weights = &question.vertex_weights;
            let demand = Demand { blocks: &blocks, outside, vertex_weights, scale, slope };
            let flows = self.router.route(question.graph, &demand);
            for (&(u, v, weight), flow) in self.edges.iter().zip(flows) {
                let flow = flow.max(-scale * weight).min(scale * weight);
                sums[blocks[u as usize] as usize] += flow;
                sums[blocks[v as usize] as usize] -= flow;
            }
            let forced = std::mem::take(&mut sums[inside]);
            sums[outside] = 0;
            let height =
                i128::from(forced) + sums.iter().map(|&sum| i128::from(sum.min(0))).sum::<i128>();
            // `w(S)` is either `k` or `W - k`.
            smaller.push(Curve::line(scale, height, slope));
            larger.push(Curve::line(
                scale,
                height + i128::from(slope * question.total),
                fits(slope.checked_neg())?,
            ));
        }
        Ok(Floor { cases: vec![smaller, larger] })
    }
}
