//! Floors under a cut's weight as a function of its size `k`, and the sizes that they exclude.
//!
//! A floor excludes `k` if it exceeds `budget(k)`. There can be 2^40 sizes, so whole intervals are
//! tested, and halved where that settles nothing. Only [`Floor::excludes`] ever drops a size.

use num_bigint::BigInt;

use super::{Checked, fits, question::Question, require};

/// The sizes from the first to the second, both included.
pub(super) type Interval = (i64, i64);

/// Halvings spent on a floor when it arrives. More leave less to the leaves, but can shatter the
/// live sizes into many intervals that a later floor would have swept away at once.
const EAGER_HALVINGS: usize = if cfg!(test) { 4 } else { 256 };
/// Tests of a floor on an interval that one leaf may ask for.
const LEAF_TESTS: usize = 1 << 28;

/// `divisor * cut >= height + slope * k - beta * (centre - 2k)^2`, with a positive divisor, and
/// with `slope` or `beta` zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve {
    pub divisor: i128,
    pub height: i128,
    pub slope: i64,
    pub beta: i128,
    pub centre: i64,
}

impl Curve {
    pub(super) fn line(divisor: i64, height: i128, slope: i64) -> Self {
        Self { divisor: divisor.into(), height, slope, beta: 0, centre: 0 }
    }

    fn at(&self, k: i64) -> Checked<i128> {
        // Each product of two 64-bit numbers fits.
        let line = fits(self.height.checked_add(i128::from(self.slope) * i128::from(k)))?;
        if self.beta == 0 {
            return Ok(line);
        }
        let gap = i128::from(fits(self.centre.checked_sub(2 * k))?);
        fits(self.beta.checked_mul(gap * gap).and_then(|dip| line.checked_sub(dip)))
    }

    /// The value at `k` of a parabola's tangent at `touch`.
    fn tangent(&self, k: i64, touch: i64) -> Checked<i128> {
        let gap = i128::from(fits(self.centre.checked_sub(2 * k))?);
        let square = gap * gap - i128::from(2 * (k - touch)).pow(2);
        fits(self.beta.checked_mul(square).and_then(|dip| self.height.checked_sub(dip)))
    }

    /// The least and the greatest value: each is at an end, or next to the parabola's vertex.
    fn range(&self, (low, high): Interval) -> Checked<(i128, i128)> {
        let (left, right) = (self.at(low)?, self.at(high)?);
        let (mut least, mut most) = (left.min(right), left.max(right));
        let turn = self.centre.div_euclid(2);
        if self.beta != 0 && (low..high).contains(&turn) {
            for value in [self.at(turn)?, self.at(turn + 1)?] {
                (least, most) = (least.min(value), most.max(value));
            }
        }
        Ok((least, most))
    }

    fn excludes(&self, sizes: &Span, question: &Question) -> Checked<bool> {
        let (low, high) = sizes.interval;
        if compare(self.range(sizes.interval)?.0, 1, sizes.last_budget, self.divisor).is_gt() {
            return Ok(true);
        }
        // A concave curve that reaches a line at both ends does so in between. A convex one lies above
        // its tangent, and the limit on a cut's weight below its own.
        let (middle, q) = (low + (high - low) / 2, question.bound.denominator().into());
        let reaches = |k| -> Checked<bool> {
            let below = if self.beta >= 0 { self.at(k)? } else { self.tangent(k, middle)? };
            Ok(compare(below, q, question.scaled_tangent(k, middle), self.divisor).is_ge())
        };
        Ok(reaches(low)? && reaches(high)?)
    }

