//! `cheeger generate`

use clap::Args;

use super::help;
use crate::{
    cli::{
        exit::{Exit, Failure, Result},
        output,
        remote::ServerArgs,
    },
    formats,
    graph::families,
};

/// Write a graph of a family to standard output, as a rudy file
#[derive(Args)]
#[command(after_help = help::families())]
pub(super) struct Generate {
    /// The family and its parameters, such as grevlex:12, hypercube:6 or rand01:9,153
    family: String,
    /// Seeds the random families
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    server: ServerArgs,
}

impl Generate {
    pub fn run(self) -> Result<Exit> {
        let graph = match self.server.connect_if_named()? {
            Some(remote) => remote.generate(&self.family, self.seed)?,
            None => families::generate(&self.family, self.seed).ok_or_else(|| {
                let family = &self.family;
                Failure::input(format!(
                    "{family} is not a family; `cheeger generate --help` lists them"
                ))
            })??,
        };
        output::print_with(|out| formats::write_rudy(&graph, out))?;
        Ok(Exit::Success)
    }
}
