//! Counts work without a clock, and asks the caller now and then whether to go on.

use super::{Context, Halt};

/// Work between two polls: about a millisecond.
const POLL_INTERVAL: u64 = 1 << 20;

/// Work done so far, in units of roughly a nanosecond.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Meter {
    spent: u64,
    polled: u64,
}

impl Meter {
    pub fn spent(&self) -> u64 {
        self.spent
    }

    #[inline]
    pub fn charge(&mut self, ctx: Context, work: usize) -> Result<(), Halt> {
        self.spent += work as u64;
        if self.spent - self.polled < POLL_INTERVAL {
            return Ok(());
        }
        self.polled = self.spent;
        ctx.proceed()
    }
}
