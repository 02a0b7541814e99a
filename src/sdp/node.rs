//! Bounds one node: excludes its sizes one after another, and branches when the bound stalls.

use pollster::block_on;
use rand::{Rng, SeedableRng};

use super::{
    Aim, Dual, Problem, Solver, Tools, WarmStart, branching, cost,
    exclusion::exclude,
    levelling::{Levelling, Next},
    solver,
};
use crate::{
    backend::{Block, Engine, LANES, Lane, cpu},
    bound::{Advance, Advancing, NodeBound, Projection, Resources},
    heuristic::Polisher,
    options::Relaxation,
    problem::{Context, Halt, Instance, Node, Partition, Random},
    symmetry::LazySymmetry,
    work::Work,
};

/// Rounds on one size whose estimate may pass the budget in vain; after that, branching is quicker.
const MOST_PASSES: usize = 16;
/// Rounds on one size after which its estimates rise steadily.
const SETTLING_ROUNDS: usize = 7;
/// Rounds on one size, should an estimate creep on for ever.
const MOST_ROUNDS: usize = 2000;
/// Sizes within one vertex of each other that a node takes up. Wide weights make millions of them.
const MOST_CROWDED: usize = 24;

/// A node seeks the graph's symmetry once it has cost this much, or is sure to, or has to branch.
const WORTH_SYMMETRY: Work = Work::millis(5);

/// The state of the work on one node, which can rest between any two rounds.
pub(super) struct SdpNode {
    problem: Problem,
    solver: Box<dyn Solver>,
    random: Random,
    /// The size in hand, and its estimates so far.
    size: Option<i64>,
    estimates: Vec<f64>,
    /// A size that outlived the first of its stair, and is now aimed at itself.
    missed: Option<i64>,
    /// A size, and how many have been taken up since within one vertex of it.
    crowd: (i64, usize),
    /// The first size to stall, and the solver's state then.
    stalled: Option<(i64, WarmStart)>,
    /// Only at a root whose tree is out of reach.
    levelling: Option<Levelling>,
    rounds: usize,
    work: Work,
    /// The work so far, until the solver has been told of the symmetry.
    without_symmetry: Option<Work>,
}

/// One thread's memory for rounds and for local search.
#[derive(Default)]
struct Scratch {
    rounds: cpu::Scratch,
    polisher: Option<Polisher>,
}

impl NodeBound for SdpNode {
    fn advance<'a>(&'a mut self, node: &'a mut Node, resources: Resources<'a>) -> Advancing<'a> {
        Box::pin(self.step(node, resources))
    }

    fn warm_start(&self) -> Option<WarmStart> {
        Some(self.solver.warm_start())
    }

    fn projection(&self) -> Option<Projection> {
        let levelling = self.levelling.as_ref()?;
        Some(Projection { work: f64::INFINITY, is_raising: !levelling.is_exhausted() })
    }
}

impl SdpNode {
    /// The partition is the node's, with at least two classes.
    pub fn new(
        instance: &Instance,
        node: &Node,
        partition: Partition,
        relaxation: Relaxation,
        warm: Option<WarmStart>,
    ) -> Self {
        let problem = Problem::new(instance, partition);
        let mut random = Random::seed_from_u64(node.id);
        let warm = warm
            .filter(|warm| warm.fits(problem.order()))
            .unwrap_or_else(|| WarmStart::cold(problem.order(), &mut random));
        let solver = solver::start(relaxation, &problem, warm);
        Self {
            problem,
            solver,
            random,
            size: None,
            estimates: Vec::new(),
            missed: None,
            crowd: (i64::MAX, 0),
            stalled: None,
            levelling: None,
            rounds: 0,
            work: Work::ZERO,
            without_symmetry: Some(Work::ZERO),
        }
    }

    async fn step(&mut self, node: &mut Node, resources: Resources<'_>) -> Result<Advance, Halt> {
        let Resources { context, engine, symmetry, workspace, heuristics, tightening, work } =
            resources;
        let Scratch { rounds, polisher } = workspace.get_or_insert_with(Scratch::default);
        let polisher =
            heuristics.then(|| polisher.get_or_insert_with(|| Polisher::new(context.instance)));
        let mut tools = Tools {
            context: &context,
            engine,
            scratch: rounds,
            random: &mut self.random.clone(),
            work,
        };
        let Some(aim) = self.next_aim(&context, node).filter(|_| tightening || self.rounds == 0)
        else {
            return self.finish(&context, node, symmetry, &mut tools);
        };
        if let Some(spent) = self.without_symmetry {
            if spent.max(cost::easy_graph(self.problem.order())) >= WORTH_SYMMETRY {
                symmetry.find(&context)?;
            }
            if let Some(symmetry) = symmetry.known().filter(|found| found.is_pervasive) {
                self.solver.use_symmetry(context.instance, &self.problem, symmetry, &mut tools);
                self.without_symmetry = None;
            }
        }
        let advance = self.round(&context, node, aim, engine, rounds, polisher).await;
        self.without_symmetry.iter_mut().for_each(|spent| *spent += self.work);
        *work += std::mem::take(&mut self.work);
        advance
    }

