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
/// Where those steps stall, the bound backs off by one part in each of these in turn.
const RETREATS: [i64; 6] = [1 << 24, 1 << 18, 1 << 12, 1 << 8, 1 << 4, 2];
/// Sizes at which floors are compared, to find one to forget and to find the weakest size.
const SAMPLES: (usize, usize) = (16, 64);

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
        if self.floors.contains(&floor) {
            return;
        }
        self.live = floor.survivors(&self.live, goal);
        if let Floor::Ramps(_) = floor {
            self.floors.retain(|earlier| !matches!(earlier, Floor::Ramps(_)));
        }
        if self.floors.len() >= REMEMBERED {
            // The earliest floors cover all sizes, and the latest are the sharpest.
            let mut forgotten = REMEMBERED / 3;
            if self.depth == 0 {
                self.settle(goal);
                forgotten = self.least_useful_floor();
            }
            self.floors.remove(forgotten);
        }
        self.floors.push(floor);
        self.settled = false;
    }

    /// The earliest of the floors that are highest at the fewest live sizes.
    fn least_useful_floor(&self) -> usize {
        let (mut wins, all) = (vec![0; self.floors.len()], 0..self.floors.len());
        for size in self.live.samples(SAMPLES.0) {
            wins[all.clone().max_by_key(|&at| self.floors[at].at(size)).unwrap_or(0)] += 1;
        }
        all.min_by_key(|&at| wins[at]).unwrap_or(0)
    }

    /// The node as it would be with these floors too.
    pub fn assuming(&self, floors: &[Floor], goal: &Goal) -> Self {
        let mut node = self.clone();
        node.floors.extend_from_slice(floors);
        node.settled &= floors.is_empty();
        node.live = floors.iter().fold(node.live, |live, floor| floor.survivors(&live, goal));
        node
    }

    /// Drops the sizes that floors from elsewhere exclude.
    pub fn restrict(&mut self, live: &Sizes) {
        let left = self.live.intersection(live);
        self.settled &= left == self.live;
        self.live = left;
    }

    /// About the live size at which the floors allow the least value. Of equals it is the largest.
    pub fn weakest(&self, goal: &Goal) -> Option<i64> {
        let value = |&size: &i64| self.floor_at(size) as f64 / goal.denominator.at(size) as f64;
        let values =
            self.live.samples(SAMPLES.1).into_iter().rev().map(|size| (value(&size), size));
        values.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, size)| size)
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
            let mut retreats = RETREATS.into_iter();
            for step in 0..SETTLING_STEPS {
                let left = self.survivors(&trial);
                let ends = left
                    .intervals()
                    .iter()
                    .flat_map(|&(low, high)| [low, low + (high - low) / 2, high]);
                let value = |size| {
                    let weight = self.floor_at(size).clamp(-(1 << 60), 1 << 60) as i64;
                    Ratio::new(weight, goal.denominator.at(size))
                };
                let Some(least) = ends.map(value).min() else {
                    self.lower = self.lower.max(trial.ratio);
                    break;
                };
                // A floor that runs along the budgets leaves more sizes than can be told apart.
                let stalled = least >= trial.ratio || step + RETREATS.len() >= SETTLING_STEPS;
                let next = match if stalled { retreats.next() } else { None } {
                    Some(parts) => below(least.min(trial.ratio), parts),
                    None => Some(least).filter(|_| !stalled),
                };
                match next.filter(|&next| self.lower < next) {
                    Some(next) => trial.ratio = next,
                    None => break,
                }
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
            Branch::Packing { groups, multiplicity } => (0..=groups.len())
                .map(|index| {
                    let mut node = child(index);
                    let edges = groups.get(index).into_iter().flatten();
                    node.merges.extend(edges.map(|&(u, v)| Merge { u, v, opposite: false }));
                    node.raise(Floor::Constant(index as i64 * multiplicity), goal);
                    node
                })
                .collect(),
        }
    }
}

/// A ratio with small terms that is less than a positive one by at least one part in `parts`.
fn below(ratio: Ratio, parts: i64) -> Option<Ratio> {
    let target = ratio.to_fraction() * Ratio::new(parts - 1, parts).to_fraction();
    let least = ratio.to_fraction() * Ratio::new(2 * parts - 3, 2 * parts).to_fraction();
    let mut candidates = (1..=10).filter_map(|step| Ratio::neighbours(&target, 1 << (6 * step))[0]);
    candidates.find(|candidate| candidate.to_fraction() >= least).filter(|&lower| lower < ratio)
}
