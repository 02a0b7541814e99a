//! The bytes of a certificate. Nothing here is trusted: the checker has its own reader.

use std::io::{self, BufWriter, Write};

use flate2::CrcWriter;

use super::{
    Branch, Claim, SdpStep, Step, Subject,
    fingerprint::{fingerprint, unsigned},
    proof::{MAGIC, VERSION, tag},
};
use crate::graph::{Graph, Objective};

/// Writes the header, whatever `tree` writes, and the end marker with the checksum.
pub(super) fn certificate<E: From<io::Error>>(
    graph: &Graph,
    claim: &Claim,
    out: impl Write,
    tree: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let mut out = BufWriter::with_capacity(1 << 15, CrcWriter::new(out));
    out.write_all(&header(graph, claim))?;
    tree(&mut out)?;
    out.write_all(&[tag::END])?;
    let mut out = out.into_inner().map_err(io::IntoInnerError::into_error)?;
    out.write_all(&out.crc().sum().to_le_bytes())?;
    Ok(out.flush()?)
}

fn header(graph: &Graph, claim: &Claim) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    out.push(VERSION);
    match claim.subject {
        Subject::Ratio(Objective::Expansion) => out.push(0),
        Subject::Ratio(Objective::Conductance) => out.push(1),
        Subject::Ratio(Objective::Sparsest) => out.push(2),
        Subject::Bisection { size } => {
            out.push(3);
            unsigned(&mut out, size);
        }
    }
    for bound in [claim.lower, claim.upper] {
        signed(&mut out, bound.numerator());
        signed(&mut out, bound.denominator());
    }
    count(&mut out, graph.vertex_count());
    count(&mut out, graph.edge_count());
    out.extend(fingerprint(graph));
    gaps(&mut out, &claim.witness);
    out
}

pub(super) fn step(out: &mut Vec<u8>, step: &Step) {
    match step {
        Step::MinCut { weight } => {
            out.push(tag::MIN_CUT);
            signed(out, *weight);
        }
        Step::Flow { anchor, scale, slopes } => {
            out.push(tag::FLOW);
            unsigned(out, *anchor);
            signed(out, *scale);
            count(out, slopes.len());
            slopes.iter().for_each(|&slope| signed(out, slope));
        }
        Step::Routing { scale, commodities } => {
            out.push(tag::ROUTING);
            signed(out, *scale);
            count(out, commodities.len());
            for commodity in commodities {
                unsigned(out, commodity.hub);
                signed(out, commodity.rate);
                gaps(out, &commodity.flows.iter().map(|&(edge, _)| edge).collect::<Vec<_>>());
                commodity.flows.iter().for_each(|&(_, flow)| signed(out, flow));
            }
        }
        Step::Paths { scale, rate } => {
            out.push(tag::PATHS);
            signed(out, *scale);
            signed(out, *rate);
        }
        Step::Sdp(step) => sdp(out, step),
        Step::Enumerate => out.push(tag::ENUMERATE),
    }
}

fn sdp(out: &mut Vec<u8>, step: &SdpStep) {
    out.push(tag::SDP);
    unsigned(out, step.scale_bits);
    unsigned(out, step.unit_bits);
    signed(out, step.beta);
    out.push(step.sign_row.is_some().into());
    if let Some(weight) = step.sign_row {
        signed(out, weight);
    }
    count(out, step.diagonal.len());
    step.diagonal.iter().for_each(|&entry| signed(out, entry));
    count(out, step.inequalities.len());
    for inequality in &step.inequalities {
        gaps(out, &inequality.terms);
        signed(out, inequality.lambda);
    }
}

pub(super) fn branch(out: &mut Vec<u8>, branch: &Branch) {
    match branch {
        Branch::Pair { u, v } => {
            out.push(tag::PAIR);
            unsigned(out, *u);
            unsigned(out, *v);
        }
        Branch::Sizes { starts } => {
            out.push(tag::SIZES);
            gaps(out, starts);
        }
        Branch::Packing { groups } => {
            out.push(tag::PACKING);
            count(out, groups.len());
            for group in groups {
                count(out, group.len());
                for &(u, v) in group {
                    unsigned(out, u);
                    unsigned(out, v);
                }
            }
        }
    }
}

/// An ascending list, as its length and its differences.
fn gaps<T: Copy + Into<u64>>(out: &mut Vec<u8>, list: &[T]) {
    count(out, list.len());
    let mut previous = 0;
    for &item in list {
        unsigned(out, item.into().wrapping_sub(previous));
        previous = item.into();
    }
}

fn count(out: &mut Vec<u8>, count: usize) {
    unsigned(out, count as u64);
}

#[inline]
fn signed(out: &mut Vec<u8>, number: impl Into<i128>) {
    let number = number.into();
    unsigned(out, ((number << 1) ^ (number >> 127)) as u128);
}
