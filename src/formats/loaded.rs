//! A graph together with what its file said about it.

use std::{borrow::Cow, cmp::Reverse};

use super::Format;
use crate::graph::Graph;

#[derive(Clone, Debug)]
pub(crate) struct Loaded {
    pub graph: Graph,
    pub labels: Labels,
    pub format: Format,
    /// What was dropped or assumed, one line each, with control characters escaped.
    pub notes: Vec<String>,
    /// A weight in `graph` is the file's weight times this.
    pub weight_scale: i64,
    /// The graph as version 0.1 read it, if that is another and the options ask for it.
    pub former: Option<Box<Self>>,
}

/// The file's own names for the vertices. They are distinct, and may hold any character.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Labels {
    Numbered { from: usize },
    Named(Vec<String>),
}

impl Labels {
    pub(crate) fn get(&self, v: usize) -> Cow<'_, str> {
        match self {
            Self::Numbered { from } => (from + v).to_string().into(),
            Self::Named(names) => names[v].as_str().into(),
        }
    }
}

impl Loaded {
    /// With whole weights, and without notes.
    pub(crate) fn new(graph: Graph, labels: Labels, format: Format) -> Self {
        Self { graph, labels, format, notes: Vec::new(), weight_scale: 1, former: None }
    }

    /// Keeps the component with the most vertices (of equals, the first), in the same order.
    pub(crate) fn largest_component(mut self) -> Self {
        let (count, component) = self.graph.components();
        if count <= 1 {
            return self;
        }
        let mut sizes = vec![0usize; count];
        for &c in &component {
            sizes[c as usize] += 1;
        }
        let largest = (0..count).min_by_key(|&c| Reverse(sizes[c])).unwrap_or(0) as u32;
        let kept: Vec<_> = (0..component.len()).filter(|&v| component[v] == largest).collect();
        self.graph = self.graph.induced(&kept);
        self.labels = Labels::Named(kept.iter().map(|&v| self.labels.get(v).into()).collect());
        self.notes.push(format!(
            "kept the largest of {count} components: {} of {} vertices",
            kept.len(),
            component.len()
        ));
        self
    }
}
