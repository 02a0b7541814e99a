//! The paper's doubly non-negative relaxation, by ADMM (de Meijer, Sotirov, Wiegele and Zhao).
//!
//! In signs it has one more row, the sign row, for the side of weight `W - k`. Its equalities then say
//! that `X` lies on the face `X (w, 2k - W) = 0` of the semidefinite cone; non-negativity is the four
//! triangle inequalities through the sign row for each pair; and the BQP cuts are the inequalities
//! among the other rows. ADMM alternates between that face and that polyhedron.
//!
//! The sign row's row is stretched by about `sqrt(n)`. That gives distances their meaning in the
//! paper's matrix of order `2n + 1`, which holds each of the row's entries `n` times.

use faer::{Col, Mat, Side, prelude::Solve};
use futures_util::future::LocalBoxFuture;

use super::{
    Aim, Multipliers, Problem, Solver, Tools, WarmStart,
    basic::{Basic, Grade},
    cost,
    pool::{self, Pool},
};
use crate::{
    backend::{Block, Round, Splitting, Terms, normalise},
    problem::Context,
};

/// Iterations between two separations, and the cuts that one adds for each row. More of either make
/// a round gain more, and cost more.
const ITERATIONS: usize = 15;
const NEW_CUTS: usize = 4;
/// Steps of the projection on the polyhedron. It goes on from the last, so a few suffice.
const SWEEPS: usize = 3;
/// Rounds from a cold start in which only triangles are added; wider cuts grow from those.
const NARROW_ROUNDS: usize = 6;
/// The sign row's squared length, over `n`. A longer one frees non-negativity to move, and slows the rest.
const STRETCH: f32 = 0.25;
/// A larger penalty favours a feasible `X` over a good dual.
const PENALTY_RATIO: f32 = 0.7;
/// What the bound gives up at least, in cost units, for a finite `beta` in place of the face.
const LEAST_LOSS: f64 = 0.002;

pub(crate) struct Admm {
    splitting: Splitting,
    /// By how much each row is stretched.
    scales: Vec<f32>,
    /// The splitting's cuts.
    pool: Pool,
    widest: usize,
    /// Rounds in which wider inequalities still wait for the triangles.
    narrow_rounds: usize,
    size: Option<i64>,
    multipliers: Multipliers,
    /// The dual objective of the last iterate, before it is made feasible.
    objective: f64,
    vectors: Block,
    beta: f32,
}

impl Admm {
    /// With `widest` at 3 this is the paper's relaxation; wider cuts spare a tree nodes.
    pub fn new(problem: &Problem, warm: WarmStart, widest: usize) -> Self {
        let mut scales = vec![1.0; problem.order()];
        if problem.total > 0 {
            scales.push((problem.order() as f32 * STRETCH).sqrt().max(1.0));
        }
        let mut splitting = Splitting::new(problem.dense_cost(scales.len()));
        splitting.diagonal = scales.iter().map(|scale| scale * scale).collect();
        splitting.set_length(ITERATIONS, SWEEPS);
        Self {
            splitting,
            scales,
            narrow_rounds: if warm.inequalities.is_empty() { NARROW_ROUNDS } else { 0 },
            pool: warm.inequalities,
            widest,
            size: None,
            multipliers: Multipliers::default(),
            objective: 0.0,
            vectors: warm.vectors,
            beta: warm.beta,
        }
    }

    /// What the last estimate would be if its iterate were feasible.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The first iterate: the warm start's vectors, and the basic relaxation's dual solution for its
    /// multipliers. Without multipliers the vectors are the basic relaxation's too.
    async fn begin(&mut self, problem: &Problem, size: i64, tools: &mut Tools<'_>) -> Option<()> {
        let mut basic = Basic::new(problem, &self.vectors, self.beta, Grade::ROUGH);
        basic.fold(problem, &self.pool);
        basic.aim(problem, size);
        for _ in 0..4 {
            basic.descend(1.0, tools).await;
            tools.context.proceed().ok()?;
        }
        self.beta = basic.beta();
        let start = if self.pool.is_empty() { basic.vectors() } else { &self.vectors };

        let (order, job) = (problem.order(), &mut self.splitting);
        let mut vectors = Block::zeros(self.scales.len(), start.columns());
        vectors.values_mut()[..start.values().len()].copy_from_slice(start.values());
        job.slack = job.cost.clone();
        for (terms, lambda) in &self.pool {
            for (i, j, sign) in pool::pairs(terms) {
                job.slack.row_mut(i)[j] -= sign * lambda;
                job.slack.row_mut(j)[i] -= sign * lambda;
            }
        }
        basic.diagonal().iter().enumerate().for_each(|(i, y)| job.slack.row_mut(i)[i] = -y);
        if let Some(scale) = self.scales.get(order) {
            let sign_row = vectors.row_mut(order);
            for (i, weight) in problem.scaled_weights().iter().enumerate() {
                sign_row.iter_mut().zip(start.row(i)).for_each(|(sum, v)| *sum += weight * v);
            }
            normalise(sign_row);
            sign_row.iter_mut().for_each(|entry| *entry *= scale);
            let imbalance = (problem.imbalance(size) as f64 / problem.weight_unit) as f32;
            job.slack.row_mut(order)[order] = self.beta * (imbalance / scale).powi(2);
        }
        job.primal = vectors.gram();
        (0..16).for_each(|_| job.balance_penalty(PENALTY_RATIO));
        Some(())
    }

