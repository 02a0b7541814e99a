//! `cheeger solve`

use clap::Args;

use super::help;
use crate::{
    cli::{
        answer::Question,
        exit::{Exit, Result},
        run::RequestArgs,
    },
    options::Task,
};

/// The edge expansion, with a set that attains it
///
/// The value is the least cut(S) / |S| over the sets S of at most half the vertices, as an exact
/// fraction. The time limit and Ctrl-C end the search with true bounds and the best set so far.
/// A graph6 or sparse6 collection is solved in parallel, and printed in order.
#[derive(Args)]
#[command(after_help = help::OBJECTIVES)]
pub(super) struct Solve {
    #[command(flatten)]
    request: RequestArgs,
}

impl Solve {
    pub fn run(self) -> Result<Exit> {
        self.request.run(Question::Cut(Task::Solve))
    }
}
