//! The spectral and the basic semidefinite bound, on graphs too large for dense matrices.
//!
//! Each attempt takes multipliers, the spectral ones first and then those of a low-rank descent at the
//! weakest size, and bounds the least eigenvalue of their matrix by Lanczos's iteration. That gives a
//! probable floor, which closes nothing. Where a sparse factorisation fits, it is then proved.

mod eigenvalue;
mod factor;
mod floor;
#[cfg(test)]
mod tests;

use pollster::block_on;
use rand::SeedableRng;
use serde::{Deserialize, Serialize};

pub(crate) use self::eigenvalue::ERROR_PROBABILITY;
use self::{eigenvalue::Eigenvalue, factor::Elimination};
use super::{
    Multipliers, Problem, Tools, WarmStart,
    basic::{Basic, Grade},
    cost,
    pool::Pool,
};
use crate::{
    backend::{Engine, Round, cpu},
    problem::{Context, Floor, Halt, Instance, Node, Partition, Random},
    work::Work,
};

/// An iteration or a descent ends when it is within this share of its limit.
const TOLERANCE: f64 = 0.002;
/// A floor must promise this factor over the known one to be worth more work.
const WORTHWHILE: f64 = 1.01;
/// An estimate below this share of its budget is far short.
const FAR_SHORT: f64 = 0.25;
/// The most steps of one iteration, and rounds of one descent.
const MOST_STEPS: usize = 20_000;
const MOST_ROUNDS: usize = 200;
/// A descent takes about a kilobyte for each vertex, and a round of it cannot pause.
const LARGEST_DESCENT: usize = 250_000;
const RANK: usize = 16;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SparseBound {
    /// Floors for all cuts, of which none is false but with [`ERROR_PROBABILITY`].
    pub probable: Vec<Floor>,
    /// Iterations begun. Each has a start of its own, and its own part of that probability.
    attempts: u32,
    /// Whether the spectral multipliers are done with, and the sizes at which a descent is.
    spectral: bool,
    tried: Vec<i64>,
    pub spent: Work,
    /// Whether the latest estimate was far below its budget, as it is on a mesh.
    pub is_far_short: bool,
    /// A checkpoint leaves the attempt in hand to be made again.
    #[serde(skip)]
    stage: Option<Stage>,
    #[serde(skip)]
    relaxation: Option<Box<(Problem, Basic, cpu::Scratch)>>,
    #[serde(skip)]
    elimination: Option<Option<Elimination>>,
}

enum Stage {
    /// With the values of the rounds so far.
    Descent {
        size: i64,
        values: Vec<f64>,
    },
    Iteration(Box<Attempt>, Box<Eigenvalue>),
    /// With the eigenvalue to prove.
    Proof(Box<Attempt>, f64),
}

/// Multipliers whose diagonal can rise by the least eigenvalue times the metric.
struct Attempt {
    multipliers: Multipliers,
    metric: Vec<f64>,
    /// The size that they suit, unless they are the spectral ones.
    size: Option<i64>,
}

impl Attempt {
    /// With `D = Diag(w)` and `y = 0`, `beta` moves the null vector of `L` above `lambda_2`.
    fn spectral(instance: &Instance) -> Self {
        let (total, metric) = (instance.total as f64, instance.vertex_weights.iter());
        let beta = instance.graph.total_weight() as f64 / total.powi(2);
        let diagonal = vec![0.0; instance.vertex_count()];
        let multipliers = Multipliers { beta, diagonal, ..Multipliers::default() };
        Self { multipliers, metric: metric.map(|&w| w as f64).collect(), size: None }
    }

    /// Multipliers that are feasible if the least eigenvalue is at least `mu`. The spectral ones then
    /// need only move the null vector to `mu`, or just past it.
    fn shifted(&self, instance: &Instance, mu: f64) -> Multipliers {
        let Multipliers { beta, diagonal, .. } = &self.multipliers;
        let beta = self.size.map_or(mu.max(0.0) / instance.total as f64, |_| *beta);
        let diagonal = diagonal.iter().zip(&self.metric).map(|(y, d)| y + mu * d).collect();
        Multipliers { beta, diagonal, ..Multipliers::default() }
    }

