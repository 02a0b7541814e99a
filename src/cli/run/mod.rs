//! Answering a request: here or on a daemon, for one graph or for a collection.

mod collection;
pub(super) mod local;
mod pipeline;

use std::path::PathBuf;

use clap::Args;

use super::{
    answer::Question,
    exit::{Exit, Failure, Result},
    flags::{job::JobArgs, solver::SolverArgs},
    input::{Input, Opened},
    interrupt::Interrupt,
    remote::{Remote, ServerArgs},
    render::Style,
    request::{Request, Start},
};
use crate::options::{Options, Task};

#[derive(Args, Clone, Debug)]
pub(super) struct RequestArgs {
    /// Print one JSON object a graph, one a line
    #[arg(long)]
    json: bool,
    /// Write a proof of the result, for `cheeger check` (solve, verify and bisect)
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Start from the set whose labels this file lists
    #[arg(long, value_name = "FILE")]
    start: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    server: ServerArgs,
    #[command(flatten)]
    job: JobArgs,
}

impl RequestArgs {
    pub fn run(self, question: Question) -> Result<Exit> {
        let mut options = Options { certificate: self.certificate, ..self.solver.options() };
        if self.input.read.markov
            && matches!(question, Question::Cut(Task::Solve | Task::Verify { .. }))
        {
            options.objective = options.objective.of_chain();
        }
        let style = Style::of_stdout(self.json);
        let start = self.start.map(Start::read).transpose()?;
        let request = Request { question, input: self.input, options, start, style, job: self.job };
        let remote = self.server.connect_if_named()?;
        request.check_certificate_path()?;
        match (remote, request.job.detach) {
            (remote, false) => answer(&request, remote),
            (Some(remote), true) => remote.detach(&request),
            (None, true) => Err(Failure::input("--detach needs a daemon; name one with --server")),
        }
    }
}

fn answer(request: &Request, remote: Option<Remote>) -> Result<Exit> {
    let interrupt = Interrupt::catch()?;
    let (input, signed, seed) = (&request.input, request.signed(), request.options.seed);
    let opened = interrupt.abandoning(|| match request.options.certificate {
        Some(_) => input.open_one(signed, seed, "--certificate").map(Opened::One),
        None => input.open(signed, seed),
    })?;
    match opened {
        Opened::One(source) => {
            source.print_notes();
            match remote {
                Some(remote) => remote.run_one(request, &source, interrupt),
                None => local::run_one(request, &source, interrupt),
            }
        }
        Opened::Collection(sources) => collection::run(request, remote, sources, interrupt),
    }
}