    /// One round. Without a polisher the vectors are not rounded to cuts.
    async fn round(
        &mut self,
        context: &Context<'_>,
        node: &mut Node,
        aim: Aim,
        engine: &Engine,
        scratch: &mut cpu::Scratch,
        polisher: Option<&mut Polisher>,
    ) -> Result<Advance, Halt> {
        let (goal, size) = (context.goal(), aim.size);
        let polisher =
            polisher.filter(|_| self.rounds > 0).and_then(|own| own.is_due().then_some(own));
        let polishing = polisher.map(|polisher| (polisher, self.roundings(context.instance)));
        let mut random = self.random.fork();
        let polish = || {
            if let Some((polisher, roundings)) = polishing {
                polisher.polish(*context, &roundings, &mut random);
            }
        };
        let mut tools =
            Tools { context, engine, scratch, random: &mut self.random, work: &mut self.work };
        let (solver, problem) = (&mut self.solver, &self.problem);
        let (estimate, ()) = if engine.threads() > 1 {
            rayon::join(|| block_on(solver.round(problem, aim, &mut tools)), polish)
        } else {
            (solver.round(problem, aim, &mut tools).await, polish())
        };
        // A round that was cut short has no estimate.
        context.proceed()?;
        self.estimates.push(estimate);
        self.rounds += 1;
        if context.goal() != goal {
            node.refresh(&context.goal());
        }
        if self.levelling.as_ref().is_some_and(Levelling::has_aim) {
            self.level(context, node, aim);
            return Ok(if node.is_closed() { Advance::Closed } else { Advance::Open });
        }
        let aim = Aim { size, budget: context.goal().budget(size) as f64 };
        if node.depth == 0 && self.levelling.is_none() && self.stalled.is_none() {
            let is_symmetric = self.without_symmetry.is_none();
            self.levelling =
                Levelling::new(context, &self.problem, is_symmetric, node, aim, &self.estimates);
            if self.levelling.is_some() {
                self.size = None;
                self.estimates.clear();
                return Ok(Advance::Open);
            }
        }
        let top = self.size.unwrap_or(size);
        if estimate > aim.budget
            && node.live.contains(size)
            && self.solver.is_ripe(&self.problem, estimate - aim.budget)
        {
            let multipliers = self.solver.multipliers(&self.problem, aim);
            self.work += cost::multipliers(multipliers.inequalities.len());
            let short =
                exclude(context, &self.problem, multipliers, node, (aim, top), &mut self.work);
            let mut tools =
                Tools { context, engine, scratch, random: &mut self.random, work: &mut self.work };
            short.inspect(|dual| self.solver.fell_short(dual, &mut tools));
        }
        if !node.live.contains(size) && node.live.contains(top) {
            self.missed = Some(top);
            self.estimates.clear();
        }
        let crowded = self.crowd.1 > MOST_CROWDED && !node.is_closed();
        if crowded || node.live.contains(size) && self.has_stalled(aim, node.depth) {
            self.give_up(context, node, aim);
        }
        Ok(if node.is_closed() { Advance::Closed } else { Advance::Open })
    }

    /// The weakest size while the root is levelling, and otherwise the next size at its budget.
    fn next_aim(&mut self, context: &Context<'_>, node: &Node) -> Option<Aim> {
        if self.levelling.take_if(|levelling| !levelling.is_called_for(context, node)).is_some() {
            self.estimates.clear();
        }
        let levelled = self.levelling.as_mut().and_then(|levelling| levelling.aim(context, node));
        levelled.or_else(|| {
            let (top, goal) = (self.next_size(node)?, context.goal());
            // A floor rises with the size as a rule, so the first of a stair of equal budgets is the hardest.
            let stair = (self.problem.has_fine_sizes() && self.missed != Some(top))
                .then(|| node.live.within(goal.stair_start(top), top).smallest());
            let size = stair.flatten().unwrap_or(top);
            Some(Aim { size, budget: goal.budget(size) as f64 })
        })
    }

    /// Follows a round at the weakest size.
    fn level(&mut self, context: &Context<'_>, node: &mut Node, aim: Aim) {
        let Some(mut levelling) = self.levelling.take() else { return };
        match levelling.review(node, aim, &self.estimates) {
            Next::Round => {}
            Next::Turn => self.estimates.clear(),
            Next::Prove => {
                let attempts = levelling.prove(context, node, self.dual(aim));
                self.work += cost::verification(self.problem.order()) * attempts.saturating_sub(1);
                self.estimates.clear();
            }
        }
        self.levelling = Some(levelling);
    }

