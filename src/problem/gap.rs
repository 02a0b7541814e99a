//! The relative gap at which a search may stop.

use num_traits::{One, Signed};

use crate::graph::{Fraction, Ratio, Real};

/// Finite and not negative. Values are those of a minimisation, so a maximum cut's are negative.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Gap(pub f64);

impl Gap {
    pub fn times(self, share: f64) -> Self {
        Self(self.0 * share)
    }

    /// The least lower bound that is within the gap of `upper`. It errs upwards by more than the float
    /// can differ from the decimal that it was written as.
    pub fn least_lower(self, upper: &Fraction) -> Fraction {
        let gap = Real::from_f64(self.0 * (1.0 - 1e-12)).unwrap_or(Real::ZERO);
        let factor = gap.to_fraction() + Fraction::one();
        if upper.is_negative() { upper * factor } else { upper / factor }
    }

    pub fn is_met(self, lower: Ratio, upper: Ratio) -> bool {
        self.0 > 0.0 && lower.to_fraction() >= self.least_lower(&upper.to_fraction())
    }

    /// A goal that meets the gap and uses nearly all of it. Its terms are small, since flows are
    /// counted in multiples of its denominator.
    pub fn relax(self, upper: Ratio) -> Ratio {
        if self.0 == 0.0 {
            return upper;
        }
        let [least, most] =
            [self, self.times(0.98)].map(|gap| gap.least_lower(&upper.to_fraction()));
        let mut candidates =
            (1..=10).filter_map(|step| Ratio::neighbours(&least, 1 << (6 * step))[1]);
        candidates.find(|goal| goal.to_fraction() <= most).unwrap_or(upper)
    }
}
