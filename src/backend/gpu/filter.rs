//! A [`Filter`] round on the device: one tiled product a degree or, if it is small, all in one workgroup.

use bytemuck::{Pod, Zeroable};

use super::{
    Failure,
    kernel::{LONGEST_LOOP, kernel, whole_rounds},
    packet::{Cost, Kind, Matrix, Packet},
};
use crate::backend::{Block, Filter};

/// Twin of `Job` in shaders/shared/filter.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    matrix: Matrix,
    block: Matrix,
    centre: f32,
    radius: f32,
    degree: u32,
}

/// Threads in the workgroup of shaders/filter/whole.wgsl.
const GROUP: usize = 256;

fn is_small(job: &Filter) -> bool {
    let quads = (job.block.values().len() / 4).div_ceil(GROUP);
    whole_rounds() && job.degree.max(1) * (2 + quads * (job.block.rows() + 2)) <= LONGEST_LOOP / 2
}

pub(super) fn cost(job: &Filter) -> Cost {
    let work = job.degree * job.block.rows() * job.block.values().len();
    let (kind, steps) =
        if is_small(job) { (Kind::SmallFilter, 1) } else { (Kind::Filter, job.degree) };
    Cost { kind, dispatches: steps + 2, work: work as u64 }
}

pub(super) fn pack(job: &Filter) -> Packet {
    let mut packet = Packet::new(cost(job), if is_small(job) { 1 } else { job.degree });
    let (matrix, block) = (packet.load(&job.matrix), packet.load(&job.block));
    packet.reserve_quads(block.quads());
    let (centre, radius) = interval(job);
    packet.set_job(&Job { matrix, block, centre, radius, degree: job.degree as u32 });
    let (down, across) = block.tiles();
    packet.each_step = vec![if is_small(job) {
        kernel!("filter/whole").over(1, 1)
    } else {
        kernel!("filter/filter").over(down, across)
    }];
    let last = block.start as usize + job.degree % 2 * block.quads();
    packet.store(last..last + block.quads());
    packet
}

/// The filter is linear, so the sum of the columns must come out as the sum of the results.
pub(super) fn unpack(job: &mut Filter, results: &[f32]) -> Result<(), Failure> {
    let columns = job.block.columns();
    let row_sums = |values: &[f32]| values.chunks(columns).map(|row| row.iter().sum()).collect();
    let (expected, found): (_, Vec<f32>) =
        (filter_vector(job, row_sums(job.block.values())), row_sums(results));
    let largest = |values: &[f32]| values.iter().fold(0f32, |most, value| most.max(value.abs()));
    let tolerance = 0.02 * largest(results).max(largest(job.block.values()));
    if !expected.iter().zip(found).all(|(expected, found)| (expected - found).abs() <= tolerance) {
        return Err(Failure::Implausible);
    }
    job.block.values_mut().copy_from_slice(results);
    Ok(())
}

fn interval(job: &Filter) -> (f32, f32) {
    ((job.high + job.low) / 2.0, (job.high - job.low) / 2.0)
}

fn filter_vector(job: &Filter, mut current: Vec<f32>) -> Vec<f32> {
    let (centre, radius) = interval(job);
    let mut previous = vec![0.0; current.len()];
    for step in 0..job.degree {
        let factor = if step == 0 { 1.0 } else { 2.0 } / radius;
        let product = times(&job.matrix, &current);
        for ((old, now), product) in previous.iter_mut().zip(&current).zip(product) {
            *old = factor * (centre * now - product) - *old;
        }
        std::mem::swap(&mut previous, &mut current);
    }
    current
}

/// A square matrix, padded with zero columns, times a vector.
pub(super) fn times(matrix: &Block, vector: &[f32]) -> Vec<f32> {
    let mut product = vec![0.0; matrix.rows()];
    faer::linalg::matmul::matmul(
        faer::ColMut::from_slice_mut(&mut product).as_mat_mut(),
        faer::Accum::Replace,
        matrix.view().subcols(0, vector.len()),
        faer::ColRef::from_slice(vector).as_mat(),
        1.0,
        faer::Par::Seq,
    );
    product
}
