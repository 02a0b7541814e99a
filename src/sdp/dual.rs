//! The safe bound: the one step that turns proposed multipliers into a proven floor.
//!
//! The multipliers are rounded to integers first, so the matrix `Z` that is tested is the one a
//! certificate names. If a floating-point Cholesky factorisation of `A` runs to its end, then
//! `A + E` is positive semidefinite for some `|E| <= (n+1) u trace(A) / (1 - 2(n+1) u)`, where
//! `u = 2^-53`, in any order of summation (Demmel; Rump, "Verification of positive definiteness").
//! With `M` a bound on all terms of an entry, that is about `n^2 u M`, and forming `Z` adds at most
//! `8 n u M`. We factor `Z` less `64 (n+4)^2 u M` on the diagonal: half covers both errors many times
//! over, and half is the margin that the exact checker is promised.

use faer::{
    Mat, Par,
    dyn_stack::{MemBuffer, MemStack},
    linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch},
};

use super::Problem;
use crate::{
    backend::{Block, Terms},
    certificate::{Inequality, SdpStep, Step},
    problem::{Context, Floor, Node, Parabola},
};

/// Multipliers are kept to this many bits below a typical edge weight. Fewer shrink certificates,
/// and cost the bound about `n^1.5 / 2^bits` edges.
const PRECISION: i32 = 19;
/// Integers stay below `2^MAX_BITS`, so that sums of a few fit an `i128`.
const MAX_BITS: i32 = 114;
/// Multipliers and their sums stay below this, so that `f64` holds them exactly.
const EXACT: f64 = (1u64 << 50) as f64;

/// The share of what `beta` can spare that is taken. The rest keeps the matrix clear of singular.
const FLATTENING: f64 = 0.98;

/// Any values give a valid bound. They are in the graph's own units.
#[derive(Clone, Debug, Default)]
pub(crate) struct Multipliers {
    pub beta: f64,
    /// The weight `a` of an extra last row that stands for the sign of `w'z`; see [`SdpStep`].
    pub sign_row: Option<i64>,
    pub inequalities: Vec<(Terms, f64)>,
    /// More inequalities, each as the entries of its `b` that are not zero, by ascending row.
    pub wide: Vec<(Vec<(usize, i32)>, f64)>,
    /// `y`, with an entry for the sign row if there is one.
    pub diagonal: Vec<f64>,
}

impl Multipliers {
    /// From the problem's cost and weight units, and from a `y` for a cost without its diagonal.
    pub fn scaled(
        problem: &Problem,
        beta: f32,
        inequalities: impl Iterator<Item = (Terms, f32)>,
        diagonal: impl Iterator<Item = f32>,
    ) -> Self {
        let unit = problem.cost_unit;
        let diagonal = diagonal.zip(&problem.diagonal);
        Self {
            beta: f64::from(beta) * unit / problem.weight_unit.powi(2),
            sign_row: None,
            inequalities: inequalities
                .map(|(terms, lambda)| (terms, f64::from(lambda) * unit))
                .collect(),
            wide: Vec::new(),
            diagonal: diagonal.map(|(y, &own)| f64::from(y) * unit + own as f64 / 4.0).collect(),
        }
    }
}

/// Rounded multipliers with their matrix, in units of `2^unit_bits`.
pub(crate) struct Dual {
    step: SdpStep,
    /// The lower triangle of `Z`.
    matrix: Mat<f64>,
    factor: Mat<f64>,
    /// `w`
    weights: Vec<f64>,
    /// `M`
    magnitude: f64,
    /// `sum y + sum lambda`
    height: i128,
    centre: i64,
}

/// A diagonal shift under which the factorisation succeeded. Only [`Dual::verify`] makes one.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verified(i64);

