//! What `solve`, `verify`, `bisect`, `maxcut` and `bounds` have in common.

use std::{
    fs::{self, OpenOptions},
    io::Read,
    path::{Path, PathBuf},
};

use super::{
    answer::Question,
    exit::{Failure, Result},
    flags::job::JobArgs,
    input::{Input, Source, open_file},
    render::Style,
};
use crate::{
    formats::{self, Limits},
    options::{Options, Task},
};

/// A question, with all that it takes to answer it and to print the answer.
#[derive(Clone)]
pub(super) struct Request {
    pub question: Question,
    pub input: Input,
    pub options: Options,
    pub start: Option<Start>,
    pub style: Style,
    pub job: JobArgs,
}

/// The file of `--start`. Its labels are looked up in each graph.
#[derive(Clone)]
pub(super) struct Start {
    path: PathBuf,
    content: Vec<u8>,
}

impl Start {
    pub fn read(path: PathBuf) -> Result<Self> {
        let mut content = Vec::new();
        let read = open_file(&path)?.take(Limits::default().bytes).read_to_end(&mut content);
        read.map_err(|error| Failure::input(error).about(path.display()))?;
        Ok(Self { path, content })
    }

    fn set_in(&self, source: &Source) -> Result<Vec<usize>> {
        formats::read_set(&self.content[..], &source.labels, source.graph.vertex_count())
            .map_err(|error| Failure::from(error).about(self.path.display()))
    }
}

impl Request {
    /// The options, with the set to start from as this graph's vertices.
    pub fn options_for(&self, source: &Source) -> Result<Options> {
        let start = self.start.as_ref().map(|start| start.set_in(source)).transpose()?;
        if start.as_ref().is_some_and(Vec::is_empty) {
            return Err(Failure::input("the file of --start lists no vertex"));
        }
        Ok(Options { start, ..self.options.clone() })
    }

    /// Whether the graph is read with signed weights.
    pub fn signed(&self) -> bool {
        self.question == Question::Cut(Task::Maxcut)
    }

    /// Finds out now, and not after hours of search, that the certificate has nowhere to go.
    pub fn check_certificate_path(&self) -> Result<()> {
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
