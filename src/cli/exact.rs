//! Values in the input's own weights. The engine works on integer weights, which are the input's
//! times a scale; dividing that out again can take a denominator past 64 bits.

use std::fmt;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Float, Signed, Zero};
use serde::{Serialize, Serializer};

use crate::graph::Ratio;

/// A fraction in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Exact {
    numerator: i128,
    denominator: i128,
}

impl Exact {
    /// `value / scale`, for a positive scale.
    pub fn unscaled(value: impl Into<Ratio>, scale: i64) -> Self {
        let value = value.into();
        let common = value.numerator().gcd(&scale);
        Self {
            numerator: (value.numerator() / common).into(),
            denominator: i128::from(value.denominator()) * i128::from(scale / common),
        }
    }

    /// Reads what [`fmt::Display`] writes.
    pub fn parse(text: &str) -> Option<Self> {
        let (numerator, denominator) = crate::proto::fraction(text)?;
        (denominator > 0).then_some(Self { numerator, denominator })
    }

    /// The fraction, followed by its decimal value unless it is whole.
    pub fn with_decimal(self) -> String {
        match self.denominator {
            1 => self.to_string(),
            _ => format!("{self} (about {})", self.decimal(Rounding::Nearest)),
        }
    }

    /// Six significant digits without trailing zeros. The rounding is exact, so a bound stays one.
    pub fn decimal(self, rounding: Rounding) -> String {
        significant(self.numerator.into(), &self.denominator.into(), rounding)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Rounding {
    Down,
    Nearest,
    Up,
}

/// As [`Exact::decimal`], of the float's exact value.
pub(super) fn float_decimal(value: f64, rounding: Rounding) -> String {
    let (mantissa, exponent, sign) = value.integer_decode();
    let numerator = (BigInt::from(mantissa) * sign) << exponent.max(0);
    significant(numerator, &(BigInt::from(1) << (-exponent).max(0)), rounding)
}

fn significant(mut numerator: BigInt, denominator: &BigInt, rounding: Rounding) -> String {
    let mut decimals = 0;
    while !numerator.is_zero() && numerator.abs() < denominator * 100_000 {
        numerator *= 10;
        decimals += 1;
    }
    let digits = match rounding {
        Rounding::Down => numerator.div_floor(denominator),
        Rounding::Nearest => (numerator * 2u8 + denominator).div_floor(&(denominator * 2u8)),
        Rounding::Up => Integer::div_ceil(&numerator, denominator),
    };
    let padded = format!("{:0>1$}", digits.abs().to_string(), decimals + 1);
    let (whole, fraction) = padded.split_at(padded.len() - decimals);
    let sign = if digits.is_negative() { "-" } else { "" };
    match fraction.trim_end_matches('0') {
        "" => format!("{sign}{whole}"),
        fraction => format!("{sign}{whole}.{fraction}"),
    }
}

impl From<Ratio> for Exact {
    fn from(value: Ratio) -> Self {
        Self::unscaled(value, 1)
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            denominator => write!(f, "{}/{denominator}", self.numerator),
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
    fn the_scale_is_divided_out_exactly() {
        assert_eq!(Exact::unscaled(Ratio::new(25, 3), 10).to_string(), "5/6");
        assert_eq!(Exact::unscaled(0, 1000).to_string(), "0");
        assert_eq!(Exact::unscaled(-30, 10).to_string(), "-3");
        let tiny = Exact::unscaled(Ratio::new(1, 77), 10i64.pow(18));
        assert_eq!(tiny.to_string(), "1/77000000000000000000");
    }

    #[test]
    fn decimals_round_in_the_direction_asked() {
        let decimal = |text, rounding| Exact::parse(text).unwrap().decimal(rounding);
        assert_eq!(decimal("2/3", Rounding::Down), "0.666666");
        assert_eq!(decimal("1/3000", Rounding::Up), "0.000333334");
        assert_eq!(decimal("29/100", Rounding::Down), "0.29");
        assert_eq!(decimal("1200000", Rounding::Nearest), "1200000");
        assert_eq!(decimal("-32/3", Rounding::Nearest), "-10.6667");
        assert_eq!(decimal("9999999999/10000000000", Rounding::Down), "0.999999");
        assert_eq!(decimal("10000000001/10000000000", Rounding::Up), "1.00001");
        assert_eq!(float_decimal(1f64.next_down(), Rounding::Down), "0.999999");
        assert_eq!(float_decimal(0.0, Rounding::Down), "0");
    }
}
