//! The inequalities' share of the augmented Lagrangian and of its gradient: the hottest loop.

use std::ops::Range;

use pulp::Simd;

use super::simd::{Row, add_scaled, dot, zero};
use crate::backend::{Descent, Terms};

/// Sums are formed for a batch before any is scattered, so that their latencies overlap.
const BATCH: usize = 16;
const SIGNS: [f32; 2] = [1.0, -1.0];

/// A sorted run of inequalities, with their multipliers before and after the update.
pub(super) struct Pool<'a> {
    pub inequalities: &'a [Terms],
    pub lambdas: &'a [f32],
    pub updated: &'a mut [f32],
    pub penalty: f32,
}

/// Adds half their gradient to `gradient`, and returns their value.
#[inline(always)]
pub(super) fn accumulate<S: Simd, const B: usize>(
    simd: S,
    pool: Pool<'_>,
    vectors: &[Row<B>],
    gradient: &mut [Row<B>],
) -> f64 {
    let Pool { inequalities, lambdas, updated, penalty } = pool;
    let (mut value, mut start) = (0.0, 0);
    while let Some(first) = inequalities.get(start) {
        let end = inequalities.partition_point(|other| other.width() <= first.width());
        let run = Pool {
            inequalities: &inequalities[start..end],
            lambdas: &lambdas[start..end],
            updated: &mut updated[start..end],
            penalty,
        };
        value += match first.width() {
            3 => of_width::<S, B, 3>(simd, run, vectors, gradient),
            5 => of_width::<S, B, 5>(simd, run, vectors, gradient),
            7 => of_width::<S, B, 7>(simd, run, vectors, gradient),
            _ => of_width::<S, B, 9>(simd, run, vectors, gradient),
        };
        start = end;
    }
    value
}

/// The same for these rows of a descent's `wide`.
#[inline(always)]
pub(super) fn accumulate_wide<S: Simd, const B: usize>(
    simd: S,
    job: &Descent,
    (rows, updated): (Range<usize>, &mut [f32]),
    vectors: &[Row<B>],
    gradient: &mut [Row<B>],
) -> f64 {
    let mut value = 0.0;
    for (at, updated) in rows.zip(updated) {
        let (mut sum, mut squares) = (zero::<B>(), 0.0f32);
        for (i, b) in job.wide.row(at) {
            add_scaled(simd, &mut sum, b, &vectors[i]);
            squares += b * b;
        }
        let (rho, lambda) = (3.0 * job.penalty / squares.max(1.0), job.wide_lambdas[at]);
        *updated = (lambda + rho * (1.0 - dot(simd, &sum, &sum))).max(0.0);
        value += f64::from((*updated - lambda) * (*updated + lambda) / (2.0 * rho));
        if *updated > 0.0 {
            for (i, b) in job.wide.row(at) {
                add_scaled(simd, &mut gradient[i], -*updated * b, &sum);
            }
        }
    }
    value
}

#[inline(always)]
fn of_width<S: Simd, const B: usize, const W: usize>(
    simd: S,
    pool: Pool<'_>,
    vectors: &[Row<B>],
    gradient: &mut [Row<B>],
) -> f64 {
    let rho = 3.0 * pool.penalty / W as f32;
    let gradient = &mut gradient[..vectors.len()];
    let mut sums = [zero::<B>(); BATCH];
    let mut value = 0.0;
    let multipliers = pool.lambdas.chunks(BATCH).zip(pool.updated.chunks_mut(BATCH));
    for (batch, (lambdas, updated)) in pool.inequalities.chunks(BATCH).zip(multipliers) {
        let (mut active, mut change) = (0u32, 0.0);
        for (i, inequality) in batch.iter().enumerate() {
            let terms = inequality.padded();
            let mut sum = vectors[usize::from(terms[0] / 2)];
            for &term in &terms[1..W] {
                add_scaled(
                    simd,
                    &mut sum,
                    SIGNS[usize::from(term & 1)],
                    &vectors[usize::from(term / 2)],
                );
            }
            let lambda = lambdas[i] + rho * (1.0 - dot(simd, &sum, &sum));
            let lambda = if lambda > 0.0 { lambda } else { 0.0 };
            change += (lambda - lambdas[i]) * (lambda + lambdas[i]);
            active |= u32::from(lambda > 0.0) << i;
            (updated[i], sums[i]) = (lambda, sum);
        }
        value += f64::from(change);
        while active != 0 {
            let i = active.trailing_zeros() as usize;
            active &= active - 1;
            let (sum, pulls) = (sums[i], [-updated[i], updated[i]]);
            for &term in &batch[i].padded()[..W] {
                add_scaled(
                    simd,
                    &mut gradient[usize::from(term / 2)],
                    pulls[usize::from(term & 1)],
                    &sum,
                );
            }
        }
    }
    value / f64::from(2.0 * rho)
}
