//! The command line: one file a command, and beside them what the commands share.

mod answer;
mod bench;
mod bisect;
mod bounds;
mod check;
mod collection;
mod devices;
mod exact;
mod exit;
mod export;
mod generate;
mod gpu_args;
mod help;
mod info;
mod input;
mod interrupt;
mod jobs;
mod local;
mod maxcut;
mod meter;
mod output;
mod pipeline;
mod remote;
mod render;
mod request;
mod serve;
mod solve;
mod solver_args;
mod token;
mod verify;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use exit::{Exit, Result};

/// The exact edge expansion (Cheeger constant) of a graph, with proofs that anyone can check.
#[derive(Parser)]
#[command(name = "cheeger", version, max_term_width = 100, after_help = help::OVERVIEW)]
struct Cli {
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

impl Command {
    fn run(self) -> Result<Exit> {
        match self {
            Self::Solve(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Bisect(command) => command.run(),
            Self::Bounds(command) => command.run(),
            Self::Maxcut(command) => command.run(),
            Self::Check(command) => command.run(),
            Self::Info(command) => command.run(),
            Self::Generate(command) => command.run(),
            Self::Serve(command) => command.run(),
            Self::Jobs(command) => command.run(),
            Self::Token(command) => command.run(),
            Self::Worker(command) => command.run(),
            Self::Devices(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Bench(command) => command.run(),
        }
    }
}

/// The whole of the `cheeger` binary. It is no part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    let command = Cli::parse().command;
    // A bug must not leave by a status that scripts do not know; the panic has printed its message.
    let exit = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| command.run())) {
        Ok(Ok(exit)) => exit,
        Ok(Err(failure)) => {
            output::remark("error", &failure.message);
            failure.exit
        }
        Err(_) => Exit::Failed,
    };
    ExitCode::from(exit as u8)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn arguments_do_not_clash() {
        super::Cli::command().debug_assert();
    }
}
