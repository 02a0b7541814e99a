//! The default relaxation solver: an augmented Lagrangian over unit vectors, `X = VV'`
//! (Burer and Monteiro).
//!
//! It works in two gears. While the estimate is below the budget, progress comes from new
//! inequalities and multiplier steps, so descents are short and the rank is low. Once the estimate
//! has passed, the multipliers must become nearly feasible, which takes a full rank and long descents.

mod balance;
mod inequalities;
mod invariant;
mod neighbourhoods;
mod rank;

use std::sync::Arc;

use futures_util::future::LocalBoxFuture;

use self::{invariant::Invariant, neighbourhoods::Neighbourhoods, rank::Axes};
use super::{Aim, Dual, Multipliers, Patience, Problem, Solver, Tools, WarmStart, cost};
use crate::{
    backend::{Block, Descent, LANES, Round, Terms, dot},
    bound::Neighbourhood,
    problem::Instance,
    symmetry::Symmetry,
    work::Work,
};

/// The inequalities' penalty on a graph of degree 16. More moves the multipliers faster, and makes
/// each descent harder.
const PENALTY: f32 = 0.33;
/// The share of it while closing. A milder penalty lets the descent converge further.
const CLOSING_PENALTY: f32 = 0.58;
/// A descent is cut to about this much work, so that a stop is noticed in time, but never below
/// these steps.
const LONGEST_DESCENT: Work = Work::millis(200);
const FEWEST_STEPS: f64 = 10.0;
const MOST_STEPS: f64 = 120.0;
/// The mean square below which a column is idle, while climbing and while closing. Less raises the rank.
const IDLE_COLUMN: (f32, f32) = (1.3e-3, 2.8e-5);
/// Idle columns that are kept while closing.
const SPARE_COLUMNS: usize = 4;
/// The safe bound falls short of the estimate by about this many times `sqrt(order * residual)`:
/// rarely less than the first, and rarely more than the second.
const LOSS_PER_RESIDUAL: (f64, f64) = (0.22, 4.3);
/// The share of the slack that is spent on a barrier while closing. It keeps `Z` off the boundary of
/// the cone, so that a rough descent already leaves it semidefinite.
const BARRIER: f64 = 0.36;
/// What is added to `V'V` under the barrier's logarithm, for a unit of its strength.
const BARRIER_SOFTNESS: f32 = 12.0;
/// Slack, in cost units, that is worth some more climbing: closing on less is slow.
const COMFORTABLE_SLACK: f64 = 0.1;
/// With this much slack, the last size's rank is more than the next one needs.
const AMPLE_SLACK: f64 = 6.0;

/// More descents for a new size, on orbits. They cost far less than a verification, whose floor
/// excludes the more sizes the better the multipliers are.
const TURNING_DESCENTS: usize = 2;

/// How a solve shares out its effort. Of a pair, the first is for climbing and the second for closing.
#[derive(Clone, Copy)]
struct Pace {
    /// L-BFGS steps between two multiplier steps.
    steps: (f64, f64),
    /// The factor on those for each further attempt to close.
    growth: f64,
    memory: (usize, usize),
    /// Rounds between two fittings of the rank.
    fitting: (usize, usize),
    /// Rounds of a cold start with triangles alone, which are the cheapest and gain most at first.
    narrow_rounds: usize,
    /// A factor for the inequalities that are sought for each row.
    separation: usize,
    patience: Patience,
}

/// A child's warm start is so good that branching costs only a few rounds.
const PLAIN: Pace = Pace {
    steps: (8.0, 18.0),
    growth: 1.17,
    memory: (1, 4),
    fitting: (6, 4),
    narrow_rounds: 1,
    separation: 1,
    patience: Patience { at_root: 40.0, below: 5.4, least_rounds: 5 },
};
/// Rounds on orbits are many times cheaper than a child's.
const ON_ORBITS: Pace = Pace {
    steps: (20.0, 40.0),
    growth: 1.4,
    memory: (6, 6),
    fitting: (3, 1),
    narrow_rounds: 6,
    separation: 2,
    patience: Patience { at_root: 80.0, below: 15.0, least_rounds: 7 },
};

