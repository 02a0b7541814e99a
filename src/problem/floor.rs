//! Proven lower bounds on a cut's weight as a function of its size, and the sizes they exclude.
//!
//! Size `k` is excluded when `floor(k) > budget(k)`. Budgets are staircases, so the excluded sizes
//! need not form an interval; they are found by halving, in exact integers.

use serde::{Deserialize, Serialize};

use super::{Goal, Ramp, Sizes};

/// Intervals that one exclusion may examine. The rest stay live, which is always safe; only a
/// floor that runs within one unit of a huge budget gets there.
const HALVINGS: usize = 1 << 16;
/// A floor just below the goal excludes scattered sizes, by the rounding of their budgets alone. Over
/// more steps than this they stay live: wide weights would shatter the sizes into millions of pieces.
const LONGEST_STAIRCASE: i128 = 1 << 9;

/// `scale * cut >= constant + slope * s`, with a positive scale.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Line {
    pub constant: i128,
    pub slope: i64,
    pub scale: i64,
}

/// `2^bits * cut >= height - beta * (centre - 2k)^2`. Its maker ensures that this fits an `i128`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Parabola {
    pub height: i128,
    pub beta: i128,
    pub centre: i64,
    pub bits: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Floor {
    Constant(i64),
    /// Every line holds with `s` the weight of one and the same side: `k` or `total - k`.
    Lines {
        lines: Vec<Line>,
        total: i64,
    },
    Parabola(Parabola),
    /// All of them hold. A search has one such floor, and each version of it covers the one before.
    Ramps(Vec<Ramp>),
}

impl Floor {
    /// Closes a node.
    pub const NO_CUT: Self = Self::Constant(i64::MAX);

    /// The sizes of `live` at which a cut could both respect this floor and beat the goal.
    pub fn survivors(&self, live: &Sizes, goal: &Goal) -> Sizes {
        match self {
            Self::Constant(weight) => {
                survivors(&Line { constant: (*weight).into(), slope: 0, scale: 1 }, live, goal)
            }
            Self::Parabola(parabola) => survivors(parabola, live, goal),
            Self::Ramps(ramps) => {
                ramps.iter().rev().fold(live.clone(), |live, ramp| ramp.survivors(&live, goal))
            }
            Self::Lines { lines, total } => {
                let (mut small, mut large) = (live.clone(), live.clone());
                for line in lines {
                    small = survivors(line, &small, goal);
                    large = survivors(&line.mirrored(*total), &large, goal);
                }
                small.union(&large)
            }
        }
    }

    /// The least whole weight that the floor allows at this size.
    pub fn at(&self, size: i64) -> i128 {
        match self {
            Self::Constant(weight) => (*weight).into(),
            Self::Parabola(parabola) => parabola.ceiling(size),
            Self::Ramps(ramps) => ramps.iter().map(|ramp| ramp.at(size)).max().unwrap_or(i128::MIN),
            Self::Lines { lines, total } => {
                let best = |s| lines.iter().map(|line| line.ceiling(s)).max().unwrap_or(i128::MIN);
                best(size).min(best(total - size))
            }
        }
    }
}

trait Curve {
    /// A fraction with a positive denominator that is at most the curve's value.
    fn fraction(&self, size: i64) -> (i128, i64);
    /// The same for its tangent at `touch`.
    fn tangent(&self, size: i64, touch: i64) -> (i128, i64);
    /// The curve's value, rounded up.
    fn ceiling(&self, size: i64) -> i128;
    /// Where the curve turns, rounded down.
    fn turn(&self) -> Option<i64>;
    fn is_concave(&self) -> bool;
}

impl Line {
    /// The sizes of `live` that the line leaves, with `s` the size itself.
    pub fn survivors(&self, live: &Sizes, goal: &Goal) -> Sizes {
        survivors(self, live, goal)
    }

    /// The same line in terms of the other side's weight.
    pub fn mirrored(&self, total: i64) -> Self {
        let constant = self.constant + i128::from(self.slope) * i128::from(total);
        Self { constant, slope: -self.slope, scale: self.scale }
    }
}

impl Curve for Line {
    fn fraction(&self, size: i64) -> (i128, i64) {
        (self.constant + i128::from(self.slope) * i128::from(size), self.scale)
    }

    fn tangent(&self, size: i64, _: i64) -> (i128, i64) {
        self.fraction(size)
    }

    fn ceiling(&self, size: i64) -> i128 {
        let (value, scale) = self.fraction(size);
        (value - 1).div_euclid(scale.into()) + 1
    }

    fn turn(&self) -> Option<i64> {
        None
    }

    fn is_concave(&self) -> bool {
        true
    }
}

impl Parabola {
    fn unscaled(&self, scaled: i128) -> (i128, i64) {
        let dropped = self.bits.saturating_sub(62);
        (scaled >> dropped, 1 << (self.bits - dropped))
    }

    fn scaled(&self, size: i64) -> i128 {
        self.height - self.beta * i128::from(self.centre - 2 * size).pow(2)
    }
}

