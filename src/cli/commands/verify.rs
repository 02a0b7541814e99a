//! `cheeger verify`

use clap::Args;

use super::help;
use crate::{
    cli::{
        answer::Question,
        exit::{Exit, Result},
        run::RequestArgs,
    },
    graph::Ratio,
    options::Task,
};

/// Whether the edge expansion is at least a threshold
///
/// This is often much quicker than solving: the search stops at the first set below the threshold,
/// and proves no more than was asked. The exit status is 0 if it holds, 1 if it fails, and 3 if
/// the search stopped first.
#[derive(Args)]
#[command(after_help = help::OBJECTIVES)]
pub(super) struct Verify {
    /// The threshold, read exactly: 1, 7/9 or 0.25
    #[arg(long, value_name = "C", allow_hyphen_values = true)]
    at_least: Ratio,
    #[command(flatten)]
    request: RequestArgs,
}

impl Verify {
    pub fn run(self) -> Result<Exit> {
        self.request.run(Question::Cut(Task::Verify { at_least: self.at_least }))
    }
}
