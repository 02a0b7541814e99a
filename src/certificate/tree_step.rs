//! The step of shortest-path trees, as data. docs/certificates.md has its rule.

use serde::{Deserialize, Serialize};

/// Spanning trees, each of which sends every vertex its weight from a root. Only the roots are listed:
/// a tree is that of the shortest paths under lengths that follow from the trees before it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TreeStep {
    /// For each cap, an edge's load sums the weight below it in each tree, up to that cap.
    pub caps: [i64; Self::CAPS],
    pub rounds: Vec<TreeRound>,
}

impl TreeStep {
    pub(crate) const CAPS: usize = 4;
    /// The most lanes in a round, and the most rounds, trees and floors in a step.
    pub(crate) const MAX_LANES: usize = 16;
    pub(crate) const MAX_ROUNDS: usize = 1 << 18;
    pub(crate) const MAX_TREES: usize = 1 << 22;
    pub(crate) const MAX_FLOORS: usize = 1 << 14;
    /// The most that the trees' multiplicities may add up to, times the total vertex weight.
    pub(crate) const MAX_LOAD: i64 = 1 << 62;
    /// The largest absolute offset.
    pub(crate) const MAX_OFFSET: u64 = 1 << 56;
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TreeRound {
    /// The share of 2^32 that every level loses first.
    pub decay: u32,
    /// The level at which an edge of weight 1 has the length 2.
    pub offset: i64,
    /// A tree raises an edge's level by `rate / 2^shift` times its load, up to the cap with this index,
    /// over its weight.
    pub cap: u8,
    pub rate: u64,
    pub shift: u32,
    /// How often each of these trees counts.
    pub multiplicity: u32,
    /// The roots. Each lane starts from the same levels, which end as the mean of the lanes'.
    pub lanes: Vec<Vec<u32>>,
    /// What the loads prove when the round is over.
    pub floors: Vec<TreeFloor>,
}

/// The terms `rate * load - scale * weight` that are positive add up to at most `excess` over all
/// edges. So `scale * cut + excess >= rate * demand(k)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TreeFloor {
    pub demand: TreeDemand,
    pub scale: i64,
    pub rate: i64,
    pub excess: i128,
}

/// What the trees so far send across any cut of size `k`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum TreeDemand {
    /// In the loads of the cap with this index: `min(k, cap)` for each tree.
    Capped(u8),
    /// Each vertex `v` is the root of at least `density * w(v) / 2^bits` trees. In the loads of the
    /// last cap, which is at least `W`: `2 density k (W - k) / 2^bits`.
    Pairs { density: i64, bits: u32 },
}

impl TreeDemand {
    /// The index of the cap in whose loads it holds.
    pub(crate) fn cap(self) -> usize {
        match self {
            Self::Capped(index) => index.into(),
            Self::Pairs { .. } => TreeStep::CAPS - 1,
        }
    }
}
