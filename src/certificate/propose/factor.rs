//! A rounded Cholesky factor, for the semidefinite rule.
//!
//! With `n` the order and `d` the largest diagonal entry, rounding errors add up to at most about
//! `n^2 d / 2^53` along a row of `Z - RR'`. Factoring `Z` less a few times that much of the identity
//! leaves a diagonal that dominates them.

use faer::{
    Mat, Par,
    dyn_stack::{MemBuffer, MemStack},
    linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch},
};

/// The rows of a lower triangular `R` with `RR'` just below `Z`, or empty rows if there is none.
pub(in crate::certificate) fn factor(z: &[Vec<i128>]) -> Vec<Vec<i64>> {
    let order = z.len();
    let largest = (0..order).map(|i| z[i][i]).max().unwrap_or(0) as f64;
    // A quarter of the margin that a step promises.
    let shift = ((order + 4) as f64).powi(2) * largest / (1u64 << 50) as f64;
    let mut matrix = Mat::zeros(order, order);
    for (i, row) in z.iter().enumerate() {
        for (j, &entry) in row.iter().enumerate() {
            matrix[(i, j)] = approximate(entry);
        }
        // A zero on the diagonal needs a zero row; a stand-in pivot lets the others be factored.
        matrix[(i, i)] = if row[i] == 0 { 1.0 } else { matrix[(i, i)] - shift };
    }
    let mut scratch =
        MemBuffer::new(cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut scratch);
    let factored =
        cholesky_in_place(matrix.as_mut(), Default::default(), Par::Seq, stack, Default::default());
    let row = |i: usize| {
        let length = if factored.is_ok() && z[i][i] != 0 { i + 1 } else { 0 };
        (0..length).map(|j| matrix[(i, j)] as i64).collect()
    };
    (0..order).map(row).collect()
}

/// Within two roundings of the number, and far quicker than a cast.
fn approximate(number: i128) -> f64 {
    const TWO_TO_64: f64 = (1u128 << 64) as f64;
    let low = number as i64;
    let high = (number >> 64) as i64 as f64 + f64::from(low < 0);
    high * TWO_TO_64 + low as f64
}
