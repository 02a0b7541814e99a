//! Closes one node with whichever bound gets there first.
//!
//! Neither bound wins alone: networks with hubs and small cuts fall to flows in milliseconds, while
//! expanders need the semidefinite bound. So each starts a subtree below the node, they share the
//! incumbent, and the one that is projected to end sooner gets most of the work. Only one subtree
//! enters the proof, but floors that hold for all cuts are shared, so each rival is left with the sizes
//! that no other could exclude. Work is counted and not timed, so a run on one thread is repeatable.

use rand::SeedableRng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    division::Division, environment::Environment, quota::WORTH_THREADS, rivals, tree::Tree,
};
use crate::{
    bound::Projection,
    certificate::{Branch, ProofLog},
    graph::Ratio,
    heuristic,
    problem::{Floor, Goal, Halt, Instance, Node, Random, Sizes},
    work::Work,
};

/// The limits of a quota. The longest sets the pace of progress reports.
const SHORTEST_QUOTA: Work = Work::micros(100);
pub(super) const LONGEST_QUOTA: Work = Work::millis(100);
/// The favourite gets at most this many times its rival's work, in case the projection is wrong.
const LONGEST_ODDS: f64 = 64.0;
/// A tree for small sizes gets at most one part in this many of the work.
const DIVISION_ODDS: f64 = 4.0;
/// A few nodes down to this depth remember shared floors. Below, their own are of more use.
const SHALLOW: u32 = 3;
/// Child indices for the rivals' roots and the heuristics' seeds, far from those of any branch.
const RIVALS: u64 = 1 << 40;
const DIVISIONS: u64 = RIVALS + (1 << 20);

