//! `cheeger maxcut`

use clap::Args;

use crate::{
    cli::{
        answer::Question,
        exit::{Exit, Result},
        run::RequestArgs,
    },
    options::Task,
};

/// The maximum cut; weights are always used, and may be negative
#[derive(Args)]
#[command(mut_arg("objective", |arg| arg.hide(true)), mut_arg("certificate", |arg| arg.hide(true)))]
pub(super) struct Maxcut {
    #[command(flatten)]
    request: RequestArgs,
}

impl Maxcut {
    pub fn run(self) -> Result<Exit> {
        self.request.run(Question::Cut(Task::Maxcut))
    }
}