impl Dual {
    /// `None` for multipliers that are malformed, not finite or absurdly large.
    pub fn new(problem: &Problem, multipliers: &Multipliers) -> Option<Self> {
        let order = problem.order() + usize::from(multipliers.sign_row.is_some());
        let sign_row = multipliers.sign_row.unwrap_or(0);
        if multipliers.diagonal.len() != order || !(0..=problem.total).contains(&sign_row) {
            return None;
        }
        let entries = problem
            .rows
            .iter()
            .flatten()
            .map(|entry| entry.1)
            .chain(problem.diagonal.iter().copied());
        let largest = entries.map(i64::abs).max().unwrap_or(0).max(1) as f64;
        let fraction_bits = PRECISION - 2 - problem.cost_unit.log2() as i32;
        // beta multiplies squared sizes, so it needs that many more bits than the other multipliers.
        let span = (2 * problem.total + 1) as f64;
        let scale_bits = (fraction_bits + 2 * span.log2().ceil() as i32)
            .clamp(0, MAX_BITS - 16 - largest.log2() as i32);
        let unit_bits = scale_bits - fraction_bits;
        let to_units = 2f64.powi(fraction_bits + 2);

        let beta = (multipliers.beta * 2f64.powi(scale_bits + 2)).round();
        let diagonal: Vec<_> =
            multipliers.diagonal.iter().map(|y| (y * to_units).round()).collect();
        let mut matrix = Mat::zeros(order, order);
        let mut inequalities = Vec::with_capacity(multipliers.inequalities.len());
        let mut lambda_sum = 0.0;
        for (terms, lambda) in &multipliers.inequalities {
            let lambda = (lambda * to_units).round();
            if lambda > 0.0 && terms.fits(order) {
                subtract_square(&mut matrix, terms.terms(), lambda);
                lambda_sum += lambda;
                inequalities
                    .push(Inequality { terms: terms.terms().to_vec(), lambda: lambda as i64 });
            }
        }
        // A bound on every entry of the inequalities' sum.
        let mut reach = lambda_sum;
        for (entries, lambda) in &multipliers.wide {
            let lambda = (lambda * to_units).round();
            if let Some(terms) = wide_terms(entries, order).filter(|_| lambda > 0.0) {
                for (at, &(j, b_j)) in entries.iter().enumerate() {
                    let column = matrix.col_as_slice_mut(j);
                    entries[at..]
                        .iter()
                        .for_each(|&(i, b_i)| column[i] -= lambda * f64::from(b_i * b_j));
                }
                lambda_sum += lambda;
                reach += lambda
                    * entries.iter().map(|entry| f64::from(entry.1.pow(2))).fold(0.0, f64::max);
                inequalities.push(Inequality { terms, lambda: lambda as i64 });
            }
        }
        let terms: usize = inequalities.iter().map(|inequality| inequality.terms.len()).sum();
        if inequalities.len() > SdpStep::MAX_INEQUALITIES || terms > SdpStep::MAX_TERMS {
            return None;
        }
        let spread = reach + diagonal.iter().map(|y| y.abs()).sum::<f64>();
        // Written so that a NaN fails it.
        let in_range = spread < EXACT
            && spread * 2f64.powi(unit_bits) + beta.abs() * span * span < 2f64.powi(MAX_BITS);
        if !in_range {
            return None;
        }

        let mut weights: Vec<_> = problem.weights.iter().map(|&weight| weight as f64).collect();
        weights.resize(order, -sign_row as f64);
        let (per_edge, per_pair) = (2f64.powi(fraction_bits), beta * 2f64.powi(-unit_bits));
        // No entry of the inequalities' sum exceeds the largest on its diagonal.
        let terms =
            |i: usize| per_pair.abs() * weights[i].powi(2) - matrix[(i, i)] + diagonal[i].abs();
        let magnitude = per_edge * largest + 2.0 * (0..order).map(terms).fold(1.0, f64::max);
        for j in 0..order {
            let column = matrix.col_as_slice_mut(j);
            column[j] -= diagonal[j];
            for (entry, weight) in column[j..].iter_mut().zip(&weights[j..]) {
                *entry += per_pair * weights[j] * weight;
            }
            if let Some(row) = problem.rows.get(j) {
                column[j] += per_edge * problem.diagonal[j] as f64;
                for &(i, entry) in row.iter().filter(|entry| entry.0 as usize > j) {
                    column[i as usize] += per_edge * entry as f64;
                }
            }
        }
        let diagonal: Vec<_> = diagonal.iter().map(|&y| y as i64).collect();
        Some(Self {
            height: lambda_sum as i128 + i128::from(diagonal.iter().sum::<i64>()),
            step: SdpStep {
                scale_bits: scale_bits as u32,
                unit_bits: unit_bits as u32,
                beta: beta as i128,
                sign_row: multipliers.sign_row,
                diagonal,
                inequalities,
            },
            factor: Mat::zeros(order, order),
            matrix,
            weights,
            magnitude,
            centre: problem.total - sign_row,
        })
    }

    pub fn order(&self) -> usize {
        self.matrix.nrows()
    }

    /// The weight of a cut that one unit of the matrix stands for.
    fn unit(&self) -> f64 {
        2f64.powi(self.step.unit_bits as i32 - self.step.scale_bits as i32 - 2)
    }

    /// `Z` in single precision, in the graph's units.
    pub fn to_block(&self) -> Block {
        let (order, unit) = (self.order(), self.unit());
        let mut block = Block::zeros(order, order);
        for j in 0..order {
            for (i, entry) in self.matrix.col_as_slice(j).iter().enumerate().skip(j) {
                block.row_mut(j)[i] = (entry * unit) as f32;
                block.row_mut(i)[j] = (entry * unit) as f32;
            }
        }
        block
    }

    /// The bound at this size if `Z` were positive semidefinite as it is. Not a proof.
    pub fn promise(&self, size: i64) -> f64 {
        let beta = self.step.beta as f64 / 2f64.powi(self.step.scale_bits as i32 + 2);
        self.height as f64 * self.unit() - beta * ((self.centre - 2 * size) as f64).powi(2)
    }

    /// Losses come in multiples of this.
    pub fn resolution(&self) -> f64 {
        self.unit() * self.order() as f64
    }

