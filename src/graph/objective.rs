//! What a cut's weight is divided by.

use serde::{Deserialize, Serialize};

use super::Graph;

/// The ratio to minimise over all cuts `(S, T)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Objective {
    /// `cut / min(|S|, |T|)`: SageMath's `edge_isoperimetric_number`, NetworkX's `edge_expansion`.
    #[default]
    Expansion,
    /// `cut / min(vol S, vol T)`: SageMath's `cheeger_constant`, NetworkX's `conductance`.
    Conductance,
    /// `cut / (|S| |T|)`, the uniform sparsest cut.
    Sparsest,
}

impl Objective {
    /// What each vertex adds to the size of its side.
    pub(crate) fn vertex_weights(self, graph: &Graph) -> Vec<i64> {
        let vertices = 0..graph.vertex_count();
        match self {
            Self::Conductance => vertices.map(|v| graph.degree(v)).collect(),
            Self::Expansion | Self::Sparsest => vertices.map(|_| 1).collect(),
        }
    }
}
