//! Fractions of any size, and the nearest ones that fit a [`Ratio`].

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::Ratio;

pub(crate) type Fraction = num_rational::Ratio<BigInt>;

pub(crate) fn power_of_two(exponent: i32) -> Fraction {
    Fraction::new_raw(BigInt::one() << exponent.max(0), BigInt::one() << (-exponent).max(0))
}

pub(crate) fn power_of_ten(exponent: i32) -> Fraction {
    let power = Fraction::from(BigInt::from(10).pow(exponent.unsigned_abs()));
    if exponent < 0 { power.recip() } else { power }
}

/// An exponent `e` with `2^(e - 2) < |value| < 2^e`, unless the value is zero.
pub(crate) fn magnitude(value: &Fraction) -> i32 {
    (value.numer().bits() as i64 - value.denom().bits() as i64 + 1) as i32
}

impl Ratio {
    pub(crate) fn to_fraction(self) -> Fraction {
        Fraction::new_raw(self.numerator().into(), self.denominator().into())
    }

    /// The least ratio that is at least `value`, if there is one.
    pub(crate) fn above(value: &Fraction) -> Option<Self> {
        Self::neighbours(value, i64::MAX)[1]
    }

    /// The greatest ratio that is at most `value`, if there is one.
    pub(crate) fn below(value: &Fraction) -> Option<Self> {
        Self::neighbours(value, i64::MAX)[0]
    }

    /// The nearest on either side whose numerator and denominator are at most `limit`. They are the
    /// last convergent of the continued fraction that fits, and the last semiconvergent after it.
    pub(crate) fn neighbours(value: &Fraction, limit: i64) -> [Option<Self>; 2] {
        if value.is_negative() {
            let [below, above] = Self::neighbours(&-value, limit);
            return [above, below].map(|r| r.map(|r| Self::new(-r.numerator(), r.denominator())));
        }
        let ratio = |[p, q]: [i64; 2]| (q > 0).then(|| Self::new(p, q));
        let (mut top, mut bottom) = (value.numer().clone(), value.denom().clone());
        let (mut before, mut last, mut last_is_above) = ([0, 1], [1, 0], true);
        while !bottom.is_zero() {
            let (quotient, rest) = top.div_rem(&bottom);
            let room = |i: usize| (limit - before[i]).checked_div(last[i]).unwrap_or(i64::MAX);
            let most = room(0).min(room(1));
            let steps = quotient.to_i64().filter(|&steps| steps <= most);
            let next = [0, 1].map(|i| before[i] + steps.unwrap_or(most) * last[i]);
            if steps.is_none() {
                return if last_is_above { [next, last] } else { [last, next] }.map(ratio);
            }
            (before, last, last_is_above) = (last, next, !last_is_above);
            (top, bottom) = (bottom, rest);
        }
        [ratio(last); 2]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_are_the_nearest_that_fit() {
        let all: Vec<_> = (-7..=7).flat_map(|p| (1..=7).map(move |q| Ratio::new(p, q))).collect();
        for (p, q) in (-60..=60).flat_map(|p| (1..=40).map(move |q| (p, q))) {
            let value = Ratio::new(p, q);
            let below = all.iter().copied().filter(|&other| other <= value).max();
            let above = all.iter().copied().filter(|&other| other >= value).min();
            assert_eq!(Ratio::neighbours(&value.to_fraction(), 7), [below, above], "{value}");
        }
        assert_eq!(Ratio::above(&power_of_two(-100)), Some(Ratio::new(1, i64::MAX)));
        assert_eq!(Ratio::above(&power_of_two(100)), None);
    }
}
