//! Cuts that are unions of a subgroup's orbits. The best cuts of a symmetric graph tend to have
//! symmetries themselves, and are then far easier to find in the quotient.

use std::sync::Arc;

use rand::RngExt;

use super::{
    Effort,
    anneal::{self, Schedule},
    cost, extent,
    landscape::Landscape,
    refine,
    walk::Walk,
};
use crate::{
    problem::{Context, Halt, Instance, Random},
    symmetry::Group,
    work::Work,
};

/// Fewer orbits leave too few cuts.
const LEAST_ORBITS: usize = 6;
const SWEEPS: usize = 64;
/// Annealing runs on a quotient: as many as cost about one on the graph, within these limits.
const RUNS: (usize, usize) = (1, 6);
/// A quotient's cut within this factor of the incumbent is worth refining in the graph.
const PROMISING: f64 = 1.1;

/// About `work` of attempts with random subgroups.
pub(crate) fn improve_on_orbits(
    ctx: Context,
    group: &Group,
    random: &mut Random,
    work: Work,
) -> Result<(), Halt> {
    let mut effort = Effort::new(ctx, random);
    let mut walk = Walk::new(ctx.instance);
    while effort.counter.spent() < work {
        attempt(&mut effort, &mut walk, group)?;
    }
    Ok(())
}

/// Anneals in the quotient by one random subgroup.
fn attempt(effort: &mut Effort, walk: &mut Walk, group: &Group) -> Result<(), Halt> {
    let (fine, mut work) = (effort.ctx.instance, Work::ZERO);
    let orbits = group.random_orbits(LEAST_ORBITS, effort.random, &mut work);
    effort.charge(work)?;
    let Some(orbits) = orbits else { return Ok(()) };
    let mut vertex_weights = vec![0; orbits.count()];
    let numbers = orbits.numbers();
    for (&orbit, weight) in numbers.iter().zip(&fine.vertex_weights) {
        vertex_weights[orbit as usize] += weight;
    }
    let graph = Arc::new(fine.graph.contracted(&numbers, vertex_weights.len()));
    effort.charge(cost::coarsening(fine.vertex_count(), extent(fine)))?;
    let quotient = Instance { graph, vertex_weights, sizes: fine.sizes.clone(), ..*fine };

    let ctx = Context { instance: &quotient, ..effort.ctx };
    let mut coarse = Effort { counter: effort.counter, ..Effort::new(ctx, effort.random) };
    let runs = (extent(fine) / extent(&quotient) / 2).clamp(RUNS.0, RUNS.1);
    let (value, side) = coarse.best_of(runs)?;
    effort.counter = coarse.counter;
    let incumbent = effort.ctx.incumbent.value().to_f64();
    if value > incumbent + (PROMISING - 1.0) * incumbent.abs() {
        return Ok(());
    }
    let side: Vec<_> = numbers.iter().map(|&orbit| side[orbit as usize]).collect();
    walk.start(fine, Landscape::new(effort.ctx), &side);
    effort.finish(walk)
}

impl Effort<'_> {
    /// The value and the side of the best of some annealing runs. Nothing is offered.
    fn best_of(&mut self, runs: usize) -> Result<(f64, Vec<bool>), Halt> {
        let instance = self.ctx.instance;
        let (mut walk, mut best) = (Walk::new(instance), (f64::INFINITY, Vec::new()));
        for _ in 0..runs {
            let side =
                (0..instance.vertex_count()).map(|_| self.random.random()).collect::<Vec<_>>();
            walk.start(instance, Landscape::new(self.ctx), &side);
            anneal::run(self, &mut walk, Schedule::full(instance, SWEEPS))?;
            refine::run(self, instance, &mut walk)?;
            if walk.best_value < best.0 {
                best = (walk.best_value, walk.side.clone());
            }
        }
        Ok(best)
    }
}