#[derive(Serialize, Deserialize)]
pub(super) struct Race {
    start: Node,
    pub trees: Vec<Tree>,
    heuristic_work: Work,
    /// The tree that worked last.
    latest: usize,
    #[serde(with = "crate::stored::since_version_2")]
    division: Option<Division>,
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
            division: None,
        }
    }

    pub fn is_done(&self) -> bool {
        self.trees.iter().any(Tree::is_done)
    }

    fn all_trees(&self) -> impl Iterator<Item = &Tree> {
        self.trees.iter().chain(self.division.iter().map(|division| &division.tree))
    }

    /// The work of the trees so far.
    pub fn spent(&self) -> Work {
        self.all_trees().map(|tree| tree.spent).sum()
    }

    /// The work that the first tree to end is projected to need, and whether any raises the lower bound.
    pub fn projection(&self, instance: &Instance) -> Projection {
        let mut best = Projection { work: f64::INFINITY, is_raising: false };
        for tree in &self.trees {
            let known = tree.known_projection();
            best.work = best.work.min(known.map_or(remaining_work(tree, instance), |own| own.work));
            best.is_raising |= known.is_some_and(|own| own.is_raising);
        }
        best
    }

    /// Hands all rivals the new floors for all cuts, and the sizes that all such floors leave.
    pub fn share(&mut self, floors: &[Floor], live: &Sizes, goal: &Goal) {
        if floors.is_empty() && self.start.live == *live {
            return;
        }
        self.start.live.clone_from(live);
        for tree in self.trees.iter_mut().chain(self.division.iter_mut().map(|part| &mut part.tree))
        {
            tree.restrict(live);
            let open = tree.stacks.iter_mut().flatten();
            for open in open.filter(|open| open.node.depth <= SHALLOW).take(1 << SHALLOW) {
                floors.iter().for_each(|floor| open.node.raise(floor.clone(), goal));
            }
        }
        self.apply_division();
    }

    /// One quota of work on small sizes by themselves, or else of [`Self::advance`].
    pub fn advance_divided(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        let (instance, spent) = (env.context.instance, self.spent());
        let is_long = spent >= env.shortcuts.undivided && env.context.shared.is_some();
        if !is_long || self.division.as_ref().is_some_and(|division| division.tree.is_done()) {
            return self.advance(env);
        }
        let earlier = self.division.as_ref();
        if let Some(division) = Division::new(instance, &self.start, earlier, DIVISIONS) {
            // The earlier tree's work stays counted.
            self.trees[0].spent += earlier.map_or(Work::ZERO, |earlier| earlier.tree.spent);
            self.trees[0].nodes += earlier.map_or(0, |earlier| earlier.tree.nodes);
            self.division = Some(division);
        }
        let others = self.projection(instance).work;
        let Some(Division { tree, .. }) = &mut self.division else { return self.advance(env) };
        let odds = (remaining_work(tree, instance) / others).clamp(1.0, LONGEST_ODDS);
        if tree.spent.to_f64() * odds * DIVISION_ODDS > spent.to_f64() {
            return self.advance(env);
        }
        let quota = tree.bound.quota(instance, tree.spent);
        let result = tree.advance(env, quota.clamp(SHORTEST_QUOTA, LONGEST_QUOTA));
        self.apply_division();
        result
    }

    /// The division, once its tree has ended.
    pub fn ended_division(&self) -> Option<&Division> {
        self.division.as_ref().filter(|division| division.tree.is_done())
    }

    fn apply_division(&mut self) {
        if let Some(boundary) = self.ended_division().map(|division| division.boundary) {
            self.trees
                .iter_mut()
                .for_each(|tree| tree.restrict(&Sizes::between(boundary, i64::MAX)));
        }
    }

    /// One quota of work.
    pub fn advance(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        let context = &env.context;
        let owed = heuristic_allowance(self.spent()) - self.heuristic_work;
        if env.shortcuts.heuristics
            && owed > SHORTEST_QUOTA.max(self.heuristic_work / 4).min(LONGEST_QUOTA)
        {
            let done = self.heuristic_work + owed;
            let seed = |index: usize| self.start.child_id(2 * RIVALS + done.0 + index as u64);
            // On a large graph one attempt can take many times what was owed, and some of that is forgiven.
            let taken = improve(env, owed, seed).inspect_err(|_| self.heuristic_work = done)?;
            let is_large = context.instance.vertex_count() > heuristic::MULTILEVEL_FROM;
            self.heuristic_work = done + (taken - owed - LONGEST_QUOTA * usize::from(is_large));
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
        let leader = self.leader(goal).0.root;
        let (starts, children) = match self.ended_division() {
            Some(division) => (vec![division.boundary as u64], vec![division.tree.root, leader]),
            None => (Vec::new(), vec![leader]),
        };
        log.branch(self.start.id, &Branch::Sizes { starts }, &children);
    }

    pub fn nodes(&self) -> u64 {
        self.all_trees().map(|tree| tree.nodes).sum()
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

/// Runs the heuristics for about `work` in all, with a seed for each thread. Gives the work taken.
pub(super) fn improve(
    env: &Environment<'_>,
    work: Work,
    seed: impl Fn(usize) -> u64 + Sync,
) -> Result<Work, Halt> {
    let context = env.context;
    let improve = |index: usize, shares: usize| {
        let (random, share) = (&mut Random::seed_from_u64(seed(index)), work / shares);
        let Some(symmetry) = env.symmetry.known().filter(|found| found.is_pervasive) else {
            return heuristic::improve(context, random, share);
        };
        heuristic::improve_on_orbits(context, &symmetry.group, random, share / 2)?;
        Ok(share / 2 + heuristic::improve(context, random, share / 2)?)
    };
    let Some(pool) = (work >= WORTH_THREADS * 2).then(|| env.workers.threads()).flatten() else {
        return improve(0, 1);
    };
    let shares = pool.current_num_threads().min((work.0 / WORTH_THREADS.0) as usize);
    pool.install(|| (0..shares).into_par_iter().map(|index| improve(index, shares)).sum())
}

/// Heuristics get an eighth of the work at first, and less and less once it passes a second.
fn heuristic_allowance(spent: Work) -> Work {
    spent.min(Work((spent.to_f64() * 1e9).sqrt() as u64)) / 8
}

fn remaining_work(tree: &Tree, instance: &Instance) -> f64 {
    if tree.is_done() { 1.0 } else { tree.bound.remaining_work(instance, &tree.statistics()) }
}
