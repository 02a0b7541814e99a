//! Turning decimal weights into integers, exactly.

use num_integer::Integer;

use super::{number, text::quote};
use crate::{
    error::{Error, Result},
    graph::{MAX_TOTAL_WEIGHT, Ratio},
};

/// The largest common denominator: twelve decimal places. Results are divided by it, and must
/// still fit a [`Ratio`].
const MAX_SCALE: i64 = 1_000_000_000_000;

/// The least common denominator of the weights so far, and what they showed of their notation.
pub(super) struct Scale {
    pub factor: i64,
    /// Set when a comma can only be a decimal comma.
    pub decimal_comma: bool,
    comma: Option<(usize, String)>,
    point: Option<(usize, String)>,
}

impl Scale {
    pub(super) fn new() -> Self {
        Self { factor: 1, decimal_comma: false, comma: None, point: None }
    }

    /// The weight in units of `1 / factor`. If the factor has to grow, `earlier` weights grow with
    /// it; as it at least doubles, that happens 40 times at most.
    pub(super) fn convert<'a>(
        &mut self,
        text: &str,
        line: usize,
        earlier: impl Iterator<Item = &'a mut i64>,
    ) -> Result<i64> {
        if text.len() > number::MAX_LENGTH {
            refuse!("the weight {} is too long to be a number", quote(text));
        }
        let weight = match text.parse::<i64>() {
            Ok(whole) => Ratio::from(whole),
            Err(_) => self.parse(text, line)?,
        };
        let times = |a: i64, b: i64, limit: i64| {
            let product = a.checked_mul(b).filter(|product| (-limit..=limit).contains(product));
            product.ok_or_else(|| too_fine(text))
        };
        if self.factor % weight.denominator() != 0 {
            let growth = weight.denominator() / weight.denominator().gcd(&self.factor);
            self.factor = times(self.factor, growth, MAX_SCALE)?;
            for other in earlier {
                *other = times(*other, growth, MAX_TOTAL_WEIGHT)?;
            }
        }
        times(weight.numerator(), self.factor / weight.denominator(), MAX_TOTAL_WEIGHT)
    }

    fn parse(&mut self, text: &str, line: usize) -> Result<Ratio> {
        if text.is_empty() {
            refuse!("the weight is missing");
        }
        if !number::is_number(text) {
            refuse!("the weight {} is not a number such as 3, 0.25 or 1e-3", quote(text));
        }
        if let Some((whole, fraction)) = text.split_once(',') {
            let whole = whole.trim_start_matches(['-', '+', '\u{2212}']);
            let grouped =
                fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0');
            self.decimal_comma |= !grouped;
            self.comma.get_or_insert_with(|| (line, quote(text)));
        } else if text.contains('.') {
            self.point.get_or_insert_with(|| (line, quote(text)));
        }
        number::plain(text).parse().map_err(|_| too_fine(text))
    }

    /// Refuses a file in which a separator may group thousands.
    pub(super) fn check_notation(&self) -> Result<()> {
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

    /// Refuses weights whose absolute values add up to `total`, if that is past the limit.
    pub(super) fn check_total(&self, total: u128) -> Result<()> {
        if total > MAX_TOTAL_WEIGHT as u128 && self.factor > 1 {
            return Err(Error::TooLarge(format!(
                "multiplied by {} to make them whole, the weights add up to {total}, and exact \
                 work is limited to 2^40; round them to fewer digits",
                self.factor
            )));
        }
        Ok(())
    }
}

fn too_fine(text: &str) -> Error {
    Error::TooLarge(format!(
        "with the weight {}, the weights are too large or have too many decimals for exact work \
         (at most 12 decimals, and a sum of 2^40 once made whole); round them to fewer digits",
        quote(text)
    ))
}
