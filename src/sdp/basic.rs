//! The basic relaxation: the least `<C, X>` over semidefinite `X` with a unit diagonal and
//! `w'Xw = (W - 2k)^2`.
//!
//! With `C = L/4` it is the paper's cheap bound; with multipliers of inequalities folded into `C` it
//! is the bundle method's oracle. Some optimal `X` has a rank below `sqrt(2n + 2)`, so a descent over
//! vectors of that length solves it.

use rand::RngExt;

use super::{
    Multipliers, Problem, Tools, cost,
    pool::{self, Pool},
};
use crate::{
    backend::{Block, Descent, Round, Sparse, dot, normalise},
    problem::Random,
};

/// The most that `beta` grows by at an even split. Larger leaps leave the vectors behind.
const BETA_LEAP: f32 = 3.0;
/// The penalty on the balance, relative to `beta`. More settles `beta` sooner, and stiffens a descent.
const FIRMNESS: f32 = 4.0;

/// What is traded for accuracy.
#[derive(Clone, Copy)]
pub(crate) struct Grade {
    /// Steps between two updates of `beta`. More make better use of L-BFGS's memory.
    steps: usize,
    /// The most `beta`, in natural ones, at an even split. More loses less, and slows a descent.
    stiffest: f32,
}

impl Grade {
    /// For a cost that keeps changing. An unfinished descent looks like one that lacks `beta`, so
    /// only a low cap keeps `beta` from running away.
    pub const ROUGH: Self = Self { steps: 12, stiffest: 100.0 };
    /// As far as single precision can follow.
    pub const FINE: Self = Self { steps: 20, stiffest: 3e4 };
}

pub(crate) struct Basic {
    descent: Descent,
    grade: Grade,
    /// The order of `beta` at which the balance starts to bind.
    natural_beta: f32,
    /// The last descent's value, for the present cost and size.
    value: Option<f64>,
}

impl Basic {
    pub fn new(problem: &Problem, start: &Block, beta: f32, grade: Grade) -> Self {
        let rank = (2 * problem.order() + 2).isqrt().min(Block::MAX_RANK);
        Self::of_rank(problem, (start, rank), beta, grade)
    }

    /// With a rank that may be too low to solve the relaxation exactly.
    pub fn of_rank(
        problem: &Problem,
        (start, rank): (&Block, usize),
        beta: f32,
        grade: Grade,
    ) -> Self {
        let order = problem.order();
        let mut vectors = Block::zeros(order, rank);
        for i in 0..order {
            vectors.row_mut(i).iter_mut().zip(start.row(i)).for_each(|(to, from)| *to = *from);
            normalise(vectors.row_mut(i));
        }
        let mut descent = Descent::new(problem.cost(), problem.scaled_weights(), vectors);
        let degree = descent.cost.values.iter().map(|c| c.abs()).sum::<f32>() / order as f32;
        let natural_beta = (degree + 0.1) / dot(&descent.weights, &descent.weights).max(1.0);
        descent.beta = if beta == 0.0 && problem.total > 0 { natural_beta } else { beta };
        Self { descent, grade, natural_beta, value: None }
    }

    pub fn vectors(&self) -> &Block {
        &self.descent.vectors
    }

    pub fn beta(&self) -> f32 {
        self.descent.beta
    }

    /// The dual's `y`, for the cost without its diagonal and in cost units.
    pub fn diagonal(&self) -> &[f32] {
        &self.descent.diagonal
    }

    /// Makes the cost that of the Lagrangian for these multipliers.
    pub fn fold(&mut self, problem: &Problem, pool: &Pool) {
        let mut dense = problem.dense_cost(problem.order());
        for (terms, lambda) in pool.iter().filter(|entry| entry.1 > 0.0) {
            for (i, j, sign) in pool::pairs(terms) {
                dense.row_mut(i)[j] -= sign * lambda;
                dense.row_mut(j)[i] -= sign * lambda;
            }
        }
        let mut cost = Sparse { first: vec![0], ..Sparse::default() };
        for i in 0..problem.order() {
            for (j, &value) in (0..).zip(dense.row(i)).filter(|entry| *entry.1 != 0.0) {
                cost.columns.push(j);
                cost.values.push(value);
            }
            cost.first.push(cost.columns.len() as u32);
        }
        (self.descent.cost, self.value) = (cost, None);
    }

