//! One thread's part of a [`Descent`]: some rows of every block, and some of the inequalities.

use std::{
    ops::{AddAssign, Range},
    sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard},
};

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::{
    inequalities::{self, Pool},
    simd::{Row, add_scaled, add_scaled_then_dot, dot, long_dot, scale, zero},
    team::Member,
};
use crate::backend::{Block, Descent, LANES, Lane};

/// A row of any rank, padded with zeros.
pub(super) type WideRow = Row<{ Block::MAX_RANK / LANES }>;

/// A block that L-BFGS keeps. Steps and gradient changes are in rings.
#[derive(Clone, Copy)]
pub(super) enum Kept {
    Gradient,
    Step(usize),
    Change(usize),
}

#[derive(Clone)]
pub(super) enum Order {
    /// Makes the point this far along the direction the trial, and normalises it. Answers `s`.
    Try(f32),
    /// Answers the value of the cost and the inequalities at the trial.
    Evaluate,
    /// Completes the trial's gradient, given `beta s`. Answers its squared length.
    Differentiate(WideRow),
    /// Moves to the trial. With a slot, keeps the step `d` and the change `y` there, and answers
    /// `d.y`, `y.Cy` and `J C y`.
    Accept(Option<usize>),
    /// Sets the direction to the gradient, and measures it.
    Begin(Option<Kept>),
    /// Adds a multiple of a block to the direction, and measures it.
    Add(Kept, f32, Option<Kept>),
    /// Applies the first inverse Hessian to the direction `d`, given `damping J C d` and a factor,
    /// and measures it.
    Precondition(WideRow, f32, Kept),
}

/// To measure a direction `d` is to answer its inner product with a block, or without one `J C d`.
#[derive(Default)]
pub(super) struct Answer {
    pub numbers: [f64; 2],
    pub row: WideRow,
}

impl AddAssign for Answer {
    fn add_assign(&mut self, other: Self) {
        self.numbers = [0, 1].map(|i| self.numbers[i] + other.numbers[i]);
        let row: &mut [f32] = cast_slice_mut(&mut self.row);
        row.iter_mut().zip(cast_slice::<_, f32>(&other.row)).for_each(|(a, b)| *a += b);
    }
}

/// What a part writes and the others read. Orders take turns at it, so no lock is ever contended.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Shared {
    /// Its rows of the trial's unit vectors.
    pub vectors: RwLock<Vec<Lane>>,
    /// Its terms of half the gradient, for all rows.
    terms: RwLock<Vec<Lane>>,
}

pub(super) fn read(lock: &RwLock<Vec<Lane>>) -> RwLockReadGuard<'_, Vec<Lane>> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

fn write(lock: &RwLock<Vec<Lane>>) -> RwLockWriteGuard<'_, Vec<Lane>> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

/// What a part alone uses. The blocks hold its rows.
#[derive(Debug, Default)]
#[repr(align(128))]
pub(super) struct Own {
    point: Vec<Lane>,
    gradient: Vec<Lane>,
    trial: Vec<Lane>,
    trial_gradient: Vec<Lane>,
    direction: Vec<Lane>,
    steps: [Vec<Lane>; Descent::MEMORY],
    changes: [Vec<Lane>; Descent::MEMORY],
    /// A copy of all parts' vectors.
    vectors: Vec<Lane>,
    /// Under an action: its narrow matrix, all rows' vectors, and half the inequalities' gradient in them.
    narrow: Vec<f32>,
    expanded: Vec<Lane>,
    unfolded: Vec<Lane>,
    inverse_lengths: Vec<f32>,
    /// At the trial: its entries of the dual's `y`, and its updated multipliers.
    pub diagonal: Vec<f32>,
    pub lambdas: Vec<f32>,
    pub wide_lambdas: Vec<f32>,
}

pub(super) struct Part<'a> {
    pub job: &'a Descent,
    pub arch: Arch,
    pub index: usize,
    pub rows: Range<usize>,
    pub inequalities: Range<usize>,
    pub wide: Range<usize>,
    pub shared: &'a [Shared],
    pub own: &'a mut Own,
}

