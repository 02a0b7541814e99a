//! The method of Grassmann, Taksar and Heyman on sparse rows: states are removed one by one, with
//! no subtraction, so that every result has a small relative error.
//!
//! By the Markov chain tree theorem, `pi_v` is proportional to a sum of products with one entry
//! from each other row. So if `d` rows change by a factor within `1 +- e`, no ratio `pi_u / pi_v`
//! changes by more than `(1 + e)^d / (1 - e)^d`. Each removal is such a change of the exact next
//! chain, and the bound adds them up.

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    ops::{Add, Div, Mul},
};

use num_traits::One;

use super::Rows;
use crate::{
    error::{Error, Result},
    formats::ReadOptions,
    graph::{Fraction, Real, Size},
};

/// The most entries that are held at once, with those that removals fill in.
const MAX_ENTRIES: usize = 1 << 25;
/// One update of an entry takes about this many of the steps in which work is limited.
const UPDATE_STEPS: u64 = 16;

pub(super) trait Number:
    Clone + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn unit() -> Self;
}

impl Number for Real {
    fn unit() -> Self {
        Self::ONE
    }
}

impl Number for Fraction {
    fn unit() -> Self {
        Self::one()
    }
}

/// Adds in pairs, so that no term meets more than [`sum_roundings`] roundings. There must be terms.
pub(super) fn sum<T: Number>(terms: &[T]) -> T {
    match terms {
        [only] => only.clone(),
        _ => {
            let (left, right) = terms.split_at(terms.len() / 2);
            sum(left) + sum(right)
        }
    }
}

pub(super) fn sum_roundings(terms: usize) -> f64 {
    terms.next_power_of_two().ilog2().into()
}

/// A stationary measure of an irreducible chain, and a bound on the relative error of the ratio of
/// any two of its entries, in roundings.
pub(super) fn measure<T: Number>(
    mut rows: Rows<T>,
    options: &ReadOptions,
) -> Result<(Vec<T>, f64)> {
    let states = rows.len();
    // Sources that have been removed stay in these lists, and have empty rows.
    let mut sources = vec![Vec::new(); states];
    for (u, row) in (0u32..).zip(&rows) {
        row.iter().for_each(|(v, _)| sources[*v as usize].push(u));
    }
    let mut in_degrees: Vec<_> = sources.iter().map(Vec::len).collect();
    let cost =
        |rows: &Rows<T>, in_degrees: &[usize], v: usize| (rows[v].len() * in_degrees[v]) as u64;
    let mut queue: BinaryHeap<_> =
        (0..states).map(|v| Reverse((cost(&rows, &in_degrees, v), v))).collect();
    let (mut entries, mut updates) = (in_degrees.iter().sum::<usize>(), 0);
    // For each removed state: the rates into it at that time, over the rate out of it.
    let (mut removed, mut roundings, mut merged) = (Vec::new(), 0.0, Vec::new());
    while removed.len() + 1 < states {
        let Reverse((least, k)) =
            queue.pop().expect("every state that is left has its cost queued");
        if rows[k].is_empty() || least != cost(&rows, &in_degrees, k) {
            continue;
        }
        check_size(updates + least * least.isqrt() / 3, entries, options)?;
        let mut exits = std::mem::take(&mut rows[k]);
        let total = sum(&exits.iter().map(|exit| exit.1.clone()).collect::<Vec<_>>());
        for (v, rate) in &mut exits {
            *rate = rate.clone() / total.clone();
            in_degrees[*v as usize] -= 1;
        }
        let mut inflows = Vec::new();
        for u in std::mem::take(&mut sources[k]) {
            let row = &mut rows[u as usize];
            let Ok(place) = row.binary_search_by_key(&(k as u32), |entry| entry.0) else {
                continue;
            };
            let rate = row.remove(place).1;
            updates += (row.len() + exits.len()) as u64 / 2;
            let mut old = row.drain(..).peekable();
            for (v, share) in exits.iter().filter(|exit| exit.0 != u) {
                merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < *v)));
                let detour = rate.clone() * share.clone();
                merged.push(match old.next_if(|entry| entry.0 == *v) {
                    Some((_, direct)) => (*v, direct + detour),
                    None => {
                        sources[*v as usize].push(u);
                        in_degrees[*v as usize] += 1;
                        entries += 1;
                        (*v, detour)
                    }
                });
            }
            merged.extend(old);
            row.append(&mut merged);
            inflows.push((u, rate / total.clone()));
        }
        // An updated entry meets the roundings of the total, a quotient, a product and a sum. The
        // removed state's own measure meets the first three, and those of another sum.
        let each = sum_roundings(exits.len()) + 3.0;
        roundings += 2.0 * ((inflows.len() + 1) as f64 * each + sum_roundings(inflows.len()));
        let touched = inflows.iter().chain(&exits).map(|entry| entry.0 as usize);
        queue.extend(touched.map(|v| Reverse((cost(&rows, &in_degrees, v), v))));
        entries -= exits.len();
        removed.push((k, inflows));
    }
    let mut measure = vec![T::unit(); states];
    for (k, inflows) in removed.into_iter().rev() {
        let terms: Vec<_> =
            inflows.into_iter().map(|(u, rate)| measure[u as usize].clone() * rate).collect();
        measure[k] = sum(&terms);
    }
    Ok((measure, roundings))
}

/// `updates` include the least that the remaining states will take.
fn check_size(updates: u64, entries: usize, options: &ReadOptions) -> Result<()> {
    let most = options.limits.polytope_work / UPDATE_STEPS;
    if updates > most || entries > MAX_ENTRIES.min(options.limits.edges) {
        return Err(Error::TooLarge(format!(
            "the chain is not reversible to full precision, and its stationary distribution takes \
             over {most} steps or {MAX_ENTRIES} entries, the limit; give the flows as weights and \
             the distribution as --vertex-weights, with --directions mean"
        )));
    }
    options.interrupt.announce(Size { edges: entries, ..Size::default() })
}
