//! A node's Laplacian and vertex weights, contracted to its classes.

use crate::{
    backend::{Block, Sparse},
    certificate::SdpStep,
    problem::{Instance, Partition},
};

/// Exact data: `4 cut = z'Lz` and `|w'z| = W - 2k` for the signs `z` of the classes.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    pub partition: Partition,
    pub diagonal: Vec<i64>,
    /// The other non-zero entries of `L`, row by row.
    pub rows: Vec<Vec<(u32, i64)>>,
    pub weights: Vec<i64>,
    /// `W`
    pub total: i64,
    /// The mean absolute weight of the edges between classes. Solvers divide costs by it, so that one tuning serves all scales.
    pub cost_unit: f64,
    /// Likewise the root mean square vertex weight, or 1 if all are zero.
    pub weight_unit: f64,
    fine_sizes: bool,
}

impl Problem {
    /// The most vertices for which dense matrices are formed.
    pub const MAX_ORDER: usize = SdpStep::MAX_ORDER - 1;

    pub fn new(instance: &Instance, partition: Partition) -> Self {
        let order = partition.class_count();
        let sign = |v| if partition.flipped(v) { -1 } else { 1 };
        let (mut diagonal, mut weights) = (vec![0; order], vec![0; order]);
        let mut rows = vec![Vec::new(); order];
        let (mut absolute, mut arcs, mut squares) = (0, 0, 0.0);
        for (u, &vertex_weight) in instance.vertex_weights.iter().enumerate() {
            let class = partition.class(u);
            weights[class] += sign(u) * vertex_weight;
            squares += (vertex_weight as f64).powi(2);
            rows[class].reserve(instance.graph.arcs(u).len());
            for (v, weight) in instance.graph.neighbours(u) {
                let entry = -sign(u) * sign(v) * weight;
                diagonal[class] += weight;
                if partition.class(v) == class {
                    diagonal[class] += entry;
                } else {
                    (absolute, arcs) = (absolute + weight.abs(), arcs + 1);
                    rows[class].push((partition.class(v) as u32, entry));
                }
            }
        }
        for row in &mut rows {
            row.sort_unstable();
            row.dedup_by(|next, kept| {
                next.0 == kept.0 && {
                    kept.1 += next.1;
                    true
                }
            });
            row.retain(|entry| entry.1 != 0);
        }
        Self {
            cost_unit: (absolute as f64 / f64::from(arcs.max(1))).max(1.0),
            weight_unit: (squares / instance.vertex_count() as f64).sqrt().max(1.0),
            fine_sizes: instance
                .vertex_weights
                .iter()
                .any(|&weight| weight > instance.divisibility.size),
            total: instance.total,
            partition,
            diagonal,
            rows,
            weights,
        }
    }

    pub fn order(&self) -> usize {
        self.diagonal.len()
    }

    /// Whether a vertex weighs several sizes, as with volumes.
    pub fn has_fine_sizes(&self) -> bool {
        self.fine_sizes
    }

    /// `|w'z|` for a cut of this size.
    pub fn imbalance(&self, size: i64) -> i64 {
        self.total - 2 * size
    }

    /// The off-diagonal part of `L/4`, in cost units.
    pub fn cost(&self) -> Sparse {
        let mut cost = Sparse { first: vec![0], ..Sparse::default() };
        for row in &self.rows {
            cost.columns.extend(row.iter().map(|entry| entry.0));
            cost.values
                .extend(row.iter().map(|entry| (entry.1 as f64 / (4.0 * self.cost_unit)) as f32));
            cost.first.push(cost.columns.len() as u32);
        }
        cost
    }

    /// [`Self::cost`] as a dense matrix, padded with zeros to the given order.
    pub fn dense_cost(&self, order: usize) -> Block {
        let mut cost = Block::zeros(order, order);
        for (i, row) in self.rows.iter().enumerate() {
            for &(j, entry) in row {
                cost.row_mut(i)[j as usize] = (entry as f64 / (4.0 * self.cost_unit)) as f32;
            }
        }
        cost
    }

    /// `w` in weight units.
    pub fn scaled_weights(&self) -> Vec<f32> {
        self.weights.iter().map(|&weight| (weight as f64 / self.weight_unit) as f32).collect()
    }

    /// The trace of `L/4`: what a cut weighs besides the off-diagonal part.
    pub fn constant(&self) -> f64 {
        self.diagonal.iter().sum::<i64>() as f64 / 4.0
    }
}
