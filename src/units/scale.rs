//! Between the engine's values and the input's.

use super::Exact;
use crate::{
    graph::{Fraction, Graph, Objective, Ratio, power_of_ten},
    options::Task,
    outcome::BoundsReport,
};

/// How the factor that made the weights whole enters each kind of value.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    factor: i64,
    /// The power of the factor in the size of a set, and in the objective's denominator.
    in_size: i32,
    in_denominator: i32,
}

impl Scale {
    /// Without a task, it is that of the bounds.
    pub fn new(task: Option<Task>, objective: Objective, graph: &Graph, factor: i64) -> Self {
        let is_ratio = matches!(task, Some(Task::Solve | Task::Verify { .. }));
        let in_size = i32::from(is_ratio && objective.weighs_sizes(graph));
        let in_denominator = if objective == Objective::Sparsest { 2 * in_size } else { in_size };
        Self { factor: factor.max(1), in_size, in_denominator }
    }

    fn times(self, value: Ratio, power: i32) -> Fraction {
        match (self.factor, power) {
            (1, _) | (_, 0) => value.to_fraction(),
            _ => value.to_fraction() * Ratio::from(self.factor).to_fraction().pow(power),
        }
    }

    /// A value of the task: `value` times 10 to the `exponent`, in the input's weights.
    pub fn value(self, value: Ratio, exponent: i32) -> Exact {
        let value = self.times(value, self.in_denominator - 1);
        Exact(if exponent == 0 { value } else { value * power_of_ten(exponent) })
    }

    /// A lower bound that is a float, rounded so that it stays one.
    pub fn lower_bound(self, bound: f64) -> f64 {
        match self.in_denominator {
            0 => BoundsReport::unscaled(bound, self.factor),
            2 if self.factor > 1 => (bound * self.factor as f64).next_down().next_down().max(0.0),
            _ => bound,
        }
    }

    pub fn cut(self, weight: i64) -> Exact {
        Exact(self.times(weight.into(), -1))
    }

    pub fn size(self, size: Ratio) -> Exact {
        Exact(self.times(size, -self.in_size))
    }

    pub fn denominator(self, denominator: i64) -> Exact {
        Exact(self.times(denominator.into(), -self.in_denominator))
    }

    /// The task with its threshold in the engine's terms, unless that has too many digits.
    pub fn task_for_engine(self, task: Task) -> Option<Task> {
        let Task::Verify { at_least } = task else { return Some(task) };
        let scaled = self.times(at_least, 1 - self.in_denominator);
        let at_least = Ratio::below(&scaled).filter(|ratio| ratio.to_fraction() == scaled)?;
        Some(Task::Verify { at_least })
    }

    /// Where there is a factor sizes are whole, so rounding down loses no set.
    pub fn max_size_for_engine(self, max_size: Ratio) -> Ratio {
        Ratio::below(&self.times(max_size, self.in_size)).unwrap_or(max_size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_objective_has_its_power_of_the_factor() {
        let plain = Graph::new(2, [(0, 1)]).unwrap();
        let weighed = plain.clone().with_vertex_weights(&[1.0, 2.0]).unwrap();
        let cases = [
            (Task::Solve, Objective::Expansion, &plain, "5/6"),
            (Task::Solve, Objective::Sparsest, &plain, "5/6"),
            (Task::Solve, Objective::Normalized, &plain, "25/3"),
            (Task::Solve, Objective::Expansion, &weighed, "25/3"),
            (Task::Solve, Objective::Sparsest, &weighed, "250/3"),
            (Task::Maxcut, Objective::Conductance, &plain, "5/6"),
        ];
        for (task, objective, graph, expected) in cases {
            let scale = Scale::new(Some(task), objective, graph, 10);
            assert_eq!(scale.value(Ratio::new(25, 3), 0).to_string(), expected);
            let at_least: Ratio = expected.parse().unwrap();
            let engines = Task::Verify { at_least: Ratio::new(25, 3) };
            assert_eq!(scale.task_for_engine(Task::Verify { at_least }), Some(engines));
            let float = scale.lower_bound(25.0 / 3.0) / at_least.to_f64();
            assert!((float - 1.0).abs() < 1e-12);
        }
    }

    #[test]
    fn values_may_pass_any_number_of_bits() {
        let graph = Graph::new(2, [(0, 1)]).unwrap();
        let scale = Scale::new(None, Objective::Expansion, &graph, 10i64.pow(18));
        assert_eq!(scale.value(Ratio::new(1, 77), -40).to_string(), format!("1/77{:058}", 0));
    }
}
