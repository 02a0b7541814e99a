//! Sets of sizes, kept as intervals because weights make them too many to list.

use serde::{Deserialize, Serialize};

/// Ascending, inclusive intervals that do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Sizes(Vec<(i64, i64)>);

impl Sizes {
    pub fn between(low: i64, high: i64) -> Self {
        Self(if low <= high { vec![(low, high)] } else { Vec::new() })
    }

    pub fn intervals(&self) -> &[(i64, i64)] {
        &self.0
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn count(&self) -> u64 {
        self.0.iter().map(|(low, high)| (high - low + 1) as u64).sum()
    }

    pub fn smallest(&self) -> Option<i64> {
        self.0.first().map(|interval| interval.0)
    }

    pub fn largest(&self) -> Option<i64> {
        self.0.last().map(|interval| interval.1)
    }

    pub fn contains(&self, size: i64) -> bool {
        let at = self.0.partition_point(|&(_, high)| high < size);
        self.0.get(at).is_some_and(|&(low, _)| low <= size)
    }

    /// Adds an interval that starts no earlier than any other.
    pub fn push(&mut self, low: i64, high: i64) {
        match self.0.last_mut() {
            Some(last) if low <= last.1 + 1 => last.1 = last.1.max(high),
            _ => self.0.push((low, high)),
        }
    }

    pub fn within(&self, low: i64, high: i64) -> Self {
        let clipped = self.0.iter().map(|&(a, b)| (a.max(low), b.min(high)));
        Self(clipped.filter(|(a, b)| a <= b).collect())
    }

    pub fn intersection(&self, other: &Self) -> Self {
        let (mut common, mut others) = (Vec::new(), other.intervals());
        for &(low, high) in &self.0 {
            others = &others[others.partition_point(|other| other.1 < low)..];
            let overlapping = others.iter().take_while(|other| other.0 <= high);
            common.extend(overlapping.map(|other| (low.max(other.0), high.min(other.1))));
        }
        Self(common)
    }

    /// Ascending sizes of the set, about `count` evenly spaced and as many with even ratios.
    pub fn samples(&self, count: usize) -> Vec<i64> {
        let Some((low, high)) = self.smallest().zip(self.largest()) else { return Vec::new() };
        let (first, last) = (low.max(1) as f64, high as f64);
        let shares = (0..=count).map(|index| index as f64 / count as f64);
        let wanted =
            shares.flat_map(|x| [first + x * (last - first), first * (last / first).powf(x)]);
        let at_least = |size: f64| {
            let size = (size.round() as i64).clamp(low, high);
            size.max(self.0[self.0.partition_point(|interval| interval.1 < size)].0)
        };
        let mut samples: Vec<_> = wanted.map(at_least).collect();
        samples.sort_unstable();
        samples.dedup();
        samples
    }

    pub fn union(&self, other: &Self) -> Self {
        let mut all = [self.intervals(), other.intervals()].concat();
        all.sort_unstable();
        let mut union = Self::default();
        for (low, high) in all {
            union.push(low, high);
        }
        union
    }
}
