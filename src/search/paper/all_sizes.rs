//! The paper's semidefinite bounds on the edge expansion that do not fix a size.
//!
//! For a set's indicator `x`, the matrix `X = xx' / |S|` has trace 1 and `<J, X> <= n/2`, and meets the
//! BQP inequalities `(x_i - x_l)(x_j - x_l) >= 0`, in which a variable may also be the constant 0. Write
//! all but the trace as `<A_t, X> >= 0`. Then for any `lambda >= 0`,
//!
//! ```text
//! h >= the least eigenvalue of L - sum of lambda_t A_t
//! ```
//!
//! Without BQP inequalities the best such bound is `lambda_2 / 2`. The paper lists two more families
//! of them, which the trace and `X >= 0` imply.

use faer::{Mat, Side};

use crate::{
    backend::{Block, Round, Splitting, cpu},
    graph::Graph,
    problem::{Context, Halt},
};

/// The relative gap between the bound and the iterate's value at which the relaxation counts as solved.
const ACCURACY: f64 = 2e-6;
/// ADMM rounds at most, and those in which the bound must gain `ACCURACY` for the work to go on.
const MOST_ROUNDS: usize = 1000;
const PATIENCE: usize = 30;
/// Iterations between two separations, and steps of the projection on the polyhedron in each. All
/// inequalities share the diagonal, which makes these steps short.
const ITERATIONS: usize = 40;
const SWEEPS: usize = 12;
/// A larger penalty favours a feasible `X` over a good dual.
const PENALTY_RATIO: f32 = 0.5;

/// `[i, j, l]` for `(x_i - x_l)(x_j - x_l) >= 0`, with `j < i`; the index `n` stands for the constant 0.
type Corner = [usize; 3];

/// `lambda_2 / 2`, from below.
pub(super) fn spectral_value(graph: &Graph) -> f64 {
    let order = graph.vertex_count();
    // Lifts the constant vector's eigenvalue from 0 to the top.
    let lift = (0..order).map(|v| graph.degree(v)).max().unwrap_or(0) as f64;
    let lift = (2.0 * lift / order as f64).ceil();
    let matrix = laplacian(graph) + Mat::full(order, order, lift);
    least_eigenvalue(matrix.clone(), matrix.norm_max()) / 2.0
}

/// The relaxation with all BQP inequalities, from below. Unlike the other relaxations it has two dense
/// constraints, so its rounds stay on the CPU.
pub(super) fn bqp_value(context: &Context<'_>) -> Result<f64, Halt> {
    let graph = &context.instance.graph;
    let (order, exact) = (graph.vertex_count(), laplacian(graph));
    let unit =
        graph.weights().iter().sum::<i64>().max(1) as f64 / graph.weights().len().max(1) as f64;
    let mut cost = Block::zeros(order, order);
    for i in 0..order {
        (0..order).for_each(|j| cost.row_mut(i)[j] = (exact[(i, j)] / unit) as f32);
    }
    let mut job = Splitting::new(cost);
    job.set_length(ITERATIONS, SWEEPS);

    // The trace is `n` here, for entries near 1. A lower limit will do, since all else is homogeneous.
    let trace: Vec<_> = (0..order).map(|i| (i, i, 1.0)).collect();
    let entry = |i, j| (i, j, if i == j { order as f32 / 2.0 - 1.0 } else { -1.0 });
    let half: Vec<_> = (0..order).flat_map(|i| (0..=i).map(move |j| entry(i, j))).collect();
    let (mut dense_lambdas, mut pool) = ([0.0; 2], Vec::<(Corner, f32)>::new());
    let (mut best, mut idle) = (spectral_value(graph), 0);
    for _ in 0..MOST_ROUNDS {
        context.proceed()?;
        let dense = [
            (trace.clone(), order as f32, dense_lambdas[0]),
            (half.clone(), 0.0, dense_lambdas[1]),
        ];
        let corners = pool.iter().map(|&(corner, lambda)| (entries(corner, order), 0.0, lambda));
        job.set_cuts(dense.into_iter().chain(corners));
        // The dense rows overlap all others, but each only slightly: the cautious strides would crawl.
        let n = order as f32;
        let squares = [n, n * (n / 2.0 - 1.0).powi(2) + n * (n - 1.0)];
        job.strides[..2].copy_from_slice(&squares.map(|square| 0.25 / square));
        cpu::run(&mut Round::Splitting(&mut job), &mut cpu::Scratch::default(), cpu::Threads::ONE);
        job.balance_penalty(PENALTY_RATIO);
        dense_lambdas.copy_from_slice(&job.lambdas[..2]);
        pool.iter_mut().zip(&job.lambdas[2..]).for_each(|(entry, lambda)| entry.1 = *lambda);

        let bound = proven(&job, exact.clone(), unit);
        idle = if bound > best * (1.0 + ACCURACY) { 0 } else { idle + 1 };
        best = best.max(bound);
        let worst = renew(&mut pool, &job.primal);
        let products = job.cost.values().iter().zip(job.primal.values());
        let value = unit * products.map(|(c, x)| f64::from(c * x)).sum::<f64>() / order as f64;
        if idle == PATIENCE || (worst < 1e-4 && (value - best).abs() <= ACCURACY * best) {
            break;
        }
    }
    Ok(best)
}

