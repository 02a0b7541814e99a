//! The words that scripts see for the engine's enumerations.

use crate::{
    cli::answer::Question,
    graph::Objective,
    outcome::{Status, Usage, Verdict},
};

pub(in crate::cli) fn objective_name(question: Question, objective: Objective) -> &'static str {
    match objective {
        _ if question.weighs_cuts() => "cut",
        Objective::Expansion => "expansion",
        Objective::Conductance => "conductance",
        Objective::Sparsest => "sparsest",
        Objective::Normalized => "normalized",
    }
}

pub(in crate::cli) fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Limit => "limit",
        Status::Cancelled => "cancelled",
        Status::WithinGap => "within_gap",
    }
}

pub(in crate::cli) fn backend_name(usage: Usage) -> &'static str {
    if usage.gpu_rounds > 0 { "gpu" } else { "cpu" }
}

pub(super) fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Unknown => "unknown",
    }
}
