//! Sixteen annealing runs at once, one in each lane of a vector register.
//!
//! They visit the vertices in the same order, so a sweep has no branch, and costs about as much as one
//! run's does. Weights are only floats here: the cuts that come out are counted again.

use std::array::from_fn;

use rand::Rng;

use super::{
    Effort,
    anneal::{Schedule, THRESHOLDS},
    cost,
    landscape::{Landscape, Pull},
};
use crate::{
    backend::{LANES, Lane, cpu::simd::vectorised},
    problem::{Halt, Instance},
};

type Floats = [f32; LANES];

#[derive(Debug)]
pub(super) struct Replicas {
    /// For each vertex, 1 where it is on the side marked true, and -1 elsewhere.
    pub spins: Vec<Lane>,
    /// The same for each run's best cut at the end of a sweep, and that cut's value.
    best: Vec<Lane>,
    pub values: [f64; LANES],
    cuts: Floats,
    /// The weight of the true side, less half the total.
    surpluses: Floats,
    arc_weights: Vec<f32>,
    vertex_weights: Vec<f32>,
    /// Shuffled, so that any sixteen in a row serve as random ones.
    thresholds: Vec<f32>,
}

impl Replicas {
    /// Past this the spins leave the cache, and one long run does better than many.
    pub const MOST_VERTICES: usize = 4096;

    pub fn new(instance: &Instance) -> Self {
        let floats = |weights: &[i64]| weights.iter().map(|&weight| weight as f32).collect();
        let spins = vec![Lane::default(); instance.vertex_count()];
        // Steps of the golden ratio spread any run of them evenly.
        let thresholds = (0..256 + LANES).map(|i| THRESHOLDS[i * 159 % 256]).collect();
        Self {
            best: spins.clone(),
            spins,
            values: [f64::INFINITY; LANES],
            cuts: Floats::default(),
            surpluses: Floats::default(),
            arc_weights: floats(instance.graph.weights()),
            vertex_weights: floats(&instance.vertex_weights),
            thresholds,
        }
    }

    pub fn scatter(&mut self, random: &mut impl Rng) {
        for spins in &mut self.spins {
            let bits = random.next_u32();
            *spins = Lane(from_fn(|lane| 1.0 - 2.0 * (bits >> lane & 1) as f32));
        }
    }

    /// Anneals from `spins`.
    pub fn run(&mut self, effort: &mut Effort, schedule: Schedule) -> Result<(), Halt> {
        let (instance, landscape) = (effort.ctx.instance, Landscape::new(effort.ctx));
        vectorised(
            #[inline(always)]
            || {
                self.measure(instance);
                let heats: Floats = from_fn(|lane| schedule.heat(lane / 4, LANES / 4) as f32);
                for sweep in 0..schedule.sweeps {
                    let prices = self.review(instance, &landscape, schedule.is_cold(sweep));
                    let temperature = schedule.temperature(sweep) as f32;
                    let temperatures = heats.map(|heat| heat * temperature);
                    self.sweep(instance, (landscape.pull(), prices), temperatures, effort.random);
                    effort.charge(cost::replica_sweep(self.spins.len(), self.arc_weights.len()))?;
                }
                self.review(instance, &landscape, true);
                Ok(())
            },
        )
    }

    /// The runs' best cuts, each with its value, from the best down.
    pub fn ranked(&self) -> impl Iterator<Item = (f64, Vec<bool>)> {
        let mut lanes: [usize; LANES] = from_fn(|lane| lane);
        lanes.sort_by(|&a, &b| self.values[a].total_cmp(&self.values[b]));
        let side = |lane: usize| self.best.iter().map(|spins| spins.0[lane] > 0.0).collect();
        lanes.into_iter().map(move |lane| (self.values[lane], side(lane)))
    }

    /// What flipping `v` adds to each cut's weight.
    #[inline(always)]
    fn costs(&self, instance: &Instance, v: usize) -> Floats {
        let (arcs, mut field) = (instance.graph.arcs(v), Floats::default());
        for (&u, weight) in instance.graph.heads()[arcs.clone()].iter().zip(&self.arc_weights[arcs])
        {
            let spins = &self.spins[u as usize].0;
            (0..LANES).for_each(|lane| field[lane] += weight * spins[lane]);
        }
        from_fn(|lane| field[lane] * self.spins[v].0[lane])
    }

    #[inline(always)]
    fn measure(&mut self, instance: &Instance) {
        self.cuts = [self.arc_weights.iter().sum::<f32>() / 4.0; LANES];
        (self.surpluses, self.values) = (Floats::default(), [f64::INFINITY; LANES]);
        for v in 0..self.spins.len() {
            for (lane, cost) in self.costs(instance, v).into_iter().enumerate() {
                self.cuts[lane] -= cost / 4.0;
                self.surpluses[lane] += self.vertex_weights[v] * self.spins[v].0[lane] / 2.0;
            }
        }
        self.best.copy_from_slice(&self.spins);
    }

    /// Keeps the cuts that are their runs' best, once they are `cold`, and gives each run's price of size.
    #[inline(always)]
    fn review(&mut self, instance: &Instance, landscape: &Landscape, cold: bool) -> Floats {
        let (mut prices, mut better) = (Floats::default(), [0u32; LANES]);
        for lane in 0..LANES {
            let size = f64::from(self.surpluses[lane]) + instance.total as f64 / 2.0;
            let value = landscape.value_of(self.cuts[lane].into(), size);
            prices[lane] = landscape.price_at(value) as f32;
            if cold && value < self.values[lane] {
                (self.values[lane], better[lane]) = (value, u32::MAX);
            }
        }
        if better != [0; LANES] {
            for (best, spins) in self.best.iter_mut().zip(&self.spins) {
                best.0 = from_fn(|lane| {
                    best.0[lane] + masked(better[lane], spins.0[lane] - best.0[lane])
                });
            }
        }
        prices
    }

    #[inline(always)]
    fn sweep(
        &mut self,
        instance: &Instance,
        (pull, prices): (Pull, Floats),
        temperatures: Floats,
        random: &mut impl Rng,
    ) {
        let (mut cuts, mut surpluses, mut draws) = (self.cuts, self.surpluses, 0);
        for v in 0..self.spins.len() {
            draws = if v % 8 == 0 { random.next_u64() } else { draws >> 8 };
            let thresholds: Floats =
                *self.thresholds[draws as usize % 256..].first_chunk().expect("they are padded");
            let (costs, weight) = (self.costs(instance, v), self.vertex_weights[v]);
            let (spins, mut masks) = (self.spins[v].0, [0; LANES]);
            for lane in 0..LANES {
                let change = -weight * spins[lane];
                let resistance = pull.at(surpluses[lane] + change / 2.0) * (prices[lane] * change);
                let flips = resistance < temperatures[lane] * thresholds[lane] - costs[lane];
                masks[lane] = u32::from(flips).wrapping_neg();
                cuts[lane] += masked(masks[lane], costs[lane]);
                surpluses[lane] += masked(masks[lane], change);
            }
            self.spins[v].0 = from_fn(|lane| spins[lane] - masked(masks[lane], 2.0 * spins[lane]));
        }
        (self.cuts, self.surpluses) = (cuts, surpluses);
    }
}

/// The value or zero. Adding this vectorises well, where a choice becomes a slow masked store.
#[inline(always)]
fn masked(mask: u32, value: f32) -> f32 {
    f32::from_bits(value.to_bits() & mask)
}
