//! What a node passes to its children, in a form that every relaxation solver can start from.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::{
    backend::{Block, LANES, Terms, normalise},
    problem::Random,
};

/// Only a hint: no bound depends on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WarmStart {
    /// One row a class.
    pub vectors: Block,
    /// Sorted, with positive multipliers in cost units.
    pub inequalities: Vec<(Terms, f32)>,
    /// In cost and weight units.
    pub beta: f32,
}

impl WarmStart {
    pub fn cold(order: usize, random: &mut Random) -> Self {
        let mut vectors = Block::zeros(order, LANES);
        vectors.values_mut().fill_with(|| random.random_range(-1.0..1.0));
        for i in 0..order {
            normalise(vectors.row_mut(i));
        }
        Self { beta: 0.0, vectors, inequalities: Vec::new() }
    }

    /// Whether stored or received data suits a problem of this order.
    pub fn fits(&self, order: usize) -> bool {
        self.vectors.has_rows(order)
            && self.beta.is_finite()
            && self.vectors.values().iter().all(|value| value.is_finite())
            && self
                .inequalities
                .iter()
                .all(|(terms, lambda)| terms.fits(order) && lambda.is_finite())
            && self.inequalities.is_sorted_by_key(|entry| entry.0)
    }

    /// The start for the child in which class `gone` has joined the earlier class `kept`.
    pub fn merged(&self, kept: usize, gone: usize, opposite: bool) -> Self {
        let mut vectors = Block::zeros(self.vectors.rows() - 1, self.vectors.columns());
        for i in 0..vectors.rows() {
            vectors.row_mut(i).copy_from_slice(self.vectors.row(i + usize::from(i >= gone)));
        }
        // Just short of 1, so that two opposite vectors do not cancel.
        let sign = if opposite { -0.99 } else { 0.99 };
        for (sum, other) in vectors.row_mut(kept).iter_mut().zip(self.vectors.row(gone)) {
            *sum += sign * other;
        }
        normalise(vectors.row_mut(kept));

        let rename = |term: u16| match usize::from(term / 2) {
            class if class == gone => 2 * kept as u16 + ((term & 1) ^ u16::from(opposite)),
            class if class > gone => term - 2,
            _ => term,
        };
        let mut inequalities = Vec::with_capacity(self.inequalities.len());
        for &(old, lambda) in &self.inequalities {
            let mut terms = old.padded().map(rename);
            let mut width = old.width();
            terms[..width].sort_unstable();
            if let Some(at) = terms[..width].windows(2).position(|pair| pair[0] ^ pair[1] == 1) {
                terms.copy_within(at + 2.., at);
                width -= 2;
            }
            let terms = Terms::new(&terms[..width]);
            if terms.fits(vectors.rows()) {
                inequalities.push((terms, lambda));
            }
        }
        inequalities.sort_unstable_by_key(|entry| entry.0);
        inequalities.dedup_by(|next, first| {
            next.0 == first.0 && {
                first.1 += next.1;
                true
            }
        });
        Self { vectors, inequalities, beta: self.beta }
    }
}
