//! A [`Descent`] round: divides it into parts, and gathers their results.

use pulp::Arch;

use super::{
    Threads,
    lbfgs::Lbfgs,
    part::{self, Own, Part, Shared},
    team::Team,
};
use crate::backend::{Descent, LANES};

/// Lanes of work in a step that keep a thread busy for longer than it takes to share them out.
const LANES_A_THREAD: usize = 10_000;
/// A part adds up a whole gradient of its own, so each must have this many terms a row.
const TERMS_A_ROW: usize = 8;
/// From this many lanes a round lasts so long that a thread is likely to come free in it.
const LONG_STEP: usize = 200_000;

#[derive(Debug, Default)]
pub(super) struct Scratch {
    own: Vec<Own>,
    shared: Vec<Shared>,
}

/// Into how many parts a round is best divided.
pub(super) fn part_count(job: &Descent, threads: Threads) -> usize {
    let rows = job.vectors.rows();
    let terms = job.cost.columns.len() / 3
        + job.wide.columns.len()
        + job.inequalities.iter().map(|b| b.width()).sum::<usize>();
    let lanes = (terms + TERMS_A_ROW * rows) * job.vectors.columns() / LANES;
    let expected =
        if lanes < LONG_STEP { threads.free } else { threads.free.max(threads.all.min(2)) };
    // Under an action, every part expands and folds all rows.
    let own = job.action.as_ref().map_or(rows * TERMS_A_ROW, |action| 2 * action.rows());
    (lanes / LANES_A_THREAD).min(terms / own).clamp(1, expected)
}

pub(super) fn run(job: &mut Descent, scratch: &mut Scratch, arch: Arch, count: usize) {
    scratch.own.resize_with(scratch.own.len().max(count), Own::default);
    scratch.shared.resize_with(scratch.own.len(), Shared::default);
    let (own, shared) = (&mut scratch.own[..count], &scratch.shared[..count]);
    let input = &*job;
    let row = |index| input.vectors.rows() * index / count;
    let wide = |index| input.wide_lambdas.len() * index / count;
    let parts = own.iter_mut().enumerate().map(|(index, own)| {
        let inequalities =
            first_inequality(input, index, count)..first_inequality(input, index + 1, count);
        Part {
            job: input,
            arch,
            index,
            rows: row(index)..row(index + 1),
            inequalities,
            wide: wide(index)..wide(index + 1),
            shared,
            own,
        }
        .ready()
    });
    let mut lbfgs = Lbfgs::new(job);
    Team::gather(parts, |team| lbfgs.minimise(input, team));

    (job.value, job.residual, job.beta) = (lbfgs.value, lbfgs.residual, lbfgs.beta);
    (job.steps, job.step_scale) = (lbfgs.taken, lbfgs.step_scale);
    bytemuck::cast_slice::<_, f32>(&lbfgs.sum)[..job.sum_columns()].clone_into(&mut job.sum);
    job.lambdas.clear();
    job.wide_lambdas.clear();
    job.diagonal.clear();
    let mut vectors = job.vectors.lanes_mut();
    for (own, shared) in own.iter().zip(shared) {
        job.lambdas.extend(&own.lambdas);
        job.wide_lambdas.extend(&own.wide_lambdas);
        job.diagonal.extend(&own.diagonal);
        let (rows, done) = (part::read(&shared.vectors), vectors);
        let (done, rest) = done.split_at_mut(rows.len());
        done.copy_from_slice(&rows);
        vectors = rest;
    }
}

/// Where a part's inequalities start. Wider ones come later and cost more, so the parts hold equally
/// many terms.
fn first_inequality(job: &Descent, index: usize, count: usize) -> usize {
    let widths = [3, 5, 7, 9];
    let ends = widths.map(|width| job.inequalities.partition_point(|b| b.width() <= width));
    let terms = 3 * ends[3] + ends[..3].iter().map(|end| 2 * (ends[3] - end)).sum::<usize>();
    let (mut wanted, mut first) = (terms * index / count, 0);
    for (width, end) in widths.into_iter().zip(ends) {
        let taken = (end - first).min(wanted / width);
        (first, wanted) = (first + taken, wanted - taken * width);
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::{cpu::simd::available, samples::Sample};

    #[test]
    fn parts_and_instruction_sets_change_only_the_rounding() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let mut scratch = Scratch::default();
        for (order, rank, count) in [(3, 16, 1), (41, 32, 0), (90, 48, 700), (37, 128, 101)] {
            // The smallest soon converges, after which its step scale is all rounding.
            let steps = order.min(8);
            let sample = Sample::descent(order, rank, 6, count, steps);
            let ways =
                available().into_iter().flat_map(|arch| [1, 2, 5].map(|parts| (arch, parts)));
            for (arch, parts) in ways {
                let Sample::Descent(mut job) = sample.clone() else { unreachable!() };
                pool.install(|| run(&mut job, &mut scratch, arch, parts));
                assert_eq!(job.steps, steps);
                let error = sample.error_of(&Sample::Descent(job));
                assert!(error < 0.01, "order {order}, {arch:?}, {parts} parts: {error}");
            }
        }
    }
}
