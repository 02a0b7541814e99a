//! The one way in which an [`Answer`] becomes output.

mod json;
mod text;

use std::io::IsTerminal;

use super::{
    answer::Answer,
    exit::{Exit, Result},
    output,
};
use crate::outcome::{Status, Usage, Verdict};

pub(super) use json::objective_name;
pub(super) use text::{columns, counted, duration, set_line};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    Json,
    Text,
    /// Text with long sets cut short.
    Terminal,
}

impl Style {
    pub fn of_stdout(json: bool) -> Self {
        match json {
            true => Self::Json,
            false if std::io::stdout().is_terminal() => Self::Terminal,
            false => Self::Text,
        }
    }
}

/// The answer as whole lines.
pub(super) fn render(answer: &Answer, style: Style) -> String {
    match style {
        Style::Json => json::render(answer),
        Style::Text | Style::Terminal => text::render(answer, style),
    }
}

/// Prints the answer and its hint, and gives the status to exit with.
pub(super) fn print(answer: &Answer, style: Style) -> Result<Exit> {
    output::print(&render(answer, style))?;
    if let Some(hint) = answer.hint() {
        output::remark("hint", hint);
    }
    Ok(answer.exit())
}

pub(super) fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Limit => "limit",
        Status::Cancelled => "cancelled",
    }
}

pub(super) fn backend_name(usage: Usage) -> &'static str {
    if usage.gpu_rounds > 0 { "gpu" } else { "cpu" }
}

fn verdict_name(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Holds => "holds",
        Verdict::Fails => "fails",
        Verdict::Unknown => "unknown",
    }
}
