//! The command line: the commands in `commands`, and beside them what they share.

mod answer;
mod commands;
mod exit;
mod flags;
mod input;
mod interrupt;
mod output;
mod progress;
mod remote;
mod render;
mod request;
mod run;
mod service;

use std::process::ExitCode;

use clap::Parser;

use commands::Cli;
use exit::Exit;

/// The whole of the `cheeger` binary. It is no part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    let cli = Cli::parse();
    // A bug must not leave by a status that scripts do not know; the panic has printed its message.
    let exit = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| cli.run())) {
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
