//! One evaluation of the function that a [`Descent`] minimises.

use pulp::{Arch, Simd, WithSimd};
use rayon::prelude::*;

use super::{
    inequalities::{self, Pool},
    simd::{Row, add_scaled, dot, scale, zero},
};
use crate::backend::{Descent, Lane};

/// Lanes of inequality work that make a thread worth waking.
const LANES_A_THREAD: usize = 20_000;

/// What an evaluation leaves behind, besides the gradient.
#[derive(Debug, Default)]
pub(super) struct Point {
    pub vectors: Vec<Lane>,
    pub lambdas: Vec<f32>,
    pub diagonal: Vec<f32>,
    pub sum: Vec<Lane>,
    pub beta: f32,
    inverse_lengths: Vec<f32>,
    shares: Vec<Share>,
}

/// One thread's part of the sparse product and of the inequalities.
#[derive(Debug, Default)]
struct Share {
    gradient: Vec<Lane>,
    value: f64,
}

impl Point {
    pub fn prepare(&mut self, job: &Descent, threads: usize) {
        let (rows, lanes) = (job.vectors.rows(), job.vectors.lanes().len());
        let terms =
            job.cost.columns.len() / 3 + job.inequalities.iter().map(|b| b.width()).sum::<usize>();
        let shares = (terms * lanes / rows / LANES_A_THREAD).clamp(1, threads);
        self.vectors.resize(lanes, Lane::default());
        self.lambdas.resize(job.lambdas.len(), 0.0);
        self.diagonal.resize(rows, 0.0);
        self.inverse_lengths.resize(rows, 0.0);
        self.shares.resize_with(shares, Share::default);
        for share in &mut self.shares {
            share.gradient.resize(lanes, Lane::default());
        }
    }
}

/// The value at `v_i = u_i / |u_i|`, and the gradient in `u`.
#[inline(always)]
pub(super) fn evaluate<S: Simd, const B: usize>(
    simd: S,
    arch: Arch,
    job: &Descent,
    u: &[Lane],
    gradient: &mut [Lane],
    point: &mut Point,
) -> f64 {
    let vectors = point.vectors.as_chunks_mut::<B>().0;
    let mut sum = zero::<B>();
    for (i, u) in u.as_chunks::<B>().0.iter().enumerate() {
        let mut v = *u;
        point.inverse_lengths[i] = dot(simd, u, u).sqrt().recip();
        scale(simd, &mut v, point.inverse_lengths[i]);
        add_scaled(simd, &mut sum, job.weights[i], &v);
        vectors[i] = v;
    }
    point.sum.clear();
    point.sum.extend_from_slice(&sum);
    let excess = dot(simd, &sum, &sum) - job.balance;
    point.beta = job.beta + job.balance_penalty * excess;

    share_out::<B>(arch, job, vectors, &mut point.lambdas, &mut point.shares);

    for (i, out) in gradient.as_chunks_mut::<B>().0.iter_mut().enumerate() {
        let mut half = zero::<B>();
        for share in &point.shares {
            add_scaled(simd, &mut half, 1.0, &share.gradient.as_chunks::<B>().0[i]);
        }
        add_scaled(simd, &mut half, point.beta * job.weights[i], &sum);
        point.diagonal[i] = dot(simd, &half, &vectors[i]);
        add_scaled(simd, &mut half, -point.diagonal[i], &vectors[i]);
        scale(simd, &mut half, 2.0 * point.inverse_lengths[i]);
        *out = half;
    }
    let shared: f64 = point.shares.iter().map(|share| share.value).sum();
    shared + f64::from(0.5 * (job.beta + point.beta) * excess)
}

fn share_out<const B: usize>(
    arch: Arch,
    job: &Descent,
    vectors: &[Row<B>],
    mut updated: &mut [f32],
    shares: &mut [Share],
) {
    let count = shares.len();
    let part = |index, start: usize, updated, share| Part {
        job,
        vectors,
        index,
        count,
        start,
        updated,
        share,
    };
    if let [share] = shares {
        return arch.dispatch(part(0, 0, updated, share));
    }
    // Wider inequalities come later and cost more, so the parts hold equally many terms.
    let ends = [3, 5, 7, 9].map(|width| job.inequalities.partition_point(|b| b.width() <= width));
    let terms_before =
        |at: usize| 3 * at + ends[..3].iter().map(|&end| 2 * at.saturating_sub(end)).sum::<usize>();
    let mut start = 0;
    let parts: Vec<_> = (shares.iter_mut().enumerate())
        .map(|(index, share)| {
            let wanted = terms_before(ends[3]) * (index + 1) / count;
            let (mut low, mut high) = (start, ends[3]);
            while low < high {
                let middle = (low + high) / 2;
                if terms_before(middle) < wanted { low = middle + 1 } else { high = middle }
            }
            let mine;
            (mine, updated) = std::mem::take(&mut updated).split_at_mut(low - start);
            part(index, std::mem::replace(&mut start, low), mine, share)
        })
        .collect();
    parts.into_par_iter().for_each(|part| arch.dispatch(part));
}

struct Part<'a, const B: usize> {
    job: &'a Descent,
    vectors: &'a [Row<B>],
    index: usize,
    count: usize,
    /// The first inequality; there are as many as `updated` is long.
    start: usize,
    updated: &'a mut [f32],
    share: &'a mut Share,
}

impl<const B: usize> WithSimd for Part<'_, B> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { job, vectors, index, count, start, updated, share } = self;
        let gradient = share.gradient.as_chunks_mut::<B>().0;
        let mut value = 0.0;
        for (i, out) in gradient.iter_mut().enumerate() {
            *out = zero();
            if i % count == index {
                *out = product_row(simd, job, vectors, i);
                value += f64::from(dot(simd, out, &vectors[i]));
            }
        }
        let range = start..start + updated.len();
        let pool = Pool {
            inequalities: &job.inequalities[range.clone()],
            lambdas: &job.lambdas[range],
            updated,
            penalty: job.penalty,
        };
        share.value = value + inequalities::accumulate(simd, pool, vectors, gradient);
    }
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