    /// About the floor of [`Self::shifted`] at a size.
    fn promise(&self, instance: &Instance, mu: f64, size: i64) -> f64 {
        let Multipliers { beta, diagonal, .. } = self.shifted(instance, mu);
        diagonal.iter().sum::<f64>() - beta * ((instance.total - 2 * size) as f64).powi(2)
    }

    /// Whether that would raise the node noticeably, where it is most likely to.
    fn would_raise(&self, context: &Context<'_>, mu: f64, node: &Node) -> bool {
        let sizes = [self.size, node.weakest(&context.goal()), node.live.largest()];
        sizes.into_iter().flatten().any(|size| {
            self.promise(context.instance, mu, size) > WORTHWHILE * node.floor_at(size) as f64
        })
    }
}

impl SparseBound {
    /// The least that the next step takes.
    pub fn next_cost(&self, instance: &Instance) -> Work {
        match (&self.stage, &self.elimination) {
            (Some(Stage::Proof(..)), Some(Some(elimination))) => elimination.cost,
            _ => cost::lanczos_start(instance.vertex_count(), instance.graph.edge_count()),
        }
    }

    /// Works for about `quota`. `root` has no merges. False if there is nothing to do at present.
    pub fn advance(
        &mut self,
        context: &Context<'_>,
        (engine, root): (&Engine, &mut Node),
        quota: Work,
    ) -> Result<bool, Halt> {
        let instance = context.instance;
        let seed = root.child_id(u64::MAX - 1 - u64::from(self.attempts));
        let random = &mut Random::seed_from_u64(seed);
        self.stage = match self.stage.take() {
            None if !self.spectral => {
                Some(self.begin(instance, Attempt::spectral(instance), random))
            }
            None => match self.next_size(context, root) {
                Some(size) => Some(Stage::Descent { size, values: Vec::new() }),
                None => return Ok(false),
            },
            Some(Stage::Descent { size, values }) => {
                self.descend(context, (engine, root), (size, values), random)
            }
            Some(Stage::Iteration(attempt, eigenvalue)) => {
                self.iterate(context, (engine, root), (attempt, eigenvalue), quota)
            }
            Some(Stage::Proof(attempt, mu)) => {
                if let Err(halt) = self.prove(context, root, &attempt, mu) {
                    self.stage = Some(Stage::Proof(attempt, mu));
                    return Err(halt);
                }
                self.end(attempt.size)
            }
        };
        Ok(true)
    }

    fn end(&mut self, size: Option<i64>) -> Option<Stage> {
        self.spectral = true;
        self.tried.extend(size);
        None
    }

    /// The weakest size, unless a descent has been near it.
    fn next_size(&self, context: &Context<'_>, root: &Node) -> Option<i64> {
        let size = root.assuming(&self.probable, &context.goal()).weakest(&context.goal())?;
        let near = |&tried: &i64| 16 * (tried - size).abs() <= size;
        (context.instance.vertex_count() <= LARGEST_DESCENT && !self.tried.iter().any(near))
            .then_some(size)
    }

    fn begin(&mut self, instance: &Instance, attempt: Attempt, random: &mut Random) -> Stage {
        self.attempts += 1;
        self.spent += cost::lanczos_start(instance.vertex_count(), instance.graph.edge_count());
        let start = (self.attempts, random);
        let eigenvalue = Eigenvalue::new(instance, &attempt.multipliers, &attempt.metric, start);
        Stage::Iteration(Box::new(attempt), Box::new(eigenvalue))
    }

