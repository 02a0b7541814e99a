//! The flow bound at one node.
//!
//! Let `S` be the side without an anchor vertex. For any slope `t`, one maximum flow gives the least
//! `cut(S) - t w(S)` over a node's cuts, and so a line below them all. The tighter the node's
//! merges tie vertices to the anchor or against it, the higher the lines lie.

use super::{
    branching, cost,
    envelope::{Open, Proposal, Units, propose},
    forecast,
    opening::{self, Policy},
    paths::Paths,
};
use crate::{
    certificate::{Branch, Step},
    maxflow::{FlowNetwork, Preflow, SINK, SOURCE, Side},
    problem::{Context, Floor, Goal, Halt, Instance, Line, Node, Partition, WorkCounter},
    work::Work,
};

/// Flows at one node for one goal. A few are the rule; the rest is for budgets that curve.
const MOST_FLOWS: usize = 24;

/// One thread's state. The flow of the last node is where that of the next starts.
#[derive(Debug)]
pub(super) struct FlowSolver {
    network: FlowNetwork,
    preflow: Preflow,
    /// The latest flow on each edge, in `units`.
    flows: Vec<i64>,
    units: Units,
    edge_weight: i64,
    pub paths: Paths,
    policy: Policy,
    counter: WorkCounter,
}

/// What the flows at a node have shown.
struct Findings {
    open: Open,
    lines: Vec<Line>,
    /// Cuts of the relaxation, and the free classes inside each.
    cuts: Vec<Side>,
    insides: Vec<Vec<bool>>,
}

impl FlowSolver {
    pub fn new(instance: &Instance) -> Self {
        Self {
            network: FlowNetwork::default(),
            preflow: Preflow::default(),
            flows: vec![0; instance.graph.edge_count()],
            units: Units { scale: 1, steepest: 0 },
            edge_weight: instance.graph.total_weight(),
            paths: Paths::default(),
            policy: Policy::ByForecast,
            counter: WorkCounter::default(),
        }
    }

    #[cfg(test)]
    pub(super) fn with_policy(instance: &Instance, policy: Policy) -> Self {
        Self { policy, ..Self::new(instance) }
    }

    /// The work of all calls so far.
    pub fn work(&self) -> Work {
        self.counter.spent()
    }

    /// Raises the node, whose partition this is, and tells how to branch unless that closes it, or
    /// [`Paths::laying`] asks for another call.
    pub fn raise(
        &mut self,
        ctx: Context,
        node: &mut Node,
        partition: &Partition,
    ) -> Result<Option<Branch>, Halt> {
        if self.paths.laying.is_some() && self.paths.lay(ctx, &mut self.counter)?.is_none() {
            return Ok(None);
        }
        let anchor = forecast::anchor(&ctx.instance.graph, partition);
        // A root's lines count for the reported lower bound, even if they exclude nothing.
        let is_root = node.merges.is_empty();
        while !node.is_closed() {
            let goal = ctx.goal();
            self.prepare(ctx, &goal, partition, anchor)?;
            let mut found = self.trivial_findings(ctx.instance, node);
            let last = self.separate(ctx, &goal, usize::from(is_root), &mut found)?;
            self.network.save(&mut self.flows);
            let useful = is_root || found.open.sizes() != node.live;
            if useful && !found.lines.is_empty() {
                let slopes = found.lines.iter().map(|line| line.slope).collect();
                let floor = Floor::Lines { lines: found.lines, total: ctx.instance.total };
                let scale = self.units.scale;
                ctx.prove(node, floor, || Step::Flow { anchor: anchor as u32, scale, slopes });
            }
            if is_root && !node.is_closed() && ctx.goal() == goal {
                let branch =
                    opening::open(ctx, &mut self.counter, &mut self.paths, node, self.policy)?;
                if branch.is_some() || self.paths.laying.is_some() {
                    return Ok(branch);
                }
            }
            if ctx.goal() != goal {
                ctx.proceed()?;
                node.refresh(&ctx.goal());
            } else if !node.is_closed() {
                let bracket = last.map_or([0, 1], |last| last.bracket).map(|i| &*found.insides[i]);
                self.counter.charge(ctx, cost::branching(self.network.extent()))?;
                let v = branching::pick(&self.network, bracket);
                return Ok(Some(Branch::Pair { u: anchor as u32, v }));
            }
        }
        Ok(None)
    }