    /// Tests whether the promise holds after giving up at most `loss`, spread over the diagonal.
    pub fn verify(&mut self, loss: f64) -> Option<Verified> {
        let (order, shift) = (self.order(), (loss / self.resolution()).floor());
        let moved = shift.abs() * order as f64;
        let in_range =
            moved < EXACT && moved * 2f64.powi(self.step.unit_bits as i32) < 2f64.powi(MAX_BITS);
        if !in_range {
            return None;
        }
        let margin = ((order + 4) as f64).powi(2) * 2f64.powi(-47) * (self.magnitude + shift.abs());
        for j in 0..order {
            let column = &mut self.factor.col_as_slice_mut(j)[j..];
            column.copy_from_slice(&self.matrix.col_as_slice(j)[j..]);
            column[0] += shift - margin;
        }
        let mut memory =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(order, Par::Seq, Default::default()));
        let stack = MemStack::new(&mut memory);
        cholesky_in_place(
            self.factor.as_mut(),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .ok()?;
        let pivots_hold =
            (0..order).map(|i| self.factor[(i, i)]).all(|pivot| pivot.is_finite() && pivot > 0.0);
        pivots_hold.then_some(Verified(shift as i64))
    }

    /// Right after a verification: by how much `beta` could fall and `Z` stay semidefinite at that loss,
    /// which is `1 / w' Z^-1 w`, and the floor that would follow. Neither is a proof.
    pub fn flattened(&self, verified: Verified) -> (f64, Floor) {
        let (mut rest, mut square) = (self.weights.clone(), 0.0);
        for j in 0..self.order() {
            let column = &self.factor.col_as_slice(j)[j..];
            let solved = rest[j] / column[0];
            rest[j..].iter_mut().zip(column).for_each(|(rest, entry)| *rest -= solved * entry);
            square += solved * solved;
        }
        // A flat floor is as good as any that the sizes are likely to need, and stays in range.
        let most = self.step.beta.max(0) as f64;
        let spare = (FLATTENING * 2f64.powi(self.step.unit_bits as i32) / square).min(most);
        let mut parabola = self.parabola(verified);
        parabola.beta -= spare as i128;
        (spare / 2f64.powi(parabola.bits as i32), Floor::Parabola(parabola))
    }

    /// Quarters a verified loss for as long as that succeeds and `worthwhile(old floor, new floor)`.
    pub fn sharpen(
        &mut self,
        mut verified: Verified,
        worthwhile: impl Fn(&Floor, &Floor) -> bool,
    ) -> Verified {
        while verified.0 > 0 && worthwhile(&self.floor(verified), &self.floor(Verified(0))) {
            match self.verify(self.loss(verified) / 4.0) {
                Some(sharper) => verified = sharper,
                None => break,
            }
        }
        verified
    }

    /// Tries losses that grow fourfold from `least`, until one holds or passes `most`.
    pub fn verify_from(&mut self, least: f64, most: f64) -> Option<Verified> {
        let first = least.max(self.resolution());
        let losses = std::iter::successors(Some(first), |loss| Some(4.0 * loss));
        losses.take_while(|&loss| loss <= most).take(32).find_map(|loss| self.verify(loss))
    }

    pub fn loss(&self, verified: Verified) -> f64 {
        verified.0 as f64 * self.resolution()
    }

    pub fn floor(&self, verified: Verified) -> Floor {
        Floor::Parabola(self.parabola(verified))
    }

    fn parabola(&self, verified: Verified) -> Parabola {
        let height = self.height - i128::from(verified.0) * self.order() as i128;
        Parabola {
            height: height << self.step.unit_bits,
            beta: self.step.beta,
            centre: self.centre,
            bits: self.step.scale_bits + 2,
        }
    }

    /// Applies the floor to the node whose problem this was made from.
    pub fn prove(self, verified: Verified, context: &Context<'_>, node: &mut Node) {
        context.prove(node, self.floor(verified), || {
            let mut step = self.step;
            step.diagonal.iter_mut().for_each(|y| *y -= verified.0);
            Step::Sdp(step)
        });
    }
}

/// The terms that a certificate has for these entries, if they make a true inequality.
fn wide_terms(entries: &[(usize, i32)], order: usize) -> Option<Vec<u16>> {
    let width: usize = entries.iter().map(|entry| entry.1.unsigned_abs() as usize).sum();
    let rows_fit = entries.is_sorted_by(|a, b| a.0 < b.0) && entries.last()?.0 < order;
    let copies = |&(row, b): &(usize, i32)| {
        std::iter::repeat_n(2 * row as u16 + u16::from(b < 0), b.unsigned_abs() as usize)
    };
    (rows_fit && width % 2 == 1 && width <= SdpStep::MAX_WIDTH)
        .then(|| entries.iter().flat_map(copies).collect())
}

/// Subtracts `lambda b b'` from a lower triangle.
fn subtract_square(matrix: &mut Mat<f64>, terms: &[u16], lambda: f64) {
    let signed = [lambda, -lambda];
    for (at, &first) in terms.iter().enumerate() {
        let column = matrix.col_as_slice_mut(usize::from(first / 2));
        for &second in &terms[at..] {
            column[usize::from(second / 2)] -= signed[usize::from((first ^ second) & 1)];
        }
    }
}
