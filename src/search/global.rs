//! Work on the whole graph beside the race: floors for all cuts, and better cuts.
//!
//! While some rival is projected to finish, this gets a sliver of the work. Otherwise the bounds are
//! the answer, and most of the work goes to whatever can raise the weakest size.

use serde::{Deserialize, Serialize};

use super::{
    environment::{Environment, GlobalWork},
    plan::Plan,
    quota::WORTH_THREADS,
    race::{self, LONGEST_QUOTA, Race},
};
use crate::{
    bound::Projection,
    certificate::ProofLog,
    flow,
    graph::Ratio,
    multiflow::Multiflow,
    problem::{Context, Floor, Goal, Halt, Node, SharedFloors},
    sdp::{Problem, SparseBound},
    work::Work,
};

/// A race that is projected to take this long shares its time evenly. The odds go with the square.
const PATIENCE: Work = Work::millis(100_000);
/// Projections are rough at first, so the odds also stay below the square of all work so far over this.
const WARM_UP: Work = Work::millis(700);
/// The work here for each unit of the race's, at least and at most.
const ODDS: (f64, f64) = (1.0 / 64.0, 16.0);
/// The most for the trees beside a rival that raises the lower bound too.
const ODDS_BESIDE_RIVAL: f64 = 0.7;
/// Projections are often too hopeful. So trees that are the best bound, and gain this share as their work
/// doubles, get the projection over the following as their odds, up to those above.
const RAPID: f64 = 0.02;
const PATIENCE_IN_THE_LEAD: Work = Work::millis(30_000);
/// A job's odds fall by this factor if it promises little. The trees' do if another bound is better, and
/// again if they gain less than the following share as their work doubles.
const IDLE: f64 = 8.0;
const STAGNANT: f64 = 0.002;
/// The trees may yet gain this many times what they did in the last doubling.
const PROSPECT: f64 = 3.0;
/// The share of a budget from which the trees are near it.
const NEAR: f64 = 0.6;
/// The heuristics' share of the work when no bound is likely to finish.
const HEURISTIC_SHARE: f64 = 0.1;
const SHORTEST_QUOTA: Work = Work::millis(1);
/// Child indices of the root for seeds, far from those of any branch or race.
const SEEDS: u64 = 1 << 60;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Job {
    Trees,
    Sparse,
    Heuristics,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Global {
    trees: Option<Multiflow>,
    /// The trees' slope at some times in their work.
    slopes: Vec<(Work, f64)>,
    sparse: SparseBound,
    /// The sparse bound has nothing to do before all work here and in races has come to this.
    sparse_rests: Work,
    heuristics: Work,
    /// The work of all races.
    searched: Work,
    /// What did the last quota, if not the race.
    pub latest: Option<Job>,
    /// The goal by which the root's sizes were last excluded.
    #[serde(skip)]
    refreshed: Option<Ratio>,
    #[serde(skip)]
    is_connected: Option<bool>,
    #[serde(skip)]
    outlook: Option<flow::Outlook>,
}

impl Job {
    pub fn phase(self) -> &'static str {
        match self {
            Self::Trees => "trees",
            Self::Sparse => "spectral",
            Self::Heuristics => "heuristics",
        }
    }
}

impl Global {
    fn trees_spent(&self) -> Work {
        self.trees.as_ref().map_or(Work::ZERO, Multiflow::spent)
    }

    fn spent(&self) -> Work {
        self.searched + self.trees_spent() + self.sparse.spent + self.heuristics
    }

