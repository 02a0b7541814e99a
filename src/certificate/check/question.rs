//! What a tree has to show: that no cut has a value below the bound.

use crate::{
    certificate::Subject,
    graph::{Graph, Objective, Ratio},
};

pub(super) struct Question<'a> {
    pub graph: &'a Graph,
    pub vertex_weights: Vec<i64>,
    /// `W`, the sum of the vertex weights: at most 2^41.
    pub total: i64,
    /// `None` is the lightest cut when weights have signs, as for a maximum cut. All sizes are 0.
    pub subject: Option<Subject>,
    /// Positive wherever the denominator varies, so that budgets never fall as the size grows.
    pub bound: Ratio,
}

impl<'a> Question<'a> {
    pub fn new(graph: &'a Graph, subject: Option<Subject>, bound: Ratio) -> Self {
        let weigh = |v| match subject {
            Some(Subject::Ratio(Objective::Conductance)) => graph.degree(v),
            Some(_) => 1,
            None => 0,
        };
        let vertex_weights: Vec<_> = (0..graph.vertex_count()).map(weigh).collect();
        Self { graph, total: vertex_weights.iter().sum(), vertex_weights, subject, bound }
    }

    /// What a cut of size `k` is divided by: at most 2^46, and never falling up to `W / 2`.
    pub fn denominator(&self, k: i64) -> i64 {
        match self.subject {
            Some(Subject::Ratio(Objective::Expansion | Objective::Conductance)) => k,
            Some(Subject::Ratio(Objective::Sparsest)) => k * (self.total - k),
            Some(Subject::Bisection { .. }) | None => 1,
        }
    }

    pub fn has_linear_denominator(&self) -> bool {
        self.subject != Some(Subject::Ratio(Objective::Sparsest))
    }

    /// With the bound `p/q`, a cut of size `k` is below it if `q cut` is below this. Within 2^109.
    pub fn scaled_limit(&self, k: i64) -> i128 {
        i128::from(self.bound.numerator()) * i128::from(self.denominator(k))
    }

    /// The heaviest cut of size `k` whose value is below the bound.
    pub fn budget(&self, k: i64) -> i128 {
        (self.scaled_limit(k) - 1).div_euclid(self.bound.denominator().into())
    }
}
