//! How firmly a descent holds `|s|^2 = (W - 2k)^2`, for `s = sum of w_i v_i`.

use super::Lowrank;
use crate::{
    backend::dot,
    sdp::{Aim, Problem},
};

/// The share of the gap to the budget, and the least in cost units, that a finite `beta` may cost
/// at an even split.
const BALANCE_LOSS: (f64, f64) = (0.05, 0.17);

/// The value of `|s|^2` at the aim's size, in weight units.
fn balance(problem: &Problem, aim: Aim) -> f32 {
    (problem.imbalance(aim.size) as f64 / problem.weight_unit).powi(2) as f32
}

impl Lowrank {
    /// Guesses `beta` for a new size. Near an even split, `|s|` falls as `1 / beta`.
    pub(super) fn loosen_balance(&mut self, problem: &Problem, aim: Aim) {
        let job = &mut self.descent;
        if job.beta > self.natural_beta {
            let change = (dot(&job.sum, &job.sum) + 0.1) / (balance(problem, aim) + 0.1);
            job.beta = (job.beta * change.sqrt().min(4.0)).max(self.natural_beta);
        }
    }

    /// Sets the balance terms of the next descent. At an even split no finite `beta` is optimal, so
    /// there it grows only while it holds the bound back.
    pub(super) fn hold_balance(&mut self, problem: &Problem, aim: Aim) {
        let job = &mut self.descent;
        let sum = job.weighted_sum();
        let square = dot(&sum, &sum);
        (job.balance, job.balance_penalty) = (balance(problem, aim), 0.0);
        if job.balance >= 0.25 {
            let firmness = job.beta.abs().max(self.natural_beta);
            job.balance_penalty = 2.0 * firmness / job.balance.max(square).max(1.0);
        } else if problem.total > 0 {
            let gap = self.pursuit.map_or(f64::INFINITY, |last| (aim.budget - last.estimate).abs());
            let tolerable = (BALANCE_LOSS.0 * gap / problem.cost_unit).max(BALANCE_LOSS.1) as f32;
            let loss = job.beta * (square - job.balance);
            // Vectors that have collapsed to a cut of a nearby size stay there until beta outweighs it.
            let trapped =
                self.collapsed && f64::from(loss) * problem.cost_unit < 2.0 * gap && loss > 1e-3;
            let growth = if trapped {
                2.0
            } else if loss > tolerable {
                (loss / tolerable).sqrt().clamp(1.3, 1.9)
            } else if loss < -0.22 * tolerable {
                (square / job.balance).sqrt().max(0.4)
            } else {
                1.0
            };
            // Heavy vertices make sizes finer than a vertex, and telling them apart takes more.
            let stiffest = 1000.0 * (problem.weight_unit as f32 / 10.0).clamp(1.0, 10.0).powi(2);
            job.beta = (growth * job.beta).max(self.natural_beta).min(stiffest * self.natural_beta);
        }
    }
}
