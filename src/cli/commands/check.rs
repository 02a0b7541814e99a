//! `cheeger check`

use std::{
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
};

use clap::Args;
use prost::Message;
use serde::Serialize;

use crate::{
    certificate::{self, Claim, Rejection, Subject},
    cli::{
        answer::Question,
        exit::{Exit, Failure, Result},
        input::{Input, Source, open_file},
        interrupt::Interrupt,
        output,
        progress::ProgressLine,
        render::{Range, Style, counted, objective_name, set_line},
    },
    formats::Limits,
    graph::Objective,
    options::Task,
    proto,
    units::Exact,
};

const FORMER_READING: &str = "the certificate is for the graph as version 0.1 read it: an edge's \
    two directions count once if they are equal, and else add up. Today one rule holds for all \
    edges, so solving this input again may give another value";

/// Check a certificate in exact arithmetic
///
/// Prints the statement proved, or the first step that fails. The graph must be read as it was for
/// the search: give the same reading options, such as --weighted, and for a random family the
/// same --seed. The exit status is 0 if the certificate is valid, and 1 if it is not.
#[derive(Args)]
pub(super) struct Check {
    /// Print the outcome as one JSON object
    #[arg(long)]
    json: bool,
    /// Seeds the random families
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// GRAPH is an encoded `cheeger.v1.Graph`, which is built as a daemon would build it
    #[arg(long, hide_short_help = true)]
    message: bool,
    #[command(flatten)]
    input: Input,
    /// A file written by --certificate, or - for standard input
    #[arg(help_heading = None)]
    certificate: PathBuf,
}

#[derive(Serialize)]
struct Report {
    valid: bool,
    #[serde(flatten)]
    proved: Option<Proved>,
    /// The first step that fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    vertices: u64,
    edges: u64,
}

#[derive(Serialize)]
struct Proved {
    statement: String,
    /// The statement is not about the graph as it is read today.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    former_reading: bool,
    objective: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_size: Option<Exact>,
    lower: Exact,
    upper: Exact,
    set: Vec<String>,
}

impl Check {
    pub fn run(mut self) -> Result<Exit> {
        self.input.read.keeps_former = true;
        let proof: Box<dyn Read> = match self.certificate == Path::new("-") {
            true if self.input.is_stdin() => {
                return Err(Failure::input("only one of the two files can be standard input"));
            }
            true => Box::new(io::stdin()),
            false => Box::new(BufReader::new(open_file(&self.certificate)?)),
        };
        let report = Interrupt::catch()?.abandoning(|| self.report(proof))?;
        let style = Style::of_stdout(self.json);
        output::print(&if self.json { output::json_line(&report) } else { report.text(style) })?;
        Ok(if report.valid { Exit::Success } else { Exit::Refuted })
    }

    fn report(&self, mut proof: impl Read) -> Result<Report> {
        let mut source = match self.message {
            true => decode_graph(&self.input)?,
            false => self.input.open_one(false, self.seed, "check")?,
        };
        let (mut start, mut is_former) = (Vec::new(), false);
        if let Some(mut former) = source.former.take() {
            let read = proof.by_ref().take(certificate::GRAPH_NAMED_WITHIN).read_to_end(&mut start);
            read.map_err(|error| Failure::other(error).about(self.certificate.display()))?;
            is_former = certificate::is_version_1_for(&former.graph, &start);
            if is_former {
                former.notes = vec![FORMER_READING.into()];
                source = *former;
            }
        }
        let proof = io::Cursor::new(start).chain(proof);
        source.print_notes();
        let _progress_line = ProgressLine::start("checking");
        let (proved, reason) = match judge(&source, proof) {
            Ok(Ok(claim)) => (Some(Proved::of(&claim, &source, is_former)), None),
            Ok(Err(reason)) => (None, Some(reason)),
            Err(failure) => return Err(failure.about(self.certificate.display())),
        };
        let (vertices, edges) = source.counts();
        Ok(Report { valid: proved.is_some(), proved, reason, vertices, edges })
    }
}

fn decode_graph(input: &Input) -> Result<Source> {
    let mut bytes = Vec::new();
    let read = match input.is_stdin() {
        true => io::stdin().read_to_end(&mut bytes),
        false => open_file(&input.graph)?.read_to_end(&mut bytes),
    };
    read.map_err(|error| Failure::input(error).about(input.name()))?;
    let graph = proto::Graph::decode(&bytes[..]);
    let graph = graph.map_err(|error| Failure::input(error).about(input.name()))?;
    Ok(graph.build(false, Limits::default(), &Default::default())?.loaded.into())
}

/// The claim proved or the first step that fails; an error if the certificate could not be read.
pub(super) fn judge(source: &Source, proof: impl Read) -> Result<Result<Claim, String>> {
    match certificate::check(&source.graph, proof) {
        Ok(claim) => Ok(Ok(claim)),
        Err(Rejection::Io(error)) => Err(Failure::other(error)),
        Err(rejection) => Ok(Err(rejection.to_string())),
    }
}

impl Proved {
    fn of(claim: &Claim, source: &Source, is_former: bool) -> Self {
        let (task, objective, size) = match claim.subject {
            Subject::Ratio(objective) => (Task::Solve, objective, None),
            Subject::Bisection { size } => {
                (Task::Bisect { size: size as usize }, Objective::Expansion, Some(size))
            }
        };
        let question = Question::Cut(task);
        let scale = question.scale(objective, source);
        let [lower, upper] = [claim.lower, claim.upper].map(|it| scale.value(it, claim.exponent));
        let max_size = claim.max_size.map(|size| scale.size(size));
        let range = Range {
            name: &question.quantity(objective),
            max_size: max_size.as_ref(),
            lower: &lower,
            upper: &upper,
            rounded: source.graph.is_real(),
            with_decimals: false,
        };
        Self {
            statement: range.statement()
                + if is_former { " with directions as version 0.1 read them" } else { "" },
            former_reading: is_former,
            max_size,
            objective: objective_name(question, objective),
            size,
            lower,
            upper,
            set: claim
                .witness
                .iter()
                .map(|&v| source.labels.get(v as usize).into_owned())
                .collect(),
        }
    }
}

impl Report {
    fn text(&self, style: Style) -> String {
        let Some(proved) = &self.proved else {
            return format!("invalid: {}\n", output::escaped(self.reason.as_deref().unwrap_or("")));
        };
        format!(
            "valid: {}, for this graph of {} and {}\n{}\n",
            proved.statement,
            counted(self.vertices, "vertex", "vertices"),
            counted(self.edges, "edge", "edges"),
            set_line(&proved.set, style),
        )
    }
}
