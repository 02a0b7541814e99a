//! The trusted part of the checker: a verdict rests on this directory, on `Graph` with its `Enclosure`, and on `Ratio`.
//!
//! It uses integers alone. A number from the certificate meets checked arithmetic, or is first held
//! to a bound that a comment states. Sums of the graph's own weights cannot overflow, because
//! `Graph` keeps their total within 2^40 and has at most 2^24 vertices.

mod classes;
mod enumerate;
mod floor;
mod flow;
mod fragment;
mod mincut;
mod paths;
mod question;
mod read;
mod rounding;
mod routing;
mod sdp;
mod sparse;
mod symmetry;
mod tree;
mod trees;

use std::io::{self, Read};

pub(crate) use self::{
    floor::Curve,
    fragment::{Finding, Fragment},
};
use self::{question::Question, read::Reader, tree::Walk};
use super::{Claim, SparseStep, Subject};
use crate::graph::{Graph, Objective, Ratio};

/// Why a certificate was not accepted.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Rejection {
    /// It does not prove its claim about this graph. The text names the first step that fails.
    #[error("{0}")]
    Invalid(String),
    /// It could not be read, so nothing is known about it.
    #[error("cannot read the certificate: {0}")]
    Io(#[from] io::Error),
}

impl Rejection {
    fn at(self, place: impl FnOnce() -> String) -> Self {
        match self {
            Self::Invalid(reason) => Self::Invalid(format!("{}: {reason}", place())),
            failure => failure,
        }
    }
}

type Checked<T = ()> = Result<T, Rejection>;

macro_rules! require {
    ($condition:expr, $($reason:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::certificate::Rejection::Invalid(format!($($reason)+)));
        }
    };
}
use require;

/// The result of checked arithmetic.
#[inline]
fn fits<T>(number: Option<T>) -> Checked<T> {
    number.ok_or_else(|| Rejection::Invalid("a number overflows".into()))
}

/// So many bytes of a version 1 certificate say which graph it is for.
pub(crate) const GRAPH_NAMED_WITHIN: u64 = 256;

/// Whether a certificate with this `start` has version 1 and names `graph`. It may still be invalid.
pub(crate) fn is_version_1_for(graph: &Graph, mut start: &[u8]) -> bool {
    let mut reader = Reader::new(&mut start, graph);
    let header = reader.header(graph);
    reader.version == 1
        && !matches!(header, Err(Rejection::Invalid(reason)) if reason.contains("another graph"))
}

/// Checks a certificate, and gives the claim that it proves about `graph`.
pub(crate) fn check(graph: &Graph, mut certificate: impl Read) -> Result<Claim, Rejection> {
    let mut reader = Reader::new(&mut certificate, graph);
    let (claim, roundings) = reader.header(graph)?;
    require!(graph.weights().iter().all(|&weight| weight > 0), "the graph has a negative weight");
    require!(claim.lower <= claim.upper, "the lower bound exceeds the upper bound");
    let mut side = vec![false; graph.vertex_count()];
    claim.witness.iter().for_each(|&v| side[v as usize] = true);
    require!(side.contains(&true) && side.contains(&false), "the witness leaves a side empty");
    if let Subject::Bisection { size } = claim.subject {
        let smaller = claim.witness.len().min(side.len() - claim.witness.len());
        require!(
            size <= side.len() as u64 / 2 && size > 0,
            "no cut has a smaller side of size {size}"
        );
        require!(smaller as u64 == size, "the witness has size {smaller}, not {size}");
        require!(claim.max_size.is_none(), "a bisection has one size, and no largest");
    }
    match roundings {
        None => check_exact(graph, &claim, &side, &mut reader)?,
        Some(count) => rounding::check(graph, &claim, &side, count, &mut reader)?,
    }
    reader.end()?;
    Ok(claim)
}

/// Whether a certificate's check would confirm this step. It is false too once `go_on` says no.
pub(crate) fn confirms_sparse(
    graph: &Graph,
    vertex_weights: &[i64],
    step: &SparseStep,
    go_on: &dyn Fn() -> bool,
) -> bool {
    sparse::confirm(graph, vertex_weights, step, go_on).is_ok()
}

fn check_exact(graph: &Graph, claim: &Claim, witness: &[bool], reader: &mut Reader) -> Checked {
    let mut question = Question::new(graph, Some(claim.subject), claim.lower);
    let total = question.total;
    require!(question.has_linear_denominator() || total < 1 << 31, "these sizes need rounding");
    let members = question.vertex_weights.iter().zip(witness).filter(|(_, inside)| **inside);
    let inside: i64 = members.map(|(weight, _)| weight).sum();
    let size = inside.min(total - inside);
    let largest =
        claim.max_size.map_or(total, |most| most.numerator().div_euclid(most.denominator()));
    require!(size <= largest, "the witness has size {size}, which is above the largest");

    // A normalized cut is the total volume times the ratio that the tree is about.
    let normalized = claim.subject == Subject::Ratio(Objective::Normalized);
    let factor = Ratio::from(if normalized { total.max(1) } else { 1 }).to_fraction();
    question.bound = fits(Ratio::above(&(claim.lower.to_fraction() / &factor)))?;
    // A side without volume has no edges; its value is 0.
    let value = Ratio::new(graph.cut_weight(witness), question.denominator(size).max(1));
    let value = value.to_fraction() * factor;
    require!(
        value == claim.upper.to_fraction(),
        "the witness has the value {value}, not {}",
        claim.upper
    );

    // No cut has a negative value, so such a bound leaves no size to exclude.
    let mut live = Vec::new();
    if claim.lower > Ratio::ZERO {
        require!(!question.vertex_weights.contains(&0), "an isolated vertex makes the value 0");
        live.push(match claim.subject {
            Subject::Bisection { .. } => (size, size),
            Subject::Ratio(_) => (1, largest.min(total / 2)),
        });
    }
    Walk::new(&question, live).run(reader)
}
