//! Answering the same question for each graph of a stream, one thread a graph.

use std::io::IsTerminal;

use super::{local, pipeline::Pipeline};
use crate::{
    cli::{
        answer::{Answer, Question},
        exit::{Exit, Failure, Result},
        input::{Source, Sources},
        interrupt::Interrupt,
        output::{self, Pipe},
        progress::ProgressLine,
        remote::Remote,
        render::{counted, render},
        request::Request,
    },
    options::{Options, Task},
};

/// An answer, rendered by the worker that found it.
struct Line {
    text: String,
    exit: Exit,
    notes: Vec<String>,
    hint: Option<&'static str>,
}

/// The answers printed so far.
struct Tally {
    graphs: u64,
    exit: Exit,
    noted: bool,
    hinted: bool,
}

pub(super) fn run(
    request: &Request,
    remote: Option<Remote>,
    sources: Sources,
    interrupt: Interrupt,
) -> Result<Exit> {
    let Request { question, style, .. } = *request;
    let (shared, threads) = (request.clone(), request.options.threads);
    let workers =
        remote.as_ref().map_or(request.options.thread_count(), |remote| remote.in_flight(threads));
    let work = move |position: u64, source: Result<Source>| {
        let (index, source) = (position + 1, source?);
        let answer = match &remote {
            Some(remote) => remote.answer(&shared, &source, interrupt),
            None => shared.options_for(&source).and_then(|options| {
                local::answer(question, &source, &Options { threads: 1, ..options }, &interrupt)
            }),
        };
        let answer = answer.map_err(|failure| failure.about(format_args!("graph {index}")))?;
        let answer = Answer { index: Some(index), ..answer };
        let text = render(&answer, style);
        Ok(Line { text, exit: answer.exit(), notes: source.notes, hint: answer.hint() })
    };
    let weight = |source: &Result<Source>| {
        source.as_ref().map_or(0, |source| source.graph.vertex_count() + source.graph.edge_count())
    };
    let pipeline = Pipeline::start(sources, weight, workers, work)
        .map_err(|error| Failure::other(format!("cannot start a thread: {error}")))?;

    // Lines that go to a terminal, or to a program that may write to one, are progress enough.
    let progress_line = stdout_is_a_file().then(|| ProgressLine::start("starting"));
    let mut tally = Tally { graphs: 0, exit: Exit::Success, noted: false, hinted: false };
    while let Some(lines) = pipeline.collect() {
        let mut text = String::new();
        let added: Result<()> = lines.into_iter().try_for_each(|line: Result<Line>| {
            text += &tally.add(line?, progress_line.as_ref());
            Ok(())
        });
        if output::print(&text)? == Pipe::Closed {
            // Status 0 of `verify` says that every graph holds, which is now unknown.
            let verifying = matches!(question, Question::Cut(Task::Verify { .. }));
            return Ok(if verifying { tally.exit.and(Exit::Stopped) } else { tally.exit });
        }
        if interrupt.requested() {
            pipeline.close();
        }
        match added {
            // Ctrl-C also ends the producer, perhaps in the middle of a line.
            Err(_) if interrupt.requested() => break,
            other => other?,
        }
        if let Some(progress_line) = &progress_line {
            progress_line.set_text(&counted(tally.graphs, "graph", "graphs"));
        }
    }
    Ok(if interrupt.requested() { tally.exit.and(Exit::Stopped) } else { tally.exit })
}

impl Tally {
    /// Counts a line and gives its text. Only the first notes and the first hint are printed.
    fn add(&mut self, line: Line, progress_line: Option<&ProgressLine>) -> String {
        self.graphs += 1;
        self.exit = self.exit.and(line.exit);
        let remark = |kind, text: &str| {
            let text = format!("graph {}: {text} (not repeated for later graphs)", self.graphs);
            match progress_line {
                Some(progress_line) => progress_line.suspend(|| output::remark(kind, &text)),
                None => output::remark(kind, &text),
            }
        };
        if !self.noted && !line.notes.is_empty() {
            remark("note", &line.notes.join("; "));
            self.noted = true;
        }
        if let (false, Some(hint)) = (self.hinted, line.hint) {
            remark("hint", hint);
            self.hinted = true;
        }
        line.text
    }
}

fn stdout_is_a_file() -> bool {
    std::io::stderr().is_terminal()
        && std::fs::metadata("/dev/stdout").is_ok_and(|found| found.is_file())
}
