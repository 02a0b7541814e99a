//! Effort, counted and never timed, so that one thread and one seed repeat a run.

use std::{
    iter::Sum,
    ops::{Add, AddAssign, Div, Mul, Sub},
};

use serde::{Deserialize, Serialize};

/// An amount of computing, in rough nanoseconds of one core. The `cost.rs` of each module holds the
/// formulas that estimate it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Work(pub u64);

impl Work {
    pub const ZERO: Self = Self(0);

    #[inline]
    pub const fn nanos(count: usize) -> Self {
        Self(count as u64)
    }

    pub const fn micros(count: u64) -> Self {
        Self(1000 * count)
    }

    pub const fn millis(count: u64) -> Self {
        Self(1_000_000 * count)
    }

    pub fn to_f64(self) -> f64 {
        self.0 as f64
    }
}

impl Add for Work {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Work {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// Stops at zero.
impl Sub for Work {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<usize> for Work {
    type Output = Self;

    #[inline]
    fn mul(self, times: usize) -> Self {
        Self(self.0.saturating_mul(times as u64))
    }
}

impl Div<usize> for Work {
    type Output = Self;

    fn div(self, parts: usize) -> Self {
        Self(self.0 / parts as u64)
    }
}

impl Sum for Work {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::ZERO, Add::add)
    }
}
