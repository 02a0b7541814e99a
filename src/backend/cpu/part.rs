//! One thread's part of a [`Descent`]: some rows of every block, and some of the inequalities.

use std::{
    ops::{AddAssign, Range},
    sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard},
};

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd};

use super::{
    inequalities::{self, Pool},
    simd::{Products, Row, add_scaled, dot, scale, zero},
    team::Member,
};
use crate::backend::{Block, Descent, LANES, Lane};

/// A row of any rank, padded with zeros.
pub(super) type WideRow = Row<{ Block::MAX_RANK / LANES }>;

/// One number for each slot of L-BFGS's rings of directions `d` and gradient changes `y`.
pub(super) type Slots = [f32; Descent::MEMORY];

/// The next direction, as `-scale C (g - sum alphas_j y_j - J' pull) + sum gammas_j d_j`.
#[derive(Clone)]
pub(super) struct Plan {
    /// The slots in use come first. The direction is put in `slot`, which may be one of them.
    pub kept: usize,
    pub slot: usize,
    pub scale: f32,
    pub alphas: Slots,
    pub gammas: Slots,
    pub pull: WideRow,
}

#[derive(Clone)]
pub(super) enum Order {
    /// Forms a direction, and makes a whole step along it the trial. Answers `s`, and the slope.
    Step(Plan),
    /// Makes the point this far along a slot's direction the trial. Answers `s`.
    Try(usize, f32),
    /// Answers the value of the cost and the inequalities at the trial.
    Evaluate,
    /// Moves to the trial and completes its gradient `g`, given `beta s`. The gradient's change `y` is
    /// put in `slot`. Answers `g.g`, `y.Cy`, `J C g` and the products with the `kept` slots.
    Accept { pull: WideRow, kept: usize, slot: usize },
}

#[derive(Default)]
pub(super) struct Answer {
    pub numbers: [f64; 2],
    pub row: WideRow,
    /// `d_j.g` and `y_j.Cg`
    pub products: [Slots; 2],
}

impl AddAssign for Answer {
    fn add_assign(&mut self, other: Self) {
        self.numbers = [0, 1].map(|i| self.numbers[i] + other.numbers[i]);
        let add = |to: &mut [f32], from: &[f32]| to.iter_mut().zip(from).for_each(|(a, b)| *a += b);
        add(cast_slice_mut(&mut self.row), cast_slice(&other.row));
        add(self.products.as_flattened_mut(), other.products.as_flattened());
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
    /// What the other parts add to half its gradient.
    gathered: Vec<Lane>,
    directions: [Vec<Lane>; Descent::MEMORY],
    changes: [Vec<Lane>; Descent::MEMORY],
    /// A copy of all parts' vectors.
    vectors: Vec<Lane>,
    /// Under an action: its narrow matrix, all rows' vectors, and half the inequalities' gradient in them.
    narrow: Vec<f32>,
    expanded: Vec<Lane>,
    unfolded: Vec<Lane>,
    inverse_lengths: Vec<f32>,
    pool: Pool,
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
        let Own { point, gradient, trial, directions, changes, .. } = self.own;
        mine.clone_into(point);
        let Shared { vectors, terms } = &self.shared[self.index];
        let rings = directions[..self.job.memory].iter_mut().chain(&mut changes[..self.job.memory]);
        for block in [gradient, trial, &mut write(vectors)].into_iter().chain(rings) {
            block.resize(mine.len(), Lane::default());
        }
        write(terms).resize(all.len(), Lane::default());
        self.own.inverse_lengths.resize(self.rows.len(), 0.0);
        self.own.diagonal.resize(self.rows.len(), 0.0);
        self.own.lambdas.resize(self.inequalities.len(), 0.0);
        self.own.wide_lambdas.resize(self.wide.len(), 0.0);
        let rows = self.job.action.as_ref().map_or(self.job.vectors.rows(), |action| action.rows());
        self.own.pool.load(&self.job.inequalities[self.inequalities.clone()], rows, width);
        if let Some(action) = &self.job.action {
            for block in [&mut self.own.expanded, &mut self.own.unfolded] {
                block.clear();
                block.resize(action.rows() * width, Lane::default());
            }
        }
        self
    }

