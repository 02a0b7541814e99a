//! The ADMM iterations of a [`Splitting`] round.

use faer::{
    Accum, Col, Mat, MatMut, MatRef, Par,
    dyn_stack::{MemBuffer, MemStack},
    linalg::{
        evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch},
        matmul::matmul,
    },
};

use super::simd::vectorised;
use crate::backend::{Block, Splitting};

pub(super) fn run(job: &mut Splitting) {
    let order = job.primal.rows();
    let mut polyhedron = Polyhedron::new(job);
    let mut cone = Cone::new(order);
    let mut point = Block::zeros(order, order);
    let softness = job.penalty.recip();
    for _ in 0..job.iterations {
        polyhedron.project(job, &mut point);
        let state = job.primal.values().iter().zip(job.slack.values());
        for (point, (x, s)) in point.values_mut().iter_mut().zip(state) {
            *point = x - s * softness + Splitting::OVERSHOOT * (*point - x);
        }
        cone.project(&point, &job.normal, &mut job.primal);
        let state = job.primal.values().iter().zip(point.values());
        for (s, (x, point)) in job.slack.values_mut().iter_mut().zip(state) {
            *s = job.penalty * (x - point);
        }
    }
}

/// Projected gradient steps on the dual of the projection, from the last iteration's multipliers.
struct Polyhedron {
    /// For each entry of the cuts: its place, its factor in `<A_t, Y>`, and in `Y(lambda)`.
    entries: Vec<(u32, f32, f32)>,
    changes: Vec<f32>,
}

impl Polyhedron {
    fn new(job: &Splitting) -> Self {
        let diagonal_step = job.primal.columns() as u32 + 1;
        let entry = |(&place, &value): (&u32, &f32)| match place % diagonal_step {
            0 if job.diagonal.is_empty() => (place, value, value / job.penalty),
            0 => (place, value, 0.0),
            _ => (place, 2.0 * value, value / job.penalty),
        };
        let entries = job.cuts.columns.iter().zip(&job.cuts.values).map(entry).collect();
        Self { entries, changes: vec![0.0; job.lambdas.len()] }
    }

    /// Leaves `Y(lambda)` in `point`.
    fn project(&mut self, job: &mut Splitting, point: &mut Block) {
        let (order, columns) = (point.rows(), point.columns());
        let (values, softness) = (point.values_mut(), job.penalty.recip());
        let state = job.primal.values().iter().zip(job.slack.values()).zip(job.cost.values());
        for (y, ((x, s), cost)) in values.iter_mut().zip(state) {
            *y = x + (s - cost) * softness;
        }
        values
            .iter_mut()
            .step_by(columns + 1)
            .zip(&job.diagonal)
            .for_each(|(y, fixed)| *y = *fixed);

        let cuts = || {
            job.cuts.first.windows(2).map(|ends| &self.entries[ends[0] as usize..ends[1] as usize])
        };
        let spread = |values: &mut [f32], amounts: &[f32]| {
            for (cut, amount) in cuts().zip(amounts).filter(|entry| *entry.1 != 0.0) {
                cut.iter().for_each(|&(place, _, push)| values[place as usize] += amount * push);
            }
        };
        spread(values, &job.lambdas);
        for _ in 0..job.sweeps {
            for (t, cut) in cuts().enumerate() {
                let reached: f32 =
                    cut.iter().map(|&(place, factor, _)| factor * values[place as usize]).sum();
                let step = job.penalty * job.strides[t] * (job.limits[t] - reached);
                self.changes[t] = step.max(-job.lambdas[t]);
                job.lambdas[t] += self.changes[t];
            }
            spread(values, &self.changes);
        }
        for i in 0..order {
            (0..i).for_each(|j| values[j * columns + i] = values[i * columns + j]);
        }
    }
}

/// Projection on a face of the semidefinite cone, by an eigendecomposition.
struct Cone {
    matrix: Mat<f32>,
    vectors: Mat<f32>,
    values: Col<f32>,
    image: Vec<f32>,
    memory: MemBuffer,
}