pub(super) struct Lowrank {
    descent: Descent,
    pace: Pace,
    penalty: f32,
    /// The strength of the barrier while closing.
    barrier: f32,
    /// The order of `beta` at which the balance starts to bind.
    natural_beta: f32,
    /// Searches for inequalities so far, counting those of a warm start as many.
    searches: usize,
    /// Whether the vectors were on one line when last looked at.
    collapsed: bool,
    pursuit: Option<Pursuit>,
    /// Only at a root with a subgroup that suits.
    invariant: Option<Invariant>,
    /// Only on a graph with symmetry.
    neighbourhoods: Option<Neighbourhoods>,
    /// Those of the warm start, until there is a graph to go with them.
    inherited: Vec<(Neighbourhood, f32)>,
}

/// The work on one size.
#[derive(Clone, Copy)]
struct Pursuit {
    size: i64,
    estimate: f64,
    /// A running mean of the estimate's rise in a round.
    gain: f64,
    rounds: usize,
    closing_rounds: usize,
}

impl Pursuit {
    /// Climbing is cheaper than closing, so it goes on while it still widens the slack quickly.
    fn should_close(&self, aim: Aim, unit: f64) -> bool {
        let slack = self.estimate - aim.budget;
        let wanted = COMFORTABLE_SLACK * unit - slack;
        let is_nearly_comfortable = 0.0 < wanted && wanted < 8.0 * self.gain;
        let is_slow = self.rounds < 3 || slack > 2.0 * self.gain;
        slack > 0.0 && (self.closing_rounds > 0 || is_slow && !is_nearly_comfortable)
    }
}

impl Lowrank {
    pub fn new(problem: &Problem, warm: WarmStart) -> Self {
        let mut descent = Descent::new(problem.cost(), problem.scaled_weights(), warm.vectors);
        let (order, costs) = (problem.order() as f32, &descent.cost.values);
        let row_sum = costs.iter().map(|value| value.abs()).sum::<f32>() / order;
        let row_length = (dot(costs, costs) / order).sqrt();
        let natural_beta = (row_sum + 0.1) / dot(&descent.weights, &descent.weights).max(1.0);
        let cold = warm.beta == 0.0 && problem.total > 0;
        descent.beta = if cold { 1.5 * natural_beta } else { warm.beta };
        (descent.inequalities, descent.lambdas) = warm.inequalities.into_iter().unzip();
        Self {
            searches: if descent.inequalities.is_empty() { 0 } else { ON_ORBITS.narrow_rounds },
            penalty: PENALTY * row_length.max(0.25).cbrt(),
            descent,
            pace: PLAIN,
            natural_beta,
            barrier: 0.0,
            collapsed: false,
            pursuit: None,
            invariant: None,
            neighbourhoods: None,
            inherited: warm.neighbourhoods,
        }
    }

    async fn climb(
        &mut self,
        problem: &Problem,
        aim: Aim,
        pursuit: Pursuit,
        tools: &mut Tools<'_>,
    ) -> f64 {
        if pursuit.rounds % self.pace.fitting.0 == 1 && pursuit.closing_rounds == 0 {
            self.fit_rank(problem, false, tools).await;
        }
        self.renew_inequalities(problem, tools).await;
        (self.descent.penalty, self.descent.tolerance) = (self.penalty, 0.0);
        self.descend(problem, aim, self.pace.steps.0, tools).await
    }

    async fn close(
        &mut self,
        problem: &Problem,
        aim: Aim,
        pursuit: Pursuit,
        tools: &mut Tools<'_>,
    ) -> f64 {
        let slack = (pursuit.estimate - aim.budget) / problem.cost_unit;
        if pursuit.closing_rounds.is_multiple_of(self.pace.fitting.1) {
            self.fit_rank(problem, true, tools).await;
        }
        let is_tight = slack < if self.invariant.is_some() { 1.0 } else { COMFORTABLE_SLACK };
        if pursuit.closing_rounds % 2 == 1 && is_tight {
            self.renew_inequalities(problem, tools).await;
        }
        self.prepare_closing(slack);
        let steps = self.pace.steps.1 * self.pace.growth.powi(pursuit.closing_rounds as i32);
        self.descend(problem, aim, steps.min(MOST_STEPS), tools).await
    }

