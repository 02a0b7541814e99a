//! The routing bound, for networks with a well-knit core.
//!
//! Let hubs send to every other vertex `v` at rates `a w(v)`, all within the same capacities. A cut
//! parts each hub from at least `k` of the vertex weight, so it weighs at least `k` times the sum of the
//! rates. This does with one flow for each hub what a tree does with one for each way to place them.
//!
//! The hubs are routed one after another. The sum must reach the incumbent's ratio exactly, which
//! leaves its cut and those like it no capacity to spare. So one flow from the core to all other
//! vertices is reserved first, and each hub owns a share of it. Beyond that, a hub takes only a part
//! of what is free on any edge, so that it blocks no later one.

use std::cmp::Reverse;

use super::cost;
use crate::{
    certificate::{Commodity, Step},
    graph::Ratio,
    maxflow::{FlowNetwork, Preflow},
    problem::{Context, Floor, Goal, Halt, Instance, Line, Node, WorkCounter},
    work::Work,
};

/// The whole rate is dealt out in at least this many parts.
const PARTS: i64 = Step::MAX_COMMODITIES as i64;
/// The core's degrees add up to this many times the whole flow, and to at most half of all. A small
/// core has its edges taken by the reserve, and a large one includes vertices behind tight cuts.
const CORE_DEGREE: f64 = 8.0;
/// The share of the free capacity that a hub may take on its own edges, and on the others.
const OWN_SHARE: f64 = 0.9;
const OTHER_SHARE: f64 = 0.6;
/// The share of a neighbour's other capacity that is expected to carry a hub's flow onward.
const ONWARD_SHARE: f64 = 0.1;
/// A hub asks for this much of what its bottleneck allows.
const MODESTY: f64 = 0.9;
/// A hub that gets this many times less than it asked for is dropped.
const DISAPPOINTMENT: i64 = 8;
/// Routing ends when the best hub is this many times weaker than the first.
const EXHAUSTION: i64 = 32;
/// Fresh starts after the core has proved to include a tight side.
const ATTEMPTS: usize = 5;

/// Raises the node by as much of the goal's ratio as about `work` can route. Sizes must be what the
/// goal divides by. It returns early if the goal falls.
pub(super) fn route(
    ctx: Context,
    counter: &mut WorkCounter,
    node: &mut Node,
    work: Work,
) -> Result<(), Halt> {
    let deadline = counter.spent() + work;
    let mut router = Router::new(ctx, counter);
    if router.units.rate * router.units.parts == 0 {
        return Ok(());
    }
    for _ in 0..ATTEMPTS {
        let ending = router.attempt(deadline);
        // What was routed before a halt is a bound all the same.
        router.prove(node);
        if ending? != Ending::FalseCore {
            break;
        }
    }
    Ok(())
}

/// Whether all hubs can lie on the larger side of a tight cut of this size. Otherwise some cut near it
/// has them on its smaller side, and the whole ratio is out of reach.
pub(super) fn is_lopsided(size: i64, total: i64) -> bool {
    3 * size <= total
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    Over,
    FalseCore,
}

/// The integers in which a routing is counted.
#[derive(Clone, Copy)]
struct Units {
    /// The capacity of an edge of weight one.
    scale: i64,
    /// The whole rate is this many parts, each of this rate.
    parts: i64,
    rate: i64,
    /// The reserve is found for this many parts.
    reserved: i64,
}

impl Units {
    /// A scale that is a multiple of the ratio's denominator makes the whole rate exact. Where there is
    /// room, so is each part's share of the reserve; heavy weights have those shares rounded.
    fn new(instance: &Instance, ratio: Ratio) -> Self {
        let (p, q, graph) = (ratio.numerator(), ratio.denominator(), &instance.graph);
        if q <= (1 << 58) / PARTS / graph.total_weight().max(1)
            && p <= (1 << 60) / PARTS / instance.total
        {
            return Self { scale: PARTS * q, parts: PARTS, rate: p, reserved: 1 };
        }
        let heaviest = (0..graph.vertex_count()).map(|v| graph.degree(v)).fold(1, i64::max);
        let most_parts = i128::from((1 << 60) / instance.total);
        let finest = (most_parts * i128::from(q) / i128::from(p.max(1)))
            .min(((1 << 60) / heaviest).into()) as i64;
        let scale = if q <= finest { finest / q * q } else { finest };
        let parts = (i128::from(p) * i128::from(scale) / i128::from(q)) as i64;
        Self { scale, parts, rate: 1, reserved: parts.max(1) }
    }

    /// What `parts` may use of an edge's reserve.
    fn share(self, reserve: i64, parts: i64) -> i64 {
        if self.reserved == 1 {
            return reserve * parts;
        }
        ((i128::from(reserve) * i128::from(parts) - 1).div_euclid(self.reserved.into()) + 1) as i64
    }
}

