//! The methods and bounds of Gupte, Siebenhofer and Wiegele (arXiv:2403.04657).

mod all_sizes;
mod dinkelbach;
mod fixed_size;
mod lower_bounds;
mod split;

pub(super) use dinkelbach::Dinkelbach;
pub(crate) use lower_bounds::{bounds, validate_bounds};
pub(super) use split::Split;
