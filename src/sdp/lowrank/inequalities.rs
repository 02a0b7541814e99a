//! The inequalities of a low-rank solve: which it keeps, and their multipliers.

use rand::Rng;

use super::Lowrank;
use crate::{
    backend::{Descent, Effort, Round, Separation, Terms, cpu::separate},
    bound::Neighbourhood,
    sdp::{Multipliers, Problem, Tools, cost},
};

/// An inequality is dropped once its multiplier is below this share of the penalty.
const SLACK_MULTIPLIER: f32 = 0.008;
/// Searches for narrow inequalities after which an easy graph is done, with a certificate of version 1.
const EASY_SEARCHES: usize = 3;

impl Lowrank {
    pub(super) fn active(&self) -> Vec<(Terms, f32)> {
        self.stronger_than(0.0)
    }

    fn stronger_than(&self, least: f32) -> Vec<(Terms, f32)> {
        let Descent { inequalities, lambdas, .. } = &self.descent;
        let mut pool: Vec<_> = inequalities.iter().copied().zip(lambdas.iter().copied()).collect();
        // Without a branch, since which ones stay is unpredictable.
        let mut kept = 0;
        for at in 0..pool.len() {
            pool[kept] = pool[at];
            kept += usize::from(lambdas[at] > least);
        }
        pool.truncate(kept);
        pool
    }

    /// Drops the inequalities that have gone slack, and adds violated ones.
    pub(super) async fn renew_inequalities(&mut self, problem: &Problem, tools: &mut Tools<'_>) {
        self.renew_neighbourhoods(problem, tools);
        let mut pool = self.stronger_than(SLACK_MULTIPLIER * self.penalty);
        let job = &mut self.descent;
        let order = job.vectors.rows() * self.pace.separation;
        let (triangles, offspring) = if self.searches < self.pace.narrow_rounds {
            (10 * order, 0)
        } else {
            (3 * order, 8 * order / 3)
        };
        self.searches += 1;
        let effort = Effort { triangles, offspring, widest: Terms::WIDEST, most: 7 * order / 3 };
        let active: Vec<_> = pool.iter().map(|entry| entry.0).collect();
        let seed = tools.random.next_u64();
        *tools.work += cost::gram(problem.order(), job.vectors.columns())
            + cost::separation(problem.order(), active.len(), effort);
        let found = if let Some(invariant) = &self.invariant {
            separate(&invariant.gram(job), &active, effort, tools.engine.threads(), seed)
        } else {
            let vectors = job.vectors.clone();
            let mut search = Separation { vectors, active, effort, seed, found: Vec::new() };
            tools.run(Round::Separation(&mut search)).await;
            search.found
        };
        if let Some(invariant) = &self.invariant {
            pool.extend(found.iter().map(|terms| (invariant.least_image(terms), 0.0)));
            pool = Terms::combined(pool);
        } else {
            pool.extend(found.into_iter().map(|terms| (terms, 0.0)));
            // Two sorted runs, which the stable sort merges in one pass.
            pool.sort_by_key(|entry| entry.0);
        }
        (job.inequalities, job.lambdas) = pool.into_iter().unzip();
    }

    /// The same for neighbourhoods.
    fn renew_neighbourhoods(&mut self, problem: &Problem, tools: &mut Tools<'_>) {
        let is_due = self.searches >= EASY_SEARCHES;
        let Some(neighbourhoods) = self.neighbourhoods.as_mut().filter(|_| is_due) else { return };
        let job = &mut self.descent;
        let pool = match &self.invariant {
            Some(invariant) => {
                let vertices = invariant.action.orbits.iter().map(|orbit| orbit.0);
                neighbourhoods.renew(problem, job, &invariant.vectors, vertices)
            }
            None => {
                neighbourhoods.renew(problem, job, &job.vectors, 0..neighbourhoods.vertex_count())
            }
        };
        neighbourhoods.load(problem, pool, job);
        *tools.work +=
            cost::basic_step(job.vectors.rows(), job.vectors.columns(), 4 * job.cost.values.len());
    }

    /// The neighbourhoods of all vertices that have a positive multiplier.
    pub(super) fn active_neighbourhoods(&self) -> Vec<(Neighbourhood, f32)> {
        let Some(neighbourhoods) = &self.neighbourhoods else { return Vec::new() };
        let pool = neighbourhoods.active(&self.descent);
        match &self.invariant {
            Some(invariant) => invariant.spread_neighbourhoods(&pool),
            None => pool,
        }
    }

    pub(super) fn all_multipliers(&self, problem: &Problem) -> Multipliers {
        let (job, pool) = (&self.descent, self.active());
        let mut multipliers = match &self.invariant {
            Some(invariant) => invariant.multipliers(problem, job, &pool),
            None => Multipliers::scaled(
                problem,
                job.beta,
                pool.into_iter(),
                job.diagonal.iter().copied(),
            ),
        };
        if let Some(neighbourhoods) = &self.neighbourhoods {
            multipliers.wide.extend(self.active_neighbourhoods().into_iter().map(
                |(inequality, lambda)| {
                    (
                        neighbourhoods.coefficients(problem, inequality),
                        f64::from(lambda) * problem.cost_unit,
                    )
                },
            ));
        }
        multipliers
    }
}
