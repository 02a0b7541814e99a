//! Values in the input's own weights. The engine works on the input's weights times a scale.

mod exact;
mod scale;

pub(crate) use exact::{Exact, Rounding};
pub(crate) use scale::Scale;