struct Router<'a> {
    ctx: Context<'a>,
    counter: &'a mut WorkCounter,
    goal: Goal,
    units: Units,
    /// The edges of the incumbent's cut, if the whole rate fills them.
    tight: Vec<usize>,
    edges: Vec<(usize, usize, i64)>,
    network: FlowNetwork,
    preflow: Preflow,
    /// Vertices behind a tight cut, which may be neither hubs nor in the core.
    remote: Vec<bool>,
    /// For each edge, the capacity reserved for `units.reserved` parts, the capacity that is unused, and
    /// how much of that no one has claim to.
    reserved: Vec<i64>,
    unused: Vec<i64>,
    free: Vec<i64>,
    commodities: Vec<Commodity>,
    /// The parts of this attempt, and the whole rate of the best one before it.
    routed: i64,
    proved: i64,
}

impl<'a> Router<'a> {
    fn new(ctx: Context<'a>, counter: &'a mut WorkCounter) -> Self {
        let (instance, best) = (ctx.instance, ctx.incumbent.best());
        let edges: Vec<_> = instance.graph.edges().collect();
        let units = Units::new(instance, best.goal.ratio);
        let whole = i128::from(units.parts * units.rate) * i128::from(best.cut.size);
        let filled =
            units.reserved > 1 && whole == i128::from(units.scale) * i128::from(best.cut.weight);
        let crosses = |&e: &usize| filled && best.cut.side[edges[e].0] != best.cut.side[edges[e].1];
        let tight = (0..edges.len()).filter(crosses).collect();
        let n = instance.vertex_count();
        let mut network = FlowNetwork::default();
        network.build(instance, ((0..n as u32).collect(), n), 1, &[]);
        let smaller = 2 * network.measure(&best.cut.side).size <= instance.total;
        let lopsided = is_lopsided(best.cut.size, instance.total);
        Self {
            ctx,
            counter,
            goal: best.goal,
            units,
            tight,
            edges,
            network,
            preflow: Preflow::default(),
            remote: best.cut.side.iter().map(|&side| lopsided && side == smaller).collect(),
            reserved: Vec::new(),
            unused: Vec::new(),
            free: Vec::new(),
            commodities: Vec::new(),
            routed: 0,
            proved: 0,
        }
    }

    fn prove(&mut self, node: &mut Node) {
        let (scale, commodities) = (self.units.scale, std::mem::take(&mut self.commodities));
        let slope = std::mem::take(&mut self.routed) * self.units.rate;
        if slope > self.proved {
            self.proved = slope;
            let lines = vec![Line { constant: 0, slope, scale }];
            let floor = Floor::Lines { lines, total: self.ctx.instance.total };
            self.ctx.prove(node, floor, || Step::Routing { scale, commodities });
        }
    }

    fn attempt(&mut self, deadline: Work) -> Result<Ending, Halt> {
        let core = self.reserve()?;
        let (mut strongest, mut entries) = (0, 0);
        while self.routed < self.units.parts
            && self.counter.spent() < deadline
            && self.ctx.goal() == self.goal
        {
            let Some((hub, wish)) = self.best_hub()? else { break };
            strongest = strongest.max(wish);
            if wish <= strongest / EXHAUSTION {
                break;
            }
            match self.serve(hub, wish.min(self.units.parts - self.routed))? {
                Ok(commodity) => {
                    entries += commodity.flows.len();
                    if entries > Step::MAX_FLOWS || self.commodities.len() == Step::MAX_COMMODITIES
                    {
                        break;
                    }
                    self.routed += commodity.rate / self.units.rate;
                    self.commodities.extend(self.ctx.log.map(|_| commodity));
                }
                Err(stuck) => {
                    let few = 2 * self.network.measure(&stuck).size < self.ctx.instance.total;
                    let behind = || (0..stuck.len()).filter(|&v| stuck[v] == few);
                    behind().for_each(|v| self.remote[v] = true);
                    if few {
                        let false_core = behind().any(|v| core[v]);
                        return Ok(if false_core { Ending::FalseCore } else { Ending::Over });
                    }
                }
            }
        }
        Ok(Ending::Over)
    }

    /// Chooses the core, and reserves as much as fits of the flow between it and the rest.
    fn reserve(&mut self) -> Result<Vec<bool>, Halt> {
        let instance = self.ctx.instance;
        let mut order: Vec<_> = (0..self.remote.len()).filter(|&v| !self.remote[v]).collect();
        order.sort_by_cached_key(|&v| Reverse(instance.graph.degree(v)));
        let mut missing = CORE_DEGREE * self.goal.ratio.to_f64() * instance.total as f64;
        missing = missing.min(instance.graph.total_weight() as f64);
        let mut core = vec![false; self.remote.len()];
        for v in order {
            core[v] = missing > 0.0;
            missing -= instance.graph.degree(v) as f64;
        }
        let Units { scale, parts, rate, reserved } = self.units;
        let size = |v: usize| if core[v] { -instance.total } else { instance.vertex_weights[v] };
        self.network
            .load(|e| scale / (parts / reserved) * self.edges[e].2, |v| reserved * rate * size(v));
        if let Some(stuck) = self.preflow.gather(self.ctx, self.counter, &mut self.network)? {
            self.network.offer(self.ctx, &stuck);
        }
        self.reserved = self.flows().into_iter().map(i64::abs).collect();
        self.unused = self.edges.iter().map(|edge| scale * edge.2).collect();
        self.update_free(parts);
        Ok(core)
    }

