//! The value to beat, as a budget for each size.

use serde::{Deserialize, Serialize};

use super::{Divisibility, Instance};
use crate::graph::Ratio;

/// What the weight of a cut of size `k` is divided by. It never falls as `k` grows to half the total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Denominator {
    /// `k`
    Size,
    /// `k (total - k) / 2^shift`, rounded up; below 2^60. Only rounded weights need a shift, or a total
    /// above the instance's.
    Product {
        total: i64,
        #[serde(with = "crate::stored::since_version_2")]
        shift: u32,
    },
    /// 1
    Unit,
}

impl Denominator {
    #[inline]
    pub fn at(self, size: i64) -> i64 {
        match self {
            Self::Size => size,
            Self::Product { total, shift: 0 } => size * (total - size),
            Self::Product { total, shift } => {
                (((i128::from(size) * i128::from(total - size) - 1) >> shift) + 1) as i64
            }
            Self::Unit => 1,
        }
    }

    /// At least the value at `size` of a line that lies above the denominator, and touches it at `touch`.
    fn tangent(self, size: i64, touch: i64) -> i128 {
        let Self::Product { total, shift } = self else { return self.at(size).into() };
        let line = i128::from(size) * i128::from(total - size) + i128::from(size - touch).pow(2);
        (line >> shift) + if shift > 0 { 2 } else { 0 }
    }

    /// The same in floating point, without the rounding.
    #[inline(always)]
    pub fn approximate(self) -> impl Fn(f64) -> f64 + Copy {
        let [constant, linear, square] = match self {
            Self::Size => [0.0, 1.0, 0.0],
            Self::Product { total, shift } => {
                let scale = 0.5f64.powi(shift as i32);
                [0.0, total as f64 * scale, -scale]
            }
            Self::Unit => [1.0, 0.0, 0.0],
        };
        move |size| constant + size * (linear + size * square)
    }
}

/// With `ratio = p/q`, a cut of size `k` beats the goal if `q cut - p denominator(k) < offset`.
///
/// The offset is zero except within a Dinkelbach step. The ratio is negative only with
/// [`Denominator::Unit`], so budgets never fall as the size grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Goal {
    pub denominator: Denominator,
    pub ratio: Ratio,
    pub offset: i128,
    /// It follows from the instance, so a checkpoint leaves it out.
    #[serde(skip)]
    pub divisibility: Divisibility,
}

impl Goal {
    pub fn new(instance: &Instance, ratio: Ratio) -> Self {
        Self {
            denominator: instance.denominator,
            ratio,
            offset: 0,
            divisibility: instance.divisibility,
        }
    }

    /// `q` times the weight that a cut of this size must stay below.
    #[inline]
    pub fn scaled_limit(&self, size: i64) -> i128 {
        i128::from(self.ratio.numerator()) * i128::from(self.denominator.at(size)) + self.offset
    }

    /// As [`Self::scaled_limit`], for a line above it that touches it at `touch`.
    #[inline]
    pub fn scaled_tangent(&self, size: i64, touch: i64) -> i128 {
        i128::from(self.ratio.numerator()) * self.denominator.tangent(size, touch) + self.offset
    }

    /// A cut of this size beats the goal exactly when it weighs at most this.
    #[inline]
    pub fn budget(&self, size: i64) -> i64 {
        self.divisibility.round(size, |size| self.whole_limit(size))
    }

    /// The least size that has this size's budget.
    pub fn stair_start(&self, size: i64) -> i64 {
        let (budget, mut low, mut high) = (self.budget(size), 0, size);
        while low < high {
            let middle = low + (high - low) / 2;
            if self.budget(middle) < budget { low = middle + 1 } else { high = middle }
        }
        low
    }

    /// At most the budget, and less than a unit below a concave function of the size.
    #[inline]
    pub fn lean_budget(&self, size: i64) -> i64 {
        self.divisibility.underestimate(size, |size| self.whole_limit(size))
    }

    /// The largest integer below the limit, capped far above any cut's weight.
    #[inline]
    fn whole_limit(&self, size: i64) -> i64 {
        const CAP: i128 = 1 << 60;
        let (limit, q) = (self.scaled_limit(size) - 1, self.ratio.denominator());
        let budget = match i64::try_from(limit) {
            Ok(narrow) => narrow.div_euclid(q).into(),
            Err(_) => limit.div_euclid(q.into()),
        };
        budget.clamp(-CAP, CAP) as i64
    }

    /// Negative exactly when the cut beats the goal.
    #[inline]
    pub fn excess(&self, weight: i64, size: i64) -> i128 {
        i128::from(self.ratio.denominator()) * i128::from(weight) - self.scaled_limit(size)
    }
}
