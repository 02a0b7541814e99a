//! Graphs, cuts, exact ratios and the objectives built from them.

mod adjacency;
mod enclosure;
pub(crate) mod families;
mod fraction;
mod interrupt;
mod objective;
pub(crate) mod polytope;
mod random;
mod ratio;
mod real;
#[cfg(test)]
pub(crate) mod testing;
mod weighting;

pub use adjacency::Graph;
pub(crate) use adjacency::{MAX_EDGES, MAX_TOTAL_WEIGHT, MAX_VERTICES};
pub(crate) use enclosure::Enclosure;
pub(crate) use fraction::{Fraction, magnitude, power_of_ten, power_of_two};
pub(crate) use interrupt::{Interrupt, Size};
pub use objective::Objective;
pub use ratio::Ratio;
pub(crate) use real::Real;
pub(crate) use weighting::{AtVertices, Tolerance, Weighting};
