//! A best flow for the flow rule, by push-relabel on blocks of vertices.
//!
//! A block's excess is its supply less its outflow, and the rule's bound loses whatever positive
//! excess is left. So the inside block fills its edges, and excess is pushed on to deficits and to
//! the outside block until none can get there. Any flow will do as a start, so each call repairs
//! the kept flow whose slope is nearest.

use std::{collections::VecDeque, hint::select_unpredictable};

use crate::graph::Graph;

/// Flows kept as starts. More suit steps with many slopes, and each takes 16 bytes an edge.
const KEPT: usize = 4;
const NONE: u32 = u32::MAX;
/// The label of a block that can reach no sink.
const STUCK: u32 = u32::MAX - 1;

/// The caller keeps the total capacity and the total supply within 2^61.
pub(in crate::certificate) struct Demand<'a> {
    /// Each vertex's block, below twice the number of vertices.
    pub blocks: &'a [u32],
    /// The block that takes any amount. Block `outside ^ 1` gives any amount.
    pub outside: usize,
    pub vertex_weights: &'a [i64],
    pub scale: i64,
    pub slope: i64,
}

struct Kept {
    /// What each arc can still take.
    residual: Vec<i64>,
    scale: i64,
    /// The slope over the scale.
    tilt: f64,
}

pub(in crate::certificate) struct Router {
    reverse: Vec<u32>,
    /// The arc from each edge's smaller end, in the edges' order.
    forward: Vec<u32>,
    kept: Vec<Kept>,
    network: Network,
}

/// A block goes by the name of its first vertex.
#[derive(Default)]
struct Network {
    first_of_block: Vec<u32>,
    leader: Vec<u32>,
    next_member: Vec<u32>,
    excess: Vec<i64>,
    /// At most the distance to a sink. All members of a block carry its label.
    label: Vec<u32>,
    order: Vec<u32>,
    active: VecDeque<u32>,
    inside: u32,
    outside: u32,
}

impl Router {
    pub fn new(graph: &Graph) -> Self {
        let mut next: Vec<_> = (0..graph.vertex_count()).map(|v| graph.arcs(v).start).collect();
        let (mut reverse, mut forward) = (Vec::new(), Vec::new());
        for u in 0..graph.vertex_count() {
            for arc in graph.arcs(u) {
                let v = graph.heads()[arc] as usize;
                reverse.push(next[v] as u32);
                next[v] += 1;
                if u < v {
                    forward.push(arc as u32);
                }
            }
        }
        Self { reverse, forward, kept: Vec::new(), network: Network::default() }
    }

    /// The flow along each edge, from its smaller end.
    pub fn route<'a>(
        &'a mut self,
        graph: &'a Graph,
        demand: &Demand,
    ) -> impl Iterator<Item = i64> + use<'a> {
        let start = self.start(graph, demand);
        let residual = &mut self.kept[start].residual;
        self.network.load(graph, demand, residual, &self.reverse);
        self.network.drain(graph, residual, &self.reverse);
        let (scale, weights) = (demand.scale, graph.weights());
        self.forward.iter().map(move |&arc| scale * weights[arc as usize] - residual[arc as usize])
    }

    /// Picks a kept flow, and fits it to the demand's scale and slope.
    fn start(&mut self, graph: &Graph, demand: &Demand) -> usize {
        let (scale, tilt) = (demand.scale, demand.slope as f64 / demand.scale as f64);
        let distance = |at: &usize| (self.kept[*at].tilt - tilt).abs();
        let nearest = (0..self.kept.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let at = match nearest {
            Some(at) if self.kept.len() == KEPT || distance(&at) <= tilt.abs() / 4.0 => at,
            _ => {
                let residual = graph.weights().iter().map(|weight| scale * weight).collect();
                self.kept.push(Kept { residual, scale, tilt });
                self.kept.len() - 1
            }
        };
        let kept = &mut self.kept[at];
        // Less supply under the same flow would leave a small deficit everywhere, which is slow to fill.
        let shrink = if kept.tilt == 0.0 { 1.0 } else { (tilt / kept.tilt).clamp(0.0, 1.0) };
        if kept.scale != scale || shrink != 1.0 {
            let factor = shrink * scale as f64 / kept.scale as f64;
            for arc in self.forward.iter().map(|&arc| arc as usize) {
                let weight = graph.weights()[arc];
                let flow = (kept.scale * weight - kept.residual[arc]) as f64 * factor;
                let flow = (flow as i64).clamp(-scale * weight, scale * weight);
                kept.residual[arc] = scale * weight - flow;
                kept.residual[self.reverse[arc] as usize] = scale * weight + flow;
            }
        }
        (kept.scale, kept.tilt) = (scale, tilt);
        at
    }
}

