//! L-BFGS with a backtracking line search, for a [`Descent`] round.

use pulp::{Arch, Simd, WithSimd};

use super::{
    lagrangian::{Point, evaluate},
    simd::{Row, add_scaled, dot, long_dot, scale, zero},
};
use crate::backend::{Descent, LANES, Lane};

const MEMORY: usize = Descent::MEMORY;
/// The share of the predicted decrease that a step must achieve.
const ARMIJO: f64 = 1e-4;
/// Rounding noise in a value, relative to it and the order; without the allowance good steps fail.
const NOISE: f64 = 1e-7;
const BACKTRACKS: usize = 8;

#[derive(Debug, Default)]
pub(super) struct Scratch {
    point: Point,
    blocks: Vec<Lane>,
}

pub(super) fn run(job: &mut Descent, scratch: &mut Scratch, arch: Arch, threads: usize) {
    scratch.point.prepare(job, threads);
    scratch.blocks.resize((5 + 2 * MEMORY) * job.vectors.lanes().len(), Lane::default());
    match job.vectors.columns() / LANES {
        1 => arch.dispatch(Lbfgs::<1> { job, scratch, arch }),
        2 => arch.dispatch(Lbfgs::<2> { job, scratch, arch }),
        3 => arch.dispatch(Lbfgs::<3> { job, scratch, arch }),
        4 => arch.dispatch(Lbfgs::<4> { job, scratch, arch }),
        5 => arch.dispatch(Lbfgs::<5> { job, scratch, arch }),
        6 => arch.dispatch(Lbfgs::<6> { job, scratch, arch }),
        7 => arch.dispatch(Lbfgs::<7> { job, scratch, arch }),
        8 => arch.dispatch(Lbfgs::<8> { job, scratch, arch }),
        _ => unreachable!("a descent has at most Block::MAX_RANK columns"),
    }
}

struct Lbfgs<'a, const B: usize> {
    job: &'a mut Descent,
    scratch: &'a mut Scratch,
    arch: Arch,
}

/// The latest steps `s` and gradient changes `y`, in rings.
struct History<'a> {
    steps: [&'a mut [Lane]; MEMORY],
    changes: [&'a mut [Lane]; MEMORY],
    curvatures: [f32; MEMORY],
    count: usize,
}

impl<const B: usize> WithSimd for Lbfgs<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { job, scratch: Scratch { point, blocks }, arch } = self;
        let mut blocks = blocks.chunks_exact_mut(job.vectors.lanes().len());
        let mut next = |_| blocks.next().expect("the scratch was sized for these blocks");
        let [mut u, mut gradient, mut trial, mut trial_gradient, direction] =
            std::array::from_fn(&mut next);
        let (steps, changes) = (std::array::from_fn(&mut next), std::array::from_fn(&mut next));
        let mut history = History { steps, changes, curvatures: [0.0; MEMORY], count: 0 };

        trial.copy_from_slice(job.vectors.lanes());
        // The first pass through the loop only evaluates the starting point.
        let (mut value, mut slope, mut length) = (f64::INFINITY, 0.0, 0.0);
        let (mut taken, mut failures) = (0, 0);
        loop {
            let trial_value = evaluate::<S, B>(simd, arch, job, trial, trial_gradient, point);
            let noise = NOISE * (trial_value.abs() + job.weights.len() as f64);
            if length == 0.0 || trial_value <= value + ARMIJO * f64::from(length * slope) + noise {
                if length > 0.0 {
                    history.record::<S, B>(simd, job, [u, trial], [gradient, trial_gradient]);
                    taken += 1;
                }
                std::mem::swap(&mut u, &mut trial);
                std::mem::swap(&mut gradient, &mut trial_gradient);
                value = trial_value;
                job.residual = long_dot(simd, gradient, gradient);
                if taken == job.steps || failures > BACKTRACKS || job.residual < job.tolerance {
                    break;
                }
                history.direction::<S, B>(simd, job, gradient, direction);
                (slope, length, failures) = (long_dot(simd, gradient, direction), 1.0, 0);
            } else {
                failures += 1;
                // The minimum of the parabola through what is known, kept within safe factors.
                let excess = (trial_value - value) as f32 - length * slope;
                let factor = -0.5 * length * slope / excess;
                length *= if factor > 0.1 { factor.min(0.5) } else { 0.1 };
                if failures > BACKTRACKS {
                    length = 0.0;
                }
            }
            trial.copy_from_slice(u);
            if length > 0.0 {
                add_scaled(simd, trial, length, direction);
            }
        }
        job.value = value;
        job.beta = point.beta;
        job.steps = taken;
        job.vectors.lanes_mut().copy_from_slice(&point.vectors);
        job.lambdas.copy_from_slice(&point.lambdas);
        job.diagonal.clone_from(&point.diagonal);
        job.sum.clear();
        job.sum.extend_from_slice(bytemuck::cast_slice(&point.sum));
    }
}

