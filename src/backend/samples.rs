//! Seeded rounds, on which the back ends are compared and timed.

use std::{
    convert::Infallible,
    time::{Duration, Instant},
};

use rand::{RngExt, SeedableRng, seq::index};

use super::{
    Block, Descent, Effort, Filter, Lanczos, Round, Runs, Separation, Sparse, Spiked, Splitting,
    Terms, cpu, normalise,
};
use crate::problem::Random;

/// Runs that a timing takes the best of. The first also compiles kernels and fills caches.
const REPEATS: usize = 3;

#[derive(Clone, Debug)]
pub(crate) enum Sample {
    Descent(Descent),
    Filter(Filter),
    Splitting(Splitting),
    Lanczos(Lanczos),
    Separation(Separation),
}

impl Sample {
    /// On a [`graph`], with its hub in every fourth inequality.
    pub fn descent(order: usize, rank: usize, degree: usize, count: usize, steps: usize) -> Self {
        let mut random = Random::seed_from_u64((order * rank) as u64);
        let cost = graph(order, degree, &mut random);
        let mut vectors = noise(order, rank, &mut random);
        (0..order).for_each(|i| normalise(vectors.row_mut(i)));
        let weights = (0..order).map(|_| random.random_range(0.5..1.5)).collect();
        let mut job = Descent::new(cost, weights, vectors);
        job.inequalities = (0..count).map(|i| inequality(order, i, &mut random)).collect();
        job.inequalities.sort_unstable();
        job.penalty = 0.05;
        job.lambdas = (0..count).map(|_| random.random_range(0.0..0.4)).collect();
        let rows = order as f32;
        (job.balance, job.beta, job.balance_penalty) = (rows, 2.0 / rows, rows.powi(-2));
        (job.steps, job.step_scale) = (steps, 0.1);
        job.precondition();
        // Some have a field, and some a short memory.
        if order % 2 == 1 {
            job.repel(0.01, 0.1);
        }
        job.memory = [Descent::MEMORY, 2, 4][order % 3];
        Self::Descent(job)
    }

    pub fn filter(order: usize, columns: usize, degree: usize) -> Self {
        let mut random = Random::seed_from_u64((order * columns) as u64);
        let (matrix, block) = (symmetric(order, &mut random), noise(order, columns, &mut random));
        // Wigner's semicircle ends at 1.15 times the root of the order.
        let root = (order as f32).sqrt();
        Self::Filter(Filter { matrix, low: -root, high: 1.3 * root + 1.0, degree, block })
    }

    /// With triangle inequalities as its cuts.
    pub fn splitting(order: usize, count: usize, iterations: usize) -> Self {
        let mut random = Random::seed_from_u64(order as u64);
        let cost = symmetric(order, &mut random);
        let mut normal: Vec<_> = (0..order).map(|_| random.random_range(0.5..1.5)).collect();
        normalise(&mut normal);
        let cut = |i: usize| {
            let inequality = inequality(order, 4 * i, &mut random);
            let terms = inequality.terms();
            let entry = |(high, low): (usize, usize)| {
                let place = u32::from(terms[high] / 2) * cost.columns() as u32;
                let sign = 1.0 - 2.0 * f32::from((terms[high] ^ terms[low]) & 1);
                (place + u32::from(terms[low] / 2), sign)
            };
            [(1, 0), (2, 0), (2, 1), (2, 2)].map(entry).into()
        };
        let cuts = compress((0..count).map(cut).collect());
        Self::Splitting(Splitting {
            cost,
            normal,
            diagonal: if order.is_multiple_of(5) { Vec::new() } else { vec![1.0; order] },
            cuts,
            limits: vec![-1.0; count],
            strides: vec![order as f32 / (12 * (count + order)) as f32; count],
            penalty: 1.5,
            iterations,
            sweeps: 2,
            primal: symmetric(order, &mut random),
            slack: symmetric(order, &mut random),
            lambdas: (0..count).map(|_| random.random_range(0.0..0.4)).collect(),
        })
    }

