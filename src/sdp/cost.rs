//! What the semidefinite bound's steps cost. An `order` is a matrix's number of rows.

use crate::{
    backend::{Descent, Effort, LANES, Splitting, Terms},
    work::Work,
};

/// The whole bound, on an easy graph.
#[inline]
pub(super) fn easy_graph(order: usize) -> Work {
    Work::nanos(order * order * (400 + order * 2))
}

/// Forming and factoring the dual matrix.
#[inline]
pub(super) fn verification(order: usize) -> Work {
    Work::nanos(order * order * (10 + order / 40))
}

/// Factoring it again.
#[inline]
pub(super) fn factorisation(order: usize) -> Work {
    Work::nanos(order * order * (2 + order / 60))
}

/// Reading this many inequalities' multipliers into the dual matrix.
#[inline]
pub(super) fn multipliers(inequalities: usize) -> Work {
    Work::nanos(60 * inequalities)
}

/// Setting a descent up, and each evaluation in it.
pub(super) fn descent(job: &Descent) -> (Work, Work) {
    let (order, rank) = (job.vectors.rows(), job.vectors.columns());
    // Under an action, each row is expanded and folded.
    let terms = job.inequalities.iter().map(Terms::width).sum::<usize>()
        + job.wide.values.len()
        + job.action.as_ref().map_or(0, |action| 4 * action.rows());
    let rows = terms + job.cost.values.len() / 3 + order * (8 + 3 * job.memory / 2);
    (
        Work::nanos(4 * terms + 60 * order + rank * rank * (rank + order / 3) / 6),
        Work::nanos((rows * rank / LANES + job.inequalities.len()) * 3 / 2 + 1000),
    )
}

/// A step of L-BFGS without inequalities, with this many entries in the cost.
#[inline]
pub(super) fn basic_step(order: usize, rank: usize, entries: usize) -> Work {
    Work::nanos((entries / 2 + 30 * order) * rank / LANES + 1000)
}

/// The inner products of all pairs of vectors.
#[inline]
pub(super) fn gram(order: usize, rank: usize) -> Work {
    Work::nanos(order * order * rank / 32)
}

/// A search for violated inequalities beside the active ones.
#[inline]
pub(super) fn separation(order: usize, active: usize, effort: Effort) -> Work {
    let scans = 4 * effort.triangles + 30 * effort.offspring;
    let selection = 20 * active + 40 * effort.offspring + 100 * effort.most;
    Work::nanos(scans * (6 + order / 16) + order * order / 4 + selection)
}

/// Choosing a pair to branch on, and starting its children.
#[inline]
pub(super) fn branching(order: usize) -> Work {
    Work::nanos(order * (4800 + 5 * order))
}

/// The principal axes of the vectors.
#[inline]
pub(super) fn axes(order: usize, rank: usize) -> Work {
    Work::nanos(rank * rank * (100 + rank + order / 8))
}

/// A Chebyshev filter of this degree.
#[inline]
pub(super) fn filter(order: usize, degree: usize) -> Work {
    Work::nanos(order * order * (degree / 2 + 10))
}

/// A new plane of the bundle, with this many pairs of terms in the pool and entries in its matrix.
#[inline]
pub(super) fn plane(pairs: usize, entries: usize) -> Work {
    Work::nanos(3 * pairs + 5 * entries)
}

/// The planes' slopes for a new pool.
#[inline]
pub(super) fn slopes(inequalities: usize, planes: usize) -> Work {
    Work::nanos(20 * inequalities * planes)
}

/// The bundle's quadratic programme.
#[inline]
pub(super) fn master(inequalities: usize, planes: usize) -> Work {
    slopes(inequalities, planes) + Work::micros(5)
}

/// A round of ADMM.
#[inline]
pub(super) fn splitting(job: &Splitting) -> Work {
    let order = job.cost.rows();
    let cuts = 2 * (job.sweeps + 1) * job.cuts.values.len();
    Work::nanos(job.iterations * (order * order * (40 + order / 8) + cuts))
}

/// A step of Lanczos's iteration on a sparse graph.
#[inline]
pub(super) fn lanczos_step(vertices: usize, edges: usize) -> Work {
    Work::nanos(2000 + 8 * vertices + 3 * edges)
}

/// Setting that iteration up.
#[inline]
pub(super) fn lanczos_start(vertices: usize, edges: usize) -> Work {
    lanczos_step(vertices, edges) * 10
}

/// Bounding an eigenvalue from this many steps.
#[inline]
pub(super) fn eigenvalue_bounds(steps: usize) -> Work {
    Work::nanos(4000 * steps)
}

/// A sparse factorisation of this many multiplications, and its exact test.
#[inline]
pub(super) fn sparse_verification(products: f64) -> Work {
    Work((2.0 * products) as u64)
}
