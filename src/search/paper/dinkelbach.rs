//! The discrete Newton-Dinkelbach method, the paper's Algorithm 3.
//!
//! A step finds `P(gamma)`, the least `cut - gamma k` over all cuts, exactly. If that is negative the
//! minimiser has a smaller ratio, which is the next `gamma`; if it is zero, `gamma` is optimal. The best
//! value so far sets each size's budget, so no penalty term is needed, and the numerator and
//! denominator of `gamma` meet only exact integer arithmetic.

use serde::{Deserialize, Serialize};

use crate::{
    certificate::{Branch, ProofLog},
    graph::Ratio,
    outcome::DinkelbachStep,
    problem::{Goal, Halt, Incumbent, Instance, Node},
    search::{environment::Environment, plan::Turn, race::Race},
};

/// Child indices for the steps' roots, far from those of any branch or race.
const STEPS: u64 = 1 << 50;

#[derive(Serialize, Deserialize)]
pub(in crate::search) struct Dinkelbach {
    /// Every step starts from the bounds proved here.
    pub root: Node,
    pub steps: Vec<DinkelbachStep>,
    /// The step in progress.
    pub race: Option<Race>,
    /// The nodes of the steps that are over.
    nodes: u64,
    /// The best lower bound so far, and the tree that proves it unless the root does.
    proved: (Ratio, Option<u64>),
    done: bool,
}

impl Dinkelbach {
    pub fn new(env: &Environment<'_>, mut root: Node) -> Self {
        let proved = (root.settle(&env.context.goal()), None);
        Self { root, steps: Vec::new(), race: None, nodes: 0, proved, done: false }
    }

    /// Works on `P(gamma)`.
    pub fn advance(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        let start = || {
            let mut start = self.root.clone();
            start.id = self.root.child_id(STEPS + self.steps.len() as u64);
            Race::new(env, start)
        };
        self.race.get_or_insert_with(start).advance(env)
    }

    /// The loop: while `P(gamma) < 0`, `gamma` becomes the best ratio met. A verification needs only the
    /// sign of `P` at its threshold.
    pub fn turn(&mut self, instance: &Instance, incumbent: &mut Incumbent) -> Turn {
        if self.race.as_ref().is_some_and(Race::is_done) {
            let best = incumbent.best();
            self.lower(&best.goal);
            let nodes = self.race.take().map_or(0, |race| race.nodes());
            self.nodes += nodes;
            self.steps.extend(best.minimiser.map(|(cut, size)| DinkelbachStep {
                gamma: best.goal.ratio,
                cut,
                size: instance.denominator.at(size),
                nodes,
            }));
            self.done = best.goal.offset == 0;
        }
        if self.done {
            return Turn::Done;
        }
        if self.race.is_none() && incumbent.best().threshold.is_none() {
            incumbent.begin_step(instance);
        }
        Turn::Continue
    }

    /// A step excludes cuts only down to its best value `P`, which leaves them the ratio
    /// `gamma + P / denominator(k)`. So a tree's bound can fall as it works, and the best one is kept:
    /// later work only adds to a tree's proof.
    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        if let Some(race) = &mut self.race {
            let scale = i128::from(goal.ratio.denominator()) * i128::from(goal.denominator.at(1));
            let excluded = Ratio::reduced(goal.scaled_limit(1), scale).unwrap_or(Ratio::ZERO);
            let (tree, open) = race.leader(goal);
            if open.min(excluded) > self.proved.0 {
                self.proved = (open.min(excluded), Some(tree.root));
            }
        }
        self.proved.0
    }

    pub fn commit(&mut self, goal: &Goal, log: &ProofLog) -> u64 {
        self.lower(goal);
        if let Some(tree) = self.proved.1 {
            log.branch(self.root.id, &Branch::Sizes { starts: Vec::new() }, &[tree]);
        }
        self.root.id
    }

    pub fn nodes(&self) -> u64 {
        self.nodes + self.race.as_ref().map_or(0, Race::nodes)
    }
}
