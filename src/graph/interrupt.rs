//! A way into the reading or building of a graph, for a server that must hold or cancel it.

use std::{fmt, sync::Arc};

use crate::error::Result;

/// Items between two polls: about a millisecond's work.
const PERIOD: usize = 4096;

/// What the work holds so far, or is about to allocate. What is not known is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Size {
    /// Of the input, when unpacked.
    pub bytes: u64,
    pub vertices: usize,
    pub edges: usize,
}

/// A function that is polled every few milliseconds. It may block, and its error ends the work.
#[derive(Clone, Default)]
pub(crate) struct Interrupt(Option<Arc<Poll>>);

type Poll = dyn Fn(Size) -> Result<()> + Send + Sync;

impl Interrupt {
    pub(crate) fn new(poll: impl Fn(Size) -> Result<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(poll)))
    }

    pub(crate) fn announce(&self, size: Size) -> Result<()> {
        self.0.as_ref().map_or(Ok(()), |poll| poll(size))
    }

    pub(crate) fn check(&self) -> Result<()> {
        self.announce(Size::default())
    }

    /// For a loop that adds small items, of which it has `count`.
    #[inline]
    pub(crate) fn announce_at(&self, count: usize, size: Size) -> Result<()> {
        if count % PERIOD == PERIOD - 1 { self.announce(size) } else { Ok(()) }
    }

    /// For a loop over small items, of which `count` are done.
    #[inline]
    pub(crate) fn check_at(&self, count: usize) -> Result<()> {
        self.announce_at(count, Size::default())
    }
}

impl fmt::Debug for Interrupt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Interrupt")
    }
}