impl Network {
    /// Forms the blocks, fills the edges out of the inside one, and counts the excesses.
    fn load(&mut self, graph: &Graph, demand: &Demand, residual: &mut [i64], reverse: &[u32]) {
        let n = graph.vertex_count();
        for (array, length) in [(&mut self.first_of_block, 2 * n), (&mut self.next_member, n)] {
            array.clear();
            array.resize(length, NONE);
        }
        self.leader.clear();
        for (v, &block) in (0..).zip(demand.blocks) {
            let first = &mut self.first_of_block[block as usize];
            if *first == NONE {
                *first = v;
            } else {
                self.next_member[v as usize] =
                    std::mem::replace(&mut self.next_member[*first as usize], v);
            }
            self.leader.push(*first);
        }
        self.outside = self.first_of_block[demand.outside];
        self.inside = self.first_of_block[demand.outside ^ 1];
        for v in members(&self.next_member, self.inside) {
            for arc in graph.arcs(v) {
                residual[reverse[arc] as usize] += std::mem::take(&mut residual[arc]);
            }
        }
        self.excess.clear();
        self.excess.resize(n, 0);
        for v in 0..n {
            let arcs = graph.weights()[graph.arcs(v)].iter().zip(&residual[graph.arcs(v)]);
            let inflow: i64 = arcs.map(|(weight, left)| left - demand.scale * weight).sum();
            self.excess[self.leader[v] as usize] +=
                demand.slope * demand.vertex_weights[v] + inflow;
        }
        // More than all the supply and capacity together can fill.
        self.excess[self.outside as usize] = -(1 << 62) - 1;
        if self.inside != NONE {
            self.excess[self.inside as usize] = 0;
        }
    }

    fn drain(&mut self, graph: &Graph, residual: &mut [i64], reverse: &[u32]) {
        // Arcs scanned between exact labellings. Fewer waste labellings; more let excess wander.
        let patience = 3 * graph.edge_count() / 2 + graph.vertex_count() / 2;
        loop {
            self.relabel_all(graph, residual, reverse);
            let mut work = 0;
            while work <= patience {
                let Some(block) = self.active.pop_front() else { return };
                work += self.discharge(block, graph, residual, reverse);
            }
        }
    }

    /// Labels the blocks by a search back from the sinks, and queues those with excess, far ones first.
    fn relabel_all(&mut self, graph: &Graph, residual: &[i64], reverse: &[u32]) {
        let Self { label, order, leader, next_member, excess, .. } = self;
        label.clear();
        label.extend(excess.iter().map(|&excess| if excess < 0 { 0 } else { STUCK }));
        order.clear();
        order.extend((0..label.len() as u32).filter(|&v| label[v as usize] == 0));
        let (mut next, mut end) = (0, order.len());
        order.resize(label.len() + 1, 0);
        // No residual arc leaves the inside block, so it is never labelled.
        while next < end {
            let block = order[next];
            next += 1;
            let height = label[block as usize];
            for v in members(next_member, block) {
                label[v] = height;
                for (&u, &back) in graph.heads()[graph.arcs(v)].iter().zip(&reverse[graph.arcs(v)])
                {
                    // Without branches, which would be mispredicted half of the time.
                    let u = leader[u as usize];
                    let before = label[u as usize];
                    let found = (before == STUCK) & (residual[back as usize] > 0);
                    label[u as usize] = select_unpredictable(found, height + 1, before);
                    order[end] = u;
                    end += usize::from(found);
                }
            }
        }
        self.active.clear();
        self.active.extend(order[..end].iter().rev().filter(|&&v| excess[v as usize] > 0));
    }

    /// Pushes a block's excess downhill, and lifts the block if some is left. Gives the work wasted.
    fn discharge(
        &mut self,
        block: u32,
        graph: &Graph,
        residual: &mut [i64],
        reverse: &[u32],
    ) -> usize {
        let (mut left, height) = (self.excess[block as usize], self.label[block as usize]);
        let (mut lowest, mut work) = (STUCK, 0);
        // This hides the arcs within the block.
        members(&self.next_member, block).for_each(|v| self.label[v] = STUCK);
        for v in members(&self.next_member, block) {
            work += 4 + graph.arcs(v).len();
            for (arc, &head) in graph.arcs(v).zip(&graph.heads()[graph.arcs(v)]) {
                let below =
                    select_unpredictable(residual[arc] > 0, self.label[head as usize], STUCK);
                if below >= height {
                    lowest = lowest.min(below);
                    continue;
                }
                let target = self.leader[head as usize];
                let amount = left.min(residual[arc]);
                residual[arc] -= amount;
                residual[reverse[arc] as usize] += amount;
                let excess = &mut self.excess[target as usize];
                if *excess <= 0 && *excess + amount > 0 {
                    self.active.push_back(target);
                }
                *excess += amount;
                left -= amount;
                if left == 0 {
                    self.excess[block as usize] = 0;
                    members(&self.next_member, block).for_each(|v| self.label[v] = height);
                    return 0;
                }
            }
        }
        self.excess[block as usize] = left;
        let lifted = if (lowest as usize) < self.label.len() { lowest + 1 } else { STUCK };
        members(&self.next_member, block).for_each(|v| self.label[v] = lifted);
        if lifted != STUCK {
            self.active.push_back(block);
        }
        work
    }
}

fn members(next_member: &[u32], first: u32) -> impl Iterator<Item = usize> {
    let mut next = first;
    std::iter::from_fn(move || {
        let member = next as usize;
        next = *next_member.get(member)?;
        Some(member)
    })
}
