//! Multilevel refinement: merge tightly joined vertices until few are left, cut that graph, and
//! improve the cut at every level on the way back, where one flip moves a whole region.

use std::sync::Arc;

use rand::{RngExt, seq::SliceRandom};

use super::{Effort, cost, extent, landscape::Landscape, refine, sweep, walk::Walk};
use crate::problem::{Halt, Instance};

/// Coarsening stops at about this many vertices.
const COARSEST: usize = 60;
/// Cuts tried on the coarsest graph.
const STARTS: usize = 4;
const FIEDLER_PRODUCTS: usize = 24;

struct Level {
    instance: Instance,
    /// The vertex of this level that each vertex of the finer one belongs to.
    clusters: Vec<u32>,
}

/// One way down and up. With a `guide`, no cluster straddles that cut, and it is the one improved.
pub(super) fn cycle(
    effort: &mut Effort,
    walk: &mut Walk,
    mut guide: Option<Vec<bool>>,
) -> Result<(), Halt> {
    let finest = effort.ctx.instance;
    let landscape = Landscape::new(effort.ctx);
    let mut levels: Vec<Level> = Vec::new();
    loop {
        let fine = levels.last().map_or(finest, |level| &level.instance);
        let Some(level) = coarsen(effort, fine, guide.as_deref())? else { break };
        if let Some(side) = &mut guide {
            let mut coarse = vec![false; level.instance.vertex_count()];
            level.clusters.iter().zip(&*side).for_each(|(&c, &inside)| coarse[c as usize] = inside);
            *side = coarse;
        }
        levels.push(level);
    }
    let coarsest = levels.last().map_or(finest, |level| &level.instance);
    let mut side = match guide {
        Some(side) => side,
        None => first_cut(effort, coarsest, landscape)?,
    };
    while let Some(Level { instance, clusters }) = levels.pop() {
        let mut walk = Walk::new(&instance);
        walk.start(&instance, landscape, &side);
        refine::run(effort, &instance, &mut walk)?;
        side = clusters.iter().map(|&cluster| walk.side[cluster as usize]).collect();
    }
    walk.start(finest, landscape, &side);
    effort.finish(walk)
}

fn first_cut(
    effort: &mut Effort,
    instance: &Instance,
    landscape: Landscape,
) -> Result<Vec<bool>, Halt> {
    let mut walk = Walk::new(instance);
    let mut best = (f64::INFINITY, sweep::best_vertex(instance, &landscape));
    for start in 0..STARTS {
        // Rougher vectors give more varied cuts.
        let order = sweep::fiedler_order(effort, &instance.graph, FIEDLER_PRODUCTS >> start)?;
        walk.start(instance, landscape, &sweep::best_prefix(instance, &landscape, &order));
        refine::run(effort, instance, &mut walk)?;
        if walk.best_value < best.0 {
            best = (walk.best_value, walk.side.clone());
        }
    }
    Ok(best.1)
}

/// Each vertex in random order joins the cluster of the neighbour that holds it tightest for its
/// weight. `None` if the graph is small, or hardly shrinks.
fn coarsen(
    effort: &mut Effort,
    fine: &Instance,
    guide: Option<&[bool]>,
) -> Result<Option<Level>, Halt> {
    const ALONE: u32 = u32::MAX;
    let n = fine.vertex_count();
    if n <= COARSEST {
        return Ok(None);
    }
    let heaviest = 4 * fine.total / COARSEST as i64;
    let mut order: Vec<_> = (0..n as u32).collect();
    order.shuffle(effort.random);
    let mut clusters = vec![ALONE; n];
    let mut weights: Vec<i64> = Vec::new();
    for v in order.into_iter().map(|v| v as usize) {
        if clusters[v] != ALONE {
            continue;
        }
        let own = fine.vertex_weights[v];
        let mut best = (0.0, v);
        for (u, weight) in fine.graph.neighbours(v) {
            let other = *weights.get(clusters[u] as usize).unwrap_or(&fine.vertex_weights[u]);
            let noise = effort.random.random_range(1.0..1.3f32);
            let rating = noise * (weight as f32).powi(2) / other as f32;
            if rating > best.0 && own + other <= heaviest && guide.is_none_or(|g| g[u] == g[v]) {
                best = (rating, u);
            }
        }
        let partner = best.1;
        if clusters[partner] == ALONE {
            clusters[partner] = weights.len() as u32;
            weights.push(fine.vertex_weights[partner]);
        }
        if partner != v {
            clusters[v] = clusters[partner];
            weights[clusters[v] as usize] += own;
        }
        effort.charge(cost::clustering(fine.graph.arcs(v).len()))?;
    }
    if 10 * weights.len() > 9 * n {
        return Ok(None);
    }
    let graph = Arc::new(fine.graph.contracted(&clusters, weights.len()));
    effort.charge(cost::coarsening(n, extent(fine)))?;
    let instance = Instance { graph, vertex_weights: weights, sizes: fine.sizes.clone(), ..*fine };
    Ok(Some(Level { instance, clusters }))
}
