//! What a command prints about one graph, whether it ran here or on a daemon. Every value is in the
//! input's own weights.

use serde::Serialize;

use super::{exit::Exit, input::Source};
use crate::{
    graph::{Objective, Ratio},
    options::{Options, Task},
    outcome::{BoundsReport, Outcome, Status, Usage, Verdict},
    units::{Exact, Scale},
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

    /// How the engine's values for this graph become the input's.
    pub fn scale(self, objective: Objective, source: &Source) -> Scale {
        let task = if let Self::Cut(task) = self { Some(task) } else { None };
        Scale::new(task, objective, &source.graph, source.weight_scale)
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
    /// From a daemon, such as why there is no certificate.
    pub warnings: Vec<String>,
    pub finding: Finding,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Finding {
    Cut(Box<BestCut>),
    Bounds(Bounds),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct BestCut {
    pub lower: Exact,
    pub upper: Exact,
    /// The weights did not fit exactly, so the bounds are best shown as decimals.
    pub rounded: bool,
    pub probable: Option<Probable>,
    /// Only cuts of at most this size count.
    pub max_size: Option<Exact>,
    pub automorphisms: Option<String>,
    /// Labels, on the smaller side.
    pub set: Vec<String>,
    pub verdict: Option<Verdict>,
    pub nodes: u64,
    pub disconnected: bool,
    pub split: Option<Split>,
    pub dinkelbach: Vec<Step>,
}

/// A lower bound that is not proved.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(super) struct Probable {
    pub probable_lower: f64,
    pub error_probability: f64,
}

impl Probable {
    pub fn of(bound: Option<f64>, error_probability: Option<f64>) -> Option<Self> {
        Some(Self { probable_lower: bound?, error_probability: error_probability? })
    }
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
    /// The engine's outcome for `task`, in the labels and weights of the graph as it was read,
    /// which are also those of `options`.
    pub fn of_outcome(task: Task, options: &Options, source: &Source, outcome: Outcome) -> Self {
        let (question, objective) = (Question::Cut(task), options.objective);
        let scale = question.scale(objective, source);
        let steps = outcome.dinkelbach.iter().map(|step| Step {
            gamma: scale.value(step.gamma, 0),
            cut: scale.cut(step.cut),
            size: scale.denominator(step.size),
            nodes: step.nodes,
        });
        let cut = BestCut {
            lower: scale.value(outcome.lower, outcome.exponent),
            upper: scale.value(outcome.upper, outcome.exponent),
            set: outcome.set.iter().map(|&v| source.labels.get(v).into_owned()).collect(),
            rounded: source.graph.is_real(),
            probable: Probable::of(
                outcome.probable_lower.map(|bound| scale.lower_bound(bound)),
                outcome.error_probability,
            ),
            max_size: options.max_size.map(Exact::from),
            automorphisms: outcome.automorphisms,
            verdict: outcome.verdict,
            nodes: outcome.nodes,
            disconnected: outcome.disconnected,
            split: outcome.split.map(|report| Split {
                lower: scale.value(report.lower, 0),
                upper: scale.value(report.upper, 0),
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
            warnings: Vec::new(),
            finding: Finding::Cut(Box::new(cut)),
        }
    }

    pub fn of_bounds(source: &Source, report: BoundsReport) -> Self {
        let scale = Question::Bounds.scale(Objective::Expansion, source);
        let float = |bound: Option<f64>| bound.map(|bound| scale.lower_bound(bound));
        let exact = |bound: Option<Ratio>| Some(scale.value(bound?, 0));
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
            warnings: Vec::new(),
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
            (Some(Verdict::Holds), _) | (None, Status::Optimal | Status::WithinGap) => {
                Exit::Success
            }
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
