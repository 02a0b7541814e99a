//! Fits the rank of the vectors to the problem.
//!
//! A descent cannot leave the span that its vectors have collapsed to, so it can settle where `Z`
//! still has negative eigenvalues, and the safe bound pays for those `n` times over. Their
//! eigenvectors are the directions in which a higher rank descends, so idle columns are sown with them.

use faer::{Accum, Mat, MatRef, Par, linalg::matmul::matmul};
use rand::RngExt;

use crate::{
    backend::{Block, Filter, LANES, Round, dot, normalise},
    sdp::{Dual, Tools, cost},
};

/// Eigenvalues below this share of the largest are amplified. A sharper edge needs a higher degree.
const FILTER_EDGE: f32 = 0.035;
const FILTER_DEGREE: usize = 11;

/// The vectors turned to their principal axes.
pub(super) struct Axes {
    /// The strongest column comes first.
    vectors: Block,
    /// Each column's mean square.
    strengths: Vec<f32>,
}

fn product(left: MatRef<'_, f32>, right: MatRef<'_, f32>) -> Mat<f32> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    matmul(&mut out, Accum::Replace, left, right, 1.0, Par::Seq);
    out
}

impl Axes {
    pub fn of(vectors: &Block) -> Option<Self> {
        let rank = vectors.columns();
        let gram = product(vectors.view().transpose(), vectors.view());
        let eigen = Mat::from_fn(rank, rank, |i, j| f64::from(gram[(i, j)]))
            .self_adjoint_eigen(faer::Side::Lower)
            .ok()?;
        let turn = Mat::from_fn(rank, rank, |i, j| eigen.U()[(i, rank - 1 - j)] as f32);
        let mut turned = vectors.clone();
        matmul(turned.view_mut(), Accum::Replace, vectors.view(), &turn, 1.0, Par::Seq);
        let strengths =
            (0..rank).rev().map(|j| (eigen.S()[j] / vectors.rows() as f64) as f32).collect();
        Some(Self { vectors: turned, strengths })
    }

    /// How many columns have at least this mean square.
    pub fn stronger_than(&self, strength: f32) -> usize {
        self.strengths.partition_point(|&other| other >= strength)
    }

    /// The strongest columns, in unit rows.
    pub fn truncated(&self, columns: usize) -> Block {
        self.with_columns(columns, |_, _| {})
    }

    fn with_columns(&self, columns: usize, fill: impl Fn(usize, &mut [f32])) -> Block {
        let mut vectors = Block::zeros(self.vectors.rows(), columns);
        let kept = vectors.columns().min(self.vectors.columns());
        for i in 0..vectors.rows() {
            vectors.row_mut(i)[..kept].copy_from_slice(&self.vectors.row(i)[..kept]);
            fill(i, vectors.row_mut(i));
            normalise(vectors.row_mut(i));
        }
        vectors
    }

    /// `columns` columns: the `kept` strongest, and then some along the lowest eigenvectors of `Z`.
    pub async fn sown(
        &self,
        kept: usize,
        columns: usize,
        strength: f32,
        dual: &Dual,
        tools: &mut Tools<'_>,
    ) -> Block {
        let order = self.vectors.rows();
        let count = (columns - kept).min(LANES);
        let mut seeds = lowest_directions(dual, tools).await;
        let old = self.vectors.view().subcols(0, kept);
        let mut overlap = product(old.transpose(), seeds.view());
        for j in 0..LANES {
            overlap
                .col_as_slice_mut(j)
                .iter_mut()
                .zip(&self.strengths)
                .for_each(|(entry, strength)| *entry /= strength * order as f32);
        }
        matmul(seeds.view_mut(), Accum::Add, old, &overlap, -1.0, Par::Seq);
        normalise(seeds.values_mut());
        let length = (strength * (LANES * order) as f32).sqrt();
        self.with_columns(columns, |i, row| {
            row[kept..][..count]
                .iter_mut()
                .zip(seeds.row(i))
                .for_each(|(entry, seed)| *entry += length * seed);
        })
    }
}

/// Random combinations of eigenvectors of `Z`, in which those of the lowest eigenvalues prevail.
async fn lowest_directions(dual: &Dual, tools: &mut Tools<'_>) -> Block {
    let order = dual.order();
    let mut matrix = dual.to_block();
    // The balance term towers over the rest of the spectrum, which would blunt the filter.
    let (mut high, top) = top_eigenpair(&matrix, tools);
    let mut lowered = matrix.clone();
    for i in 0..order {
        lowered
            .row_mut(i)
            .iter_mut()
            .zip(&top)
            .for_each(|(entry, other)| *entry -= 0.99 * high * top[i] * other);
    }
    let second = top_eigenpair(&lowered, tools).0;
    if second < 0.5 * high {
        for i in 0..order {
            matrix
                .row_mut(i)
                .iter_mut()
                .zip(&top)
                .for_each(|(entry, other)| *entry -= (high - second) * top[i] * other);
        }
        high = second;
    }
    let mut block = Block::zeros(order, LANES);
    block.values_mut().fill_with(|| tools.random.random_range(-1.0..1.0));
    // A zero matrix has no direction to prefer, and the filter would divide by it.
    if !high.is_normal() {
        return block;
    }
    // The power method falls short of the top, and the filter would amplify what lies above `high`.
    let mut filter =
        Filter { matrix, low: FILTER_EDGE * high, high: 1.3 * high, degree: FILTER_DEGREE, block };
    tools.run(Round::Filter(&mut filter)).await;
    *tools.work += cost::filter(order, FILTER_DEGREE);
    filter.block
}

/// A rough one, by the power method.
fn top_eigenpair(matrix: &Block, tools: &mut Tools<'_>) -> (f32, Vec<f32>) {
    let order = matrix.rows();
    let mut vector = Mat::from_fn(order, 1, |_, _| tools.random.random_range(-1.0..1.0));
    let mut value = 0.0;
    for _ in 0..10 {
        normalise(vector.col_as_slice_mut(0));
        vector = product(matrix.view().subcols(0, order).transpose(), vector.as_ref());
        value = dot(vector.col_as_slice(0), vector.col_as_slice(0)).sqrt();
    }
    normalise(vector.col_as_slice_mut(0));
    (value, vector.col_as_slice(0).to_vec())
}
