//! Graphs, cuts, exact ratios and the objectives built from them.

mod adjacency;
pub(crate) mod families;
mod interrupt;
mod objective;
pub(crate) mod polytope;
mod random;
mod ratio;
#[cfg(test)]
pub(crate) mod testing;

pub use adjacency::Graph;
pub(crate) use adjacency::{MAX_EDGES, MAX_TOTAL_WEIGHT, MAX_VERTICES};
pub(crate) use interrupt::{Interrupt, Size};
pub use objective::Objective;
pub use ratio::Ratio;
