//! The group is sought only when a bound asks for it, so an easy graph never pays for it.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::{Symmetry, cost};
use crate::problem::{Context, Halt};

/// One instance's symmetry, shared by all threads. It follows from the instance alone, so a checkpoint
/// leaves it out, and each cluster worker finds it for itself.
#[derive(Debug)]
pub(crate) struct LazySymmetry {
    found: OnceLock<Option<Symmetry>>,
    seeking: Mutex<()>,
}

impl LazySymmetry {
    pub fn new(enabled: bool) -> Self {
        let found = if enabled { OnceLock::new() } else { OnceLock::from(None) };
        Self { found, seeking: Mutex::new(()) }
    }

    /// Small graphs nearly all have reflections, which would leave dominance untested.
    #[cfg(test)]
    pub fn without_reflections(instance: &crate::problem::Instance) -> Self {
        let symmetry = Symmetry::of(instance, &|_| true);
        let found = OnceLock::from(symmetry.map(|found| Symmetry { reflections: None, ..found }));
        Self { found, seeking: Mutex::new(()) }
    }

    /// What [`Self::find`] has found so far.
    pub fn known(&self) -> Option<&Symmetry> {
        self.found.get()?.as_ref()
    }

    /// A search that is halted keeps nothing, and the next call starts anew. The work is charged to
    /// no bound, so that a graph without symmetry takes the very same course as with none sought.
    pub fn find(&self, context: &Context<'_>) -> Result<Option<&Symmetry>, Halt> {
        if self.found.get().is_none() {
            let _alone = self.seeking.lock().unwrap_or_else(PoisonError::into_inner);
            if self.found.get().is_none() {
                let limit = cost::group_limit(context.instance.vertex_count());
                let go_on = |spent| spent < limit && context.proceed().is_ok();
                let symmetry = Symmetry::of(context.instance, &go_on);
                context.proceed()?;
                self.found.get_or_init(|| symmetry);
            }
        }
        Ok(self.known())
    }
}