    /// Turns to another size.
    pub fn aim(&mut self, problem: &Problem, size: i64) {
        let job = &mut self.descent;
        let balance = ((problem.imbalance(size) as f64 / problem.weight_unit) as f32).powi(2);
        if self.value.take().is_some() && job.beta > self.natural_beta {
            // Near an even split, |s| falls as 1 / beta.
            let change = ((dot(&job.sum, &job.sum) + 1e-6) / (balance + 0.1)).sqrt().min(BETA_LEAP);
            job.beta = (job.beta * change).max(self.natural_beta);
        }
        job.balance = balance;
    }

    /// Jolts the vectors, since a descent is slow to leave a saddle point of too low a rank.
    pub fn shake(&mut self, strength: f32, random: &mut Random) {
        let vectors = &mut self.descent.vectors;
        let reach = strength / (vectors.columns() as f32).sqrt();
        vectors.values_mut().iter_mut().for_each(|v| *v += random.random_range(-reach..reach));
        (0..vectors.rows()).for_each(|i| normalise(vectors.row_mut(i)));
    }

    /// A few steps. Returns the dual value, and a guess at its error; both are in cost units and
    /// leave out the cost's diagonal. A shortfall below `tolerance` is not worth a stiffer balance.
    pub async fn descend(&mut self, tolerance: f64, tools: &mut Tools<'_>) -> (f64, f64) {
        let job = &mut self.descent;
        if job.sum.is_empty() {
            job.sum = job.weighted_sum();
        }
        let square = dot(&job.sum, &job.sum);
        job.balance_penalty = if job.balance == 0.0 {
            // No finite beta is optimal, and the bound falls short by about beta |s|^2.
            let leap = job.beta * square / (tolerance as f32 / 4.0);
            if square > 0.0 {
                job.beta = (job.beta * leap.clamp(1.0, BETA_LEAP))
                    .clamp(self.natural_beta, self.grade.stiffest * self.natural_beta);
            }
            0.0
        } else {
            FIRMNESS * job.beta.abs().max(self.natural_beta) / job.balance.max(square).max(0.1)
        };
        let before = job.beta;
        job.steps = self.grade.steps;
        job.precondition();
        tools.run(Round::Descent(job)).await;
        let step = cost::basic_step(job.weights.len(), job.sum.len(), job.cost.values.len());
        *tools.work += step * (job.steps + 2);

        let excess = dot(&job.sum, &job.sum) - job.balance;
        let unsettled = job.beta - before;
        let value = job.value + f64::from(job.balance_penalty * excess * excess / 2.0);
        let moved = self.value.replace(value).map_or(0.0, |last| (value - last).abs());
        (value, moved + f64::from((2.0 * unsettled * excess).abs() + job.residual))
    }

    /// At an even split, about what the last value lacks for want of an infinite `beta`.
    pub fn shortfall(&self) -> f64 {
        let job = &self.descent;
        let even = job.balance == 0.0 && job.beta < self.grade.stiffest * self.natural_beta;
        if even { f64::from(job.beta * dot(&job.sum, &job.sum)) } else { 0.0 }
    }

    /// The last descent's multipliers, together with those that were folded into its cost.
    pub fn multipliers(&self, problem: &Problem, pool: &Pool) -> Multipliers {
        let diagonal = self.descent.diagonal.iter().map(|&y| f64::from(y));
        pool::multipliers(problem, pool, diagonal, self.descent.beta.into(), None)
    }
}
