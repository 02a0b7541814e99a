//! Split & bound, the paper's Algorithms 1 and 2: one bisection problem for each size `k`.
//!
//! Where vertices have weights the sizes are too many to list, so each problem takes a band of them,
//! as wide as the average vertex.

use std::{ops::RangeInclusive, time::Duration};

use rand::SeedableRng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::fixed_size::FixedSize;
use crate::{
    certificate::{Branch, ProofLog},
    graph::Ratio,
    heuristic,
    outcome::SplitReport,
    problem::{Goal, Halt, Instance, Node, Random, Sizes},
    search::{clock::Clock, environment::Environment, race::Race},
};

/// The paper's number of further annealing trials for a size that survives pre-elimination.
const FURTHER_TRIALS: u64 = 30;
/// Child indices for the trials' seeds, far from those of any branch or race.
const TRIALS: u64 = 1 << 50;

#[derive(Serialize, Deserialize)]
struct Bisection {
    sizes: RangeInclusive<i64>,
    /// A child of the root that knows cheap bounds alone. While it is open, the size is in `I`.
    node: Node,
    /// `u_k`
    upper: Option<Ratio>,
}

/// The loops of the two algorithms. Each counts down the bisections that it has still to visit.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Stage {
    UpperBounds(usize),
    CheapBounds(usize),
    FurtherTrials(usize),
    Exact,
}

#[derive(Serialize, Deserialize)]
pub(in crate::search) struct Split {
    /// It holds the cheap bounds' proofs, and has a child for each bisection.
    root: Node,
    /// By ascending size; in the exact stage, those that are left, with the next one last.
    bisections: Vec<Bisection>,
    stage: Stage,
    /// The race for the last bisection.
    pub race: Option<Race>,
    /// The best lower bound reported so far.
    lower: Ratio,
    elimination: Duration,
    /// From the end of pre-elimination on. Its nodes leave out the race in progress.
    report: Option<SplitReport>,
    #[serde(skip)]
    solver: Option<Box<FixedSize>>,
}

impl Split {
    pub fn new(env: &Environment<'_>, root: Node) -> Self {
        let (context, instance) = (&env.context, env.context.instance);
        let width = (instance.total as u64).div_ceil(instance.vertex_count() as u64);
        let firsts: Vec<_> = (1..=*instance.sizes.end() as u64).step_by(width as usize).collect();
        let branch = Branch::Sizes { starts: firsts[1..].to_vec() };
        // The paper's figures owe nothing to the minimum cut, which the root already knows.
        let nodes = Node::root(instance, root.id).children(&branch, &context.goal());
        if let Some(log) = context.log {
            log.branch(root.id, &branch, &nodes.iter().map(|node| node.id).collect::<Vec<_>>());
        }
        let bisection = |(&first, node): (&u64, Node)| Bisection {
            sizes: first as i64..=*instance.sizes.end().min(&((first + width - 1) as i64)),
            node,
            upper: None,
        };
        Self {
            root,
            bisections: firsts.iter().zip(nodes).map(bisection).collect(),
            stage: Stage::UpperBounds(firsts.len()),
            race: None,
            lower: Ratio::ZERO,
            elimination: Duration::ZERO,
            report: None,
            solver: None,
        }
    }

    pub fn is_done(&self) -> bool {
        self.bisections.is_empty()
    }

    pub fn advance(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        if self.stage == Stage::Exact {
            return self.solve_exactly(env);
        }
        let clock = Clock::start(env.context.control, self.elimination, None);
        let stage = self.eliminate(env);
        self.elimination = clock.elapsed();
        self.stage = stage?;
        Ok(())
    }

    /// One pass through the body of a loop, from the largest size down.
    fn eliminate(&mut self, env: &Environment<'_>) -> Result<Stage, Halt> {
        let count = self.bisections.len();
        Ok(match self.stage {
            // Algorithm 1: u_k and l_k for each k, and I = {k : l_k < u*}.
            Stage::UpperBounds(0) => Stage::CheapBounds(count),
            Stage::UpperBounds(left) => {
                self.bisections[left - 1].anneal(env, 0..1)?;
                Stage::UpperBounds(left - 1)
            }
            Stage::CheapBounds(0) => Stage::FurtherTrials(count),
            Stage::CheapBounds(left) => {
                self.bound_cheaply(env, left - 1)?;
                Stage::CheapBounds(left - 1)
            }
            // Algorithm 2: a better u_k for each k in I, then h_k in ascending order of u_k.
            Stage::FurtherTrials(0) | Stage::Exact => {
                self.order_survivors(env);
                Stage::Exact
            }
            Stage::FurtherTrials(left) => {
                let bisection = &mut self.bisections[left - 1];
                if bisection.survives(&env.context.goal()) {
                    bisection.anneal(env, 1..1 + FURTHER_TRIALS)?;
                }
                Stage::FurtherTrials(left - 1)
            }
        })
    }