    /// Builds the node's network around the latest flow.
    fn prepare(
        &mut self,
        ctx: Context,
        goal: &Goal,
        partition: &Partition,
        anchor: usize,
    ) -> Result<(), Halt> {
        let units = Units::new(goal, self.edge_weight, ctx.instance.total);
        if units.scale != self.units.scale {
            self.flows.fill(0);
        }
        self.units = units;
        let mut numbers = vec![None; 2 * partition.class_count()];
        numbers[2 * partition.class(anchor)] = Some(SINK);
        numbers[2 * partition.class(anchor) + 1] = Some(SOURCE);
        let mut count = 0;
        let place = |v| {
            let term = 2 * partition.class(v) + usize::from(partition.flipped(v));
            *numbers[term].get_or_insert_with(|| {
                count += 1;
                count - 1
            })
        };
        let places = (0..ctx.instance.vertex_count()).map(place).collect();
        self.network.build(ctx.instance, (places, count as usize), units.scale, &self.flows);
        self.counter.charge(ctx, cost::network(ctx.instance.vertex_count(), self.flows.len()))
    }

    /// The two cuts that need no flow: around the source, and around the sink.
    fn trivial_findings(&self, instance: &Instance, node: &Node) -> Findings {
        let FlowNetwork { source, sink, .. } = self.network;
        Findings {
            open: Open::new(&node.live, instance.total),
            lines: Vec::new(),
            cuts: vec![source, Side { size: instance.total - sink.size, ..sink }],
            insides: [false, true].map(|inside| vec![inside; self.network.len()]).into(),
        }
    }

    /// Finds lines until no size is open, the goal falls, or the cuts met show that some size will
    /// stay open; then the result is the proposal that shows it.
    fn separate(
        &mut self,
        ctx: Context,
        goal: &Goal,
        least_flows: usize,
        found: &mut Findings,
    ) -> Result<Option<Proposal>, Halt> {
        let mut tried = Vec::new();
        let mut last = None;
        while !found.open.is_empty() && tried.len() < MOST_FLOWS {
            let (proposal, budgets) = self.aim(goal, found);
            last = Some(proposal);
            let slope = self.units.round(proposal.slope);
            if tried.contains(&slope) || (proposal.margin <= 0.0 && tried.len() >= least_flows) {
                break;
            }
            tried.push(slope);
            self.network.set_slope(slope);
            // A flow that clears the outline may still fall short of a budget between its corners.
            let mut inside = None;
            let mut open = found.open.clone();
            for allowance in [self.allowance(&budgets), -1] {
                inside = self.preflow.run(ctx, &mut self.counter, &mut self.network, allowance)?;
                open = open.after(&self.network.line(), goal);
                if inside.is_some() || open.is_empty() {
                    break;
                }
            }
            found.lines.push(self.network.line());
            found.open = open;
            let Some(inside) = inside else { continue };
            let side = self.network.measure(&inside);
            self.counter.charge(ctx, cost::cut(self.network.extent()))?;
            self.network.offer(ctx, &inside);
            if ctx.goal() != *goal {
                break;
            }
            found.cuts.push(side);
            found.insides.push(inside);
        }
        Ok(last)
    }

    /// The next slope, and the budgets that its line should clear: all, or else those of one side.
    fn aim(&self, goal: &Goal, found: &Findings) -> (Proposal, Vec<Side>) {
        let best = |budgets: Vec<Side>| {
            (propose(&found.cuts, &budgets, self.units.steepest_real()), budgets)
        };
        let halves = found.open.outline(goal);
        let whole = best(halves.concat());
        if whole.0.margin > 0.0 || halves.iter().any(Vec::is_empty) {
            return whole;
        }
        let [small, large] = halves.map(best);
        let harder = if small.0.margin <= large.0.margin { small } else { large };
        if harder.0.margin > 0.0 { harder } else { whole }
    }

    /// The surplus at which the present slope's line clears these budgets.
    fn allowance(&self, budgets: &[Side]) -> i64 {
        let line = self.network.line();
        let clearance = |budget: &Side| {
            line.constant + i128::from(line.slope) * i128::from(budget.size)
                - i128::from(line.scale) * i128::from(budget.cut)
        };
        let least = budgets.iter().map(clearance).min().unwrap_or(0);
        (least + i128::from(self.network.surplus()) - 1).clamp(-1, i64::MAX.into()) as i64
    }
}
