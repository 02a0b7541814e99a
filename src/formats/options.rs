//! How to read a file, and how much of one to accept.

use super::Format;
use crate::error::{Error, Result};
use crate::graph::{Interrupt, MAX_EDGES, MAX_VERTICES, polytope};

/// How to read a file. The same bytes and options always give the same numbered graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// `None` detects the format.
    pub format: Option<Format>,
    pub weights: Weights,
    pub largest_component: bool,
    pub limits: Limits,
    pub interrupt: Interrupt,
}

/// What becomes of a file's weights and multiplicities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Weights {
    /// The graph is simple and unweighted.
    #[default]
    Ignore,
    /// Weights count, and a negative one is an error.
    Positive,
    /// Weights of either sign count.
    Signed,
}

/// The most that one input may ask for. A server lowers these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Bytes after unpacking: of the file, or of one line of a collection.
    pub bytes: u64,
    pub vertices: usize,
    /// Edges as listed, before repeats are merged.
    pub edges: usize,
    /// Steps spent on the graph of a polytope; very roughly a billion take a second.
    pub polytope_work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            bytes: 1 << 31,
            vertices: MAX_VERTICES,
            edges: MAX_EDGES,
            polytope_work: polytope::MAX_WORK,
        }
    }
}

impl Limits {
    pub(super) fn check_bytes(&self, count: usize) -> Result<()> {
        within(count as u64, self.bytes, "bytes when unpacked")
    }

    pub(super) fn check_vertices(&self, count: usize) -> Result<()> {
        within(count as u64, self.vertices.min(MAX_VERTICES) as u64, "vertices")
    }

    pub(super) fn check_edges(&self, count: usize) -> Result<()> {
        within(count as u64, self.edges.min(MAX_EDGES) as u64, "edges")
    }
}

#[inline]
fn within(count: u64, limit: u64, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!("the input has over {limit} {what}, the limit")));
    }
    Ok(())
}
