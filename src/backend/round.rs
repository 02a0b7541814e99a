//! The kinds of round, as plain data that any back end can work on.

use std::{
    array::from_fn,
    cmp::Ordering,
    sync::{Arc, OnceLock},
};

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::{Action, Block, Separation, gpu::Resident};
use crate::problem::Random;

/// Many iterations on one problem. A back end updates it in place.
pub(crate) enum Round<'a> {
    Descent(&'a mut Descent),
    Filter(&'a mut Filter),
    Splitting(&'a mut Splitting),
    Lanczos(&'a mut Lanczos),
    Separation(&'a mut Separation),
}

impl Round<'_> {
    /// Whether it has parts that the GPU has no kernel for.
    pub fn needs_cpu(&self) -> bool {
        match self {
            Self::Descent(job) => job.action.is_some() || !job.wide_lambdas.is_empty(),
            _ => false,
        }
    }
}

/// A matrix in compressed rows. As a cost it is symmetric, and lacks its diagonal.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sparse {
    pub first: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f32>,
}

impl Sparse {
    #[inline(always)]
    pub fn row(&self, i: usize) -> impl Iterator<Item = (usize, f32)> + Clone + '_ {
        let entries = self.first[i] as usize..self.first[i + 1] as usize;
        let columns = self.columns[entries.clone()].iter().map(|&column| column as usize);
        columns.zip(self.values[entries].iter().copied())
    }

    pub fn push_row(&mut self, entries: impl Iterator<Item = (usize, f32)>) {
        for (column, value) in entries {
            self.columns.push(column as u32);
            self.values.push(value);
        }
        self.first.push(self.columns.len() as u32);
    }
}

/// The vector `b` of an inequality `(b'z)^2 >= 1`: an odd number of distinct rows, with signs.
///
/// Their order sorts by width first, which the kernels rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Terms {
    width: u16,
    terms: [u16; Self::WIDEST],
}

/// By width, and then by terms. Nearly all pairs differ in their first three, which compare as one number.
impl Ord for Terms {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let head = |&Self { width, terms: [a, b, c, ..] }: &Self| {
            [width, a, b, c].into_iter().fold(0, |head, term| head << 16 | u64::from(term))
        };
        head(self).cmp(&head(other)).then_with(|| self.terms.cmp(&other.terms))
    }
}

impl PartialOrd for Terms {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Terms {
    pub const WIDEST: usize = 9;

    /// Each term is twice a row, plus one if it is subtracted. As `b` and `-b` say the same, the
    /// first term is made positive.
    #[inline]
    pub fn new(unsorted: &[u16]) -> Self {
        // Counting the smaller terms has no branch to mispredict.
        let keys: [u32; 16] = std::array::from_fn(|at| {
            unsorted.get(at).map_or(u32::MAX, |&term| u32::from(term) << 4 | at as u32)
        });
        let flip = (keys.into_iter().fold(u32::MAX, u32::min) >> 4 & 1) as u16;
        let mut terms = [0; Self::WIDEST];
        for (term, own) in unsorted.iter().zip(keys) {
            terms[keys.iter().map(|&key| u32::from(key < own)).sum::<u32>() as usize] = term ^ flip;
        }
        Self { width: unsorted.len() as u16, terms }
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.width.into()
    }

    #[inline(always)]
    pub fn terms(&self) -> &[u16] {
        &self.terms[..self.width()]
    }

    /// The terms, followed by zeros.
    #[inline(always)]
    pub fn padded(&self) -> &[u16; Self::WIDEST] {
        &self.terms
    }

    /// Sorts inequalities, and adds up the multipliers of those that are the same.
    pub fn combined(mut pool: Vec<(Self, f32)>) -> Vec<(Self, f32)> {
        pool.sort_unstable_by_key(|entry| entry.0);
        pool.dedup_by(|next, first| {
            next.0 == first.0 && {
                first.1 += next.1;
                true
            }
        });
        pool
    }