    /// Gives the slope.
    #[inline(always)]
    fn choose_direction<S: Simd, const B: usize>(&mut self, simd: S, plan: &Plan) -> f32 {
        let (pull, mut slope) = (self.unpack::<B>(&plan.pull), Products::new(simd));
        let (job, own) = (self.job, &mut *self.own);
        for (i, row) in self.rows.clone().enumerate() {
            let (start, weight) = (&rows::<B>(job.vectors.lanes())[row], job.weights[row]);
            let gradient = &rows::<B>(&own.gradient)[i];
            let mut direction = *gradient;
            for (change, alpha) in own.changes[..plan.kept].iter().zip(plan.alphas) {
                add_scaled(simd, &mut direction, -alpha, &rows::<B>(change)[i]);
            }
            if weight != 0.0 {
                add_scaled(simd, &mut direction, -weight, &pull);
                add_scaled(simd, &mut direction, weight * dot(simd, &pull, start), start);
            }
            scale(simd, &mut direction, -plan.scale * job.compliance[row]);
            for (earlier, gamma) in own.directions[..plan.kept].iter().zip(plan.gammas) {
                add_scaled(simd, &mut direction, gamma, &rows::<B>(earlier)[i]);
            }
            slope.add(simd, &direction, gradient);
            rows_mut(&mut own.directions[plan.slot])[i] = direction;
        }
        slope.total(simd)
    }

    /// `v_i = u_i / |u_i|`. The loops are short, so that many rows' roots are under way at once.
    #[inline(always)]
    fn try_step<S: Simd, const B: usize>(&mut self, simd: S, slot: usize, length: f32) -> Row<B> {
        let (own, mut vectors) = (&mut *self.own, write(&self.shared[self.index].vectors));
        let moves = rows::<B>(&own.point).iter().zip(rows::<B>(&own.directions[slot]));
        let trials = rows_mut::<B>(&mut own.trial).iter_mut().zip(&mut own.inverse_lengths);
        for ((trial, square), (point, direction)) in trials.zip(moves) {
            let mut row = *point;
            if length > 0.0 {
                add_scaled(simd, &mut row, length, direction);
            }
            (*trial, *square) = (row, dot(simd, &row, &row));
        }
        own.inverse_lengths.iter_mut().for_each(|square| *square = square.sqrt().recip());
        let mut sum = zero::<B>();
        let factors = own.inverse_lengths.iter().zip(&self.job.weights[self.rows.clone()]);
        let trials = rows::<B>(&own.trial).iter().zip(factors);
        for (vector, (trial, (&factor, &weight))) in
            rows_mut::<B>(&mut vectors).iter_mut().zip(trials)
        {
            let mut row = *trial;
            scale(simd, &mut row, factor);
            add_scaled(simd, &mut sum, weight, &row);
            *vector = row;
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
            let mut product = product_row(simd, job, vectors, i);
            terms[i] = product;
            if let Some(field) = rows::<B>(job.field.lanes()).get(i) {
                add_scaled(simd, &mut terms[i], 1.0, field);
                add_scaled(simd, &mut product, 2.0, field);
            }
            let row = job.action.as_ref().map_or(i, |action| action.orbits[i].0);
            value += f64::from(dot(simd, &product, &vectors[row]));
        }
        let multipliers =
            (job.penalty, &job.lambdas[self.inequalities.clone()], &mut own.lambdas[..]);
        let gradient = if job.action.is_some() { rows_mut(&mut own.unfolded) } else { &mut *terms };
        let wide = (self.wide.clone(), &mut own.wide_lambdas[..]);
        value += own.pool.accumulate(simd, multipliers, vectors, gradient);
        value += inequalities::accumulate_wide(simd, job, wide, vectors, gradient);
        if let Some(action) = &job.action {
            let terms = cast_slice_mut(terms.as_flattened_mut());
            action.fold(cast_slice_mut(&mut own.unfolded), &mut own.narrow, terms);
        }
        value
    }

