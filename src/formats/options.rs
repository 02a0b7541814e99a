//! How to read a file, and how much of one to accept.

use super::Format;
use crate::graph::{MAX_EDGES, MAX_VERTICES};

/// How to read a file. The same bytes and options always give the same numbered graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// `None` detects the format.
    pub format: Option<Format>,
    pub weights: Weights,
    pub largest_component: bool,
    pub limits: Limits,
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
        Self { bytes: 1 << 31, vertices: MAX_VERTICES, edges: MAX_EDGES, polytope_work: 1 << 40 }
    }
}
