//! Proofs: their format, the log that a search writes, and a checker that shares no code with it.

mod log;
mod proof;

pub(crate) use log::ProofLog;
pub(crate) use proof::{Branch, Claim, Inequality, Merge, SdpStep, Step, Subject};
