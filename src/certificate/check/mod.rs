//! The trusted part of the checker: a verdict rests on this directory, on `Graph` and on `Ratio`.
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
mod routing;
mod sdp;
mod tree;

use std::io::{self, Read};

pub(crate) use self::{
    floor::Curve,
    fragment::{Finding, Fragment},
};
use self::{question::Question, read::Reader, tree::Walk};
use super::{Claim, Subject};
use crate::graph::{Graph, Ratio};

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

/// Checks a certificate, and gives the claim that it proves about `graph`.
pub(crate) fn check(graph: &Graph, mut certificate: impl Read) -> Result<Claim, Rejection> {
    let mut reader = Reader::new(&mut certificate, graph);
    let claim = reader.header()?;
    require!(graph.weights().iter().all(|&weight| weight > 0), "the graph has a negative weight");
    let question = Question::new(graph, Some(claim.subject), claim.lower);
    let mut sizes = (1, question.total / 2);
    if let Subject::Bisection { size } = claim.subject {
        require!((1..=sizes.1 as u64).contains(&size), "no cut has a smaller side of size {size}");
        sizes = (size as i64, size as i64);
    }
    check_witness(&question, &claim)?;
    require!(claim.lower <= claim.upper, "the lower bound exceeds the upper bound");

    // No cut has a negative value, so such a bound leaves no size to exclude.
    let mut live = Vec::new();
    if claim.lower > Ratio::ZERO {
        require!(!question.vertex_weights.contains(&0), "an isolated vertex makes the value 0");
        live.push(sizes);
    }
    Walk::new(&question, live).run(&mut reader)?;
    reader.end()?;
    Ok(claim)
}

fn check_witness(question: &Question, claim: &Claim) -> Checked {
    let mut side = vec![false; question.graph.vertex_count()];
    claim.witness.iter().for_each(|&v| side[v as usize] = true);
    require!(side.contains(&true) && side.contains(&false), "the witness leaves a side empty");
    let members = question.vertex_weights.iter().zip(&side).filter(|(_, inside)| **inside);
    let inside: i64 = members.map(|(weight, _)| weight).sum();
    let size = inside.min(question.total - inside);
    if let Subject::Bisection { size: wanted } = claim.subject {
        require!(size as u64 == wanted, "the witness has size {size}, not {wanted}");
    }
    // A side without volume has no edges; its value is 0.
    let value = Ratio::new(question.graph.cut_weight(&side), question.denominator(size).max(1));
    require!(value == claim.upper, "the witness has the value {value}, not {}", claim.upper);
    Ok(())
}
