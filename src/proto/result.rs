//! Results and progress. The engine works in integer weights, and the wire in true ones.

use super::{
    BoundsReport, DinkelbachStep, JobResult, Progress, ResultStatus, SizeBounds, SplitReport,
    Usage, Verdict,
};
use crate::{
    graph::Ratio,
    outcome::{self, Outcome},
    units::{Exact, Scale},
};

/// An exact value of the wire as a float.
pub(crate) fn approximate(text: &str) -> Option<f64> {
    Exact::parse(text).map(|value| value.to_f64())
}

impl Progress {
    pub(crate) fn new(progress: &outcome::Progress, scale: Scale) -> Self {
        Self {
            phase: progress.phase.into(),
            lower: scale.value(progress.lower, progress.exponent).to_string(),
            upper: scale.value(progress.upper, progress.exponent).to_string(),
            open_sizes: progress.open_sizes,
            open_nodes: progress.open_nodes,
            nodes: progress.nodes,
            seconds: progress.seconds,
            probable_lower: progress.probable_lower.map(|bound| scale.lower_bound(bound)),
            error_probability: progress.error_probability,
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
            lower: scale.value(split.lower, 0).to_string(),
            upper: scale.value(split.upper, 0).to_string(),
            survivors: split.survivors,
            solved_in_root: split.solved_in_root,
            nodes: split.nodes,
            elimination_seconds: split.elimination_seconds,
        });
        let steps = outcome.dinkelbach.iter().map(|step| DinkelbachStep {
            gamma: scale.value(step.gamma, 0).to_string(),
            cut: scale.cut(step.cut).to_string(),
            size: scale.denominator(step.size).to_string(),
            nodes: step.nodes,
        });
        Self {
            status: ResultStatus::from(outcome.status).into(),
            lower: scale.value(outcome.lower, outcome.exponent).to_string(),
            upper: scale.value(outcome.upper, outcome.exponent).to_string(),
            set: outcome.set.iter().map(|&v| v as u32).collect(),
            verdict: outcome.verdict.map(Verdict::from).unwrap_or_default().into(),
            nodes: outcome.nodes,
            seconds: outcome.seconds,
            disconnected: outcome.disconnected,
            usage: Some(outcome.usage.into()),
            split,
            dinkelbach: steps.collect(),
            automorphisms: outcome.automorphisms.clone().unwrap_or_default(),
            probable_lower: outcome.probable_lower.map(|bound| scale.lower_bound(bound)),
            error_probability: outcome.error_probability,
            ..Self::default()
        }
    }

    /// As [`Self::of_search`].
    pub(crate) fn of_bounds(report: &outcome::BoundsReport, scale: Scale) -> Self {
        let float = |bound: Option<f64>| bound.map(|bound| scale.lower_bound(bound));
        let exact =
            |bound: Option<Ratio>| bound.map(|b| scale.value(b, 0).to_string()).unwrap_or_default();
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
