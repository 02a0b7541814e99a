//! What a root does when its tree is out of reach: it raises the weakest size, again and again.
//!
//! Aiming at budgets that cannot be met would prove little. So the solver climbs at the size where the
//! floors allow the least value, settles for a little less than it has reached, proves that, and moves on.

use super::{Aim, Dual, Problem};
use crate::problem::{Context, Node, Sizes};

/// A tree is out of reach if the root falls short by this many mean edge weights, times the root of the
/// mean degree. Above the following order a branching gains less and costs more, so less is enough.
const SHORTFALL: f64 = 5.0;
const SMALL_ORDER: f64 = 400.0;
/// Automorphisms shrink a tree, so with them it takes this many times as much.
const SYMMETRIC: f64 = 2.5;
/// An estimate is expected to gain as much again as it would in this many times its rounds so far.
const OUTLOOK: f64 = 1.5;
/// Rounds over which the gain is measured.
const WINDOW: usize = 3;
/// Climbing at a size ends when this many more rounds would not double what it has gained.
const HORIZON: f64 = 30.0;
const MOST_ROUNDS: usize = 60;
/// A size is left alone if its floor cannot rise by this share.
const LEAST_GAIN: f64 = 0.002;
/// The share of the gain that is given up so that the multipliers can become feasible, and the rounds
/// that they get for it.
const SLACK: f64 = 0.1;
const CLOSING_ROUNDS: usize = 2;
/// While no proof succeeds, they get as many again, up to this many in all.
const MOST_CLOSING_ROUNDS: usize = 6;
/// Sizes at which nothing is gained, before the root gives up and branches.
const MOST_FAILURES: usize = 6;
/// A node forgets floors, so without this limit the same sizes could gain for ever.
const MOST_PROOFS: usize = 96;
/// The first aim stays this part of the total weight away from an even split, where floors are narrow.
const FIRST_MARGIN: i64 = 24;

/// What a size's estimates rise by in a round, and what they are expected to come to.
fn trend(estimates: &[f64]) -> Option<(f64, f64)> {
    let [earlier, .., last] = *estimates.last_chunk::<{ WINDOW + 1 }>()?;
    let rate = ((last - earlier) / WINDOW as f64).abs();
    Some((rate, last + OUTLOOK * rate * estimates.len() as f64))
}

/// What to do after a round.
pub(super) enum Next {
    Round,
    Prove,
    /// Turn to another size.
    Turn,
}

pub(super) struct Levelling {
    /// The size that showed the tree to be out of reach, and what its estimates were to come to.
    witness: (i64, f64),
    /// The cut weight that branching can make up.
    shortfall: f64,
    /// The sizes that may still gain.
    hopeful: Sizes,
    failures: usize,
    proofs: usize,
    margin: i64,
    /// The size in hand. While it closes, the value to reach and the rounds so far.
    size: Option<i64>,
    closing: Option<(f64, usize)>,
    /// What the last proof gave up of its promise.
    loss: f64,
}

impl Levelling {
    /// `None` unless a size's estimates show that its budget is out of reach.
    pub fn new(
        context: &Context<'_>,
        problem: &Problem,
        is_symmetric: bool,
        node: &Node,
        aim: Aim,
        estimates: &[f64],
    ) -> Option<Self> {
        let order = problem.order() as f64;
        let degree = problem.diagonal.iter().sum::<i64>() as f64 / problem.cost_unit / order;
        let shortfall = SHORTFALL * degree.sqrt() * (SMALL_ORDER / order).min(1.0);
        let shortfall = if is_symmetric { SYMMETRIC * shortfall } else { shortfall };
        let shortfall = shortfall * problem.cost_unit;
        // Early estimates swing, so one trend can be flat by chance.
        let (now, before) = (estimates.get(2..)?, estimates.get(2..estimates.len() - 1)?);
        let levelling = Self {
            witness: (aim.size, trend(now)?.1.max(trend(before)?.1)),
            shortfall,
            hopeful: node.live.clone(),
            failures: 0,
            proofs: 0,
            margin: problem.total / FIRST_MARGIN,
            size: None,
            closing: None,
            loss: 0.0,
        };
        Some(levelling).filter(|levelling| levelling.is_called_for(context, node))
    }

    /// Whether the tree is still out of reach. A better cut, or floors above the forecast, can change that.
    pub fn is_called_for(&self, context: &Context<'_>, node: &Node) -> bool {
        let (goal, (size, forecast)) = (context.goal(), self.witness);
        let denominator = |size| goal.denominator.at(size) as f64;
        let scaled =
            |weakest| node.floor_at(weakest) as f64 / denominator(weakest) * denominator(size);
        let is_beyond = |reach: f64| goal.budget(size) as f64 > reach + self.shortfall;
        node.live.largest() >= Some(size / 2)
            && is_beyond(forecast)
            && node.weakest(&goal).map(scaled).is_some_and(is_beyond)
    }

