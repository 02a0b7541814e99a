//! A node of the tree, as plain data.

use serde::{Deserialize, Serialize};

use super::{Floor, Goal, Instance, Sizes};
use crate::{
    certificate::{Branch, Merge},
    graph::Ratio,
};

/// Floors that a node remembers. More sharpen the reported bound a little, and slow every branching.
const REMEMBERED: usize = 24;
/// Newton steps for a node's lower bound; a handful is the rule.
const SETTLING_STEPS: usize = 64;

/// The cuts that respect `merges` and have a size in `live`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Node {
    /// Names the node in the proof log, and seeds its random choices.
    pub id: u64,
    pub depth: u32,
    pub merges: Vec<Merge>,
    pub live: Sizes,
    /// The latest floors proved on the path.
    floors: Vec<Floor>,
    /// No cut of the node has a smaller value.
    lower: Ratio,
    /// Whether `lower` accounts for all of `floors`.
    settled: bool,
}

impl Node {
    pub fn root(instance: &Instance, id: u64) -> Self {
        let negative: i64 = instance.graph.edges().map(|(_, _, weight)| weight.min(0)).sum();
        Self {
            id,
            depth: 0,
            merges: Vec::new(),
            live: Sizes::between(*instance.sizes.start(), *instance.sizes.end()),
            floors: vec![Floor::Constant(negative)],
            lower: negative.into(),
            settled: true,
        }
    }

    pub fn is_closed(&self) -> bool {
        self.live.is_empty()
    }

    /// Takes in a floor that holds for every cut of the node.
    pub fn raise(&mut self, floor: Floor, goal: &Goal) {
        self.live = floor.survivors(&self.live, goal);
        if self.floors.len() == REMEMBERED {
            if self.depth == 0 {
                self.settle(goal);
            }
            // The earliest floors cover all sizes, and the latest are the sharpest.
            self.floors.remove(REMEMBERED / 3);
        }
        self.floors.push(floor);
        self.settled = false;
    }

    /// Drops the sizes that the remembered floors exclude now that the goal has fallen.
    pub fn refresh(&mut self, goal: &Goal) {
        self.live = self.survivors(goal);
    }

    fn survivors(&self, goal: &Goal) -> Sizes {
        self.floors.iter().rev().fold(self.live.clone(), |live, floor| floor.survivors(&live, goal))
    }

    /// The least whole weight that the remembered floors allow at this size.
    pub fn floor_at(&self, size: i64) -> i128 {
        self.floors.iter().map(|floor| floor.at(size)).max().unwrap_or(i128::MIN)
    }

    /// A value at which the proved floors exclude every live size, at most the goal's.
    pub fn settle(&mut self, goal: &Goal) -> Ratio {
        if !std::mem::replace(&mut self.settled, true) {
            let mut trial = Goal { offset: 0, ..*goal };
            for _ in 0..SETTLING_STEPS {
                let left = self.survivors(&trial);
                let ends = left
                    .intervals()
                    .iter()
                    .flat_map(|&(low, high)| [low, low + (high - low) / 2, high]);
                let value = |size| {
                    let weight = self.floor_at(size).clamp(-(1 << 60), 1 << 60) as i64;
                    Ratio::new(weight, goal.denominator.at(size))
                };
                match ends.map(value).min() {
                    None => self.lower = self.lower.max(trial.ratio),
                    Some(least) if self.lower < least && least < trial.ratio => {
                        trial.ratio = least;
                        continue;
                    }
                    Some(_) => {}
                }
                break;
            }
        }
        self.lower.min(goal.ratio)
    }

    /// The id of a child or, with another `index` range, of a fresh attempt at this node.
    pub fn child_id(&self, index: u64) -> u64 {
        // The finaliser of SplitMix64.
        let mut x = self.id.wrapping_add((index + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        x ^ (x >> 31)
    }

    /// The children in the branch's own order. Some may be closed already.
    pub fn children(&self, branch: &Branch, goal: &Goal) -> Vec<Self> {
        let child = |index: usize| Self {
            id: self.child_id(index as u64),
            depth: self.depth + 1,
            ..self.clone()
        };
        match branch {
            Branch::Pair { u, v } => (0..2)
                .map(|index| {
                    let mut node = child(index);
                    node.merges.push(Merge { u: *u, v: *v, opposite: index == 1 });
                    node
                })
                .collect(),
            Branch::Sizes { starts } => (0..=starts.len())
                .map(|index| {
                    let low = index.checked_sub(1).map_or(0, |before| starts[before] as i64);
                    let high = starts.get(index).map_or(i64::MAX, |&next| next as i64 - 1);
                    Self { live: self.live.within(low, high), depth: self.depth, ..child(index) }
                })
                .collect(),
            Branch::Packing { groups } => (0..=groups.len())
                .map(|index| {
                    let mut node = child(index);
                    let edges = groups.get(index).into_iter().flatten();
                    node.merges.extend(edges.map(|&(u, v)| Merge { u, v, opposite: false }));
                    node.raise(Floor::Constant(index as i64), goal);
                    node
                })
                .collect(),
        }
    }
}
