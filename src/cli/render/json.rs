//! Answers for programs. Scripts depend on these fields: add to them, and never rename one.

use serde::Serialize;

use super::names::{backend_name, objective_name, status_name, verdict_name};
use crate::{
    cli::{
        answer::{Answer, Bounds, Finding, Probable, Question, Split, Step},
        output,
    },
    options::Task,
    units::Exact,
};

#[derive(Serialize)]
struct Object<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<u64>,
    status: &'static str,
    objective: &'static str,
    #[serde(flatten)]
    cut: Option<CutFields<'a>>,
    #[serde(flatten)]
    bounds: Option<&'a Bounds>,
    vertices: u64,
    edges: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    nodes: Option<u64>,
    seconds: f64,
    backend: &'static str,
    rounds: Rounds,
    task: &'static str,
}

#[derive(Serialize)]
struct CutFields<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    verdict: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at_least: Option<Exact>,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_size: Option<&'a Exact>,
    lower: &'a Exact,
    upper: &'a Exact,
    #[serde(flatten)]
    probable: Option<Probable>,
    #[serde(skip_serializing_if = "Option::is_none")]
    automorphisms: Option<&'a str>,
    set: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    split: Option<&'a Split>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    dinkelbach: &'a [Step],
}

#[derive(Serialize)]
struct Rounds {
    cpu: u64,
    gpu: u64,
    fallbacks: u64,
}

pub(super) fn render(answer: &Answer) -> String {
    let (at_least, size) = match answer.question {
        Question::Cut(Task::Verify { at_least }) => (Some(at_least.into()), None),
        Question::Cut(Task::Bisect { size }) => (None, Some(size)),
        _ => (None, None),
    };
    let usage = answer.usage;
    output::json_line(&Object {
        index: answer.index,
        status: status_name(answer.status),
        objective: objective_name(answer.question, answer.objective),
        cut: answer.cut().map(|cut| CutFields {
            verdict: cut.verdict.map(verdict_name),
            at_least,
            size,
            max_size: cut.max_size.as_ref(),
            lower: &cut.lower,
            upper: &cut.upper,
            probable: cut.probable,
            automorphisms: cut.automorphisms.as_deref(),
            set: &cut.set,
            split: cut.split.as_ref(),
            dinkelbach: &cut.dinkelbach,
        }),
        bounds: match &answer.finding {
            Finding::Bounds(bounds) => Some(bounds),
            Finding::Cut(_) => None,
        },
        vertices: answer.vertices,
        edges: answer.edges,
        nodes: answer.cut().map(|cut| cut.nodes),
        seconds: (answer.seconds * 1e6).round() / 1e6,
        backend: backend_name(usage),
        rounds: Rounds { cpu: usage.cpu_rounds, gpu: usage.gpu_rounds, fallbacks: usage.fallbacks },
        task: answer.question.command(),
    })
}
