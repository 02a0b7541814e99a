//! The steps of a [`Lanczos`] round.
//!
//! Sums over all rows are taken chunk by chunk. That bounds their rounding error, and makes the result
//! the same on any number of threads.

use std::array::from_fn;

use rayon::prelude::*;

use super::Threads;
use crate::backend::{Lanczos, Runs, Spiked};

const ZERO: Runs = [0.0; Lanczos::RUNS];

#[inline(always)]
fn add_products(sums: &mut Runs, a: &Runs, b: &Runs) {
    *sums = from_fn(|run| sums[run] + a[run] * b[run]);
}

/// Visits the rows in chunks, each with the index of its first, and adds up what the visits give.
fn sweep(
    rows: &mut [Runs],
    threads: Threads,
    visit: impl Fn(usize, &mut [Runs]) -> Runs + Sync,
) -> Runs {
    let visit = |(index, chunk)| visit(index * Lanczos::CHUNK, chunk);
    let sums: Vec<_> = if threads.free > 1 && rows.len() > 4 * Lanczos::CHUNK {
        rows.par_chunks_mut(Lanczos::CHUNK).enumerate().map(visit).collect()
    } else {
        rows.chunks_mut(Lanczos::CHUNK).enumerate().map(visit).collect()
    };
    sums.iter().fold(ZERO, |all, sum| from_fn(|run| all[run] + sum[run]))
}

pub(super) fn run(job: &mut Lanczos, threads: Threads) {
    let Lanczos { matrix, current, previous, coefficients, .. } = job;
    let Spiked { first, columns, values, spike, spike_weight, .. } = &**matrix;
    let scale = |rows: &mut [Runs], factors: Runs| {
        sweep(rows, threads, |start, chunk| {
            let mut sums = ZERO;
            for (row, &entry) in chunk.iter_mut().zip(&spike[start..]) {
                *row = from_fn(|run| row[run] * factors[run]);
                add_products(&mut sums, row, &[entry; Lanczos::RUNS]);
            }
            sums
        })
    };
    let mut along = scale(current, [1.0; Lanczos::RUNS]);
    for _ in 0..job.steps {
        let back = coefficients.last().map_or(ZERO, |last| last.1);
        let lifted = along.map(|along| along * spike_weight);
        let alpha = sweep(previous, threads, |start, chunk| {
            let mut sums = ZERO;
            for (row, i) in chunk.iter_mut().zip(start..) {
                *row = from_fn(|run| lifted[run] * spike[i] - back[run] * row[run]);
                let entries = first[i] as usize..first[i + 1] as usize;
                let mut sum = *row;
                for (&column, &value) in columns[entries.clone()].iter().zip(&values[entries]) {
                    add_products(&mut sum, &current[column as usize], &[value; Lanczos::RUNS]);
                }
                *row = sum;
                add_products(&mut sums, row, &current[i]);
            }
            sums
        });
        let squares = sweep(previous, threads, |start, chunk| {
            let mut sums = ZERO;
            for (row, own) in chunk.iter_mut().zip(&current[start..]) {
                *row = from_fn(|run| row[run] - alpha[run] * own[run]);
                add_products(&mut sums, row, row);
            }
            sums
        });
        // A run that has found an invariant subspace goes on with a vector shorter than 1.
        let beta = squares.map(|square| square.sqrt().max(1e-100));
        along = scale(previous, beta.map(f64::recip));
        coefficients.push((alpha, beta));
        std::mem::swap(current, previous);
    }
}
