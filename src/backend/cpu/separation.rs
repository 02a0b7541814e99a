//! The searches of a [`Separation`] round.
//!
//! Inner products are 16-bit integers, which is ample for a search and halves its memory traffic.

use bytemuck::{Pod, Zeroable};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::simd::vectorised;
use crate::{
    backend::{
        Block, Effort, Separation, Terms,
        separation::{Candidate, select},
    },
    problem::Random,
};

/// The integer that stands for 1; nine of them fit an `i16`.
const ONE: i32 = 3600;
const LEAST_VIOLATION: i32 = (Separation::LEAST_VIOLATION * ONE as f32) as i32;
const CHUNK: usize = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Chunk([i16; CHUNK]);

pub(super) fn run(job: &mut Separation, threads: usize) {
    job.found = separate(&job.vectors.gram(), &job.active, job.effort, threads, job.seed);
}

/// The most violated inequalities found that are not among the sorted `active` ones, sorted.
/// `gram` holds the inner products of unit vectors, as [`Block::gram`] gives them.
pub(crate) fn separate(
    gram: &Block,
    active: &[Terms],
    effort: Effort,
    threads: usize,
    seed: u64,
) -> Vec<Terms> {
    let order = gram.rows();
    if order < 3 {
        return Vec::new();
    }
    let chunks = order.div_ceil(CHUNK);
    let mut products = vec![Chunk([0; CHUNK]); order * chunks];
    vectorised(
        #[inline(always)]
        || {
            for (i, row) in products.chunks_exact_mut(chunks).enumerate() {
                let row: &mut [i16] = bytemuck::cast_slice_mut(row);
                row.iter_mut()
                    .zip(gram.row(i))
                    .for_each(|(product, &value)| *product = quantised(value));
            }
        },
    );
    // Several shares a thread, so that one that starts late holds up no other.
    let shares = if threads == 1 { 1 } else { 4 * threads };
    let share = |index: usize| {
        let mut search = Search {
            products: &products,
            order,
            sum: vec![Chunk([0; CHUNK]); chunks],
            open: (0..chunks)
                .map(|c| Chunk(std::array::from_fn(|i| -i16::from(c * CHUNK + i < order))))
                .collect(),
            random: Random::seed_from_u64(seed.wrapping_add(1 + index as u64)),
        };
        vectorised(
            #[inline(always)]
            || search.run(active, effort, shares),
        )
    };
    let found = match shares {
        1 => share(0),
        _ => (0..shares).into_par_iter().flat_map_iter(share).collect(),
    };
    select(found, (active, order), effort.most, seed)
}

/// Rounds by adding a float whose last place is 1: unlike a cast, that vectorises.
#[inline(always)]
fn quantised(product: f32) -> i16 {
    (product * ONE as f32 + 12_582_912.0).to_bits() as i16
}

struct Search<'a> {
    products: &'a [Chunk],
    order: usize,
    /// The inner product of each vector with the sum of the current terms.
    sum: Vec<Chunk>,
    /// All ones for the rows that are not among the terms.
    open: Vec<Chunk>,
    random: Random,
}

