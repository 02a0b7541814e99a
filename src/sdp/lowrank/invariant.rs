//! The root's relaxation over the matrices that a subgroup leaves as they are.
//!
//! The mean of a solution's images is a solution, so nothing is lost, and a descent then has one
//! vector and one inequality of each orbit. All that leaves here is spread over whole orbits again, so
//! the bound is verified and certified like any other.

use std::sync::Arc;

use faer::{Accum, Mat, Par, linalg::matmul::matmul};
use rand::RngExt;

use crate::{
    backend::{Action, Block, Descent, Sparse, Terms, dot, normalise},
    bound::Neighbourhood,
    problem::Random,
    sdp::{Multipliers, Problem, Tools},
    symmetry::Group,
};

/// The most elements. More leave too few columns for each, and the rank that a solution needs would be
/// out of reach.
const LARGEST_GROUP: usize = Action::MAX_RANK / 8;
/// The orbits must be this many times fewer than the rows, to pay for the wider vectors.
const LEAST_GAIN: usize = 3;
/// The most columns while climbing, if the group's order allows. Closing takes twice as many.
const CLIMBING_RANK: usize = 96;
/// The attempt to close after which the rank is doubled once more.
const STUBBORN: usize = 3;
/// How far the vectors are shaken: now and then, and when they need new directions.
const GENTLE_SHAKE: f32 = 0.01;
pub(super) const STRONG_SHAKE: f32 = 0.04;

pub(super) struct Invariant {
    pub action: Arc<Action>,
    /// The vectors of all rows, after the last descent.
    pub vectors: Block,
    /// `Y`, likewise.
    narrow: Vec<f32>,
    widened: bool,
}

impl Invariant {
    /// Turns a descent on a problem without merges into one on a subgroup's orbits, if that pays.
    pub fn restrict(job: &mut Descent, group: &Group, tools: &mut Tools<'_>) -> Option<Self> {
        let rows = job.vectors.rows();
        if LEAST_GAIN * group.orbits().count() > rows {
            return None;
        }
        let elements = group.small_subgroup(LARGEST_GROUP, tools.random, tools.work);
        let action =
            Arc::new(Action::new(rows, elements.len(), CLIMBING_RANK, |a, x| elements[a].at(x)));
        if LEAST_GAIN * action.orbits.len() > rows {
            return None;
        }
        let mut cost = Sparse { first: vec![0], ..Sparse::default() };
        for &(row, size) in &action.orbits {
            let entries = job.cost.row(row);
            cost.push_row(entries.map(|(column, value)| (column, size as f32 * value)));
        }
        job.cost = cost;
        job.weights =
            action.orbits.iter().map(|&(row, size)| size as f32 * job.weights[row]).collect();
        let narrow = (0..rows).flat_map(|x| &job.vectors.row(x)[..action.width]).copied().collect();
        job.action = Some(Arc::clone(&action));
        let mut invariant =
            Self { vectors: Block::zeros(rows, action.columns()), action, narrow, widened: false };
        invariant.shake(job, STRONG_SHAKE, tools.random);
        invariant.expand(job);
        let pool = job.inequalities.iter().map(|terms| invariant.least_image(terms));
        let pool = Terms::combined(pool.zip(job.lambdas.iter().copied()).collect());
        (job.inequalities, job.lambdas) = pool.into_iter().unzip();
        Some(invariant)
    }

    /// Takes note of where a descent has ended.
    pub fn expand(&mut self, job: &Descent) {
        self.action.expand(job.vectors.values(), &mut self.narrow, self.vectors.values_mut());
    }

    /// Moves each vector by about this much. A descent cannot leave the span that its vectors have
    /// collapsed to, but it makes use of any trace of a better direction.
    pub fn shake(&mut self, job: &mut Descent, amount: f32, random: &mut Random) {
        let spread =
            amount * (3.0 * dot(&self.narrow, &self.narrow) / self.narrow.len() as f32).sqrt();
        self.narrow.iter_mut().for_each(|entry| *entry += spread * random.random_range(-1.0..1.0));
        job.vectors = self.action.gather(&self.narrow);
        (0..job.vectors.rows()).for_each(|orbit| normalise(job.vectors.row_mut(orbit)));
    }

