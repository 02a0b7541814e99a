//! The daemon's results and errors as the command line's own.

use tonic::{Code, Status};

use crate::{
    cli::{
        answer::{Answer, BestCut, Bounds, Finding, Probable, Question, Size, Split, Step},
        exit::{Failure, Result},
    },
    options::Task,
    outcome::Usage,
    proto::{self, JobResult},
    units::Exact,
};

impl From<Status> for Failure {
    fn from(status: Status) -> Self {
        let cause = proto::cause(&status);
        match status.code() {
            Code::InvalidArgument | Code::NotFound | Code::ResourceExhausted => Self::input(cause),
            Code::Unauthenticated => Self::other(format!("{cause}; see --token or CHEEGER_TOKEN")),
            _ => Self::other(cause),
        }
    }
}

pub(super) fn answer(result: JobResult) -> Result<Answer> {
    decode(result).ok_or_else(|| {
        Failure::other("the daemon's result makes no sense; is the daemon of a later release?")
    })
}

fn decode(result: JobResult) -> Option<Answer> {
    let question = match result.task() {
        proto::Task::Solve => Question::Cut(Task::Solve),
        proto::Task::Verify => {
            Question::Cut(Task::Verify { at_least: result.at_least.parse().ok()? })
        }
        proto::Task::Bisect => Question::Cut(Task::Bisect { size: result.size.try_into().ok()? }),
        proto::Task::Maxcut => Question::Cut(Task::Maxcut),
        proto::Task::Bounds => Question::Bounds,
        proto::Task::Unspecified => return None,
    };
    let proto::Usage { cpu_rounds, gpu_rounds, fallbacks } = result.usage.unwrap_or_default();
    Some(Answer {
        index: None,
        question,
        objective: result.objective().specified()?,
        status: result.status().specified()?,
        vertices: result.graph.as_ref()?.vertices,
        edges: result.graph.as_ref()?.edges,
        seconds: result.seconds,
        usage: Usage { cpu_rounds, gpu_rounds, fallbacks },
        warnings: result.warnings.clone(),
        finding: match question {
            Question::Cut(_) => Finding::Cut(Box::new(best_cut(result)?)),
            Question::Bounds => Finding::Bounds(bounds(result.bounds?)),
        },
    })
}

fn best_cut(result: JobResult) -> Option<BestCut> {
    let split = match &result.split {
        None => None,
        Some(split) => Some(Split {
            lower: Exact::parse(&split.lower)?,
            upper: Exact::parse(&split.upper)?,
            survivors: split.survivors,
            solved_in_root: split.solved_in_root,
            nodes: split.nodes,
            elimination_seconds: split.elimination_seconds,
        }),
    };
    let steps = result.dinkelbach.iter().map(|step| {
        let [gamma, cut, size] =
            [&step.gamma, &step.cut, &step.size].map(|text| Exact::parse(text));
        Some(Step { gamma: gamma?, cut: cut?, size: size?, nodes: step.nodes })
    });
    Some(BestCut {
        lower: Exact::parse(&result.lower)?,
        upper: Exact::parse(&result.upper)?,
        rounded: result.graph.as_ref()?.rounded,
        probable: Probable::of(result.probable_lower, result.error_probability),
        max_size: Exact::parse(&result.max_size),
        automorphisms: Some(result.automorphisms.clone()).filter(|order| !order.is_empty()),
        verdict: result.verdict().specified(),
        nodes: result.nodes,
        disconnected: result.disconnected,
        split,
        dinkelbach: steps.collect::<Option<_>>()?,
        set: result.labels,
    })
}

fn bounds(report: proto::BoundsReport) -> Bounds {
    let proto::BoundsReport { spectral, sdp_bqp, mincut, cheap, dnn, sizes } = report;
    let sizes = sizes.iter().map(|row| Size {
        size: row.size,
        upper: Exact::parse(&row.upper),
        cheap: Exact::parse(&row.cheap),
        dnn: Exact::parse(&row.dnn),
    });
    Bounds { spectral, sdp_bqp, mincut, cheap, dnn, sizes: sizes.collect() }
}
