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
/// With this many vertices, all shortest paths are likely to be the best bound even if they fall short.
const MANY_VERTICES: usize = 1500;
/// From this many vertices and edges on, a root takes a good part of a second.
const LARGE_EXTENT: usize = 100_000;
/// With more than `n^2` over this many edges, the spectral bound is cheaper than all shortest paths.
const PATHS_SPARSITY: usize = 32;
/// A packing must promise a tree this many times smaller, since its nodes cost more.
const PACKING_GAIN: f64 = 2.0;
/// Groups with fewer edges than this form no clumps worth a child each.
const GROUP_EDGES: i64 = 16;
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
    match policy {
        Policy::ByForecast => {}
        #[cfg(test)]
        Policy::Pack => {
            let Some(plan) = packing::Plan::new(ctx, root) else { return Ok(None) };
            let groups = packing::groups(ctx, counter, random, plan)?;
            let multiplicity = plan.multiplicity;
            return Ok(groups.map(|groups| Branch::Packing { groups, multiplicity }));
        }
        #[cfg(test)]
        Policy::Route if goal.denominator == Denominator::Size => {
            return routing::route(ctx, counter, root, Work(1 << 20)).map(|()| None);
        }
        #[cfg(test)]
        Policy::Paths if paths::applies(ctx) => {
            return paths.raise(ctx, counter, root).map(|()| None);
        }
        #[cfg(test)]
        Policy::Never | Policy::Route | Policy::Paths => return Ok(None),
    }
    let leaves = forecast::leaves(ctx, root, &[]);
    if leaves < FEW_LEAVES {
        return Ok(None);
    }
    let extent = instance.vertex_count() + instance.graph.edge_count();
    if paths_are_due(ctx, leaves) {
        paths.raise(ctx, counter, root)?;
        if root.is_closed() || paths.laying.is_some() {
            return Ok(None);
        }
    }
    if is_routing_due(ctx) {
        let allowance = Work((leaves * cost::leaf(extent).to_f64()) as u64).min(MOST_ROUTING);
        routing::route(ctx, counter, root, allowance)?;
        if root.is_closed() || ctx.goal() != goal {
            return Ok(None);
        }
    }
    let Some(plan) = promising_packing(ctx, root, leaves) else { return Ok(None) };
    let heuristic_work = cost::heuristics_before_packing(plan.count, extent);
    heuristic::improve(ctx, random, heuristic_work)?;
    counter.charge(ctx, heuristic_work)?;
    if ctx.goal() != goal {
        return Ok(None);
    }
    let Some(groups) = packing::groups(ctx, counter, random, plan)? else { return Ok(None) };
    let samples = groups.iter().step_by(plan.count.div_ceil(SAMPLED_GROUPS));
    let sum: f64 = samples.clone().map(|group| forecast::leaves(ctx, root, group)).sum();
    let packed = sum / samples.len() as f64 * plan.count as f64;
    let branch = Branch::Packing { groups, multiplicity: plan.multiplicity };
    Ok((PACKING_GAIN * packed < leaves).then_some(branch))
}

/// What the flow bound is likely to take on a graph so large that its first step is a long one.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outlook {
    /// That step. It is zero for a smaller graph.
    pub root: Work,
    /// The whole tree.
    pub tree: f64,
}

impl Outlook {
    pub fn of(ctx: Context, root: &Node) -> Self {
        let vertices = ctx.instance.vertex_count();
        let extent = vertices + ctx.instance.graph.edge_count();
        if extent < LARGE_EXTENT {
            return Self::default();
        }
        let (leaves, leaf) = (forecast::leaves(ctx, root, &[]), cost::leaf(extent).to_f64());
        let tree = if leaves < FEW_LEAVES || is_routing_due(ctx) {
            leaf
        } else if paths_are_due(ctx, leaves) {
            (cost::shortest_paths(extent) * vertices).to_f64()
        } else {
            // More groups have fewer edges each, so each has a larger tree.
            let packed = promising_packing(ctx, root, leaves).map(|plan| plan.count.pow(2) / 2);
            packed.map_or(leaves, |packed| leaves.min(packed as f64)) * leaf
        };
        Self { root: cost::root(vertices, extent), tree }
    }
}

/// Whether hubs are likely to route the whole of the goal's ratio.
fn is_routing_due(ctx: Context) -> bool {
    ctx.goal().denominator == Denominator::Size
        && routing::is_lopsided(ctx.incumbent.best().cut.size, ctx.instance.total)
        && forecast::load(ctx) < LIGHT_LOAD
}

fn promising_packing(ctx: Context, root: &Node, leaves: f64) -> Option<packing::Plan> {
    let graph = &ctx.instance.graph;
    packing::Plan::new(ctx, root).filter(|plan| {
        leaves > 2.0 * PACKING_GAIN * plan.count as f64
            && plan.uses >= GROUP_EDGES * plan.count as i64
            && plan.count * (graph.vertex_count() + graph.edge_count()) <= LARGEST_PACKING
    })
}

/// Whether all shortest paths are cheaper than the tree, and may close the root or be its best bound.
fn paths_are_due(ctx: Context, leaves: f64) -> bool {
    let (n, edges) = (ctx.instance.vertex_count(), ctx.instance.graph.edge_count());
    let budget = ctx.goal().budget(ctx.instance.total / 2) as f64;
    // Half the budget will do, since the incumbent may be a poor one yet.
    let of_use = |promise: f64| 2.0 * promise > budget || n > MANY_VERTICES;
    leaves * cost::leaf(n + edges).to_f64() > (cost::shortest_paths(n + edges) * n).to_f64()
        && PATHS_SPARSITY * edges <= n * n
        && paths::promise(ctx).is_some_and(of_use)
}
