//! Dense single-precision matrices whose rows are whole cache lines.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// Floats in a [`Lane`].
pub(crate) const LANES: usize = 16;

/// One cache line: a register of AVX-512, two of AVX2, four of NEON.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C, align(64))]
pub(crate) struct Lane(pub [f32; LANES]);

/// A row-major matrix whose column count is a positive multiple of [`LANES`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Block {
    /// Lanes in a row.
    width: usize,
    lanes: Vec<Lane>,
}

impl Block {
    /// The most columns that the descent kernels take.
    pub const MAX_RANK: usize = 8 * LANES;

    /// Zeros, with `columns` rounded up.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let width = columns.div_ceil(LANES).max(1);
        Self { width, lanes: vec![Lane::default(); rows * width] }
    }

    pub fn rows(&self) -> usize {
        self.lanes.len() / self.width
    }

    pub fn columns(&self) -> usize {
        self.width * LANES
    }

    /// Whether stored or received data has a shape that the kernels take.
    pub fn has_rows(&self, rows: usize) -> bool {
        (1..=Self::MAX_RANK / LANES).contains(&self.width) && self.lanes.len() == rows * self.width
    }

    pub fn lanes(&self) -> &[Lane] {
        &self.lanes
    }

    pub fn lanes_mut(&mut self) -> &mut [Lane] {
        &mut self.lanes
    }

    pub fn values(&self) -> &[f32] {
        bytemuck::cast_slice(&self.lanes)
    }

    pub fn values_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.lanes)
    }

    #[inline]
    pub fn row(&self, i: usize) -> &[f32] {
        bytemuck::cast_slice(&self.lanes[i * self.width..][..self.width])
    }

    #[inline]
    pub fn row_mut(&mut self, i: usize) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.lanes[i * self.width..][..self.width])
    }

    pub fn view(&self) -> faer::MatRef<'_, f32> {
        faer::MatRef::from_row_major_slice(self.values(), self.rows(), self.columns())
    }

    pub fn view_mut(&mut self) -> faer::MatMut<'_, f32> {
        let (rows, columns) = (self.rows(), self.columns());
        faer::MatMut::from_row_major_slice_mut(self.values_mut(), rows, columns)
    }

    pub fn times(&self, other: &Self) -> Self {
        let mut product = Self::zeros(self.rows(), other.columns());
        let (replace, sequential) = (faer::Accum::Replace, faer::Par::Seq);
        faer::linalg::matmul::matmul(
            product.view_mut(),
            replace,
            self.view(),
            other.view(),
            1.0,
            sequential,
        );
        product
    }

    /// The inner products of all pairs of rows, padded with zero columns.
    pub fn gram(&self) -> Self {
        let order = self.rows();
        let mut gram = Self::zeros(order, order);
        let columns = gram.columns();
        let target = faer::MatMut::from_column_major_slice_mut(gram.values_mut(), columns, order);
        let (view, replace) = (self.view(), faer::Accum::Replace);
        faer::linalg::matmul::matmul(
            target.subrows_mut(0, order),
            replace,
            view,
            view.transpose(),
            1.0,
            faer::Par::Seq,
        );
        gram
    }
}

pub(crate) fn dot(a: &[f32], b: &[f32]) -> f32 {
    // Several sums at once, which the compiler may not make of one.
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let mut sums = [0.0; 8];
    a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|i| sums[i] += a[i] * b[i]));
    sums.iter().sum::<f32>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// Scales a vector to length 1; one with no direction becomes the first axis.
pub(crate) fn normalise(vector: &mut [f32]) {
    let length = dot(vector, vector).sqrt();
    if length.is_normal() {
        vector.iter_mut().for_each(|value| *value /= length);
    } else {
        vector.fill(0.0);
        vector[0] = 1.0;
    }
}
