//! A graph with some vertices fixed and others tied together, and a flow on it.
//!
//! Each free class `v` supplies `slope * w(v)`. The edges out of the source and into the sink are
//! always full, so the two terminals appear only in the excesses `e` of their neighbours. Whatever
//! the flow on the other edges, every side `S` that holds the source and not the sink has
//!
//! ```text
//! scale * cut(S) - slope * w(S) >= scale * cut(source) - slope * w(source) - sum of max(e(v), 0)
//! ```
//!
//! and some `S` has equality once no excess can reach a deficit.

mod cost;
mod preflow;

use std::ops::Range;

use crate::{
    graph::Graph,
    problem::{Context, Instance, Line},
};
pub(crate) use preflow::Preflow;

/// The place of a vertex that is fixed outside `S`.
pub(crate) const SINK: u32 = u32::MAX;
/// The place of a vertex that is fixed inside `S`.
pub(crate) const SOURCE: u32 = u32::MAX - 1;

#[derive(Clone, Copy, Debug, Default)]
struct Arc {
    pub head: u32,
    pub twin: u32,
    /// What the arc can still take: its capacity less its flow.
    pub room: i64,
    /// The twin's room, kept here too so that searches in either direction read one array in order.
    pub back: i64,
}

/// A side of a cut: its vertex weight, and the weight of the edges that leave it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Side {
    pub size: i64,
    pub cut: i64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Class {
    pub size: i64,
    /// Edge weight to the source, to the sink, and to other free classes.
    pub to_source: i64,
    pub to_sink: i64,
    pub to_free: i64,
    /// One of its vertices.
    pub member: u32,
}

#[derive(Debug, Default)]
pub(crate) struct FlowNetwork {
    /// Each vertex's free class, or its terminal.
    places: Vec<u32>,
    pub classes: Vec<Class>,
    first: Vec<u32>,
    arcs: Vec<Arc>,
    /// The edge weight of each arc.
    weights: Vec<i64>,
    excess: Vec<i64>,
    pub source: Side,
    pub sink: Side,
    /// For each edge between free classes, its number in [`Graph::edges`] and its forward arc.
    origins: Vec<(u32, u32)>,
    scale: i64,
    slope: i64,
}

impl FlowNetwork {
    /// Sets the network up without supplies, with `flows` on the edges, or with no flow if that
    /// is empty. `places` numbers the free classes from 0 to `count`.
    pub fn build(
        &mut self,
        instance: &Instance,
        (places, count): (Vec<u32>, usize),
        scale: i64,
        flows: &[i64],
    ) {
        let graph = &*instance.graph;
        (self.places, self.scale, self.slope) = (places, scale, 0);
        self.count_classes(instance, count);
        let arc_count = self.first[count] as usize;
        self.arcs.resize(arc_count, Arc::default());
        self.weights.resize(arc_count, 0);
        self.origins.clear();
        self.excess.clear();
        self.excess.extend(self.classes.iter().map(|c| scale * (c.to_source - c.to_sink)));
        let mut next = self.first.clone();
        let mut edge = 0;
        for (u, &tail) in self.places.iter().enumerate() {
            for (v, weight) in later_neighbours(graph, u) {
                let head = self.places[v];
                if tail != head && tail.max(head) < SOURCE {
                    let flow = flows.get(edge).copied().unwrap_or(0);
                    let (room, back) = (scale * weight - flow, scale * weight + flow);
                    let (arc, twin) = (next[tail as usize], next[head as usize]);
                    self.arcs[arc as usize] = Arc { head, twin, room, back };
                    self.arcs[twin as usize] =
                        Arc { head: tail, twin: arc, room: back, back: room };
                    (self.weights[arc as usize], self.weights[twin as usize]) = (weight, weight);
                    next[tail as usize] += 1;
                    next[head as usize] += 1;
                    self.excess[tail as usize] -= flow;
                    self.excess[head as usize] += flow;
                    self.origins.push((edge as u32, arc));
                }
                edge += 1;
            }
        }
    }

    fn count_classes(&mut self, instance: &Instance, count: usize) {
        self.classes.clear();
        self.classes.resize(count, Class::default());
        self.first.clear();
        self.first.resize(count + 1, 0);
        (self.source, self.sink) = Default::default();
        for (v, &place) in self.places.iter().enumerate() {
            let neighbours = instance.graph.neighbours(v).map(|(u, w)| (self.places[u], w));
            let outside = neighbours.filter(|&(other, _)| other != place);
            if place >= SOURCE {
                let side = if place == SINK { &mut self.sink } else { &mut self.source };
                side.size += instance.vertex_weights[v];
                side.cut += outside.map(|(_, weight)| weight).sum::<i64>();
                continue;
            }
            let class = &mut self.classes[place as usize];
            class.size += instance.vertex_weights[v];
            class.member = v as u32;
            let mut arcs = 0;
            for (other, weight) in outside {
                match other {
                    SINK => class.to_sink += weight,
                    SOURCE => class.to_source += weight,
                    _ => {
                        class.to_free += weight;
                        arcs += 1;
                    }
                }
            }
            self.first[place as usize + 1] += arcs;
        }
        for class in 0..count {
            self.first[class + 1] += self.first[class];
        }
    }