impl Part<'_> {
    /// Sizes the memory, and starts at the job's vectors.
    pub fn ready(self) -> Self {
        let (all, width) = (self.job.vectors.lanes(), self.job.vectors.columns() / LANES);
        let mine = &all[self.rows.start * width..self.rows.end * width];
        let Own { point, gradient, trial, trial_gradient, direction, steps, changes, .. } =
            self.own;
        mine.clone_into(point);
        let Shared { vectors, terms } = &self.shared[self.index];
        for block in [gradient, trial, trial_gradient, direction, &mut write(vectors)]
            .into_iter()
            .chain(steps)
            .chain(changes)
        {
            block.resize(mine.len(), Lane::default());
        }
        write(terms).resize(all.len(), Lane::default());
        self.own.inverse_lengths.resize(self.rows.len(), 0.0);
        self.own.diagonal.resize(self.rows.len(), 0.0);
        self.own.lambdas.resize(self.inequalities.len(), 0.0);
        self.own.wide_lambdas.resize(self.wide.len(), 0.0);
        if let Some(action) = &self.job.action {
            for block in [&mut self.own.expanded, &mut self.own.unfolded] {
                block.clear();
                block.resize(action.rows() * width, Lane::default());
            }
        }
        self
    }

    /// `v_i = u_i / |u_i|`
    #[inline(always)]
    fn try_step<S: Simd, const B: usize>(&mut self, simd: S, length: f32) -> Row<B> {
        let (own, mut vectors) = (&mut *self.own, write(&self.shared[self.index].vectors));
        let mut sum = zero::<B>();
        for (i, &weight) in self.job.weights[self.rows.clone()].iter().enumerate() {
            let mut row = rows::<B>(&own.point)[i];
            if length > 0.0 {
                add_scaled(simd, &mut row, length, &rows::<B>(&own.direction)[i]);
            }
            rows_mut(&mut own.trial)[i] = row;
            own.inverse_lengths[i] = dot(simd, &row, &row).sqrt().recip();
            scale(simd, &mut row, own.inverse_lengths[i]);
            add_scaled(simd, &mut sum, weight, &row);
            rows_mut(&mut vectors)[i] = row;
        }
        sum
    }

    #[inline(always)]
    fn evaluate<S: Simd, const B: usize>(&mut self, simd: S) -> f64 {
        let (job, own, first) = (self.job, &mut *self.own, read(&self.shared[0].vectors));
        // Streaming the others' rows in is much quicker than fetching them at random.
        let vectors = rows::<B>(if self.shared.len() == 1 {
            &first
        } else {
            first.clone_into(&mut own.vectors);
            self.shared[1..]
                .iter()
                .for_each(|part| own.vectors.extend_from_slice(&read(&part.vectors)));
            &own.vectors
        });
        let vectors = if let Some(action) = &job.action {
            let vectors = cast_slice(vectors.as_flattened());
            action.expand(vectors, &mut own.narrow, cast_slice_mut(&mut own.expanded));
            rows(&own.expanded)
        } else {
            vectors
        };
        let mut terms = write(&self.shared[self.index].terms);
        let (terms, mut value) = (rows_mut::<B>(&mut terms), 0.0);
        terms[..self.rows.start].fill(zero());
        terms[self.rows.end..].fill(zero());
        for i in self.rows.clone() {
            terms[i] = product_row(simd, job, vectors, i);
            let row = job.action.as_ref().map_or(i, |action| action.orbits[i].0);
            value += f64::from(dot(simd, &terms[i], &vectors[row]));
        }
        let pool = Pool {
            inequalities: &job.inequalities[self.inequalities.clone()],
            lambdas: &job.lambdas[self.inequalities.clone()],
            updated: &mut own.lambdas,
            penalty: job.penalty,
        };
        let gradient = if job.action.is_some() { rows_mut(&mut own.unfolded) } else { &mut *terms };
        let wide = (self.wide.clone(), &mut own.wide_lambdas[..]);
        value += inequalities::accumulate(simd, pool, vectors, gradient);
        value += inequalities::accumulate_wide(simd, job, wide, vectors, gradient);
        if let Some(action) = &job.action {
            let terms = cast_slice_mut(terms.as_flattened_mut());
            action.fold(cast_slice_mut(&mut own.unfolded), &mut own.narrow, terms);
        }
        value
    }

    /// The gradient in `u`.
    #[inline(always)]
    fn differentiate<S: Simd, const B: usize>(&mut self, simd: S, pull: &[Lane]) -> f32 {
        let (own, mine) = (&mut *self.own, self.rows.start * B..self.rows.end * B);
        let (vectors, first) =
            (read(&self.shared[self.index].vectors), read(&self.shared[0].terms));
        for (index, other) in self.shared.iter().enumerate().skip(1) {
            if index == 1 {
                own.trial_gradient.copy_from_slice(&read(&other.terms)[mine.clone()]);
            } else {
                add_scaled(simd, &mut own.trial_gradient, 1.0, &read(&other.terms)[mine.clone()]);
            }
        }
        for (i, out) in rows_mut::<B>(&mut own.trial_gradient).iter_mut().enumerate() {
            let (row, vector) = (self.rows.start + i, &rows::<B>(&vectors)[i]);
            let mut half = rows::<B>(&first)[row];
            if self.shared.len() > 1 {
                add_scaled(simd, &mut half, 1.0, out);
            }
            add_scaled(simd, &mut half, self.job.weights[row], &pull[..B]);
            own.diagonal[i] = dot(simd, &half, vector);
            add_scaled(simd, &mut half, -own.diagonal[i], vector);
            scale(simd, &mut half, 2.0 * own.inverse_lengths[i]);
            *out = half;
        }
        long_dot(simd, &own.trial_gradient, &own.trial_gradient)
    }

    /// Keeps the step to the trial and the gradient's change. Gives `d.y` and `y.Cy`.
    #[inline(always)]
    fn record<S: Simd, const B: usize>(&mut self, simd: S, slot: usize) -> [f32; 2] {
        let own = &mut *self.own;
        let (mut curvature, mut squares) = (0.0, 0.0);
        for (i, compliance) in self.job.compliance[self.rows.clone()].iter().enumerate() {
            let (mut step, mut change) =
                (rows::<B>(&own.trial)[i], rows::<B>(&own.trial_gradient)[i]);
            add_scaled(simd, &mut step, -1.0, &rows::<B>(&own.point)[i]);
            add_scaled(simd, &mut change, -1.0, &rows::<B>(&own.gradient)[i]);
            curvature += dot(simd, &step, &change);
            squares += compliance * dot(simd, &change, &change);
            rows_mut(&mut own.steps[slot])[i] = step;
            rows_mut(&mut own.changes[slot])[i] = change;
        }
        [curvature, squares]
    }

    #[inline(always)]
    fn precondition<S: Simd, const B: usize>(&mut self, simd: S, pull: &[Lane], factor: f32) {
        let (job, pull) = (self.job, &pull[..B]);
        for (i, row) in self.rows.clone().zip(rows_mut::<B>(&mut self.own.direction)) {
            let (start, weight) = (&rows::<B>(job.vectors.lanes())[i], job.weights[i]);
            add_scaled(simd, row, -weight, pull);
            add_scaled(simd, row, weight * dot(simd, pull, start), start);
            scale(simd, row, factor * job.compliance[i]);
        }
    }

    /// `J C block`
    #[inline(always)]
    fn tangent_sum<S: Simd, const B: usize>(&self, simd: S, block: &[Lane]) -> Row<B> {
        let (job, mut sum) = (self.job, zero::<B>());
        for (i, row) in self.rows.clone().zip(rows::<B>(block)) {
            let (mut tangent, start) = (*row, &rows::<B>(job.vectors.lanes())[i]);
            add_scaled(simd, &mut tangent, -dot(simd, row, start), start);
            add_scaled(simd, &mut sum, job.weights[i] * job.compliance[i], &tangent);
        }
        sum
    }

    /// Writes a weighted sum of rows over zeros, in the coordinates that `s` has.
    #[inline(always)]
    fn pack(&self, sum: &[Lane], row: &mut WideRow) {
        match &self.job.action {
            Some(action) => action.project(cast_slice(sum), cast_slice_mut(row)),
            None => row[..sum.len()].copy_from_slice(sum),
        }
    }

    #[inline(always)]
    fn unpack<const B: usize>(&self, row: &[Lane]) -> Row<B> {
        let mut vector = zero::<B>();
        match &self.job.action {
            Some(action) => action.embed(cast_slice(row), cast_slice_mut(&mut vector[..])),
            None => vector.copy_from_slice(&row[..B]),
        }
        vector
    }

    #[inline(always)]
    fn carry_out<S: Simd, const B: usize>(&mut self, simd: S, order: &Order) -> Answer {
        let mut answer = Answer::default();
        let measure = match order {
            Order::Try(length) => {
                let sum = self.try_step::<S, B>(simd, *length);
                self.pack(&sum, &mut answer.row);
                return answer;
            }
            Order::Evaluate => return Answer::of(self.evaluate::<S, B>(simd)),
            Order::Differentiate(pull) => {
                return Answer::of(self.differentiate::<S, B>(simd, &self.unpack::<B>(pull)));
            }
            Order::Accept(slot) => {
                if let &Some(slot) = slot {
                    answer.numbers = self.record::<S, B>(simd, slot).map(f64::from);
                    let sum = self.tangent_sum::<S, B>(simd, &self.own.changes[slot]);
                    self.pack(&sum, &mut answer.row);
                }
                std::mem::swap(&mut self.own.point, &mut self.own.trial);
                std::mem::swap(&mut self.own.gradient, &mut self.own.trial_gradient);
                return answer;
            }
            Order::Begin(measure) => {
                self.own.direction.copy_from_slice(&self.own.gradient);
                *measure
            }
            Order::Add(added, factor, measure) => {
                let (direction, kept) = self.own.split();
                if let Some(measure) = measure {
                    return Answer::of(add_scaled_then_dot(
                        simd,
                        direction,
                        *factor,
                        kept(*added),
                        kept(*measure),
                    ));
                }
                add_scaled(simd, direction, *factor, kept(*added));
                None
            }
            Order::Precondition(pull, factor, measure) => {
                self.precondition::<S, B>(simd, &self.unpack::<B>(pull), *factor);
                Some(*measure)
            }
        };
        if let Some(measure) = measure {
            let (direction, kept) = self.own.split();
            return Answer::of(long_dot(simd, direction, kept(measure)));
        }
        self.pack(&self.tangent_sum::<S, B>(simd, &self.own.direction), &mut answer.row);
        answer
    }
}

