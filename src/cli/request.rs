//! What `solve`, `verify`, `bisect`, `maxcut` and `bounds` have in common.

use std::{
    fs::{self, OpenOptions},
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::Args;

use super::{
    answer::Question,
    collection,
    exit::{Exit, Failure, Result},
    input::{Input, Opened},
    interrupt::Interrupt,
    local,
    remote::{JobArgs, Remote, ServerArgs},
    render::Style,
    solver_args::SolverArgs,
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
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    server: ServerArgs,
    #[command(flatten)]
    job: JobArgs,
}

/// A question, with all that it takes to answer it and to print the answer.
#[derive(Clone)]
pub(super) struct Request {
    pub question: Question,
    pub input: Input,
    pub options: Options,
    pub style: Style,
    /// The daemon that is to answer, and how it is to treat the job.
    pub remote: Option<Arc<Remote>>,
    pub job: JobArgs,
}

impl RequestArgs {
    pub fn run(self, question: Question) -> Result<Exit> {
        let options = Options { certificate: self.certificate, ..self.solver.options() };
        let request = Request {
            question,
            input: self.input,
            options,
            style: Style::of_stdout(self.json),
            remote: self.server.connect_if_named()?.map(Arc::new),
            job: self.job,
        };
        request.vet_certificate()?;
        match (&request.remote, request.job.detach) {
            (_, false) => request.answer(),
            (Some(remote), true) => remote.detach(&request),
            (None, true) => Err(Failure::input("--detach needs a daemon; name one with --server")),
        }
    }
}

impl Request {
    fn answer(&self) -> Result<Exit> {
        let interrupt = Interrupt::catch()?;
        let (input, signed, seed) = (&self.input, self.signed(), self.options.seed);
        let opened = interrupt.abandoning(|| match self.options.certificate {
            Some(_) => input.open_one(signed, seed, "--certificate").map(Opened::One),
            None => input.open(signed, seed),
        })?;
        match opened {
            Opened::One(source) => {
                source.print_notes();
                match &self.remote {
                    Some(remote) => remote.run_one(self, &source, interrupt),
                    None => local::run_one(self, &source, interrupt),
                }
            }
            Opened::Collection(sources) => collection::run(self, sources, interrupt),
        }
    }

    /// Whether the graph is read with signed weights.
    pub fn signed(&self) -> bool {
        self.question == Question::Cut(Task::Maxcut)
    }

    /// Finds out now, and not after hours of search, that the certificate has nowhere to go.
    fn vet_certificate(&self) -> Result<()> {
        let Some(path) = &self.options.certificate else { return Ok(()) };
        if self.signed() || self.question == Question::Bounds {
            let command = self.question.command();
            return Err(Failure::input(format!(
                "--certificate works with solve, verify and bisect, and not with {command}"
            )));
        }
        let graph = if self.input.is_stdin() { Path::new("/dev/stdin") } else { &self.input.graph };
        let problem = if path == Path::new("-") {
            "standard output carries the result; name a file".into()
        } else if same_file(path, graph) {
            "that is the graph's own file".into()
        } else if let Err(error) = try_writing(path) {
            error.to_string()
        } else {
            return Ok(());
        };
        Err(Failure::input(format!(
            "cannot write the certificate to {}: {problem}",
            path.display()
        )))
    }
}

/// Leaves the file, or its absence, as it was.
fn try_writing(path: &Path) -> std::io::Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() || found.is_dir() => {
            OpenOptions::new().append(true).open(path).map(drop)
        }
        // Opening a named pipe would block, and closing it would end its reader.
        Ok(_) => Ok(()),
        Err(_) => {
            OpenOptions::new().write(true).create_new(true).open(path)?;
            fs::remove_file(path)
        }
    }
}

#[cfg(unix)]
fn same_file(a: &Path, b: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path| {
        let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        Some((found.dev(), found.ino()))
    };
    identity(a).is_some() && identity(a) == identity(b)
}

#[cfg(not(unix))]
fn same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}
