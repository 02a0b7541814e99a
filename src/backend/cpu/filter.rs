//! The Chebyshev recurrence of a [`Filter`] round.

use faer::{Accum, MatMut, Par, linalg::matmul::matmul};

use crate::backend::{Block, Filter};

pub(super) fn run(job: &mut Filter) {
    let (order, columns) = (job.block.rows(), job.block.columns());
    let (centre, radius) = ((job.high + job.low) / 2.0, (job.high - job.low) / 2.0);
    let matrix = job.matrix.view().subcols(0, order);
    let mut previous = Block::zeros(order, columns);
    for step in 0..job.degree {
        // T_(j+1) = 2 A T_j - T_(j-1), where A maps `high` to -1 and `low` to 1, and T_1 = A T_0.
        let factor = if step == 0 { 1.0 } else { 2.0 } / radius;
        for (old, current) in previous.values_mut().iter_mut().zip(job.block.values()) {
            *old = factor * centre * current - *old;
        }
        let next = MatMut::from_row_major_slice_mut(previous.values_mut(), order, columns);
        matmul(next, Accum::Add, matrix, job.block.view(), -factor, Par::Seq);
        std::mem::swap(&mut previous, &mut job.block);
    }
}
