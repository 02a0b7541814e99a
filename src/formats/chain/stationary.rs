//! The stationary distribution of an irreducible chain: exact if it has short fractions, and else
//! with a proven bound on its relative error.

use num_traits::{One, Zero};

use super::{
    Rows,
    elimination::{self, Number, sum, sum_roundings},
};
use crate::{
    error::{Error, Result},
    formats::{ReadOptions, Weight, weights::common_denominator},
    graph::{Fraction, Ratio, Real},
};

/// The largest relative error that leaves room for bounds within 1e-6 of each other.
const MAX_ERROR: f64 = 5e-8;
/// Up to this many states, fractions are cheap however they grow.
const EXACT_STATES: usize = 16;
/// A longer fraction cannot be on a scale that fits.
const MAX_BITS: u64 = 128;
/// The largest parts of a fraction that a float's 53 bits show.
const RECOVERABLE: i64 = 1 << 20;

pub(super) struct Distribution {
    pub shares: Vec<Weight>,
    /// Relative, besides that of a [`Weight`] itself.
    pub error: f64,
}

/// Adds up the repeats of each entry.
fn convert<T: Number>(rows: &Rows<Weight>, value: impl Fn(Weight) -> Option<T>) -> Option<Rows<T>> {
    let entry = |repeats: &[(u32, Weight)]| {
        let terms: Option<Vec<_>> = repeats.iter().map(|repeat| value(repeat.1)).collect();
        Some((repeats[0].0, sum(&terms?)))
    };
    rows.iter().map(|row| row.chunk_by(|a, b| a.0 == b.0).map(entry).collect()).collect()
}

pub(super) fn distribution(given: &Rows<Weight>, options: &ReadOptions) -> Result<Distribution> {
    let states = given.len();
    let fractions = || convert(given, |rate| rate.exact().map(Ratio::to_fraction));
    if let Some(rows) = (states <= EXACT_STATES).then(fractions).flatten() {
        return Ok(exactly(&elimination::measure(rows, options)?.0));
    }
    let rows = convert(given, |rate| Some(rate.magnitude())).unwrap_or_default();
    let most_repeats =
        given.iter().zip(&rows).map(|(all, merged)| all.len() - merged.len() + 1).max();
    let entry_error = Weight::ERROR + sum_roundings(most_repeats.unwrap_or(1)) * Real::ROUNDING;
    // The entries' own errors act as any other change of every row does.
    let fixed = 2.0 * states as f64 * entry_error + (sum_roundings(states) + 1.0) * Real::ROUNDING;
    let balanced = along_tree(&rows, |_| true)
        .and_then(|measure| Some((imbalance(&rows, &measure)?, measure)));
    let is_balanced = balanced.as_ref().is_some_and(|(error, _)| error + fixed <= MAX_ERROR);
    let (error, measure) = match balanced.filter(|_| is_balanced) {
        Some(found) => found,
        None => {
            let (measure, roundings) = elimination::measure(rows, options)?;
            (roundings * Real::ROUNDING, measure)
        }
    };
    // Guesses, which count only if they prove stationary.
    let is_short = |value: &Fraction| value.numer().bits().max(value.denom().bits()) <= MAX_BITS;
    let is_plain =
        |row: &Vec<(u32, Weight)>| common_denominator(row.iter().map(|entry| entry.1)).is_some();
    if let Some(rows) = given.iter().all(is_plain).then(fractions).flatten() {
        let guess = if is_balanced { along_tree(&rows, is_short) } else { recover(&measure) };
        if let Some(exact) = guess.filter(|guess| is_stationary(&rows, guess)) {
            return Ok(exactly(&exact));
        }
    }
    // The bounds are sums of logarithms, and the factor covers what that leaves out.
    let error = 1.001 * (error + fixed);
    if error > 2.0 * MAX_ERROR {
        return Err(Error::TooLarge(format!(
            "the stationary distribution is only sure to a relative {error:.0e}, past the limit"
        )));
    }
    let total = sum(&measure);
    let share = |part: Real| Weight::Rounded { magnitude: part / total, is_negative: false };
    Ok(Distribution { shares: measure.into_iter().map(share).collect(), error })
}