    /// Whether it is plain that no size is excluded. A wrong answer could only keep sizes live.
    fn is_idle(&self, sizes: &Span, question: &Question) -> Checked<bool> {
        let within = |value, budget| compare(value, 1, budget, self.divisor).is_le();
        let (low, high) = sizes.interval;
        // A convex curve that is a whole unit short at both ends is short in between.
        let short = |k| -> Checked<bool> {
            let above =
                if self.beta > 0 { self.tangent(k, low + (high - low) / 2)? } else { self.at(k)? };
            Ok(within(above, question.lean_budget(k) - 1))
        };
        Ok(within(self.range(sizes.interval)?.1, sizes.first_budget) || short(low)? && short(high)?)
    }
}

/// Compares `a b` with `c d`.
#[inline]
fn compare(a: i128, b: i128, c: i128, d: i128) -> std::cmp::Ordering {
    match (a.checked_mul(b), c.checked_mul(d)) {
        (Some(left), Some(right)) => left.cmp(&right),
        _ => (BigInt::from(a) * b).cmp(&(BigInt::from(c) * d)),
    }
}

/// An interval with the budgets at its ends, between which all its budgets lie.
struct Span {
    interval: Interval,
    first_budget: i128,
    last_budget: i128,
}

impl Span {
    fn new(interval: Interval, question: &Question) -> Self {
        let (first_budget, last_budget) =
            (question.budget(interval.0), question.budget(interval.1));
        Self { interval, first_budget, last_budget }
    }
}

/// Every cut of the node falls under one of the cases, and respects all the curves of that case.
#[derive(Clone, Debug)]
pub(super) struct Floor {
    pub cases: Vec<Vec<Curve>>,
}

impl Floor {
    pub fn constant(weight: i64) -> Self {
        Self { cases: vec![vec![Curve::line(1, weight.into(), 0)]] }
    }

    /// Whether no cut with one of these sizes is within budget.
    fn excludes(&self, sizes: &Span, question: &Question) -> Checked<bool> {
        'cases: for case in &self.cases {
            for curve in case {
                if curve.excludes(sizes, question)? {
                    continue 'cases;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    fn is_idle(&self, sizes: &Span, question: &Question) -> bool {
        let idle = |curve: &Curve| curve.is_idle(sizes, question).unwrap_or(false);
        self.cases.iter().any(|case| case.iter().all(idle))
    }

    /// What is left of `live`, and whether more halving could have excluded more.
    pub fn sift(&self, live: &[Interval], question: &Question) -> Checked<(Vec<Interval>, bool)> {
        let mut kept: Vec<Interval> = Vec::new();
        let mut pending: Vec<_> = live.iter().rev().copied().collect();
        let mut halvings = 0;
        while let Some((low, high)) = pending.pop() {
            let sizes = Span::new((low, high), question);
            if self.excludes(&sizes, question)? {
                continue;
            }
            if low < high && !self.is_idle(&sizes, question) {
                halvings += 1;
                if halvings <= EAGER_HALVINGS {
                    pending.extend(halves((low, high)));
                    continue;
                }
            }
            match kept.last_mut() {
                Some(last) if last.1 + 1 == low => last.1 = high,
                _ => kept.push((low, high)),
            }
        }
        Ok((kept, halvings > EAGER_HALVINGS))
    }
}

fn halves((low, high): Interval) -> [Interval; 2] {
    let middle = low + (high - low) / 2;
    [(middle + 1, high), (low, middle)]
}

/// The smallest live size that none of the floors excludes.
pub(super) fn survivor(
    floors: &[Floor],
    live: &[Interval],
    question: &Question,
) -> Checked<Option<i64>> {
    let mut pending: Vec<_> = live.iter().rev().copied().collect();
    let mut tests = 0;
    'intervals: while let Some((low, high)) = pending.pop() {
        let sizes = Span::new((low, high), question);
        for floor in floors.iter().rev() {
            tests += 1;
            require!(tests <= LEAF_TESTS, "the floors run too close to the budgets to be compared");
            if floor.excludes(&sizes, question)? {
                continue 'intervals;
            }
        }
        if low == high {
            return Ok(Some(low));
        }
        pending.extend(halves((low, high)));
    }
    Ok(None)
}
