//! What `solve`, `verify`, `bisect`, `maxcut` and `bounds` have in common.

use std::{
    fs::{self, OpenOptions},
    path::Path,
};

use super::{
    answer::Question,
    exit::{Failure, Result},
    flags::job::JobArgs,
    input::Input,
    render::Style,
};
use crate::options::{Options, Task};

/// A question, with all that it takes to answer it and to print the answer.
#[derive(Clone)]
pub(super) struct Request {
    pub question: Question,
    pub input: Input,
    pub options: Options,
    pub style: Style,
    pub job: JobArgs,
}

impl Request {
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
