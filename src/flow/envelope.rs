//! The choice of slopes.
//!
//! Draw each cut of a node as a point `(w(S), cut)`. A flow gives the highest line of its slope
//! below all of them, and the node closes once the lines pass above every open budget. The cuts met
//! so far bound what any slope can achieve; the next slope is the one that they leave the widest
//! margin, which is Kelley's cutting-plane method. Floats only propose slopes here.

use crate::{
    maxflow::Side,
    problem::{Denominator, Goal, Line, Sizes},
};

/// Margins below this share of the weights in play are rounding noise.
const NOISE: f64 = 1e-13;

/// The live sizes, by whether `S` is the smaller or the larger side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Open {
    small: Sizes,
    large: Sizes,
    total: i64,
}

impl Open {
    pub fn new(live: &Sizes, total: i64) -> Self {
        Self { small: live.clone(), large: live.clone(), total }
    }

    pub fn is_empty(&self) -> bool {
        self.small.is_empty() && self.large.is_empty()
    }

    pub fn sizes(&self) -> Sizes {
        self.small.union(&self.large)
    }

    pub fn after(&self, line: &Line, goal: &Goal) -> Self {
        let small = line.survivors(&self.small, goal);
        Self { small, large: line.mirrored(self.total).survivors(&self.large, goal), ..*self }
    }

    /// Budgets that outline the open ones from above, by ascending `w(S)`: those at which `S` is the
    /// smaller side, and the others.
    pub fn outline(&self, goal: &Goal) -> [Vec<Side>; 2] {
        let mirror = |side: Side| Side { size: self.total - side.size, ..side };
        let large = corners(&self.large, goal).into_iter().rev().map(mirror).collect();
        [corners(&self.small, goal), large]
    }
}

/// The ends of a set of sizes, and some sizes between them at which the budget steps up.
fn corners(sizes: &Sizes, goal: &Goal) -> Vec<Side> {
    let (Some(low), Some(high)) = (sizes.smallest(), sizes.largest()) else { return Vec::new() };
    let parts = if matches!(goal.denominator, Denominator::Product { .. }) { 8 } else { 2 };
    let mut picks = vec![low, high];
    for part in 1..=parts {
        let budget = goal.budget(low + (high - low) * part / parts);
        let (mut from, mut to) = (low, high);
        while from < to {
            let middle = from + (to - from) / 2;
            if goal.budget(middle) < budget { from = middle + 1 } else { to = middle }
        }
        let next = sizes.intervals().iter().find(|interval| interval.1 >= from);
        picks.extend(next.map(|interval| interval.0.max(from)));
    }
    picks.sort_unstable();
    picks.dedup();
    picks.into_iter().map(|size| Side { size, cut: goal.budget(size) }).collect()
}

/// A slope, and the most by which a line of that slope can clear the budgets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proposal {
    pub slope: f64,
    pub margin: f64,
    /// The cuts that hold the line down, on the left and on the right.
    pub bracket: [usize; 2],
}

/// The best slope of at most `steepest` either way, for a line below `cuts` and above `budgets`.
pub(super) fn propose(cuts: &[Side], budgets: &[Side], steepest: f64) -> Proposal {
    // The margin is the least of `rise - slope * run` over all pairs, so it is concave.
    #[derive(Clone, Copy)]
    struct Piece {
        rise: f64,
        run: f64,
        cut: usize,
    }
    let tightest = |slope: f64| {
        let height = |side: &Side| side.cut as f64 - slope * side.size as f64;
        let cut = (0..cuts.len()).min_by(|&a, &b| height(&cuts[a]).total_cmp(&height(&cuts[b])));
        let budget = budgets.iter().max_by(|a, b| height(a).total_cmp(&height(b)));
        let (cut, budget) = cut.zip(budget).expect("there are cuts and budgets");
        let (rise, run) = (cuts[cut].cut - budget.cut, cuts[cut].size - budget.size);
        Piece { rise: rise as f64, run: run as f64, cut }
    };
    let margin = |piece: Piece, slope: f64| piece.rise - slope * piece.run;
    let (mut left, mut right) = (tightest(-steepest), tightest(steepest));
    let mut slope = if right.run <= 0.0 { steepest } else { -steepest };
    for _ in 0..cuts.len() + budgets.len() {
        if right.run <= 0.0 || left.run >= 0.0 {
            break;
        }
        slope = (right.rise - left.rise) / (right.run - left.run);
        let piece = tightest(slope);
        if margin(piece, slope) >= margin(left, slope) - NOISE * (1.0 + left.rise.abs()) {
            break;
        }
        if piece.run < 0.0 { left = piece } else { right = piece }
    }
    let piece = tightest(slope);
    let margin = margin(piece, slope) - NOISE * piece.rise.abs();
    Proposal { slope, margin, bracket: [left.cut, right.cut] }
}

/// The integers in which flows are counted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Units {
    /// The capacity of an edge of weight one.
    pub scale: i64,
    /// The steepest slope of any use: that of the budgets.
    pub steepest: i64,
}

impl Units {
    /// For a graph with this much edge weight and vertex weight.
    pub fn new(goal: &Goal, edge_weight: i64, total: i64) -> Self {
        // Sums of a few such terms must fit an `i64`.
        const RANGE: i64 = 1 << 59;
        let finest = (RANGE / 4 / edge_weight.max(total).max(1)).min(1 << 40);
        let (p, q) = (goal.ratio.numerator(), goal.ratio.denominator());
        // A multiple of `q` makes the goal's own slope exact, as cuts that tie with it require.
        let scale = if q <= finest { finest / q * q } else { finest };
        let slope = i128::from(p) * i128::from(scale);
        let steepest = match goal.denominator {
            Denominator::Size => (slope + i128::from(q) - 1) / i128::from(q),
            Denominator::Product { total, shift: 0 } if total < 1 << 24 => {
                slope * i128::from(total) / i128::from(q) + 1
            }
            product @ Denominator::Product { .. } => {
                (goal.ratio.to_f64() * scale as f64 * (product.at(1) + 1) as f64) as i128 + 1
            }
            Denominator::Unit => i128::from(scale) * i128::from(p.max(0) / q + 1),
        };
        Self { scale, steepest: steepest.clamp(0, (RANGE / total.max(1)).into()) as i64 }
    }

    pub fn steepest_real(&self) -> f64 {
        self.steepest as f64 / self.scale as f64
    }

    pub fn round(&self, slope: f64) -> i64 {
        if slope.abs() >= self.steepest_real() {
            return self.steepest * slope.signum() as i64;
        }
        ((slope * self.scale as f64).round() as i64).clamp(-self.steepest, self.steepest)
    }
}
