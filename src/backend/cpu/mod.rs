//! The CPU back end. Its kernels pick AVX-512, AVX2, NEON or scalar code at run time.

mod descent;
mod filter;
mod inequalities;
mod lanczos;
mod lbfgs;
mod part;
mod separation;
pub(crate) mod simd;
mod splitting;
mod team;

pub(crate) use separation::separate;

use super::Round;

/// Memory that one caller's rounds reuse, so that no step allocates.
#[derive(Debug, Default)]
pub(crate) struct Scratch {
    descent: descent::Scratch,
}

/// The threads of the caller's rayon pool, itself included.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Threads {
    /// Those that can take part now.
    pub free: usize,
    pub all: usize,
}

impl Threads {
    /// For a caller that need not be in a pool.
    pub const ONE: Self = Self { free: 1, all: 1 };
}

pub(crate) fn run(round: &mut Round<'_>, scratch: &mut Scratch, threads: Threads) {
    match round {
        Round::Descent(job) => {
            let parts = descent::part_count(job, threads);
            descent::run(job, &mut scratch.descent, simd::arch(), parts)
        }
        Round::Filter(job) => filter::run(job),
        Round::Splitting(job) => splitting::run(job),
        Round::Separation(job) => separation::run(job, threads.free),
        Round::Lanczos(job) => lanczos::run(job, threads),
    }
}