impl Own {
    /// The direction, and the kept blocks by name.
    #[inline(always)]
    fn split<'a>(&'a mut self) -> (&'a mut [Lane], impl Fn(Kept) -> &'a [Lane]) {
        let (gradient, steps, changes) = (&self.gradient, &self.steps, &self.changes);
        (&mut self.direction, move |name| match name {
            Kept::Gradient => &gradient[..],
            Kept::Step(slot) => &steps[slot],
            Kept::Change(slot) => &changes[slot],
        })
    }
}

impl Answer {
    fn of(number: impl Into<f64>) -> Self {
        Self { numbers: [number.into(), 0.0], ..Self::default() }
    }
}

struct Call<'a, 'b, const B: usize>(&'a mut Part<'b>, &'a Order);

impl<const B: usize> WithSimd for Call<'_, '_, B> {
    type Output = Answer;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Answer {
        self.0.carry_out::<S, B>(simd, self.1)
    }
}

impl Member for Part<'_> {
    type Order = Order;
    type Answer = Answer;

    fn obey(&mut self, order: &Order) -> Answer {
        let arch = self.arch;
        match self.job.vectors.columns() / LANES {
            1 => arch.dispatch(Call::<1>(self, order)),
            2 => arch.dispatch(Call::<2>(self, order)),
            3 => arch.dispatch(Call::<3>(self, order)),
            4 => arch.dispatch(Call::<4>(self, order)),
            5 => arch.dispatch(Call::<5>(self, order)),
            6 => arch.dispatch(Call::<6>(self, order)),
            7 => arch.dispatch(Call::<7>(self, order)),
            8 => arch.dispatch(Call::<8>(self, order)),
            12 => arch.dispatch(Call::<12>(self, order)),
            16 => arch.dispatch(Call::<16>(self, order)),
            _ => unreachable!("a descent has at most Block::MAX_RANK columns, or its action's"),
        }
    }
}

