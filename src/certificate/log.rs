//! The append-only log from which a certificate is assembled.

use super::{Branch, Step};

/// Steps and branchings in the order that the search's threads made them.
#[derive(Debug)]
pub(crate) struct ProofLog;

impl ProofLog {
    pub fn step(&self, _node: u64, _step: &Step) {}

    pub fn branch(&self, _node: u64, _branch: &Branch, _children: &[u64]) {}
}
