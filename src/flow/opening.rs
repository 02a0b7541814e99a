//! What to do at a root before fixing vertices one by one: nothing if that tree is small, and
//! otherwise shortest paths, a routing or a packing, whichever the graph's shape promises more of.

use rand::SeedableRng;

use super::{
    cost, forecast, packing,
    paths::{self, Paths},
    routing,
};
use crate::{
    certificate::Branch,
    heuristic,
    problem::{Context, Denominator, Halt, Node, Random, WorkCounter},
    work::Work,
};

/// Smaller trees are not worth an opening.
const FEW_LEAVES: f64 = 24.0;
/// The most work for one routing. A search cannot pause within it.
const MOST_ROUTING: Work = Work::millis(2000);
/// A routing is expected to succeed if shortest paths would take up less of the capacity than this.
const LIGHT_LOAD: f64 = 0.6;
/// With this many leaves and vertices no bound is likely to finish, and a part of a routing is the
/// best lower bound to be had.
const HOPELESS_LEAVES: f64 = 1e6;
const HOPELESS_VERTICES: usize = 1500;
/// With more than `n^2` over this many edges, the spectral bound is cheaper than all shortest paths.
const PATHS_SPARSITY: usize = 32;
/// A packing must promise a tree this many times smaller, since its nodes cost more.
const PACKING_GAIN: f64 = 2.0;
/// Groups with fewer edges than this form no clumps worth a child each.
const GROUP_EDGES: i64 = 16;
const MOST_GROUPS: i64 = 4096;
/// Groups times vertices and edges. Such a packing takes seconds, in which a search cannot pause, and
/// its tree takes hours.
const LARGEST_PACKING: usize = 100_000_000;
/// Groups from which the size of a packing's tree is forecast.
const SAMPLED_GROUPS: usize = 8;

/// Which openings to take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Policy {
    ByForecast,
    /// Tests take none, or one whatever it promises, and without heuristics.
    #[cfg(test)]
    Never,
    #[cfg(test)]
    Pack,
    #[cfg(test)]
    Route,
    #[cfg(test)]
    Paths,
}

/// Raises a node without merges, and may choose its branch. It returns early if the goal falls.
pub(super) fn open(
    ctx: Context,
    counter: &mut WorkCounter,
    paths: &mut Paths,
    root: &mut Node,
    policy: Policy,
) -> Result<Option<Branch>, Halt> {
    let (instance, goal) = (ctx.instance, ctx.goal());
    let random = &mut Random::seed_from_u64(root.id);
    let routable = goal.denominator == Denominator::Size;
    match policy {
        Policy::ByForecast => {}
        #[cfg(test)]
        Policy::Pack => {
            let count = group_count(ctx, root);
            let groups =
                count.map(|count| packing::groups(ctx, counter, random, count)).transpose()?;
            return Ok(groups.flatten().map(|groups| Branch::Packing { groups }));
        }
        #[cfg(test)]
        Policy::Route if routable => {
            return routing::route(ctx, counter, root, Work(1 << 20)).map(|()| None);
        }
        #[cfg(test)]
        Policy::Paths if paths::applies(ctx) => {
            return paths.raise(ctx, counter, root).map(|()| None);
        }
        #[cfg(test)]
        Policy::Never | Policy::Route | Policy::Paths => return Ok(None),
    }
    let mut leaves = forecast::leaves(ctx, root, &[]);
    if leaves < FEW_LEAVES {
        return Ok(None);
    }
    let extent = instance.vertex_count() + instance.graph.edge_count();
    if paths_are_due(ctx, leaves) {
        paths.raise(ctx, counter, root)?;
        if root.is_closed() {
            return Ok(None);
        }
    }
    let allowance =
        |leaves: f64| Work((leaves * cost::leaf(extent).to_f64()) as u64).min(MOST_ROUTING);
    let lopsided = routing::is_lopsided(ctx.incumbent.best().cut.size, instance.total);
    let light = routable && lopsided && forecast::load(ctx) < LIGHT_LOAD;
    if light {
        routing::route(ctx, counter, root, allowance(leaves))?;
        if root.is_closed() || ctx.goal() != goal {
            return Ok(None);
        }
    }
    let edge_weight = instance.graph.total_weight();
    let promising = |&count: &usize| {
        leaves > 2.0 * PACKING_GAIN * count as f64
            && edge_weight >= GROUP_EDGES * count as i64
            && count * extent <= LARGEST_PACKING
    };
    let mut branch = None;
    if let Some(count) = group_count(ctx, root).filter(promising) {
        let heuristic_work = cost::heuristics_before_packing(count, extent);
        heuristic::improve(ctx, random, heuristic_work)?;
        counter.charge(ctx, heuristic_work)?;
        if ctx.goal() != goal {
            return Ok(None);
        }
        if let Some(groups) = packing::groups(ctx, counter, random, count)? {
            let samples = groups.iter().step_by(count.div_ceil(SAMPLED_GROUPS));
            let sum: f64 = samples.clone().map(|group| forecast::leaves(ctx, root, group)).sum();
            let packed = sum / samples.len() as f64 * count as f64;
            if PACKING_GAIN * packed < leaves {
                (branch, leaves) = (Some(Branch::Packing { groups }), packed);
            }
        }
    }
    if routable && !light && leaves > HOPELESS_LEAVES && instance.vertex_count() > HOPELESS_VERTICES
    {
        routing::route(ctx, counter, root, allowance(leaves))?;
    }
    Ok(branch.filter(|_| !root.is_closed()))
}

/// Whether all shortest paths are cheaper than the tree, and may close the root or be its best bound.
fn paths_are_due(ctx: Context, leaves: f64) -> bool {
    let (n, edges) = (ctx.instance.vertex_count(), ctx.instance.graph.edge_count());
    let budget = ctx.goal().budget(ctx.instance.total / 2) as f64;
    // Half the budget will do, since the incumbent may be a poor one yet.
    let of_use = |promise: f64| 2.0 * promise > budget || n > HOPELESS_VERTICES;
    leaves * cost::leaf(n + edges).to_f64() > (cost::shortest_paths(n + edges) * n).to_f64()
        && PATHS_SPARSITY * edges <= n * n
        && paths::promise(ctx).is_some_and(of_use)
}

/// One more than the largest live budget, if that is a workable number of children.
fn group_count(ctx: Context, root: &Node) -> Option<usize> {
    let count = ctx.goal().budget(root.live.largest()?) + 1;
    (1..=MOST_GROUPS).contains(&count).then_some(count as usize)
}
