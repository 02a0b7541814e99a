//! A [`Lanczos`] round on the device, in 60-bit fixed point.
//!
//! The matrix stays on the device. The vectors travel with each round, so that the CPU can take over at any time.

use std::{array::from_fn, sync::Arc};

use bytemuck::{Pod, Zeroable};

use super::{
    Failure, Resident,
    batch::LARGEST_BUFFER,
    fixed::{Fixed, UNIT, from_runs, to_runs},
    kernel::{Kernel, THREADS, kernel},
    packet::{Cost, Kind, Packet},
};
use crate::backend::{Lanczos, Runs};

/// These mirror shaders/shared/lanczos.wgsl: a workgroup's rows, its partial sums, and a step's record.
const SHARE: usize = 16 * THREADS;
const PARTIALS: usize = 5;
const RECORD: usize = 4;
/// Words in a slab.
const CAPACITY: usize = LARGEST_BUFFER as usize / 4;

/// Twin of `Job` in shaders/shared/lanczos.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    rows: u32,
    /// Workgroups that share the rows.
    groups: u32,

    // Offsets in `words`.
    spike_weight: u32,
    /// The last round's last `beta`.
    back: u32,
    /// The current vector, and then the previous one.
    start: u32,

    // Offsets in `quads`.
    vectors: u32,
    /// Each segment's product with the current vector.
    segments: u32,
    partials: u32,
}

fn resident(job: &Lanczos) -> &Arc<Resident> {
    job.matrix.resident.get_or_init(|| Arc::new(Resident::new(&job.matrix, CAPACITY)))
}

/// A round that stays on the CPU has its cost taken too, so this must not make the device's form.
pub(super) fn cost(job: &Lanczos) -> Cost {
    let (rows, entries) = (job.current.len(), job.matrix.values.len());
    let slabs = job.matrix.resident.get().map_or(1, |resident| resident.slabs.len() - 1);
    let work = job.steps * Lanczos::RUNS * (entries + 9 * rows);
    Cost { kind: Kind::Lanczos, dispatches: job.steps * (slabs + 3) + 2, work: work as u64 }
}

fn back(job: &Lanczos, resident: &Resident) -> Runs {
    job.coefficients.last().map_or(Runs::default(), |last| last.1.map(|beta| beta / resident.scale))
}

pub(super) fn pack(job: &Lanczos) -> Packet {
    let (resident, rows) = (resident(job), job.current.len());
    let (mut packet, groups) = (Packet::new(cost(job), job.steps), rows.div_ceil(SHARE));
    let layout = Job {
        rows: rows as u32,
        groups: groups as u32,
        spike_weight: packet.input(&from_runs(&[resident.spike_weight; Lanczos::RUNS])),
        back: packet.input(&from_runs(&back(job, resident))),
        start: packet.words.len() as u32,
        vectors: packet.reserve_quads(4 * rows),
        segments: packet.reserve_quads(2 * resident.segments),
        partials: packet.reserve_quads(2 * PARTIALS * groups),
    };
    packet.words.reserve(16 * rows);
    job.current.iter().chain(&job.previous).for_each(|row| _ = packet.input(&from_runs(row)));
    packet.set_job(&layout);
    packet.results = 8 * (RECORD * job.steps + 2 * rows);

    let on_rows = |kernel: Kernel| kernel.over(groups, 1).with_slab(0);
    let on_slab = |slab| {
        kernel!("lanczos/segments")
            .over(resident.segments_in(slab).div_ceil(THREADS), 1)
            .with_slab(slab)
    };
    let rest = [
        kernel!("lanczos/combine"),
        kernel!("lanczos/orthogonalise"),
        kernel!("lanczos/normalise"),
    ];
    packet.before = vec![on_rows(kernel!("lanczos/load"))];
    packet.each_step = (1..resident.slabs.len()).map(on_slab).chain(rest.map(on_rows)).collect();
    packet.after = vec![on_rows(kernel!("lanczos/store"))];
    packet.resident = Some(Arc::clone(resident));
    packet
}

fn products(vectors: &[Runs], other: &[f64]) -> Runs {
    let add = |sums: Runs, (row, x): (&Runs, &f64)| from_fn(|run| sums[run] + row[run] * x);
    vectors.iter().zip(other).fold(Runs::default(), add)
}

/// The spot check covers every step: the products of its vectors with the probe must obey the recurrence.
/// Those of the first and the last vectors are formed here.
pub(super) fn unpack(job: &mut Lanczos, results: &[f32]) -> Result<(), Failure> {
    let resident = Arc::clone(resident(job));
    let Resident { probe, image, scale, .. } = &*resident;
    let (records, vectors) = bytemuck::cast_slice::<_, Fixed>(results).split_at(RECORD * job.steps);
    let records: Vec<[Runs; RECORD]> =
        records.as_chunks().0.iter().map(|record| record.each_ref().map(to_runs)).collect();
    let (current, previous) = vectors.split_at(job.current.len());
    let [current, previous]: [Vec<_>; 2] =
        [current, previous].map(|rows| rows.iter().map(to_runs).collect());

    let tolerance = 16.0 * UNIT * (probe.len() + 4096) as f64;
    let close = |a: Runs, b: Runs| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= tolerance);
    let along = records.iter().map(|record| record[1]).chain([products(&current, probe)]);
    let along: Vec<_> = [products(&job.previous, probe)].into_iter().chain(along).collect();
    let mut back = back(job, &resident);
    let steps_hold =
        records.iter().zip(along.array_windows()).all(|(record, [last, own, next])| {
            let &[beta, _, image, alpha] = record;
            let back = std::mem::replace(&mut back, beta);
            let rest = from_fn(|run| image[run] - alpha[run] * own[run] - back[run] * last[run]);
            beta.iter().all(|&beta| beta > 0.0) && close(from_fn(|run| beta[run] * next[run]), rest)
        });
    let length = |run: usize| current.iter().map(|row| row[run] * row[run]).sum::<f64>().sqrt();
    let ends_hold = close(along[1], products(&job.current, probe))
        && records.first().is_some_and(|first| close(first[2], products(&job.current, image)))
        && close(along[job.steps], products(&previous, probe))
        && (0..Lanczos::RUNS).all(|run| length(run) < Lanczos::LONGEST);
    if !(steps_hold && ends_hold) {
        return Err(Failure::Implausible);
    }
    let unscaled = |runs: &Runs| runs.map(|value| value * scale);
    job.coefficients
        .extend(records.iter().map(|[beta, .., alpha]| (unscaled(alpha), unscaled(beta))));
    (job.current, job.previous, job.error) = (current, previous, resident.error);
    Ok(())
}
