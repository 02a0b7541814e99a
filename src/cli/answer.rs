//! What a command prints about one graph, whether it ran here or on a daemon. Every value is in the
//! input's own weights.

use serde::Serialize;

use super::{exact::Exact, exit::Exit, input::Source};
use crate::{
    graph::{Objective, Ratio},
    options::Task,
    outcome::{BoundsReport, Outcome, Status, Usage, Verdict},
};

/// What a command asks. Unlike the engine's [`Task`], its threshold is in the input's weights.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Question {
    Cut(Task),
    Bounds,
}

impl Question {
    pub fn command(self) -> &'static str {
        match self {
            Self::Cut(Task::Solve) => "solve",
            Self::Cut(Task::Verify { .. }) => "verify",
            Self::Cut(Task::Bisect { .. }) => "bisect",
            Self::Cut(Task::Maxcut) => "maxcut",
            Self::Bounds => "bounds",
        }
    }

    /// Whether its values are weights of cuts, on which the objective has no bearing.
    pub fn weighs_cuts(self) -> bool {
        matches!(self, Self::Cut(Task::Bisect { .. } | Task::Maxcut))
    }

    /// What the engine's values are divided by. Conductance is the same at any scale of weights.
    pub fn scale(self, objective: Objective, weight_scale: i64) -> i64 {
        if objective == Objective::Conductance && !self.weighs_cuts() { 1 } else { weight_scale }
    }

    /// The name of the quantity asked for.
    pub fn quantity(self, objective: Objective) -> String {
        match (self, objective) {
            (Self::Cut(Task::Bisect { size }), _) => format!("lightest cut of size {size}"),
            (Self::Cut(Task::Maxcut), _) => "maximum cut".into(),
            (_, Objective::Expansion) => "edge expansion".into(),
            (_, Objective::Conductance) => "conductance".into(),
            (_, Objective::Sparsest) => "sparsest cut".into(),
            (_, Objective::Normalized) => "normalized cut".into(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Answer {
    /// The graph's place in a collection, from 1.
    pub index: Option<u64>,
    pub question: Question,
    pub objective: Objective,
    pub status: Status,
    pub vertices: u64,
    pub edges: u64,
    pub seconds: f64,
    pub usage: Usage,
    pub finding: Finding,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Finding {
    Cut(BestCut),
    Bounds(Bounds),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct BestCut {
    pub lower: Exact,
    pub upper: Exact,
    /// Labels, on the smaller side.
    pub set: Vec<String>,
    pub verdict: Option<Verdict>,
    pub nodes: u64,
    pub disconnected: bool,
    pub split: Option<Split>,
    pub dinkelbach: Vec<Step>,
}

/// See [`crate::outcome::SplitReport`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Split {
    pub lower: Exact,
    pub upper: Exact,
    pub survivors: u64,
    pub solved_in_root: u64,
    pub nodes: u64,
    pub elimination_seconds: f64,
}

/// See [`crate::outcome::DinkelbachStep`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Step {
    pub gamma: Exact,
    pub cut: Exact,
    pub size: Exact,
    pub nodes: u64,
}

/// See [`crate::outcome::BoundsReport`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Bounds {
    pub spectral: Option<f64>,
    pub sdp_bqp: Option<f64>,
    pub mincut: Option<f64>,
    pub cheap: Option<f64>,
    pub dnn: Option<f64>,
    pub sizes: Vec<Size>,
}

/// See [`crate::outcome::SizeBounds`].
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Size {
    pub size: u64,
    pub upper: Option<Exact>,
    pub cheap: Option<Exact>,
    pub dnn: Option<Exact>,
}

impl Answer {
    /// The engine's outcome for `task`, in the labels and weights of the graph as it was read.
    pub fn of_outcome(task: Task, objective: Objective, source: &Source, outcome: Outcome) -> Self {
        let question = Question::Cut(task);
        let scale = question.scale(objective, source.weight_scale);
        let steps = outcome.dinkelbach.iter().map(|step| Step {
            gamma: Exact::unscaled(step.gamma, scale),
            cut: Exact::unscaled(step.cut, source.weight_scale),
            // A volume is made of weights; a number of vertices is not.
            size: Exact::unscaled(step.size, source.weight_scale / scale),
            nodes: step.nodes,
        });
        let cut = BestCut {
            lower: Exact::unscaled(outcome.lower, scale),
            upper: Exact::unscaled(outcome.upper, scale),
            set: outcome.set.iter().map(|&v| source.labels.get(v).into_owned()).collect(),
            verdict: outcome.verdict,
            nodes: outcome.nodes,
            disconnected: outcome.disconnected,
            split: outcome.split.map(|report| Split {
                lower: Exact::unscaled(report.lower, scale),
                upper: Exact::unscaled(report.upper, scale),
                survivors: report.survivors,
                solved_in_root: report.solved_in_root,
                nodes: report.nodes,
                elimination_seconds: report.elimination_seconds,
            }),
            dinkelbach: steps.collect(),
        };
        let (vertices, edges) = source.counts();
        Self {
            index: None,
            question,
            objective,
            status: outcome.status,
            vertices,
            edges,
            seconds: outcome.seconds,
            usage: outcome.usage,
            finding: Finding::Cut(cut),
        }
    }

    pub fn of_bounds(source: &Source, report: BoundsReport) -> Self {
        let float = |bound: Option<f64>| {
            bound.map(|bound| BoundsReport::unscaled(bound, source.weight_scale))
        };
        let exact = |bound: Option<Ratio>| Some(Exact::unscaled(bound?, source.weight_scale));
        let sizes = report.sizes.iter().map(|row| Size {
            size: row.size,
            upper: exact(row.upper),
            cheap: exact(row.cheap),
            dnn: exact(row.dnn),
        });
        let (vertices, edges) = source.counts();
        Self {
            index: None,
            question: Question::Bounds,
            objective: Objective::Expansion,
            status: report.status,
            vertices,
            edges,
            seconds: report.seconds,
            usage: report.usage,
            finding: Finding::Bounds(Bounds {
                spectral: float(report.spectral),
                sdp_bqp: float(report.sdp_bqp),
                mincut: float(report.mincut),
                cheap: float(report.cheap),
                dnn: float(report.dnn),
                sizes: sizes.collect(),
            }),
        }
    }

    pub fn cut(&self) -> Option<&BestCut> {
        match &self.finding {
            Finding::Cut(cut) => Some(cut),
            Finding::Bounds(_) => None,
        }
    }

    pub fn exit(&self) -> Exit {
        match (self.cut().and_then(|cut| cut.verdict), self.status) {
            (Some(Verdict::Fails), _) => Exit::Refuted,
            (Some(Verdict::Holds), _) | (None, Status::Optimal) => Exit::Success,
            _ => Exit::Stopped,
        }
    }

    /// Advice for standard error.
    pub fn hint(&self) -> Option<&'static str> {
        let trivial = !self.question.weighs_cuts() && self.cut()?.disconnected;
        trivial.then_some(
            "the graph is disconnected, so the value is 0; --largest-component keeps only its \
             largest component",
        )
    }
}