    /// `slack` is in cost units.
    fn prepare_closing(&mut self, slack: f64) {
        let job = &mut self.descent;
        job.penalty = CLOSING_PENALTY * self.penalty;
        job.tolerance = (slack / LOSS_PER_RESIDUAL.1).powi(2) as f32 / job.vectors.rows() as f32;
        self.barrier = (BARRIER * slack.min(1.0)) as f32 / job.vectors.columns() as f32;
    }

    /// Turns to a new size, with the inequalities that served the last.
    async fn turn(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        (self.descent.penalty, self.descent.tolerance) = (self.penalty, 0.0);
        let steps = self.pace.steps.0;
        let Some(last) = self.pursuit.take() else {
            self.descend(problem, aim, 0.75 * steps, tools).await;
            return self.descend(problem, aim, 0.75 * steps, tools).await;
        };
        self.loosen_balance(problem, aim);
        if self.invariant.is_some() {
            for _ in 0..TURNING_DESCENTS {
                self.descend(problem, aim, steps, tools).await;
                let (job, shake) = (&mut self.descent, invariant::STRONG_SHAKE);
                self.invariant.iter_mut().for_each(|own| own.shake(job, shake, tools.random));
            }
            self.descend(problem, aim, steps, tools).await;
            return self.descend(problem, aim, steps, tools).await;
        }

        // A neighbouring size is often excluded by nearly the same multipliers.
        (self.descent.inequalities, self.descent.lambdas) = self.active().into_iter().unzip();
        let slack = (last.estimate - aim.budget) / problem.cost_unit;
        if slack > AMPLE_SLACK {
            self.fit_rank(problem, false, tools).await;
        } else if last.closing_rounds > 0 && slack > 0.0 {
            self.prepare_closing(slack);
        }
        let first = self.descend(problem, aim, 1.25 * steps, tools).await;
        if (first - aim.budget) / problem.cost_unit > self.spread() {
            return first;
        }
        self.descend(problem, aim, steps, tools).await
    }

    /// `sqrt(order * residual)`
    fn spread(&self) -> f64 {
        f64::from(self.descent.residual * self.descent.vectors.rows() as f32).sqrt()
    }

    /// Descends, and takes a step in all multipliers. Returns the augmented Lagrangian's value.
    async fn descend(
        &mut self,
        problem: &Problem,
        aim: Aim,
        steps: f64,
        tools: &mut Tools<'_>,
    ) -> f64 {
        self.hold_balance(problem, aim);
        let job = &mut self.descent;
        let closing = job.tolerance > 0.0;
        job.memory = if closing { self.pace.memory.1 } else { self.pace.memory.0 };
        let (start_work, step_work) = cost::descent(job);
        let affordable = LONGEST_DESCENT.to_f64() / step_work.to_f64();
        job.steps = steps.min(affordable.max(FEWEST_STEPS)) as usize;
        job.field = Block::zeros(0, 0);
        if closing && self.barrier > 0.0 && job.action.is_none() {
            job.repel(self.barrier, BARRIER_SOFTNESS * self.barrier);
            *tools.work += cost::axes(job.vectors.rows(), job.vectors.columns()) / 6;
        }
        job.precondition();
        tools.run(Round::Descent(job)).await;
        *tools.work += start_work + step_work * (job.steps + job.steps / 8 + 1);
        self.invariant.iter_mut().for_each(|invariant| invariant.expand(job));
        let pushed = 2.0 * dot(job.field.values(), job.vectors.values());
        problem.constant() + problem.cost_unit * (job.value - f64::from(pushed))
    }

