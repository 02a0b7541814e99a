//! The one way in which an [`Answer`] becomes output.

mod json;
mod names;
mod range;
mod style;
mod text;

use super::{
    answer::Answer,
    exit::{Exit, Result},
    output,
};

pub(super) use names::{backend_name, objective_name, status_name};
pub(super) use range::Range;
pub(super) use style::Style;
pub(super) use text::{columns, counted, duration, lower_bound, set_line};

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
    answer.warnings.iter().for_each(|warning| output::remark("warning", warning));
    if let Some(hint) = answer.hint() {
        output::remark("hint", hint);
    }
    Ok(answer.exit())
}
