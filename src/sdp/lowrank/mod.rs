//! The default relaxation solver: an augmented Lagrangian over unit vectors, `X = VV'`
//! (Burer and Monteiro).
//!
//! It works in two gears. While the estimate is below the budget, progress comes from new
//! inequalities and multiplier steps, so descents are short and the rank is low. Once the estimate
//! has passed, the multipliers must become nearly feasible, which takes a full rank and long descents.

mod inequalities;
mod invariant;
mod neighbourhoods;
mod rank;

use std::sync::Arc;

use self::{invariant::Invariant, neighbourhoods::Neighbourhoods, rank::Axes};
use super::{Aim, Dual, Multipliers, Problem, Solver, Tools, WarmStart, cost};
use crate::{
    backend::{Block, Descent, LANES, Round, Terms, dot},
    bound::Neighbourhood,
    problem::Instance,
    symmetry::Symmetry,
    work::Work,
};

/// The inequalities' penalty on a graph of degree 16. More moves the multipliers faster, and makes
/// each descent harder.
const PENALTY: f32 = 0.15;
/// The share of it while closing. A milder penalty lets the descent converge further.
const CLOSING_PENALTY: f32 = 0.45;
/// L-BFGS steps between two multiplier steps while climbing.
const CLIMBING_STEPS: f64 = 10.0;
/// The same while closing: at first, the factor for each further attempt, and at most.
const CLOSING_STEPS: (f64, f64, f64) = (40.0, 1.4, 120.0);
/// A descent is cut to about this much work, so that a stop is noticed in time.
const LONGEST_DESCENT: Work = Work::millis(200);
/// The mean square below which a column is idle, while climbing and while closing. Less raises the rank.
const IDLE_COLUMN: (f32, f32) = (1e-3, 1.5e-5);
/// Rounds of a cold start with triangles alone, which are the cheapest and gain most at first.
const NARROW_ROUNDS: usize = 6;
/// The safe bound falls short of the estimate by about this many times `sqrt(order * residual)`:
/// rarely less than the first, and rarely more than the second.
const LOSS_PER_RESIDUAL: (f64, f64) = (0.3, 6.0);
/// The share of the gap to the budget, and the least in cost units, that a finite `beta` may cost
/// at an even split.
const BALANCE_LOSS: (f64, f64) = (0.1, 0.15);

/// The penalty on an orbit of inequalities, over that of all its members together.
const ORBIT_PENALTY: f32 = 1.5;
/// More descents for a new size, on orbits. They cost far less than a verification, whose floor
/// excludes the more sizes the better the multipliers are.
const TURNING_DESCENTS: usize = 2;

/// How a solve shares out its effort.
#[derive(Clone, Copy)]
struct Pace {
    climbing_steps: f64,
    /// A factor for the inequalities that are sought for each row.
    separation: usize,
    horizons: (f64, f64),
}

/// A child's warm start is so good that branching costs only a few rounds.
const PLAIN: Pace = Pace { climbing_steps: CLIMBING_STEPS, separation: 1, horizons: (40.0, 5.0) };
/// Rounds on orbits are many times cheaper than a child's.
const ON_ORBITS: Pace = Pace { climbing_steps: 20.0, separation: 2, horizons: (80.0, 15.0) };

pub(super) struct Lowrank {
    descent: Descent,
    pace: Pace,
    penalty: f32,
    /// The order of `beta` at which the balance starts to bind.
    natural_beta: f32,
    /// Rounds left before wide inequalities are sought.
    narrow_rounds: usize,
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
    fn should_close(&self, aim: Aim) -> bool {
        let slack = self.estimate - aim.budget;
        slack > 0.0 && (self.closing_rounds > 0 || self.rounds < 3 || slack > 2.0 * self.gain)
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
        descent.beta = if cold { 4.0 * natural_beta } else { warm.beta };
        (descent.inequalities, descent.lambdas) = warm.inequalities.into_iter().unzip();
        Self {
            narrow_rounds: if descent.inequalities.is_empty() { NARROW_ROUNDS } else { 0 },
            penalty: PENALTY * row_length.max(0.25).sqrt(),
            descent,
            pace: PLAIN,
            natural_beta,
            collapsed: false,
            pursuit: None,
            invariant: None,
            neighbourhoods: None,
            inherited: warm.neighbourhoods,
        }
    }

