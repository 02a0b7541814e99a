//! Exact fractions.

use std::{cmp::Ordering, fmt, str::FromStr};

use num_integer::Integer;
use serde::{Deserialize, Serialize};

use crate::error::Error;

/// A fraction in lowest terms. It reads `1`, `7/9`, `0.25` and `2.5e-3` exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "(i64, i64)", into = "(i64, i64)")]
pub struct Ratio {
    numerator: i64,
    denominator: i64,
}

impl Ratio {
    pub(crate) const ZERO: Self = Self { numerator: 0, denominator: 1 };

    /// `numerator / denominator`.
    ///
    /// # Panics
    /// If the denominator is not positive.
    pub fn new(numerator: i64, denominator: i64) -> Self {
        assert!(denominator > 0, "a ratio needs a positive denominator");
        let common = numerator.unsigned_abs().gcd(&denominator.unsigned_abs()) as i64;
        Self { numerator: numerator / common, denominator: denominator / common }
    }

    /// The reduced fraction, if the denominator is positive and both parts then fit.
    pub(crate) fn reduced(numerator: i128, denominator: i128) -> Option<Self> {
        if denominator <= 0 {
            return None;
        }
        let common = numerator.unsigned_abs().gcd(&denominator.unsigned_abs()) as i128;
        Some(Self {
            numerator: (numerator / common).try_into().ok()?,
            denominator: (denominator / common).try_into().ok()?,
        })
    }

    /// The numerator, which carries the sign.
    pub fn numerator(self) -> i64 {
        self.numerator
    }

    /// The denominator, always positive.
    pub fn denominator(self) -> i64 {
        self.denominator
    }

    /// The value as a float, for display.
    pub fn to_f64(self) -> f64 {
        self.numerator as f64 / self.denominator as f64
    }
}

impl From<i64> for Ratio {
    fn from(whole: i64) -> Self {
        Self { numerator: whole, denominator: 1 }
    }
}

#[doc(hidden)]
impl From<Ratio> for (i64, i64) {
    fn from(ratio: Ratio) -> Self {
        (ratio.numerator, ratio.denominator)
    }
}

#[doc(hidden)]
impl TryFrom<(i64, i64)> for Ratio {
    type Error = Error;

    fn try_from((numerator, denominator): (i64, i64)) -> Result<Self, Error> {
        Self::reduced(numerator.into(), denominator.into())
            .ok_or_else(|| Error::Input("a ratio needs a positive denominator".into()))
    }
}

impl Ord for Ratio {
    fn cmp(&self, other: &Self) -> Ordering {
        let cross = |a: &Self, b: &Self| i128::from(a.numerator) * i128::from(b.denominator);
        cross(self, other).cmp(&cross(other, self))
    }
}

impl PartialOrd for Ratio {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.denominator {
            1 => f.pad(&self.numerator.to_string()),
            denominator => f.pad(&format!("{}/{denominator}", self.numerator)),
        }
    }
}

impl FromStr for Ratio {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parsed = match text.split_once('/') {
            Some((top, bottom)) => (top.trim().parse().ok())
                .zip(bottom.trim().parse().ok())
                .and_then(|(top, bottom)| Self::reduced(top, bottom)),
            None => decimal(text.trim()),
        };
        parsed.ok_or_else(|| {
            Error::Input(format!(
                "{text:?} is not a number such as 1, 7/9 or 0.25 whose numerator and \
                 denominator have at most 18 digits"
            ))
        })
    }
}

fn decimal(text: &str) -> Option<Ratio> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let digits: i128 = format!("{whole}{fraction}").parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let power = 10i128.checked_pow(exponent.unsigned_abs())?;
    if exponent < 0 {
        Ratio::reduced(digits, power)
    } else {
        Ratio::reduced(digits.checked_mul(power)?, 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_exactly() {
        let cases = [
            ("1", "1"),
            ("14/18", "7/9"),
            ("0.25", "1/4"),
            ("-.5", "-1/2"),
            ("2.5e-3", "1/400"),
            ("3E2", "300"),
        ];
        for (text, value) in cases {
            assert_eq!(text.parse::<Ratio>().unwrap().to_string(), value);
        }
        for text in ["", ".", "1/0", "1/-2", "nan", ".-5", "1e99", "0.1234567890123456789012"] {
            assert!(text.parse::<Ratio>().is_err(), "{text}");
        }
    }

    #[test]
    fn comparison_does_not_overflow() {
        assert!(Ratio::new(i64::MAX - 2, i64::MAX - 1) < Ratio::new(i64::MAX - 1, i64::MAX));
    }
}
