//! Bounds from maximum flows and minimum cuts, in exact integers.

mod bound;
mod branching;
mod cost;
mod envelope;
mod forecast;
mod lines;
mod mincut;
mod opening;
mod packing;
mod paths;
mod routing;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use bound::FlowBound;
pub(crate) use mincut::{minimum_cut, minimum_cut_weight};
pub(crate) use opening::Outlook;
