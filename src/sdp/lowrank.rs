//! The default relaxation solver: an augmented Lagrangian over unit vectors, `X = VV'`
//! (Burer and Monteiro).
//!
//! Rotations are free, so the balance `|s| = W - 2k` on `s = sum of w_i v_i` can be posed as the linear
//! `s = (W - 2k) e`, with a vector as its multiplier. That converges under a penalty no stiffer than
//! the graph itself, even for an even split, where `beta` has no finite optimum.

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
    /// The multiplier of the balance.
    pull: Vec<f32>,
    /// The curvature that each row has from the graph alone.
    curvatures: Vec<f32>,
    rounds: usize,
    /// Rounds in a row whose estimate passed the budget but did not verify.
    shortfalls: usize,
    /// The last round's aim and estimate.
    last: Option<(Aim, f64)>,
    cold: bool,
}

impl Lowrank {
    pub fn new(problem: &Problem, warm: WarmStart) -> Self {
        let (cost, weights) = (problem.cost(), problem.scaled_weights());
        let row = |ends: &[u32]| &cost.values[ends[0] as usize..ends[1] as usize];
        let curvatures: Vec<f32> =
            cost.first.windows(2).map(|ends| dot(row(ends), row(ends)).sqrt()).collect();
        let order = problem.order() as f32;
        let degree = cost.values.iter().map(|value| value.abs()).sum::<f32>() / order;
        let typical = curvatures.iter().sum::<f32>() / order;
        let (inequalities, lambdas): (Vec<_>, _) = warm.inequalities.into_iter().unzip();
        Self {
            cold: inequalities.is_empty(),
            descent: Descent {
                stiffness: (tune("STIFF", 1.0) as f32 * degree
                    + tune("STIFF2", 4.0) as f32 * typical
                    + 0.1)
                    / dot(&weights, &weights).max(1.0),
                penalty: tune("RHO", 0.04) as f32
                    * typical.max(0.25).powf(tune("RHOP", 0.0) as f32),
                cost,
                weights,
                inequalities,
                lambdas,
                vectors: warm.vectors,
                target: Vec::new(),
                compliance: Vec::new(),
                steps: 0,
                step_scale: 0.1,
                sum: Vec::new(),
                diagonal: Vec::new(),
                value: 0.0,
                residual: 0.0,
            },
            pull: warm.pull,
            curvatures,
            rounds: 0,
            shortfalls: 0,
            last: None,
        }
    }

