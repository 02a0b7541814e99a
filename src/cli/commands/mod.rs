//! One file a command.

mod bench;
mod bisect;
mod bounds;
mod check;
mod devices;
mod export;
mod generate;
mod help;
mod info;
mod jobs;
mod maxcut;
mod serve;
mod solve;
mod token;
mod verify;
mod worker;

use clap::{Parser, Subcommand};

use super::exit::{Exit, Result};

/// The exact edge expansion (Cheeger constant) of a graph, with proofs that anyone can check.
#[derive(Parser)]
#[command(name = "cheeger", version, max_term_width = 100, after_help = help::OVERVIEW)]
pub(super) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Solve),
    Verify(verify::Verify),
    Bisect(bisect::Bisect),
    Bounds(bounds::Bounds),
    Maxcut(maxcut::Maxcut),
    Check(check::Check),
    Info(info::Info),
    Generate(generate::Generate),
    Export(export::Export),
    Serve(serve::Serve),
    Jobs(jobs::Jobs),
    Token(token::Token),
    Worker(worker::Worker),
    Devices(devices::Devices),
    Bench(bench::Bench),
}

impl Cli {
    pub fn run(self) -> Result<Exit> {
        match self.command {
            Command::Solve(command) => command.run(),
            Command::Verify(command) => command.run(),
            Command::Bisect(command) => command.run(),
            Command::Bounds(command) => command.run(),
            Command::Maxcut(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Info(command) => command.run(),
            Command::Generate(command) => command.run(),
            Command::Serve(command) => command.run(),
            Command::Jobs(command) => command.run(),
            Command::Token(command) => command.run(),
            Command::Worker(command) => command.run(),
            Command::Devices(command) => command.run(),
            Command::Export(command) => command.run(),
            Command::Bench(command) => command.run(),
        }
    }
}
