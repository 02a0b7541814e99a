//! From arcs to edges: repeats add up, and the two directions combine by one rule for all edges.

use std::ops::Add;

use crate::{formats::Directions, graph::Real};

/// Two directions that differ by less than this share of the larger differ by rounding.
pub(crate) const ROUNDING_SHARE: f64 = 1e-5;

/// A weight on the common scale, or a real one.
pub(super) trait Amount: Copy + Ord + Add<Output = Self> {
    const ZERO: Self;
    const IS_EXACT: bool;

    fn is_near(self, other: Self) -> bool;
}

impl Amount for i64 {
    const ZERO: Self = 0;
    const IS_EXACT: bool = true;

    fn is_near(self, other: Self) -> bool {
        self.abs_diff(other) as f64 <= ROUNDING_SHARE * self.abs().max(other.abs()) as f64
    }
}

impl Amount for Real {
    const ZERO: Self = Self::ZERO;
    const IS_EXACT: bool = false;

    fn is_near(self, other: Self) -> bool {
        self == other || (self.min(other) / self.max(other)).to_f64() >= 1.0 - ROUNDING_SHARE
    }
}

/// Sorts the two directions of a pair next to each other.
pub(super) fn key((u, v): (u32, u32)) -> u64 {
    u64::from(u.min(v)) << 33 | u64::from(u.max(v)) << 1 | u64::from(u > v)
}

pub(super) fn pair_of(key: u64) -> (usize, usize) {
    ((key >> 33) as usize, (key >> 1) as u32 as usize)
}

/// What the listing of the arcs was like.
#[derive(Default)]
pub(super) struct Census {
    pub loops: usize,
    /// Listings of a pair in an order in which it was already listed.
    pub repeats: usize,
    /// The most listings of any one pair or loop.
    pub most_listings: usize,
    pub pairs: usize,
    /// Pairs listed in both orders.
    pub mirrored: usize,
    /// Pairs whose two directions differ, and those in which they do by more than rounding.
    pub unequal: usize,
    pub asymmetric: usize,
    /// Pairs listed in both orders with the same weight.
    pub balanced: usize,
}

/// Arcs without loops, in the order of their keys.
pub(super) struct Sorted<T>(Vec<(u64, T)>);

impl<T: Amount> Sorted<T> {
    pub(super) fn new(mut arcs: Vec<(u64, T)>) -> Self {
        // Rounded sums depend on the order of their terms, which must not be the sort's choice.
        if T::IS_EXACT {
            arcs.sort_unstable_by_key(|arc| arc.0);
        } else {
            arcs.sort_unstable();
        }
        Self(arcs)
    }

    /// Each pair, with the total weight of each direction that is listed.
    fn pairs(&self) -> impl Iterator<Item = (&[(u64, T)], [Option<T>; 2])> {
        self.0.chunk_by(|a, b| a.0 >> 1 == b.0 >> 1).map(|arcs| {
            let mut sums = [None; 2];
            for &(key, weight) in arcs {
                let sum = &mut sums[key as usize & 1];
                *sum = Some(sum.map_or(weight, |sum| sum + weight));
            }
            (arcs, sums)
        })
    }

    pub(super) fn census(&self) -> Census {
        let mut census = Census::default();
        for (arcs, sums) in self.pairs() {
            let directions = sums.iter().flatten().count();
            let [forward, backward] = sums.map(|sum| sum.unwrap_or(T::ZERO));
            census.pairs += 1;
            census.repeats += arcs.len() - directions;
            census.most_listings = census.most_listings.max(arcs.len());
            census.mirrored += usize::from(directions == 2);
            census.balanced += usize::from(directions == 2 && forward == backward);
            census.unequal += usize::from(forward != backward);
            census.asymmetric += usize::from(!forward.is_near(backward));
        }
        census
    }

    /// The edges. A mean comes doubled. If the input `is_undirected`, a pair that is listed in one
    /// order has that weight in both.
    pub(super) fn combine(
        &self,
        rule: Directions,
        is_undirected: bool,
    ) -> impl Iterator<Item = (usize, usize, T)> {
        self.pairs().map(move |(arcs, sums)| {
            let (u, v) = pair_of(arcs[0].0);
            let [forward, backward] = sums.map(|sum| sum.unwrap_or(T::ZERO));
            let sum = forward + backward;
            let weight = match rule {
                Directions::Mean if is_undirected && sums.contains(&None) => sum + sum,
                Directions::Max if !sums.contains(&None) => forward.max(backward),
                Directions::EdgeByEdge if forward == backward => forward,
                _ => sum,
            };
            (u, v, weight)
        })
    }
}