    /// Whether stored or received data is an inequality on this many rows.
    pub fn fits(&self, rows: usize) -> bool {
        [3, 5, 7, 9].contains(&self.width)
            && self.terms().is_sorted_by(|a, b| a / 2 < b / 2)
            && self.terms.iter().all(|&term| usize::from(term / 2) < rows)
    }
}

/// L-BFGS on an augmented Lagrangian over unit vectors `v_i`, with `s = sum of weights_i v_i`:
///
/// ```text
/// sum of cost_ij v_i.v_j  +  2 sum of f_i.v_i  +  beta x  +  balance_penalty x^2 / 2
///     +  sum over b of (max(0, lambda_b + rho_b (1 - |b'V|^2))^2 - lambda_b^2) / (2 rho_b)
/// ```
///
/// where `x = |s|^2 - balance` and `rho_b = 3 penalty / |b|^2`. After `steps` steps the `max` terms
/// become the multipliers, and `beta + balance_penalty x` becomes `beta`.
///
/// The balance terms are stiff in the few directions that move `s`. So L-BFGS starts from the inverse
/// Hessian `step_scale (C - C J' damping J C)` (Woodbury's identity), where `C = Diag(compliance)` and
/// `J d = sum of weights_i (d_i - (d_i.v_i) v_i)`, at the vectors with which the round began.
#[derive(Clone, Debug)]
pub(crate) struct Descent {
    pub cost: Sparse,
    pub weights: Vec<f32>,
    /// Empty, or one row `f_i` for each vector.
    pub field: Block,
    /// Sorted.
    pub inequalities: Vec<Terms>,
    /// More inequalities, a row each, with any number of terms and any coefficients.
    pub wide: Sparse,
    /// With an action, each row of `cost`, `weights` and `vectors` stands for an orbit. The columns of
    /// `cost` and the inequalities then name the vectors of all rows, and `s` is their sum, in the
    /// coordinates of [`Action::project`].
    pub action: Option<Arc<Action>>,
    pub penalty: f32,
    pub balance: f32,
    pub balance_penalty: f32,
    /// The inverse of an estimate of each row's curvature. [`Descent::precondition`] sets it.
    pub compliance: Vec<f32>,
    /// Symmetric, with as many rows as `s` has entries. [`Descent::precondition`] sets it.
    pub damping: Block,
    /// Pairs of steps and gradient changes that L-BFGS keeps, from 1 to [`Descent::MEMORY`].
    pub memory: usize,
    /// A back end that stops early lowers this to the steps that it took.
    pub steps: usize,
    /// A back end may stop early, once `residual` is below this.
    pub tolerance: f32,

    /// In and out: unit rows.
    pub vectors: Block,
    /// In and out: one for each inequality.
    pub lambdas: Vec<f32>,
    /// In and out: one for each row of `wide`.
    pub wide_lambdas: Vec<f32>,
    /// In and out.
    pub beta: f32,
    /// In and out: the scale of the inverse Hessian that the last step suggests.
    pub step_scale: f32,

    /// Out: `s`.
    pub sum: Vec<f32>,
    /// Out: half the inner product of each `v_i` with the gradient in `v_i`, which is the dual's `y`.
    pub diagonal: Vec<f32>,
    /// Out: the function's value.
    pub value: f64,
    /// Out: the squared length of the gradient along the spheres.
    pub residual: f32,
}

/// Turns the columns of `block` towards the eigenvectors of `matrix` with eigenvalues below `low`,
/// by the Chebyshev polynomial of the given degree that stays within 1 on `low..=high`.
#[derive(Clone, Debug)]
pub(crate) struct Filter {
    /// Symmetric, padded with zero columns.
    pub matrix: Block,
    pub low: f32,
    pub high: f32,
    pub degree: usize,
    /// In and out.
    pub block: Block,
}

/// ADMM for the least `<cost, X>` over the `X` that lie both on a face of the semidefinite cone,
/// `X normal = 0`, and in a polyhedron: a fixed diagonal, and `<A_t, X> >= limits_t` for each cut `t`.
///
/// With `Y(lambda) = X + (S - cost + sum of lambda_t A_t) / penalty`, its diagonal replaced by
/// `diagonal`, and `P = I - normal normal'`, one iteration is:
///
/// ```text
/// `sweeps` times, for all cuts at once:
///     lambda_t = max(0, lambda_t + penalty strides_t (limits_t - <A_t, Y(lambda)>))
/// M = X - S / penalty + OVERSHOOT (Y(lambda) - X)
/// X = the positive semidefinite part of P M P
/// S = penalty (X - M)
/// ```
///
/// All blocks are symmetric, of one order, and padded with zero columns.
#[derive(Clone, Debug)]
pub(crate) struct Splitting {
    pub cost: Block,
    /// A unit vector, or zeros for the whole cone.
    pub normal: Vec<f32>,
    /// Empty if the diagonal is free.
    pub diagonal: Vec<f32>,
    /// Row `t` is the lower triangle of the symmetric `A_t`, so `<A_t, X>` counts the entries off the
    /// diagonal twice. Its columns are places in a block's values: `i * columns + j` with `j <= i`.
    /// A row of the tree's has at most 36 entries, but a place may occur in thousands of rows.
    pub cuts: Sparse,
    pub limits: Vec<f32>,
    /// Short enough that overlapping cuts do not overshoot together.
    pub strides: Vec<f32>,
    pub penalty: f32,
    pub iterations: usize,
    pub sweeps: usize,

