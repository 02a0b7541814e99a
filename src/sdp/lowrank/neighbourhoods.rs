//! Inequalities on a vertex and all its neighbours.
//!
//! `(b'z)^2 >= 1` holds for any integers `b` with an odd sum. Here `b'z` is the sum of a vertex's
//! neighbours less `t` times the vertex. Where the relaxation is little more than an eigenspace, as on
//! strongly regular graphs, that sum is nearly the eigenvalue times the vertex, which no cut's parity
//! allows. These few inequalities then do what no number of narrow ones does.

use std::sync::Arc;

use crate::{
    backend::{Block, Descent, Sparse, dot},
    bound::Neighbourhood,
    certificate::SdpStep,
    graph::Graph,
    sdp::Problem,
};

/// Milder violations are not worth their many terms.
const LEAST_VIOLATION: f32 = 0.1;
/// An edge counts for at most this many terms, however heavy it is.
const HEAVIEST: f64 = 3.0;

pub(super) struct Neighbourhoods {
    graph: Arc<Graph>,
    /// The inequalities that the descent has as its `wide` rows.
    pool: Vec<Neighbourhood>,
}

impl Neighbourhoods {
    pub fn new(graph: Arc<Graph>) -> Self {
        Self { graph, pool: Vec::new() }
    }

    pub fn vertex_count(&self) -> usize {
        self.graph.vertex_count()
    }

    /// The pool's inequalities with a positive multiplier.
    pub fn active(&self, job: &Descent) -> Vec<(Neighbourhood, f32)> {
        let pool = self.pool.iter().copied().zip(job.wide_lambdas.iter().copied());
        pool.filter(|entry| entry.1 > 0.0).collect()
    }

    /// Gives the descent these inequalities.
    pub fn load(&mut self, problem: &Problem, pool: Vec<(Neighbourhood, f32)>, job: &mut Descent) {
        job.wide = Sparse { first: vec![0], ..Sparse::default() };
        (self.pool, job.wide_lambdas) = pool.into_iter().unzip();
        for &inequality in &self.pool {
            let entries = self.coefficients(problem, inequality).into_iter();
            job.wide.push_row(entries.map(|(class, count)| (class, count as f32)));
        }
    }

    /// Drops the slack inequalities, and adds for each of these vertices its most violated one.
    pub fn renew(
        &self,
        problem: &Problem,
        job: &Descent,
        vectors: &Block,
        vertices: impl Iterator<Item = usize>,
    ) -> Vec<(Neighbourhood, f32)> {
        let mut pool = self.active(job);
        let known = pool.len();
        let mut sum = vec![0.0; vectors.columns()];
        for vertex in vertices {
            sum.fill(0.0);
            let (mut parity, mut width) = (0, 0);
            for (class, count) in self.terms(problem, vertex) {
                let entries = sum.iter_mut().zip(vectors.row(class));
                entries.for_each(|(sum, entry)| *sum += count as f32 * entry);
                (parity, width) = (parity + count, width + count.unsigned_abs() as usize);
            }
            let (class, sign) = place(problem, vertex);
            let along = sign as f32 * dot(&sum, vectors.row(class));
            // The nearest number that makes the sum odd.
            let odd = (parity + 1).rem_euclid(2);
            let own = 2 * ((along - odd as f32) / 2.0).round() as i32 + odd;
            let length = dot(&sum, &sum) - along * along + (along - own as f32).powi(2);
            let found = Neighbourhood { vertex: vertex as u32, own };
            if length < 1.0 - LEAST_VIOLATION
                && width + own.unsigned_abs() as usize <= SdpStep::MAX_WIDTH
                && pool[..known].binary_search_by_key(&found, |entry| entry.0).is_err()
            {
                pool.push((found, 0.0));
            }
        }
        pool.sort_by_key(|entry| entry.0);
        pool
    }

    /// The class of each neighbour, with its signed count.
    fn terms(&self, problem: &Problem, vertex: usize) -> impl Iterator<Item = (usize, i32)> {
        self.graph.neighbours(vertex).map(|(u, weight)| {
            let count = (weight as f64 / problem.cost_unit).clamp(-HEAVIEST, HEAVIEST);
            let (class, sign) = place(problem, u);
            (class, sign * (count + 0.5f64.copysign(count)) as i32)
        })
    }

    /// The entries of `b` that are not zero, by ascending class.
    pub fn coefficients(&self, problem: &Problem, inequality: Neighbourhood) -> Vec<(usize, i32)> {
        let (class, sign) = place(problem, inequality.vertex as usize);
        let mut entries: Vec<_> = self.terms(problem, inequality.vertex as usize).collect();
        entries.push((class, -sign * inequality.own));
        entries.sort_unstable();
        let sums = entries.chunk_by(|a, b| a.0 == b.0);
        let sums = sums.map(|run| (run[0].0, run.iter().map(|entry| entry.1).sum()));
        sums.filter(|entry| entry.1 != 0).collect()
    }
}

/// A vertex's class, and its sign there.
fn place(problem: &Problem, vertex: usize) -> (usize, i32) {
    (problem.partition.class(vertex), if problem.partition.flipped(vertex) { -1 } else { 1 })
}
