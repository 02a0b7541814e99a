//! Results and progress. The engine works in integer weights, and the wire in true ones.

use num_integer::Integer;

use super::{
    BoundsReport, DinkelbachStep, JobResult, Objective, Progress, ResultStatus, SizeBounds,
    SplitReport, Task, Usage, Verdict,
};
use crate::{
    graph::Ratio,
    outcome::{self, Outcome},
};

/// The factors between integer and true weights, in a cut and in the objective's denominator.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    cut: i64,
    size: i64,
}

impl Scale {
    pub fn new(task: Task, objective: Objective, weight_scale: u64) -> Self {
        let cut = i64::try_from(weight_scale).unwrap_or(1).max(1);
        let ratio = matches!(task, Task::Solve | Task::Verify);
        Self { cut, size: if ratio && objective == Objective::Conductance { cut } else { 1 } }
    }

    /// One of the engine's values, in true weights.
    pub fn write(self, value: Ratio) -> String {
        divide(value, self.cut / self.size)
    }

    /// The reverse of [`Self::write`], if the text is a fraction and the value fits.
    pub fn read(self, text: &str) -> Option<Ratio> {
        multiply(text, self.cut / self.size)
    }
}

fn divide(value: Ratio, factor: i64) -> String {
    let common = value.numerator().gcd(&factor);
    let numerator = value.numerator() / common;
    match i128::from(value.denominator()) * i128::from(factor / common) {
        1 => numerator.to_string(),
        denominator => format!("{numerator}/{denominator}"),
    }
}

fn multiply(text: &str, factor: i64) -> Option<Ratio> {
    let (numerator, denominator) = fraction(text)?;
    Ratio::reduced(numerator.checked_mul(factor.into())?, denominator)
}

/// The numerator and denominator of an exact value.
pub(crate) fn fraction(text: &str) -> Option<(i128, i128)> {
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    numerator.parse().ok().zip(denominator.parse().ok())
}

/// An exact value of the wire as a float.
pub(crate) fn approximate(text: &str) -> Option<f64> {
    fraction(text).map(|(numerator, denominator)| numerator as f64 / denominator as f64)
}

impl Progress {
    pub(crate) fn new(progress: &outcome::Progress, scale: Scale) -> Self {
        Self {
            phase: progress.phase.into(),
            lower: scale.write(progress.lower),
            upper: scale.write(progress.upper),
            open_sizes: progress.open_sizes,
            open_nodes: progress.open_nodes,
            nodes: progress.nodes,
            seconds: progress.seconds,
            ..Self::default()
        }
    }
}

impl From<outcome::Usage> for Usage {
    fn from(outcome::Usage { cpu_rounds, gpu_rounds, fallbacks }: outcome::Usage) -> Self {
        Self { cpu_rounds, gpu_rounds, fallbacks }
    }
}

impl JobResult {
    /// Fills in what the search found; the question, the graph and the labels are the caller's.
    pub(crate) fn of_search(outcome: &Outcome, scale: Scale) -> Self {
        let split = outcome.split.as_ref().map(|split| SplitReport {
            lower: scale.write(split.lower),
            upper: scale.write(split.upper),
            survivors: split.survivors,
            solved_in_root: split.solved_in_root,
            nodes: split.nodes,
            elimination_seconds: split.elimination_seconds,
        });
        let steps = outcome.dinkelbach.iter().map(|step| DinkelbachStep {
            gamma: scale.write(step.gamma),
            cut: divide(step.cut.into(), scale.cut),
            size: divide(step.size.into(), scale.size),
            nodes: step.nodes,
        });
        Self {
            status: ResultStatus::from(outcome.status).into(),
            lower: scale.write(outcome.lower),
            upper: scale.write(outcome.upper),
            set: outcome.set.iter().map(|&v| v as u32).collect(),
            verdict: outcome.verdict.map(Verdict::from).unwrap_or_default().into(),
            nodes: outcome.nodes,
            seconds: outcome.seconds,
            disconnected: outcome.disconnected,
            usage: Some(outcome.usage.into()),
            split,
            dinkelbach: steps.collect(),
            ..Self::default()
        }
    }

    /// As [`Self::of_search`].
    pub(crate) fn of_bounds(report: &outcome::BoundsReport, scale: Scale) -> Self {
        let float = |bound: Option<f64>| {
            bound.map(|bound| outcome::BoundsReport::unscaled(bound, scale.cut))
        };
        let exact = |bound: Option<Ratio>| bound.map(|b| scale.write(b)).unwrap_or_default();
        let sizes = report.sizes.iter().map(|bounds| SizeBounds {
            size: bounds.size,
            upper: exact(bounds.upper),
            cheap: exact(bounds.cheap),
            dnn: exact(bounds.dnn),
        });
        Self {
            status: ResultStatus::from(report.status).into(),
            seconds: report.seconds,
            usage: Some(report.usage.into()),
            bounds: Some(BoundsReport {
                spectral: float(report.spectral),
                sdp_bqp: float(report.sdp_bqp),
                mincut: float(report.mincut),
                cheap: float(report.cheap),
                dnn: float(report.dnn),
                sizes: sizes.collect(),
            }),
            ..Self::default()
        }
    }
}
