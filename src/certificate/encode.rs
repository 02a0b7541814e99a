//! The bytes of a certificate. Nothing here is trusted: the checker has its own reader.

use std::io::{self, BufWriter, Write};

use flate2::CrcWriter;

use super::{
    Branch, Claim, Rounding, SdpStep, Step, Subject, TreeDemand, TreeStep,
    fingerprint::{fingerprint, unsigned},
    proof::{MAGIC, flag, tag},
};
use crate::graph::{Graph, Objective};

/// What follows a header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Body {
    /// One tree, whose rules are all in this version.
    Tree { version: u8 },
    /// This many roundings, each with its tree.
    Roundings(usize),
}

/// Writes the header, whatever `tree` writes, and the end marker with the checksum.
pub(super) fn certificate<E: From<io::Error>>(
    graph: &Graph,
    claim: &Claim,
    body: Body,
    out: impl Write,
    tree: impl FnOnce(&mut dyn Write) -> Result<(), E>,
) -> Result<(), E> {
    let mut out = BufWriter::with_capacity(1 << 15, CrcWriter::new(out));
    out.write_all(&header(graph, claim, body))?;
    tree(&mut out)?;
    out.write_all(&[tag::END])?;
    let mut out = out.into_inner().map_err(io::IntoInnerError::into_error)?;
    out.write_all(&out.crc().sum().to_le_bytes())?;
    Ok(out.flush()?)
}

fn header(graph: &Graph, claim: &Claim, body: Body) -> Vec<u8> {
    let rounded = if let Body::Roundings(_) = body { flag::ROUNDED } else { 0 };
    let flags = flag::of(graph, claim.subject) | rounded;
    let first_version = body == Body::Tree { version: 1 }
        && flags == 0
        && claim.max_size.is_none()
        && claim.subject != Subject::Ratio(Objective::Normalized);
    let mut out = MAGIC.to_vec();
    out.push(if first_version { 1 } else { 2 });
    match claim.subject {
        Subject::Ratio(Objective::Expansion) => out.push(0),
        Subject::Ratio(Objective::Conductance) => out.push(1),
        Subject::Ratio(Objective::Sparsest) => out.push(2),
        Subject::Ratio(Objective::Normalized) => out.push(4),
        Subject::Bisection { size } => {
            out.push(3);
            unsigned(&mut out, size);
        }
    }
    if !first_version {
        out.extend([flags, claim.max_size.is_some().into()]);
    }
    for bound in claim.max_size.into_iter().chain([claim.lower, claim.upper]) {
        signed(&mut out, bound.numerator());
        signed(&mut out, bound.denominator());
    }
    count(&mut out, graph.vertex_count());
    count(&mut out, graph.edge_count());
    out.extend(fingerprint(graph));
    gaps(&mut out, &claim.witness);
    if let Body::Roundings(roundings) = body {
        signed(&mut out, claim.exponent);
        count(&mut out, roundings);
    }
    out
}

pub(super) fn rounding(out: &mut Vec<u8>, rounding: &Rounding) {
    out.push(rounding.within.is_some().into());
    for exponent in rounding.within.into_iter().chain([rounding.edge_unit, rounding.size_unit]) {
        signed(out, exponent);
    }
    rounding.classes.iter().for_each(|class| unsigned(out, class.map_or(0, |class| class + 1)));
    count(out, rounding.sizes.len());
    rounding.sizes.iter().for_each(|&size| signed(out, size));
    count(out, rounding.edges.len());
    for &(u, v, weight) in &rounding.edges {
        unsigned(out, u);
        unsigned(out, v);
        signed(out, weight);
    }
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
        Step::Dominance { images } => permutation(out, tag::DOMINANCE, images),
        Step::Reflection { images } => permutation(out, tag::REFLECTION, images),
        Step::Trees(step) => trees(out, step),
        Step::Sparse(step) => {
            out.push(tag::SPARSE);
            unsigned(out, step.multipliers.scale_bits);
            unsigned(out, step.multipliers.unit_bits);
            signed(out, step.multipliers.beta);
            count(out, step.multipliers.diagonal.len());
            step.multipliers.diagonal.iter().for_each(|&entry| signed(out, entry));
            count(out, step.order.len());
            step.order.iter().for_each(|&v| unsigned(out, v));
        }
    }
}

fn trees(out: &mut Vec<u8>, step: &TreeStep) {
    out.push(tag::TREES);
    step.caps.iter().for_each(|&cap| signed(out, cap));
    count(out, step.rounds.len());
    for round in &step.rounds {
        unsigned(out, round.decay);
        signed(out, round.offset);
        out.push(round.cap);
        unsigned(out, round.rate);
        unsigned(out, round.shift);
        unsigned(out, round.multiplicity);
        count(out, round.lanes.len());
        for roots in &round.lanes {
            count(out, roots.len());
            roots.iter().for_each(|&root| unsigned(out, root));
        }
        count(out, round.floors.len());
        for floor in &round.floors {
            match floor.demand {
                TreeDemand::Capped(index) => out.push(index),
                TreeDemand::Pairs { density, bits } => {
                    out.push(TreeStep::CAPS as u8);
                    signed(out, density);
                    unsigned(out, bits);
                }
            }
            signed(out, floor.scale);
            signed(out, floor.rate);
            signed(out, floor.excess);
        }
    }
}

fn permutation(out: &mut Vec<u8>, tag: u8, images: &[u32]) {
    out.push(tag);
    count(out, images.len());
    images.iter().for_each(|&image| unsigned(out, image));
}

fn sdp(out: &mut Vec<u8>, step: &SdpStep) {
    out.push(if step.repeats_terms() { tag::INTEGER_SDP } else { tag::SDP });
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
        Branch::Packing { groups, multiplicity } => {
            if *multiplicity == 1 {
                out.push(tag::PACKING);
            } else {
                out.push(tag::WEIGHTED_PACKING);
                signed(out, *multiplicity);
            }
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
