//! The concurrent-flow bound: multiplicative weights over shortest-path trees.
//!
//! A tree that sends each vertex its weight from a root carries at least `k` across every cut of size
//! `k`. Many trees that together load the edges evenly therefore prove that cuts are heavy. An edge's
//! length grows exponentially with its load, so that later trees avoid it. docs/large.md has more.

mod cost;
mod floors;
mod roots;
mod schedule;
#[cfg(test)]
mod tests;

use rand::SeedableRng;
use rayon::{ThreadPool, prelude::*};
use serde::{Deserialize, Serialize};

use self::{
    floors::Loads,
    roots::{Central, Everywhere, Lottery, Roots},
    schedule::Schedule,
};
use crate::{
    certificate::{
        Step, TreeFloor, TreeRound, TreeStep,
        trees::{Lane, Layout, Levels},
    },
    problem::{Context, Denominator, Floor, Instance, Ramp, Random, Signal, Sizes},
    work::Work,
};

const CAPS: usize = TreeStep::CAPS;
/// The largest size in question, over each cap.
const CAP_DIVISORS: [i64; CAPS] = [64, 14, 3, 1];
/// Lanes times edges. Each takes about 70 bytes.
const MOST_LANE_EDGES: usize = 1 << 25;
/// Floors are read when the work has grown by one part in this many, and by several times their cost.
const READING_INTERVAL: usize = 32;
const READING_COSTS: usize = 8;
/// No more floors than this come of one reading.
const READING: usize = 32;

/// The trees so far. Their step enters the proof log only when a certificate is written, since each
/// version of it would repeat the one before.
#[derive(Serialize, Deserialize)]
pub(crate) struct Multiflow {
    step: TreeStep,
    schedule: Schedule,
    roots: Roots,
    levels: Levels,
    /// For each lane and edge, the load up to each cap.
    loads: Vec<Vec<[i64; CAPS]>>,
    /// The trees, and the sum of their multiplicities.
    count: usize,
    trees: i64,
    /// The step's ramps that no later ones cover, each with its round.
    ramps: Vec<(usize, TreeFloor, Ramp)>,
    /// The other floors of the step.
    parabolas: usize,
    /// The cut that the ramps prove for each unit of size, as a mean over sizes.
    slope: f64,
    seed: u64,
    spent: Work,
    /// The work at the last reading, and at the last that served all pairs.
    read: Work,
    read_pairs: Work,
    #[serde(skip)]
    scratch: Option<Scratch>,
}

/// What follows from the graph.
struct Scratch {
    layout: Layout,
    by_degree: Lottery,
    by_weight: Lottery,
    sums: Levels,
    /// Each lane, with the sums of the distances from its probes.
    lanes: Vec<(Lane, Vec<f32>)>,
}

impl Scratch {
    fn new(instance: &Instance) -> Self {
        let layout = Layout::new(&instance.graph, &instance.vertex_weights);
        // A root's own edges carry its whole tree, so those of high degree serve far better.
        let merits = layout.degrees.iter().map(|&degree| (degree as f64).powi(2));
        Self {
            by_degree: Lottery::new(merits),
            by_weight: Lottery::new(layout.weights.iter().map(|&weight| weight as f64)),
            sums: Levels::new(&layout),
            lanes: Vec::new(),
            layout,
        }
    }
}

/// One lane's part of a round.
#[derive(Default)]
struct Assignment {
    probes: Vec<u32>,
    roots: Vec<u32>,
    /// Out: how many of the roots got a tree, and the grain of the first.
    laid: usize,
    grain: f64,
}

impl Multiflow {
    /// What it takes to reach a first floor.
    pub fn entry_cost(instance: &Instance) -> Work {
        let (vertices, edges) = (instance.vertex_count(), instance.graph.edge_count());
        cost::layout(vertices, edges) + cost::tree(vertices, edges) + cost::floors(edges)
    }

