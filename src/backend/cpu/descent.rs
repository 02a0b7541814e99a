//! L-BFGS with a backtracking line search, for a [`Descent`] round. The work on rows is in [`Part`].

use pulp::Arch;

use super::{
    Threads,
    part::{self, Kept, Order, Own, Part, Shared, WideRow},
    simd::vectorised,
    team::Team,
};
use crate::backend::{Descent, LANES};

const MEMORY: usize = Descent::MEMORY;
/// The share of the predicted decrease that a step must achieve.
const ARMIJO: f64 = 1e-4;
/// Rounding noise in a value, relative to it and the order; without the allowance good steps fail.
const NOISE: f64 = 1e-7;
const BACKTRACKS: usize = 8;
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
    let mut lbfgs = Lbfgs { step_scale: job.step_scale, ..Lbfgs::default() };
    Team::gather(parts, |team| lbfgs.minimise(input, team));

    (job.value, job.residual, job.beta) = (lbfgs.value, lbfgs.residual, lbfgs.beta);
    (job.steps, job.step_scale) = (lbfgs.taken, lbfgs.step_scale);
    floats(&lbfgs.sum)[..job.sum_columns()].clone_into(&mut job.sum);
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

type Parts<'a, 'b> = Team<'a, Part<'b>>;

#[derive(Default)]
struct Lbfgs {
    /// `d.y` for each slot of the rings, and how many pairs have entered them.
    curvatures: [f32; MEMORY],
    count: usize,
    step_scale: f32,
    taken: usize,
    /// At the latest trial, which in the end is the point.
    value: f64,
    residual: f32,
    beta: f32,
    sum: WideRow,
}

impl Lbfgs {
    fn minimise(&mut self, job: &Descent, team: &mut Parts) {
        // The first pass through the loop only evaluates the starting point.
        let (mut value, mut slope, mut length) = (f64::INFINITY, 0.0, 0.0);
        let mut failures = 0;
        loop {
            self.evaluate(job, team, length);
            let noise = NOISE * (self.value.abs() + job.weights.len() as f64);
            if length == 0.0 || self.value <= value + ARMIJO * f64::from(length * slope) + noise {
                self.accept(job, team, length > 0.0);
                value = self.value;
                if self.taken == job.steps || failures > BACKTRACKS || self.residual < job.tolerance
                {
                    return;
                }
                (slope, length, failures) = (self.choose_direction(job, team), 1.0, 0);
            } else {
                failures += 1;
                // The minimum of the parabola through what is known, kept within safe factors.
                let excess = (self.value - value) as f32 - length * slope;
                let factor = -0.5 * length * slope / excess;
                length *= if factor > 0.1 { factor.min(0.5) } else { 0.1 };
                if failures > BACKTRACKS {
                    length = 0.0;
                }
            }
        }
    }

    fn evaluate(&mut self, job: &Descent, team: &mut Parts, length: f32) {
        self.sum = team.order(&Order::Try(length)).row;
        let excess = inner(job, &self.sum, &self.sum) - job.balance;
        self.beta = job.beta + job.balance_penalty * excess;
        let balance = 0.5 * (job.beta + self.beta) * excess;
        self.value = team.order(&Order::Evaluate).numbers[0] + f64::from(balance);
    }

    /// Moves to the trial, and if that is a step, learns from it.
    fn accept(&mut self, job: &Descent, team: &mut Parts, is_step: bool) {
        let mut pull = self.sum;
        floats_mut(&mut pull).iter_mut().for_each(|entry| *entry *= self.beta);
        self.residual = team.order(&Order::Differentiate(pull)).numbers[0] as f32;
        let slot = self.count % MEMORY;
        let answer = team.order(&Order::Accept(is_step.then_some(slot)));
        if !is_step {
            return;
        }
        self.taken += 1;
        let [curvature, squares] = answer.numbers.map(|number| number as f32);
        let squares = squares - inner(job, &answer.row, &damped(job, &answer.row));
        if curvature > 1e-12 && squares > 0.0 {
            self.curvatures[slot] = curvature;
            self.count += 1;
            self.step_scale = curvature / squares;
        } else {
            // The function is concave along the step: forget the model, and stride further.
            self.count = 0;
            self.step_scale = (2.0 * self.step_scale).min(1e3);
        }
    }

    /// The two-loop recursion. Each order also takes the inner product that the next one needs, and
    /// the last gives the slope.
    fn choose_direction(&self, job: &Descent, team: &mut Parts) -> f32 {
        let ages = self.count.saturating_sub(MEMORY)..self.count;
        let slot = |age: usize| ages.contains(&age).then_some(age % MEMORY);
        let step_before = |age: usize| slot(age.wrapping_sub(1)).map(Kept::Step);
        let change = |age: usize| slot(age).map_or(Kept::Gradient, Kept::Change);
        let mut alphas = [0.0; MEMORY];
        let mut answer = team.order(&Order::Begin(step_before(ages.end)));
        for (age, slot) in ages.clone().rev().map(|age| (age, age % MEMORY)) {
            alphas[slot] = answer.numbers[0] as f32 / self.curvatures[slot];
            answer = team.order(&Order::Add(Kept::Change(slot), -alphas[slot], step_before(age)));
        }
        let pull = damped(job, &answer.row);
        answer = team.order(&Order::Precondition(pull, -self.step_scale, change(ages.start)));
        for (age, slot) in ages.clone().map(|age| (age, age % MEMORY)) {
            let factor = -alphas[slot] - answer.numbers[0] as f32 / self.curvatures[slot];
            answer = team.order(&Order::Add(Kept::Step(slot), factor, Some(change(age + 1))));
        }
        answer.numbers[0] as f32
    }
}

fn floats(row: &WideRow) -> &[f32] {
    bytemuck::cast_slice(row)
}

fn floats_mut(row: &mut WideRow) -> &mut [f32] {
    bytemuck::cast_slice_mut(row)
}

fn inner(job: &Descent, a: &WideRow, b: &WideRow) -> f32 {
    floats(a)[..job.sum_columns()].iter().zip(floats(b)).map(|(a, b)| a * b).sum()
}

/// `damping` times a row.
fn damped(job: &Descent, row: &WideRow) -> WideRow {
    let mut pull = WideRow::default();
    vectorised(
        #[inline(always)]
        || {
            for (j, factor) in floats(row)[..job.damping.rows()].iter().enumerate() {
                let entries = floats_mut(&mut pull).iter_mut().zip(job.damping.row(j));
                entries.for_each(|(entry, damping)| *entry += factor * damping);
            }
        },
    );
    pull
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::samples::Sample;

    #[test]
    fn parts_and_instruction_sets_change_only_the_rounding() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        let mut scratch = Scratch::default();
        for (order, rank, count) in [(3, 16, 1), (41, 32, 0), (90, 48, 700), (37, 128, 101)] {
            let sample = Sample::descent(order, rank, 6, count, 8);
            for (arch, parts) in [(Arch::Scalar, 1), (Arch::new(), 2), (Arch::new(), 5)] {
                let Sample::Descent(mut job) = sample.clone() else { unreachable!() };
                pool.install(|| run(&mut job, &mut scratch, arch, parts));
                assert_eq!(job.steps, 8);
                let error = sample.error_of(&Sample::Descent(job));
                assert!(error < 0.01, "order {order}, {parts} parts: {error}");
            }
        }
    }
}