#[inline(always)]
fn rows<const B: usize>(lanes: &[Lane]) -> &[Row<B>] {
    lanes.as_chunks().0
}

#[inline(always)]
fn rows_mut<const B: usize>(lanes: &mut [Lane]) -> &mut [Row<B>] {
    lanes.as_chunks_mut().0
}

/// Row `i` of the cost matrix times the vectors.
#[inline(always)]
fn product_row<S: Simd, const B: usize>(
    simd: S,
    job: &Descent,
    vectors: &[Row<B>],
    i: usize,
) -> Row<B> {
    let range = job.cost.first[i] as usize..job.cost.first[i + 1] as usize;
    let (columns, last_column) = job.cost.columns[range.clone()].as_chunks::<2>();
    let (values, last_value) = job.cost.values[range].as_chunks::<2>();
    let (mut even, mut odd) = (zero::<B>(), zero::<B>());
    for (columns, values) in columns.iter().zip(values) {
        add_scaled(simd, &mut even, values[0], &vectors[columns[0] as usize]);
        add_scaled(simd, &mut odd, values[1], &vectors[columns[1] as usize]);
    }
    if let ([column], [value]) = (last_column, last_value) {
        add_scaled(simd, &mut even, *value, &vectors[*column as usize]);
    }
    add_scaled(simd, &mut even, 1.0, &odd);
    even
}