    /// `closing` has the attempts so far to close the size in hand. With too low a rank, a descent
    /// converges to multipliers that are not feasible.
    pub fn fit_rank(&mut self, job: &mut Descent, closing: Option<usize>, random: &mut Random) {
        let widened = closing.is_some_and(|attempts| !self.widened || attempts == STUBBORN)
            && self.widen(job);
        self.widened |= widened;
        self.shake(job, if widened { STRONG_SHAKE } else { GENTLE_SHAKE }, random);
    }

    /// Doubles the rank if there is room and use for that. The new columns start at zero.
    fn widen(&mut self, job: &mut Descent) -> bool {
        let width = self.action.width;
        let Some(action) = self.action.widened().filter(|_| width < self.action.orbits.len())
        else {
            return false;
        };
        let rows = self.narrow.chunks_exact(width);
        self.narrow = rows
            .flat_map(|row| row.iter().copied().chain(std::iter::repeat_n(0.0, width)))
            .collect();
        self.vectors = Block::zeros(action.rows(), action.columns());
        self.action = Arc::new(action);
        job.action = Some(Arc::clone(&self.action));
        true
    }

    /// As [`Block::gram`] of all vectors, from one row of each orbit.
    pub fn gram(&self, job: &Descent) -> Block {
        let (action, rows) = (&self.action, self.action.rows());
        let mut products = Mat::zeros(rows, action.orbits.len());
        let (all, own) = (self.vectors.view(), job.vectors.view());
        matmul(&mut products, Accum::Replace, all, own.transpose(), 1.0, Par::Seq);
        let mut gram = Block::zeros(rows, rows);
        for element in 0..action.order {
            let images: Vec<_> = (0..rows).map(|x| action.images(x)[element]).collect();
            for (orbit, &(row, _)) in action.orbits.iter().enumerate() {
                let out = gram.row_mut(images[row].into());
                for (&x, &product) in images.iter().zip(products.col_as_slice(orbit)) {
                    out[usize::from(x)] = product;
                }
            }
        }
        gram
    }

    fn image(&self, term: u16, element: usize) -> u16 {
        2 * self.action.images(usize::from(term / 2))[element] + term % 2
    }

    fn images(&self, terms: &Terms) -> impl Iterator<Item = Terms> {
        (0..self.action.order).map(move |element| {
            Terms::new(&terms.padded().map(|term| self.image(term, element))[..terms.width()])
        })
    }

    /// The inequality that stands for this one's orbit.
    pub fn least_image(&self, terms: &Terms) -> Terms {
        self.images(terms).min().unwrap_or(*terms)
    }

    /// Shares each multiplier among the images of its inequality.
    pub fn spread(&self, pool: &[(Terms, f32)]) -> Vec<(Terms, f32)> {
        let share = 1.0 / self.action.order as f32;
        let orbits = pool.iter().flat_map(|(terms, lambda)| {
            self.images(terms).map(move |image| (image, share * lambda))
        });
        orbits.collect()
    }

    /// The same for neighbourhoods, sorted.
    pub fn spread_neighbourhoods(
        &self,
        pool: &[(Neighbourhood, f32)],
    ) -> Vec<(Neighbourhood, f32)> {
        let mut all = Vec::new();
        for (vertex, &orbit) in self.action.orbit_of.iter().enumerate() {
            let (least, size) = self.action.orbits[orbit];
            let own = pool.iter().filter(|entry| entry.0.vertex as usize == least);
            all.extend(own.map(|&(inequality, lambda)| {
                (Neighbourhood { vertex: vertex as u32, ..inequality }, lambda / size as f32)
            }));
        }
        all
    }

    /// The multipliers of all rows, and of all images of the pool's inequalities.
    pub fn multipliers(
        &self,
        problem: &Problem,
        job: &Descent,
        pool: &[(Terms, f32)],
    ) -> Multipliers {
        let action = &self.action;
        let diagonal =
            action.orbit_of.iter().map(|&at| job.diagonal[at] / action.orbits[at].1 as f32);
        Multipliers::scaled(problem, job.beta, self.spread(pool).into_iter(), diagonal)
    }
}
