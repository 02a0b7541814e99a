//! Finds violated inequalities: short odd sums of signed vectors.
//!
//! Triangles grow from random pairs, and wider sums from active inequalities; then each term in
//! turn is swapped for the best replacement. Inner products are 16-bit integers, which is ample for
//! a search and halves its memory traffic.

use bytemuck::{Pod, Zeroable};
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::cost;
use crate::{
    backend::{Block, Terms, cpu::simd::vectorised},
    problem::Random,
    work::Work,
};

/// The integer that stands for 1; nine of them fit an `i16`.
const ONE: i32 = 3600;
/// Milder violations would not outlast the next descent.
const LEAST_VIOLATION: i32 = ONE / 50;
/// Passes of swaps over a sum's terms; it nearly always settles sooner.
const PASSES: usize = 3;
const CHUNK: usize = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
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
    pub fn work(&self, order: usize) -> Work {
        cost::separation(order, self.triangles, self.offspring)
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
    let keys: Vec<i64> = (0..order)
        .map(|_| random.random())
        .flat_map(|key: i64| [key, key.wrapping_neg()])
        .collect();
    // Several shares a thread, so that one that starts late holds up no other.
    let shares = if threads == 1 { 1 } else { 4 * threads };
    let share = |seed| {
        let mut search = Search {
            products: &products,
            keys: &keys,
            order,
            sum: vec![Chunk([0; CHUNK]); chunks],
            open: (0..chunks)
                .map(|c| Chunk(std::array::from_fn(|i| -i16::from(c * CHUNK + i < order))))
                .collect(),
            random: Random::seed_from_u64(seed),
        };
        vectorised(
            #[inline(always)]
            || search.run(active, effort, shares),
        )
    };
    let seeds: Vec<u64> = (0..shares).map(|_| random.random()).collect();
    let known = || {
        let mut seen = FxHashSet::with_capacity_and_hasher(
            active.len() + effort.triangles + effort.offspring,
            FxBuildHasher,
        );
        seen.extend(active.iter().map(|inequality| fingerprint(&keys, inequality.terms())));
        seen
    };
    let (mut found, mut seen): (Vec<_>, _) = match seeds[..] {
        [seed] => (share(seed), known()),
        _ => rayon::join(|| seeds.into_par_iter().flat_map_iter(share).collect(), known),
    };
    found.retain(|candidate| seen.insert(candidate.fingerprint));
    if found.len() > effort.most {
        found.select_nth_unstable_by(effort.most, |a, b| b.merit.total_cmp(&a.merit));
        found.truncate(effort.most);
    }
    let mut best: Vec<_> =
        found.into_iter().map(|found| Terms::new(&found.terms[..found.width.into()])).collect();
    best.sort_unstable();
    best
}

/// Rounds by adding a float whose last place is 1: unlike a cast, that vectorises.
#[inline(always)]
fn quantised(product: f32) -> i16 {
    (product * ONE as f32 + 12_582_912.0).to_bits() as i16
}

/// The same for any order of the terms, and for their negatives. A collision loses one candidate.
#[inline(always)]
fn fingerprint(keys: &[i64], terms: &[u16]) -> u64 {
    terms.iter().fold(0i64, |sum, &term| sum.wrapping_add(keys[usize::from(term)])).unsigned_abs()
}

struct Candidate {
    fingerprint: u64,
    /// The violation for each term: narrow inequalities are cheaper and cut deeper.
    merit: f32,
    width: u8,
    terms: [u16; Terms::WIDEST],
}

struct Search<'a> {
    /// A random number for each term, negated with the term.
    keys: &'a [i64],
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
            let violation = ONE - self.shortest(&mut terms[..width], kept);
            if violation > LEAST_VIOLATION {
                let fingerprint = fingerprint(self.keys, &terms[..width]);
                found.push(Candidate {
                    fingerprint,
                    merit: violation as f32 / width as f32,
                    width: width as u8,
                    terms,
                });
            }
        }
        found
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
        for at in (0..width).cycle().take(PASSES * width) {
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
