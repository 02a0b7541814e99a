//! Good cuts, without proof. Everything here is repeatable from its seed, and ends in an offer.

mod anneal;
mod band;
mod bisection;
mod cost;
mod landscape;
mod multilevel;
mod orbits;
mod polish;
mod refine;
mod replicas;
mod sweep;
#[cfg(test)]
mod tests;
mod walk;

use rand::RngExt;

use self::{anneal::Schedule, landscape::Landscape, replicas::Replicas, walk::Walk};
use crate::{
    problem::{Context, Halt, Instance, Random, WorkCounter},
    work::Work,
};
pub(crate) use bisection::anneal_size;
pub(crate) use orbits::improve_on_orbits;
pub(crate) use polish::Polisher;

/// Above this many vertices, single flips are too local to shape a cut of a mesh.
pub(crate) const MULTILEVEL_FROM: usize = 400;
/// Work for the first annealing run, which easy graphs pay for nothing.
const QUICK_ANNEALING: Work = Work::micros(150);
/// Products with the Laplacian for the first sweep.
const QUICK_PRODUCTS: usize = 16;

/// A cut within this factor of the incumbent is worth a few flows.
const PROMISING: f64 = 1.25;
/// A run that ends within this share of the incumbent is worth refining.
const NEAR: f64 = 0.04;

/// The first incumbents.
pub(crate) fn quick(ctx: Context, random: &mut Random) -> Result<(), Halt> {
    let mut effort = Effort::new(ctx, random);
    let instance = ctx.instance;
    let mut walk = Walk::new(instance);
    if instance.is_maxcut() {
        return effort.anneal_afresh(&mut walk, 32);
    }
    let landscape = Landscape::new(ctx);
    effort.offer(&sweep::best_vertex(instance, &landscape))?;
    if instance.vertex_count() > MULTILEVEL_FROM {
        let subtree = sweep::best_subtree(&mut effort, &landscape)?;
        effort.offer(&subtree)?;
        return multilevel::cycle(&mut effort, &mut walk, None);
    }
    let order = sweep::fiedler_order(&mut effort, &instance.graph, QUICK_PRODUCTS)?;
    walk.start(instance, landscape, &sweep::best_prefix(instance, &landscape, &order));
    effort.finish(&mut walk)?;
    let sweeps = sweeps_within(QUICK_ANNEALING, instance);
    effort.anneal_afresh(&mut walk, sweeps.clamp(8, 32))
}

/// About `work` more of fresh effort. An attempt that it begins is finished, so it gives what it counts for.
pub(crate) fn improve(ctx: Context, random: &mut Random, work: Work) -> Result<Work, Halt> {
    let mut effort = Effort::new(ctx, random);
    let instance = ctx.instance;
    let mut walk = Walk::new(instance);
    let large = instance.vertex_count() > MULTILEVEL_FROM;
    while effort.counted() < work {
        let affordable = sweeps_within(work, instance).clamp(16, 4096);
        let annealing_share = if large { 0.1 } else { 0.9 };
        if instance.is_maxcut() || effort.random.random_bool(annealing_share) {
            let sweeps = 256 << effort.random.random_range(0..4);
            effort.anneal_afresh(&mut walk, affordable.min(sweeps))?;
        } else {
            let guide = effort.random.random_bool(0.25).then(|| ctx.incumbent.best().cut.side);
            multilevel::cycle(&mut effort, &mut walk, guide)?;
            if large && walk.best_value <= PROMISING * ctx.incumbent.value().to_f64() {
                band::improve(&mut effort, &mut walk)?;
            }
        }
    }
    Ok(effort.counted())
}

fn sweeps_within(work: Work, instance: &Instance) -> usize {
    let vertices = instance.vertex_count();
    let sweep = if vertices <= Replicas::MOST_VERTICES {
        cost::replica_sweep(vertices, 2 * instance.graph.edge_count())
    } else {
        cost::annealing_sweep(extent(instance))
    };
    (work.0 / sweep.0) as usize
}

/// As far as single precision tells.
fn is_same(value: f64, other: f64) -> bool {
    (value - other).abs() <= 1e-6 * other.abs()
}

/// The steps of one pass over a graph.
fn extent(instance: &Instance) -> usize {
    instance.vertex_count() + 2 * instance.graph.edge_count()
}

/// What every heuristic draws on.
struct Effort<'a> {
    ctx: Context<'a>,
    random: &'a mut Random,
    counter: WorkCounter,
    /// Whether a run from a random start came to the incumbent's own value.
    confirmed: bool,
}

impl<'a> Effort<'a> {
    fn new(ctx: Context<'a>, random: &'a mut Random) -> Self {
        Self { ctx, random, counter: WorkCounter::default(), confirmed: false }
    }

    /// An incumbent that turns up again is likely the best, so then work counts twice.
    fn counted(&self) -> Work {
        self.counter.spent() * (1 + usize::from(self.confirmed))
    }

    #[inline]
    fn charge(&mut self, work: Work) -> Result<(), Halt> {
        self.counter.charge(self.ctx, work)
    }

    fn offer(&mut self, side: &[bool]) -> Result<(), Halt> {
        self.ctx.offer(side);
        self.ctx.proceed()
    }

    fn anneal_afresh(&mut self, walk: &mut Walk, sweeps: usize) -> Result<(), Halt> {
        let instance = self.ctx.instance;
        if instance.vertex_count() <= Replicas::MOST_VERTICES {
            let mut replicas = Replicas::new(instance);
            replicas.scatter(self.random);
            replicas.run(self, Schedule::full(instance, sweeps))?;
            let best = self.ctx.incumbent.value().to_f64();
            self.confirmed |= replicas.values.iter().any(|&value| is_same(value, best));
            return self.finish_best(walk, &replicas);
        }
        let side: Vec<bool> = (0..instance.vertex_count()).map(|_| self.random.random()).collect();
        walk.start(instance, Landscape::new(self.ctx), &side);
        anneal::run(self, walk, Schedule::full(instance, sweeps))?;
        self.finish(walk)
    }

    /// Finishes the best run, and the next few if they are near the incumbent without repeating it.
    fn finish_best(&mut self, walk: &mut Walk, replicas: &Replicas) -> Result<(), Halt> {
        let mut last = None;
        for (value, side) in replicas.ranked().take(3) {
            let best = self.ctx.incumbent.value().to_f64();
            let excess = (value - best) / best.abs();
            let is_near = !is_same(value, best) && excess < NEAR;
            if (is_near || excess.is_nan() || value.is_infinite())
                && last.replace(value) != Some(value)
            {
                walk.start(self.ctx.instance, Landscape::new(self.ctx), &side);
                self.finish(walk)?;
            }
        }
        Ok(())
    }

    /// Takes a walk's best cut to a local optimum of an allowed size, and offers it.
    fn finish(&mut self, walk: &mut Walk) -> Result<(), Halt> {
        let instance = self.ctx.instance;
        refine::run(self, instance, walk)?;
        refine::rebalance(self, walk)?;
        if self.ctx.wants(walk.cut, instance.fold(walk.size)) {
            self.offer(&walk.side)?;
        }
        Ok(())
    }
}
