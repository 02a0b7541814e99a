//! The shaders, as `build.rs` assembled and validated them.

/// Threads in a workgroup, but for the kernels that take a whole round.
pub(super) const THREADS: usize = 64;
/// Rows that a workgroup takes in the kernels that import shaders/shared/team.wgsl.
pub(super) const TEAMS: usize = THREADS / 4;
/// lavapipe silently ends an invocation's loops after 65,535 iterations in all.
pub(super) const LONGEST_LOOP: usize = 60_000;

/// Whether small problems go to the kernels that take a whole round. Tests switch that off, so that
/// small samples reach the kernels for large ones.
pub(super) fn whole_rounds() -> bool {
    #[cfg(test)]
    return WHOLE_ROUNDS.get();
    #[cfg(not(test))]
    true
}

#[cfg(test)]
thread_local! {
    pub(super) static WHOLE_ROUNDS: std::cell::Cell<bool> = const { std::cell::Cell::new(true) };
}

/// One file in a folder of `shaders/`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel {
    pub name: &'static str,
    pub source: &'static str,
}

macro_rules! kernel {
    ($name:literal) => {
        $crate::backend::gpu::kernel::Kernel {
            name: $name,
            source: include_str!(concat!(env!("OUT_DIR"), "/", $name, ".wgsl")),
        }
    };
}
pub(super) use kernel;

/// A kernel, and the workgroups that one problem needs along `x` and `z`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Launch {
    pub kernel: Kernel,
    pub groups: [usize; 2],
    /// The part of the packet's resident matrix that it reads.
    pub slab: Option<usize>,
}

impl Launch {
    pub fn with_slab(self, slab: usize) -> Self {
        Self { slab: Some(slab), ..self }
    }
}

impl Kernel {
    pub fn over(self, x: usize, z: usize) -> Launch {
        Launch { kernel: self, groups: [x.max(1), z], slab: None }
    }
}
