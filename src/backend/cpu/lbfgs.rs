//! L-BFGS with a backtracking line search. The work on rows is in [`Part`].
//!
//! The two-loop recursion runs on inner products alone, so a step passes over the kept blocks just twice.
//! `H = C - C J' damping J C` is the first inverse Hessian, before it is scaled.

use super::{
    part::{Answer, Order, Part, Plan, Slots, WideRow},
    simd::vectorised,
    team::Team,
};
use crate::backend::{Descent, LANES, dot};

/// The share of the predicted decrease that a step must achieve.
const ARMIJO: f64 = 1e-4;
/// Rounding noise in a value, relative to it and the order; without the allowance good steps fail.
const NOISE: f64 = 1e-7;
const BACKTRACKS: usize = 8;

type Parts<'a, 'b> = Team<'a, Part<'b>>;

/// `J C x` for a block `x`, and `damping` times that.
#[derive(Clone, Copy, Default)]
struct Tangent {
    sum: WideRow,
    pull: WideRow,
}

/// What is known of a slot's direction `d` and gradient change `y`.
#[derive(Clone, Copy, Default)]
struct Pair {
    /// The step was this times `d`.
    length: f32,
    tangent: Tangent,
    /// `d.g` and `y.Hg`
    slope: f32,
    overlap: f32,
    /// `d.y_j` for this and the later pairs, and `y.Hy_j` for all.
    curvatures: Slots,
    squares: Slots,
}

#[derive(Default)]
pub(super) struct Lbfgs {
    pairs: [Pair; Descent::MEMORY],
    /// How many pairs have entered the rings since they were last emptied.
    count: usize,
    /// That of the gradient.
    tangent: Tangent,
    pub step_scale: f32,
    pub taken: usize,
    /// At the latest trial, which in the end is the point.
    pub value: f64,
    pub residual: f32,
    pub beta: f32,
    pub sum: WideRow,
}

impl Lbfgs {
    pub fn new(job: &Descent) -> Self {
        Self { step_scale: job.step_scale, ..Self::default() }
    }

    pub fn minimise(&mut self, job: &Descent, team: &mut Parts) {
        // The first pass through the loop only evaluates the starting point.
        let (mut value, mut slope, mut length) = (f64::INFINITY, 0.0, 0.0);
        let (mut failures, mut tried) = (0, team.order(&Order::Try(0, 0.0)));
        loop {
            self.evaluate(job, team, &tried.row);
            let noise = NOISE * (self.value.abs() + job.weights.len() as f64);
            if length == 0.0 || self.value <= value + ARMIJO * f64::from(length * slope) + noise {
                self.accept(job, team, length, slope);
                value = self.value;
                if self.taken == job.steps || failures > BACKTRACKS || self.residual < job.tolerance
                {
                    return;
                }
                tried = team.order(&Order::Step(self.plan(job)));
                (slope, length, failures) = (tried.numbers[0] as f32, 1.0, 0);
            } else {
                failures += 1;
                // The minimum of the parabola through what is known, kept within safe factors.
                let excess = (self.value - value) as f32 - length * slope;
                let factor = -0.5 * length * slope / excess;
                length *= if factor > 0.1 { factor.min(0.5) } else { 0.1 };
                if failures > BACKTRACKS {
                    length = 0.0;
                }
                tried = team.order(&Order::Try(self.count % job.memory, length));
            }
        }
    }

    fn evaluate(&mut self, job: &Descent, team: &mut Parts, sum: &WideRow) {
        self.sum = *sum;
        let excess = inner(job, sum, sum) - job.balance;
        self.beta = job.beta + job.balance_penalty * excess;
        let balance = 0.5 * (job.beta + self.beta) * excess;
        self.value = team.order(&Order::Evaluate).numbers[0] + f64::from(balance);
    }

