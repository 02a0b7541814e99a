//! Weighted fair shares of time and of threads.

use std::{cmp::Ordering, collections::BinaryHeap};

/// How far an account may fall behind its clock or run ahead of it, in seconds of the whole
/// machine: the most that a quiet spell can be made up for, or a busy one be paid for, later.
const MAX_LAG: f64 = 0.5;

/// The time that one party has had, divided by its weight. A clock shows what it would be if all
/// parties had had their due, so whoever is furthest behind the clock goes next.
#[derive(Clone, Copy)]
pub(super) struct Account {
    pub weight: f64,
    service: f64,
}

impl Account {
    pub fn open(weight: f64, clock: f64) -> Self {
        Self { weight, service: clock }
    }

    pub fn lead(&self, clock: f64) -> f64 {
        (self.service - clock).clamp(-MAX_LAG, MAX_LAG)
    }

    pub fn charge(&mut self, time: f64, clock: f64) {
        self.service = clock + self.lead(clock) + time / self.weight;
    }

    /// A party that comes back keeps its debt, but has earned nothing by being away.
    pub fn reopen(&mut self, clock: f64) {
        self.service = self.service.max(clock);
    }
}

/// Orders a `BinaryHeap` by least key, and then by least index.
#[derive(PartialEq)]
pub(super) struct Least(pub f64, pub usize);

impl Eq for Least {}

impl Ord for Least {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0).then(other.1.cmp(&self.1))
    }
}

impl PartialOrd for Least {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Divides threads among claims of `(weight, most wanted)`, by Webster's method. A claim that gets
/// none will take turns with the others, so it is given the width of the largest part.
pub(super) fn apportion(threads: usize, claims: &[(f64, usize)]) -> Vec<usize> {
    let mut parts = vec![0; claims.len()];
    let bid = |i: usize, part: usize| {
        let (weight, most) = claims[i];
        (part < most).then(|| Least((part as f64 + 0.5) / weight, i))
    };
    let mut bids: BinaryHeap<_> = (0..claims.len()).filter_map(|i| bid(i, 0)).collect();
    for _ in 0..threads {
        let Some(Least(_, i)) = bids.pop() else { break };
        parts[i] += 1;
        bids.extend(bid(i, parts[i]));
    }
    let largest = parts.iter().copied().max().unwrap_or(0);
    let widths = parts.iter().zip(claims);
    widths.map(|(&part, &(_, most))| if part == 0 { largest.min(most) } else { part }).collect()
}