impl Cone {
    fn new(order: usize) -> Self {
        let wanted = ComputeEigenvectors::Yes;
        let needs = self_adjoint_evd_scratch::<f32>(order, wanted, Par::Seq, Default::default());
        Self {
            matrix: Mat::zeros(order, order),
            vectors: Mat::zeros(order, order),
            values: Col::zeros(order),
            image: vec![0.0; order],
            memory: MemBuffer::new(needs),
        }
    }

    /// If the eigensolver fails, `out` is not a number, which proves nothing.
    fn project(&mut self, point: &Block, normal: &[f32], out: &mut Block) {
        let (order, columns) = (point.rows(), point.columns());
        vectorised(
            #[inline(always)]
            || self.restrict(point, normal),
        );
        let solved = self.matrix.is_all_finite()
            && self_adjoint_evd(
                self.matrix.as_ref(),
                self.values.as_diagonal_mut(),
                Some(self.vectors.as_mut()),
                Par::Seq,
                MemStack::new(&mut self.memory),
                Default::default(),
            )
            .is_ok();
        if !solved {
            return out.values_mut().fill(f32::NAN);
        }
        let first = self.values.iter().take_while(|&&value| value <= 0.0).count();
        for j in first..order {
            let root = self.values[j].sqrt();
            self.vectors.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry *= root);
        }
        let factor: MatRef<'_, f32> = self.vectors.subcols(first, order - first);
        let target = MatMut::from_column_major_slice_mut(out.values_mut(), columns, order);
        let target = target.subrows_mut(0, order);
        matmul(target, Accum::Replace, factor, factor.transpose(), 1.0, Par::Seq);
    }

    /// `P M P = M - normal q' - q normal'`, where `q = M normal - (normal' M normal / 2) normal`.
    #[inline(always)]
    fn restrict(&mut self, point: &Block, normal: &[f32]) {
        self.image.fill(0.0);
        for (i, weight) in normal.iter().enumerate() {
            self.image.iter_mut().zip(point.row(i)).for_each(|(q, m)| *q += weight * m);
        }
        let half = self.image.iter().zip(normal).map(|(q, n)| q * n).sum::<f32>() / 2.0;
        self.image.iter_mut().zip(normal).for_each(|(q, n)| *q -= half * n);
        for j in 0..normal.len() {
            let terms = point.row(j).iter().zip(normal).zip(&self.image);
            for (entry, ((m, n), q)) in self.matrix.col_as_slice_mut(j).iter_mut().zip(terms) {
                *entry = m - n * self.image[j] - q * normal[j];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::Sparse;

    /// The least sum of the entries of a correlation matrix of order 3.
    fn triangle(normal: Vec<f32>, cut: bool) -> Splitting {
        let mut cost = Block::zeros(3, 3);
        (0..3).for_each(|i| cost.row_mut(i)[..3].fill(1.0));
        let count = usize::from(cut);
        Splitting {
            cost,
            normal,
            diagonal: vec![1.0; 3],
            cuts: Sparse {
                first: [0, 3][..=count].into(),
                columns: vec![16, 32, 33],
                values: vec![1.0; 3],
            },
            limits: vec![-2.0; count],
            strides: vec![1.0 / 6.0; count],
            penalty: 1.0,
            iterations: 200,
            sweeps: 2,
            primal: Block::zeros(3, 3),
            slack: Block::zeros(3, 3),
            lambdas: vec![0.0; count],
        }
    }

    #[test]
    fn a_cut_and_a_face_each_raise_the_optimum_as_they_should() {
        let (whole, twins) = (vec![0.0; 3], vec![0.5f32.sqrt(), -(0.5f32.sqrt()), 0.0]);
        for (normal, cut, least) in
            [(&whole, false, 0.0), (&whole, true, 1.0), (&twins, false, 1.0)]
        {
            let mut job = triangle(normal.clone(), cut);
            run(&mut job);
            assert!((job.primal.values().iter().sum::<f32>() - least).abs() < 1e-4);
            assert!(job.lambdas.iter().all(|lambda| (lambda - 1.0).abs() < 1e-4));
        }
    }
}
