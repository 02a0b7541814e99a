//! The rounding rule: a claim about real weights, from trees on graphs of integer weights.
//!
//! The roundings share the sizes among them. A cut that refutes the claim, with its size in a band,
//! splits no class of that band's rounding. So it is a cut there too, and one that the tree excludes.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::{
    Checked, Rejection, classes::Classes, fits, floor::Interval, question::Question, read::Reader,
    require, tree::Walk,
};
use crate::{
    certificate::{Claim, Rounding, Subject},
    graph::{
        Enclosure, Fraction, Graph, MAX_TOTAL_WEIGHT, Objective, Ratio, power_of_ten, power_of_two,
    },
};

struct Given<'a> {
    weights: Enclosure,
    claim: &'a Claim,
    lower: Fraction,
    /// At least the total vertex weight.
    total: Fraction,
}

pub(super) fn check(
    graph: &Graph,
    claim: &Claim,
    witness: &[bool],
    count: u64,
    reader: &mut Reader,
) -> Checked {
    let objective = match claim.subject {
        Subject::Ratio(objective) => objective,
        Subject::Bisection { .. } => {
            require!(!graph.at_vertices().0, "a bisection takes no vertex weights");
            Objective::Expansion
        }
    };
    let weights = Enclosure::new(graph, objective).map_err(invalid)?;
    let [lower, upper] =
        [claim.lower, claim.upper].map(|r| r.to_fraction() * power_of_ten(claim.exponent));
    let total = weights.value(weights.size_error.high(&weights.total));
    let given = Given { weights, claim, lower, total };
    given.check_witness(witness, &upper)?;
    require!((count > 0) == given.lower.is_positive(), "just a positive lower bound has roundings");
    require!(
        count == 0 || !given.weights.sizes.iter().any(Zero::is_zero),
        "an isolated vertex makes the value 0"
    );

    let mut start = Fraction::zero();
    for index in 1..=count {
        let mut check = || {
            let rounding = reader.rounding(graph)?;
            require!(
                rounding.within.is_none() == (index == count),
                "just the last band has no end"
            );
            given.check_band(&rounding, &start, reader)?;
            Ok(rounding.within.map(power_of_two).unwrap_or_default())
        };
        start = check().map_err(|error: Rejection| error.at(|| format!("rounding {index}")))?;
    }
    Ok(())
}

fn invalid(error: crate::Error) -> Rejection {
    Rejection::Invalid(error.to_string())
}

