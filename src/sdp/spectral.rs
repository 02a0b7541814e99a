//! The spectral bound `cut >= lambda_2 k (W - k) / W`, where `L x = lambda_2 Diag(w) x`.
//!
//! It is the semidefinite bound with `y = lambda_2 w / 4` and `beta = lambda_2 / 4W`, so Lanczos
//! only proposes `lambda_2` and the safe bound proves it.

use rand::{RngExt, SeedableRng};

use super::{Dual, Multipliers, Problem};
use crate::problem::{Context, Halt, Instance, Node, Partition, Random};

/// Lanczos steps. Expanders, on which the bound matters, converge well within them.
const STEPS: usize = 80;
/// They end once this many lower the eigenvalue by less than this share.
const CHECK: usize = 8;
const SETTLED: f64 = 1e-7;

/// Raises a node of at most [`Problem::MAX_ORDER`] vertices by the spectral bound.
pub(super) fn spectral_bound(context: &Context<'_>, node: &mut Node) -> Result<(), Halt> {
    let instance = context.instance;
    let Some(partition) = Partition::new(instance.vertex_count(), &node.merges) else {
        return Ok(());
    };
    if instance.is_maxcut() || !node.merges.is_empty() {
        return Ok(());
    }
    let eigenvalue = second_eigenvalue(instance, context)?;
    let problem = Problem::new(instance, partition);
    let total = instance.total as f64;
    // A Ritz value is never too small, so later attempts go lower.
    for share in [1.0 - 1e-9, 0.99, 0.7] {
        context.proceed()?;
        let quarter = share * eigenvalue / 4.0;
        let diagonal =
            instance.vertex_weights.iter().map(|&weight| quarter * weight as f64).collect();
        let multipliers = Multipliers { beta: quarter / total, diagonal, ..Multipliers::default() };
        let Some(mut dual) = Dual::new(&problem, &multipliers) else { break };
        let rounding = dual.resolution();
        if let Some(verified) = dual.verify(2.0 * rounding) {
            dual.prove(verified, context, node);
            break;
        }
    }
    Ok(())
}

fn second_eigenvalue(instance: &Instance, context: &Context<'_>) -> Result<f64, Halt> {
    let graph = &instance.graph;
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let roots: Vec<_> =
        instance.vertex_weights.iter().map(|&weight| (weight as f64).sqrt()).collect();
    let weights: Vec<_> = graph.weights().iter().map(|&weight| weight as f64).collect();
    let mut random = Random::seed_from_u64(0);
    let mut basis =
        vec![roots.iter().map(|root| root / (instance.total as f64).sqrt()).collect::<Vec<_>>()];
    let mut next: Vec<f64> = roots.iter().map(|_| random.random_range(-1.0..1.0)).collect();
    let mut tridiagonal: Vec<(f64, f64)> = Vec::new();
    let mut earlier = f64::INFINITY;
    while tridiagonal.len() < STEPS {
        context.proceed()?;
        if tridiagonal.len() % CHECK == CHECK - 1 {
            let now = least_eigenvalue(&tridiagonal);
            if std::mem::replace(&mut earlier, now) - now < SETTLED * now {
                break;
            }
        }
        let before = dot(&next, &next).sqrt();
        // Lost orthogonality only repeats converged values, so long as the null vector is kept out.
        for earlier in basis.iter().skip(1).rev().take(2).chain(&basis[..1]) {
            let overlap = dot(&next, earlier);
            next.iter_mut().zip(earlier).for_each(|(x, e)| *x -= overlap * e);
        }
        let length = dot(&next, &next).sqrt();
        if length <= 1e-7 * before {
            break;
        }
        let current: Vec<_> = next.iter().map(|x| x / length).collect();
        let scaled: Vec<_> = current.iter().zip(&roots).map(|(x, root)| x / root).collect();
        for (v, entry) in next.iter_mut().enumerate() {
            // Four sums at once, since each addition waits for the last.
            let mut sums = [0.0; 4];
            let term = |(&u, weight): (&u32, &f64)| weight * (scaled[v] - scaled[u as usize]);
            let ((heads, last_heads), (weights, last_weights)) = (
                graph.heads()[graph.arcs(v)].as_chunks::<4>(),
                weights[graph.arcs(v)].as_chunks::<4>(),
            );
            for (heads, weights) in heads.iter().zip(weights) {
                (0..4).for_each(|at| sums[at] += term((&heads[at], &weights[at])));
            }
            let rest: f64 = last_heads.iter().zip(last_weights).map(term).sum();
            *entry = (sums.iter().sum::<f64>() + rest) / roots[v];
        }
        tridiagonal.push((dot(&next, &current), if tridiagonal.is_empty() { 0.0 } else { length }));
        basis.push(current);
    }
    Ok(least_eigenvalue(&tridiagonal))
}

/// Bisection on a positive semidefinite tridiagonal matrix, given as (diagonal, left of it).
fn least_eigenvalue(tridiagonal: &[(f64, f64)]) -> f64 {
    let (mut low, mut high) = (0.0, tridiagonal.first().map_or(0.0, |entry| entry.0));
    for _ in 0..50 {
        let middle = (low + high) / 2.0;
        let pivots = tridiagonal.iter().try_fold(1.0, |pivot, (diagonal, beside)| {
            Some(diagonal - middle - beside * beside / pivot).filter(|&pivot| pivot > 0.0)
        });
        if pivots.is_some() { low = middle } else { high = middle }
    }
    low
}
