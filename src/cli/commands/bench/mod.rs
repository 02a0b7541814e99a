//! `cheeger bench`

mod cells;
mod compare;
mod measure;
mod report;
mod resources;

use std::{
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
};

use clap::Args;

use crate::{
    cli::{
        exit::{Exit, Failure, Result},
        flags::solver::SolverArgs,
        input::{Input, ReadArgs},
        interrupt::Interrupt,
        output::{self, Pipe},
        progress::ProgressLine,
    },
    options::Task,
};
use measure::Trial;
use report::Report;

/// Time each graph of a folder
///
/// Reading is not timed. A graph that takes under 0.2 s is solved several times, and the median
/// counts. Hidden files, subfolders, *.md, README* and expected.* are passed over, and a file that
/// is not one graph is skipped with a note.
#[derive(Args)]
pub(super) struct Bench {
    /// Folders of graphs; single files and families may be named too
    #[arg(value_name = "FOLDER", required_unless_present = "compare_backends")]
    paths: Vec<PathBuf>,
    /// Print one JSON object a graph, one a line; the totals go to standard error
    #[arg(long)]
    json: bool,
    /// Also time a run that writes a certificate, and its check, and give its size
    #[arg(long, conflicts_with = "maxcut")]
    certificates: bool,
    /// Time the maximum cut, in place of solve
    #[arg(long)]
    maxcut: bool,
    /// Time the CPU against the GPU: each kernel, then each graph (by default three polytopes)
    #[arg(long, conflicts_with_all = ["certificates", "backend"])]
    compare_backends: bool,
    /// Rounds in a batch, when the kernels are timed [default: 16]
    #[arg(long, value_name = "N", requires = "compare_backends")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    batch: Option<u16>,
    /// Run each graph exactly this often
    #[arg(long, value_name = "N")]
    repeat: Option<NonZeroUsize>,
    #[command(flatten)]
    read: ReadArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

struct Entry {
    input: Input,
    name: String,
    /// The user named it, so it must be a graph.
    named: bool,
}

impl Bench {
    pub fn run(mut self) -> Result<Exit> {
        let interrupt = Interrupt::catch()?;
        let options = self.solver.options();
        let task = if self.maxcut { Task::Maxcut } else { Task::Solve };
        if self.paths.is_empty() {
            self.paths = compare::GRAPHS.map(PathBuf::from).into();
        }
        let entries = self.entries()?;
        let names = entries.iter().map(|entry| entry.name.as_str());
        let mut report = Report::new(names, self.json, self.certificates);
        let mut exit = Exit::Success;
        if self.compare_backends {
            let batch = self.batch.unwrap_or(compare::BATCH).into();
            if interrupt.abandoning(|| compare::kernels(batch, self.json))? == Pipe::Closed {
                return Ok(exit);
            }
        }
        for Entry { input, name, named } in &entries {
            let source =
                match interrupt.abandoning(|| input.open_one(self.maxcut, options.seed, "bench")) {
                    Ok(source) => source,
                    Err(failure) if *named => return Err(failure),
                    Err(failure) => {
                        output::remark("note", &format!("skipped: {}", failure.message));
                        report.skip();
                        continue;
                    }
                };
            let progress_line = ProgressLine::start(&output::escaped(name));
            let trial =
                Trial { task, source: &source, options: &options, repeat: self.repeat, interrupt };
            let about = |failure: Failure| failure.about(name);
            let (ended, pipe) = if self.compare_backends {
                let pair = compare::Pair::measure(&trial, name).map_err(about)?;
                drop(progress_line);
                (pair.exit(), report.add_pair(&pair)?)
            } else {
                let row = trial.measure(name, self.certificates).map_err(about)?;
                drop(progress_line);
                (row.exit, report.add(&row)?)
            };
            exit = exit.and(ended);
            if pipe == Pipe::Closed {
                return Ok(exit);
            }
            if interrupt.requested() {
                exit = exit.and(Exit::Stopped);
                break;
            }
        }
        report.finish()?;
        Ok(exit)
    }

    fn entries(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for path in &self.paths {
            let named = !path.is_dir();
            for graph in if named { vec![path.clone()] } else { graph_files(path)? } {
                let name = match graph.file_name() {
                    Some(name) if self.paths.len() == 1 => name.to_string_lossy().into_owned(),
                    _ => graph.display().to_string(),
                };
                entries.push(Entry {
                    input: Input { graph, read: self.read.clone() },
                    name,
                    named,
                });
            }
        }
        Ok(entries)
    }
}

/// The files of a folder that may be graphs, by name.
fn graph_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let listing = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>());
    let mut files = listing.map_err(|error| Failure::input(error).about(folder.display()))?;
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let aside = [".", "readme", "expected."].iter().any(|start| name.starts_with(start));
        file.is_file() && !aside && !name.ends_with(".md")
    });
    files.sort();
    Ok(files)
}