    /// Poses another problem on the same arcs, without flow: any capacity for each edge, by its
    /// number, and any excess for each class.
    pub fn load(&mut self, capacity: impl Fn(usize) -> i64, excess: impl Fn(usize) -> i64) {
        for &(edge, arc) in &self.origins {
            let capacity = capacity(edge as usize);
            for arc in [arc, self.arcs[arc as usize].twin] {
                let arc = &mut self.arcs[arc as usize];
                (arc.room, arc.back) = (capacity, capacity);
            }
        }
        self.excess.iter_mut().enumerate().for_each(|(class, slot)| *slot = excess(class));
    }

    /// Writes the flow of each edge between free classes, for a later network to start from.
    pub fn save(&self, flows: &mut [i64]) {
        for &(edge, arc) in &self.origins {
            let arc = &self.arcs[arc as usize];
            flows[edge as usize] = (arc.back - arc.room) / 2;
        }
    }

    pub fn len(&self) -> usize {
        self.classes.len()
    }

    /// The steps of one pass over the network.
    pub fn extent(&self) -> usize {
        self.len() + self.arcs.len()
    }

    #[inline]
    fn range(&self, class: usize) -> Range<usize> {
        self.first[class] as usize..self.first[class + 1] as usize
    }

    /// The free classes next to `class`, once for each edge, with its weight.
    #[inline]
    pub fn neighbours(&self, class: usize) -> impl Iterator<Item = (usize, i64)> + '_ {
        let heads = self.arcs[self.range(class)].iter().map(|arc| arc.head as usize);
        heads.zip(self.weights[self.range(class)].iter().copied())
    }

    pub fn set_slope(&mut self, slope: i64) {
        for (excess, class) in self.excess.iter_mut().zip(&self.classes) {
            *excess += (slope - self.slope) * class.size;
        }
        self.slope = slope;
    }

    /// The excess that has found no deficit.
    pub fn surplus(&self) -> i64 {
        self.excess.iter().map(|&excess| excess.max(0)).sum()
    }

    /// The floor that the present flow proves.
    pub fn line(&self) -> Line {
        let source = self.scale * self.source.cut - self.slope * self.source.size;
        let constant = i128::from(source) - i128::from(self.surplus());
        Line { constant, slope: self.slope, scale: self.scale }
    }

    /// The side made of the source and the classes `inside`.
    pub fn measure(&self, inside: &[bool]) -> Side {
        let mut side = self.source;
        for (v, class) in self.classes.iter().enumerate().filter(|&(v, _)| inside[v]) {
            let leaving: i64 = self.neighbours(v).map(|(u, w)| w * i64::from(!inside[u])).sum();
            side.size += class.size;
            side.cut += leaving + class.to_sink - class.to_source;
        }
        side
    }

    /// Offers the side made of the source and the classes `inside`. Without a source it may fall
    /// into pieces, of which one has a ratio at least as good; that is offered too.
    pub fn offer(&self, ctx: Context, inside: &[bool]) {
        let wanted = |side: Side| ctx.wants(side.cut, ctx.instance.fold(side.size));
        if wanted(self.measure(inside)) {
            ctx.offer(&self.lift(inside));
        }
        if self.source.size > 0 {
            return;
        }
        let (pieces, numbers) = self.pieces(inside);
        let value =
            |at: &usize| ctx.instance.value(pieces[*at].cut, ctx.instance.fold(pieces[*at].size));
        if let Some(best) = (0..pieces.len()).min_by_key(value).filter(|&at| wanted(pieces[at])) {
            let piece: Vec<_> = numbers.iter().map(|&number| number as usize == best).collect();
            ctx.offer(&self.lift(&piece));
        }
    }

    /// What each connected piece of the classes `inside` would add to the source's side, and each
    /// class's piece.
    fn pieces(&self, inside: &[bool]) -> (Vec<Side>, Vec<u32>) {
        let (mut pieces, mut numbers) = (Vec::new(), vec![u32::MAX; self.len()]);
        let mut stack = Vec::new();
        for start in 0..self.len() {
            if !inside[start] || numbers[start] != u32::MAX {
                continue;
            }
            let mut piece = Side::default();
            numbers[start] = pieces.len() as u32;
            stack.push(start);
            while let Some(v) = stack.pop() {
                piece.size += self.classes[v].size;
                piece.cut += self.classes[v].to_sink - self.classes[v].to_source;
                for (u, weight) in self.neighbours(v) {
                    if !inside[u] {
                        piece.cut += weight;
                    } else if numbers[u] == u32::MAX {
                        numbers[u] = numbers[v];
                        stack.push(u);
                    }
                }
            }
            pieces.push(piece);
        }
        (pieces, numbers)
    }

    /// The sides of all vertices, from those of the free classes.
    pub fn lift(&self, inside: &[bool]) -> Vec<bool> {
        let side = |&place: &u32| place == SOURCE || (place != SINK && inside[place as usize]);
        self.places.iter().map(side).collect()
    }
}

fn later_neighbours(graph: &Graph, u: usize) -> impl Iterator<Item = (usize, i64)> + '_ {
    graph.neighbours(u).filter(move |&(v, _)| u < v)
}
