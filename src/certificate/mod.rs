//! Proofs: their format, the log that a search writes, and a checker that shares no code with it.
//!
//! Only `check/` and `fingerprint.rs` have to be right for a verdict to be true. `propose/` finds the flows and factors
//! that it confirms, and the other files write certificates. docs/certificates.md has the format.

mod check;
mod encode;
mod fingerprint;
mod log;
mod proof;
mod propose;
#[cfg(test)]
mod tests;
mod tree_step;

pub(crate) use check::{
    Curve, Finding, Fragment, GRAPH_NAMED_WITHIN, Rejection, check, confirms_sparse,
    is_version_1_for,
};
pub(crate) use log::ProofLog;
pub(crate) use proof::{
    Branch, Claim, Commodity, Inequality, Merge, Rounding, SdpStep, SparseStep, Step, Subject,
};
pub(crate) use propose::trees;
pub(crate) use tree_step::{TreeDemand, TreeFloor, TreeRound, TreeStep};
