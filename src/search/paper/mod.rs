//! The methods and bounds of Gupte, Siebenhofer and Wiegele (arXiv:2403.04657).

mod all_sizes;
mod dinkelbach;
mod fixed_size;
mod lower_bounds;
mod saved_bounds;
mod split;

pub(super) use dinkelbach::Dinkelbach;
pub(crate) use lower_bounds::{bounds, resume_bounds, validate_bounds};
pub(crate) use saved_bounds::SavedBounds;
pub(super) use split::Split;
