//! Sets up a [`Descent`], and the inverse Hessian that it starts from.

use std::borrow::Cow;

use faer::{Accum, Mat, Par, linalg::matmul::matmul};

use super::{Block, Descent, LANES, Sparse};

/// The largest `step_scale` that a round starts from; about 1 is the rule. A step along a flat
/// direction can suggest millions, from which no line search gets back.
const LONGEST_SCALE: f32 = 4.0;

impl Descent {
    /// The most `memory`. More takes fewer, dearer steps.
    pub const MEMORY: usize = 6;

    /// A descent with no inequalities and no balance terms yet.
    pub fn new(cost: Sparse, weights: Vec<f32>, vectors: Block) -> Self {
        Self {
            cost,
            weights,
            field: Block::zeros(0, 0),
            inequalities: Vec::new(),
            wide: Sparse::default(),
            action: None,
            wide_lambdas: Vec::new(),
            penalty: 1.0,
            balance: 0.0,
            balance_penalty: 0.0,
            compliance: Vec::new(),
            damping: Block::zeros(0, 0),
            memory: Self::MEMORY,
            steps: 0,
            tolerance: 0.0,
            vectors,
            lambdas: Vec::new(),
            beta: 0.0,
            step_scale: 0.3,
            sum: Vec::new(),
            diagonal: Vec::new(),
            value: 0.0,
            residual: 0.0,
        }
    }

    /// The entries of `s`, with the padding.
    pub fn sum_columns(&self) -> usize {
        self.action.as_ref().map_or(self.vectors.columns(), |action| action.width.max(LANES))
    }

    /// What each row adds to `s`, for a unit of its weight.
    fn summands(&self) -> Cow<'_, Block> {
        let Some(action) = &self.action else { return Cow::Borrowed(&self.vectors) };
        let mut summands = Block::zeros(self.vectors.rows(), self.sum_columns());
        (0..summands.rows()).for_each(|i| action.project(self.vectors.row(i), summands.row_mut(i)));
        Cow::Owned(summands)
    }

    /// `s` at the present vectors.
    pub fn weighted_sum(&self) -> Vec<f32> {
        let (mut sum, summands) = (vec![0.0; self.sum_columns()], self.summands());
        for (i, weight) in self.weights.iter().enumerate() {
            sum.iter_mut().zip(summands.row(i)).for_each(|(sum, v)| *sum += weight * v);
        }
        sum
    }

    /// Sets the field to the gradient of `-strength log det(V'V + softness I)` at the present vectors.
    pub fn repel(&mut self, strength: f32, softness: f32) {
        let (vectors, rank) = (self.vectors.view(), self.vectors.columns());
        let mut gram = Mat::from_fn(rank, rank, |i, j| if i == j { softness } else { 0.0 });
        matmul(&mut gram, Accum::Add, vectors.transpose(), vectors, 1.0, Par::Seq);
        self.field = Block::zeros(0, 0);
        if invert(&mut gram) {
            self.field = Block::zeros(self.vectors.rows(), rank);
            matmul(self.field.view_mut(), Accum::Replace, vectors, &gram, -strength, Par::Seq);
        }
    }

    /// Fits `compliance` and `damping` to the other inputs. Call it last before each round.
    pub fn precondition(&mut self) {
        self.step_scale = self.step_scale.min(LONGEST_SCALE);
        let own = |ends: &[u32]| {
            let row = &self.cost.values[ends[0] as usize..ends[1] as usize];
            0.1 + 2.0 * row.iter().map(|value| value * value).sum::<f32>().sqrt()
        };
        let mut curvatures: Vec<_> = self.cost.first.windows(2).map(own).collect();

        let own_row = |row: usize| self.action.as_ref().map_or(row, |action| action.orbit_of[row]);
        for row in (0..self.wide_lambdas.len()).map(|at| self.wide.row(at)) {
            let each = self.penalty / row.clone().map(|(_, b)| b * b).sum::<f32>().max(1.0);
            row.for_each(|(i, b)| curvatures[own_row(i)] += each * b * b);
        }
        for inequality in &self.inequalities {
            let each = self.penalty / inequality.width() as f32;
            inequality
                .terms()
                .iter()
                .for_each(|term| curvatures[own_row(usize::from(term / 2))] += each);
        }
        self.compliance = curvatures.into_iter().map(f32::recip).collect();
        let rank = self.sum_columns();
        self.damping = Block::zeros(rank, rank);
        if self.weights.iter().any(|&weight| weight != 0.0) {
            self.fit_damping();
        }
    }

    /// `damping = (J C J' + (step_scale H)^-1)^-1`, where `H` is the balance terms' Hessian in `s`.
    fn fit_damping(&mut self) {
        let (rank, summands) = (self.sum_columns(), self.summands());
        let mut scaled = Block::clone(&summands);
        let mut trace = 0.0;
        for (i, (weight, compliance)) in self.weights.iter().zip(&self.compliance).enumerate() {
            let factor = weight * weight * compliance;
            scaled.row_mut(i).iter_mut().for_each(|value| *value *= factor);
            trace += factor;
        }
        let mut matrix = Mat::zeros(rank, rank);
        matmul(
            &mut matrix,
            Accum::Replace,
            summands.view().transpose(),
            scaled.view(),
            -1.0,
            Par::Seq,
        );

        // H = across I + along s s', and Sherman and Morrison's formula inverts it.
        let sum = self.weighted_sum();
        let square: f32 = sum.iter().map(|s| s * s).sum();
        let across = 2.0 * self.beta.max(1e-3) * self.step_scale;
        let along = 4.0 * self.balance_penalty * self.step_scale;
        let correction = along / (across * (across + along * square));
        for j in 0..rank {
            let column = matrix.col_as_slice_mut(j);
            column.iter_mut().zip(&sum).for_each(|(entry, s)| *entry -= correction * sum[j] * s);
            // A little more than exact, so that rounding leaves the inverse Hessian positive.
            column[j] += 1.0005 * trace + 1.0001 / across;
        }
        if invert(&mut matrix) {
            (0..rank).for_each(|j| self.damping.row_mut(j).copy_from_slice(matrix.col_as_slice(j)));
        }
    }
}

