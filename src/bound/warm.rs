//! What a node passes to its children, in a form that every relaxation solver can start from.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::{
    backend::{Block, LANES, Terms, normalise},
    problem::{Partition, Random},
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
    /// Likewise sorted and positive. They are found again in a round, so they are not stored.
    #[serde(skip)]
    pub neighbourhoods: Vec<(Neighbourhood, f32)>,
}

/// The inequality whose `b` is the sum of a vertex's neighbours, less `own` times the vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Neighbourhood {
    pub vertex: u32,
    pub own: i32,
}

impl WarmStart {
    pub fn cold(order: usize, random: &mut Random) -> Self {
        let mut vectors = Block::zeros(order, LANES);
        vectors.values_mut().fill_with(|| random.random_range(-1.0..1.0));
        for i in 0..order {
            normalise(vectors.row_mut(i));
        }
        Self { beta: 0.0, vectors, inequalities: Vec::new(), neighbourhoods: Vec::new() }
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
        let term = |class: usize| match class {
            _ if class == gone => 2 * kept as u16 + u16::from(opposite),
            _ => 2 * (class - usize::from(class > gone)) as u16,
        };
        self.renamed(
            &(0..self.vectors.rows()).map(term).collect::<Vec<_>>(),
            self.vectors.rows() - 1,
        )
    }

    /// The start for a node with more merges.
    pub fn coarsened(&self, old: &Partition, new: &Partition) -> Self {
        let leaders = (0..old.class_count()).map(|class| old.leader(class) as usize);
        let terms = leaders.map(|v| 2 * new.class(v) as u16 + u16::from(new.flipped(v)));
        self.renamed(&terms.collect::<Vec<_>>(), new.class_count())
    }

    /// Each class becomes a term: twice one of `order` classes, plus one if it changes its sign.
    fn renamed(&self, terms: &[u16], order: usize) -> Self {
        let (mut vectors, mut members) =
            (Block::zeros(order, self.vectors.columns()), vec![0; order]);
        for (old, &term) in terms.iter().enumerate() {
            let new = usize::from(term / 2);
            // Just short of 1, so that two opposite vectors do not cancel.
            let weight =
                if members[new] == 0 { 1.0 } else { 0.99 } * (1.0 - 2.0 * f32::from(term % 2));
            let entries = vectors.row_mut(new).iter_mut().zip(self.vectors.row(old));
            entries.for_each(|(sum, entry)| *sum += weight * entry);
            members[new] += 1;
        }
        (0..order).filter(|&i| members[i] > 1).for_each(|i| normalise(vectors.row_mut(i)));

        let mut inequalities = Vec::with_capacity(self.inequalities.len());
        for &(old, lambda) in &self.inequalities {
            let mut new = old.padded().map(|term| terms[usize::from(term / 2)] ^ (term % 2));
            let mut width = old.width();
            new[..width].sort_unstable();
            while let Some(at) = new[..width].windows(2).position(|pair| pair[0] ^ pair[1] == 1) {
                new.copy_within(at + 2.., at);
                width -= 2;
            }
            let new = Terms::new(&new[..width]);
            if new.fits(order) {
                inequalities.push((new, lambda));
            }
        }
        let neighbourhoods = self.neighbourhoods.clone();
        Self {
            vectors,
            inequalities: Terms::combined(inequalities),
            beta: self.beta,
            neighbourhoods,
        }
    }
}
