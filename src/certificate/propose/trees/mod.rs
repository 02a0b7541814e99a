//! Lays the trees of a [`TreeStep`] by its rule of lengths.
//!
//! The search runs this too. The checker confirms each tree, and sums the loads itself.

mod dijkstra;
mod layout;

use serde::{Deserialize, Serialize};

use self::dijkstra::{Dijkstra, Reached};
pub(crate) use self::layout::Layout;
use crate::{
    certificate::{TreeRound, TreeStep},
    graph::Graph,
};

/// A level rises by `2^LEVEL_BITS` for each doubling of its edge's length.
pub(crate) const LEVEL_BITS: u32 = 24;
/// The most by which one tree raises a level. A step's trees then keep all levels within 2^54.
const STEEPEST: u64 = 1 << 32;
const NO_ARC: u32 = u32::MAX;

/// The binary logarithm in levels, straight between powers of two.
#[inline]
fn logarithm(weight: i64) -> i64 {
    let whole = weight.ilog2();
    let fraction = ((weight as u64) << (63 - whole) >> (63 - LEVEL_BITS)) - (1 << LEVEL_BITS);
    (i64::from(whole) << LEVEL_BITS) + fraction as i64
}

/// The inverse of [`logarithm`], plus 1, and at most `u16::MAX`.
#[inline]
pub(crate) fn length(exponent: i64) -> u16 {
    let exponent = exponent.clamp(-1, 16 << LEVEL_BITS);
    let mantissa = (exponent & ((1 << LEVEL_BITS) - 1)) + (1 << LEVEL_BITS);
    let power = mantissa >> (i64::from(LEVEL_BITS) - (exponent >> LEVEL_BITS));
    (1 + power).min(u16::MAX.into()) as u16
}

/// The level of each edge of a layout, between two rounds.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Levels(Vec<i64>);

impl Levels {
    pub fn new(layout: &Layout) -> Self {
        Self(vec![0; layout.arcs.len()])
    }

    /// An edge's level once a round's decay has lowered it, less the logarithm of its weight.
    #[inline]
    pub fn exponent(&self, layout: &Layout, edge: usize, decay: u32) -> i64 {
        let level = self.0[edge];
        let lost = ((i128::from(level) * i128::from(decay)) >> 32) as i64;
        level - lost - logarithm(layout.capacities[edge])
    }

    /// Adds the levels with which a lane has ended a round.
    pub fn add(&mut self, layout: &Layout, lane: &Lane, round: &TreeRound) {
        for ((sum, exponent), &weight) in
            self.0.iter_mut().zip(&lane.exponents).zip(&layout.capacities)
        {
            *sum += exponent + logarithm(weight) + round.offset;
        }
    }

    /// Takes the mean of a round's lanes from their sums, and clears those.
    pub fn average(&mut self, sums: &mut Self, lanes: usize) {
        std::mem::swap(self, sums);
        sums.0.fill(0);
        if lanes > 1 {
            self.0.iter_mut().for_each(|level| *level /= lanes as i64);
        }
    }
}

/// A sequence of trees, each of which sees the lengths that those before it have left.
#[derive(Debug)]
pub(crate) struct Lane {
    /// For each edge, its level less the logarithm of its weight and the round's offset.
    exponents: Vec<i64>,
    lengths: Vec<u16>,
    /// For each place, the weight of its subtree and the arc from its parent.
    below: Vec<(i64, u32)>,
    dijkstra: Dijkstra,
}

impl Lane {
    pub fn new(layout: &Layout) -> Self {
        Self {
            exponents: vec![0; layout.arcs.len()],
            lengths: vec![1; layout.heads.len()],
            below: vec![(0, NO_ARC); layout.weights.len()],
            dijkstra: Dijkstra::new(layout),
        }
    }

    /// Starts a round from the common levels.
    pub fn begin(&mut self, layout: &Layout, levels: &Levels, round: &TreeRound) {
        for (edge, exponent) in self.exponents.iter_mut().enumerate() {
            *exponent = levels.exponent(layout, edge, round.decay) - round.offset;
            let length = length(*exponent);
            layout.arcs[edge].iter().for_each(|&arc| self.lengths[arc as usize] = length);
        }
    }

