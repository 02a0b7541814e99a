//! Numbers as people and programs spell them.

use std::borrow::Cow;

use super::text::quote;
use crate::{error::Result, graph::Ratio};

/// No number is longer. One default weight may be parsed for every edge, so its length matters.
pub(super) const MAX_LENGTH: usize = 100;
/// Spreadsheets start to drop an integer's digits above this power of ten.
const SAFE_EXPONENT: usize = 10;

/// With a decimal point for a decimal comma, and a hyphen for a minus sign.
pub(super) fn plain(text: &str) -> Cow<'_, str> {
    if text.contains([',', '\u{2212}']) {
        text.replace(',', ".").replace('\u{2212}', "-").into()
    } else {
        text.into()
    }
}

/// The value as a float. It tells numbers from words, and never becomes a weight.
pub(super) fn approximate(text: &str) -> Option<f64> {
    if let [digit @ b'0'..=b'9'] = text.as_bytes() {
        return Some(f64::from(digit - b'0'));
    }
    if text.len() > MAX_LENGTH {
        return None;
    }
    let text = plain(text);
    let value = match text.split_once('/') {
        Some(_) => text.parse::<Ratio>().ok()?.to_f64(),
        None => text.parse().ok()?,
    };
    value.is_finite().then_some(value)
}

pub(super) fn is_number(text: &str) -> bool {
    approximate(text).is_some()
}

/// Passes on a number's text, and refuses any other.
pub(super) fn checked(text: &str) -> Result<&str> {
    if !is_number(text) {
        refuse!("{} is not a number", quote(text));
    }
    Ok(text)
}

/// An integer, also as `7.0`, NumPy's `7.000000e+00` or R's `1e+05`. A spelling that has lost
/// digits, as a spreadsheet's `1.23457E+17` has, is none.
pub(super) fn whole(text: &str) -> Option<i128> {
    if let Ok(value) = text.parse() {
        return Some(value);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    // Without a point or a sign, `2e5` is more likely a name.
    let is_numeral = mantissa.contains('.') || exponent.starts_with('+');
    if !is_numeral || exponent.parse::<usize>().ok()? > decimals.max(SAFE_EXPONENT) {
        return None;
    }
    let value = text.parse::<Ratio>().ok()?;
    (value.denominator() == 1).then_some(value.numerator().into())
}

/// A whole number that is not negative. One too large for the type is past every limit, so it
/// becomes the largest.
pub(super) fn natural(text: &str) -> Option<usize> {
    if let Ok(value) = text.parse() {
        return Some(value);
    }
    whole(text).filter(|&value| value >= 0).map(|value| value.try_into().unwrap_or(usize::MAX))
}

/// A count in a header; `what` names the things counted.
pub(super) fn count(text: Option<&str>, what: &str) -> Result<usize> {
    let Some(text) = text else { refuse!("the number of {what} is missing") };
    match natural(text) {
        Some(count) => Ok(count),
        None => refuse!("expected the number of {what}, found {}", quote(text)),
    }
}