    /// Completes the gradient in `u`, and takes all inner products that L-BFGS needs in the same pass.
    #[inline(always)]
    fn accept<S: Simd, const B: usize>(
        &mut self,
        simd: S,
        pull: &WideRow,
        (kept, slot): (usize, usize),
    ) -> Answer {
        let (pull, mine) = (self.unpack::<B>(pull), self.rows.start * B..self.rows.end * B);
        let (job, own) = (self.job, &mut *self.own);
        let (vectors, first) =
            (read(&self.shared[self.index].vectors), read(&self.shared[0].terms));
        let halves = rows::<B>(if self.shared.len() == 1 {
            &first
        } else {
            first[mine.clone()].clone_into(&mut own.gathered);
            for other in &self.shared[1..] {
                add_scaled(simd, &mut own.gathered, 1.0, &read(&other.terms)[mine.clone()]);
            }
            &own.gathered
        });
        let vectors = rows::<B>(&vectors);
        for (i, row) in self.rows.clone().enumerate() {
            let mut half = halves[i];
            add_scaled(simd, &mut half, job.weights[row], &pull);
            own.diagonal[i] = dot(simd, &half, &vectors[i]);
        }

        let (mut squares, mut tangents) = ([Products::new(simd); 2], zero::<B>());
        let mut products = [[Products::new(simd); 2]; Descent::MEMORY];
        for (i, row) in self.rows.clone().enumerate() {
            let (weight, compliance) = (job.weights[row], job.compliance[row]);
            let mut gradient = halves[i];
            add_scaled(simd, &mut gradient, weight, &pull);
            add_scaled(simd, &mut gradient, -own.diagonal[i], &vectors[i]);
            scale(simd, &mut gradient, 2.0 * own.inverse_lengths[i]);
            squares[0].add(simd, &gradient, &gradient);

            let mut change = gradient;
            add_scaled(simd, &mut change, -1.0, &rows::<B>(&own.gradient)[i]);
            rows_mut(&mut own.gradient)[i] = gradient;
            rows_mut(&mut own.changes[slot])[i] = change;
            squares[1].add_weighted(simd, compliance, &change, &change);
            for (j, [along, across]) in products[..kept].iter_mut().enumerate() {
                along.add(simd, &gradient, &rows::<B>(&own.directions[j])[i]);
                across.add_weighted(simd, compliance, &gradient, &rows::<B>(&own.changes[j])[i]);
            }
            if weight != 0.0 {
                let (start, factor) = (&rows::<B>(job.vectors.lanes())[row], weight * compliance);
                add_scaled(simd, &mut tangents, factor, &gradient);
                add_scaled(simd, &mut tangents, -factor * dot(simd, &gradient, start), start);
            }
        }
        std::mem::swap(&mut own.point, &mut own.trial);

        let numbers = [squares[0].total(simd).into(), squares[1].total(simd).into()];
        let mut answer = Answer { numbers, ..Answer::default() };
        for (j, [along, across]) in products[..kept].iter().enumerate() {
            (answer.products[0][j], answer.products[1][j]) =
                (along.total(simd), across.total(simd));
        }
        self.pack(&tangents, &mut answer.row);
        answer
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
        let (mut answer, slot, length) = match order {
            Order::Evaluate => return Answer::of(self.evaluate::<S, B>(simd)),
            Order::Accept { pull, kept, slot } => {
                return self.accept::<S, B>(simd, pull, (*kept, *slot));
            }
            Order::Step(plan) => {
                (Answer::of(self.choose_direction::<S, B>(simd, plan)), plan.slot, 1.0)
            }
            &Order::Try(slot, length) => (Answer::default(), slot, length),
        };
        let sum = self.try_step::<S, B>(simd, slot, length);
        self.pack(&sum, &mut answer.row);
        answer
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