impl History<'_> {
    /// The two-loop recursion.
    #[inline(always)]
    fn direction<S: Simd, const B: usize>(
        &self,
        simd: S,
        job: &Descent,
        gradient: &[Lane],
        out: &mut [Lane],
    ) {
        let kept = self.count.saturating_sub(MEMORY)..self.count;
        let mut alphas = [0.0; MEMORY];
        out.copy_from_slice(gradient);
        for slot in kept.clone().rev().map(|age| age % MEMORY) {
            alphas[slot] = long_dot(simd, self.steps[slot], out) / self.curvatures[slot];
            add_scaled(simd, out, -alphas[slot], self.changes[slot]);
        }
        let pull = damped_sum::<S, B>(simd, job, out).1;
        for (i, row) in out.as_chunks_mut::<B>().0.iter_mut().enumerate() {
            let (start, weight) = (&job.vectors.lanes().as_chunks::<B>().0[i], job.weights[i]);
            add_scaled(simd, row, -weight, &pull);
            add_scaled(simd, row, weight * dot(simd, &pull, start), start);
            scale(simd, row, -job.step_scale * job.compliance[i]);
        }
        for slot in kept.map(|age| age % MEMORY) {
            let beta = long_dot(simd, self.changes[slot], out) / self.curvatures[slot];
            add_scaled(simd, out, -alphas[slot] - beta, self.steps[slot]);
        }
    }

    /// Takes in a step, given as points and gradients before and after it.
    #[inline(always)]
    fn record<S: Simd, const B: usize>(
        &mut self,
        simd: S,
        job: &mut Descent,
        points: [&[Lane]; 2],
        gradients: [&[Lane]; 2],
    ) {
        let slot = self.count % MEMORY;
        let (step, change) = (&mut *self.steps[slot], &mut *self.changes[slot]);
        for (difference, [before, after]) in [(&mut *step, points), (&mut *change, gradients)] {
            difference.copy_from_slice(after);
            add_scaled(simd, difference, -1.0, before);
        }
        let curvature = long_dot(simd, step, change);
        let (sum, pull) = damped_sum::<S, B>(simd, job, change);
        let mut squares = -dot(simd, &sum, &pull);
        for (row, compliance) in change.as_chunks::<B>().0.iter().zip(&job.compliance) {
            squares += compliance * dot(simd, row, row);
        }
        if curvature > 1e-12 && squares > 0.0 {
            self.curvatures[slot] = curvature;
            self.count += 1;
            job.step_scale = curvature / squares;
        } else {
            // The function is concave along the step: forget the model, and stride further.
            self.count = 0;
            job.step_scale = (2.0 * job.step_scale).min(1e3);
        }
    }
}

/// `J C d`, and `damping` times that.
#[inline(always)]
fn damped_sum<S: Simd, const B: usize>(simd: S, job: &Descent, block: &[Lane]) -> (Row<B>, Row<B>) {
    let (mut sum, mut pull) = (zero::<B>(), zero::<B>());
    let starts = job.vectors.lanes().as_chunks::<B>().0;
    for (i, (row, start)) in block.as_chunks::<B>().0.iter().zip(starts).enumerate() {
        let mut tangent = *row;
        add_scaled(simd, &mut tangent, -dot(simd, row, start), start);
        add_scaled(simd, &mut sum, job.weights[i] * job.compliance[i], &tangent);
    }
    for (row, &factor) in
        job.damping.lanes().as_chunks::<B>().0.iter().zip(bytemuck::cast_slice(&sum))
    {
        add_scaled(simd, &mut pull, factor, row);
    }
    (sum, pull)
}
