//! Closes one node with whichever bound gets there first.
//!
//! Neither bound wins alone: networks with hubs and small cuts fall to flows in milliseconds, while
//! expanders need the semidefinite bound. So each starts a subtree below the node, they share the
//! incumbent, and the one that is projected to end sooner gets most of the work. Only one subtree
//! enters the proof. Work is counted and not timed, so a run on one thread is repeatable.

use rand::SeedableRng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{environment::Environment, quota::WORTH_THREADS, rivals, tree::Tree};
use crate::{
    certificate::{Branch, ProofLog},
    graph::Ratio,
    heuristic,
    problem::{Goal, Halt, Instance, Node, Random, Sizes},
    work::Work,
};

/// The limits of a quota. The longest sets the pace of progress reports.
const SHORTEST_QUOTA: Work = Work::micros(100);
const LONGEST_QUOTA: Work = Work::millis(100);
/// The favourite gets at most this many times its rival's work, in case the projection is wrong.
const LONGEST_ODDS: f64 = 64.0;
/// Child indices for the rivals' roots and the heuristics' seeds, far from those of any branch.
const RIVALS: u64 = 1 << 40;

#[derive(Serialize, Deserialize)]
pub(super) struct Race {
    start: Node,
    pub trees: Vec<Tree>,
    heuristic_work: Work,
    /// The tree that worked last.
    latest: usize,
}

impl Race {
    pub fn new(env: &Environment<'_>, start: Node) -> Self {
        let tree = |(index, bound)| {
            let mut root = start.clone();
            root.id = start.child_id(RIVALS + index as u64);
            Tree::new(root, bound, None)
        };
        Self {
            trees: rivals::choose(env).into_iter().enumerate().map(tree).collect(),
            start,
            heuristic_work: Work::ZERO,
            latest: 0,
        }
    }

    pub fn is_done(&self) -> bool {
        self.trees.iter().any(Tree::is_done)
    }

    /// One quota of work.
    pub fn advance(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        let context = &env.context;
        let spent: Work = self.trees.iter().map(|tree| tree.spent).sum();
        let owed = heuristic_allowance(spent) - self.heuristic_work;
        if env.shortcuts.heuristics
            && owed > SHORTEST_QUOTA.max(self.heuristic_work / 4).min(LONGEST_QUOTA)
        {
            self.heuristic_work += owed;
            let improve = |index: usize, shares: usize| {
                let seed = self.start.child_id(2 * RIVALS + self.heuristic_work.0 + index as u64);
                let (random, mut work) = (&mut Random::seed_from_u64(seed), owed / shares);
                if let Some(symmetry) = env.symmetry.known() {
                    work = work / 2;
                    heuristic::improve_on_orbits(*context, &symmetry.group, random, work)?;
                }
                heuristic::improve(*context, random, work)
            };
            match if owed >= WORTH_THREADS * 2 { env.workers.threads() } else { None } {
                Some(pool) => {
                    let shares =
                        pool.current_num_threads().min((owed.0 / WORTH_THREADS.0) as usize);
                    pool.install(|| {
                        (0..shares).into_par_iter().try_for_each(|index| improve(index, shares))
                    })?;
                }
                None => improve(0, 1)?,
            }
        }

        self.latest = self.next_tree(context.instance);
        let tree = &mut self.trees[self.latest];
        if tree.spent == Work::ZERO && env.shortcuts.quick_bounds {
            for open in tree.stacks.iter_mut().flatten() {
                tree.bound.quick_bound(context, &mut open.node)?;
            }
        }
        let quota = tree.bound.quota(context.instance, tree.spent);
        tree.advance(env, quota.clamp(SHORTEST_QUOTA, LONGEST_QUOTA))
    }

    /// The index of the tree that is projected to end first.
    pub fn favourite(&self, instance: &Instance) -> usize {
        let remaining = |&index: &usize| remaining_work(&self.trees[index], instance);
        (0..self.trees.len()).min_by(|a, b| remaining(a).total_cmp(&remaining(b))).unwrap_or(0)
    }

    /// The tree that is furthest behind its due.
    fn next_tree(&self, instance: &Instance) -> usize {
        let least = remaining_work(&self.trees[self.favourite(instance)], instance);
        let lead = |&index: &usize| {
            let tree = &self.trees[index];
            let odds = (remaining_work(tree, instance) / least).min(LONGEST_ODDS);
            tree.spent.max(tree.bound.entry_cost(instance)).to_f64() * odds
        };
        (0..self.trees.len()).min_by(|a, b| lead(a).total_cmp(&lead(b))).unwrap_or(0)
    }

    /// The tree that has proved most, and what it has proved.
    pub fn leader(&mut self, goal: &Goal) -> (&Tree, Ratio) {
        let proved = self.trees.iter_mut().map(|tree| (tree.lower(goal), &*tree));
        let (lower, tree) =
            proved.max_by_key(|(lower, tree)| (*lower, tree.is_done())).expect("a race has a tree");
        (tree, lower)
    }

    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        self.leader(goal).1
    }

    /// Hangs the subtree that proves [`Self::lower`] below the node.
    pub fn commit(&mut self, goal: &Goal, log: &ProofLog) {
        let start = self.start.id;
        log.branch(start, &Branch::Sizes { starts: Vec::new() }, &[self.leader(goal).0.root]);
    }

    pub fn nodes(&self) -> u64 {
        self.trees.iter().map(|tree| tree.nodes).sum()
    }

    pub fn phase(&self) -> &'static str {
        self.trees[self.latest].bound.phase()
    }

    /// The live sizes and the number of open nodes, in the favourite's tree.
    pub fn open(&self, instance: &Instance) -> (Sizes, u64) {
        let tree = &self.trees[self.favourite(instance)];
        (
            tree.open().fold(Sizes::default(), |all, open| all.union(&open.node.live)),
            tree.open().count() as u64,
        )
    }
}

/// Heuristics get an eighth of the work at first, and less and less once it passes a second.
fn heuristic_allowance(spent: Work) -> Work {
    spent.min(Work((spent.to_f64() * 1e9).sqrt() as u64)) / 8
}

fn remaining_work(tree: &Tree, instance: &Instance) -> f64 {
    if tree.is_done() { 1.0 } else { tree.bound.remaining_work(instance, &tree.statistics()) }
}