    /// For the sizes up to `largest`. The graph must be connected, with positive weights.
    pub fn new(instance: &Instance, largest: i64, seed: u64) -> Self {
        let scratch = Scratch::new(instance);
        let (layout, vertices) = (&scratch.layout, instance.vertex_count());
        let mut caps = CAP_DIVISORS.map(|divisor| (largest / divisor).max(1));
        let mut roots = Roots::Central(Central::new(vertices));
        if let Denominator::Product { .. } = instance.denominator {
            (roots, caps[CAPS - 1]) =
                (Roots::Everywhere(Everywhere::new(vertices)), instance.total);
        }
        Self {
            step: TreeStep { caps, rounds: Vec::new() },
            schedule: Schedule::new(layout, instance.total),
            roots,
            levels: Levels::new(layout),
            loads: Vec::new(),
            count: 0,
            trees: 0,
            ramps: Vec::new(),
            parabolas: 0,
            slope: f64::INFINITY,
            seed,
            spent: cost::layout(vertices, layout.arcs.len()),
            read: Work::ZERO,
            read_pairs: Work::ZERO,
            scratch: Some(scratch),
        }
    }

    pub fn spent(&self) -> Work {
        self.spent
    }

    /// A measure of what the trees have proved, which grows as the floors do.
    pub fn slope(&self) -> f64 {
        self.slope
    }

    /// About the least weight that the ramps allow at this size.
    pub fn floor_at(&self, size: i64) -> f64 {
        self.ramps.iter().map(|entry| entry.2.height(size)).fold(0.0, f64::max)
    }

    /// Whether there are too few trees yet to judge them by.
    pub fn is_young(&self, ctx: Context) -> bool {
        self.schedule.is_young(self.aim(ctx))
    }

    /// Whether the step has reached one of a certificate's limits.
    pub fn is_full(&self, instance: &Instance) -> bool {
        self.step.rounds.len() == TreeStep::MAX_ROUNDS
            || self.count + TreeStep::MAX_LANES > TreeStep::MAX_TREES
            || self.ramps.len() + self.parabolas + READING > TreeStep::MAX_FLOORS
            || self.trees > TreeStep::MAX_LOAD / instance.total / 2
    }

    /// Lays trees for about `quota` on each thread, or until the caller wants a pause. Gives floors
    /// that hold for all cuts, and which [`Self::step`] proves; ramps replace all earlier ones.
    /// Lengths follow the loads that matter at the `weakest` size.
    pub fn advance(
        &mut self,
        ctx: Context,
        (pool, quota): (Option<&ThreadPool>, Work),
        weakest: i64,
    ) -> Vec<Floor> {
        let cap = match self.roots {
            Roots::Central(_) => self.step.caps[..CAPS - 1].partition_point(|&cap| cap < weakest),
            Roots::Everywhere(_) => CAPS - 1,
        };
        let instance = ctx.instance;
        let mut scratch = self.scratch.take().unwrap_or_else(|| Scratch::new(instance));
        // On a large graph each part takes a while. A poll lets the caller see progress.
        ctx.control.poll();
        let edges = scratch.layout.arcs.len();
        let most = (MOST_LANE_EDGES / edges).clamp(1, TreeStep::MAX_LANES);
        let lanes = pool.map_or(1, ThreadPool::current_num_threads).min(most);
        let end = self.spent + quota * lanes;
        let mut floors = Vec::new();
        while !self.is_full(instance) {
            self.round(ctx, &mut scratch, (pool, lanes), (cap, (end - self.spent) / lanes));
            let interval = (self.read / READING_INTERVAL).max(cost::floors(edges) * READING_COSTS);
            // All pairs are served evenly only at the end of a pass.
            let passed = matches!(&self.roots, Roots::Everywhere(all) if all.is_between_passes());
            let last = if passed { self.read_pairs } else { self.read };
            if last == Work::ZERO || self.spent >= last + interval {
                floors = self.read(ctx, &scratch.layout);
                break;
            }
            if self.spent >= end || ctx.control.poll() != Signal::Go {
                break;
            }
        }
        self.scratch = Some(scratch);
        floors
    }

    /// The slope to steer by: the cut that the goal asks of each unit of the largest size.
    fn aim(&self, ctx: Context) -> f64 {
        let size = self.largest(ctx.instance);
        let goal = ctx.goal().budget(size).max(0) as f64 + 1.0;
        goal / size as f64
    }

    fn largest(&self, instance: &Instance) -> i64 {
        self.step.caps[CAPS - 1].min(*instance.sizes.end())
    }