    /// The size in hand if it is still live, or else the next below it.
    fn next_size(&mut self, node: &Node) -> Option<i64> {
        let next = node.live.within(0, self.size.unwrap_or(i64::MAX)).largest();
        if next != self.size {
            self.estimates.clear();
            let (from, count) = self.crowd;
            let size = next.unwrap_or(0);
            self.crowd = if ((from - size) as f64) < self.problem.weight_unit {
                (from, count + 1)
            } else {
                (size, 0)
            };
        }
        self.size = next.or(Some(-1));
        next
    }

    fn dual(&mut self, aim: Aim) -> Option<Dual> {
        self.work += cost::verification(self.problem.order());
        Dual::new(&self.problem, &self.solver.multipliers(&self.problem, aim))
    }

    /// Whether, at the rate of the last four rounds, the estimate would pass the budget too late.
    fn has_stalled(&self, aim: Aim, depth: u32) -> bool {
        let [.., estimate] = self.estimates[..] else { return false };
        let passed = self.estimates.iter().filter(|&&estimate| estimate > aim.budget).count();
        if !estimate.is_finite() || passed > MOST_PASSES || self.estimates.len() > MOST_ROUNDS {
            return true;
        }
        let (count, patience) = (self.estimates.len(), self.solver.patience());
        let (least_rounds, horizon) = if depth == 0 && self.stalled.is_none() {
            (SETTLING_ROUNDS, patience.at_root)
        } else {
            (patience.least_rounds, patience.below + SETTLING_ROUNDS.saturating_sub(count) as f64)
        };
        // An estimate that only just passes is of no use.
        let missing = aim.budget - estimate + (0.045 * self.problem.cost_unit).min(0.5);
        count >= least_rounds
            && estimate <= aim.budget
            && (estimate - self.estimates[count - 5]).abs() / 4.0 * horizon <= missing
    }

    /// Leaves a size to the children, and turns to a smaller one that may be easier.
    fn give_up(&mut self, context: &Context<'_>, node: &mut Node, aim: Aim) {
        // Near the root the bound is proved all the same: it is what a stopped run reports.
        if node.depth < 3
            && let Some(mut dual) = self.dual(aim)
        {
            let gain = dual.promise(aim.size) - node.floor_at(aim.size) as f64;
            let losses =
                std::iter::successors(Some(self.problem.cost_unit), |loss| Some(4.0 * loss));
            let mut losses =
                losses.take_while(|&loss| loss < gain && context.proceed().is_ok()).take(8);
            if let Some(verified) = losses.find_map(|loss| dual.verify(loss)) {
                dual.prove(verified, context, node);
            }
        }
        // A size excluded at the root is excluded in all leaves. Further down, the leaves' own
        // bounds take the smaller sizes along more cheaply.
        let (top, _) = self.stalled.get_or_insert_with(|| (aim.size, self.solver.warm_start()));
        let stride = (*top - aim.size).max(self.problem.weight_unit as i64);
        self.size = Some(if node.depth == 0 { aim.size - stride } else { -1 });
        self.estimates.clear();
    }

    fn finish(
        &mut self,
        context: &Context<'_>,
        node: &Node,
        symmetry: &LazySymmetry,
        tools: &mut Tools<'_>,
    ) -> Result<Advance, Halt> {
        if node.is_closed() {
            return Ok(Advance::Closed);
        }
        let symmetry = symmetry.find(context)?;
        *tools.work += cost::branching(self.problem.order());
        let warm =
            self.stalled.take().map_or_else(|| self.solver.warm_start(), |stalled| stalled.1);
        let choice = branching::choose(&self.problem, &warm.vectors, &node.merges, symmetry, tools);
        let (kept, gone) = choice.classes;
        Ok(Advance::Branch {
            branch: choice.branch,
            starts: [choice.twisted, !choice.twisted]
                .map(|opposite| warm.merged(kept, gone, opposite))
                .into(),
            first: usize::from(choice.opposite),
        })
    }

    /// Goemans and Williamson's cuts by random hyperplanes, for local search to start from.
    fn roundings(&mut self, instance: &Instance) -> Vec<Lane> {
        let (vectors, partition) = (self.solver.vectors(), &self.problem.partition);
        // A sum of three uniform numbers is close enough to normal.
        let mut normal = || {
            self.random.next_u32().to_le_bytes()[..3]
                .iter()
                .map(|&byte| f32::from(byte) - 127.5)
                .sum()
        };
        let mut planes = Block::zeros(vectors.columns(), LANES);
        planes.values_mut().fill_with(&mut normal);
        let heights = vectors.times(&planes);
        let lifted = |v: usize| {
            let sign = if partition.flipped(v) { -1.0 } else { 1.0 };
            Lane(heights.lanes()[partition.class(v)].0.map(|height| sign * height))
        };
        (0..instance.vertex_count()).map(lifted).collect()
    }
}
