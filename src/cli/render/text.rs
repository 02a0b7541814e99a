//! Answers for people: a few lines for one graph, and one line for a graph of a collection.

use std::{borrow::Cow, fmt::Write};

use super::{names::verdict_name, range::Range, style::Style};
use crate::{
    cli::{
        answer::{Answer, BestCut, Bounds, Finding, Probable, Question, Split, Step},
        output::escaped,
    },
    options::Task,
    outcome::{Status, Usage, Verdict},
    units::{Exact, Rounding},
};

/// More labels than this would push the answer off a terminal's screen.
const LABELS_ON_A_TERMINAL: usize = 100;

pub(super) fn render(answer: &Answer, style: Style) -> String {
    match (&answer.finding, answer.index) {
        (Finding::Cut(cut), None) => cut_in_full(answer, cut, style),
        (Finding::Cut(cut), Some(index)) => {
            let statement = statement(answer, cut, false);
            let stop = stop_reason(answer.status).map_or(String::new(), |why| format!(" ({why})"));
            let probable =
                cut.probable.map_or(String::new(), |it| format!("; {}", probable_bound(it)));
            format!("graph {index}: {statement}{stop}{probable}; set {}\n", labels(&cut.set, style))
        }
        (Finding::Bounds(bounds), _) => bounds_in_full(answer, bounds),
    }
}

fn cut_in_full(answer: &Answer, cut: &BestCut, style: Style) -> String {
    let mut lines = vec![statement(answer, cut, true)];
    lines.extend(cut.probable.map(probable_bound));
    if cut.verdict != Some(Verdict::Holds) {
        lines.push(set_line(&cut.set, style));
    }
    lines.extend(cut.split.as_ref().map(split_line));
    if !cut.dinkelbach.is_empty() {
        lines.push(dinkelbach_table(&cut.dinkelbach));
    }
    lines.push(effort(answer));
    lines.join("\n") + "\n"
}

fn statement(answer: &Answer, cut: &BestCut, with_decimals: bool) -> String {
    let name = answer.question.quantity(answer.objective);
    let (lower, upper, max_size) = (&cut.lower, &cut.upper, cut.max_size.as_ref());
    let range = Range { name: &name, max_size, lower, upper, rounded: cut.rounded, with_decimals };
    let (Question::Cut(Task::Verify { at_least }), Some(verdict)) = (answer.question, cut.verdict)
    else {
        return range.statement();
    };
    let reason = match verdict {
        Verdict::Holds => range.at_least(at_least),
        Verdict::Fails => range.below(at_least),
        Verdict::Unknown => range.inequalities(),
    };
    format!("{}: {reason}", verdict_name(verdict))
}

fn probable_bound(Probable { probable_lower, error_probability }: Probable) -> String {
    format!(
        "not proved: at least {}, unless a random start was unlucky (a chance of at most \
         {error_probability:e})",
        lower_bound(probable_lower)
    )
}

/// A float as a decimal that is still a lower bound.
pub(in crate::cli) fn lower_bound(bound: f64) -> String {
    Exact::of_float(bound).map_or_else(|| bound.to_string(), |bound| bound.decimal(Rounding::Down))
}

fn stop_reason(status: Status) -> Option<&'static str> {
    match status {
        Status::Optimal => None,
        Status::Limit => Some("stopped at the time limit"),
        Status::Cancelled => Some("cancelled"),
        Status::WithinGap => Some("within the gap"),
    }
}

pub(in crate::cli) fn set_line(set: &[String], style: Style) -> String {
    format!("set of {}: {}", counted(set.len() as u64, "vertex", "vertices"), labels(set, style))
}

fn labels(set: &[String], style: Style) -> String {
    let limit = if style == Style::Terminal { LABELS_ON_A_TERMINAL } else { usize::MAX };
    let mut text = set.iter().take(limit).map(|label| quoted(label)).collect::<Vec<_>>().join(" ");
    if set.len() > limit {
        _ = write!(text, " ... and {} more, which --json or a pipe lists", set.len() - limit);
    }
    text
}

/// Labels are separated by spaces, so one that could be misread goes in quotes.
fn quoted(label: &str) -> Cow<'_, str> {
    let plain = !label.is_empty() && !label.contains(|c: char| c.is_whitespace() || c == '"');
    match escaped(label) {
        Cow::Borrowed(label) if plain => label.into(),
        _ => format!("\"{}\"", escaped(&label.replace('\\', "\\\\").replace('"', "\\\""))).into(),
    }
}