impl Given<'_> {
    fn low_size(&self, held: &BigInt) -> Fraction {
        self.weights.value(self.weights.size_error.low(held))
    }

    fn check_witness(&self, side: &[bool], upper: &Fraction) -> Checked {
        let weights = &self.weights;
        let cut = weights.edges(|u, v| side[u] != side[v]).map(|edge| edge.2).sum();
        let cut = weights.value(weights.edge_error.high(&cut));
        let inside: BigInt = (0..side.len()).filter(|&v| side[v]).map(|v| &weights.sizes[v]).sum();
        let small = (&weights.total - &inside).min(inside);
        let size = weights.value(weights.size_error.high(&small));
        require!(
            self.claim.max_size.is_none_or(|most| size <= most.to_fraction()),
            "the witness is above the largest size"
        );
        let (a, b) = (self.low_size(&small), self.low_size(&(&weights.total - &small)));
        // A side without volume has no edges; its value is 0.
        let value = match self.claim.subject {
            _ if cut.is_zero() => cut,
            Subject::Bisection { .. } => cut,
            Subject::Ratio(Objective::Expansion | Objective::Conductance) => cut / a,
            Subject::Ratio(Objective::Sparsest) => cut / (a * b),
            Subject::Ratio(Objective::Normalized) => &cut / a + &cut / b,
        };
        require!(value <= *upper, "the witness's value is not shown to be within the upper bound");
        Ok(())
    }

    /// Confirms that no cut with a size above `start`, and within the band's end, refutes the claim.
    fn check_band(&self, rounding: &Rounding, start: &Fraction, reader: &mut Reader) -> Checked {
        let ends = rounding
            .within
            .map(power_of_two)
            .into_iter()
            .chain(self.claim.max_size.map(Ratio::to_fraction));
        let end = ends.fold(&self.total * power_of_two(-1), Ord::min);
        require!(
            rounding.edge_unit.min(rounding.size_unit) >= self.weights.unit,
            "a unit is too small"
        );
        self.confirm_classes(rounding, &end)?;
        let graph = self.confirm_edges(rounding)?;
        let (excess, left_out) = self.confirm_sizes(rounding, &end)?;
        require!(
            left_out.is_zero() || left_out < *start,
            "the vertices left out fill the band's start"
        );

        // Sizes lose at most `left_out`, and so keep this share.
        let kept = if left_out.is_zero() { Fraction::one() } else { (start - &left_out) / start };
        let (edge_unit, size_unit) =
            (power_of_two(rounding.edge_unit), power_of_two(rounding.size_unit));
        let total: i64 = rounding.sizes.iter().sum();
        let first: BigInt = ((start - left_out) / &size_unit).floor().to_integer() + 1;
        let last = ((&end / &size_unit).floor().to_integer() + excess).min((total / 2).into());
        let mut live: Vec<Interval> = (first <= last && *start < end)
            .then(|| first.to_i64().zip(last.to_i64()))
            .flatten()
            .into_iter()
            .collect();

        let whole = (&self.total / &size_unit).ceil().to_integer().max(total.into());
        let (mut product, mut factor) = (None, kept * &edge_unit / &size_unit);
        match self.claim.subject {
            Subject::Bisection { size } => {
                let same = rounding.classes.iter().zip(0..).all(|(&class, v)| class == Some(v));
                require!(
                    same && rounding.sizes.iter().all(|&weight| weight == 1)
                        && rounding.size_unit == 0,
                    "a bisection's rounding must keep the vertices as they are"
                );
                (live, factor) = (vec![(size as i64, size as i64)], edge_unit);
            }
            Subject::Ratio(Objective::Expansion | Objective::Conductance) => {}
            Subject::Ratio(objective @ (Objective::Sparsest | Objective::Normalized)) => {
                // `k (T - k) / T` is at most `k`, and grows with `T`.
                if let Some(small) = whole.to_i64().filter(|&whole| whole < 1 << 62) {
                    let shift = (whole.bits() + BigInt::from(total).bits()).saturating_sub(61);
                    product = Some((small, shift as u32));
                    factor = factor * &whole / power_of_two(shift as i32);
                }
                if objective == Objective::Sparsest {
                    factor = factor / size_unit / whole;
                }
            }
        }
        let bound = if live.is_empty() {
            Ratio::ZERO
        } else {
            fits(Ratio::above(&(&self.lower / factor)))?
        };
        let question = Question::weighted(
            &graph,
            rounding.sizes.clone(),
            Some(self.claim.subject),
            product,
            bound,
        );
        Walk::new(&question, live).run(reader)
    }

    /// A refuting cut of size at most `end` holds no edge that is too heavy for it, and has all that is
    /// heavier than `end` on its larger side. A class must be held together by those two reasons.
    fn confirm_classes(&self, rounding: &Rounding, end: &Fraction) -> Checked {
        let (weights, vertices) = (&self.weights, rounding.classes.len());
        let denominator = match self.claim.subject {
            Subject::Ratio(Objective::Sparsest) => end * &self.total,
            Subject::Ratio(_) => end.clone(),
            Subject::Bisection { .. } => Fraction::one(),
        };
        let too_heavy = weights.units(&(&self.lower * denominator)).ceil().to_integer();
        let mut tied = Classes::new(vertices);
        for (u, v, weight) in weights.edges(|_, _| true) {
            if weights.edge_error.low(&weight) >= too_heavy {
                tied.merge(u, v, false);
            }
        }
        let mut sums = vec![BigInt::zero(); vertices];
        weights.sizes.iter().enumerate().for_each(|(v, size)| sums[tied.find(v).0] += size);
        let end = weights.units(end).floor().to_integer();
        let large: Vec<_> =
            (0..vertices).filter(|&v| weights.size_error.low(&sums[v]) > end).collect();
        for &v in &large {
            tied.merge(large[0], v, false);
        }
        let mut roots = vec![None; rounding.sizes.len()];
        for (v, class) in rounding.classes.iter().enumerate() {
            let (Some(class), root) = (class, tied.find(v).0) else { continue };
            require!(
                *roots[*class as usize].get_or_insert(root) == root,
                "nothing ties vertex {v} to its class"
            );
        }
        require!(!roots.contains(&None), "a class is empty");
        Ok(())
    }

    /// No edge may weigh more than those between its two classes.
    fn confirm_edges(&self, rounding: &Rounding) -> Checked<Graph> {
        let (weights, classes) = (&self.weights, &rounding.classes);
        require!(rounding.edges.iter().all(|edge| edge.2 > 0), "an edge's weight is not positive");
        let edges = rounding.edges.iter().map(|&(u, v, weight)| (u as usize, v as usize, weight));
        let graph = Graph::weighted(rounding.sizes.len(), edges).map_err(invalid)?;
        let mut sums: FxHashMap<_, BigInt> = FxHashMap::default();
        for (u, v, weight) in weights.edges(|u, v| classes[u] != classes[v]) {
            *sums.entry((classes[u].min(classes[v]), classes[u].max(classes[v]))).or_default() +=
                weight;
        }
        for (u, v, weight) in graph.edges() {
            let sum = sums.remove(&(Some(u as u32), Some(v as u32))).unwrap_or_default();
            require!(
                BigInt::from(weight)
                    <= weights.edge_error.low(&sum) >> (rounding.edge_unit - weights.unit),
                "the edge ({u}, {v}) is rounded up"
            );
        }
        Ok(graph)
    }

    /// No class may weigh less than its vertices, unless it still weighs as much as all the others.
    /// Gives the most by which a side of size at most `end` can gain, and the weight that is left out.
    fn confirm_sizes(&self, rounding: &Rounding, end: &Fraction) -> Checked<(BigInt, Fraction)> {
        let (weights, shift) = (&self.weights, rounding.size_unit - self.weights.unit);
        let total: i128 = rounding.sizes.iter().map(|&size| i128::from(size)).sum();
        require!(
            rounding.sizes.iter().all(|&size| size > 0) && total <= (2 * MAX_TOTAL_WEIGHT).into(),
            "the vertex weights are not positive, or add up to over 2^41"
        );
        let (mut sums, mut left_out) = (vec![BigInt::zero(); rounding.sizes.len()], BigInt::zero());
        for (class, size) in rounding.classes.iter().zip(&weights.sizes) {
            *class.map_or(&mut left_out, |class| &mut sums[class as usize]) += size;
        }
        let (end, mut excess, mut capped) =
            (weights.units(end).floor().to_integer(), BigInt::zero(), false);
        for (class, (&size, sum)) in rounding.sizes.iter().zip(&sums).enumerate() {
            if BigInt::from(size) <= (weights.size_error.high(sum) - 1) >> shift {
                // With two such classes, neither side's weight would be known.
                let only = !std::mem::replace(&mut capped, true);
                require!(
                    only && 2 * i128::from(size) >= total,
                    "the class {class} is rounded down"
                );
            }
            let low = weights.size_error.low(sum);
            if low <= end {
                excess += (size - (low >> shift)).max(BigInt::zero());
            }
        }
        Ok((excess, weights.value(weights.size_error.high(&left_out))))
    }
}
