//! Where the next trees are rooted.

use rand::{RngExt, seq::SliceRandom};
use serde::{Deserialize, Serialize};

use crate::{certificate::trees::Layout, problem::Random};

/// A central root is the best of this many. More follow the estimates closer, and their errors too.
const CANDIDATES: usize = 4;
/// One tree in this many is grown only to estimate distances.
const PROBE_INTERVAL: u64 = 8;
/// What is left of the estimates after each such probe.
const MEMORY: f32 = 0.9;
/// A root is shunned once its own trees fill about this share of its edges.
const OWN_SHARE: f64 = 0.7;

/// Draws places at random, each as often as it is heavy.
pub(super) struct Lottery(Vec<f64>);

impl Lottery {
    pub fn new(weights: impl Iterator<Item = f64>) -> Self {
        let sums = weights.scan(0.0, |sum, weight| {
            *sum += weight;
            Some(*sum)
        });
        Self(sums.collect())
    }

    pub fn draw(&self, random: &mut Random) -> u32 {
        let (sums, last) = (&self.0, self.0.len() - 1);
        let ticket = random.random::<f64>() * sums[last];
        sums[..last].partition_point(|&sum| sum <= ticket) as u32
    }
}

/// Roots from which a tree is cheap. They prove the most for a floor that is linear in the size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Central {
    /// For each place, a running sum of its distances from probes.
    remoteness: Vec<f32>,
    /// For each place, the load over weight that the trees rooted there put on its edges.
    own_loads: Vec<f32>,
    trees: u64,
    probes: u64,
}

impl Central {
    pub fn new(places: usize) -> Self {
        Self { remoteness: vec![0.0; places], own_loads: vec![0.0; places], trees: 0, probes: 0 }
    }

    /// Whether it is time for another probe, which is then taken to be made.
    pub fn take_probe(&mut self) -> bool {
        let due = self.probes * PROBE_INTERVAL < self.trees;
        self.probes += u64::from(due);
        due
    }

    /// Takes in the sums of the distances from some probes, each in units of its median.
    pub fn observe(&mut self, probes: usize, distances: &mut [f32]) {
        let kept = MEMORY.powi(probes as i32).max(0.5);
        for (remoteness, distance) in self.remoteness.iter_mut().zip(distances) {
            *remoteness = kept * *remoteness + std::mem::take(distance);
        }
    }

    /// `slope` is the inverse of the load over weight that one tree may add on average.
    pub fn next(
        &mut self,
        (layout, total): (&Layout, i64),
        candidates: &Lottery,
        slope: f64,
        random: &mut Random,
    ) -> u32 {
        self.trees += 1;
        let cost = |place: u32| {
            let filled = f64::from(self.own_loads[place as usize]) * slope / self.trees as f64;
            f64::from(self.remoteness[place as usize]) * (1.0 + (filled / OWN_SHARE).powi(4))
        };
        let drawn = (0..CANDIDATES).map(|_| candidates.draw(random));
        let root = drawn.min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        self.own_loads[root as usize] += total as f32 / layout.degrees[root as usize] as f32;
        root
    }
}

/// Every vertex in turn, as often as it is heavy. Then all pairs exchange flow, and the floor is
/// proportional to `k (W - k)`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Everywhere {
    /// For each place, the multiplicities of the trees rooted there.
    rooted: Vec<i64>,
    /// The rest of this pass, and the multiplicity of its trees.
    pending: Vec<u32>,
    multiplicity: u32,
    /// The trees that this pass leaves at a vertex of mean weight.
    target: f64,
}

impl Everywhere {
    pub fn new(places: usize) -> Self {
        Self { rooted: vec![0; places], pending: Vec::new(), multiplicity: 0, target: 0.0 }
    }

    /// Begins a pass with this multiplicity if the last is over. Gives the pass's multiplicity, and the
    /// roots that it has left.
    pub fn pass(
        &mut self,
        (layout, total): (&Layout, i64),
        multiplicity: u32,
        random: &mut Random,
    ) -> (u32, &mut Vec<u32>) {
        while self.pending.is_empty() {
            self.multiplicity = multiplicity;
            self.target += f64::from(multiplicity);
            let mean = total as f64 / self.rooted.len() as f64;
            for (place, (&rooted, &weight)) in (0..).zip(self.rooted.iter().zip(&layout.weights)) {
                let missing = self.target * (weight as f64 / mean) - rooted as f64;
                let trees = (missing / f64::from(multiplicity)).ceil() as usize;
                self.pending.extend(std::iter::repeat_n(place, trees));
            }
            self.pending.shuffle(random);
        }
        (self.multiplicity, &mut self.pending)
    }

    /// Counts the roots that were used, and takes back the others.
    pub fn settle(&mut self, used: &[u32], unused: &[u32]) {
        used.iter().for_each(|&place| self.rooted[place as usize] += i64::from(self.multiplicity));
        self.pending.extend(unused);
    }

    pub fn is_between_passes(&self) -> bool {
        self.pending.is_empty()
    }

    /// The least trees for each unit of a vertex's weight, times `2^bits` and rounded down.
    pub fn density(&self, layout: &Layout, bits: u32) -> i128 {
        let densities = self.rooted.iter().zip(&layout.weights);
        densities.map(|(&trees, &w)| (i128::from(trees) << bits) / i128::from(w)).min().unwrap_or(0)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Roots {
    Central(Central),
    Everywhere(Everywhere),
}
