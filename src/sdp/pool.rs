//! Inequalities as sums over pairs: `(b'z)^2 >= 1` is `sum over i != j of b_i b_j X_ij >= 1 - width`.

use rand::Rng;

use super::{Multipliers, Problem, Tools, cost};
use crate::backend::{Block, Effort, Terms, cpu::separate, dot, normalise};

/// Sorted inequalities, with their multipliers in cost units.
pub(super) type Pool = Vec<(Terms, f32)>;

/// The rows `(i, j)` with `j < i` of each two terms, and the product of their signs.
pub(super) fn pairs(terms: &Terms) -> impl Iterator<Item = (usize, usize, f32)> + '_ {
    let terms = terms.terms();
    terms.iter().enumerate().flat_map(move |(at, &later)| {
        terms[..at].iter().map(move |&earlier| {
            let sign = 1.0 - 2.0 * f32::from((later ^ earlier) & 1);
            (usize::from(later / 2), usize::from(earlier / 2), sign)
        })
    })
}

/// `1 - b'Xb`, for `X` with a unit diagonal.
pub(super) fn violation(terms: &Terms, gram: &Block) -> f32 {
    let sum: f32 = pairs(terms).map(|(i, j, sign)| sign * gram.row(i)[j]).sum();
    1.0 - terms.width() as f32 - 2.0 * sum
}

/// Drops the inequalities that have gone slack, and adds up to `most` that `gram` violates.
pub(super) fn renew(
    pool: &mut Pool,
    gram: &Block,
    widest: usize,
    most: usize,
    tools: &mut Tools<'_>,
) {
    pool.retain(|entry| entry.1 > 0.0);
    let active: Vec<_> = pool.iter().map(|entry| entry.0).collect();
    let effort = Effort { triangles: 6 * most, offspring: 3 * most, widest, most };
    let found = separate(gram, &active, effort, tools.engine.threads(), tools.random.next_u64());
    *tools.work += cost::separation(gram.rows(), active.len(), effort);
    pool.extend(found.into_iter().map(|terms| (terms, 0.0)));
    pool.sort_by_key(|entry| entry.0);
}

/// Unit vectors whose inner products are close to the first `order` rows of a semidefinite matrix, by
/// Cholesky's method with pivoting.
pub(super) fn vectors_of(gram: &Block, order: usize) -> Block {
    let mut vectors = Block::zeros(order, order.min(Block::MAX_RANK / 2));
    let mut left: Vec<_> = (0..order).map(|i| gram.row(i)[i]).collect();
    for column in 0..vectors.columns() {
        let pivot = (0..order).max_by(|&a, &b| left[a].total_cmp(&left[b]));
        let Some(pivot) = pivot.filter(|&pivot| left[pivot] > 1e-4) else { break };
        let (known, root) = (vectors.row(pivot)[..column].to_vec(), left[pivot].sqrt());
        for (i, left) in left.iter_mut().enumerate() {
            let entry = (gram.row(pivot)[i] - dot(vectors.row(i), &known)) / root;
            vectors.row_mut(i)[column] = entry;
            *left -= entry * entry;
        }
    }
    (0..order).for_each(|i| normalise(vectors.row_mut(i)));
    vectors
}

/// From cost and weight units, and from a `y` for matrices without their diagonals.
pub(super) fn multipliers(
    problem: &Problem,
    pool: &Pool,
    diagonal: impl Iterator<Item = f64>,
    beta: f64,
    sign_row: Option<i64>,
) -> Multipliers {
    let unit = problem.cost_unit;
    let mut diagonal: Vec<_> = diagonal.map(|y| y * unit).collect();
    diagonal.iter_mut().zip(&problem.diagonal).for_each(|(y, &own)| *y += own as f64 / 4.0);
    let active = pool.iter().filter(|entry| entry.1 > 0.0);
    let inequalities: Vec<_> =
        active.map(|&(terms, lambda)| (terms, f64::from(lambda) * unit)).collect();
    for (terms, lambda) in &inequalities {
        terms.terms().iter().for_each(|term| diagonal[usize::from(term / 2)] -= lambda);
    }
    Multipliers {
        wide: Vec::new(),
        beta: beta * unit / problem.weight_unit.powi(2),
        sign_row,
        inequalities,
        diagonal,
    }
}