/// Gauss-Jordan elimination in place, which at these orders beats a blocked factorisation. False
/// unless the matrix is positive definite.
fn invert(matrix: &mut Mat<f32>) -> bool {
    let order = matrix.nrows();
    let mut pivot_column = vec![0.0; order];
    super::cpu::simd::vectorised(
        #[inline(always)]
        || {
            for k in 0..order {
                let pivot = matrix[(k, k)];
                if !(pivot.is_normal() && pivot > 0.0) {
                    return false;
                }
                matrix[(k, k)] = 1.0;
                pivot_column
                    .iter_mut()
                    .zip(matrix.col_as_slice(k))
                    .for_each(|(to, from)| *to = from / pivot);
                for j in (0..order).filter(|&j| j != k) {
                    let column = matrix.col_as_slice_mut(j);
                    let factor = std::mem::take(&mut column[k]);
                    column
                        .iter_mut()
                        .zip(&pivot_column)
                        .for_each(|(entry, p)| *entry -= factor * p);
                }
                matrix.col_as_slice_mut(k).copy_from_slice(&pivot_column);
            }
            true
        },
    )
}

#[cfg(test)]
mod tests {
    use crate::backend::{Round, cpu, samples::Sample};

    #[test]
    fn a_wild_step_scale_does_not_freeze_the_next_round() {
        let Sample::Descent(mut job) = Sample::descent(40, 16, 6, 50, 5) else { unreachable!() };
        job.step_scale = 1e12;
        job.precondition();
        cpu::run(&mut Round::Descent(&mut job), &mut cpu::Scratch::default(), cpu::Threads::ONE);
        assert!(job.steps == 5 && job.step_scale < 100.0, "{} {}", job.steps, job.step_scale);
    }
}
