//! The paper's heuristic for one size: Burkard and Rendl's annealing by swaps, then local search.

use std::ops::RangeInclusive;

use rand::{RngExt, seq::SliceRandom};

use super::{Effort, cost, landscape::Landscape, walk::Walk};
use crate::problem::{Context, Halt, Instance, Random};

/// The paper's schedule: each cycle is this much colder, and has this many more attempts.
const COOLING: f64 = 0.7;
const LENGTHENING: f64 = 1.15;
/// Widely spread edge weights freeze one after another; this ends the wait for the lightest.
const MOST_CYCLES: usize = 40;

/// One trial. Offers the cut that it ends at, and returns its weight and size if that is among `sizes`.
pub(crate) fn anneal_size(
    ctx: Context,
    sizes: RangeInclusive<i64>,
    random: &mut Random,
) -> Result<Option<(i64, i64)>, Halt> {
    let (instance, n) = (ctx.instance, ctx.instance.vertex_count());
    let mut effort = Effort::new(ctx, random);
    let mut swaps = Swaps::random(instance, sizes, effort.random);

    let trace: i64 = instance.graph.weights().iter().sum();
    let mut temperature = (2 * swaps.inside.pow(2)) as f64 / (n * (n - 1)) as f64 * trace as f64;
    let mut attempts = n as f64;
    for _ in 0..MOST_CYCLES {
        let mut changed = false;
        for _ in 0..attempts as usize {
            let a = effort.random.random_range(0..swaps.inside);
            let b = effort.random.random_range(swaps.inside..n);
            let allowance = -temperature * f64::from(effort.random.random::<f32>().ln());
            let change = swaps.attempt(a, b, allowance);
            changed |= change.is_some_and(|change| change != 0);
            effort.charge(cost::swap(change.is_some()))?;
        }
        if !changed {
            break;
        }
        (temperature, attempts) = (temperature * COOLING, attempts * LENGTHENING);
    }
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for a in 0..swaps.inside {
            (swaps.inside..n).for_each(|b| improved |= swaps.attempt(a, b, 0.0).is_some());
            effort.charge(cost::copy(n))?;
        }
    }

    let (weight, size) = (swaps.walk.cut, instance.fold(swaps.walk.size));
    if ctx.wants(weight, size) {
        effort.offer(&swaps.walk.side)?;
    }
    Ok(swaps.sizes.contains(&size).then_some((weight, size)))
}

/// A set that keeps its number of vertices: the first `inside` of `vertices`.
struct Swaps<'a> {
    instance: &'a Instance,
    sizes: RangeInclusive<i64>,
    walk: Walk,
    vertices: Vec<usize>,
    inside: usize,
}

impl<'a> Swaps<'a> {
    fn random(instance: &'a Instance, sizes: RangeInclusive<i64>, random: &mut Random) -> Self {
        let n = instance.vertex_count();
        let mut vertices: Vec<_> = (0..n).collect();
        vertices.shuffle(random);
        let (mut side, mut size, mut inside) = (vec![false; n], 0, 0);
        while size < *sizes.start() && inside < n - 1 {
            side[vertices[inside]] = true;
            size += instance.vertex_weights[vertices[inside]];
            inside += 1;
        }
        let mut walk = Walk::new(instance);
        walk.start(instance, Landscape::default(), &side);
        Self { instance, sizes, walk, vertices, inside }
    }

    /// Swaps two places if that adds less than `allowance` to the cut, and takes the size no further
    /// from those wanted. Returns what it added.
    #[inline]
    fn attempt(&mut self, a: usize, b: usize, allowance: f64) -> Option<i64> {
        let (u, v, graph) = (self.vertices[a], self.vertices[b], &self.instance.graph);
        let apart = self.walk.cost(u) + self.walk.cost(v);
        if apart as f64 >= allowance {
            return None;
        }
        let arc = graph.heads()[graph.arcs(u)].binary_search(&(v as u32));
        let change = apart + 2 * arc.map_or(0, |arc| graph.weights()[graph.arcs(u)][arc]);
        let miss = |size: i64| (self.sizes.start() - size).max(size - self.sizes.end()).max(0);
        let (size, weights) = (self.walk.size, &self.instance.vertex_weights);
        if change as f64 >= allowance || miss(size - weights[u] + weights[v]) > miss(size) {
            return None;
        }
        self.walk.flip(self.instance, u);
        self.walk.flip(self.instance, v);
        self.vertices.swap(a, b);
        Some(change)
    }
}
