//! The objective in floating point, in the two forms that local search needs.

use crate::problem::{Context, Denominator};

/// A bisection's penalty for a vertex too many, in square roots of the mean squared field. A steep
/// one blocks single flips, and a gentle one lets the cut drift off its size.
const BALANCE_PENALTY: f64 = 0.5;
/// The kink at the best size is rounded off over this many mean vertices either way; with a sharp
/// one, a balanced cut could not move by single flips.
const ROUNDING: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Shape {
    Size,
    /// `k (whole - k) scale`
    Product {
        whole: f64,
        scale: f64,
    },
    Bisection {
        size: f64,
    },
    #[default]
    Flat,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Landscape {
    shape: Shape,
    total: f64,
    /// The cut weight that one unit of the denominator, or of balance, is worth.
    price: f64,
    rounding: f64,
    /// The least and the greatest size of a ratio's cuts.
    sizes: (f64, f64),
}

/// What a unit of weight that joins the true side adds to the energy, at a price of 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pull {
    /// The larger side's weight less half the total, at the best size.
    ideal: f32,
    steepness: f32,
    limits: (f32, f32),
    curve: f32,
}

impl Pull {
    /// `surplus` is the true side's weight less half the total.
    #[inline(always)]
    pub fn at(&self, surplus: f32) -> f32 {
        let ((least, most), distance) = (self.limits, surplus.abs());
        // Unlike `clamp`, these are one instruction each.
        let slope = (distance - self.ideal) * self.steepness;
        let slope = if slope > least { slope } else { least };
        let slope = if slope < most { slope } else { most };
        (slope + self.curve * distance) * 1f32.copysign(surplus)
    }
}

impl Landscape {
    pub fn new(ctx: Context) -> Self {
        let instance = ctx.instance;
        let (total, vertices) = (instance.total as f64, instance.vertex_count() as f64);
        let value = ctx.incumbent.value().to_f64();
        let (shape, price) = match instance.denominator {
            Denominator::Size => (Shape::Size, value),
            Denominator::Product { total, shift } => {
                (Shape::Product { whole: total as f64, scale: 0.5f64.powi(shift as i32) }, value)
            }
            Denominator::Unit if instance.is_maxcut() => (Shape::Flat, 0.0),
            Denominator::Unit => {
                let size = *instance.sizes.start() as f64;
                let field = super::anneal::typical_field(instance);
                (Shape::Bisection { size }, 1.5 * value / size.max(1.0) + BALANCE_PENALTY * field)
            }
        };
        let (least, most) = (*instance.sizes.start(), *instance.sizes.end());
        let sizes =
            (least as f64, if most == instance.total / 2 { 0.5 * total } else { most as f64 });
        Self { shape, total, price, sizes, rounding: ROUNDING * total / vertices }
    }

    /// Prices size at this cut's own ratio, so that a poor cut is improved and not shrunk away.
    pub fn priced_at(self, cut: i64, size: i64) -> Self {
        Self { price: self.price_at(self.value(cut, size)), ..self }
    }

    #[inline]
    pub fn price_at(&self, value: f64) -> f64 {
        match self.shape {
            Shape::Size | Shape::Product { .. } if value.is_finite() => value,
            _ => self.price,
        }
    }

    /// What is minimised, with `size` on either side. A bisection pays for being off its size.
    #[inline]
    pub fn value(&self, cut: i64, size: i64) -> f64 {
        self.value_of(cut as f64, size as f64)
    }

    #[inline]
    pub fn value_of(&self, cut: f64, size: f64) -> f64 {
        let smaller = size.min(self.total - size);
        match self.shape {
            Shape::Flat => cut,
            Shape::Bisection { size } => cut + self.price * (smaller - size).abs(),
            _ if smaller < self.sizes.0 || smaller > self.sizes.1 => f64::INFINITY,
            Shape::Size => cut / smaller,
            Shape::Product { whole, scale } => cut / (smaller * (whole - smaller) * scale),
        }
    }

    /// What a unit of size is worth to the smaller side, at most.
    pub fn slope(&self) -> f64 {
        if let Shape::Product { whole, scale } = self.shape {
            self.price * whole * scale
        } else {
            self.price
        }
    }

    /// The size that a cut would rather have than pass.
    pub fn ideal_size(&self) -> f64 {
        if let Shape::Bisection { size } = self.shape { size } else { self.sizes.1 }
    }

    /// About the slope of [`Self::reward`].
    pub fn pull(&self) -> Pull {
        let (least, most, unit, curve) = match self.shape {
            Shape::Flat => (0.0, 0.0, 0.0, 0.0),
            Shape::Size => (-2.0, 1.0, 1.0, 0.0),
            Shape::Product { whole, scale } => (-2.0, 0.0, whole * scale, 2.0 * scale),
            Shape::Bisection { .. } => (-1.0, 1.0, 1.0, 0.0),
        };
        Pull {
            ideal: (self.total / 2.0 - self.ideal_size()) as f32,
            steepness: (unit / self.rounding.max(1.0)) as f32,
            limits: ((least * unit) as f32, (most * unit) as f32),
            curve: curve as f32,
        }
    }

    /// The energy of a cut is its weight less this.
    #[inline]
    pub fn reward(&self, size: i64) -> f64 {
        let size = size as f64;
        let smaller = size.min(self.total - size);
        let beyond = (smaller - self.sizes.1).max(0.0);
        let rounded = |distance: f64| {
            let (distance, width) = (distance.abs(), self.rounding);
            if distance < width { 0.5 * (distance * distance / width + width) } else { distance }
        };
        self.price
            * match self.shape {
                Shape::Flat => 0.0,
                Shape::Size => -rounded(smaller - self.sizes.1) - beyond,
                Shape::Product { whole, scale } => {
                    let size = smaller.min(self.sizes.1);
                    scale * (size * (whole - size) - whole * 2.0 * beyond)
                }
                Shape::Bisection { size: goal } => -rounded(smaller - goal),
            }
    }
}
