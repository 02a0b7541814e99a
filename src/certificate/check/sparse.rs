//! The sparse semidefinite rule: `Z = S + beta w w'` is positive semidefinite, for a sparse `S`.
//!
//! With `c^2 <= beta d`, `Z` is at least the Schur complement of `-d` in `B = [S, c w; c w', -d]`. So it
//! is enough that `B` has at most one negative eigenvalue, which `-d` then accounts for. That holds if
//! `B - RR' + 2 g g'` is diagonally dominant, where `g` is one column of `R`.

use num_bigint::BigInt;

use super::{Checked, Rejection, fits, require};
use crate::{
    certificate::{
        SdpStep, SparseStep,
        propose::sparse::{self, Factor, Rows},
    },
    graph::Graph,
};

/// `S` is doubled until its largest entry has this many bits, so that rounding `R` costs nothing.
const WORKING_BITS: u32 = 104;

/// `go_on` is asked every few milliseconds, and can only make the test fail.
pub(super) fn confirm(
    graph: &Graph,
    weights: &[i64],
    step: &SparseStep,
    go_on: &dyn Fn() -> bool,
) -> Checked {
    let matrix = bordered(graph, weights, step)?;
    let unproved = || Rejection::Invalid("the matrix is not shown positive semidefinite".into());
    let factor = sparse::factor(&matrix, SparseStep::MAX_ENTRIES, go_on).ok_or_else(unproved)?;
    if dominates(&matrix, &factor, go_on)? { Ok(()) } else { Err(unproved()) }
}

/// `B`, with its rows in the step's order and the border last.
fn bordered(graph: &Graph, weights: &[i64], step: &SparseStep) -> Checked<Rows> {
    let (n, SdpStep { scale_bits, unit_bits, beta, diagonal, .. }) =
        (graph.vertex_count(), &step.multipliers);
    require!(diagonal.len() == n && step.order.len() == n, "the step is not for {n} vertices");
    require!(*beta > 0, "beta is not positive");
    let mut rows = vec![u32::MAX; n];
    step.order.iter().zip(0..).for_each(|(&v, row)| rows[v as usize] = row);
    require!(!rows.contains(&u32::MAX), "the order leaves a vertex out");

    let times =
        |number: i64, bits: u32| fits(fits(2i128.checked_pow(bits))?.checked_mul(number.into()));
    let mut matrix = Rows::new();
    for (&v, row) in step.order.iter().zip(0..) {
        let (v, mut entries) = (v as usize, Vec::new());
        for (u, weight) in graph.neighbours(v).filter(|&(u, _)| rows[u] < row) {
            entries.push((rows[u], times(-weight, *scale_bits)?));
        }
        let own = times(graph.degree(v), *scale_bits)?.checked_sub(times(diagonal[v], *unit_bits)?);
        entries.push((row, fits(own)?));
        matrix.push(entries);
    }
    let bits = matrix.iter().flatten().fold(1, |bits, entry| bits | entry.1.unsigned_abs());
    let doublings = WORKING_BITS.saturating_sub(u128::BITS - bits.leading_zeros());
    matrix.iter_mut().flatten().for_each(|entry| entry.1 <<= doublings);

    let scale = 2f64.powi(doublings as i32);
    let (c, d) = sparse::border(*beta as f64 * scale, weights, bits as f64 * scale);
    require!(
        d > 0 && BigInt::from(c) * c <= (BigInt::from(*beta) << doublings) * d,
        "no border stands for beta"
    );
    let entry =
        |(&v, row): (&u32, u32)| Ok((row, fits(c.checked_mul(weights[v as usize].into()))?));
    let border = step.order.iter().zip(0..).map(entry).chain([Ok((n as u32, -d))]);
    matrix.push(border.collect::<Checked<_>>()?);
    Ok(matrix)
}

/// Whether `R` is lower triangular, with an entry wherever `B` or `RR'` has one below the diagonal. For
/// `RR'` it is enough that the rest of each column recurs in the column of its second row.
fn is_closed(matrix: &Rows, factor: &Factor) -> bool {
    let has = |i: u32, j: u32| factor.columns[j as usize].binary_search_by_key(&i, |e| e.0).is_ok();
    let is_column = |(column, k): (&Vec<(u32, i64)>, u32)| {
        column.first().is_some_and(|first| first.0 == k)
            && column.is_sorted_by(|a, b| a.0 < b.0)
            && column[1..].iter().all(|entry| has(entry.0, column[1].0))
    };
    factor.columns.len() == matrix.len()
        && factor.columns.iter().zip(0..).all(is_column)
        && matrix.iter().zip(0..).all(|(row, i)| row.iter().all(|entry| has(i, entry.0)))
}

/// Whether `B - RR' + 2 g g'` is diagonally dominant.
fn dominates(matrix: &Rows, factor: &Factor, go_on: &dyn Fn() -> bool) -> Checked<bool> {
    require!(is_closed(matrix, factor), "the factor is malformed");
    // Each row's entries, as their columns and their places in those.
    let mut places = vec![Vec::new(); matrix.len()];
    let mut norms = vec![0i128; matrix.len()];
    for (column, k) in factor.columns.iter().zip(0u32..) {
        for (&(i, entry), at) in column.iter().zip(0u32..) {
            places[i as usize].push((k, at));
            norms[i as usize] = fits(norms[i as usize].checked_add(i128::from(entry).pow(2)))?;
        }
    }
    // The rows' squared norms fit, so by Cauchy-Schwarz no sum of products can wrap.
    let (mut products, mut slack) = (vec![0i128; matrix.len()], vec![0i128; matrix.len()]);
    let mut work = 0;
    for (i, row) in matrix.iter().enumerate() {
        let column = |&(k, at): &(u32, u32)| &factor.columns[k as usize][..=at as usize];
        for place in &places[i] {
            let sign = if place.0 as usize == factor.negative { -1 } else { 1 };
            let own = fits(column(place)[place.1 as usize].1.checked_mul(sign))?;
            for &(j, entry) in column(place) {
                let sum = &mut products[j as usize];
                *sum = sum.wrapping_add(i128::from(own) * i128::from(entry));
            }
            work += column(place).len();
        }
        for &(j, entry) in row {
            products[j as usize] = fits(products[j as usize].checked_sub(entry))?;
        }
        slack[i] = fits(std::mem::take(&mut products[i]).checked_neg())?;
        // Any other entry of the row is an error.
        for j in places[i].iter().map(|place| place.0 as usize) {
            let error = fits(std::mem::take(&mut products[j]).checked_abs())?;
            slack[i] = slack[i].saturating_sub(error);
            slack[j] = slack[j].saturating_sub(error);
        }
        if work > 1 << 22 && std::mem::take(&mut work) > 0 && !go_on() {
            return Ok(false);
        }
    }
    Ok(slack.iter().all(|&slack| slack >= 0))
}
