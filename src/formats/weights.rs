//! Weights as they are given: exact where a fraction of two machine words holds them.

use std::str::FromStr;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use super::{number, text::quote};
use crate::{
    error::{Error, Result},
    graph::{Fraction, Ratio, Real, power_of_ten},
};

/// The largest common denominator: twelve decimal places. Results are divided by it, and must
/// still fit a [`Ratio`].
const MAX_SCALE: i64 = 1_000_000_000_000;
/// The largest exponent of ten that is worked out.
const MAX_EXPONENT: u32 = 19_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weight {
    Exact(Ratio),
    /// Any other number, within [`Weight::ERROR`] of its magnitude.
    Rounded {
        magnitude: Real,
        is_negative: bool,
    },
}

impl Weight {
    /// Bounds the relative error of [`Self::magnitude`]: a rounding of each part of a fraction,
    /// and one of their quotient.
    pub(super) const ERROR: f64 = 3.01 * Real::ROUNDING;

    /// A float counts as the decimal that it prints as, so 0.1 is 1/10.
    #[cfg(test)]
    pub(crate) fn from_f64(value: f64) -> Result<Self> {
        format!("{value:e}").parse()
    }

    pub(super) fn exact(self) -> Option<Ratio> {
        if let Self::Exact(ratio) = self { Some(ratio) } else { None }
    }

    pub(super) fn is_zero(self) -> bool {
        self.exact().is_some_and(|ratio| ratio.numerator() == 0)
    }

    pub(super) fn is_negative(self) -> bool {
        match self {
            Self::Exact(ratio) => ratio.numerator() < 0,
            Self::Rounded { is_negative, .. } => is_negative,
        }
    }

    pub(super) fn magnitude(self) -> Real {
        match self {
            Self::Exact(ratio) => {
                Real::from(ratio.numerator().unsigned_abs())
                    / Real::from(ratio.denominator() as u64)
            }
            Self::Rounded { magnitude, .. } => magnitude,
        }
    }

    /// Whether [`Self::magnitude`] has no error.
    pub(super) fn is_dyadic(self) -> bool {
        self.exact().is_some_and(|ratio| {
            ratio.numerator().unsigned_abs() <= 1 << 53 && ratio.denominator().count_ones() == 1
        })
    }

    pub(super) fn of_fraction(value: &Fraction) -> Self {
        match value.numer().to_i64().zip(value.denom().to_i64()) {
            Some((top, bottom)) => Self::Exact(Ratio::new(top, bottom)),
            None => Self::Rounded {
                magnitude: Real::below(&value.abs()),
                is_negative: value.is_negative(),
            },
        }
    }
}

impl From<Ratio> for Weight {
    fn from(ratio: Ratio) -> Self {
        Self::Exact(ratio)
    }
}

impl From<i64> for Weight {
    fn from(whole: i64) -> Self {
        Self::Exact(whole.into())
    }
}

impl FromStr for Weight {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        /// With more digits than this, a number may be a short one with many zeros.
        const LONG: usize = 36;
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(whole.into());
        }
        if text.is_empty() {
            refuse!("the weight is missing");
        }
        let Some(float) = number::approximate(text) else {
            refuse!("the weight {} is not a number such as 3, 0.25 or 1e-3", quote(text))
        };
        let text = number::plain(text);
        if let Ok(ratio) = text.parse::<Ratio>() {
            return Ok(ratio.into());
        }
        let is_near =
            float.is_normal() && float.abs() < f64::MAX && text.len() < LONG && !text.contains('/');
        match Real::from_f64(float.abs()).filter(|_| is_near) {
            Some(magnitude) => Ok(Self::Rounded { magnitude, is_negative: float < 0.0 }),
            None if number::is_zero(&text) => Ok(0.into()),
            None => long_number(&text).ok_or_else(|| {
                let text = quote(&text);
                Error::TooLarge(format!(
                    "the weight {text} has an exponent past {MAX_EXPONENT}, the limit"
                ))
            }),
        }
    }
}

fn long_number(text: &str) -> Option<Weight> {
    if let Some((top, bottom)) = text.split_once('/') {
        return Some(Weight::of_fraction(&Fraction::new(
            top.trim().parse().ok()?,
            bottom.trim().parse().ok()?,
        )));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok().filter(|e| e.unsigned_abs() <= MAX_EXPONENT)?;
    let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
    let power = power_of_ten(exponent - fraction.len() as i32);
    // Only a number near 1 can be exact, and to reduce any other is slow.
    Some(Weight::of_fraction(&match exponent.abs() < 64 {
        true => power * digits,
        false => Fraction::new_raw(power.numer() * digits, power.denom().clone()),
    }))
}

/// The least common denominator, if all the weights are exact and it is within the limit.
pub(super) fn common_denominator(weights: impl IntoIterator<Item = Weight>) -> Option<i64> {
    weights.into_iter().try_fold(1, |scale: i64, weight| match weight.exact()?.denominator() {
        denominator if denominator == 1 || scale % denominator == 0 => Some(scale),
        denominator => {
            scale.checked_mul(denominator / denominator.gcd(&scale)).filter(|&s| s <= MAX_SCALE)
        }
    })
}

/// What a file's weights have shown of their decimal marks.
#[derive(Default)]
pub(super) struct Notation {
    /// Set when a comma can only be a decimal comma.
    pub decimal_comma: bool,
    comma: Option<(usize, String)>,
    point: Option<(usize, String)>,
}

impl Notation {
    pub(super) fn parse(&mut self, text: &str, line: usize) -> Result<Weight> {
        if let Ok(whole) = text.parse::<i64>() {
            return Ok(whole.into());
        }
        let weight = text.parse()?;
        if let Some((whole, fraction)) = text.split_once(',') {
            let whole = whole.trim_start_matches(['-', '+', '\u{2212}']);
            let grouped =
                fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            self.decimal_comma |= !grouped;
            self.comma.get_or_insert_with(|| (line, quote(text)));
        } else if self.point.is_none() && text.contains('.') {
            self.point = Some((line, quote(text)));
        }
        Ok(weight)
    }

    /// Refuses a file in which a separator may group thousands.
    pub(super) fn check(&self) -> Result<()> {
        match (&self.comma, &self.point) {
            (Some((line, comma)), Some((other, point))) => refuse!(
                "the weight {comma} on line {line} has a comma and {point} on line {other} has a \
                 point; write all weights one way, without thousands separators"
            ),
            (Some((line, comma)), None) if !self.decimal_comma => refuse!(
                "line {line}: the comma in the weight {comma} may mark decimals or thousands; \
                 write it with a decimal point, or without the separator"
            ),
            _ => Ok(()),
        }
    }
}
