//! Estimates of this module's work.

use crate::work::Work;

/// A pass over so many vertices or arcs, with an indexed access for each.
pub(super) fn pass(items: usize) -> Work {
    Work::nanos(2 * items + 4)
}

pub(super) fn sort(items: usize) -> Work {
    Work::nanos(20 * items + 20)
}

/// The product of two permutations.
pub(super) fn product(degree: usize) -> Work {
    Work::nanos(degree / 2 + 30)
}

/// One image of a vertex or of a pair, taken through so many permutations and looked up.
pub(super) fn image(factors: usize) -> Work {
    Work::nanos(2 * factors + 6)
}

/// What the search for the group may take: about as much as the semidefinite bound on an easy graph.
pub(super) fn group_limit(vertices: usize) -> Work {
    Work::millis(20) + Work::nanos(vertices * vertices * 400).min(Work::millis(2000))
}

/// What one search for dominance may take: a fraction of the bound on a node of this many classes.
pub(super) fn dominance_limit(classes: usize) -> Work {
    Work::millis(2) + Work::nanos(classes * classes * 200).min(Work::millis(100))
}
