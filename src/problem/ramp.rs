//! Floors that rise along a line up to a size, and are level from there on.

use serde::{Deserialize, Serialize};

use super::{Goal, Line, Sizes};

/// The line at `min(k, cap)`. Its slope is not negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Ramp {
    pub line: Line,
    pub cap: i64,
}

impl Ramp {
    /// The floor at this size, times the line's scale.
    fn scaled(&self, size: i64) -> i128 {
        self.line.constant + i128::from(self.line.slope) * i128::from(size.min(self.cap))
    }

    /// The least whole weight that it allows at this size.
    pub fn at(&self, size: i64) -> i128 {
        (self.scaled(size) - 1).div_euclid(self.line.scale.into()) + 1
    }

    /// The floor at this size, roughly.
    pub fn height(&self, size: i64) -> f64 {
        self.scaled(size) as f64 / self.line.scale as f64
    }

    pub fn survivors(&self, live: &Sizes, goal: &Goal) -> Sizes {
        let level = Line { constant: self.scaled(self.cap), slope: 0, ..self.line };
        let rising = self.line.survivors(&live.within(0, self.cap), goal);
        rising.union(&level.survivors(&live.within(self.cap + 1, i64::MAX), goal))
    }

    /// Whether it is at least as high as `other` at this size, before rounding.
    pub fn reaches(&self, other: &Self, size: i64) -> bool {
        let fraction = |ramp: &Self| (ramp.scaled(size), ramp.line.scale);
        super::floor::at_least(fraction(self), fraction(other))
    }
}