    /// The vector that `X` must send to zero, in weight units.
    fn normal(&self, problem: &Problem, size: i64) -> Col<f64> {
        let weight = |i: usize| problem.weights.get(i).copied().unwrap_or(-problem.imbalance(size));
        Col::from_fn(self.scales.len(), |i| {
            weight(i) as f64 / problem.weight_unit / f64::from(self.scales[i])
        })
    }

    /// The iterate, scaled to a unit diagonal.
    fn correlations(&self) -> Block {
        let mut gram = self.splitting.primal.clone();
        let factors: Vec<_> =
            (0..gram.rows()).map(|i| gram.row(i)[i].max(1e-6).sqrt().recip()).collect();
        for (i, own) in factors.iter().enumerate() {
            gram.row_mut(i).iter_mut().zip(&factors).for_each(|(x, other)| *x *= own * other);
        }
        gram
    }

    /// Adds violated BQP cuts, and every violated non-negativity constraint.
    fn renew_cuts(&mut self, order: usize, tools: &mut Tools<'_>) {
        let gram = self.correlations();
        let widest = if self.narrow_rounds > 0 { 3 } else { self.widest };
        self.narrow_rounds = self.narrow_rounds.saturating_sub(1);
        pool::renew(&mut self.pool, &gram, widest, NEW_CUTS * order, tools);
        for i in (0..order).filter(|_| gram.rows() > order) {
            let sign_row = gram.row(order);
            for (j, product) in gram.row(i)[..i].iter().enumerate() {
                for (flips, [a, b]) in (0..).zip([[1., 1.], [-1., 1.], [1., -1.], [-1., -1.]]) {
                    if 1.0 + a * sign_row[i] + b * sign_row[j] + a * b * product < -1e-4 {
                        let (i, j) = (2 * i as u16 + flips % 2, 2 * j as u16 + flips / 2);
                        self.pool.push((Terms::new(&[i, j, 2 * order as u16]), 0.0));
                    }
                }
            }
        }
        // The sort is stable, so a constraint that is known keeps its multiplier.
        self.pool.sort_by_key(|entry| entry.0);
        self.pool.dedup_by_key(|entry| entry.0);
    }

    async fn iterate(&mut self, normal: &Col<f64>, tools: &mut Tools<'_>) {
        let (job, scales) = (&mut self.splitting, &self.scales);
        let length = normal.norm_l2().max(f64::MIN_POSITIVE);
        job.normal = normal.iter().map(|entry| (entry / length) as f32).collect();
        job.set_cuts(self.pool.iter().map(|(terms, lambda)| {
            let entries =
                pool::pairs(terms).map(|(i, j, sign)| (i, j, sign / scales[i] / scales[j]));
            (entries, 1.0 - terms.width() as f32, *lambda)
        }));
        job.balance_penalty(PENALTY_RATIO);
        tools.run(Round::Splitting(job)).await;
        *tools.work += cost::splitting(job);
        self.pool.iter_mut().zip(&job.lambdas).for_each(|(entry, lambda)| entry.1 = *lambda);
    }

