//! The default relaxation solver: an augmented Lagrangian over unit vectors, `X = VV'`
//! (Burer and Monteiro).
//!
//! The balance `|s|^2 = (W - 2k)^2`, for `s = sum of w_i v_i`, has `beta` as its multiplier. At an even
//! split no finite `beta` is optimal, so there it grows only while it holds the bound back.

use rand::RngExt;

use super::{
    Aim, Dual, Multipliers, Problem, Solver, Tools, WarmStart,
    separation::{Effort, separate},
    tune,
    warm::{dot, normalise},
};
use crate::backend::{Block, Descent, Filter, LANES, Round, Terms};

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
}

impl Lowrank {
    pub fn new(problem: &Problem, warm: WarmStart) -> Self {
        let mut descent = Descent::new(problem.cost(), problem.scaled_weights(), warm.vectors);
        let order = problem.order() as f32;
        let degree = descent.cost.values.iter().map(|value| value.abs()).sum::<f32>() / order;
        let typical = (dot(&descent.cost.values, &descent.cost.values) / order).sqrt();
        let natural_beta = (degree + 0.1) / dot(&descent.weights, &descent.weights).max(1.0);
        descent.penalty =
            tune("RHO", 0.04) as f32 * typical.max(0.25).powf(tune("RHOP", 0.0) as f32);
        descent.beta =
            if warm.beta == 0.0 && problem.total > 0 { 4.0 * natural_beta } else { warm.beta };
        (descent.inequalities, descent.lambdas) = warm.inequalities.into_iter().unzip();
        Self {
            cold: descent.inequalities.is_empty(),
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
                job.beta *= tune("BGROW", 1.3) as f32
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
        *tools.work += ((steps + 2) * (lanes * 3 / 2 + 1000)) as u64;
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

    /// The share of the vectors' squared length that lies along their weakest direction, times the rank.
    fn weakest_direction(&self) -> f32 {
        let vectors = self.descent.vectors.view();
        let mut gram = faer::Mat::zeros(vectors.ncols(), vectors.ncols());
        faer::linalg::matmul::matmul(
            &mut gram,
            faer::Accum::Replace,
            vectors.transpose(),
            vectors,
            1.0,
            faer::Par::Seq,
        );
        let gram = faer::Mat::from_fn(gram.nrows(), gram.ncols(), |i, j| f64::from(gram[(i, j)]));
        gram.self_adjoint_eigenvalues(faer::Side::Lower).map_or(0.0, |values| values[0] as f32)
    }

    /// Adds columns along the eigenvectors of `Z`'s negative eigenvalues, the directions in which a
    /// higher rank descends.
    fn grow_rank(&mut self, dual: &Dual, tools: &mut Tools<'_>) {
        let old = &self.descent.vectors;
        let (order, columns) = (old.rows(), old.columns());
        let mut matrix = Block::zeros(order, order);
        let mut high = 0f32;
        for i in 0..order {
            let row = &mut matrix.row_mut(i)[..order];
            row.iter_mut().enumerate().for_each(|(j, entry)| *entry = dual.entry(i, j) as f32);
            high = high.max(row.iter().map(|entry| entry.abs()).sum());
        }
        let mut block = Block::zeros(order, LANES);
        block.values_mut().fill_with(|| tools.random.random_range(-1.0..1.0));
        let mut filter = Filter {
            matrix,
            low: high * tune("FLOW", 0.01) as f32,
            high,
            degree: tune("DEGREE", 30.0) as usize,
            block,
        };
        tools.run(Round::Filter(&mut filter));
        *tools.work += (order * order * (filter.degree / 2 + 4)) as u64;
        normalise(filter.block.values_mut());

        let length = tune("SEED", 0.1) as f32 * (order as f32).sqrt();
        let mut vectors = Block::zeros(order, columns + LANES);
        for i in 0..order {
            let (kept, added) = vectors.row_mut(i).split_at_mut(columns);
            kept.copy_from_slice(old.row(i));
            added
                .iter_mut()
                .zip(filter.block.row(i))
                .for_each(|(new, found)| *new = length * found);
            normalise(vectors.row_mut(i));
        }
        self.descent.vectors = vectors;
    }

    fn needs_rank(&self, threshold: f64) -> bool {
        let vectors = &self.descent.vectors;
        vectors.columns() < vectors.rows().min(Block::MAX_RANK)
            && f64::from(self.weakest_direction()) > threshold * vectors.rows() as f64 / 100.0
    }
}

impl Solver for Lowrank {
    fn round(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        let same_size = self.last.filter(|last| last.0.size == aim.size);
        let passed = same_size.is_some_and(|(_, estimate)| estimate > aim.budget);
        if !passed {
            self.shortfalls = 0;
        }
        if let Some((last, _)) = same_size {
            let grow = if passed {
                self.shortfalls >= 2 && self.needs_rank(tune("GROW2", 0.02))
            } else {
                self.rounds % 3 == 2 && self.needs_rank(tune("GROW", 0.3))
            };
            if grow && let Some(dual) = Dual::new(problem, &self.multipliers(problem, last)) {
                self.grow_rank(&dual, tools);
            }
            if !passed || self.shortfalls % tune("RESEP", 3.0) as usize == 0 {
                self.renew_inequalities(tools);
            }
        }

        let steps = if passed { tune("STEPS2", 30.0) } else { tune("STEPS", 10.0) } as usize;
        let mut estimate = 0.0;
        for _ in 0..if same_size.is_some() { tune("UPDATES", 1.0) } else { tune("UPDATES0", 2.0) }
            as usize
        {
            estimate = self.descend(problem, aim, steps, tools);
            self.last = Some((aim, estimate));
        }
        self.rounds += 1;
        if tune("VERBOSE", 0.0) > 1.0 {
            let job = &self.descent;
            let widths =
                [3, 5, 7, 9].map(|w| job.inequalities.iter().filter(|b| b.width() == w).count());
            eprintln!(
                "  k={} r={} f={estimate:.2} need>{} {widths:?} act={} rank={} weak={:.3} |s|={:.2} beta={:.2} res={:.4} ms={}",
                aim.size,
                self.rounds,
                aim.budget,
                job.lambdas.iter().filter(|l| **l > 0.0).count(),
                job.vectors.columns(),
                self.weakest_direction() * 100.0 / problem.order() as f32,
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

    fn fell_short(&mut self, _dual: &Dual, _tools: &mut Tools<'_>) {
        self.shortfalls += 1;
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