    /// One quota here or of the plan, after which the floors for all cuts are shared.
    pub fn advance_beside(
        &mut self,
        env: &Environment<'_>,
        root: &mut Node,
        plan: &mut Plan,
    ) -> Result<(), Halt> {
        let shared = SharedFloors::new(root.id);
        let env =
            &Environment { context: Context { shared: Some(&shared), ..env.context }, ..*env };
        let (before, job) = plan
            .race()
            .map_or((Work::ZERO, None), |race| (race.spent(), self.next(env, root, race)));
        self.latest = job.map(|job| job.0);
        let result = match job {
            Some(job) => self.advance(env, root, job),
            None => plan.advance(env),
        };
        // A Dinkelbach step's budgets can rise again, but not above those without its offset.
        let goal = env.context.goal();
        let (floors, plain) = (shared.into_floors(), Goal { offset: 0, ..goal });
        floors.iter().for_each(|floor| root.raise(floor.clone(), &plain));
        if self.refreshed.replace(goal.ratio) != Some(goal.ratio) {
            root.refresh(&plain);
        }
        if let Some(race) = plan.race() {
            self.searched += race.spent() - before;
            race.share(&floors, &root.live, &goal);
        }
        result
    }

    /// The job that is owed a quota before the race goes on, and that quota.
    fn next(&mut self, env: &Environment<'_>, root: &Node, race: &Race) -> Option<(Job, Work)> {
        let (context, instance) = (&env.context, env.context.instance);
        let (projection, basis) = self.projection(context, root, race);
        let warmth = if self.searched == Work::ZERO {
            ODDS.1
        } else {
            (self.spent().to_f64() / WARM_UP.to_f64()).powi(2)
        };
        let is_dense = instance.vertex_count() <= Problem::MAX_ORDER;
        let (projection, basis, most, is_dense) = match env.shortcuts.global {
            GlobalWork::ByProjection => (projection, basis, warmth, is_dense),
            #[cfg(test)]
            GlobalWork::Never => return None,
            #[cfg(test)]
            GlobalWork::Always => {
                (Projection { work: f64::INFINITY, ..projection }, basis + 3e5, ODDS.1, false)
            }
        };
        let limited = |odds: f64| odds.min(most).clamp(ODDS.0, ODDS.1);
        let odds = limited((projection.work / PATIENCE.to_f64()).powi(2));
        if basis * odds < SHORTEST_QUOTA.to_f64() || root.is_closed() {
            return None;
        }
        let (gain, is_best) = self.prospect(context, root);
        let mut tree_odds = if projection.is_raising { odds.min(ODDS_BESIDE_RIVAL) } else { odds };
        if is_best && gain > RAPID {
            let in_the_lead = projection.work / PATIENCE_IN_THE_LEAD.to_f64();
            tree_odds = tree_odds.max(in_the_lead.min(ODDS_BESIDE_RIVAL));
        }
        let idle = |is_idle: bool| if is_idle { IDLE } else { 1.0 };
        let tree_odds = limited(tree_odds / idle(!is_best) / idle(gain < STAGNANT));
        let is_full = self.trees.as_ref().is_some_and(|trees| trees.is_full(instance));
        let is_connected =
            *self.is_connected.get_or_insert_with(|| instance.graph.components().0 == 1);
        // Each with the work that it has had, or needs to begin, and the work that it is due.
        let jobs = [
            (is_connected && !is_full).then(|| {
                let spent = self.trees_spent().max(Multiflow::entry_cost(instance));
                (Job::Trees, spent, basis * tree_odds)
            }),
            (!is_dense && self.spent() >= self.sparse_rests).then(|| {
                let spent = self.sparse.spent + self.sparse.next_cost(instance);
                (
                    Job::Sparse,
                    spent,
                    basis * odds / idle(self.sparse.is_far_short || self.are_trees_near(context)),
                )
            }),
            (env.shortcuts.heuristics && odds > 1.0).then(|| {
                let spent = self.heuristics + Multiflow::entry_cost(instance) * 8;
                (Job::Heuristics, spent, HEURISTIC_SHARE * self.spent().to_f64())
            }),
        ];
        let owed = jobs.into_iter().flatten().filter_map(|(job, spent, due)| {
            let owed = Work(due as u64) - spent;
            let is_owed = owed >= (spent / 8).clamp(SHORTEST_QUOTA, LONGEST_QUOTA);
            // Heuristics are due a share of what has been done, and not of what the race is yet to do.
            let served = if job == Job::Heuristics { 0.0 } else { spent.to_f64() / due };
            is_owed.then_some((served, job, spent, owed))
        });
        let (_, job, spent, owed) = owed.min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((job, owed.min(spent / 2).clamp(SHORTEST_QUOTA, LONGEST_QUOTA)))
    }

