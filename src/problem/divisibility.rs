//! Which sizes and weights a cut can have at all.
//!
//! A cut weighs the degrees of one side, less twice the edges inside it. So if all degrees are even
//! then so is every cut, and if all are odd then a cut has the parity of its size. On regular graphs
//! this takes up to a whole edge off each budget, which is often most of the gap that a tree must close.

use num_integer::Integer;

use crate::graph::Graph;

/// Whether `cut / weight` is even or odd.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Parity {
    Any,
    Even,
    Odd,
    /// That of `k / size`.
    OfSize,
}

/// Every cut's size is a multiple of `size`, and its weight of `weight`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Divisibility {
    pub size: i64,
    pub weight: i64,
    pub parity: Parity,
}

impl Default for Divisibility {
    fn default() -> Self {
        Self::NONE
    }
}

impl Divisibility {
    /// Rules out nothing.
    pub const NONE: Self = Self { size: 1, weight: 1, parity: Parity::Any };

    /// `only_size` is that of a bisection.
    pub fn new(graph: &Graph, vertex_weights: &[i64], only_size: Option<i64>) -> Self {
        let (size, weight) = (common_divisor(vertex_weights), common_divisor(graph.weights()));
        let odd = |v: usize| (graph.degree(v) / weight).is_odd();
        let mut vertices = 0..graph.vertex_count();
        let parity = if !vertices.clone().any(odd) {
            Parity::Even
        } else if vertices.all(|v| odd(v) == (vertex_weights[v] / size).is_odd()) {
            match only_size {
                None => Parity::OfSize,
                Some(only) if (only / size).is_odd() => Parity::Odd,
                Some(_) => Parity::Even,
            }
        } else {
            Parity::Any
        };
        Self { size, weight, parity }
    }

    /// The heaviest weight within `limit` that a cut of this size or less can have. `limit` must not
    /// fall as the size grows, and then neither does the result.
    #[inline]
    pub fn round(&self, size: i64, limit: impl Fn(i64) -> i64) -> i64 {
        if *self == Self::NONE {
            return limit(size);
        }
        let units = |steps: i64| limit(steps * self.size).div_euclid(self.weight);
        let steps = size / self.size;
        let most = units(steps);
        let possible = match self.parity {
            Parity::Any => true,
            Parity::Even => most.is_even(),
            Parity::Odd => most.is_odd(),
            Parity::OfSize => (most - steps).is_even() || units(steps - 1) == most,
        };
        (most - i64::from(!possible)) * self.weight
    }

    /// At most [`Self::round`], and as straight as `limit` is.
    #[inline]
    pub fn underestimate(&self, size: i64, limit: impl Fn(i64) -> i64) -> i64 {
        let gap = if self.parity == Parity::Any { self.weight } else { 2 * self.weight };
        limit(size - (self.size - 1)) - (gap - 1)
    }
}

/// 1 if all are zero.
fn common_divisor(numbers: &[i64]) -> i64 {
    let divisor = numbers
        .iter()
        .try_fold(0, |divisor: i64, number| Some(divisor.gcd(number)).filter(|&d| d != 1));
    divisor.unwrap_or(1).max(1)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::{
        flow::tests::{OBJECTIVES, family},
        graph::{
            Objective, Ratio,
            testing::{all_sides, small_graph},
        },
        options::Task,
        problem::{Goal, Instance, Random},
    };

    #[test]
    fn every_cut_that_beats_a_goal_is_within_its_budget() {
        let mut lowered = 0;
        for seed in 0..3000 {
            let (graph, mut rng) = (small_graph(seed, 9), Random::seed_from_u64(seed));
            let size = rng.random_range(1..graph.vertex_count());
            let (task, objective) = match seed % 5 {
                3 => (Task::Bisect { size }, Objective::Expansion),
                4 => (Task::Maxcut, Objective::Expansion),
                index => (Task::Solve, OBJECTIVES[index as usize]),
            };
            let instance = Instance::new(Arc::new(graph), task, objective);
            let cuts = all_sides(instance.vertex_count()).map(|side| instance.measure(&side));
            let mut cuts: Vec<_> = cuts.filter(|cut| instance.sizes.contains(&cut.size)).collect();
            cuts.sort_by_key(|cut| cut.size);
            let rival = &cuts[rng.random_range(0..cuts.len())];
            let goal = Goal::new(&instance, instance.value(rival.weight, rival.size));
            let plain = Goal { divisibility: Divisibility::NONE, ..goal };
            for cut in &cuts {
                let beats = goal.excess(cut.weight, cut.size) < 0;
                assert_eq!(cut.weight <= goal.budget(cut.size), beats, "seed {seed}");
            }
            assert!(cuts.is_sorted_by_key(|cut| goal.budget(cut.size)), "seed {seed}");
            lowered += usize::from(goal.budget(rival.size) < plain.budget(rival.size));
        }
        assert!(lowered > 500, "{lowered}");
    }

    #[test]
    fn regular_graphs_have_lower_budgets() {
        let budgets = |spec, objective, ratio, sizes: [i64; 4]| {
            let instance = Instance::new(Arc::new(family(spec)), Task::Solve, objective);
            sizes.map(|size| Goal::new(&instance, ratio).budget(size))
        };
        let half = Ratio::new(1, 2);
        assert_eq!(budgets("torus:6,6", Objective::Expansion, half, [9, 10, 11, 13]), [4, 4, 4, 6]);
        // Seven vertices of degree 3 have an odd cut, so one of weight 4 takes ten.
        assert_eq!(
            budgets("regular:3,20", Objective::Expansion, half, [7, 8, 9, 10]),
            [3, 3, 3, 4]
        );
        let sixth = Ratio::new(1, 6);
        assert_eq!(
            budgets("regular:3,20", Objective::Conductance, sixth, [21, 27, 29, 30]),
            [3, 3, 3, 4]
        );
    }
}