    /// The shortest-path tree from a place, nearest first. It changes no length.
    pub fn probe(&mut self, layout: &Layout, root: u32) -> &[Reached] {
        self.dijkstra.run(layout, &self.lengths, root)
    }

    /// As [`Self::probe`], and raises the levels by the tree's loads up to `cap`. `visit` gets each of
    /// its edges, with the weight below it.
    #[inline]
    pub fn lay(
        &mut self,
        layout: &Layout,
        round: &TreeRound,
        (root, cap): (u32, i64),
        mut visit: impl FnMut(usize, i64),
    ) -> &[Reached] {
        self.below.iter_mut().zip(&layout.weights).for_each(|(slot, &w)| *slot = (w, NO_ARC));
        let tree = self.dijkstra.run(layout, &self.lengths, root);
        for reached in tree[1..].iter().rev() {
            let (below, arc) = &mut self.below[reached.place as usize];
            *arc = reached.arc;
            self.below[reached.parent as usize].0 += *below;
        }
        // In the order of places, the edges' data is read nearly in sequence.
        for &(below, arc) in self.below.iter().filter(|slot| slot.1 != NO_ARC) {
            let edge = layout.edges[arc as usize] as usize;
            let push = (u128::from(below.min(cap) as u64) * u128::from(round.rate)) >> round.shift;
            let rise = match (u64::try_from(push), layout.capacities[edge] as u64) {
                (Ok(push), 1) => push.min(STEEPEST),
                (Ok(push), weight) => (push / weight).min(STEEPEST),
                (Err(_), weight) => (push / u128::from(weight)).min(STEEPEST.into()) as u64,
            };
            self.exponents[edge] += rise as i64;
            let length = length(self.exponents[edge]);
            layout.arcs[edge].iter().for_each(|&arc| self.lengths[arc as usize] = length);
            visit(edge, below);
        }
        tree
    }
}

/// The trees of a step's rounds, one round after another.
pub(in crate::certificate) struct Replay {
    layout: Layout,
    lane: Lane,
    levels: Levels,
    sums: Levels,
    caps: [i64; TreeStep::CAPS],
    /// Each edge's place in the lexicographic order.
    numbers: Vec<u32>,
    links: Vec<(u32, u32)>,
}

impl Replay {
    pub fn new(graph: &Graph, vertex_weights: &[i64], step: &TreeStep) -> Self {
        let layout = Layout::new(graph, vertex_weights);
        let ends = |&edge: &u32| {
            let head = |arc: u32| layout.vertices[layout.heads[arc as usize] as usize];
            let [u, v] = layout.arcs[edge as usize].map(head);
            (u.min(v), u.max(v))
        };
        let mut order: Vec<_> = (0..layout.arcs.len() as u32).collect();
        order.sort_by_cached_key(ends);
        let mut numbers = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&edge, number)| numbers[edge as usize] = number);
        Self {
            lane: Lane::new(&layout),
            levels: Levels::new(&layout),
            sums: Levels::new(&layout),
            caps: step.caps,
            numbers,
            links: Vec::new(),
            layout,
        }
    }

    /// `take` gets each tree's root, and each other vertex with the edge to its parent, children first.
    pub fn round<E>(
        &mut self,
        round: &TreeRound,
        mut take: impl FnMut(u32, &[(u32, u32)]) -> Result<(), E>,
    ) -> Result<(), E> {
        let cap = self.caps[usize::from(round.cap)];
        let Self { layout, lane, numbers, links, .. } = self;
        for roots in &round.lanes {
            lane.begin(layout, &self.levels, round);
            for &root in roots {
                let tree = lane.lay(layout, round, (layout.places[root as usize], cap), |_, _| ());
                links.clear();
                links.extend(tree[1..].iter().rev().map(|reached| {
                    let edge = layout.edges[reached.arc as usize];
                    (layout.vertices[reached.place as usize], numbers[edge as usize])
                }));
                take(root, links)?;
            }
            self.sums.add(layout, lane, round);
        }
        self.levels.average(&mut self.sums, round.lanes.len());
        Ok(())
    }
}
