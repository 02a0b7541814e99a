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
    /// What a value here is multiplied by to give the objective's: `W` for a normalized cut, or 1.
    pub multiplier: i64,
}

impl Instance {
    /// For a question that [`Self::is_exact`] allows.
    pub fn new(graph: Arc<Graph>, task: Task, objective: Objective) -> Self {
        if task == Task::Maxcut {
            let vertex_weights = vec![0; graph.vertex_count()];
            return Self::weighted(
                Arc::new(graph.negated()),
                vertex_weights,
                Denominator::Unit,
                0..=0,
            );
        }
        let vertex_weights = objective.vertex_weights(&graph);
        let total: i64 = vertex_weights.iter().sum();
        let (denominator, sizes) = match task {
            Task::Bisect { size } => {
                let smaller = (size as i64).min(total - size as i64);
                (Denominator::Unit, smaller..=smaller)
            }
            _ if objective.is_product() => {
                (Denominator::Product { total, shift: 0 }, 1..=total / 2)
            }
            _ => (Denominator::Size, 1..=total / 2),
        };
        let multiplier = if objective == Objective::Normalized { total.max(1) } else { 1 };
        Self { multiplier, ..Self::weighted(graph, vertex_weights, denominator, sizes) }
    }

    pub fn weighted(
        graph: Arc<Graph>,
        vertex_weights: Vec<i64>,
        denominator: Denominator,
        sizes: RangeInclusive<i64>,
    ) -> Self {
        let total = vertex_weights.iter().sum();
        let only_size = (denominator == Denominator::Unit && total > 0).then_some(*sizes.start());
        let divisibility = Divisibility::new(&graph, &vertex_weights, only_size);
        Self { graph, vertex_weights, total, denominator, sizes, divisibility, multiplier: 1 }
    }

    /// Whether the weights are integers and every cut's value fits a [`Ratio`]. Otherwise they have to
    /// be rounded.
    pub fn is_exact(graph: &Graph, objective: Objective) -> bool {
        let fits = || {
            let total: i64 = objective.vertex_weights(graph).iter().sum();
            let numerator = total.checked_mul(graph.total_weight());
            total < 1 << 31 && (objective != Objective::Normalized || numerator.is_some())
        };
        !graph.is_real() && (!objective.is_product() || fits())
    }

    /// Leaves out the sizes above a positive limit.
    pub fn up_to(self, max_size: Option<Ratio>) -> Self {
        let limit = max_size.map_or(i64::MAX, |limit| limit.numerator() / limit.denominator());
        Self { sizes: *self.sizes.start()..=limit.min(*self.sizes.end()), ..self }
    }

    /// A verification's threshold in this instance's terms. No cut's value lies between the two.
    pub fn threshold(&self, task: Task) -> Option<Ratio> {
        let Task::Verify { at_least } = task else { return None };
        if self.multiplier == 1 {
            return Some(at_least);
        }
        Ratio::above(&(at_least.to_fraction() / Ratio::from(self.multiplier).to_fraction()))
    }

    /// A value of this instance as the objective's. One that is no cut's may have to be rounded down.
    pub fn unscaled(&self, value: Ratio) -> Ratio {
        if self.multiplier == 1 {
            return value;
        }
        let product = value.to_fraction() * Ratio::from(self.multiplier).to_fraction();
        Ratio::below(&product).unwrap_or(Ratio::ZERO)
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