fn laplacian(graph: &Graph) -> Mat<f64> {
    let mut matrix = Mat::zeros(graph.vertex_count(), graph.vertex_count());
    for u in 0..graph.vertex_count() {
        matrix[(u, u)] = graph.degree(u) as f64;
        graph.neighbours(u).for_each(|(v, weight)| matrix[(u, v)] = -weight as f64);
    }
    matrix
}

/// The lower triangle of a corner's matrix.
fn entries([i, j, l]: Corner, order: usize) -> Vec<(usize, usize, f32)> {
    let all = [(l, l, 1.0), (i, j, 0.5), (i, l, -0.5), (j, l, -0.5)];
    let lower = all.into_iter().map(|(a, b, value)| (a.max(b), a.min(b), value));
    lower.filter(|entry| entry.0 < order).collect()
}

/// Drops slack corners, adds for each pair its most violated one, and returns the worst violation.
fn renew(pool: &mut Vec<(Corner, f32)>, primal: &Block) -> f32 {
    let order = primal.rows();
    let entry = |i: usize, j: usize| if i.max(j) < order { primal.row(i)[j] } else { 0.0 };
    let distances: Vec<Vec<f32>> = (0..=order)
        .map(|i| (0..=order).map(|j| entry(i, i) + entry(j, j) - 2.0 * entry(i, j)).collect())
        .collect();
    pool.retain(|entry| entry.1 > 0.0);
    let mut worst = 0f32;
    for (i, from) in distances.iter().enumerate() {
        for (j, to) in distances[..i].iter().enumerate() {
            let detours = from.iter().zip(to).map(|(a, b)| a + b).enumerate();
            let shorter =
                |best: (usize, f32), next: (usize, f32)| if next.1 < best.1 { next } else { best };
            let (l, length) = detours.fold((i, from[j]), shorter);
            if l != i && l != j && from[j] - length > 1e-6 {
                worst = worst.max(from[j] - length);
                pool.push(([i, j, l], 0.0));
            }
        }
    }
    pool.sort_by_key(|entry| entry.0);
    pool.dedup_by_key(|entry| entry.0);
    worst
}

/// The bound from the multipliers of all cuts but the first, the trace.
fn proven(job: &Splitting, mut matrix: Mat<f64>, unit: f64) -> f64 {
    let (columns, mut magnitude) = (job.cost.columns(), matrix.norm_max());
    // On a grid, sums below 2^52 of its steps are exact.
    let grid = 2f64.powi(unit.log2() as i32 - 26).min(1.0);
    for (ends, &lambda) in job.cuts.first.windows(2).zip(&job.lambdas).skip(1) {
        let lambda = (f64::from(lambda) * unit / grid).round().max(0.0) * grid;
        for at in ends[0] as usize..ends[1] as usize {
            let place = job.cuts.columns[at] as usize;
            let (entry, term) = (
                &mut matrix[(place / columns, place % columns)],
                lambda * f64::from(job.cuts.values[at]),
            );
            *entry -= term;
            magnitude = magnitude.max(entry.abs()).max(term.abs());
        }
    }
    if magnitude < grid * 2f64.powi(52) { least_eigenvalue(matrix, magnitude) } else { 0.0 }
}

/// A proven lower bound on the least eigenvalue, given a lower triangle whose entries are within
/// `magnitude`; or 0, which bounds the edge expansion all the same. The margin is that of the safe bound.
fn least_eigenvalue(mut matrix: Mat<f64>, magnitude: f64) -> f64 {
    let order = matrix.nrows();
    let Ok(values) = matrix.self_adjoint_eigenvalues(Side::Lower) else { return 0.0 };
    let margin = ((order + 4) as f64).powi(2) * 2f64.powi(-47) * (magnitude + values[0].abs());
    let shift = values[0] - margin;
    (0..order).for_each(|i| matrix[(i, i)] -= shift);
    if matrix.llt(Side::Lower).is_ok() { (shift - margin).max(0.0) } else { 0.0 }
}
