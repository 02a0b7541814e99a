//! The default relaxation solver: an augmented Lagrangian over unit vectors, `X = VV'`
//! (Burer and Monteiro).
//!
//! The balance `|s|^2 = (W - 2k)^2`, for `s = sum of w_i v_i`, has `beta` as its multiplier. At an even
//! split no finite `beta` is optimal, so there it grows only while it holds the bound back.

use rand::RngExt;

use super::{
    Aim, Dual, Multipliers, Problem, Solver, Tools, WarmStart,
    rank::Axes,
    separation::{Effort, separate},
    tune,
    warm::dot,
};
use crate::backend::{Block, Descent, LANES, Round, Terms};

pub(super) struct Lowrank {
    descent: Descent,
    /// The order of `beta` at which the balance starts to bind.
    natural_beta: f32,
    rounds: usize,
    /// Rounds in a row whose estimate passed the budget but did not verify.
    shortfalls: usize,
    /// The last round's aim and estimate.
    last: Option<(Aim, f64)>,
    cold: bool,
    kept: usize,
    penalty: f32,
    age: usize,
    gain: f64,
}

impl Lowrank {
    pub fn new(problem: &Problem, warm: WarmStart) -> Self {
        let mut descent = Descent::new(problem.cost(), problem.scaled_weights(), warm.vectors);
        let order = problem.order() as f32;
        let degree = descent.cost.values.iter().map(|value| value.abs()).sum::<f32>() / order;
        let typical = (dot(&descent.cost.values, &descent.cost.values) / order).sqrt();
        let natural_beta = (degree + 0.1) / dot(&descent.weights, &descent.weights).max(1.0);
        descent.penalty =
            tune("RHO", 0.06) as f32 * typical.max(0.25).powf(tune("RHOP", 0.0) as f32);
        descent.beta =
            if warm.beta == 0.0 && problem.total > 0 { 4.0 * natural_beta } else { warm.beta };
        (descent.inequalities, descent.lambdas) = warm.inequalities.into_iter().unzip();
        Self {
            cold: descent.inequalities.is_empty(),
            kept: 0,
            age: 0,
            gain: 0.0,
            penalty: descent.penalty,
            descent,
            natural_beta,
            rounds: 0,
            shortfalls: 0,
            last: None,
        }
    }

    /// Sets the balance that the next descent aims at, and how firmly.
    fn aim_balance(&mut self, problem: &Problem, aim: Aim) {
        let job = &mut self.descent;
        let imbalance = (problem.imbalance(aim.size) as f64 / problem.weight_unit) as f32;
        let sum = job.weighted_sum();
        let square = dot(&sum, &sum);
        let same_size = self.last.filter(|last| last.0.size == aim.size);
        if self.last.is_some() && same_size.is_none() && job.beta > self.natural_beta {
            // Near an even split, |s| falls as 1 / beta.
            let change = ((square + 0.1) / (imbalance * imbalance + 0.1)).sqrt().min(4.0);
            job.beta = (job.beta * change).max(self.natural_beta);
        }
        job.balance = imbalance * imbalance;
        let firmness = job.beta.abs().max(self.natural_beta);
        job.balance_penalty = if problem.total == 0 {
            0.0
        } else if imbalance < 0.5 {
            let gap = same_size.map_or(f64::INFINITY, |(_, estimate)| {
                (aim.budget - estimate).abs() / problem.cost_unit
            });
            let tolerable = (tune("BTOL", 0.1) * gap).max(tune("BMIN", 0.02)) as f32;
            job.beta = job.beta.max(self.natural_beta);
            if job.beta * (square - job.balance) > tolerable {
                job.beta = (job.beta * tune("BGROW", 1.3) as f32)
                    .min(tune("BCAP", 60.0) as f32 * self.natural_beta)
            }
            0.0
        } else {
            tune("RHOB", 2.0) as f32 * firmness / job.balance.max(square).max(1.0)
        };
    }

    /// Descends, and takes a step in all multipliers. Returns the augmented Lagrangian's value.
    fn descend(&mut self, problem: &Problem, aim: Aim, steps: usize, tools: &mut Tools<'_>) -> f64 {
        self.aim_balance(problem, aim);
        let job = &mut self.descent;
        job.steps = steps;
        job.precondition();
        tools.run(Round::Descent(job));
        let terms: usize = job.inequalities.iter().map(Terms::width).sum();
        let lanes = (terms + job.cost.values.len() / 3 + 20 * problem.order())
            * job.vectors.columns()
            / LANES;
        *tools.work += ((job.steps + 2) * (lanes * 3 / 2 + 1000)) as u64;
        problem.constant() + problem.cost_unit * job.value
    }

    /// Drops the inequalities that have gone slack, and adds violated ones.
    fn renew_inequalities(&mut self, tools: &mut Tools<'_>) {
        let job = &mut self.descent;
        let order = job.vectors.rows();
        let mut pool: Vec<_> = job
            .inequalities
            .iter()
            .copied()
            .zip(job.lambdas.iter().copied())
            .filter(|entry| entry.1 > 0.0)
            .collect();
        let active: Vec<_> = pool.iter().map(|entry| entry.0).collect();
        let wide = !self.cold || self.rounds as f64 > tune("NARROW", 6.0);
        let per_row = |count: f64| (count * order as f64) as usize;
        let effort = Effort {
            triangles: per_row(if wide { tune("PAIRS2", 3.0) } else { tune("PAIRS", 10.0) }),
            offspring: if wide { per_row(tune("TRIES", 8.0)) } else { 0 },
            widest: tune("WIDTH", 9.0) as usize,
            most: per_row(tune("ADD", 3.0)),
        };
        let found =
            separate(&job.vectors.gram(), &active, effort, tools.engine.threads(), tools.random);
        *tools.work += effort.work(order);
        pool.extend(found.into_iter().map(|terms| (terms, 0.0)));
        // Two sorted runs, which the stable sort merges in one pass.
        pool.sort_by_key(|entry| entry.0);
        (job.inequalities, job.lambdas) = pool.into_iter().unzip();
    }

