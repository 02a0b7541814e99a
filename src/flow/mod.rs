//! Bounds from maximum flows and minimum cuts, in exact integers.

mod bound;
mod branching;
mod envelope;
mod forecast;
mod mincut;
mod opening;
mod packing;
mod paths;
mod routing;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bound::FlowBound;
pub(crate) use mincut::{minimum_cut, minimum_cut_weight};
