//! A large sparse matrix in the form in which it stays on the device from round to round.
//!
//! It is cut into slabs, each of which fits one binding. The first has seven words a row: the row's first
//! segment, and its entries of the spike, the probe and the probe's image. Each other slab has its first
//! segment, their number, where each starts, and then a column and a value for each entry.

use std::sync::atomic::{AtomicU64, Ordering};

use rand::{RngExt, SeedableRng};

use super::fixed::{UNIT, split};
use crate::{backend::Spiked, problem::Random};

/// The most entries of a segment. A hub is cut into many, so that no thread has long to go.
const SEGMENT: usize = 256;

static MATRICES: AtomicU64 = AtomicU64::new(0);

/// The matrix divided by `scale`, which keeps every number of the iteration within the fixed point's range.
#[derive(Debug)]
pub(crate) struct Resident {
    pub(super) id: u64,
    pub(super) slabs: Vec<Vec<i32>>,
    pub(super) segments: usize,
    pub(super) scale: f64,
    /// For a spike that is at most 1/2 long.
    pub(super) spike_weight: f64,
    /// A random vector, and the matrix times it: each step must hold in its product with the probe.
    pub(super) probe: Vec<f64>,
    pub(super) image: Vec<f64>,
    /// By how much a step can miss the recurrence, in length and before scaling. docs/gpu.md derives it.
    pub(super) error: f64,
}

fn power_of_two_above(value: f64) -> f64 {
    value.max(f64::MIN_POSITIVE).log2().ceil().exp2()
}

impl Resident {
    /// A slab of entries takes at most `capacity` words.
    pub(super) fn new(matrix: &Spiked, capacity: usize) -> Self {
        let Spiked { first, columns, values, spike, .. } = matrix;
        let order = spike.len();
        let scale = power_of_two_above(16.0 * matrix.norm);
        let stretch = power_of_two_above(2.0 * spike.iter().map(|x| x * x).sum::<f64>().sqrt());
        let spike_weight = matrix.spike_weight * stretch * stretch / scale;

        let (mut random, size) = (Random::seed_from_u64(0), 0.5 / (order as f64).sqrt());
        let probe: Vec<f64> =
            (0..order).map(|_| if random.random() { size } else { -size }).collect();
        let lifted =
            matrix.spike_weight * spike.iter().zip(&probe).map(|(s, p)| s * p).sum::<f64>();

        let (mut rows, mut slabs, mut image) = (Vec::new(), vec![Vec::new()], Vec::new());
        let (mut slab, mut segments, mut squares) = (Slab::starting_at(0), 0, 0.0);
        for i in 0..order {
            let (start, end) = (first[i] as usize, first[i + 1] as usize);
            let product: f64 =
                (start..end).map(|at| values[at] * probe[columns[at] as usize]).sum();
            image.push((product + lifted * spike[i]) / scale);
            rows.push(segments as i32);
            rows.extend([spike[i] / stretch, probe[i], image[i]].map(split).as_flattened());
            for from in (start..end).step_by(SEGMENT) {
                let entries = from..end.min(from + SEGMENT);
                if slab.words() + 1 + 3 * entries.len() > capacity {
                    slabs
                        .push(std::mem::replace(&mut slab, Slab::starting_at(segments)).laid_out());
                }
                slab.push(entries.map(|at| (columns[at], values[at] / scale)));
                segments += 1;
            }
            squares += ((end - start + 8) as f64).powi(2);
        }
        rows.push(segments as i32);
        slabs[0] = rows;
        slabs.push(slab.laid_out());

        let error =
            scale * UNIT * (16.0 * squares.sqrt() + 4.0 * order as f64 * spike_weight.abs());
        let id = MATRICES.fetch_add(1, Ordering::Relaxed);
        Self { id, slabs, segments, scale, spike_weight, probe, image, error }
    }

    pub(super) fn bytes(&self) -> u64 {
        self.slabs.iter().map(|slab| 4 * slab.len() as u64).sum()
    }

    /// The segments of one of the slabs of entries.
    pub(super) fn segments_in(&self, slab: usize) -> usize {
        self.slabs[slab][1] as usize
    }
}

struct Slab {
    first_segment: usize,
    starts: Vec<i32>,
    entries: Vec<i32>,
}

impl Slab {
    fn starting_at(first_segment: usize) -> Self {
        Self { first_segment, starts: vec![0], entries: Vec::new() }
    }

    fn words(&self) -> usize {
        2 + self.starts.len() + self.entries.len()
    }

    fn push(&mut self, segment: impl Iterator<Item = (u32, f64)>) {
        for (column, value) in segment {
            self.entries.push(column as i32);
            self.entries.extend(split(value));
        }
        self.starts.push((self.entries.len() / 3) as i32);
    }

    fn laid_out(self) -> Vec<i32> {
        let header = [self.first_segment as i32, self.starts.len() as i32 - 1];
        [&header[..], &self.starts, &self.entries].concat()
    }
}