    /// Keeps the columns of at least the given strength, with room for `spare` more.
    fn fit_rank(
        &mut self,
        problem: &Problem,
        strength: f32,
        spare: usize,
        seed: f32,
        tools: &mut Tools<'_>,
    ) {
        let job = &mut self.descent;
        let (order, rank) = (problem.order(), job.vectors.columns());
        *tools.work += (rank * rank * (100 + rank + order / 8)) as u64;
        let Some(axes) = Axes::of(&job.vectors) else { return };
        let kept = axes.stronger_than(strength);
        let mut columns = (kept + spare).min(order).next_multiple_of(LANES).min(Block::MAX_RANK);
        if seed > 0.0 {
            columns = columns.max(rank)
        }
        if columns < rank {
            job.vectors = axes.truncated(columns);
        } else if (columns > rank || seed > 0.0)
            && kept < columns
            && let Some(dual) = Dual::new(problem, &Multipliers::of_descent(problem, job))
        {
            job.vectors = axes.sown(
                kept,
                columns,
                if seed > 0.0 { seed } else { 0.2 * strength },
                &dual,
                tools,
            );
        }
        self.kept = kept;
    }
}

impl Solver for Lowrank {
    fn round(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        if self.last.is_some_and(|last| last.0.size != aim.size) {
            (self.shortfalls, self.age) = (0, 0);
        }
        let slack = self.last.map_or(0.0, |last| last.1 - aim.budget);
        let closing = self.age > 0
            && slack > 0.0
            && (self.shortfalls > 0 || slack > tune("MARGIN", 2.0) * self.gain || self.age < 3);
        let (mut steps, mut tolerance) = (tune("STEPS", 10.0) as usize, 0.0);
        self.descent.penalty = self.penalty;
        if closing {
            if self.shortfalls % tune("SOW", 1.0) as usize == 0 {
                self.fit_rank(
                    problem,
                    tune("GROW2", 3e-5) as f32,
                    tune("SPARE", 8.0) as usize,
                    tune("SEED", 3e-5) as f32,
                    tools,
                );
            }
            if self.shortfalls % tune("RESEP", 2.0) as usize == 1
                && slack < tune("RESLACK", 1.0) * problem.cost_unit
            {
                self.renew_inequalities(tools);
            }
            steps = (tune("STEPS2", 40.0) * tune("ESC", 1.4).powi(self.shortfalls as i32))
                .min(tune("STEPS3", 120.0)) as usize;
            tolerance = (slack / problem.cost_unit * tune("TOL", 0.15)).powi(2) as f32
                / problem.order() as f32;
            self.descent.penalty *= tune("RHO2", 0.7) as f32;
            self.shortfalls += 1;
        } else if self.age > 0 {
            if self.age % 3 == 1 && self.shortfalls == 0 {
                self.fit_rank(problem, tune("GROW", 3e-3) as f32, 1, 0.0, tools);
            }
            self.renew_inequalities(tools);
        }
        self.descent.tolerance = tolerance;
        let mut estimate = 0.0;
        for _ in 0..if closing {
            1.0
        } else if self.age > 0 {
            tune("UPDATES", 1.0)
        } else {
            tune("UPDATES0", 2.0)
        } as usize
        {
            estimate = self.descend(problem, aim, steps, tools);
            let gain = self.last.filter(|_| self.age > 0).map_or(0.0, |last| estimate - last.1);
            self.gain = 0.5 * (self.gain + gain.max(0.0));
            self.last = Some((aim, estimate));
        }
        self.age += 1;
        self.rounds += 1;
        if tune("VERBOSE", 0.0) > 1.0 {
            let job = &self.descent;
            let widths =
                [3, 5, 7, 9].map(|w| job.inequalities.iter().filter(|b| b.width() == w).count());
            eprintln!(
                "  k={} r={} f={estimate:.2} need>{} {widths:?} act={} rank={} kept={} |s|={:.2} beta={:.2} res={:.4} ms={}",
                aim.size,
                self.rounds,
                aim.budget,
                job.lambdas.iter().filter(|l| **l > 0.0).count(),
                job.vectors.columns(),
                self.kept,
                dot(&job.sum, &job.sum).sqrt(),
                job.beta,
                job.residual.sqrt(),
                *tools.work / 1000000
            );
        }
        estimate
    }

    fn multipliers(&self, problem: &Problem, _aim: Aim) -> Multipliers {
        Multipliers::of_descent(problem, &self.descent)
    }

    fn is_ripe(&self, problem: &Problem, slack: f64) -> bool {
        slack
            > tune("RIPE", 0.3)
                * problem.cost_unit
                * f64::from(self.descent.residual * problem.order() as f32).sqrt()
    }

    fn vectors(&self) -> &Block {
        &self.descent.vectors
    }

    fn warm_start(&self) -> WarmStart {
        let job = &self.descent;
        let pool = job.inequalities.iter().copied().zip(job.lambdas.iter().copied());
        WarmStart {
            vectors: job.vectors.clone(),
            inequalities: pool.filter(|entry| entry.1 > 0.0).collect(),
            beta: job.beta,
        }
    }
}