    /// Makes multipliers of any iterate, and returns the bound that they are expected to prove.
    ///
    /// The dual matrix `Z` need only be semidefinite on the face. A shift of its diagonal makes it
    /// definite there, and then Schur's complement gives the `beta` that makes it so everywhere. Half
    /// of what the budget spares goes into the shift, because a smaller `beta` excludes more sizes.
    fn repair(
        &mut self,
        problem: &Problem,
        aim: Aim,
        normal: &Col<f64>,
        context: &Context<'_>,
    ) -> Option<f64> {
        let (job, order) = (&self.splitting, self.scales.len());
        let scale = |i: usize| f64::from(self.scales[i]);
        let own = |i: usize| f64::from(job.slack.row(i)[i]);
        let mut dual = Mat::from_fn(order, order, |i, j| f64::from(job.cost.row(j)[i]));
        let mut objective = 0.0;
        for (terms, lambda) in self.pool.iter().filter(|entry| entry.1 > 0.0) {
            objective += f64::from(*lambda) * (1.0 - terms.width() as f64);
            for (i, j, sign) in pool::pairs(terms) {
                dual[(i, j)] -= f64::from(sign * lambda) / (scale(i) * scale(j));
                dual[(j, i)] = dual[(i, j)];
            }
        }
        for i in 0..order {
            dual[(i, i)] = own(i);
            objective -= own(i) * scale(i).powi(2);
        }
        self.objective = problem.constant() + problem.cost_unit * objective;

        let square = normal.squared_norm_l2();
        let unit = normal / square.sqrt().max(f64::MIN_POSITIVE);
        let image = &dual * &unit;
        let corner = unit.transpose() * &image;
        // Z on the face, with an eigenvalue along the normal that is not the least.
        let lift = corner + dual.norm_l2();
        let mut face = Mat::from_fn(order, order, |i, j| {
            dual[(i, j)] - unit[i] * image[j] - image[i] * unit[j] + lift * unit[i] * unit[j]
        });
        if !face.is_all_finite() {
            return None;
        }
        context.proceed().ok()?;
        let least = face.self_adjoint_eigenvalues(Side::Lower).ok()?[0];
        context.proceed().ok()?;
        let trace: f64 = (0..order).map(|i| scale(i).powi(2)).sum();
        let bound = self.objective + problem.cost_unit * least * trace;
        let spare = (bound - aim.budget) / problem.cost_unit;
        let shift = (spare / 2.0).max(LEAST_LOSS) / trace - least;

        (0..order).for_each(|i| face[(i, i)] += shift);
        let across = image - &unit * corner;
        let needed = across.transpose() * face.llt(Side::Lower).ok()?.solve(&across);
        let beta = if square > 0.0 { (needed - corner - shift) / square } else { 0.0 };
        let diagonal = (0..order).map(|i| -(own(i) + shift) * scale(i).powi(2));
        let sign_row = (order > problem.order()).then(|| problem.imbalance(aim.size));
        self.multipliers = pool::multipliers(problem, &self.pool, diagonal, beta, sign_row);
        Some(bound - problem.cost_unit * LEAST_LOSS)
    }

    /// On thousands of vertices each part takes up to a second, so a stop is heeded between them.
    async fn try_round(
        &mut self,
        problem: &Problem,
        aim: Aim,
        tools: &mut Tools<'_>,
    ) -> Option<f64> {
        if self.size.is_none() {
            self.begin(problem, aim.size, tools).await?;
        }
        self.size = Some(aim.size);
        let normal = self.normal(problem, aim.size);
        tools.context.proceed().ok()?;
        self.renew_cuts(problem.order(), tools);
        tools.context.proceed().ok()?;
        self.iterate(&normal, tools).await;
        tools.context.proceed().ok()?;
        self.vectors = pool::vectors_of(&self.splitting.primal, problem.order());
        self.repair(problem, aim, &normal, tools.context)
    }
}

impl Solver for Admm {
    fn round<'a>(
        &'a mut self,
        problem: &'a Problem,
        aim: Aim,
        tools: &'a mut Tools<'_>,
    ) -> LocalBoxFuture<'a, f64> {
        Box::pin(async move { self.try_round(problem, aim, tools).await.unwrap_or(f64::NAN) })
    }

    fn multipliers(&self, _problem: &Problem, _aim: Aim) -> Multipliers {
        self.multipliers.clone()
    }

    fn vectors(&self) -> &Block {
        &self.vectors
    }

    fn warm_start(&self) -> WarmStart {
        let kept = |entry: &(Terms, f32)| entry.1 > 0.0 && entry.0.fits(self.vectors.rows());
        WarmStart {
            neighbourhoods: Vec::new(),
            vectors: self.vectors.clone(),
            inequalities: self.pool.iter().copied().filter(kept).collect(),
            beta: self.beta,
        }
    }
}
