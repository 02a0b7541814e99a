//! What a tree has to show: that no cut has a value below the bound.

use num_integer::Integer;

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
    /// With `(T, s)` the denominator is `k (T - k) / 2^s`, rounded up. `T` is at least `W`.
    product: Option<(i64, u32)>,
    /// Positive wherever the denominator varies, so that budgets never fall as the size grows.
    pub bound: Ratio,
    /// The greatest common divisors of the vertex weights and of the edge weights, or 1 if all are 0.
    size_unit: i64,
    cut_unit: i64,
    /// If the degrees settle it, `cut / cut_unit` modulo 2 where `k / size_unit` is even, and odd.
    parities: Option<[i128; 2]>,
}

impl<'a> Question<'a> {
    pub fn new(graph: &'a Graph, subject: Option<Subject>, bound: Ratio) -> Self {
        let at = graph.exact_at_vertices();
        let weigh = |v: usize| match (subject, &at.weights) {
            (Some(Subject::Ratio(_)), Some(given)) => given[v],
            (Some(Subject::Ratio(Objective::Conductance | Objective::Normalized)), None) => {
                graph.degree(v) + at.loops.as_ref().map_or(0, |loops| loops[v])
            }
            (Some(_), _) => 1,
            (None, _) => 0,
        };
        let vertex_weights: Vec<_> = (0..graph.vertex_count()).map(weigh).collect();
        let product =
            matches!(subject, Some(Subject::Ratio(Objective::Sparsest | Objective::Normalized)));
        let product = product.then(|| (vertex_weights.iter().sum(), 0));
        Self::weighted(graph, vertex_weights, subject, product, bound)
    }

    /// A bisection's vertex weights must all be 1.
    pub fn weighted(
        graph: &'a Graph,
        vertex_weights: Vec<i64>,
        subject: Option<Subject>,
        product: Option<(i64, u32)>,
        bound: Ratio,
    ) -> Self {
        let unit = |all: &[i64]| {
            all.iter().fold(0, |unit: i64, x| if unit == 1 { 1 } else { unit.gcd(x) }).max(1)
        };
        let (size_unit, cut_unit) = (unit(&vertex_weights), unit(graph.weights()));
        // A cut weighs the degrees of its smaller side, less twice the edges inside that side.
        let degrees_follow = |factor: i64| {
            let follows = |(v, weight): (usize, &i64)| {
                (graph.degree(v) / cut_unit - factor * (weight / size_unit)).is_even()
            };
            vertex_weights.iter().enumerate().all(follows)
        };
        let parities =
            [0, 1].into_iter().find(|&factor| degrees_follow(factor)).map(|factor| match subject {
                Some(Subject::Bisection { size }) => [i128::from(factor) * i128::from(size % 2); 2],
                _ => [0, factor.into()],
            });
        let total = vertex_weights.iter().sum();
        Self {
            graph,
            total,
            vertex_weights,
            subject,
            product,
            bound,
            size_unit,
            cut_unit,
            parities,
        }
    }

    /// What a cut of size `k` is divided by: at most 2^60, and never falling up to `W / 2`.
    pub fn denominator(&self, k: i64) -> i64 {
        match (self.product, self.subject) {
            (Some((whole, shift)), _) => {
                (((i128::from(k) * i128::from(whole - k) - 1) >> shift) + 1) as i64
            }
            (None, Some(Subject::Ratio(_))) => k,
            (None, Some(Subject::Bisection { .. }) | None) => 1,
        }
    }

    pub fn has_linear_denominator(&self) -> bool {
        self.product.is_none()
    }

    /// At least the value at `k` of a line that lies above [`Self::scaled_limit`], and touches it at
    /// `touch`. Within 2^125.
    pub fn scaled_tangent(&self, k: i64, touch: i64) -> i128 {
        let Some((whole, shift)) = self.product else { return self.scaled_limit(k) };
        let line = i128::from(k) * i128::from(whole - k) + i128::from(k - touch).pow(2);
        // One for rounding the denominator up, and one for rounding this down.
        i128::from(self.bound.numerator()) * ((line >> shift) + if shift > 0 { 2 } else { 0 })
    }

    /// With the bound `p/q`, a cut of size `k` is below it if `q cut` is below this. Within 2^123.
    pub fn scaled_limit(&self, k: i64) -> i128 {
        i128::from(self.bound.numerator()) * i128::from(self.denominator(k))
    }

    /// The most multiples of `unit` that are below the bound at size `k`.
    fn multiples(&self, k: i64, unit: i64) -> i128 {
        (self.scaled_limit(k) - 1)
            .div_euclid(i128::from(self.bound.denominator()) * i128::from(unit))
    }

    /// No cut of size `k` or less whose value is below the bound is heavier than this.
    pub fn budget(&self, k: i64) -> i128 {
        let j = k / self.size_unit;
        let multiples = |j: i64| self.multiples(j * self.size_unit, self.cut_unit);
        let Some(parities) = self.parities else { return multiples(j) * i128::from(self.cut_unit) };
        let heaviest = |j: i64| {
            let most = multiples(j);
            most - ((most - parities[(j & 1) as usize]) & 1)
        };
        // Parities repeat after two sizes, so no smaller size allows more than these.
        heaviest(j).max(heaviest(j - 1)) * i128::from(self.cut_unit)
    }

    /// At most the budget, and less than 1 below a concave function of `k`.
    pub fn lean_budget(&self, k: i64) -> i128 {
        let gap = self.cut_unit << u8::from(self.parities.is_some());
        self.multiples(k - (self.size_unit - 1), 1) - i128::from(gap - 1)
    }
}