    /// Sets aside the reserve of the parts that are still to be routed.
    fn update_free(&mut self, parts: i64) {
        let free =
            |(unused, &reserve): (&i64, _)| (unused - self.units.share(reserve, parts)).max(0);
        self.free = self.unused.iter().zip(&self.reserved).map(free).collect();
    }

    /// What a hub may use of each edge for these parts: its share of the reserve, and some that is free.
    fn capacities(&self, parts: i64, free: impl Fn(usize) -> i64) -> Vec<i64> {
        let left = self.units.parts - self.routed;
        if parts == left && self.units.reserved > 1 {
            return self.unused.clone();
        }
        let own =
            |e: usize| (self.units.share(self.reserved[e], parts) + free(e)).min(self.unused[e]);
        let mut capacities: Vec<_> = (0..self.edges.len()).map(own).collect();
        // The tight cut gets just what it needs, or a flow could waste the rest by crossing it twice.
        let mut rest = 0;
        for &e in &self.tight {
            rest += i128::from(self.unused[e]) * i128::from(parts);
            capacities[e] = (rest / i128::from(left)) as i64;
            rest %= i128::from(left);
        }
        capacities
    }

    fn flows(&self) -> Vec<i64> {
        let mut flows = vec![0; self.edges.len()];
        self.network.save(&mut flows);
        flows
    }

    /// The vertex with the most free capacity around it, and the parts that it can hope to route.
    fn best_hub(&mut self) -> Result<Option<(usize, i64)>, Halt> {
        self.counter.charge(self.ctx, cost::commodity(self.edges.len()))?;
        let (mut around, mut onward) = (vec![0; self.remote.len()], vec![0.0; self.remote.len()]);
        for (&(u, v, _), free) in self.edges.iter().zip(&self.free) {
            around[u] += free;
            around[v] += free;
        }
        for (&(u, v, _), &free) in self.edges.iter().zip(&self.free) {
            onward[u] += (free as f64).min(ONWARD_SHARE * (around[v] - free) as f64);
            onward[v] += (free as f64).min(ONWARD_SHARE * (around[u] - free) as f64);
        }
        let hubs = (0..onward.len()).filter(|&v| !self.remote[v]);
        let part = (self.units.rate * self.ctx.instance.total) as f64;
        let wish = |hub: usize| (MODESTY * OWN_SHARE * onward[hub] / part) as i64;
        Ok(hubs.max_by(|&a, &b| onward[a].total_cmp(&onward[b])).map(|hub| (hub, wish(hub))))
    }

    /// Routes about `wish` parts from a hub. If far fewer fit, tells which vertices were out of reach.
    /// The flow is computed backwards, since many small supplies gather well.
    fn serve(&mut self, hub: usize, wish: i64) -> Result<Result<Commodity, Vec<bool>>, Halt> {
        let instance = self.ctx.instance;
        let share = |e: usize| {
            let (u, v, _) = self.edges[e];
            (if u == hub || v == hub { OWN_SHARE } else { OTHER_SHARE } * self.free[e] as f64)
                as i64
        };
        let size = |v: usize| if v == hub { -instance.total } else { instance.vertex_weights[v] };
        let mut parts = wish;
        loop {
            let capacities = self.capacities(parts, share);
            self.network.load(|e| capacities[e], |v| parts * self.units.rate * size(v));
            self.counter.charge(self.ctx, cost::commodity(self.edges.len()))?;
            let Some(stuck) = self.preflow.gather(self.ctx, self.counter, &mut self.network)?
            else {
                break;
            };
            self.network.offer(self.ctx, &stuck);
            let crossing = |&e: &usize| stuck[self.edges[e].0] != stuck[self.edges[e].1];
            let Units { rate, reserved, .. } = self.units;
            let mut short =
                i128::from(reserved * rate) * i128::from(self.network.measure(&stuck).size);
            let mut shared = 0.0;
            for e in (0..self.edges.len()).filter(crossing) {
                short -= i128::from(self.reserved[e]);
                shared += share(e) as f64;
            }
            let fitting = (MODESTY * shared * reserved as f64 / short as f64) as i64;
            // Rounded shares can fall short where the reserve is enough.
            parts = if (0..parts).contains(&fitting) { fitting } else { parts / 2 };
            if parts <= wish / DISAPPOINTMENT {
                return Ok(Err(stuck));
            }
        }
        let flows = self.flows();
        self.unused.iter_mut().zip(&flows).for_each(|(unused, flow)| *unused -= flow.abs());
        debug_assert!(self.unused.iter().all(|&unused| unused >= 0));
        self.update_free(self.units.parts - self.routed - parts);
        let used = (0..).zip(flows).filter(|&(_, flow)| flow != 0);
        let flows = used.map(|(edge, flow)| (edge, -flow)).collect();
        Ok(Ok(Commodity { hub: hub as u32, rate: parts * self.units.rate, flows }))
    }
}
