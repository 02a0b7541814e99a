//! Groups of flags that several commands take.

pub(super) mod gpu;
pub(super) mod job;
pub(super) mod solver;