    /// On a [`graph`], scaled by the roots of its degrees.
    pub fn lanczos(order: usize, degree: usize, steps: usize) -> Self {
        let mut random = Random::seed_from_u64(order as u64);
        let graph = graph(order, degree, &mut random);
        let root = |i: usize| graph.row(i).map(|entry| -f64::from(entry.1)).sum::<f64>().sqrt();
        let spike: Vec<_> = (0..order).map(root).collect();
        let entries = (0..order).flat_map(|i| graph.row(i).map(move |(j, value)| (i, j, value)));
        let values =
            entries.map(|(i, j, value)| f64::from(value) / (spike[i] * spike[j])).collect();
        let spike_weight = spike.iter().map(|root| root * root).sum::<f64>().recip();
        let (Sparse { first, columns, .. }, resident) = (graph, Default::default());
        let matrix = Spiked { first, columns, values, spike, spike_weight, norm: 2.0, resident };
        Self::Lanczos(Lanczos { steps, ..Lanczos::new(matrix, &mut random) })
    }

    /// Vectors of a low rank, which violate many inequalities, and this many searches of either kind.
    pub fn separation(order: usize, searches: usize) -> Self {
        let mut random = Random::seed_from_u64(order as u64);
        let mut vectors = noise(order, 7, &mut random);
        (0..order).for_each(|i| normalise(vectors.row_mut(i)));
        let mut active: Vec<_> = (0..order).map(|i| inequality(order, i, &mut random)).collect();
        active.sort_unstable();
        let effort = Effort {
            triangles: searches,
            offspring: searches,
            widest: Terms::WIDEST,
            most: searches / 2,
        };
        Self::Separation(Separation { vectors, active, effort, seed: 1, found: Vec::new() })
    }

    /// The distance between two sound back ends: rounding, amplified by a few steps, or a search's luck.
    pub fn tolerance(&self) -> f32 {
        if matches!(self, Self::Separation(_)) { 0.1 } else { 0.01 }
    }

