//! What two bounds say of a quantity, in words.

use crate::{
    graph::Ratio,
    units::{Exact, Rounding},
};

/// Enough to tell apart bounds that are a relative 1e-6 from each other.
const ROUNDED_DIGITS: i32 = 9;

pub(in crate::cli) struct Range<'a> {
    pub name: &'a str,
    pub max_size: Option<&'a Exact>,
    pub lower: &'a Exact,
    pub upper: &'a Exact,
    /// The bounds come from rounded weights, and are written as decimals.
    pub rounded: bool,
    /// A fraction is followed by its decimal value.
    pub with_decimals: bool,
}

impl Range<'_> {
    /// Only bounds that meet are written as an equation.
    pub fn statement(&self) -> String {
        let [down, up] = [Rounding::Down, Rounding::Up].map(|way| self.show(self.upper, way));
        match self.lower == self.upper && down == up {
            true => format!("{} = {up}", self.subject()),
            false => self.inequalities(),
        }
    }

    pub fn inequalities(&self) -> String {
        let (lower, upper) =
            (self.show(self.lower, Rounding::Down), self.show(self.upper, Rounding::Up));
        format!("{lower} <= {} <= {upper}", self.subject())
    }

    pub fn at_least(&self, threshold: Ratio) -> String {
        format!("{} >= {threshold}", self.subject())
    }

    /// A decimal that is rounded up may reach a threshold that the bound itself stays below.
    pub fn below(&self, threshold: Ratio) -> String {
        let upper = self.show(self.upper, Rounding::Up);
        match upper.parse::<Ratio>() {
            Ok(shown) if shown >= threshold => format!("{} < {threshold}", self.subject()),
            _ => format!("{} <= {upper} < {threshold}", self.subject()),
        }
    }

    fn subject(&self) -> String {
        match self.max_size {
            Some(size) => format!("{} for sizes up to {size}", self.name),
            None => self.name.into(),
        }
    }

    fn show(&self, value: &Exact, rounding: Rounding) -> String {
        match (self.rounded, self.with_decimals) {
            (true, _) => value.significant(ROUNDED_DIGITS, rounding),
            (false, true) => value.with_decimal(),
            (false, false) => value.to_string(),
        }
    }
}
