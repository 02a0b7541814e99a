//! `cheeger bisect`

use clap::Args;

use crate::{
    cli::{
        answer::Question,
        exit::{Exit, Result},
        run::RequestArgs,
    },
    options::Task,
};

/// The lightest cut with a given number of vertices on one side
#[derive(Args)]
#[command(mut_arg("objective", |arg| arg.hide(true)))]
pub(super) struct Bisect {
    /// The number of vertices on one side
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    size: usize,
    #[command(flatten)]
    request: RequestArgs,
}

impl Bisect {
    pub fn run(self) -> Result<Exit> {
        self.request.run(Question::Cut(Task::Bisect { size: self.size }))
    }
}
