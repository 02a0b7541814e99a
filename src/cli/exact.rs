//! Values in the input's own weights. The engine works on integer weights, which are the input's
//! times a scale; dividing that out again can take a denominator past 64 bits.

use std::fmt;

use num_integer::Integer;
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

    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }

    /// The fraction, followed by its decimal value unless it is whole.
    pub fn with_decimal(self) -> String {
        match self.denominator {
            1 => self.to_string(),
            _ => format!("{self} (about {})", significant(self.to_f64(), f64::round)),
        }
    }
}

/// Six significant digits without trailing zeros, rounded as `round` rounds to a whole number.
pub(super) fn significant(value: f64, round: fn(f64) -> f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let decimals = (5 - value.abs().log10().floor() as i32).max(0);
    let unit = 10f64.powi(decimals);
    // A decimal such as 0.29 is no float, and would otherwise round down to 0.289999.
    let scaled = (value * unit * 1024.0).round() / 1024.0;
    let text = format!("{:.*}", decimals as usize, round(scaled) / unit);
    match decimals {
        0 => text,
        _ => text.trim_end_matches('0').trim_end_matches('.').into(),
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
        assert_eq!(significant(2.0 / 3.0, f64::floor), "0.666666");
        assert_eq!(significant(1.0 / 3000.0, f64::ceil), "0.000333334");
        assert_eq!(significant(0.29, f64::floor), "0.29");
        assert_eq!(significant(1_200_000.0, f64::round), "1200000");
        assert_eq!(significant(-10.0, f64::round), "-10");
    }
}