impl Curve for Parabola {
    fn fraction(&self, size: i64) -> (i128, i64) {
        self.unscaled(self.scaled(size))
    }

    fn tangent(&self, size: i64, touch: i64) -> (i128, i64) {
        let square =
            i128::from(self.centre - 2 * size).pow(2) - i128::from(2 * (size - touch)).pow(2);
        self.unscaled(self.height - self.beta * square)
    }

    fn ceiling(&self, size: i64) -> i128 {
        ((self.scaled(size) - 1) >> self.bits) + 1
    }

    fn turn(&self) -> Option<i64> {
        Some(self.centre.div_euclid(2))
    }

    fn is_concave(&self) -> bool {
        self.beta >= 0
    }
}

/// Whether `a/b >= c/d`, for positive `b` and `d`, without forming `a d`.
pub(super) fn at_least((a, b): (i128, i64), (c, d): (i128, i64)) -> bool {
    let (b, d) = (i128::from(b), i128::from(d));
    (a.div_euclid(b), a.rem_euclid(b) * d) >= (c.div_euclid(d), c.rem_euclid(d) * b)
}

fn survivors(curve: &impl Curve, live: &Sizes, goal: &Goal) -> Sizes {
    let mut kept = Sizes::default();
    let mut pending: Vec<_> = live.intervals().iter().rev().copied().collect();
    let mut halvings = 0;
    while let Some((low, high)) = pending.pop() {
        let (left, right) = (curve.ceiling(low), curve.ceiling(high));
        let (mut least, mut most) = (left.min(right), left.max(right));
        if let Some(turn) = curve.turn().filter(|turn| (low..high).contains(turn)) {
            for value in [curve.ceiling(turn), curve.ceiling(turn + 1)] {
                (least, most) = (least.min(value), most.max(value));
            }
        }
        let (first, last) = (i128::from(goal.budget(low)), i128::from(goal.budget(high)));
        let (middle, q) = (low + (high - low) / 2, goal.ratio.denominator());
        // A concave curve that clears a line at both ends clears it in between. Tangents stand in for
        // a curve that is convex and for a goal that is not straight.
        let cleared = || {
            let clears = |size| {
                let below = if curve.is_concave() {
                    curve.fraction(size)
                } else {
                    curve.tangent(size, middle)
                };
                at_least(below, (goal.scaled_tangent(size, middle), q))
            };
            left > first && right > last && clears(low) && clears(high)
        };
        if least > last || cleared() {
            continue;
        }
        // Likewise a convex curve that is a whole unit short at both ends excludes nothing in between.
        let steps = (last - first).min(((high - low) / goal.divisibility.size).into());
        let short = |size| {
            let above =
                if curve.is_concave() { curve.tangent(size, middle) } else { curve.fraction(size) };
            at_least((i128::from(goal.lean_budget(size)) - 1, 1), above)
                || steps > LONGEST_STAIRCASE && !at_least(above, (goal.scaled_limit(size), q))
        };
        if most <= first || short(low) && short(high) || halvings == HALVINGS {
            kept.push(low, high);
        } else {
            halvings += 1;
            pending.extend([(middle + 1, high), (low, middle)]);
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::{
        graph::Ratio,
        problem::{Denominator, Divisibility, Random, divisibility::Parity},
    };

    #[test]
    fn exactly_the_sizes_above_budget_are_excluded() {
        let mut rng = Random::seed_from_u64(1);
        for _ in 0..20_000 {
            let total = rng.random_range(2..120);
            let denominator =
                [Denominator::Size, Denominator::Product { total, shift: 0 }, Denominator::Unit]
                    [rng.random_range(0..3)];
            let ratio = Ratio::new(rng.random_range(0..40), rng.random_range(1..60));
            let divisibility = Divisibility {
                size: rng.random_range(-4..5).max(1),
                weight: rng.random_range(-4..5).max(1),
                parity: [Parity::Any, Parity::Even, Parity::Odd, Parity::OfSize]
                    [rng.random_range(0..4)],
            };
            let goal =
                Goal { denominator, ratio, offset: rng.random_range(-9..30).min(0), divisibility };
            let floor = if rng.random() {
                let line = |_| Line {
                    constant: rng.random_range(-200..200),
                    slope: rng.random_range(-20..20),
                    scale: 16,
                };
                Floor::Lines { lines: (0..2).map(line).collect(), total }
            } else {
                let bits = [6, 70][rng.random_range(0..2)];
                Floor::Parabola(Parabola {
                    height: rng.random_range(-500..3000i128) << (bits - 6),
                    beta: rng.random_range(-3..4i128) << (bits - 6),
                    centre: total - rng.random_range(0..total),
                    bits,
                })
            };
            let live = floor.survivors(&Sizes::between(1, total / 2), &goal);
            for size in 1..=total / 2 {
                let possible = floor.at(size) <= goal.budget(size).into();
                assert_eq!(live.contains(size), possible, "{floor:?} {goal:?} at {size}");
            }
        }
    }
}
