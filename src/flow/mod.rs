//! Bounds from maximum flows and minimum cuts, in exact integers.

mod bound;
mod branching;
mod envelope;
mod mincut;
mod network;
mod preflow;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bound::FlowBound;
pub(crate) use mincut::{minimum_cut, minimum_cut_weight};