impl Search<'_> {
    #[inline(always)]
    fn run(&mut self, active: &[Terms], effort: Effort, shares: usize) -> Vec<Candidate> {
        let triangles = effort.triangles / shares;
        let offspring = if active.is_empty() { 0 } else { effort.offspring / shares };
        let mut found = Vec::with_capacity((triangles + offspring) / 2);
        for attempt in 0..triangles + offspring {
            let mut terms = [0; Terms::WIDEST];
            let (width, length) = if attempt < triangles {
                let Some((triangle, length)) = self.triangle() else { continue };
                terms[..3].copy_from_slice(&triangle);
                (3, length)
            } else {
                let parent = active[self.random.random_range(0..active.len())];
                let width = parent.width();
                terms = *parent.padded();
                let (kept, width) =
                    if width + 2 <= effort.widest.min(self.order) && self.random.random() {
                        (width, width + 2)
                    } else {
                        terms.swap(self.random.random_range(0..width), width - 1);
                        (width - 1, width)
                    };
                (width, self.shortest(&mut terms[..width], kept))
            };
            let violation = ONE - length;
            if violation > LEAST_VIOLATION {
                found.push(Candidate {
                    violation: violation as f32 / ONE as f32,
                    width: width as u8,
                    terms,
                });
            }
        }
        found
    }

    /// The shortest sum of a random pair and any third term, with its squared length, if that is below 1.
    #[inline(always)]
    fn triangle(&mut self) -> Option<([u16; 3], i32)> {
        let (chunks, order) = (self.sum.len(), self.order as u16);
        let i = self.random.random_range(0..order);
        let j = (i + self.random.random_range(1..order)) % order;
        let row = |i: u16| &self.products[usize::from(i) * chunks..][..chunks];
        let (chunk, lane) = place(2 * j);
        let own = row(i)[chunk].0[lane];
        // Half of what each third row makes the better of the two signs fall short of 1.
        let gain = |a: i16, b: i16| {
            let (same, opposite) =
                (a.wrapping_add(b).wrapping_abs(), a.wrapping_sub(b).wrapping_abs());
            same.wrapping_sub(own).max(opposite.wrapping_add(own))
        };
        let mut best = [0i16; CHUNK];
        for (a, b) in row(i).iter().zip(row(j)) {
            (0..CHUNK).for_each(|at| best[at] = best[at].max(gain(a.0[at], b.0[at])));
        }
        let top = best.into_iter().fold(0, i16::max);
        let length = 3 * ONE - 2 * i32::from(top);
        if ONE - length <= LEAST_VIOLATION {
            return None;
        }
        let lane = best.iter().position(|&gain| gain == top)?;
        let entries = row(i).iter().zip(row(j)).map(|(a, b)| (a.0[lane], b.0[lane]));
        let (chunk, (a, b)) = entries.enumerate().find(|&(_, (a, b))| gain(a, b) == top)?;
        let opposite = a.wrapping_add(b).wrapping_abs().wrapping_sub(own) != top;
        let pull = if opposite { a.wrapping_sub(b) } else { a.wrapping_add(b) };
        let k = (chunk * CHUNK + lane) as u16;
        let terms = [2 * i, 2 * j + u16::from(opposite), 2 * k + u16::from(pull > 0)];
        (k != i && k != j && k < order).then_some((terms, length))
    }

    /// Completes the first `kept` terms with one random and then the best ones, improves them by
    /// swaps, and returns the squared length of their sum.
    #[inline(always)]
    fn shortest(&mut self, terms: &mut [u16], kept: usize) -> i32 {
        let width = terms.len();
        self.sum.fill(Chunk([0; CHUNK]));
        for (at, term) in terms.iter_mut().enumerate() {
            if at == kept {
                *term = self.random_open();
            } else if at > kept {
                *term = self.best_addition();
            }
            self.add(*term);
        }
        let mut calm = 0;
        for at in (0..width).cycle().take(Separation::PASSES * width) {
            calm += 1;
            if self.can_improve(terms[at]) {
                self.add(terms[at] ^ 1);
                terms[at] = self.best_addition();
                self.add(terms[at]);
                calm = 0;
            }
            if calm == width - 1 {
                break;
            }
        }
        let mut length = 0;
        for &term in terms.iter() {
            let (chunk, lane) = place(term);
            length += i32::from(self.sum[chunk].0[lane]) * (1 - 2 * i32::from(term & 1));
            self.open[chunk].0[lane] = -1;
        }
        length
    }

    #[inline(always)]
    fn random_open(&mut self) -> u16 {
        loop {
            let term = self.random.random_range(0..2 * self.order as u16);
            let (chunk, lane) = place(term);
            if self.open[chunk].0[lane] != 0 {
                return term;
            }
        }
    }

    /// Adds a term, or removes one when given its negative.
    #[inline(always)]
    fn add(&mut self, term: u16) {
        let sign = 1 - 2 * (term & 1) as i16;
        let row = &self.products[usize::from(term / 2) * self.sum.len()..];
        for (sum, products) in self.sum.iter_mut().zip(row) {
            *sum = Chunk(std::array::from_fn(|i| {
                sum.0[i].wrapping_add(sign.wrapping_mul(products.0[i]))
            }));
        }
        let (chunk, lane) = place(term);
        self.open[chunk].0[lane] ^= -1;
    }

    /// Whether some open row would shorten the sum more than this term of it does.
    #[inline(always)]
    fn can_improve(&self, term: u16) -> bool {
        let sign = 1 - 2 * (term & 1) as i16;
        let row = &self.products[usize::from(term / 2) * self.sum.len()..];
        let mut best = [0i16; CHUNK];
        for ((sum, open), products) in self.sum.iter().zip(&self.open).zip(row) {
            for (i, best) in best.iter_mut().enumerate() {
                let without = sum.0[i].wrapping_sub(sign.wrapping_mul(products.0[i]));
                *best = (*best).max(without.wrapping_abs() & open.0[i]);
            }
        }
        let (chunk, lane) = place(term);
        let own = row[chunk].0[lane].wrapping_sub(sign.wrapping_mul(self.sum[chunk].0[lane]));
        best.iter().fold(false, |better, &gain| better | (gain > own))
    }

    /// The signed open row that shortens the sum most.
    #[inline(always)]
    fn best_addition(&self) -> u16 {
        let (mut best, mut chunks) = ([0i16; CHUNK], [0i16; CHUNK]);
        for (index, (sum, open)) in self.sum.iter().zip(&self.open).enumerate() {
            for i in 0..CHUNK {
                let gain = (sum.0[i].wrapping_abs() | 1) & open.0[i];
                chunks[i] = if gain > best[i] { index as i16 } else { chunks[i] };
                best[i] = best[i].max(gain);
            }
        }
        let mut top = 0;
        for i in 0..CHUNK {
            top = top.max(i32::from(best[i]) << 16 | i32::from(chunks[i]) << 5 | i as i32);
        }
        let term = 2 * (top & 0xffff) as u16;
        let (chunk, lane) = place(term);
        term | u16::from(self.sum[chunk].0[lane] > 0)
    }
}

#[inline(always)]
fn place(term: u16) -> (usize, usize) {
    (usize::from(term / 2) / CHUNK, usize::from(term / 2) % CHUNK)
}
