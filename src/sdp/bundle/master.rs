//! The bundle method's master problem: maximise, over `lambda >= 0`,
//!
//! ```text
//! min over planes i of (costs_i + slopes_i' lambda)  -  |lambda - centre|^2 / 2t
//! ```
//!
//! Its dual has weights on the planes, and multipliers `eta` for `lambda >= 0`; then
//! `lambda = centre + t (slopes weights + eta)`. Each of the two is easy to find given the other, so
//! they take turns.

use faer::{Col, Mat};

/// Turns of the weights and `eta`. An inexact step costs the method time, and never its validity.
const TURNS: usize = 16;
/// Exchanges of weight in one turn, for each plane.
const EXCHANGES: usize = 8;

pub(super) struct Step {
    pub point: Col<f64>,
    /// Non-negative, with sum 1.
    pub weights: Col<f64>,
    /// The weighted planes' value at `point`.
    pub model: f64,
}

/// `slopes` has a column for each plane, and `reach` is `t`.
pub(super) fn solve(slopes: &Mat<f64>, costs: &Col<f64>, centre: &Col<f64>, reach: f64) -> Step {
    let curvature = slopes.transpose() * slopes * reach;
    let mut weights = Col::full(costs.nrows(), 1.0 / costs.nrows() as f64);
    let point_for = |weights: &Col<f64>| {
        let ascent = slopes * weights;
        Col::from_fn(centre.nrows(), |b| (centre[b] + reach * ascent[b]).max(0.0))
    };
    let mut point = point_for(&weights);
    for _ in 0..TURNS {
        exchange(&mut weights, slopes.transpose() * &point + costs, &curvature);
        point = point_for(&weights);
    }
    let model = weights.transpose() * (slopes.transpose() * &point + costs);
    Step { point, weights, model }
}

/// Moves weight from the highest plane to the lowest. The heights are the dual's gradient.
fn exchange(weights: &mut Col<f64>, mut heights: Col<f64>, curvature: &Mat<f64>) {
    let planes = 0..weights.nrows();
    for _ in 0..EXCHANGES * planes.len() {
        let by_height = |a: &usize, b: &usize| heights[*a].total_cmp(&heights[*b]);
        let highest = planes.clone().filter(|&i| weights[i] > 0.0).max_by(by_height);
        let (Some(from), Some(to)) = (highest, planes.clone().min_by(by_height)) else { return };
        let bend = curvature[(from, from)] + curvature[(to, to)] - 2.0 * curvature[(from, to)];
        let amount = ((heights[from] - heights[to]) / bend.max(1e-12)).min(weights[from]);
        if amount <= 1e-9 && amount < weights[from] {
            return;
        }
        weights[from] -= amount;
        weights[to] += amount;
        for i in planes.clone() {
            heights[i] += amount * (curvature[(i, to)] - curvature[(i, from)]);
        }
    }
}

#[cfg(test)]
mod tests {
    use faer::{col, mat};

    use super::*;

    #[test]
    fn a_step_stops_at_the_ridge_and_at_zero() {
        // The planes x - y and 2 - x - y meet at x = 1, and both fall with y.
        let slopes = mat![[1.0, -1.0], [-1.0, -1.0]];
        let step = solve(&slopes, &col![0.0, 2.0], &col![0.0, 0.5], 4.0);
        assert!((&step.point - col![1.0, 0.0]).norm_max() < 1e-6);
        assert!((&step.weights - col![0.625, 0.375]).norm_max() < 1e-6);
        assert!((step.model - 1.0).abs() < 1e-6);
    }
}
