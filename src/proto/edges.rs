//! Graphs as edge lists.

use tonic::Status;

use super::{EdgeList, GraphInfo, blame, invalid};
use crate::{
    formats::{Format, Labels, Loaded},
    graph::{Graph, Real, Weighting},
};

impl EdgeList {
    pub(crate) fn new(graph: &Graph, labels: &Labels, weight_scale: i64) -> Self {
        let weighted = graph.weights().iter().any(|&weight| weight != 1);
        let mut list = Self {
            vertex_count: graph.vertex_count() as u32,
            weight_scale: weight_scale as u64,
            weighting: graph.weighting().map_or(Vec::new(), |weighting| {
                postcard::to_stdvec(weighting).expect("a vector takes any write")
            }),
            ..Self::default()
        };
        for (u, v, weight) in graph.edges() {
            list.tails.push(u as u32);
            list.heads.push(v as u32);
            list.weights.extend(weighted.then_some(weight));
        }
        match labels {
            Labels::Numbered { from } => list.first_label = *from as u64,
            Labels::Named(names) => list.labels.clone_from(names),
        }
        list
    }

    pub(crate) fn load(self) -> Result<Loaded, Status> {
        let (vertices, edges) = (self.vertex_count as usize, self.tails.len());
        let lists = [
            ("graph.edges.heads", self.heads.len(), edges, false),
            ("graph.edges.weights", self.weights.len(), edges, true),
            ("graph.edges.labels", self.labels.len(), vertices, true),
        ];
        for (field, length, expected, optional) in lists {
            if length != expected && !(optional && length == 0) {
                return Err(invalid(field, format!("{length} entries where {expected} belong")));
            }
        }
        let weight_scale = i64::try_from(self.weight_scale.max(1))
            .map_err(|_| invalid("graph.edges.weight_scale", "it must be below 2^63"))?;
        let from = (usize::try_from(self.first_label).ok())
            .filter(|from| from.checked_add(vertices).is_some())
            .ok_or_else(|| invalid("graph.edges.first_label", "it is too large"))?;

        let ends = self.tails.iter().zip(&self.heads).map(|(&u, &v)| (u as usize, v as usize));
        let graph = if self.weights.is_empty() {
            Graph::new(vertices, ends)
        } else {
            Graph::weighted(vertices, ends.zip(&self.weights).map(|((u, v), &w)| (u, v, w)))
        };
        let mut graph = graph.map_err(blame("graph.edges"))?;
        if !self.weighting.is_empty() {
            let unusable = |cause: String| invalid("graph.edges.weighting", cause);
            let weighting = postcard::from_bytes(&self.weighting);
            let weighting = weighting.map_err(|error| unusable(error.to_string()))?;
            graph = graph.with_weighting(weighting).map_err(|error| unusable(error.to_string()))?;
        }
        let labels = if self.labels.is_empty() {
            Labels::Numbered { from }
        } else {
            Labels::Named(self.labels)
        };
        Ok(Loaded { weight_scale, ..Loaded::new(graph, labels, Format::EdgeList) })
    }

    /// Empty unless the weights are real.
    pub(crate) fn approximate_weights(&self) -> Vec<f64> {
        match postcard::from_bytes(&self.weighting) {
            Ok(Weighting::Real { edges, .. }) => edges.into_iter().map(Real::to_f64).collect(),
            _ => Vec::new(),
        }
    }
}

impl GraphInfo {
    /// Describes all but the format, which only a file has.
    pub(crate) fn new(loaded: &Loaded) -> Self {
        Self {
            format: String::new(),
            vertices: loaded.graph.vertex_count() as u64,
            edges: loaded.graph.edge_count() as u64,
            components: loaded.graph.components().0 as u64,
            notes: loaded.notes.clone(),
            weight_scale: loaded.weight_scale as u64,
            rounded: loaded.graph.is_real(),
        }
    }
}