    /// In and out: `X`.
    pub primal: Block,
    /// In and out: `S`.
    pub slack: Block,
    /// In and out: one for each cut.
    pub lambdas: Vec<f32>,
}

impl Splitting {
    /// Over-relaxation. Steps nearer to 2 are longer, and oscillate more.
    pub const OVERSHOOT: f32 = 1.5;
}

/// One number for each run of a [`Lanczos`] round.
pub(crate) type Runs = [f64; Lanczos::RUNS];

/// `A = S + spike_weight spike spike'`, for a sparse symmetric `S`.
#[derive(Debug, Default)]
pub(crate) struct Spiked {
    /// `S` in compressed rows, with its diagonal.
    pub first: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
    pub spike: Vec<f64>,
    pub spike_weight: f64,
    /// A bound on the norm of the matrix of absolute values.
    pub norm: f64,
    /// The GPU's form of it, made on first use.
    pub resident: OnceLock<Arc<Resident>>,
}

/// Independent runs of Lanczos's iteration:
///
/// ```text
/// beta_j q_(j+1) = A q_j - alpha_j q_j - beta_(j-1) q_(j-1)
/// ```
///
/// where `alpha_j` makes the right side orthogonal to `q_j`, and `beta_j` is its length or more. Unlike
/// the other rounds it is trusted, though not for any proof: a probable bound rests on this recurrence
/// holding to double precision, with no sum of more than a row's, or [`Self::CHUNK`] and the chunks', terms.
#[derive(Clone, Debug)]
pub(crate) struct Lanczos {
    pub matrix: Arc<Spiked>,
    pub steps: usize,

    /// In and out: by how much more than that any step so far may miss the recurrence, in length.
    pub error: f64,
    /// In and out: the last two vectors.
    pub current: Vec<Runs>,
    pub previous: Vec<Runs>,
    /// In and out: `alpha` and `beta` of every step so far.
    pub coefficients: Vec<(Runs, Runs)>,
}

impl Lanczos {
    pub const RUNS: usize = 4;
    /// Rows that are summed together.
    pub const CHUNK: usize = 2048;
    /// No computed unit vector is longer.
    pub const LONGEST: f64 = 1.001;

    /// Starts each run from a point that is drawn uniformly from a cube, and scaled to length 1.
    pub fn new(matrix: Spiked, random: &mut Random) -> Self {
        let order = matrix.spike.len();
        let mut current: Vec<Runs> =
            (0..order).map(|_| from_fn(|_| 2.0 * random.random::<f64>() - 1.0)).collect();
        let lengths: Runs =
            from_fn(|run| current.iter().map(|row| row[run] * row[run]).sum::<f64>().sqrt());
        current.iter_mut().for_each(|row| *row = from_fn(|run| row[run] / lengths[run]));
        let (matrix, previous) = (Arc::new(matrix), vec![[0.0; Self::RUNS]; order]);
        Self { matrix, steps: 0, error: 0.0, current, previous, coefficients: Vec::new() }
    }
}
