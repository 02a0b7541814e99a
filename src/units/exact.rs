//! Exact values of any size, as fractions and as decimals.

use std::fmt;

use num_bigint::BigInt;
use num_traits::{Float, Signed, ToPrimitive, Zero};
use serde::{Serialize, Serializer};

use crate::graph::{Fraction, Ratio, magnitude, power_of_ten, power_of_two};

/// Outside these powers of ten a decimal is written with an exponent.
const PLAIN: std::ops::Range<i32> = -7..19;

/// A fraction in lowest terms.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Exact(pub(super) Fraction);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Rounding {
    Down,
    Nearest,
    Up,
}

impl Exact {
    /// Reads what [`fmt::Display`] writes.
    pub fn parse(text: &str) -> Option<Self> {
        text.parse().ok().map(Self)
    }

    /// The float's own value, if it is finite.
    pub fn of_float(value: f64) -> Option<Self> {
        let (mantissa, exponent, sign) = value.is_finite().then(|| value.integer_decode())?;
        Some(Self(power_of_two(exponent.into()) * (BigInt::from(mantissa) * sign)))
    }

    /// A float near it, for plots.
    pub fn to_f64(&self) -> f64 {
        let float = |part: &BigInt| part.to_f64().filter(|part| part.is_finite());
        if let (Some(numerator), Some(denominator)) = (float(self.0.numer()), float(self.0.denom()))
        {
            return numerator / denominator;
        }
        let shift = magnitude(&self.0) - 64;
        let leading = (&self.0 * power_of_two(-shift)).to_integer();
        float(&leading).unwrap_or(0.0) * 2f64.powi(shift / 2) * 2f64.powi(shift - shift / 2)
    }

    /// The distance to `upper`, as a share of the larger of the two.
    pub fn relative_gap(&self, upper: &Self) -> f64 {
        let width = self.0.abs().max(upper.0.abs());
        if width.is_zero() { 0.0 } else { Self((&upper.0 - &self.0) / width).to_f64() }
    }

    /// The fraction, followed by its decimal value unless it is whole.
    pub fn with_decimal(&self) -> String {
        match self.0.is_integer() {
            true => self.to_string(),
            false => format!("{self} (about {})", self.decimal(Rounding::Nearest)),
        }
    }

    /// Six significant digits without trailing zeros. The rounding is exact, so a bound stays one.
    pub fn decimal(&self, rounding: Rounding) -> String {
        self.significant(6, rounding)
    }

    /// As [`Self::decimal`]. Digits before the point are all kept, unless there is an exponent.
    pub fn significant(&self, digits: i32, rounding: Rounding) -> String {
        if self.0.is_zero() {
            return "0".into();
        }
        let estimate = (f64::from(magnitude(&self.0)) * std::f64::consts::LOG10_2).ceil() as i32;
        let size = self.0.abs();
        let leading = (i32::MIN..=estimate).rev().find(|&power| power_of_ten(power) <= size);
        let leading = leading.expect("the value is not zero");
        let plain = PLAIN.contains(&leading);
        let places = (digits - 1 - leading).max(if plain { 0 } else { i32::MIN });
        let shifted = &self.0 * power_of_ten(places);
        let whole: BigInt = match rounding {
            Rounding::Down => shifted.floor(),
            Rounding::Nearest => shifted.round(),
            Rounding::Up => shifted.ceil(),
        }
        .to_integer();
        let (sign, text) = (if whole.is_negative() { "-" } else { "" }, whole.abs().to_string());
        let (decimals, exponent) = match plain {
            true => (places as usize, String::new()),
            false => (text.len() - 1, format!("e{}", text.len() as i32 - 1 - places)),
        };
        let padded = format!("{text:0>0$}", decimals + 1);
        let (before, after) = padded.split_at(padded.len() - decimals);
        match after.trim_end_matches('0') {
            "" => format!("{sign}{before}{exponent}"),
            after => format!("{sign}{before}.{after}{exponent}"),
        }
    }
}

impl From<Ratio> for Exact {
    fn from(value: Ratio) -> Self {
        Self(value.to_fraction())
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Each line of a collection has two, and big integers print slowly.
        match (self.0.numer().to_i64(), self.0.denom().to_i64()) {
            (Some(whole), Some(1)) => write!(f, "{whole}"),
            (Some(numerator), Some(denominator)) => write!(f, "{numerator}/{denominator}"),
            _ => write!(f, "{}", self.0),
        }
    }
}

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_round_in_the_direction_asked() {
        let decimal = |text: &str, rounding| Exact::parse(text).unwrap().decimal(rounding);
        assert_eq!(decimal("2/3", Rounding::Down), "0.666666");
        assert_eq!(decimal("1/3000", Rounding::Up), "0.000333334");
        assert_eq!(decimal("29/100", Rounding::Down), "0.29");
        assert_eq!(decimal("1200001", Rounding::Nearest), "1200001");
        assert_eq!(decimal("-32/3", Rounding::Nearest), "-10.6667");
        assert_eq!(decimal("9999999999/10000000000", Rounding::Down), "0.999999");
        assert_eq!(decimal("10000000001/10000000000", Rounding::Up), "1.00001");
        assert_eq!(decimal(&format!("2/3{:0400}", 0), Rounding::Down), "6.66666e-401");
        assert_eq!(decimal(&"9".repeat(30), Rounding::Up), "1e30");
        assert_eq!(decimal("0", Rounding::Down), "0");
        assert_eq!(Exact::of_float(1f64.next_down()).unwrap().decimal(Rounding::Down), "0.999999");
        assert_eq!(Exact::parse("1/0"), None);
        assert_eq!(Exact::parse(&format!("3{0:0400}/4{0:0399}1", 0)).unwrap().to_f64(), 0.75);
    }
}