    /// While climbing, keeps just one idle column. While closing, keeps several, and sows them anew.
    async fn fit_rank(&mut self, problem: &Problem, closing: bool, tools: &mut Tools<'_>) {
        let job = &mut self.descent;
        if let Some(invariant) = &mut self.invariant {
            let attempts = self.pursuit.map_or(0, |pursuit| pursuit.closing_rounds);
            return invariant.fit_rank(job, closing.then_some(attempts), tools.random);
        }
        let (order, rank) = (problem.order(), job.vectors.columns());
        *tools.work += cost::axes(order, rank);
        let Some(axes) = Axes::of(&job.vectors) else { return };
        let (idle, spare, least) =
            if closing { (IDLE_COLUMN.1, SPARE_COLUMNS, rank) } else { (IDLE_COLUMN.0, 1, 0) };
        let kept = axes.stronger_than(idle);
        self.collapsed = !closing && kept == 1;
        let columns =
            (kept + spare).min(order).next_multiple_of(LANES).clamp(least, Block::MAX_RANK);
        if columns < rank {
            job.vectors = axes.truncated(columns);
        } else if (closing || columns > rank)
            && kept < columns
            && let Some(dual) = Dual::new(problem, &self.all_multipliers(problem))
        {
            *tools.work +=
                cost::verification(order) + cost::multipliers(self.descent.lambdas.len()) / 2;
            let strength = if closing { 5.0 * idle } else { idle / 5.0 };
            self.descent.vectors = axes.sown(kept, columns, strength, &dual, tools).await;
        }
    }

    async fn advance(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        let Some(mut pursuit) = self.pursuit.filter(|pursuit| pursuit.size == aim.size) else {
            let estimate = self.turn(problem, aim, tools).await;
            self.pursuit =
                Some(Pursuit { size: aim.size, estimate, gain: 0.0, rounds: 1, closing_rounds: 0 });
            return estimate;
        };
        let closing = pursuit.should_close(aim, problem.cost_unit);
        let estimate = if closing {
            self.close(problem, aim, pursuit, tools).await
        } else {
            self.climb(problem, aim, pursuit, tools).await
        };
        pursuit.gain = (pursuit.gain + (estimate - pursuit.estimate).max(0.0)) / 2.0;
        pursuit.estimate = estimate;
        pursuit.rounds += 1;
        pursuit.closing_rounds += usize::from(closing);
        self.pursuit = Some(pursuit);
        estimate
    }
}

impl Solver for Lowrank {
    fn round<'a>(
        &'a mut self,
        problem: &'a Problem,
        aim: Aim,
        tools: &'a mut Tools<'_>,
    ) -> LocalBoxFuture<'a, f64> {
        Box::pin(self.advance(problem, aim, tools))
    }

    fn multipliers(&self, problem: &Problem, _aim: Aim) -> Multipliers {
        self.all_multipliers(problem)
    }

    fn use_symmetry(
        &mut self,
        instance: &Instance,
        problem: &Problem,
        symmetry: &Symmetry,
        tools: &mut Tools<'_>,
    ) {
        if !tools.engine.allows_cpu() {
            return;
        }
        let job = &mut self.descent;
        if problem.order() == instance.vertex_count() {
            self.invariant = Invariant::restrict(job, &symmetry.group, tools);
        }
        if self.invariant.is_some() {
            // An inequality now stands for all its images.
            self.penalty *= problem.order() as f32 / job.vectors.rows() as f32;
            (self.pace, self.pursuit) = (ON_ORBITS, None);
            self.inherited.clear();
        }
        let neighbourhoods =
            self.neighbourhoods.insert(Neighbourhoods::new(Arc::clone(&instance.graph)));
        neighbourhoods.load(problem, std::mem::take(&mut self.inherited), job);
    }

    fn is_ripe(&self, problem: &Problem, slack: f64) -> bool {
        slack > LOSS_PER_RESIDUAL.0 * self.spread() * problem.cost_unit
    }

    fn patience(&self) -> Patience {
        self.pace.patience
    }

    fn vectors(&self) -> &Block {
        self.invariant.as_ref().map_or(&self.descent.vectors, |invariant| &invariant.vectors)
    }

    fn warm_start(&self) -> WarmStart {
        let inequalities = match &self.invariant {
            Some(invariant) => Terms::combined(invariant.spread(&self.active())),
            None => self.active(),
        };
        // A child has no use for the columns that the root kept in reserve.
        let axes = self.invariant.as_ref().and_then(|invariant| Axes::of(&invariant.vectors));
        let truncated = |axes: Axes| {
            axes.truncated((axes.stronger_than(IDLE_COLUMN.0) + 1).min(Block::MAX_RANK))
        };
        WarmStart {
            vectors: axes.map_or_else(|| self.vectors().clone(), truncated),
            inequalities,
            neighbourhoods: self.active_neighbourhoods(),
            beta: self.descent.beta,
        }
    }
}