fn split_line(split: &Split) -> String {
    format!(
        "split & bound: min l_k = {}, u* = {}, |I| = {}, {} solved in the root, {}, \
         pre-elimination {}",
        split.lower.decimal(Rounding::Down),
        split.upper,
        split.survivors,
        split.solved_in_root,
        counted(split.nodes, "node", "nodes"),
        duration(split.elimination_seconds),
    )
}

fn dinkelbach_table(steps: &[Step]) -> String {
    let header = ["step", "gamma", "cut", "size", "nodes"].map(String::from);
    let rows = steps.iter().zip(1..).map(|(step, number): (_, u64)| {
        let [gamma, cut, size] =
            [&step.gamma, &step.cut, &step.size].map(|value| value.to_string());
        [number.to_string(), gamma, cut, size, step.nodes.to_string()]
    });
    format!(
        "Dinkelbach's steps:\n{}",
        columns(&std::iter::once(header).chain(rows).collect::<Vec<_>>())
    )
}

fn bounds_in_full(answer: &Answer, bounds: &Bounds) -> String {
    let decimal = |bound: Option<f64>| bound.map_or("-".into(), lower_bound);
    let exact = |value: &Option<Exact>, rounding| {
        value.as_ref().map_or("-".into(), |value| value.decimal(rounding))
    };
    let overall = [
        ("spectral, lambda_2 / 2", bounds.spectral),
        ("SDP with BQP inequalities", bounds.sdp_bqp),
        ("minimum cut", bounds.mincut),
        ("cheap SDP, least of any size", bounds.cheap),
        ("DNN, least of any size", bounds.dnn),
    ];
    let graph = answer.index.map_or(String::new(), |index| format!("graph {index}: "));
    let mut lines = vec![format!("{graph}lower bounds on the edge expansion")];
    lines.extend(overall.map(|(name, bound)| format!("  {name:<30}{}", decimal(bound))));
    if !bounds.sizes.is_empty() {
        let mut rows =
            vec![["size", "cheap", "DNN", "best set", "as a fraction"].map(String::from)];
        rows.extend(bounds.sizes.iter().map(|row| {
            [
                row.size.to_string(),
                exact(&row.cheap, Rounding::Down),
                exact(&row.dnn, Rounding::Down),
                exact(&row.upper, Rounding::Up),
                row.upper.as_ref().map_or("-".into(), |upper| upper.to_string()),
            ]
        }));
        lines.push(format!("for each size\n{}", columns(&rows)));
    }
    lines.push(effort(answer));
    lines.join("\n") + "\n"
}

fn effort(answer: &Answer) -> String {
    let mut parts = vec![
        counted(answer.vertices, "vertex", "vertices"),
        counted(answer.edges, "edge", "edges"),
    ];
    parts.extend(answer.cut().map(|cut| counted(cut.nodes, "node", "nodes")));
    let order = answer.cut().and_then(|cut| cut.automorphisms.as_deref());
    parts.extend(order.map(|order| format!("{} automorphisms", escaped(order))));
    parts.extend(rounds(answer.usage));
    parts.push(duration(answer.seconds));
    let stop = stop_reason(answer.status).map_or(String::new(), |why| format!("; {why}"));
    parts.join(", ") + &stop
}

fn rounds(usage: Usage) -> Option<String> {
    let on =
        |count, device| format!("{} on the {device}", counted(count, "SDP round", "SDP rounds"));
    let text = match (usage.cpu_rounds, usage.gpu_rounds) {
        (0, 0) => return None,
        (cpu, 0) => on(cpu, "CPU"),
        (0, gpu) => on(gpu, "GPU"),
        (cpu, gpu) => format!("{} and {cpu} on the CPU", on(gpu, "GPU")),
    };
    Some(match usage.fallbacks {
        0 => text,
        fallbacks => format!("{text} ({fallbacks} after the GPU failed)"),
    })
}

/// An indented table with its columns aligned to the right, without a final line break.
pub(in crate::cli) fn columns<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|i| rows.iter().map(|row| row[i].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| -> String {
        row.iter().zip(widths).map(|(cell, width)| format!("  {cell:>width$}")).collect()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

pub(in crate::cli) fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub(in crate::cli) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.1 => format!("{:.1} ms", seconds * 1e3),
        ..100.0 => format!("{seconds:.2} s"),
        _ => format!("{seconds:.0} s"),
    }
}