    /// Descends, and takes a step in all multipliers. Returns the augmented Lagrangian's value.
    fn descend(&mut self, problem: &Problem, aim: Aim, steps: usize, tools: &mut Tools<'_>) -> f64 {
        let job = &mut self.descent;
        let columns = job.vectors.columns();
        if job.sum.len() != columns {
            job.sum = vec![0.0; columns];
            for (i, weight) in job.weights.iter().enumerate() {
                job.sum.iter_mut().zip(job.vectors.row(i)).for_each(|(sum, v)| *sum += weight * v);
            }
        }
        let offset: Vec<_> = self.pull.iter().map(|pull| pull / (2.0 * job.stiffness)).collect();
        let mut axis: Vec<_> =
            job.sum.iter().zip(&offset).map(|(sum, offset)| sum + offset).collect();
        normalise(&mut axis);
        let imbalance = (problem.imbalance(aim.size) as f64 / problem.weight_unit) as f32;
        let was_even = self.last.is_none_or(|(aim, _)| problem.imbalance(aim.size) == 0);
        let reach = if was_even || dot(&axis, &job.sum) >= 0.0 { imbalance } else { -imbalance };
        job.target = axis.iter().zip(&offset).map(|(axis, offset)| reach * axis - offset).collect();
        job.steps = steps;
        tools.run(Round::Descent(job));

        for ((pull, sum), target) in self.pull.iter_mut().zip(&job.sum).zip(&job.target) {
            *pull = 2.0 * job.stiffness * (sum - target);
        }
        let terms: usize = job.inequalities.iter().map(Terms::width).sum();
        let lanes = (terms + job.cost.values.len() / 3 + 20 * problem.order()) * columns / LANES;
        *tools.work += ((steps + 2) * (lanes * 3 / 2 + 1000)) as u64;
        let value = job.value - f64::from(job.stiffness * dot(&offset, &offset));
        problem.constant() + problem.cost_unit * value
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

    fn estimate_curvatures(&mut self) {
        let job = &mut self.descent;
        let mut curvatures: Vec<_> = self
            .curvatures
            .iter()
            .zip(&job.weights)
            .map(|(own, weight)| 0.1 + 2.0 * own + job.stiffness * weight * weight)
            .collect();
        let share = tune("PRE", 1.0) as f32 * job.penalty;
        for inequality in &job.inequalities {
            let each = share / inequality.width() as f32;
            inequality.terms().iter().for_each(|term| curvatures[usize::from(term / 2)] += each);
        }
        job.compliance = curvatures.into_iter().map(f32::recip).collect();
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
        self.pull.resize(columns + LANES, 0.0);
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
            if grow
                && let Some(dual) =
                    Dual::new(problem, &self.lagrangian_multipliers(problem, last, 1.0))
            {
                self.grow_rank(&dual, tools);
            }
            if !passed || self.shortfalls % tune("RESEP", 3.0) as usize == 0 {
                self.renew_inequalities(tools);
            }
        }
        self.estimate_curvatures();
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
                "  k={} r={} f={estimate:.2} need>{} {widths:?} act={} rank={} weak={:.3} |s|={:.2} pull={:.2} res={:.4} ms={}",
                aim.size,
                self.rounds,
                aim.budget,
                job.lambdas.iter().filter(|l| **l > 0.0).count(),
                job.vectors.columns(),
                self.weakest_direction() * 100.0 / problem.order() as f32,
                dot(&job.sum, &job.sum).sqrt(),
                dot(&self.pull, &self.pull).sqrt(),
                job.residual.sqrt(),
                *tools.work / 1000000
            );
        }
        estimate
    }

    fn multipliers(&self, problem: &Problem, aim: Aim) -> Multipliers {
        self.lagrangian_multipliers(problem, aim, f32::INFINITY)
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
            pull: self.pull.clone(),
        }
    }
}

impl Lowrank {
    /// The multipliers, with `beta` at most `stiffest` times the descent's own stiffness.
    fn lagrangian_multipliers(&self, problem: &Problem, aim: Aim, stiffest: f32) -> Multipliers {
        let job = &self.descent;
        let imbalance = (problem.imbalance(aim.size) as f64 / problem.weight_unit) as f32;
        let strength = dot(&self.pull, &self.pull).sqrt();
        // At an even split any beta serves, and the bound loses about strength^2 / beta.
        let ample = job.stiffness.max(1.0) + 100.0 * strength * strength;
        let along = dot(&self.pull, &job.sum);
        let beta = if imbalance == 0.0 {
            ample
        } else if tune("BETA", 0.0) > 0.0 {
            along / (2.0 * dot(&job.sum, &job.sum))
        } else {
            strength.copysign(along) / (2.0 * imbalance)
        };
        let beta = f64::from(beta.min(ample).min(stiffest * job.stiffness));
        let unit = problem.cost_unit;
        let pool = job.inequalities.iter().zip(&job.lambdas).filter(|entry| *entry.1 > 0.0);
        let diagonal = job.diagonal.iter().zip(&problem.diagonal);
        Multipliers {
            beta: if problem.total == 0 { 0.0 } else { beta * unit / problem.weight_unit.powi(2) },
            anchor: None,
            inequalities: pool.map(|(&terms, &lambda)| (terms, f64::from(lambda) * unit)).collect(),
            diagonal: diagonal.map(|(&y, &own)| f64::from(y) * unit + own as f64 / 4.0).collect(),
        }
    }
}