    /// Moves to the trial, and if that is a step, learns from it.
    fn accept(&mut self, job: &Descent, team: &mut Parts, length: f32, slope: f32) {
        let mut pull = WideRow::default();
        add_scaled(&mut pull, self.beta, &self.sum);
        let slot = self.count % job.memory;
        let kept = if length > 0.0 { job.memory.min(self.count + 1) } else { 0 };
        let Answer { numbers, row, products } = team.order(&Order::Accept { pull, kept, slot });
        self.residual = numbers[0] as f32;
        let mut change = Tangent { sum: row, pull: damped(job, &row) };
        let before = std::mem::replace(&mut self.tangent, change);
        if length == 0.0 {
            return;
        }
        self.taken += 1;
        add_scaled(&mut change.sum, -1.0, &before.sum);
        add_scaled(&mut change.pull, -1.0, &before.pull);
        self.pairs[slot] = Pair { length, tangent: change, slope, ..Pair::default() };

        // A product with the new `y` is the change in that with the gradient.
        let mut squares = Slots::default();
        for (j, pair) in self.pairs[..kept].iter_mut().enumerate() {
            let overlap = products[1][j] - inner(job, &pair.tangent.sum, &self.tangent.pull);
            pair.curvatures[slot] = products[0][j] - pair.slope;
            pair.squares[slot] = overlap - pair.overlap;
            (pair.slope, pair.overlap, squares[j]) = (products[0][j], overlap, pair.squares[slot]);
        }
        squares[slot] = numbers[1] as f32 - inner(job, &change.sum, &change.pull);
        self.pairs[slot].squares = squares;

        let curvature = length * self.pairs[slot].curvatures[slot];
        if curvature > 1e-12 && squares[slot] > 0.0 {
            self.count += 1;
            self.step_scale = curvature / squares[slot];
        } else {
            // The function is concave along the step: forget the model, and stride further.
            self.count = 0;
            self.step_scale = (2.0 * self.step_scale).min(1e3);
        }
    }

    /// The two-loop recursion. A coefficient is zero until its turn has come.
    fn plan(&self, job: &Descent) -> Plan {
        let (kept, scale) = (self.count.min(job.memory), self.step_scale);
        let slots = (self.count - kept..self.count).map(|age| age % job.memory);
        let (mut alphas, mut gammas) = (Slots::default(), Slots::default());
        let mut pull = self.tangent.pull;
        for i in slots.clone().rev() {
            let pair = &self.pairs[i];
            alphas[i] = (pair.slope - dot(&alphas, &pair.curvatures)) / pair.curvatures[i];
            add_scaled(&mut pull, -alphas[i], &pair.tangent.pull);
        }
        for i in slots {
            let pair = &self.pairs[i];
            let earlier: f32 = (0..kept).map(|j| gammas[j] * self.pairs[j].curvatures[i]).sum();
            let along = earlier - scale * (pair.overlap - dot(&alphas, &pair.squares));
            gammas[i] = -pair.length * alphas[i] - along / pair.curvatures[i];
        }
        Plan { kept, slot: self.count % job.memory, scale, alphas, gammas, pull }
    }
}

fn floats(row: &WideRow) -> &[f32] {
    bytemuck::cast_slice(row)
}

fn add_scaled(to: &mut WideRow, factor: f32, from: &WideRow) {
    let entries = bytemuck::cast_slice_mut::<_, f32>(to).iter_mut().zip(floats(from));
    entries.for_each(|(to, from)| *to += factor * from);
}

fn inner(job: &Descent, a: &WideRow, b: &WideRow) -> f32 {
    dot(&floats(a)[..job.sum_columns()], floats(b))
}

/// `damping` times a row. It is symmetric, and a lane of the result stays in registers.
fn damped(job: &Descent, row: &WideRow) -> WideRow {
    let (mut pull, width) = (WideRow::default(), job.damping.columns() / LANES);
    vectorised(
        #[inline(always)]
        || {
            for (at, lane) in pull[..width].iter_mut().enumerate() {
                let mut sum = lane.0;
                for (factor, damping) in
                    floats(row).iter().zip(job.damping.lanes().chunks_exact(width))
                {
                    sum.iter_mut()
                        .zip(&damping[at].0)
                        .for_each(|(sum, entry)| *sum += factor * entry);
                }
                lane.0 = sum;
            }
        },
    );
    pull
}
