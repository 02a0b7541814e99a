//! What the semidefinite bound's steps cost. An `order` is a matrix's number of rows.

use crate::{
    backend::{LANES, Splitting},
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

/// A step of L-BFGS, with this many terms in all inequalities and entries in the cost.
#[inline]
pub(super) fn descent_step(order: usize, rank: usize, terms: usize, entries: usize) -> Work {
    Work::nanos((terms + entries / 3 + 20 * order) * rank / LANES * 3 / 2 + 1000)
}

/// The same without inequalities.
#[inline]
pub(super) fn basic_step(order: usize, rank: usize, entries: usize) -> Work {
    Work::nanos((entries / 2 + 30 * order) * rank / LANES + 1000)
}

/// A search for violated inequalities.
#[inline]
pub(super) fn separation(order: usize, triangles: usize, offspring: usize) -> Work {
    Work::nanos((triangles + 3 * offspring) * (100 + order / 2) + 2 * order * order)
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
