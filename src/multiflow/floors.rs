//! Reads floors off the loads.
//!
//! A cut carries no more than the most congested edges of the same total weight do. That is a convex
//! floor in the size, of which a few tangents are kept. It forgives large cuts a few overloaded edges,
//! and the lower caps forgive small cuts the trunks of the trees.

use std::ops::RangeInclusive;

use crate::{
    certificate::{TreeDemand, TreeFloor},
    problem::{Floor, Line, Parabola, Ramp},
};

/// Tangents for each cap, besides the line through the origin.
const TANGENTS: usize = 3;
/// Bits to which a congestion is rounded when it cannot be stated exactly.
const PRECISION: i32 = 24;

/// The loads of one cap.
pub(super) struct Loads<'a> {
    loads: Vec<i64>,
    weights: &'a [i64],
    /// Each edge with its congestion. The first `sorted` are the most congested, in order.
    order: Vec<(f64, u32)>,
    sorted: usize,
}

impl<'a> Loads<'a> {
    pub fn new(loads: Vec<i64>, weights: &'a [i64]) -> Self {
        let congestions = loads.iter().zip(weights).map(|(&load, &w)| load as f64 / w as f64);
        Self { order: congestions.zip(0..).collect(), sorted: 0, loads, weights }
    }

    /// The edge at which the loads, taken from the most congested down, add up to `demand`.
    fn edge_at(&mut self, demand: f64) -> usize {
        let mut carried = 0.0;
        for at in 0..self.order.len() {
            if at == self.sorted {
                let rest = &mut self.order[at..];
                let more = (3 * at + 1024).min(rest.len());
                let descending = |a: &(f64, u32), b: &(f64, u32)| b.0.total_cmp(&a.0);
                rest.select_nth_unstable_by(more - 1, descending);
                rest[..more].sort_unstable_by(descending);
                self.sorted += more;
            }
            let edge = self.order[at].1 as usize;
            carried += self.loads[edge] as f64;
            if carried >= demand {
                return edge;
            }
        }
        self.order[0].1 as usize
    }

    /// The floor whose `scale / rate` is given. `None` if its numbers do not fit.
    fn floor(&self, demand: TreeDemand, scale: i64, rate: i64) -> Option<TreeFloor> {
        // Floating point errs by far less than this, so no other edge has an excess.
        let least = scale as f64 / rate as f64 * (1.0 - 1e-9);
        let known = self.sorted > 0 && self.order[self.sorted - 1].0 < least;
        let candidates = if known { &self.order[..self.sorted] } else { &self.order[..] };
        let mut excess = 0i128;
        for &(_, edge) in candidates.iter().filter(|entry| entry.0 >= least) {
            let carried = i128::from(rate) * i128::from(self.loads[edge as usize]);
            let allowed = i128::from(scale) * i128::from(self.weights[edge as usize]);
            excess = excess.checked_add((carried - allowed).max(0))?;
        }
        (scale > 0 && rate > 0).then_some(TreeFloor { demand, scale, rate, excess })
    }

    /// Floors that suit these sizes, from trees whose multiplicities add up to `trees`.
    pub fn ramps(
        &mut self,
        (index, cap): (usize, i64),
        sizes: RangeInclusive<i64>,
        trees: i64,
    ) -> Vec<(TreeFloor, Ramp)> {
        let (low, high) = sizes.into_inner();
        let growth = (high as f64 / low as f64).powf(1.0 / (TANGENTS - 1) as f64);
        let sizes = (0..TANGENTS).map(|tangent| low as f64 * growth.powi(tangent as i32));
        let mut edges: Vec<_> =
            [0.0].into_iter().chain(sizes).map(|size| self.edge_at(size * trees as f64)).collect();
        edges.dedup();
        let ramp = |edge: usize| {
            // The edge's own congestion is what meets a bridge's ratio exactly.
            let (load, weight) = (self.loads[edge], self.weights[edge]);
            let rate = weight.min(i64::MAX / trees);
            let scale = (i128::from(load) * i128::from(rate) - 1) / i128::from(weight) + 1;
            let floor = self.floor(TreeDemand::Capped(index as u8), scale as i64, rate)?;
            let line = Line { constant: -floor.excess, slope: rate * trees, scale: floor.scale };
            Some((floor, Ramp { line, cap }))
        };
        edges.into_iter().filter_map(ramp).collect()
    }

    /// Floors from all pairs, given the least density of roots for any number of bits.
    pub fn parabolas(
        &mut self,
        total: i64,
        trees: i64,
        density: impl Fn(u32) -> i128,
    ) -> Vec<(TreeFloor, Floor)> {
        let bits = (PRECISION + total.ilog2() as i32 - trees.ilog2() as i32).clamp(0, 64) as u32;
        let Ok(density @ 1..) = i64::try_from(density(bits)) else { return Vec::new() };
        let mut edges =
            [0.0, 0.25].map(|share| self.edge_at(share * (total * trees) as f64)).to_vec();
        edges.dedup();
        let parabola = |edge: usize| {
            // A parabola's divisor is a power of two.
            let congestion = self.loads[edge] as f64 / self.weights[edge] as f64;
            let exponent = (congestion.log2() as i32).saturating_add(PRECISION).clamp(0, 62) as u32;
            let rate = (2f64.powi(exponent as i32) / congestion * (1.0 - 1e-12)) as i64;
            let floor = self.floor(TreeDemand::Pairs { density, bits }, 1 << exponent, rate)?;
            let beta = i128::from(rate) * i128::from(density);
            let (top, lost) =
                (beta.checked_mul(i128::from(total).pow(2))?, floor.excess.checked_mul(2 << bits)?);
            let bits = exponent + bits + 1;
            let parabola = Parabola { height: top - lost, beta, centre: total, bits };
            (bits < 127 && top < i128::MAX / 2 && lost < top)
                .then_some((floor, Floor::Parabola(parabola)))
        };
        edges.into_iter().filter_map(parabola).collect()
    }
}
