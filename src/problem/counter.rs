//! Counts work without a clock, and asks the caller now and then whether to go on.

use super::{Context, Halt};
use crate::work::Work;

/// Work between two polls: about a millisecond.
const POLL_INTERVAL: Work = Work(1 << 20);

/// Work done so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct WorkCounter {
    spent: Work,
    polled: Work,
}

impl WorkCounter {
    pub fn spent(&self) -> Work {
        self.spent
    }

    #[inline]
    pub fn charge(&mut self, ctx: Context, work: Work) -> Result<(), Halt> {
        self.spent += work;
        if self.spent - self.polled < POLL_INTERVAL {
            return Ok(());
        }
        self.polled = self.spent;
        ctx.proceed()
    }
}