    pub fn round(&mut self) -> Round<'_> {
        match self {
            Self::Descent(job) => Round::Descent(job),
            Self::Filter(job) => Round::Filter(job),
            Self::Splitting(job) => Round::Splitting(job),
            Self::Lanczos(job) => Round::Lanczos(job),
            Self::Separation(job) => Round::Separation(job),
        }
    }

    /// The result of a batch of copies, and the time that the batch takes.
    pub fn time<E>(
        &self,
        copies: usize,
        mut run: impl FnMut(&mut [Round<'_>]) -> Result<(), E>,
    ) -> Result<(Self, Duration), E> {
        let (mut samples, mut best) = (Vec::new(), Duration::MAX);
        for _ in 0..REPEATS {
            samples = vec![self.clone(); copies];
            let mut batch: Vec<_> = samples.iter_mut().map(Self::round).collect();
            let start = Instant::now();
            run(&mut batch)?;
            best = best.min(start.elapsed());
        }
        Ok((samples.swap_remove(0), best))
    }

    /// On one thread.
    pub fn time_on_cpu(&self) -> Duration {
        let mut scratch = cpu::Scratch::default();
        let Ok((_, time)) = self.time(1, |batch| {
            cpu::run(&mut batch[0], &mut scratch, cpu::Threads::ONE);
            Ok::<_, Infallible>(())
        });
        time
    }

    /// What a round writes, by name.
    pub fn outputs(&self) -> Vec<(&'static str, Vec<f32>)> {
        match self {
            Self::Descent(job) => vec![
                ("value", vec![job.value as f32]),
                ("residual", vec![job.residual]),
                ("step_scale", vec![job.step_scale]),
                ("beta", vec![job.beta]),
                ("sum", job.sum.clone()),
                ("diagonal", job.diagonal.clone()),
                ("lambdas", job.lambdas.clone()),
                ("vectors", job.vectors.values().into()),
            ],
            Self::Filter(job) => vec![("block", job.block.values().into())],
            Self::Splitting(job) => vec![
                ("primal", job.primal.values().into()),
                ("slack", job.slack.values().into()),
                ("lambdas", job.lambdas.clone()),
            ],
            Self::Separation(job) => {
                let violations = job.found.iter().map(|found| job.violation(found.terms()));
                vec![("violation", vec![violations.sum()])]
            }
            Self::Lanczos(job) => {
                let single = |rows: &[Runs]| rows.iter().flatten().map(|&x| x as f32).collect();
                let (alphas, betas): (Vec<_>, Vec<_>) = job.coefficients.iter().copied().unzip();
                vec![
                    ("current", single(&job.current)),
                    ("previous", single(&job.previous)),
                    ("coefficients", single(&[alphas, betas].concat())),
                ]
            }
        }
    }

    /// The output that is furthest from its twin, and the relative distance.
    pub fn distance(&self, twin: &Self) -> (&'static str, f32) {
        let length =
            |values: &mut dyn Iterator<Item = f32>| values.map(|x| x * x).sum::<f32>().sqrt();
        let distances =
            self.outputs().into_iter().zip(twin.outputs()).map(|((name, a), (_, b))| {
                let apart = length(&mut a.iter().zip(&b).map(|(a, b)| a - b));
                (name, (apart / length(&mut b.into_iter()).max(1e-3)).abs())
            });
        distances.max_by(|a, b| a.1.total_cmp(&b.1)).expect("a round has outputs")
    }

    /// How far `found`, a result of this sample, is from the CPU's after as many steps.
    pub fn error_of(&self, found: &Self) -> f32 {
        let mut expected = self.clone();
        if let (Self::Descent(expected), Self::Descent(found)) = (&mut expected, found) {
            expected.steps = found.steps;
        }
        cpu::run(&mut expected.round(), &mut cpu::Scratch::default(), cpu::Threads::ONE);
        found.distance(&expected).1
    }
}

/// A random graph in which row 0 is a hub, next to all others.
fn graph(order: usize, degree: usize, random: &mut Random) -> Sparse {
    let mut rows = vec![Vec::new(); order];
    for i in 1..order {
        let others = index::sample(random, i - 1, (degree / 2).min(i - 1));
        for j in others.into_iter().map(|j| j + 1).chain([0]) {
            let value = -random.random_range(0.6..2.4) / degree.max(6) as f32;
            rows[i].push((j as u32, value));
            rows[j].push((i as u32, value));
        }
    }
    compress(rows)
}

fn noise(rows: usize, columns: usize, random: &mut Random) -> Block {
    let mut block = Block::zeros(rows, columns);
    (0..rows)
        .for_each(|i| block.row_mut(i)[..columns].fill_with(|| random.random_range(-1.0..1.0)));
    block
}

fn symmetric(order: usize, random: &mut Random) -> Block {
    let mut block = noise(order, order, random);
    for i in 0..order {
        (0..i).for_each(|j| block.row_mut(j)[i] = block.row(i)[j]);
    }
    block
}

fn compress(rows: Vec<Vec<(u32, f32)>>) -> Sparse {
    let mut first = vec![0];
    rows.iter().for_each(|row| first.push(first[first.len() - 1] + row.len() as u32));
    let (columns, values) = rows.into_iter().flatten().unzip();
    Sparse { first, columns, values }
}

/// The widths take turns, and triangles go through row 0.
fn inequality(order: usize, index: usize, random: &mut Random) -> Terms {
    let width = (3 + index % 4 * 2).min((order - 1) | 1);
    let mut rows = index::sample(random, order, width).into_vec();
    if width == 3 && !rows.contains(&0) {
        rows[0] = 0;
    }
    Terms::new(
        &rows.iter().map(|&row| 2 * row as u16 + random.random_range(0..2)).collect::<Vec<_>>(),
    )
}