    /// A size's multipliers bound all other sizes too, a little below their own cheap bounds. One that
    /// they exclude is not in `I`, and is not solved.
    fn bound_cheaply(&mut self, env: &Environment<'_>, index: usize) -> Result<(), Halt> {
        let context = &env.context;
        let solver = (self.solver)
            .get_or_insert_with(|| Box::new(FixedSize::new(context.instance, self.root.id)));
        let mut last = None;
        for end in [Sizes::largest, Sizes::smallest] {
            let (goal, size) = (context.goal(), end(&self.bisections[index].node.live));
            let Some(size) = size.filter(|&size| last.replace(size) != Some(size)) else { break };
            let Some(proof) =
                pollster::block_on(solver.cheap(context, env.engine, size, goal.budget(size)))?
            else {
                continue;
            };
            let floor = proof.floor();
            proof.apply(context, &mut self.root);
            for Bisection { node, .. } in &mut self.bisections {
                node.live = floor.survivors(&node.live, &goal);
            }
            self.bisections[index].node.raise(floor, &goal);
        }
        Ok(())
    }

    fn order_survivors(&mut self, env: &Environment<'_>) {
        let goal = env.context.goal();
        self.solver = None;
        self.bisections.retain_mut(|bisection| bisection.survives(&goal));
        self.bisections.sort_by_key(|bisection| (bisection.upper.is_none(), bisection.upper));
        self.bisections.reverse();
        let cheap = self.bisections.iter_mut().map(|bisection| bisection.node.settle(&goal));
        self.report = Some(SplitReport {
            lower: cheap.fold(goal.ratio, Ratio::min),
            upper: goal.ratio,
            survivors: self.bisections.len() as u64,
            solved_in_root: 0,
            nodes: 0,
            elimination_seconds: self.elimination.as_secs_f64(),
        });
    }

    /// The budget of size `k` is below the paper's artificial bound `ceil(u* k)`, and falls with `u*`.
    fn solve_exactly(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        let Some(Bisection { sizes, node, .. }) = self.bisections.last() else { return Ok(()) };
        let race = self.race.get_or_insert_with(|| {
            let mut start = node.clone();
            if self.root.live.within(*sizes.start(), *sizes.end()).is_empty() {
                start.live = Sizes::default();
            }
            Race::new(env, start)
        });
        let advanced = race.advance(env);
        if let Some(mut race) = self.race.take_if(|race| race.is_done()) {
            if let Some(log) = env.context.log {
                race.commit(&env.context.goal(), log);
            }
            if let Some(report) = &mut self.report {
                report.nodes += race.nodes();
                let in_root = race.trees.iter().any(|tree| tree.is_done() && tree.nodes <= 1);
                report.solved_in_root += u64::from(in_root);
            }
            self.bisections.pop();
        }
        advanced
    }

    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        let waiting = self.bisections.len() - usize::from(self.race.is_some());
        let least = (self.bisections[..waiting].iter_mut())
            .map(|bisection| bisection.node.settle(goal))
            .chain(self.race.as_mut().map(|race| race.lower(goal)))
            .fold(goal.ratio, Ratio::min);
        self.lower = self.lower.max(least).max(self.root.settle(goal));
        self.lower
    }

    pub fn commit(&mut self, goal: &Goal, log: &ProofLog) -> u64 {
        if let Some(race) = &mut self.race {
            race.commit(goal, log);
        }
        self.root.id
    }

    pub fn phase(&self) -> &'static str {
        match self.stage {
            Stage::UpperBounds(_) | Stage::FurtherTrials(_) => "annealing",
            Stage::CheapBounds(_) => "elimination",
            Stage::Exact => self.race.as_ref().map_or("sdp", Race::phase),
        }
    }

    pub fn open(&self, instance: &Instance) -> (Sizes, u64) {
        let open = self.bisections.iter().filter(|bisection| !bisection.node.is_closed());
        let sizes = open.clone().fold(Sizes::default(), |all, one| all.union(&one.node.live));
        let below = self.race.as_ref().map_or(0, |race| race.open(instance).1.saturating_sub(1));
        (sizes, open.count() as u64 + below)
    }

    pub fn report(&self) -> Option<SplitReport> {
        let running = self.race.as_ref().map_or(0, Race::nodes);
        self.report.clone().map(|report| SplitReport { nodes: report.nodes + running, ..report })
    }
}

impl Bisection {
    /// The paper's "update I".
    fn survives(&mut self, goal: &Goal) -> bool {
        self.node.refresh(goal);
        !self.node.is_closed()
    }

    fn anneal(&mut self, env: &Environment<'_>, trials: std::ops::Range<u64>) -> Result<(), Halt> {
        if !env.shortcuts.heuristics {
            return Ok(());
        }
        let context = env.context;
        let trial = |index| {
            let mut random = Random::seed_from_u64(self.node.child_id(TRIALS + index));
            heuristic::anneal_size(context, self.sizes.clone(), &mut random)
        };
        let cuts: Result<Vec<_>, Halt> = match env.workers.threads() {
            Some(pool) => pool.install(|| trials.into_par_iter().map(trial).collect()),
            None => trials.map(trial).collect(),
        };
        let values =
            cuts?.into_iter().flatten().map(|(cut, size)| context.instance.value(cut, size));
        self.upper = values.chain(self.upper).min();
        Ok(())
    }
}
