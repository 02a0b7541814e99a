//! Simulated annealing by single flips, on the cut's weight less a reward for its size.

use std::sync::LazyLock;

use rand::Rng;

use super::{Effort, cost, walk::Walk};
use crate::problem::{Halt, Instance};

/// Quantiles of the exponential distribution: a flip is taken if it costs less than the
/// temperature times a random one.
pub(super) static THRESHOLDS: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|i| -((i as f32 + 0.5) / 256.0).ln()));

/// Temperatures in units of the typical field, between which a random cut takes its shape.
const MELTING: f64 = 0.9;
const WARM: f64 = 0.4;
const FROZEN: f64 = 0.12;
/// The coolest of the runs from an outline has this share of the temperature. A converged relaxation
/// outlines the best cut itself, which the warmer runs would lose.
const COOLEST: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    hot: f64,
    cold: f64,
    pub sweeps: usize,
    keeps_outline: bool,
}

impl Schedule {
    /// For a random start.
    pub fn full(instance: &Instance, sweeps: usize) -> Self {
        let field = typical_field(instance);
        Self { hot: MELTING * field, cold: FROZEN * field, sweeps, keeps_outline: false }
    }

    /// For a start whose outline is worth keeping.
    pub fn gentle(instance: &Instance, sweeps: usize) -> Self {
        let full = Self::full(instance, sweeps);
        Self { hot: full.hot * WARM / MELTING, keeps_outline: true, ..full }
    }

    /// The factor on the temperature for one of several groups of runs.
    pub fn heat(&self, group: usize, groups: usize) -> f64 {
        let least = if self.keeps_outline { COOLEST } else { 1.0 };
        1.0 - (1.0 - least) * group as f64 / (groups - 1) as f64
    }

    /// Whether the cut before this sweep can be a good one.
    pub fn is_cold(&self, sweep: usize) -> bool {
        self.keeps_outline || 2 * sweep >= self.sweeps
    }

    pub fn temperature(&self, sweep: usize) -> f64 {
        self.hot + (self.cold - self.hot) * sweep as f64 / (self.sweeps - 1).max(1) as f64
    }
}

/// The root mean square of what flipping a vertex of a random cut costs, from a sample of edges.
pub(super) fn typical_field(instance: &Instance) -> f64 {
    let weights = instance.graph.weights();
    let stride = weights.len() / 256 + 1;
    let squares: f64 = weights.iter().step_by(stride).map(|&w| (w as f64).powi(2)).sum();
    (squares * stride as f64 / instance.vertex_count() as f64).sqrt()
}

/// Leaves the walk at the best cut that it met.
pub(super) fn run(effort: &mut Effort, walk: &mut Walk, schedule: Schedule) -> Result<(), Halt> {
    let instance = effort.ctx.instance;
    let thresholds = &*THRESHOLDS;
    let n = instance.vertex_count();
    for sweep in 0..schedule.sweeps {
        let temperature = schedule.temperature(sweep);
        let landscape = walk.landscape.priced_at(walk.cut, walk.size);
        let mut reward = landscape.reward(walk.size);
        for block in (0..n).step_by(8) {
            let draws = effort.random.next_u64().to_le_bytes();
            let mut work = cost::annealing_block();
            for (v, draw) in (block..n).zip(draws) {
                let after = landscape.reward(walk.size_after(instance, v));
                let threshold = temperature * f64::from(thresholds[usize::from(draw)]);
                if walk.cost(v) as f64 - (after - reward) < threshold {
                    walk.step(instance, v);
                    reward = after;
                    work += cost::flip(instance.graph.arcs(v).len());
                }
            }
            effort.charge(work)?;
        }
    }
    walk.return_to_best(instance);
    Ok(())
}