    /// One round. A descent's value falls towards the bound, so a useless one shows early.
    fn descend(
        &mut self,
        context: &Context<'_>,
        (engine, root): (&Engine, &Node),
        (size, mut values): (i64, Vec<f64>),
        start: &mut Random,
    ) -> Option<Stage> {
        let (instance, random) = (context.instance, &mut Random::seed_from_u64(root.id));
        let (problem, basic, scratch) = &mut **self.relaxation.get_or_insert_with(|| {
            let partition = Partition::new(instance.vertex_count(), &[]).expect("it has no merge");
            let problem = Problem::new(instance, partition);
            let vectors = WarmStart::cold(problem.order(), random).vectors;
            let basic = Basic::of_rank(&problem, (&vectors, RANK), 0.0, Grade::ROUGH);
            Box::new((problem, basic, cpu::Scratch::default()))
        });
        if values.is_empty() {
            basic.aim(problem, size);
        }
        let known = root.assuming(&self.probable, &context.goal()).floor_at(size) as f64;
        let tolerance = 4.0 * TOLERANCE * values.last().map_or(f64::INFINITY, |last| last.abs());
        let mut tools = Tools { context, engine, scratch, random, work: &mut self.spent };
        let (value, error) = block_on(basic.descend(tolerance / problem.cost_unit, &mut tools));
        // A round that was cut short has no value.
        if context.proceed().is_err() {
            return Some(Stage::Descent { size, values });
        }
        let (value, error) =
            (problem.constant() + problem.cost_unit * value, problem.cost_unit * error);
        values.push(value);
        let is_far_short = value < FAR_SHORT * context.goal().budget(size) as f64;
        // The first values say little, and have far to fall.
        self.is_far_short = is_far_short || self.is_far_short && values.len() < 3;
        let earlier = values[values.len() * 2 / 3 - usize::from(values.len() > 1)];
        let settled = values.len() > 6 && (earlier - value).abs() + error < TOLERANCE * value;
        let is_useless = value + 2.0 * error < WORTHWHILE * known && values.len() > 3;
        if is_useless || !value.is_finite() {
            return self.end(Some(size));
        } else if !settled && values.len() < MOST_ROUNDS {
            return Some(Stage::Descent { size, values });
        }
        // A row's error grows with its degree.
        let metric = (0..problem.order()).map(|v| problem.diagonal[v].max(1) as f64).collect();
        let multipliers = basic.multipliers(problem, &Pool::default());
        Some(self.begin(instance, Attempt { multipliers, metric, size: Some(size) }, start))
    }

    fn iterate(
        &mut self,
        context: &Context<'_>,
        (engine, root): (&Engine, &Node),
        (attempt, mut eigenvalue): (Box<Attempt>, Box<Eigenvalue>),
        quota: Work,
    ) -> Option<Stage> {
        let (instance, job) = (context.instance, &mut eigenvalue.job);
        let step = cost::lanczos_step(instance.vertex_count(), instance.graph.edge_count());
        job.steps = ((quota.0 / step.0) as usize).clamp(1, 16 + job.coefficients.len() / 4);
        block_on(engine.run(Round::Lanczos(job), &mut cpu::Scratch::default()));
        self.spent += step * (job.steps + 1) + cost::eigenvalue_bounds(job.coefficients.len());

        let steps = job.coefficients.len();
        let (bound, estimate) = (eigenvalue.bound(), eigenvalue.estimate());
        let size = attempt.size.unwrap_or(instance.total / 2);
        let [floor, limit] = [bound, estimate].map(|mu| attempt.promise(instance, mu, size));
        self.is_far_short = limit < FAR_SHORT * context.goal().budget(size) as f64;
        if floor > 0.0 {
            // An attempt's later floors cover its earlier ones.
            let floor = floor::rounded(instance, &attempt.shifted(instance, bound));
            self.probable.resize(self.attempts as usize, Floor::Constant(0));
            self.probable[self.attempts as usize - 1] = floor.unwrap_or(Floor::Constant(0));
        }
        if !attempt.would_raise(context, estimate, root) {
            self.end(attempt.size)
        } else if floor >= (1.0 - TOLERANCE) * limit || steps >= MOST_STEPS {
            let bisection = attempt.promise(instance, bound, instance.total / 2);
            self.elimination.get_or_insert_with(|| Elimination::find(&instance.graph, bisection));
            Some(Stage::Proof(attempt, bound))
        } else {
            Some(Stage::Iteration(attempt, eigenvalue))
        }
    }

    fn prove(
        &mut self,
        context: &Context<'_>,
        root: &mut Node,
        attempt: &Attempt,
        mu: f64,
    ) -> Result<(), Halt> {
        let instance = context.instance;
        if !attempt.would_raise(context, mu, root) {
            return Ok(());
        }
        let Some(Some(elimination)) = &self.elimination else { return Ok(()) };
        // The factorisation needs a margin in every direction, that of the null vector too.
        let size = attempt.size.unwrap_or(instance.total / 2);
        let margin =
            1e-4 * attempt.promise(instance, mu, size) / attempt.metric.iter().sum::<f64>();
        let beta = attempt.shifted(instance, mu).beta;
        let multipliers = Multipliers { beta, ..attempt.shifted(instance, mu - margin) };
        self.spent += elimination.cost;
        elimination.prove(context, root, &multipliers)
    }
}
