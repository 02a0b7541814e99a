//! `cheeger bounds`

use clap::Args;

use crate::cli::{
    answer::Question,
    exit::{Exit, Result},
    run::RequestArgs,
};

/// Lower bounds on the edge expansion, overall and for each size
///
/// Overall: half the Laplacian's second eigenvalue, the SDP with BQP inequalities, and the minimum
/// cut over half the vertices. For each size: the cheap SDP bound, the doubly non-negative (DNN)
/// bound, and the best set that annealing finds.
#[derive(Args)]
#[command(mut_arg("objective", |arg| arg.hide(true)), mut_arg("certificate", |arg| arg.hide(true)))]
pub(super) struct Bounds {
    #[command(flatten)]
    request: RequestArgs,
}

impl Bounds {
    pub fn run(self) -> Result<Exit> {
        self.request.run(Question::Bounds)
    }
}
