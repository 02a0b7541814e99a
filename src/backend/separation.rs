//! The round that finds violated inequalities: short odd sums of signed vectors.

use rand::{RngExt, SeedableRng};

use super::{Block, Terms, dot};
use crate::problem::Random;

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

/// A triangle is a random pair with its best third term. An offspring is an active inequality that
/// gains a random term and then the best one, or trades one for a random one; then each of its terms in turn
/// is swapped for the best replacement.
#[derive(Clone, Debug)]
pub(crate) struct Separation {
    /// Unit rows.
    pub vectors: Block,
    /// Sorted.
    pub active: Vec<Terms>,
    pub effort: Effort,
    pub seed: u64,

    /// Out: the most violated inequalities found that are not active, sorted.
    pub found: Vec<Terms>,
}

impl Separation {
    /// Milder violations would not outlast the next descent.
    pub const LEAST_VIOLATION: f32 = 0.02;
    /// Passes of swaps over an offspring's terms. More make offspring alike.
    pub const PASSES: usize = 2;

    /// `1 - |b'V|^2`
    pub fn violation(&self, terms: &[u16]) -> f32 {
        let sum = &mut [0.0; Block::MAX_RANK][..self.vectors.columns()];
        for term in terms {
            let (row, sign) =
                (self.vectors.row(usize::from(term / 2)), 1.0 - 2.0 * f32::from(term & 1));
            sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += sign * entry);
        }
        1.0 - dot(sum, sum)
    }
}

/// The end of one search. Its terms are in any order.
pub(super) struct Candidate {
    pub violation: f32,
    pub width: u8,
    pub terms: [u16; Terms::WIDEST],
}

impl Candidate {
    pub fn terms(&self) -> &[u16] {
        &self.terms[..self.width.into()]
    }

    /// Narrow inequalities are cheaper and cut deeper.
    fn merit(&self) -> f32 {
        self.violation / (f32::from(self.width) + 1.2)
    }
}

/// Keeps the best that are new, and sorts them. Their rows must be below `order`.
pub(super) fn select(
    mut candidates: Vec<Candidate>,
    (active, order): (&[Terms], usize),
    most: usize,
    seed: u64,
) -> Vec<Terms> {
    // A sum of keys is the same for any order of the terms and, but for its sign, for their negatives.
    let mut random = Random::seed_from_u64(seed);
    let keys: Vec<_> = (0..order)
        .map(|_| random.random())
        .flat_map(|key: i32| [key, key.wrapping_neg()])
        .collect();
    // One bit for each sum is far quicker than a set, and a collision only loses a candidate.
    let mut seen = vec![0u64; (active.len() + candidates.len()).next_power_of_two()];
    let mut is_new = |terms: &[u16]| {
        let sum = terms.iter().fold(0i32, |sum, &term| sum.wrapping_add(keys[usize::from(term)]));
        let at = sum.unsigned_abs() as usize & (64 * seen.len() - 1);
        let (word, bit) = (&mut seen[at / 64], 1 << (at % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    };
    active.iter().for_each(|inequality| _ = is_new(inequality.terms()));
    candidates.retain(|candidate| is_new(candidate.terms()));
    if candidates.len() > most {
        candidates.select_nth_unstable_by(most, |a, b| b.merit().total_cmp(&a.merit()));
        candidates.truncate(most);
    }
    let mut best: Vec<_> =
        candidates.iter().map(|candidate| Terms::new(candidate.terms())).collect();
    best.sort_unstable();
    best
}
