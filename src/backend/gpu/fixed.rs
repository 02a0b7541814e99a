//! The fixed-point numbers of shaders/shared/fixed.wgsl.

use std::array::from_fn;

use crate::backend::Runs;

/// The last place.
pub(super) const UNIT: f64 = 1.0 / (1u64 << 60) as f64;

/// The high and the low word of a number below 2 in absolute value, which is cut to a whole number of units.
pub(super) fn split(value: f64) -> [i32; 2] {
    let units = (value / UNIT) as i64;
    [(units >> 30) as i32, (units & ((1 << 30) - 1)) as i32]
}

/// The high words, and then the low ones.
pub(super) type Fixed = [[i32; 4]; 2];

pub(super) fn from_runs(runs: &Runs) -> Fixed {
    let words = runs.map(split);
    from_fn(|half| words.map(|words| words[half]))
}

pub(super) fn to_runs([high, low]: &Fixed) -> Runs {
    from_fn(|run| ((i64::from(high[run]) << 30) + i64::from(low[run])) as f64 * UNIT)
}
