//! A question on weights that need rounding, and the true values of its cuts.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use crate::{
    error::Result,
    graph::{Enclosure, Fraction, Graph, Objective, Ratio, Real},
    options::{Options, Task},
    problem::Gap,
};

/// The gap at which a search on rounded weights ends, unless another is asked for.
const DEFAULT_GAP: Gap = Gap(1e-6);

pub(super) struct Question {
    pub graph: Arc<Graph>,
    pub weights: Enclosure,
    pub task: Task,
    pub objective: Objective,
    pub max_size: Option<Fraction>,
    pub gap: Gap,
}

impl Question {
    pub fn new(graph: Arc<Graph>, task: Task, options: &Options) -> Result<Self> {
        Ok(Self {
            weights: Enclosure::new(&graph, options.objective)?,
            graph,
            task,
            objective: options.objective,
            max_size: options.max_size.map(Ratio::to_fraction),
            gap: if options.gap > 0.0 { Gap(options.gap) } else { DEFAULT_GAP },
        })
    }

    pub fn is_ratio(&self) -> bool {
        matches!(self.task, Task::Solve | Task::Verify { .. })
    }

    pub fn size(&self, members: impl Iterator<Item = usize>) -> BigInt {
        members.map(|v| &self.weights.sizes[v]).sum()
    }

    /// At least the weight of all vertices.
    pub fn total(&self) -> Fraction {
        self.weights.value(self.weights.size_error.high(&self.weights.total))
    }

    fn allows(&self, size: &BigInt) -> bool {
        let size = || self.weights.value(self.weights.size_error.high(size));
        self.max_size.as_ref().is_none_or(|most| size() <= *most)
    }

    /// At least a cut's value, if its size is surely allowed. A maximum cut's value is negated.
    pub fn value(&self, side: &[bool]) -> Option<Fraction> {
        let weights = &self.weights;
        let cut = weights.edges(|u, v| side[u] != side[v]).map(|edge| edge.2).sum();
        let heaviest = weights.value(weights.edge_error.high(&cut));
        let members = || (0..side.len()).filter(|&v| side[v]);
        let counts = [members().count(), side.len() - members().count()];
        match self.task {
            Task::Maxcut => return Some(-weights.value(weights.edge_error.low(&cut))),
            Task::Bisect { size } => return counts.contains(&size).then_some(heaviest),
            Task::Solve | Task::Verify { .. } => {}
        }
        let inside = self.size(members());
        let small = (&weights.total - &inside).min(inside);
        if counts.contains(&0) || !self.allows(&small) {
            return None;
        }
        let large = &weights.total - &small;
        let [small, large] =
            [small, large].map(|size| weights.value(weights.size_error.low(&size)));
        Some(match self.objective {
            _ if heaviest.is_zero() => heaviest,
            Objective::Expansion | Objective::Conductance => heaviest / small,
            Objective::Sparsest => heaviest / (small * large),
            Objective::Normalized => &heaviest / small + &heaviest / large,
        })
    }

    /// A cut that takes no search: for a ratio, the lightest component or else the best vertex.
    pub fn first_cut(&self) -> Option<Vec<bool>> {
        let (weights, vertices) = (&self.weights, 0..self.graph.vertex_count());
        match self.task {
            Task::Maxcut => return Some(vertices.map(|v| v == 0).collect()),
            Task::Bisect { size } => return Some(vertices.map(|v| v < size).collect()),
            Task::Solve | Task::Verify { .. } => {}
        }
        let (count, component) = self.graph.components();
        let mut sizes = vec![BigInt::zero(); count];
        vertices.clone().for_each(|v| sizes[component[v] as usize] += &weights.sizes[v]);
        let usable = (0..count).filter(|&c| count > 1 && self.allows(&sizes[c]));
        if let Some(lightest) = usable.min_by_key(|&c| (sizes[c].is_zero(), &sizes[c])) {
            return Some(component.iter().map(|&c| c as usize == lightest).collect());
        }
        let mut degrees = vec![BigInt::zero(); vertices.len()];
        for (u, v, weight) in weights.edges(|_, _| true) {
            degrees[u] += &weight;
            degrees[v] += weight;
        }
        let ratio = |&v: &usize| {
            Real::below(&Fraction::new_raw(degrees[v].clone(), weights.sizes[v].clone()))
        };
        let usable = vertices
            .clone()
            .filter(|&v| weights.sizes[v].is_positive() && self.allows(&weights.sizes[v]));
        let best = usable.min_by_key(ratio)?;
        Some(vertices.map(|v| v == best).collect())
    }
}