    fn climb(
        &mut self,
        problem: &Problem,
        aim: Aim,
        pursuit: Pursuit,
        tools: &mut Tools<'_>,
    ) -> f64 {
        if pursuit.rounds % 3 == 1 && pursuit.closing_rounds == 0 {
            self.fit_rank(problem, false, tools);
        }
        self.renew_inequalities(problem, tools);
        (self.descent.penalty, self.descent.tolerance) = (self.penalty, 0.0);
        self.descend(problem, aim, self.pace.climbing_steps, tools)
    }

    fn close(
        &mut self,
        problem: &Problem,
        aim: Aim,
        pursuit: Pursuit,
        tools: &mut Tools<'_>,
    ) -> f64 {
        let slack = (pursuit.estimate - aim.budget) / problem.cost_unit;
        self.fit_rank(problem, true, tools);
        if pursuit.closing_rounds % 2 == 1 && slack < 1.0 {
            self.renew_inequalities(problem, tools);
        }
        self.descent.penalty = CLOSING_PENALTY * self.penalty;
        self.descent.tolerance =
            (slack / LOSS_PER_RESIDUAL.1).powi(2) as f32 / self.descent.vectors.rows() as f32;
        let (first, growth, most) = CLOSING_STEPS;
        self.descend(
            problem,
            aim,
            most.min(first * growth.powi(pursuit.closing_rounds as i32)),
            tools,
        )
    }

    /// Turns to a new size, with the inequalities that served the last.
    fn turn(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        let job = &mut self.descent;
        let turned = self.pursuit.take().is_some();
        if turned && job.beta > self.natural_beta {
            // Near an even split, |s| falls as 1 / beta.
            let change = (dot(&job.sum, &job.sum) + 0.1) / (balance(problem, aim) + 0.1);
            job.beta = (job.beta * change.sqrt().min(4.0)).max(self.natural_beta);
        }
        (job.penalty, job.tolerance) = (self.penalty, 0.0);
        self.descend(problem, aim, CLIMBING_STEPS, tools);
        for _ in 0..TURNING_DESCENTS {
            let Some(invariant) = self.invariant.as_mut().filter(|_| turned) else { break };
            invariant.shake(&mut self.descent, invariant::STRONG_SHAKE, tools.random);
            self.descend(problem, aim, self.pace.climbing_steps, tools);
        }
        self.descend(problem, aim, CLIMBING_STEPS, tools)
    }

    /// Sets how firmly the next descent holds `|s|^2 = (W - 2k)^2`, for `s = sum of w_i v_i`. At an even
    /// split no finite `beta` is optimal, so there it grows only while it holds the bound back.
    fn hold_balance(&mut self, problem: &Problem, aim: Aim) {
        let job = &mut self.descent;
        let sum = job.weighted_sum();
        let square = dot(&sum, &sum);
        (job.balance, job.balance_penalty) = (balance(problem, aim), 0.0);
        if job.balance >= 0.25 {
            let firmness = job.beta.abs().max(self.natural_beta);
            job.balance_penalty = 2.0 * firmness / job.balance.max(square).max(1.0);
        } else if problem.total > 0 {
            let gap = self.pursuit.map_or(f64::INFINITY, |last| (aim.budget - last.estimate).abs());
            let tolerable = (BALANCE_LOSS.0 * gap / problem.cost_unit).max(BALANCE_LOSS.1);
            let loss = job.beta * (square - job.balance);
            // Vectors that have collapsed to a cut of a nearby size stay there until beta outweighs it.
            let trapped =
                self.collapsed && f64::from(loss) * problem.cost_unit < 2.0 * gap && loss > 1e-3;
            let growth = if trapped {
                2.0
            } else if loss > tolerable as f32 {
                1.3
            } else {
                1.0
            };
            // Heavy vertices make sizes finer than a vertex, and telling them apart takes more.
            let stiffest = 1000.0 * (problem.weight_unit as f32 / 10.0).clamp(1.0, 10.0).powi(2);
            job.beta = (growth * job.beta).max(self.natural_beta).min(stiffest * self.natural_beta);
        }
    }