    fn round(
        &mut self,
        ctx: Context,
        scratch: &mut Scratch,
        (pool, lanes): (Option<&ThreadPool>, usize),
        (cap, work): (usize, Work),
    ) {
        let (vertices, edges) = (scratch.layout.weights.len(), scratch.layout.arcs.len());
        let (slope, tree) = (self.aim(ctx), cost::tree(vertices, edges));
        let mut round = self.schedule.round(&scratch.layout, &self.levels, slope);
        round.cap = cap as u8;
        let room =
            (TreeStep::MAX_LOAD / ctx.instance.total - self.trees) / i64::from(round.multiplicity);
        let length = (self.schedule.longest_round(slope))
            .min((work.0 / tree.0).max(1) as usize)
            .min((TreeStep::MAX_TREES - self.count).min(room as usize) / lanes);
        let mut assignments =
            self.assign(ctx.instance, scratch, &mut round, (lanes, length), slope);

        let Scratch { layout, sums, lanes: states, .. } = scratch;
        let (layout, lanes) = (&*layout, assignments.len());
        states.resize_with(states.len().max(lanes), || (Lane::new(layout), vec![0.0; vertices]));
        self.loads.resize_with(self.loads.len().max(lanes), || vec![[0; CAPS]; edges]);
        let mut jobs: Vec<_> =
            assignments.iter_mut().zip(states.iter_mut()).zip(&mut self.loads).collect();
        let (levels, caps) = (&self.levels, self.step.caps);
        let run = |((assignment, (lane, distances)), loads): &mut Job<'_>| {
            lane.begin(layout, levels, &round);
            assignment.probe(layout, lane, distances);
            assignment.lay(ctx, (layout, &round, caps), lane, loads);
        };
        match pool.filter(|_| lanes > 1) {
            Some(pool) => pool.install(|| jobs.par_iter_mut().for_each(run)),
            None => jobs.iter_mut().for_each(run),
        }

