//! What a cut's weight is divided by.

use serde::{Deserialize, Serialize};

use super::{AtVertices, Graph};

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
    /// `cut / vol S + cut / vol T`, the normalized cut of Shi and Malik.
    Normalized,
}

impl Objective {
    /// Whether a vertex weighs its degree, unless the graph has vertex weights.
    pub(crate) fn counts_volume(self) -> bool {
        matches!(self, Self::Conductance | Self::Normalized)
    }

    /// With a chain's vertex weights the expansion is its conductance, and goes by that name.
    pub(crate) fn of_chain(self) -> Self {
        if self == Self::Expansion { Self::Conductance } else { self }
    }

    /// Whether the denominator is made of the product of the two sides' sizes.
    pub(crate) fn is_product(self) -> bool {
        matches!(self, Self::Sparsest | Self::Normalized)
    }

    /// Whether sizes are made of the graph's weights, and so share their scale.
    pub(crate) fn weighs_sizes(self, graph: &Graph) -> bool {
        self.counts_volume() || graph.at_vertices().0
    }

    /// What each vertex adds to the size of its side, in a graph of integer weights.
    pub(crate) fn vertex_weights(self, graph: &Graph) -> Vec<i64> {
        let AtVertices { weights, loops } = graph.exact_at_vertices();
        let own = |v| match self.counts_volume() {
            true => graph.degree(v) + loops.as_ref().map_or(0, |loops| loops[v]),
            false => 1,
        };
        weights.clone().unwrap_or_else(|| (0..graph.vertex_count()).map(own).collect())
    }
}
