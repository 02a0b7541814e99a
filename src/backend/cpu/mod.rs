//! The CPU back end. Its kernels pick AVX-512, AVX2, NEON or scalar code at run time.

mod descent;
mod filter;
mod inequalities;
mod lagrangian;
pub(crate) mod simd;
mod splitting;

use super::Round;

/// Memory that one caller's rounds reuse, so that no step allocates.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    descent: descent::Scratch,
}

/// With `threads` above one, the caller must be inside a rayon pool of its own.
pub(crate) fn run(round: &mut Round<'_>, scratch: &mut Scratch, threads: usize) {
    match round {
        Round::Descent(job) => descent::run(job, &mut scratch.descent, pulp::Arch::new(), threads),
        Round::Filter(job) => filter::run(job),
        Round::Splitting(job) => splitting::run(job),
    }
}
