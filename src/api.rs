//! The library's entry points.

use std::sync::Arc;

use crate::{Error, Graph, Options, Outcome, Ratio, options::Task, search};

fn run(graph: &Graph, task: Task, options: &Options) -> Result<Outcome, Error> {
    search::run(Arc::new(graph.clone()), task, options, &())
}

/// The least value of `options.objective`, with a set that attains it.
///
/// A disconnected graph has the value 0, and a component as its set.
///
/// # Errors
/// The graph has fewer than two vertices or a negative weight, the options do not suit it, or the
/// certificate cannot be written.
pub fn solve(graph: &Graph, options: &Options) -> Result<Outcome, Error> {
    run(graph, Task::Solve, options)
}

/// Decides whether the objective is at least `at_least`, and stops at the first set that refutes it.
///
/// # Errors
/// As [`solve`].
pub fn verify(graph: &Graph, at_least: Ratio, options: &Options) -> Result<Outcome, Error> {
    run(graph, Task::Verify { at_least }, options)
}

/// The lightest cut with `size` vertices on one side. The bounds are on the cut's weight.
///
/// # Errors
/// As [`solve`], or `size` leaves a side empty.
pub fn bisect(graph: &Graph, size: usize, options: &Options) -> Result<Outcome, Error> {
    run(graph, Task::Bisect { size }, options)
}

/// The heaviest cut. Weights may be negative, and a side may be empty.
///
/// # Errors
/// The graph has fewer than two or more than 4,096 vertices, or the options do not suit the task.
pub fn maxcut(graph: &Graph, options: &Options) -> Result<Outcome, Error> {
    run(graph, Task::Maxcut, options)
}
