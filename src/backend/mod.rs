//! Where matrix work runs.
//!
//! One product costs about as much as a read-back from a GPU, so the seam between a solver and a
//! back end is a [`Round`] of many iterations. Nothing computed here is trusted: it only proposes
//! multipliers, which the safe bound then verifies.

mod action;
mod block;
pub(crate) mod cpu;
mod cuts;
mod engine;
pub(crate) mod gpu;
mod precondition;
mod round;
pub(crate) mod samples;
mod separation;

pub(crate) use action::Action;
pub(crate) use block::{Block, LANES, Lane, dot, normalise};
pub(crate) use engine::Engine;
pub(crate) use round::{Descent, Filter, Lanczos, Round, Runs, Sparse, Spiked, Splitting, Terms};
pub(crate) use separation::{Effort, Separation};
