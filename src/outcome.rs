//! What a run reports.

use serde::{Deserialize, Serialize};

use crate::graph::Ratio;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The question is settled: the bounds meet or, for `verify`, there is a verdict.
    Optimal,
    /// The time limit came first or, with real weights, the finest rounding left the gap open.
    Limit,
    /// The caller stopped the run.
    Cancelled,
    /// The bounds do not meet, but are as close as [`Options::gap`](crate::Options::gap) asks.
    WithinGap,
}

/// Whether the objective is at least the threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is: `lower` reaches the threshold.
    Holds,
    /// It is not: `set` has a smaller ratio.
    Fails,
    /// The run stopped first.
    Unknown,
}

/// The result of a run. Both bounds are true however it ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// How the run ended.
    pub status: Status,
    /// A lower bound. For a maximum cut, the weight of `set`'s cut.
    pub lower: Ratio,
    /// An upper bound. For every task but a maximum cut, the value of `set`, rounded up if
    /// weights were.
    pub upper: Ratio,
    /// Both bounds are to be multiplied by 10 to this power. It is 0 unless weights were rounded and
    /// a bound is below a millionth or above a million.
    pub exponent: i32,
    /// The smaller side of the best cut, ascending.
    pub set: Vec<usize>,
    /// The answer of [`verify`](crate::verify).
    pub verdict: Option<Verdict>,
    /// Nodes of the branch-and-bound tree that were bounded.
    pub nodes: u64,
    /// Running time.
    pub seconds: f64,
    /// The order of the group of automorphisms that the search used, in decimal.
    pub automorphisms: Option<String>,
    /// A lower bound above `lower` that rests on a random start. It is not proved, and no verdict or
    /// certificate uses it. `exponent` does not apply to it.
    pub probable_lower: Option<f64>,
    /// The most that the chance of `probable_lower` being wrong can be.
    pub error_probability: Option<f64>,
    /// The ratio is 0 because `set` is a component.
    pub(crate) disconnected: bool,
    pub(crate) usage: Usage,
    pub(crate) split: Option<SplitReport>,
    pub(crate) dinkelbach: Vec<DinkelbachStep>,
}

/// Rounds of matrix work, by where they ran.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Usage {
    pub cpu_rounds: u64,
    pub gpu_rounds: u64,
    /// Rounds that the GPU failed and the CPU redid; also counted in `cpu_rounds`.
    pub fallbacks: u64,
}

/// The columns of the paper's tables for split & bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SplitReport {
    /// `min l_k`, the least cheap bound.
    pub lower: Ratio,
    /// `u*` after pre-elimination.
    pub upper: Ratio,
    /// `|I|`, the sizes that survived pre-elimination.
    pub survivors: u64,
    pub solved_in_root: u64,
    pub nodes: u64,
    pub elimination_seconds: f64,
}

/// One exact minimisation of `cut - gamma * size`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct DinkelbachStep {
    pub gamma: Ratio,
    /// The minimiser's cut and denominator; the minimum is `cut - gamma * size`.
    pub cut: i64,
    pub size: i64,
    pub nodes: u64,
}

/// The paper's lower bounds on the edge expansion. A bound that was not reached is `None`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundsReport {
    /// `Optimal` once every bound is computed.
    pub status: Status,
    pub spectral: Option<f64>,
    pub sdp_bqp: Option<f64>,
    pub mincut: Option<f64>,
    pub cheap: Option<f64>,
    pub dnn: Option<f64>,
    pub sizes: Vec<SizeBounds>,
    pub seconds: f64,
    pub usage: Usage,
}

impl BoundsReport {
    /// A lower bound divided by the weights' scale, and rounded so that it stays one.
    pub fn unscaled(bound: f64, scale: i64) -> f64 {
        match scale {
            1 => bound,
            // One step for the division, and one for a scale that no float holds.
            _ => (bound / scale as f64).next_down().next_down().max(0.0),
        }
    }
}

/// Bounds on the least ratio among sets of one size.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SizeBounds {
    pub size: u64,
    pub upper: Option<Ratio>,
    pub cheap: Option<Ratio>,
    pub dnn: Option<Ratio>,
}

/// A snapshot of a running search.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Progress {
    /// One lower-case word, such as `heuristics`, `flow` or `sdp`.
    pub phase: &'static str,
    pub lower: Ratio,
    pub upper: Ratio,
    /// These are as in [`Outcome`].
    pub exponent: i32,
    pub probable_lower: Option<f64>,
    pub error_probability: Option<f64>,
    /// How many sizes may still hold a better cut.
    pub open_sizes: u64,
    pub open_nodes: u64,
    pub nodes: u64,
    pub seconds: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unscaling_never_raises_a_bound() {
        // The float nearest to 1/10 is above it.
        assert!(BoundsReport::unscaled(1.0, 10).mul_add(10.0, -1.0) < 0.0);
        assert_eq!(BoundsReport::unscaled(0.0, 10), 0.0);
    }
}
