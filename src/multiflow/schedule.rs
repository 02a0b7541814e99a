//! How fast lengths follow loads. Any choice gives a true bound, so this works in floating point.
//!
//! Levels are dual averaging: the loads so far, times a step that falls as the root of their number.

use serde::{Deserialize, Serialize};

use crate::certificate::{
    TreeRound, TreeStep,
    trees::{LEVEL_BITS, Layout, Levels, length},
};

/// The step, in doublings, for a typical load of a tree on a graph that needs few trees. More reacts
/// sooner to a full edge, and makes the lengths noisier.
const STEP: f64 = 2.5;
/// The step starts as if this share of the trees that it takes to fill the edges were laid.
const HEAD_START: f64 = 0.3;
/// Until this many times those trees are laid, what they prove says little of what they will.
const YOUTH: f64 = 30.0;
/// Within a round, a full edge's length grows by at most this many doublings.
const DRIFT: f64 = 0.5;
/// The mean length, while the mean distance stays in the range. Longer lengths are rounded less, and
/// leave less room below the longest.
const MEAN_LENGTH: f64 = 64.0;
const MEAN_DISTANCE: (f64, f64) = (500.0, 8000.0);
/// Edges from which the offset is chosen.
const SAMPLES: usize = 2048;
/// Trees count once more after every so many, so that the early, poor ones fade.
const FADING: u64 = 16;
/// There is room in the loads for this many trees of the highest multiplicity.
const FEWEST_TREES: i64 = 1 << 18;
const DOUBLING: f64 = (1u64 << LEVEL_BITS) as f64;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Schedule {
    /// Trees laid in one lane, in all and in the last round.
    pub trees: u64,
    latest: u64,
    rounds: usize,
    /// The load over the weight of the edge on which a unit of one tree's flow typically runs.
    grain: f64,
    total: i64,
    edge_weight: f64,
}

impl Schedule {
    pub fn new(layout: &Layout, total: i64) -> Self {
        let edge_weight = layout.capacities.iter().sum::<i64>() as f64;
        let grain = total as f64 / 8.0 * layout.capacities.len() as f64 / edge_weight;
        Self { trees: 0, latest: 0, rounds: 0, grain, total, edge_weight }
    }

    /// Doublings for each unit of load over weight. `slope` is about the cut that the trees can prove
    /// for each unit of size.
    fn step(&self, slope: f64) -> f64 {
        STEP * (slope / self.grain / self.age(slope)).sqrt()
    }

    fn age(&self, slope: f64) -> f64 {
        self.trees as f64 + HEAD_START * self.grain * slope + 1.0
    }

    pub fn is_young(&self, slope: f64) -> bool {
        (self.trees as f64) < YOUTH * self.grain * slope
    }

    /// The most trees in a lane of the next round.
    pub fn longest_round(&self, slope: f64) -> usize {
        ((DRIFT * slope / self.step(slope)) as usize).min(self.trees as usize / 8).max(1)
    }

    /// The next round, without its roots.
    pub fn round(&self, layout: &Layout, levels: &Levels, slope: f64) -> TreeRound {
        let kept = (-0.5 * self.latest as f64 / self.age(slope)).exp();
        let decay = ((1.0 - kept) * 2f64.powi(32)) as u32;
        let rate = self.step(slope) * DOUBLING;
        let shift = (40.0 - rate.log2()).clamp(0.0, 127.0) as u32;
        let most = (TreeStep::MAX_LOAD / FEWEST_TREES / self.total).clamp(1, u32::MAX.into());
        TreeRound {
            decay,
            offset: self.offset(layout, levels, decay, slope),
            rate: (rate * 2f64.powi(shift as i32)) as u64,
            shift,
            multiplicity: (1 + self.trees / FADING).min(most as u64) as u32,
            ..TreeRound::default()
        }
    }

    /// By duality, weights times lengths add up to about `slope W` times the mean distance. Setting that
    /// sum, and not the longest length, keeps one overloaded edge from blunting all the others.
    fn offset(&self, layout: &Layout, levels: &Levels, decay: u32, slope: f64) -> i64 {
        let flow = slope * self.total as f64;
        let sum =
            (MEAN_LENGTH * self.edge_weight).clamp(MEAN_DISTANCE.0 * flow, MEAN_DISTANCE.1 * flow);
        let edges = layout.capacities.len();
        let stride = edges.div_ceil(SAMPLES);
        let samples: Vec<_> = (self.rounds % stride..edges)
            .step_by(stride)
            .map(|e| (levels.exponent(layout, e, decay), layout.capacities[e] as f64))
            .collect();
        let sum_at = |offset: i64| -> f64 {
            let term = |&(x, weight): &(i64, f64)| weight * f64::from(length(x - offset) - 1);
            samples.iter().map(term).sum::<f64>() * stride as f64
        };
        let mut high = samples.iter().map(|sample| sample.0).max().unwrap_or(0);
        let mut low = -(64 << LEVEL_BITS);
        while high - low > 1 << (LEVEL_BITS - 3) {
            let middle = low + (high - low) / 2;
            if sum_at(middle) > sum { low = middle } else { high = middle }
        }
        high
    }

    /// Takes note of a round with this many trees in a lane, and of the grain of one of them.
    pub fn advance(&mut self, trees: usize, grain: f64) {
        self.rounds += 1;
        self.latest = trees as u64;
        self.trees += self.latest;
        self.grain += (grain - self.grain) * (1.0 / self.rounds as f64).max(0.05);
    }
}
