//! Finds violated inequalities: short odd sums of signed vectors.
//!
//! Triangles grow from random pairs, and wider sums from active inequalities; then each term in
//! turn is swapped for the best replacement. Inner products are 16-bit integers, which is ample for
//! a search and halves its memory traffic.

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::tune;
use crate::{
    backend::{Block, Terms, cpu::simd::vectorised},
    problem::Random,
};

/// The integer that stands for 1; nine of them fit an `i16`.
const ONE: i32 = 3600;
const CHUNK: usize = 32;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Chunk([i16; CHUNK]);

/// How hard to look.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// Searches from random pairs.
    pub triangles: usize,
    /// Searches from active inequalities.
    pub offspring: usize,
    pub widest: usize,
    /// The most inequalities to return.
    pub most: usize,
}

impl Effort {
    /// In rough nanoseconds.
    pub fn work(&self, order: usize) -> u64 {
        ((self.triangles + 3 * self.offspring) * (100 + order / 2) + 2 * order * order) as u64
    }
}

/// The most violated inequalities found that are not among the sorted `active` ones, sorted.
/// `gram` holds the inner products of unit vectors, as [`Block::gram`] gives them.
pub(crate) fn separate(
    gram: &Block,
    active: &[Terms],
    effort: Effort,
    threads: usize,
    random: &mut Random,
) -> Vec<Terms> {
    let order = gram.rows();
    if order < 3 {
        return Vec::new();
    }
    let chunks = order.div_ceil(CHUNK);
    let mut products = vec![Chunk([0; CHUNK]); order * chunks];
    for (i, row) in products.chunks_exact_mut(chunks).enumerate() {
        for (chunk, values) in row.iter_mut().zip(gram.row(i).chunks(CHUNK)) {
            for (product, value) in chunk.0.iter_mut().zip(values) {
                *product = ((value * ONE as f32) as i32).clamp(-ONE, ONE) as i16;
            }
        }
    }
    let share = |seed| {
        let mut search = Search {
            products: &products,
            order,
            sum: vec![Chunk([0; CHUNK]); chunks],
            open: (0..chunks)
                .map(|c| Chunk(std::array::from_fn(|i| -i16::from(c * CHUNK + i < order))))
                .collect(),
            random: Random::seed_from_u64(seed),
        };
        vectorised(
            #[inline(always)]
            || search.run(active, effort, threads),
        )
    };
    let seeds: Vec<u64> = (0..threads).map(|_| random.random()).collect();
    let mut found = match seeds[..] {
        [seed] => share(seed),
        _ => seeds.into_par_iter().flat_map_iter(share).collect(),
    };
    let mut seen: FxHashSet<_> = active.iter().copied().collect();
    found.retain(|candidate| seen.insert(candidate.1));
    if found.len() > effort.most {
        found.select_nth_unstable_by(effort.most, |a, b| b.0.total_cmp(&a.0));
        found.truncate(effort.most);
    }
    let mut best: Vec<_> = found.into_iter().map(|candidate| candidate.1).collect();
    best.sort_unstable();
    best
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
    fn run(&mut self, active: &[Terms], effort: Effort, shares: usize) -> Vec<(f32, Terms)> {
        let triangles = effort.triangles / shares;
        let offspring = if active.is_empty() { 0 } else { effort.offspring / shares };
        let least_violation = (tune("VIOL", 0.02) * ONE as f64) as i32;
        let power = tune("POWER", 1.0) as f32;
        let norms: [f32; 10] = std::array::from_fn(|w| (w as f32).powf(-power));
        let patience = tune("SWAPS", 3.0) as usize;
        let mut found = Vec::new();
        for attempt in 0..triangles + offspring {
            let mut terms = [0; Terms::WIDEST];
            let (kept, width) = if attempt < triangles {
                terms[0] = 2 * self.random.random_range(0..self.order as u16);
                (1, 3)
            } else {
                let parent = active[self.random.random_range(0..active.len())];
                let width = parent.width();
                terms = *parent.padded();
                if width + 2 <= effort.widest.min(self.order) && self.random.random() {
                    (width, width + 2)
                } else {
                    terms.swap(self.random.random_range(0..width), width - 1);
                    (width - 1, width)
                }
            };
            let terms = &mut terms[..width];
            let violation = ONE - self.shortest(terms, kept, patience);
            if violation > least_violation {
                found.push((violation as f32 * norms[width], Terms::new(terms)));
            }
        }
        found
    }

    /// Completes the first `kept` terms with one random and then the best ones, improves them by
    /// swaps, and returns the squared length of their sum.
    #[inline(always)]
    fn shortest(&mut self, terms: &mut [u16], kept: usize, patience: usize) -> i32 {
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
        for at in (0..width).cycle().take(patience * width) {
            let old = terms[at];
            self.add(old ^ 1);
            terms[at] = self.best_addition();
            self.add(terms[at]);
            calm = if terms[at] == old { calm + 1 } else { 0 };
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
