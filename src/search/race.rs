//! Closes one node with whichever bound gets there first.
//!
//! Neither bound wins alone: networks with hubs and small cuts fall to flows in milliseconds, while
//! expanders need the semidefinite bound. So each starts a subtree below the node, they share the
//! incumbent, and the one that is projected to end sooner gets most of the work. Only one subtree
//! enters the proof. Work is counted and not timed, so a run on one thread is repeatable.

use rand::SeedableRng;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    crew::Shop,
    tree::{Bound, Tree, WORTH_THREADS},
};
use crate::{
    certificate::{Branch, ProofLog},
    graph::Ratio,
    heuristic,
    options::Relaxation,
    problem::{Goal, Halt, Instance, Node, Random, Sizes},
    sdp::{self, Problem, WarmStart},
};

/// The bounds of a quota, in rough nanoseconds. The longest sets the pace of progress reports.
const SHORTEST_QUOTA: u64 = 100_000;
const LONGEST_QUOTA: u64 = 100_000_000;
/// The favourite gets at most this many times its rival's work, in case the projection is wrong.
const LONGEST_ODDS: f64 = 64.0;
/// Child indices for the rivals' roots and the heuristics' seeds, far from those of any branch.
const RIVALS: u64 = 1 << 40;

#[derive(Serialize, Deserialize)]
pub(super) struct Race {
    start: Node,
    pub trees: Vec<Tree>,
    /// Work spent on heuristics.
    guessing: u64,
    /// The tree that worked last.
    latest: usize,
}

impl Race {
    /// `warm` suits the node's classes.
    pub fn new(shop: &Shop<'_>, start: Node, mut warm: Option<WarmStart>) -> Self {
        let instance = shop.context.instance;
        let lowrank = Bound::Sdp(Relaxation::Lowrank);
        let bounds = match shop.relaxation {
            Some(relaxation) => vec![Bound::Sdp(relaxation)],
            None if instance.is_maxcut() => vec![lowrank],
            None if instance.vertex_count() > Problem::MAX_ORDER
                || !shop.shortcuts.semidefinite =>
            {
                vec![Bound::Flow]
            }
            None => vec![Bound::Flow, lowrank],
        };
        let tree = |(index, bound)| {
            let mut root = start.clone();
            root.id = start.child_id(RIVALS + index as u64);
            Tree::new(root, bound, warm.take_if(|_| bound != Bound::Flow))
        };
        Self {
            trees: bounds.into_iter().enumerate().map(tree).collect(),
            start,
            guessing: 0,
            latest: 0,
        }
    }

    pub fn is_done(&self) -> bool {
        self.trees.iter().any(Tree::is_done)
    }

    /// One quota of work.
    pub fn advance(&mut self, shop: &Shop<'_>) -> Result<(), Halt> {
        let context = &shop.context;
        let spent: u64 = self.trees.iter().map(|tree| tree.spent).sum();
        let owed = guessing_allowance(spent).saturating_sub(self.guessing);
        if shop.shortcuts.heuristics
            && owed > SHORTEST_QUOTA.max(self.guessing / 4).min(LONGEST_QUOTA)
        {
            self.guessing += owed;
            let guess = |index: u64, shares: u64| {
                let seed = self.start.child_id(2 * RIVALS + self.guessing + index);
                heuristic::improve(*context, &mut Random::seed_from_u64(seed), owed / shares)
            };
            match if owed >= 2 * WORTH_THREADS { shop.crew.pool() } else { None } {
                Some(pool) => {
                    let shares = (pool.current_num_threads() as u64).min(owed / WORTH_THREADS);
                    pool.install(|| {
                        (0..shares).into_par_iter().try_for_each(|index| guess(index, shares))
                    })?;
                }
                None => guess(0, 1)?,
            }
        }

        self.latest = self.next_tree(context.instance);
        let tree = &mut self.trees[self.latest];
        if tree.spent == 0 && tree.bound != Bound::Flow && shop.shortcuts.quick_bounds {
            for open in tree.stacks.iter_mut().flatten() {
                sdp::spectral_bound(context, &mut open.node)?;
            }
        }
        let quota = match tree.bound {
            Bound::Flow => tree.spent / 2,
            Bound::Sdp(_) => tree.spent.max(least_sdp_work(context.instance) / 8),
        };
        tree.advance(shop, quota.clamp(SHORTEST_QUOTA, LONGEST_QUOTA))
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
            // Dense work has a fixed cost of entry, which flows may spend first.
            let entry = if tree.bound == Bound::Flow { 0 } else { least_sdp_work(instance) / 8 };
            tree.spent.max(entry) as f64 * odds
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
        if self.trees[self.latest].bound == Bound::Flow { "flow" } else { "sdp" }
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
fn guessing_allowance(spent: u64) -> u64 {
    (spent as f64).min((spent as f64 * 1e9).sqrt()) as u64 / 8
}

/// What the semidefinite bound spends on an easy graph of this size.
fn least_sdp_work(instance: &Instance) -> u64 {
    let order = instance.vertex_count() as u64;
    order * order * (400 + order * 2)
}

/// Extrapolates from the closed share of a tree (Knuth's estimate).
fn remaining_work(tree: &Tree, instance: &Instance) -> f64 {
    let spent = tree.spent as f64;
    let projected = |closed: f64| spent * (1.0 - closed).max(1e-3) / closed;
    match tree.bound {
        _ if tree.is_done() => 1.0,
        // Before its first leaf, a flow tree is as large as a full one of its depth.
        Bound::Flow => projected(
            tree.closed.max(tree.open().map(|open| open.share).fold(1.0, f64::min)).max(1e-30),
        )
        .max(1.0),
        Bound::Sdp(_) => {
            // A long chain whose side branches close at once has a tiny closed share, and is no large tree.
            let in_tree = projected(tree.closed.max(1e-30)).min(spent * tree.nodes as f64);
            in_tree.max(least_sdp_work(instance) as f64)
        }
    }
}
