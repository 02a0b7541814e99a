//! Non-negative floats that neither overflow nor underflow.

use std::{
    cmp::Ordering,
    iter::Sum,
    ops::{Add, Div, Mul},
};

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive};
use serde::{Deserialize, Serialize};

use super::fraction::{Fraction, power_of_two};

/// `mantissa * 2^exponent`, with a mantissa of 53 bits. Every operation rounds to the nearest, so its
/// relative error is at most [`Real::ROUNDING`] whatever the magnitudes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "(u64, i32)", into = "(u64, i32)")]
pub(crate) struct Real {
    /// In `1..2`, or 0 with the exponent 0.
    mantissa: f64,
    exponent: i32,
}

impl Real {
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: 0 };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };
    pub const ROUNDING: f64 = f64::EPSILON / 2.0;

    /// Exact. `None` unless the float is finite and not negative.
    pub fn from_f64(value: f64) -> Option<Self> {
        let (mantissa, exponent, _) = value.integer_decode();
        (value.is_finite() && value >= 0.0).then(|| (mantissa, i32::from(exponent)).into())
    }

    /// The largest that is at most the fraction, or zero. It falls short by under twice the rounding.
    pub fn below(value: &Fraction) -> Self {
        if !value.is_positive() {
            return Self::ZERO;
        }
        let shift = 54 + value.denom().bits() as i64 - value.numer().bits() as i64;
        let whole: BigInt = (value.numer() << shift.max(0)) / (value.denom() << (-shift).max(0));
        let extra = whole.bits() as i64 - 53;
        let mantissa = (whole >> extra).to_u64().expect("it has 53 bits");
        (mantissa, (extra - shift) as i32).into()
    }

    /// `scaled` is zero or a normal float.
    #[inline]
    fn normalised(scaled: f64, exponent: i32) -> Self {
        if scaled == 0.0 {
            return Self::ZERO;
        }
        let bits = scaled.to_bits();
        Self {
            mantissa: f64::from_bits(bits & ((1 << 52) - 1) | 1f64.to_bits()),
            exponent: exponent.saturating_add((bits >> 52) as i32 - 1023),
        }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The logarithm to base 2, rounded down; 0 for zero.
    pub fn exponent(self) -> i32 {
        self.exponent
    }

    /// It may overflow or underflow.
    pub fn to_f64(self) -> f64 {
        let half = self.exponent.clamp(-2000, 2000) / 2;
        self.mantissa * 2f64.powi(half) * 2f64.powi(self.exponent.clamp(-2000, 2000) - half)
    }

    pub fn to_fraction(self) -> Fraction {
        let (mantissa, exponent) = self.into();
        power_of_two(exponent) * BigInt::from(mantissa)
    }
}

/// An integer and a power of two. Up to 2^53 it is exact.
impl From<(u64, i32)> for Real {
    fn from((mantissa, exponent): (u64, i32)) -> Self {
        Self::normalised(mantissa as f64, exponent)
    }
}

impl From<Real> for (u64, i32) {
    #[inline]
    fn from(real: Real) -> Self {
        ((real.mantissa * (1u64 << 52) as f64) as u64, real.exponent.saturating_sub(52))
    }
}

impl From<u64> for Real {
    fn from(whole: u64) -> Self {
        (whole, 0).into()
    }
}

impl Add for Real {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (small, large) = if self < other { (self, other) } else { (other, self) };
        let gap = large.exponent.abs_diff(small.exponent);
        if small.is_zero() || gap > 60 {
            return large;
        }
        let scale = f64::from_bits(u64::from(1023 - gap) << 52);
        Self::normalised(large.mantissa + small.mantissa * scale, large.exponent)
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normalised(
            self.mantissa * other.mantissa,
            self.exponent.saturating_add(other.exponent),
        )
    }
}

/// Panics on a division by zero.
impl Div for Real {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        assert!(!other.is_zero(), "a division by zero");
        Self::normalised(
            self.mantissa / other.mantissa,
            self.exponent.saturating_sub(other.exponent),
        )
    }
}

impl Sum for Real {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::ZERO, Add::add)
    }
}

impl Eq for Real {}

impl Ord for Real {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |real: &Self| (!real.is_zero(), real.exponent, real.mantissa.to_bits());
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Real {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn arithmetic_is_within_the_rounding_at_any_magnitude() {
        let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..500 {
            let centre = rng.random_range(-1500..1500);
            let mut draw =
                || Real::from((rng.random::<u64>() | 1, centre + rng.random_range(-40..40)));
            let (a, b) = (draw(), draw());
            let (x, y) = (a.to_fraction(), b.to_fraction());
            assert_eq!(a.cmp(&b), x.cmp(&y));
            for (rounded, exact) in [(a + b, &x + &y), (a * b, &x * &y), (a / b, &x / &y)] {
                assert!((rounded.to_fraction() - &exact).abs() <= &exact * power_of_two(-53));
                let short = &exact - Real::below(&exact).to_fraction();
                assert!(!short.is_negative() && short < exact * power_of_two(-52));
            }
        }
    }

    #[test]
    fn floats_are_taken_exactly() {
        for value in [0.0, 5e-324, 1e-310, 0.1, 3.0, f64::MAX] {
            assert_eq!(Real::from_f64(value).unwrap().to_f64(), value);
        }
        assert!([-1.0, f64::NAN, f64::INFINITY].iter().all(|&bad| Real::from_f64(bad).is_none()));
    }
}
