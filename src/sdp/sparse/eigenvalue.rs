//! A lower bound on a matrix's least eigenvalue that holds with a stated probability.
//!
//! Let `u` be a unit eigenvector of the least eigenvalue, and `a_j = |u'q_j|` for the Lanczos vectors.
//! Their recurrence holds up to an error `phi` however much orthogonality is lost. If the eigenvalue is
//! at most `mu`, then
//!
//! ```text
//! (alpha_j - mu) a_j <= beta_(j-1) a_(j-1) + beta_j a_(j+1) + phi
//! ```
//!
//! and elimination from the last step back bounds `a_1`. A random start is rarely that near to being
//! orthogonal to `u`. docs/large.md has the theorem.

use crate::{
    backend::{Lanczos, Spiked},
    problem::{Instance, Random},
    sdp::Multipliers,
};

/// The chance that any attempt on one instance gives a false bound.
pub(crate) const ERROR_PROBABILITY: f64 = 1e-12;
/// The chance that one run of the first attempt starts too near to orthogonal. Attempt `j` has a `j`-th
/// of it, and errs only if all four runs do: `2^-40` times the sum of `1 / j^4` is below the above.
const UNLUCKY: f64 = 1.0 / 1024.0;

/// The iteration on `D^(-1/2) (L/4 + beta w w' - Diag(y)) D^(-1/2)`, for a positive diagonal `D`.
pub(super) struct Eigenvalue {
    pub job: Lanczos,
    /// A bound on the terms of any one sum.
    terms: usize,
    /// Unless the start was unlucky, some run has at least this `a_1`.
    threshold: f64,
}

impl Eigenvalue {
    /// `attempt` counts from 1, and `random` must not have been used for the multipliers.
    pub fn new(
        instance: &Instance,
        multipliers: &Multipliers,
        metric: &[f64],
        (attempt, random): (u32, &mut Random),
    ) -> Self {
        let (graph, n) = (&*instance.graph, instance.vertex_count());
        let scales: Vec<_> = metric.iter().map(|entry| entry.sqrt().recip()).collect();
        let spike: Vec<_> = instance
            .vertex_weights
            .iter()
            .zip(&scales)
            .map(|(&w, scale)| w as f64 * scale)
            .collect();
        let (mut first, mut columns, mut values) = (vec![0], Vec::new(), Vec::new());
        let (mut norm, mut terms) = (0f64, 0);
        for (v, y) in multipliers.diagonal.iter().enumerate() {
            let own = graph.degree(v) as f64 / 4.0;
            let mut absolute = (own + y.abs()) / metric[v];
            columns.push(v as u32);
            values.push((own - y) / metric[v]);
            for (u, weight) in graph.neighbours(v) {
                let entry = weight as f64 / 4.0 * (scales[u] * scales[v]);
                absolute += entry;
                columns.push(u as u32);
                values.push(-entry);
            }
            first.push(columns.len() as u32);
            (norm, terms) = (norm.max(absolute), terms.max(graph.arcs(v).len()));
        }
        norm += multipliers.beta.abs() * spike.iter().map(|entry| entry * entry).sum::<f64>();

        let (spike_weight, resident) = (multipliers.beta, Default::default());
        let matrix = Spiked { first, columns, values, spike, spike_weight, norm, resident };
        let job = Lanczos::new(matrix, random);
        // By Ball's theorem `u'x` has a density of at most `1 / sqrt 2`, and `|x| <= sqrt n`. What 0.7
        // lacks of that constant covers the rounding of the start.
        let threshold = 0.7 * UNLUCKY / f64::from(attempt) / (n as f64).sqrt();
        Self { job, terms: terms + Lanczos::CHUNK + n / Lanczos::CHUNK + 16, threshold }
    }

    /// The least Ritz value. But for rounding, the eigenvalue is no larger.
    pub fn estimate(&self) -> f64 {
        self.highest(|mu| (0..Lanczos::RUNS).all(|run| self.component(run, mu, 0.0).is_some()))
    }

    /// A number that the eigenvalue exceeds, unless the start was unlucky. It may be minus infinity.
    pub fn bound(&self) -> f64 {
        let all = self.job.coefficients.iter().flat_map(|(alpha, beta)| alpha.iter().chain(beta));
        let norm = all.fold(self.job.matrix.norm, |norm, coefficient| norm.max(coefficient.abs()));
        let phi = 8.0 * self.terms as f64 * 2f64.powi(-53) * norm + self.job.error;
        let small = |run, mu| self.component(run, mu, phi).is_some_and(|a| a < self.threshold);
        self.highest(|mu| (0..Lanczos::RUNS).all(|run| small(run, mu)))
    }

    /// About the highest number that passes, and one that does.
    fn highest(&self, passes: impl Fn(f64) -> bool) -> f64 {
        let (mut low, mut high) = (-2.0 * self.job.matrix.norm, 2.0 * self.job.matrix.norm);
        if !passes(low) {
            return f64::NEG_INFINITY;
        }
        for _ in 0..56 {
            let middle = (low + high) / 2.0;
            if passes(middle) { low = middle } else { high = middle }
        }
        low
    }

    /// A bound on `a_1` if the eigenvalue is at most `mu`, with every operation rounded to the safe side.
    fn component(&self, run: usize, mu: f64, phi: f64) -> Option<f64> {
        // The invariant: `a_(j+1) <= beta_j a_j / pivot + rest`.
        let (mut pivot, mut rest) = (f64::INFINITY, Lanczos::LONGEST);
        for (alpha, beta) in self.job.coefficients.iter().rev() {
            let (alpha, beta) = (alpha[run], beta[run]);
            let passed = ((beta * beta).next_up() / pivot).next_up();
            pivot = ((alpha - mu).next_down() - passed).next_down();
            rest = (((beta * rest).next_up() + phi).next_up() / pivot).next_up();
            if pivot.is_nan() || pivot <= 0.0 {
                return None;
            }
        }
        Some(rest)
    }
}
