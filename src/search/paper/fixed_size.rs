//! The paper's two bounds for one size of the whole graph, solved until their ceilings are known.

use rand::SeedableRng;

use crate::{
    backend::{Engine, cpu},
    bound::WarmStart,
    problem::{Context, Floor, Halt, Instance, Node, Partition, Random},
    sdp::{Admm, Aim, Basic, Dual, Grade, Problem, Solver, Tools, Verified},
    work::Work,
};

/// How far above an integer, in cost units, a relaxation's value may be and yet be rounded down to
/// it. Single precision allows little less.
const RESOLUTION: f64 = 0.002;
/// Descents for one cheap bound; a dozen is the rule.
const MOST_DESCENTS: usize = 300;
/// ADMM rounds for one size, and those over which its progress is judged.
const MOST_ROUNDS: usize = 300;
const WINDOW: usize = 5;
/// ADMM goes on while, at its recent rate, it would reach the next integer in this many windows.
const HORIZON: f64 = 8.0;
/// With heavy edges the integers lie close, so it also ends this near its goal, in cost units.
const SOLVED: f64 = 0.01;

/// A floor on all cuts, verified but not yet applied to a node.
pub(super) struct Proof(Dual, Verified);

impl Proof {
    pub fn floor(&self) -> Floor {
        self.0.floor(self.1)
    }

    pub fn apply(self, context: &Context<'_>, root: &mut Node) {
        self.0.prove(self.1, context, root);
    }

    /// Verifies that the bound at this size passes `weight`.
    fn passing(mut dual: Dual, size: i64, weight: f64) -> Option<Self> {
        let spare = dual.promise(size) - weight;
        let verified = (spare > 0.0).then(|| dual.verify(0.999 * spare))??;
        Some(Self(dual, verified))
    }

    /// Verifies whatever the multipliers give.
    fn salvaged(mut dual: Dual, size: i64, problem: &Problem) -> Option<Self> {
        let verified = dual.verify_from(RESOLUTION * problem.cost_unit, dual.promise(size))?;
        Some(Self(dual, verified))
    }
}

/// Each size starts from the solution for the last, so neighbouring sizes should follow each other.
pub(super) struct FixedSize {
    problem: Problem,
    basic: Basic,
    admm: Option<Admm>,
    random: Random,
    scratch: cpu::Scratch,
}

impl FixedSize {
    pub fn new(instance: &Instance, seed: u64) -> Self {
        let whole = Partition::new(instance.vertex_count(), &[]).expect("no merges contradict");
        let (problem, mut random) = (Problem::new(instance, whole), Random::seed_from_u64(seed));
        let basic = Basic::new(
            &problem,
            &WarmStart::cold(problem.order(), &mut random).vectors,
            0.0,
            Grade::FINE,
        );
        Self { problem, basic, admm: None, random, scratch: cpu::Scratch::default() }
    }

    /// The cheap bound, or as much of it as passes `enough`.
    pub async fn cheap(
        &mut self,
        context: &Context<'_>,
        engine: &Engine,
        size: i64,
        enough: i64,
    ) -> Result<Option<Proof>, Halt> {
        let Self { problem, basic, random, scratch, .. } = self;
        let mut tools = Tools { context, engine, scratch, random, work: &mut Work::default() };
        let (unit, enough) = (problem.cost_unit, enough as f64);
        let dual = |basic: &Basic| Dual::new(problem, &basic.multipliers(problem, &Vec::new()));
        basic.aim(problem, size);
        basic.shake(0.05, tools.random);
        let mut tolerance = 1.0;
        for descents in 1..=MOST_DESCENTS {
            context.proceed()?;
            let (value, error) = basic.descend(tolerance, &mut tools).await;
            let value = problem.constant() + unit * value;
            let below = (value - RESOLUTION * unit).ceil() - 1.0;
            // A value past the budget gets a little more accuracy than it needs, to exclude more sizes.
            let room = if value > enough {
                (value - enough) / 8.0
            } else {
                (below + 1.0 - value).min(value - below) / 4.0
            };
            tolerance = (room / unit).max(RESOLUTION / 4.0);
            if descents > 1
                && error + 2.0 * basic.shortfall() <= tolerance
                && let Some(Proof(mut dual, verified)) =
                    dual(basic).and_then(|dual| Proof::passing(dual, size, below.min(enough)))
            {
                let near = size - problem.weight_unit as i64;
                let gains =
                    |now: &Floor, best: &Floor| (best.at(near) - now.at(near)) as f64 >= unit;
                let verified = dual.sharpen(verified, gains);
                return Ok(Some(Proof(dual, verified)));
            }
            if descents % 25 == 0 {
                basic.shake(0.02, tools.random);
            }
        }
        Ok(dual(basic).and_then(|dual| Proof::salvaged(dual, size, problem)))
    }

    /// The doubly non-negative bound with BQP cuts, or as much of it as passes `enough`. It is only
    /// pursued beyond `known`, a weight that every cut of this size is known to reach.
    pub async fn dnn(
        &mut self,
        context: &Context<'_>,
        engine: &Engine,
        size: i64,
        mut known: i64,
        enough: i64,
    ) -> Result<i64, Halt> {
        let Self { problem, admm, random, scratch, .. } = self;
        let admm = admm
            .get_or_insert_with(|| Admm::new(problem, WarmStart::cold(problem.order(), random), 3));
        let mut tools = Tools { context, engine, scratch, random, work: &mut Work::default() };
        let aim = Aim { size, budget: f64::INFINITY };
        let mut history = Vec::new();
        while known <= enough && history.len() < MOST_ROUNDS {
            context.proceed()?;
            let estimate = admm.round(problem, aim, &mut tools).await;
            context.proceed()?;
            let below = (estimate - RESOLUTION * problem.cost_unit).floor();
            if below >= known as f64
                && let Some(dual) = Dual::new(problem, &admm.multipliers(problem, aim))
                && let Some(proof) = Proof::passing(dual, size, below)
            {
                known = known.max(proof.floor().at(size) as i64);
            }
            history.push(admm.objective().max(estimate));
            let recent = &history[history.len().saturating_sub(WINDOW + 1)..];
            let (low, high) =
                recent.iter().fold((f64::MAX, f64::MIN), |(a, b), &x| (a.min(x), b.max(x)));
            let reachable = high + HORIZON * (high - low);
            let gainless = reachable <= known as f64 + RESOLUTION * problem.cost_unit
                || reachable <= estimate + SOLVED * problem.cost_unit;
            if estimate.is_nan() || (recent.len() > WINDOW && gainless) {
                break;
            }
        }
        Ok(known)
    }
}
