//! The semidefinite rule; [`SdpStep`] has the inequality that it rests on.
//!
//! `Z` is positive semidefinite if `Z - RR'` is diagonally dominant for some `R`. Matrices are kept
//! as the rows of their lower triangles.

use super::{
    Checked,
    classes::Classes,
    fits,
    floor::{Curve, Floor},
    question::Question,
    require,
};
use crate::certificate::{SdpStep, propose};

/// `Z` is doubled until its largest entry has this many bits, so that rounding `R` costs nothing.
const WORKING_BITS: u32 = 118;

fn power_of_two(exponent: u32) -> Checked<i128> {
    fits(2i128.checked_pow(exponent))
}

/// The floor that holds once [`confirm`] has passed.
pub(super) fn floor(question: &Question, step: &SdpStep) -> Checked<Floor> {
    // Fewer than 2^25 terms of 64 bits each.
    let lambdas = step.inequalities.iter().map(|inequality| inequality.lambda);
    let sum: i128 = lambdas.chain(step.diagonal.iter().copied()).map(i128::from).sum();
    let parabola = Curve {
        divisor: fits(power_of_two(step.scale_bits)?.checked_mul(4))?,
        height: fits(power_of_two(step.unit_bits)?.checked_mul(sum))?,
        slope: 0,
        beta: step.beta,
        centre: fits(question.total.checked_sub(step.sign_row.unwrap_or(0)))?,
    };
    Ok(Floor { cases: vec![vec![parabola]] })
}

pub(super) fn confirm(question: &Question, classes: &Classes, step: &SdpStep) -> Checked {
    let order = classes.count() + usize::from(step.sign_row.is_some());
    let given = step.diagonal.len();
    require!(given == order, "the matrix has order {order}, and the step is for order {given}");
    let mut z = matrix(question, classes, step)?;
    let bits = z.iter().flatten().fold(0, |bits, entry| bits | entry.unsigned_abs());
    let doublings = WORKING_BITS.saturating_sub(u128::BITS - bits.leading_zeros());
    z.iter_mut().flatten().for_each(|entry| *entry <<= doublings);
    require!(dominates(&z, &propose::factor(&z))?, "the matrix is not shown positive semidefinite");
    Ok(())
}

fn matrix(question: &Question, classes: &Classes, step: &SdpStep) -> Checked<Vec<Vec<i128>>> {
    let order = step.diagonal.len();
    let mut z: Vec<_> = (0..order).map(|i| vec![0i128; i + 1]).collect();

    // First `sum of lambda b b' + Diag(diagonal)`. An entry of `b` is below 2^13, and all add up to
    // at most 2^24, so an entry of the sum is within 2^101.
    let mut b = Vec::new();
    for inequality in &step.inequalities {
        b.clear();
        b.extend(inequality.terms.chunk_by(PartialEq::eq).map(|run| {
            (usize::from(run[0] / 2), run.len() as i64 * if run[0] % 2 == 0 { 1 } else { -1 })
        }));
        for (at, &(i, b_i)) in b.iter().enumerate() {
            for &(j, b_j) in &b[..=at] {
                z[i][j] += i128::from(inequality.lambda) * i128::from(b_i * b_j);
            }
        }
    }
    for (i, &entry) in step.diagonal.iter().enumerate() {
        z[i][i] += i128::from(entry);
    }

    let places = classes.places();
    let mut w = vec![0i128; order];
    for (place, weight) in places.iter().zip(&question.vertex_weights) {
        w[place.class] += i128::from(place.sign() * weight);
    }
    if let Some(weight) = step.sign_row {
        w[order - 1] = -i128::from(weight);
    }
    let unit = power_of_two(step.unit_bits)?;
    for (row, &w_i) in z.iter_mut().zip(&w) {
        let beta_w_i = fits(step.beta.checked_mul(w_i))?;
        for (entry, &w_j) in row.iter_mut().zip(&w) {
            let balance = fits(beta_w_i.checked_mul(w_j))?;
            *entry = fits(balance.checked_sub(fits(entry.checked_mul(unit))?))?;
        }
    }

    // An edge adds `weight (z_u - z_v)^2` to `z'Lz`.
    let scale = power_of_two(step.scale_bits)?;
    let mut add = |i: usize, j: usize, weight: i64| -> Checked {
        let entry = &mut z[i.max(j)][i.min(j)];
        *entry = fits(entry.checked_add(fits(scale.checked_mul(weight.into()))?))?;
        Ok(())
    };
    for (u, v, weight) in question.graph.edges() {
        let (u, v) = (places[u], places[v]);
        if u.class != v.class {
            add(u.class, u.class, weight)?;
            add(v.class, v.class, weight)?;
            add(u.class, v.class, -weight * u.sign() * v.sign())?;
        } else if u.flipped != v.flipped {
            add(u.class, u.class, 4 * weight)?;
        }
    }
    Ok(z)
}

/// Whether `Z - RR'` is diagonally dominant. Entries missing from a row of `R` count as zero.
fn dominates(z: &[Vec<i128>], r: &[Vec<i64>]) -> Checked<bool> {
    let mut slack = Vec::new();
    for (i, row) in z.iter().enumerate() {
        let square = |sum: i128, &x: &i64| sum.checked_add(i128::from(x) * i128::from(x));
        let norm = fits(r[i].iter().try_fold(0, square))?;
        slack.push(fits(row[i].checked_sub(norm))?);
        for j in 0..i {
            // Both rows' squared norms fit, so by Cauchy-Schwarz no partial sum can wrap.
            let products = r[i].iter().zip(&r[j]).map(|(&x, &y)| i128::from(x) * i128::from(y));
            let dot = products.fold(0, i128::wrapping_add);
            let error = fits(row[j].checked_sub(dot).and_then(i128::checked_abs))?;
            slack[i] = slack[i].saturating_sub(error);
            slack[j] = slack[j].saturating_sub(error);
        }
    }
    Ok(slack.iter().all(|&slack| slack >= 0))
}
