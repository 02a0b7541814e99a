//! Numbers as people and programs spell them.

use std::borrow::Cow;

use super::text::quote;
use crate::{error::Result, graph::Ratio};

/// No number is longer. One default weight may be parsed for every edge, so its length matters.
pub(super) const MAX_LENGTH: usize = 400;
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

/// The value as a float. It tells numbers from words, and never becomes a weight or decides
/// whether there is an edge.
pub(super) fn approximate(text: &str) -> Option<f64> {
    if let [digit @ b'0'..=b'9'] = text.as_bytes() {
        return Some(f64::from(digit - b'0'));
    }
    // This leaves out `inf` and `nan`.
    if text.len() > MAX_LENGTH || !text.ends_with(|c: char| c.is_ascii_digit() || c == '.') {
        return None;
    }
    let text = plain(text);
    let value: f64 = match text.split_once('/') {
        Some((top, bottom)) => {
            let (top, bottom) = (top.trim(), bottom.trim());
            let whole = is_digits(top.trim_start_matches(['-', '+'])) && is_digits(bottom);
            let part = |text: &str| Some(text.parse::<f64>().ok()?.clamp(f64::MIN, f64::MAX));
            (whole && !is_zero(bottom)).then(|| Some(part(top)? / part(bottom)?))??
        }
        None => text.parse().ok()?,
    };
    Some(value.clamp(f64::MIN, f64::MAX))
}

pub(super) fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a number is exactly zero, which `1e-400` is not.
pub(super) fn is_zero(number: &str) -> bool {
    let mut mantissa = number.bytes().take_while(|byte| !b"eE/".contains(byte));
    !mantissa.any(|byte| matches!(byte, b'1'..=b'9'))
}

/// Whether a number is exactly one, which `1.00000000000000000001` is not.
pub(super) fn is_one(number: &str) -> bool {
    let number = plain(number);
    let number = number.trim_start_matches('+');
    if let Some((top, bottom)) = number.split_once('/') {
        return top.trim().trim_start_matches('0') == bottom.trim().trim_start_matches('0');
    }
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mut significant = whole.bytes().chain(fraction.bytes()).zip(1..).filter(|d| d.0 != b'0');
    match (significant.next(), significant.next()) {
        (Some((b'1', place)), None) => exponent.parse() == Ok(place - whole.len() as i64),
        _ => false,
    }
}

pub(super) fn is_negative(number: &str) -> bool {
    number.starts_with(['-', '\u{2212}']) && !is_zero(number)
}

/// What a field holds, from the most special to the most general.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Integer,
    Decimal,
    Word,
}

pub(super) fn kind(text: &str) -> Kind {
    match text {
        _ if whole(text).is_some() => Kind::Integer,
        _ if is_number(text) => Kind::Decimal,
        _ => Kind::Word,
    }
}

/// Whether the names are like `0, 1, 2`, `V1, V2, V3` or `[1,], [2,]`: one pattern around a
/// number that goes up by one. Gives the first number.
pub(super) fn counts_up<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<i128> {
    let split = |name: &'a str| {
        if let Some(value) = whole(name) {
            return Some((("", ""), value));
        }
        let (before, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
        let (digits, after) =
            rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        Some(((before, after), digits.parse::<i128>().ok()?))
    };
    let mut names = names.into_iter();
    let (pattern, first) = split(names.next()?)?;
    let follows = |(name, step)| split(name) == first.checked_add(step).map(|n| (pattern, n));
    names.zip(1..).all(follows).then_some(first)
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
