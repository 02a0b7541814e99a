//! The inequalities' share of the augmented Lagrangian and of its gradient: the hottest loop.

use std::{array::from_fn, ops::Range};

use pulp::Simd;

use super::simd::{Row, add_scaled, dot, scale, zero};
use crate::backend::{Descent, Lane, Terms};

/// Sums are formed for a batch before any is scattered, so that their latencies overlap.
const BATCH: usize = 16;

/// A term in the form that takes the fewest instructions to use.
#[derive(Clone, Copy, Debug)]
struct Term {
    /// Where its row starts in a block, in bytes.
    offset: u32,
    sign: f32,
}

/// A sorted run of inequalities, laid out once for all evaluations of a round.
#[derive(Debug, Default)]
pub(super) struct Pool {
    terms: Vec<Term>,
    /// How many have 3, 5, 7 and 9 terms.
    counts: [usize; 4],
    /// The bytes in a row, and in a block. Every term's row lies within that.
    row_bytes: usize,
    block_bytes: usize,
}

impl Pool {
    /// For blocks of this many rows, and lanes in a row.
    pub fn load(&mut self, inequalities: &[Terms], rows: usize, width: usize) {
        let row_bytes = width * size_of::<Lane>();
        (self.counts, self.row_bytes, self.block_bytes) = ([0; 4], row_bytes, rows * row_bytes);
        self.terms.clear();
        self.terms.reserve(Terms::WIDEST * inequalities.len());
        for inequality in inequalities {
            // All are written and some dropped, which is quicker than a loop of varying length.
            let end = self.terms.len() + inequality.width();
            self.terms.extend(inequality.padded().map(|term| Term {
                offset: u32::from(term / 2) * row_bytes as u32,
                sign: f32::from_bits(1f32.to_bits() | u32::from(term) << 31),
            }));
            self.terms.truncate(end);
            self.counts[inequality.width() / 2 - 1] += 1;
        }
        let last = self.terms.iter().map(|term| term.offset as usize).max();
        assert!(last < Some(self.block_bytes), "an inequality names a row that is not there");
    }

    /// Adds half their gradient to `gradient`, writes the updated multipliers, and returns their value.
    #[inline(always)]
    pub fn accumulate<S: Simd, const B: usize>(
        &self,
        simd: S,
        (penalty, mut lambdas, mut updated): (f32, &[f32], &mut [f32]),
        vectors: &[Row<B>],
        gradient: &mut [Row<B>],
    ) -> f64 {
        assert_eq!(size_of::<Row<B>>(), self.row_bytes);
        assert!(size_of_val(vectors).min(size_of_val(gradient)) >= self.block_bytes);
        let (mut value, mut terms) = (0.0, &self.terms[..]);
        for (width, count) in [3, 5, 7, 9].into_iter().zip(self.counts) {
            let run = Run {
                terms: terms.split_off(..width * count).expect("they were counted"),
                lambdas: lambdas.split_off(..count).expect("each has a multiplier"),
                updated: updated.split_off_mut(..count).expect("each has a multiplier"),
                rho: 3.0 * penalty / width as f32,
            };
            // SAFETY: `load` and the assertions above put every term's row within both blocks.
            value += unsafe {
                match width {
                    3 => run.accumulate::<S, B, 3>(simd, vectors, gradient),
                    5 => run.accumulate::<S, B, 5>(simd, vectors, gradient),
                    7 => run.accumulate::<S, B, 7>(simd, vectors, gradient),
                    _ => run.accumulate::<S, B, 9>(simd, vectors, gradient),
                }
            };
        }
        value
    }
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

/// The inequalities of one width, with their multipliers before and after the update.
struct Run<'a> {
    terms: &'a [Term],
    lambdas: &'a [f32],
    updated: &'a mut [f32],
    rho: f32,
}

impl Run<'_> {
    /// # Safety
    ///
    /// Each term's offset must be that of a row of both blocks. Checking it here would cost as much as
    /// the arithmetic does.
    #[inline(always)]
    unsafe fn accumulate<S: Simd, const B: usize, const W: usize>(
        self,
        simd: S,
        vectors: &[Row<B>],
        gradient: &mut [Row<B>],
    ) -> f64 {
        // SAFETY: the caller vouches for the offsets.
        let vector = |term: &Term| unsafe { &*vectors.as_ptr().byte_add(term.offset as usize) };
        let (mut sums, mut changes) = ([zero::<B>(); BATCH], [0.0; BATCH]);
        let multipliers = self.lambdas.chunks(BATCH).zip(self.updated.chunks_mut(BATCH));
        for (batch, (lambdas, updated)) in
            self.terms.as_chunks::<W>().0.chunks(BATCH).zip(multipliers)
        {
            let mut squares = [1.0; BATCH];
            for ((terms, out), square) in batch.iter().zip(&mut sums).zip(&mut squares) {
                let mut sum = *vector(&terms[0]);
                for term in &terms[1..] {
                    add_scaled(simd, &mut sum, term.sign, vector(term));
                }
                (*out, *square) = (sum, dot(simd, &sum, &sum));
            }

            let before: [f32; BATCH] = match lambdas.first_chunk() {
                Some(whole) => *whole,
                None => from_fn(|i| lambdas.get(i).copied().unwrap_or(0.0)),
            };
            let (mut after, mut active) = ([0.0; BATCH], 0u32);
            for i in 0..BATCH {
                let lambda = before[i] + self.rho * (1.0 - squares[i]);
                after[i] = if lambda > 0.0 { lambda } else { 0.0 };
                changes[i] += (after[i] - before[i]) * (after[i] + before[i]);
                active |= u32::from(lambda > 0.0) << i;
            }
            match updated.first_chunk_mut() {
                Some(whole) => *whole = after,
                None => updated.copy_from_slice(&after[..lambdas.len()]),
            }

            while active != 0 {
                let i = active.trailing_zeros() as usize % BATCH;
                active &= active - 1;
                let mut pull = sums[i];
                scale(simd, &mut pull, -after[i]);
                for term in &batch[i] {
                    // SAFETY: as above.
                    let row = unsafe { &mut *gradient.as_mut_ptr().byte_add(term.offset as usize) };
                    add_scaled(simd, row, term.sign, &pull);
                }
            }
        }
        changes.iter().map(|&change| f64::from(change)).sum::<f64>() / f64::from(2.0 * self.rho)
    }
}
