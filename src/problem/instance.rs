//! A task on a graph, put as a minimisation over cuts of allowed sizes.

use std::{ops::RangeInclusive, sync::Arc};

use super::{Cut, Denominator, Divisibility};
use crate::{
    graph::{Graph, Objective, Ratio},
    options::Task,
};

/// Minimise `cut / denominator(k)` over the cuts whose size `k` is in `sizes`.
#[derive(Clone, Debug)]
pub(crate) struct Instance {
    /// Weights are positive, except for a maximum cut, where they are the input's negated.
    pub graph: Arc<Graph>,
    /// Positive, except for a maximum cut, where all are zero and so is every size.
    pub vertex_weights: Vec<i64>,
    /// `W`, the sum of the vertex weights.
    pub total: i64,
    pub denominator: Denominator,
    pub sizes: RangeInclusive<i64>,
    pub divisibility: Divisibility,
}

impl Instance {
    pub fn new(graph: Arc<Graph>, task: Task, objective: Objective) -> Self {
        if task == Task::Maxcut {
            let vertex_weights = vec![0; graph.vertex_count()];
            return Self {
                divisibility: Divisibility::new(&graph, &vertex_weights, None),
                vertex_weights,
                graph: Arc::new(graph.negated()),
                total: 0,
                denominator: Denominator::Unit,
                sizes: 0..=0,
            };
        }
        let vertex_weights = objective.vertex_weights(&graph);
        let total = vertex_weights.iter().sum();
        let (denominator, sizes) = match (task, objective) {
            (Task::Bisect { size }, _) => {
                let smaller = (size as i64).min(total - size as i64);
                (Denominator::Unit, smaller..=smaller)
            }
            (_, Objective::Sparsest) => (Denominator::Product { total }, 1..=total / 2),
            _ => (Denominator::Size, 1..=total / 2),
        };
        let only_size = (denominator == Denominator::Unit).then_some(*sizes.start());
        let divisibility = Divisibility::new(&graph, &vertex_weights, only_size);
        Self { graph, vertex_weights, total, denominator, sizes, divisibility }
    }

    pub fn vertex_count(&self) -> usize {
        self.vertex_weights.len()
    }

    pub fn is_maxcut(&self) -> bool {
        self.total == 0 && self.denominator == Denominator::Unit
    }

    /// The size of a cut with this much vertex weight on one side.
    #[inline]
    pub fn fold(&self, one_side: i64) -> i64 {
        one_side.min(self.total - one_side)
    }

    /// Counts a cut from scratch.
    pub fn measure(&self, side: &[bool]) -> Cut {
        let inside = self.vertex_weights.iter().zip(side).map(|(w, &s)| w * i64::from(s)).sum();
        Cut { weight: self.graph.cut_weight(side), size: self.fold(inside), side: side.to_vec() }
    }

    /// The objective's value on a cut. Only a component can have a denominator of zero; its value is 0.
    pub fn value(&self, weight: i64, size: i64) -> Ratio {
        Ratio::new(weight, self.denominator.at(size).max(1))
    }
}
