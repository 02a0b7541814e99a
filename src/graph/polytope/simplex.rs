//! Whether `A x = 1` has a solution `x >= 0`, for a 0/1 matrix `A`.
//!
//! This is phase one of the simplex method with Edmonds' integer pivoting: every entry of the
//! tableau is a subdeterminant, so each division is exact. It runs in machine integers, and
//! again in big ones should those overflow.

use num_bigint::BigInt;
use num_traits::{CheckedMul, CheckedSub, Signed};

use super::Work;
use crate::error::Result;

/// Steps charged for updating one entry.
const MACHINE_STEPS: u64 = 4;
const BIG_STEPS: u64 = 200;
/// Pivots a row by the steepest column, which is quick but can cycle, before Bland's rule.
const GREEDY_PIVOTS: usize = 4;

pub(super) fn reaches_all_ones(rows: &[Vec<bool>], work: &mut Work) -> Result<bool> {
    if let Some(answer) = solve::<i64>(rows, GREEDY_PIVOTS, MACHINE_STEPS, work)? {
        return Ok(answer);
    }
    // Entries have up to about `rows` digits, and products cost the square of their length.
    let steps = BIG_STEPS + (rows.len() as u64 / 16).pow(2);
    Ok(solve::<BigInt>(rows, GREEDY_PIVOTS, steps, work)?.expect("big integers do not overflow"))
}

/// `None` on overflow.
pub(super) fn solve<T>(
    rows: &[Vec<bool>],
    greedy_pivots: usize,
    entry_steps: u64,
    work: &mut Work,
) -> Result<Option<bool>>
where
    T: Signed + CheckedMul + CheckedSub + Ord + Clone + From<i32>,
{
    let mut tableau = Tableau::<T>::new(rows);
    for pivots in 0.. {
        work.spend(tableau.entries.len() as u64 * entry_steps)?;
        let (infeasibility, gains) = tableau.objective();
        if infeasibility.is_zero() {
            break;
        }
        let mut improving = (0..gains.len()).filter(|&j| gains[j].is_positive());
        let greedy = pivots < greedy_pivots * rows.len();
        let column = if greedy { improving.max_by_key(|&j| &gains[j]) } else { improving.next() };
        let Some(column) = column else { return Ok(Some(false)) };
        if tableau.leaving(column).and_then(|row| tableau.pivot(row, column)).is_none() {
            return Ok(None);
        }
    }
    Ok(Some(true))
}

/// The constraints, then the sum of the artificial variables; the last column is the right side.
/// An artificial variable never returns to the basis, so it needs no column.
struct Tableau<T> {
    entries: Vec<T>,
    width: usize,
    /// The common denominator of the entries.
    determinant: T,
    /// The basic variable of each constraint, in Bland's order: the artificial ones come first.
    basis: Vec<usize>,
}

impl<T: Signed + CheckedMul + CheckedSub + Ord + Clone + From<i32>> Tableau<T> {
    fn new(rows: &[Vec<bool>]) -> Self {
        let width = rows[0].len() + 1;
        let cell = |row: &[bool], j: usize| i32::from(row.get(j).is_none_or(|&one| one));
        let constraints = rows.iter().flat_map(|row| (0..width).map(move |j| cell(row, j)));
        let sums = (0..width).map(|j| rows.iter().map(|row| cell(row, j)).sum());
        let entries = constraints.chain(sums).map(T::from).collect();
        Self { entries, width, determinant: T::one(), basis: (0..rows.len()).collect() }
    }

    fn objective(&self) -> (&T, &[T]) {
        let last = &self.entries[self.basis.len() * self.width..];
        (&last[self.width - 1], &last[..self.width - 1])
    }

    /// The row of the least ratio. One exists, since the objective is bounded below.
    fn leaving(&self, column: usize) -> Option<usize> {
        let entry = |i: usize| &self.entries[i * self.width + column];
        let side = |i: usize| &self.entries[(i + 1) * self.width - 1];
        let mut candidates = (0..self.basis.len()).filter(|&i| entry(i).is_positive());
        let first = candidates.next()?;
        candidates.try_fold(first, |best, i| {
            let ours = (side(i).checked_mul(entry(best))?, self.basis[i]);
            let theirs = (side(best).checked_mul(entry(i))?, self.basis[best]);
            Some(if ours < theirs { i } else { best })
        })
    }

    fn pivot(&mut self, row: usize, column: usize) -> Option<()> {
        let pivot_row = self.entries[row * self.width..][..self.width].to_vec();
        let pivot = &pivot_row[column];
        for (_, other) in self.entries.chunks_mut(self.width).enumerate().filter(|(i, _)| *i != row)
        {
            let factor = other[column].clone();
            for (entry, above) in other.iter_mut().zip(&pivot_row) {
                let minor = entry.checked_mul(pivot)?.checked_sub(&factor.checked_mul(above)?)?;
                *entry = minor / self.determinant.clone();
            }
        }
        self.determinant = pivot.clone();
        self.basis[row] = self.basis.len() + column;
        Some(())
    }
}
