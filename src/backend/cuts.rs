//! Sets up a [`Splitting`]: its cuts, their strides, and its penalty.

use super::{Block, Sparse, Splitting};

/// The most that the penalty changes at a time. ADMM restarts a little with every change.
const PENALTY_STEP: f32 = 1.5;
/// Matrix entries times iterations: a few tenths of a second on a CPU.
const ENTRIES_A_ROUND: usize = 2_000_000;

impl Splitting {
    /// A splitting on the whole cone, from zero, with no cuts and a free diagonal.
    pub fn new(cost: Block) -> Self {
        let order = cost.rows();
        Self {
            cost,
            normal: vec![0.0; order],
            diagonal: Vec::new(),
            cuts: Sparse { first: vec![0], ..Sparse::default() },
            limits: Vec::new(),
            strides: Vec::new(),
            penalty: 1.0,
            iterations: 0,
            sweeps: 0,
            primal: Block::zeros(order, order),
            slack: Block::zeros(order, order),
            lambdas: Vec::new(),
        }
    }

    /// A large problem gets fewer iterations than asked for, since a round cannot be stopped.
    pub fn set_length(&mut self, iterations: usize, sweeps: usize) {
        self.iterations = (ENTRIES_A_ROUND / self.cost.rows().pow(2)).clamp(1, iterations);
        self.sweeps = sweeps;
    }

    /// Replaces the cuts. Each is its entries `(i, j, value)` with `j <= i`, its limit and its multiplier.
    pub fn set_cuts<E: IntoIterator<Item = (usize, usize, f32)>>(
        &mut self,
        cuts: impl Iterator<Item = (E, f32, f32)>,
    ) {
        let columns = self.cost.columns();
        let mut rows = Sparse { first: vec![0], ..Sparse::default() };
        // How many cuts share each place, counted twice off the diagonal.
        let mut crowding = vec![0.0; self.cost.values().len()];
        self.limits.clear();
        self.lambdas.clear();
        for (entries, limit, lambda) in cuts {
            for (i, j, value) in entries {
                rows.columns.push((i * columns + j) as u32);
                rows.values.push(value);
                crowding[i * columns + j] += if i == j { 1.0 } else { 2.0 };
            }
            rows.first.push(rows.columns.len() as u32);
            self.limits.push(limit);
            self.lambdas.push(lambda);
        }
        // By Cauchy and Schwarz, these curvatures bound the Gram matrix of the cuts.
        let curvature = |ends: &[u32]| -> f32 {
            let entries = ends[0] as usize..ends[1] as usize;
            entries.map(|at| rows.values[at].powi(2) * crowding[rows.columns[at] as usize]).sum()
        };
        self.strides = rows.first.windows(2).map(|ends| 1.0 / curvature(ends)).collect();
        self.cuts = rows;
    }

    /// Moves the penalty towards `ratio |S| / |X|`, which keeps both sides equally large in `M`.
    pub fn balance_penalty(&mut self, ratio: f32) {
        let norm = |block: &Block| block.view().norm_l2();
        let wanted = ratio * norm(&self.slack) / norm(&self.primal);
        if wanted.is_normal() {
            self.penalty = wanted.clamp(self.penalty / PENALTY_STEP, self.penalty * PENALTY_STEP);
        }
    }
}