    /// How the race will fare, and its work so far. On a large graph its first step is so long that it
    /// counts before it is taken.
    fn projection(&mut self, context: &Context<'_>, root: &Node, race: &Race) -> (Projection, f64) {
        if self.searched > Work::ZERO {
            return (race.projection(context.instance), self.searched.to_f64());
        }
        let outlook = self.outlook.get_or_insert_with(|| flow::Outlook::of(*context, root));
        (Projection { work: outlook.tree, is_raising: false }, outlook.root.to_f64())
    }

    /// The share that the trees have lately gained as their work doubles, and whether they are or may become the
    /// best bound at the weakest size.
    fn prospect(&self, context: &Context<'_>, root: &Node) -> (f64, bool) {
        let gain = |trees: &Multiflow| {
            let earlier = self.slopes.iter().rfind(|earlier| earlier.0 * 4 <= trees.spent())?;
            let (gain, size) =
                ((trees.slope() / earlier.1).sqrt() - 1.0, root.weakest(&context.goal())?);
            let prospect = (1.0 + PROSPECT * gain.max(STAGNANT)) * trees.floor_at(size);
            Some((gain, prospect + 1.0 >= root.floor_at(size) as f64))
        };
        self.trees
            .as_ref()
            .filter(|trees| !trees.is_young(*context))
            .and_then(gain)
            .unwrap_or((1.0, true))
    }

    /// Whether the trees are so near the largest budget that a probable bound would add little.
    fn are_trees_near(&self, context: &Context<'_>) -> bool {
        let size = *context.instance.sizes.end();
        let near = NEAR * context.goal().budget(size) as f64;
        self.trees.as_ref().is_some_and(|trees| trees.floor_at(size) >= near)
    }

    /// One quota of a job. The floors that it finds are shared.
    fn advance(
        &mut self,
        env: &Environment<'_>,
        root: &Node,
        (job, quota): (Job, Work),
    ) -> Result<(), Halt> {
        let context = env.context;
        let pool = if quota >= WORTH_THREADS { env.workers.threads() } else { None };
        match job {
            Job::Trees => {
                let largest = root.live.largest().unwrap_or(1);
                let begin = || Multiflow::new(context.instance, largest, root.child_id(SEEDS));
                let trees = self.trees.get_or_insert_with(begin);
                let floors = trees.advance(
                    context,
                    (pool, quota),
                    root.weakest(&context.goal()).unwrap_or(largest),
                );
                if !floors.is_empty() {
                    self.slopes.push((trees.spent(), trees.slope()));
                }
                context.shared.inspect(|shared| floors.into_iter().for_each(|f| shared.push(f)));
            }
            Job::Sparse => {
                let mut advance =
                    || self.sparse.advance(&context, (env.engine, &mut root.clone()), quota);
                let threads = pool.map_or(1, |pool| pool.current_num_threads());
                env.engine.set_offer(1, threads);
                env.engine.set_slots(threads);
                let busy = match pool {
                    Some(pool) => pool.install(advance),
                    None => advance(),
                };
                env.engine.set_slots(1);
                if !busy? {
                    self.sparse_rests = self.spent() * 2;
                }
            }
            Job::Heuristics => {
                let threads = pool.map_or(1, |pool| pool.current_num_threads());
                let seed =
                    |index: usize| root.child_id(SEEDS + 1 + self.heuristics.0 + index as u64);
                self.heuristics += race::improve(env, LONGEST_QUOTA * threads, seed)?;
            }
        }
        Ok(())
    }

    /// Floors for all cuts that are not proved.
    pub fn probable(&self) -> &[Floor] {
        &self.sparse.probable
    }

    /// Logs the steps that are kept back until a certificate is written.
    pub fn commit(&self, root: &Node, log: &ProofLog) {
        if let Some(trees) = &self.trees {
            log.step(root.id, &trees.step());
        }
    }
}