        for (assignment, (lane, distances)) in assignments.iter().zip(states) {
            let (used, unused) = assignment.roots.split_at(assignment.laid);
            match &mut self.roots {
                Roots::Central(_) if assignment.probes.is_empty() => {}
                Roots::Central(central) => central.observe(assignment.probes.len(), distances),
                Roots::Everywhere(everywhere) => everywhere.settle(used, unused),
            }
            sums.add(layout, lane, &round);
            round.lanes.push(used.iter().map(|&place| layout.vertices[place as usize]).collect());
            self.count += used.len();
            self.trees += used.len() as i64 * i64::from(round.multiplicity);
            self.spent += cost::lane(edges) + tree * (used.len() + assignment.probes.len());
        }
        self.levels.average(sums, lanes);
        self.schedule.advance(assignments[0].laid, assignments[0].grain);
        self.step.rounds.push(round);
    }

    /// Up to `length` roots for each of up to `lanes` lanes, and at least one for each.
    fn assign(
        &mut self,
        instance: &Instance,
        scratch: &Scratch,
        round: &mut TreeRound,
        (lanes, length): (usize, usize),
        slope: f64,
    ) -> Vec<Assignment> {
        let random = &mut Random::seed_from_u64(self.seed.wrapping_add(self.count as u64));
        let graph = (&scratch.layout, instance.total);
        let mut probes = Vec::new();
        let roots = match &mut self.roots {
            Roots::Central(central) => {
                while central.take_probe() {
                    probes.push(scratch.by_weight.draw(random));
                }
                let next = |_| central.next(graph, &scratch.by_degree, slope, random);
                (0..lanes * length).map(next).collect()
            }
            Roots::Everywhere(everywhere) => {
                let pending;
                (round.multiplicity, pending) = everywhere.pass(graph, round.multiplicity, random);
                pending.split_off(pending.len().saturating_sub(lanes * length))
            }
        };
        let lanes = lanes.min(roots.len());
        let deal = |all: &[u32], lane| all.iter().copied().skip(lane).step_by(lanes).collect();
        let assignment = |lane| Assignment {
            probes: deal(&probes, lane),
            roots: deal(&roots, lane),
            ..Assignment::default()
        };
        (0..lanes).map(assignment).collect()
    }

    /// States what the loads prove now.
    fn read(&mut self, ctx: Context, layout: &Layout) -> Vec<Floor> {
        let instance = ctx.instance;
        let (caps, round) = (self.step.caps, self.step.rounds.len() - 1);
        let (smallest, largest) = (*instance.sizes.start(), self.largest(instance));
        let (mut ramps, mut floors) = (Vec::new(), Vec::new());
        for (index, &cap) in caps.iter().enumerate() {
            let low = index.checked_sub(1).map_or(1, |below| caps[below] + 1).max(smallest);
            if low > cap {
                continue;
            }
            ctx.control.poll();
            let sum = |edge: usize| self.loads.iter().map(|lane| lane[edge][index]).sum();
            let mut loads =
                Loads::new((0..layout.arcs.len()).map(sum).collect(), &layout.capacities);
            ramps.extend(loads.ramps(
                (index, cap),
                low.min(largest)..=cap.min(largest),
                self.trees,
            ));
            if let Roots::Everywhere(everywhere) = &self.roots
                && cap == instance.total
                && everywhere.is_between_passes()
            {
                self.read_pairs = self.spent;
                let density = |bits| everywhere.density(layout, bits);
                for (stated, floor) in loads.parabolas(instance.total, self.trees, density) {
                    self.step.rounds[round].floors.push(stated);
                    floors.push(floor);
                }
            }
        }
        self.parabolas += floors.len();
        self.spent += cost::floors(layout.arcs.len());
        self.read = self.spent;

        // Between two caps all ramps are straight, so one that is higher at both ends covers another.
        let mut ends =
            [smallest].into_iter().chain(caps).chain([*instance.sizes.end()]).collect::<Vec<_>>();
        ends.iter_mut().for_each(|end| *end = (*end).clamp(smallest, *instance.sizes.end()));
        self.ramps.extend(ramps.into_iter().map(|(stated, ramp)| (round, stated, ramp)));
        let mut at = 0;
        while let Some((_, _, old)) = self.ramps.get(at) {
            let covers = |other: usize, ends: &[i64]| {
                other != at && ends.iter().all(|&size| self.ramps[other].2.reaches(old, size))
            };
            if ends.windows(2).all(|ends| (0..self.ramps.len()).any(|other| covers(other, ends))) {
                self.ramps.remove(at);
            } else {
                at += 1;
            }
        }
        let sizes = Sizes::between(smallest, largest).samples(8);
        let logarithms =
            sizes.iter().map(|&size| (self.floor_at(size).max(1.0) / size as f64).ln());
        self.slope = (logarithms.sum::<f64>() / sizes.len() as f64).exp();
        floors.push(Floor::Ramps(self.ramps.iter().map(|entry| entry.2).collect()));
        floors
    }

    /// The proof of all floors so far.
    pub fn step(&self) -> Step {
        let mut step = self.step.clone();
        self.ramps.iter().for_each(|&(round, stated, _)| step.rounds[round].floors.push(stated));
        while step.rounds.pop_if(|round| round.floors.is_empty()).is_some() {}
        Step::Trees(step)
    }
}

type Job<'a> = ((&'a mut Assignment, &'a mut (Lane, Vec<f32>)), &'a mut Vec<[i64; CAPS]>);

impl Assignment {
    fn probe(&self, layout: &Layout, lane: &mut Lane, distances: &mut [f32]) {
        for &probe in &self.probes {
            let tree = lane.probe(layout, probe);
            let unit = 1.0 / tree[tree.len() / 2].distance as f32;
            for reached in tree {
                distances[reached.place as usize] += reached.distance as f32 * unit;
            }
        }
    }

    /// Lays one tree, and then the others unless the caller wants a pause.
    fn lay(
        &mut self,
        ctx: Context,
        (layout, round, caps): (&Layout, &TreeRound, [i64; CAPS]),
        lane: &mut Lane,
        loads: &mut [[i64; CAPS]],
    ) {
        let (mut squares, mut sum, top) = (0.0, 0.0, caps[usize::from(round.cap)]);
        let polling = (1 << 15) / layout.weights.len() + 1;
        for &root in &self.roots {
            let is_first = self.laid == 0;
            lane.lay(layout, round, (root, top), |edge, below| {
                for (load, cap) in loads[edge].iter_mut().zip(caps) {
                    *load += i64::from(round.multiplicity) * below.min(cap);
                }
                if is_first {
                    squares += (below.min(top) as f64).powi(2);
                    sum += below.min(top) as f64 * layout.capacities[edge] as f64;
                }
            });
            self.laid += 1;
            if self.laid.is_multiple_of(polling) && ctx.control.poll() != Signal::Go {
                break;
            }
        }
        self.grain = squares / sum;
    }
}