    /// Whether a size is in hand.
    pub fn has_aim(&self) -> bool {
        self.size.is_some()
    }

    pub fn is_exhausted(&self) -> bool {
        self.failures >= MOST_FAILURES || self.proofs >= MOST_PROOFS || self.hopeful.is_empty()
    }

    /// The aim of the next round. `None` if no size can gain.
    pub fn aim(&mut self, context: &Context<'_>, node: &Node) -> Option<Aim> {
        let goal = context.goal();
        if self.size.is_none() && !self.is_exhausted() {
            let mut hopeful = node.clone();
            hopeful.restrict(&self.hopeful);
            self.hopeful.clone_from(&hopeful.live);
            let (weakest, smallest) = (hopeful.weakest(&goal)?, hopeful.live.smallest()?);
            let highest = (context.instance.total / 2 - self.margin).max(smallest);
            self.margin /= if weakest > highest { 2 } else { 1 };
            self.size = Some(weakest.min(highest));
        }
        let size = self.size?;
        Some(Aim { size, budget: self.closing.map_or(goal.budget(size) as f64, |close| close.0) })
    }

    /// `estimates` are those of the size in hand.
    pub fn review(&mut self, node: &Node, aim: Aim, estimates: &[f64]) -> Next {
        if let Some((_, rounds)) = &mut self.closing {
            *rounds += 1;
            return if rounds.is_multiple_of(CLOSING_ROUNDS) { Next::Prove } else { Next::Round };
        }
        let (Some((rate, limit)), [.., estimate]) = (trend(estimates), estimates) else {
            return Next::Round;
        };
        let known = node.floor_at(aim.size) as f64;
        let gain = estimate - known;
        let is_late = estimates.len() >= MOST_ROUNDS;
        let hope = if is_late { gain } else { limit - known };
        if hope.is_nan() || hope <= LEAST_GAIN * known.abs() {
            return self.fail(aim.size);
        } else if is_late || gain > HORIZON * rate || *estimate > aim.budget {
            self.closing = Some((estimate - SLACK * gain, 0));
        }
        Next::Round
    }

    /// Proves as much of a dual's promise as a few factorisations confirm. Gives their number.
    pub fn prove(&mut self, context: &Context<'_>, node: &mut Node, dual: Option<Dual>) -> usize {
        let (closing, size) = (self.closing.take(), self.size.take());
        let (Some(size), Some(mut dual)) = (size, dual) else {
            self.failures += 1;
            return 0;
        };
        let (known, mut attempts) = (node.floor_at(size) as f64, 0);
        let gain = dual.promise(size) - known;
        let mut loss = (self.loss / 2.0).min(gain / 4.0).max(gain / 32.0);
        while loss > 0.0 && loss < gain - LEAST_GAIN * known.abs() && context.proceed().is_ok() {
            attempts += 1;
            if let Some(verified) = dual.verify(loss) {
                (self.loss, self.proofs) = (loss, self.proofs + 1);
                dual.prove(verified, context, node);
                break;
            }
            loss *= 2.0;
        }
        if node.floor_at(size) as f64 <= known {
            if attempts > 0 && closing.is_some_and(|(_, rounds)| rounds < MOST_CLOSING_ROUNDS) {
                (self.closing, self.size) = (closing, Some(size));
            } else {
                self.fail(size);
            }
        }
        attempts
    }

    fn fail(&mut self, size: i64) -> Next {
        let [below, above] =
            [self.hopeful.within(0, size * 3 / 4), self.hopeful.within(size * 9 / 8 + 1, i64::MAX)];
        (self.hopeful, self.size, self.failures) = (below.union(&above), None, self.failures + 1);
        Next::Turn
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        flow::tests::{Fixture, family},
        graph::Objective,
        options::Task,
        problem::{Floor, Partition},
    };

    #[test]
    fn a_false_forecast_neither_starts_levelling_nor_keeps_it_going() {
        let fixture = Fixture::new(family("hypercube:7"), Task::Solve, Objective::Expansion);
        let (context, mut node) = (fixture.context(), Node::root(&fixture.instance, 0));
        let problem = Problem::new(&fixture.instance, Partition::new(128, &[]).unwrap());
        let aim = Aim { size: 64, budget: context.goal().budget(64) as f64 };
        let after =
            |estimates: [f64; 7]| Levelling::new(&context, &problem, false, &node, aim, &estimates);
        assert!(after([0.0, 0.0, 0.0, 100.0, 200.0, 300.0, 100.0]).is_none());
        let levelling = after([100.0; 7]).unwrap();
        node.raise(Floor::Constant(aim.budget as i64 - 5), &context.goal());
        assert!(!node.is_closed() && !levelling.is_called_for(&context, &node));
    }
}