    /// Descends, and takes a step in all multipliers. Returns the augmented Lagrangian's value.
    fn descend(&mut self, problem: &Problem, aim: Aim, steps: f64, tools: &mut Tools<'_>) -> f64 {
        self.hold_balance(problem, aim);
        let job = &mut self.descent;
        let terms: usize = job.inequalities.iter().map(Terms::width).sum();
        // Under an action, each row is expanded and folded.
        let terms = terms
            + job.wide.values.len()
            + job.action.as_ref().map_or(0, |action| 4 * action.rows());
        let step_work = cost::descent_step(
            job.vectors.rows(),
            job.vectors.columns(),
            terms,
            job.cost.values.len(),
        );
        job.steps =
            steps.min(LONGEST_DESCENT.to_f64() / step_work.to_f64()).max(CLIMBING_STEPS) as usize;
        job.precondition();
        tools.run(Round::Descent(job));
        *tools.work += step_work * (job.steps + 2);
        self.invariant.iter_mut().for_each(|invariant| invariant.expand(job));
        problem.constant() + problem.cost_unit * job.value
    }

    /// While climbing, keeps just one idle column. While closing, keeps several, and sows them anew.
    fn fit_rank(&mut self, problem: &Problem, closing: bool, tools: &mut Tools<'_>) {
        let job = &mut self.descent;
        if let Some(invariant) = &mut self.invariant {
            let attempts = self.pursuit.map_or(0, |pursuit| pursuit.closing_rounds);
            return invariant.fit_rank(job, closing.then_some(attempts), tools.random);
        }
        let (order, rank) = (problem.order(), job.vectors.columns());
        *tools.work += cost::axes(order, rank);
        let Some(axes) = Axes::of(&job.vectors) else { return };
        let (idle, spare, least) =
            if closing { (IDLE_COLUMN.1, 8, rank) } else { (IDLE_COLUMN.0, 1, 0) };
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
            self.descent.vectors =
                axes.sown(kept, columns, if closing { idle } else { idle / 5.0 }, &dual, tools);
        }
    }
}

/// The value of `|s|^2` at the aim's size, in weight units.
fn balance(problem: &Problem, aim: Aim) -> f32 {
    (problem.imbalance(aim.size) as f64 / problem.weight_unit).powi(2) as f32
}

impl Solver for Lowrank {
    fn round(&mut self, problem: &Problem, aim: Aim, tools: &mut Tools<'_>) -> f64 {
        let Some(mut pursuit) = self.pursuit.filter(|pursuit| pursuit.size == aim.size) else {
            let estimate = self.turn(problem, aim, tools);
            self.pursuit =
                Some(Pursuit { size: aim.size, estimate, gain: 0.0, rounds: 1, closing_rounds: 0 });
            return estimate;
        };
        let closing = pursuit.should_close(aim);
        let estimate = if closing {
            self.close(problem, aim, pursuit, tools)
        } else {
            self.climb(problem, aim, pursuit, tools)
        };
        pursuit.gain = (pursuit.gain + (estimate - pursuit.estimate).max(0.0)) / 2.0;
        pursuit.estimate = estimate;
        pursuit.rounds += 1;
        pursuit.closing_rounds += usize::from(closing);
        self.pursuit = Some(pursuit);
        estimate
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
            self.penalty *= ORBIT_PENALTY * problem.order() as f32 / job.vectors.rows() as f32;
            (self.pace, self.pursuit) = (ON_ORBITS, None);
            self.inherited.clear();
        }
        let neighbourhoods =
            self.neighbourhoods.insert(Neighbourhoods::new(Arc::clone(&instance.graph)));
        neighbourhoods.load(problem, std::mem::take(&mut self.inherited), job);
    }

    fn is_ripe(&self, problem: &Problem, slack: f64) -> bool {
        let spread = f64::from(self.descent.residual * self.descent.vectors.rows() as f32).sqrt();
        slack > LOSS_PER_RESIDUAL.0 * spread * problem.cost_unit
    }

    fn horizons(&self) -> (f64, f64) {
        self.pace.horizons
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