fn exactly(measure: &[Fraction]) -> Distribution {
    let total = sum(measure);
    Distribution {
        shares: measure.iter().map(|part| Weight::of_fraction(&(part / &total))).collect(),
        error: 0.0,
    }
}

fn entry<T>(rows: &Rows<T>, u: u32, v: usize) -> Option<&T> {
    let row = &rows[u as usize];
    Some(&row[row.binary_search_by_key(&(v as u32), |entry| entry.0).ok()?].1)
}

/// The measure that is in detailed balance along a breadth-first tree, if the tree's arcs have
/// reverses and each value passes `accepts`.
fn along_tree<T: Number>(rows: &Rows<T>, accepts: impl Fn(&T) -> bool) -> Option<Vec<T>> {
    let mut measure = vec![None; rows.len()];
    let mut queue = std::collections::VecDeque::from([(0, T::unit())]);
    measure[0] = Some(T::unit());
    while let Some((u, own)) = queue.pop_front() {
        for (v, rate) in &rows[u] {
            if measure[*v as usize].is_none() {
                let value = Some(own.clone() * rate.clone() / entry(rows, *v, u)?.clone())
                    .filter(&accepts)?;
                measure[*v as usize] = Some(value.clone());
                queue.push_back((*v as usize, value));
            }
        }
    }
    measure.into_iter().collect()
}

/// Bounds the relative error of any ratio of two entries of `measure`. It is exactly stationary for
/// the chain in which each arc to an earlier state is changed so as to balance its reverse, and
/// the tree theorem bounds the effect of that change.
fn imbalance(rows: &Rows<Real>, measure: &[Real]) -> Option<f64> {
    let mut total = 0.0;
    for (u, row) in rows.iter().enumerate() {
        let mut worst = 0f64;
        for &(v, rate) in row {
            let flows = [measure[u] * rate, measure[v as usize] * *entry(rows, v, u)?];
            let excess = (flows[0].max(flows[1]) / flows[0].min(flows[1])).to_f64() - 1.0;
            worst = worst.max(if (v as usize) < u { excess + 4.0 * Real::ROUNDING } else { 0.0 });
        }
        total += 2.0 * worst;
    }
    Some(total)
}

/// The nearest short fractions to the measure's entries over its first.
fn recover(measure: &[Real]) -> Option<Vec<Fraction>> {
    let nearest = |&part: &Real| {
        let ratio = part / measure[0];
        let value = (ratio.exponent().abs() < 32).then(|| ratio.to_fraction())?;
        let is_near = |guess: &Ratio| (guess.to_f64() / ratio.to_f64() - 1.0).abs() < 1e-13;
        Ratio::neighbours(&value, RECOVERABLE)
            .into_iter()
            .flatten()
            .find(is_near)
            .map(Ratio::to_fraction)
    };
    measure.iter().map(nearest).collect()
}

fn is_stationary(rows: &Rows<Fraction>, measure: &[Fraction]) -> bool {
    // Unrelated denominators would make the sums below ever longer, and no scale could hold them.
    let mut denominators = measure.iter().map(Fraction::denom);
    let common = denominators.try_fold(num_bigint::BigInt::one(), |common, next| {
        Some(num_integer::lcm(common, next.clone())).filter(|common| common.bits() <= MAX_BITS)
    });
    let mut gains = vec![Fraction::zero(); rows.len()];
    for (u, row) in rows.iter().enumerate().filter(|_| common.is_some()) {
        for (v, rate) in row {
            let flow = &measure[u] * rate;
            gains[u] -= &flow;
            gains[*v as usize] += flow;
        }
    }
    common.is_some() && gains.iter().all(Fraction::is_zero)
}
