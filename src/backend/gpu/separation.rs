//! A [`Separation`] round on the device: the Gram matrix, and then one search a thread.

use bytemuck::{Pod, Zeroable};

use super::{
    Failure,
    descent::half_words,
    kernel::{LONGEST_LOOP, THREADS, kernel},
    packet::{Cost, Kind, Packet},
};
use crate::backend::{
    Separation, Terms,
    separation::{Candidate, select},
};

/// Words of a search's result: an inequality in half words, and its violation.
const RESULT: usize = 6;
/// Violations that the spot check recomputes.
const SAMPLES: usize = 8;

/// Twin of `Job` in shaders/shared/separation.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    rows: u32,
    /// Quads in a vector, and in a row of the Gram matrix.
    width: u32,
    span: u32,
    triangles: u32,
    searches: u32,
    /// Active inequalities.
    count: u32,
    widest: u32,
    passes: u32,
    /// The most swaps of one search that the limit on its loops allows.
    swaps: u32,
    seed: u32,

    // Offsets in `words`.
    vectors: u32,
    terms: u32,
}

fn searches(job: &Separation) -> (usize, usize) {
    match job.vectors.rows() {
        0..3 => (0, 0),
        _ => (job.effort.triangles, if job.active.is_empty() { 0 } else { job.effort.offspring }),
    }
}

pub(super) fn cost(job: &Separation) -> Cost {
    let ((triangles, offspring), rows) = (searches(job), job.vectors.rows());
    // An offspring has about six terms, and scans the rows twice for each.
    let work = rows * (job.vectors.values().len() + 4 * triangles + 64 * offspring);
    Cost { kind: Kind::Separation, dispatches: 2, work: work as u64 }
}

pub(super) fn pack(job: &Separation) -> Packet {
    let ((triangles, offspring), rows) = (searches(job), job.vectors.rows());
    let (mut packet, span) = (Packet::new(cost(job), 1), rows.div_ceil(4));
    packet.words.reserve(job.vectors.values().len() + 5 * job.active.len());
    let layout = Job {
        rows: rows as u32,
        width: job.vectors.columns() as u32 / 4,
        span: span as u32,
        triangles: triangles as u32,
        searches: (triangles + offspring) as u32,
        count: job.active.len() as u32,
        widest: job.effort.widest.min(rows) as u32,
        passes: Separation::PASSES as u32,
        swaps: (LONGEST_LOOP / ((span + 2) * (Terms::WIDEST + 2))).saturating_sub(1) as u32,
        seed: job.seed as u32,
        vectors: packet.input(job.vectors.values()),
        terms: packet.words.len() as u32,
    };
    job.active.iter().for_each(|inequality| _ = packet.input(&half_words(inequality)));
    packet.set_job(&layout);
    packet.reserve_quads(rows * span);
    packet.results = RESULT * (triangles + offspring);
    packet.each_step = vec![
        kernel!("separation/gram").over((rows * span).div_ceil(THREADS), 1),
        kernel!("separation/search").over((triangles + offspring).div_ceil(THREADS), 1),
    ];
    packet
}

/// Any odd sum of distinct rows is a true inequality, so the spot check only has to keep useless ones out.
pub(super) fn unpack(job: &mut Separation, results: &[f32]) -> Result<(), Failure> {
    let rows = job.vectors.rows();
    let mut candidates = Vec::with_capacity(results.len() / RESULT);
    for &[ref words @ .., violation] in results.as_chunks::<RESULT>().0 {
        if violation <= Separation::LEAST_VIOLATION {
            continue;
        }
        let half = |at: usize| (words[at / 2].to_bits() >> (16 * (at % 2))) as u16;
        let (width, terms) = (half(0), std::array::from_fn(|at| half(at + 1)));
        if ![3, 5, 7, 9].contains(&width) || terms.iter().any(|term| usize::from(term / 2) >= rows)
        {
            return Err(Failure::Implausible);
        }
        candidates.push(Candidate { violation, width: width as u8, terms });
    }
    let mut samples = candidates.iter().step_by(candidates.len().div_ceil(SAMPLES).max(1));
    let hold = samples.all(|found| (job.violation(found.terms()) - found.violation).abs() < 1e-3);
    let found = select(candidates, (&job.active, rows), job.effort.most, job.seed);
    if !(hold && found.iter().all(|inequality| inequality.fits(rows))) {
        return Err(Failure::Implausible);
    }
    job.found = found;
    Ok(())
}
