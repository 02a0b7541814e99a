//! What a maximum flow costs.

use crate::work::Work;

/// Looking at arcs, to push or to label.
#[inline]
pub(super) fn scan(arcs: usize) -> Work {
    Work::nanos(5 * arcs)
}
