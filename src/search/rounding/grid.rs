//! One rounding: integer weights for the cuts of one band of sizes.
//!
//! Edges are rounded down and vertices up, in exact integers, so a lower bound there is one for the
//! graph as given. What no cut of the band can part is contracted first. That keeps the weights' range
//! within the integers', however wide it is. docs/certificates.md has the rule, and why it holds.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::question::Question;
use crate::{
    certificate::{Merge, Rounding},
    graph::{Fraction, Graph, Objective, Real, magnitude, power_of_two},
    options::Task,
    problem::{Denominator, Instance, Partition},
};

/// Rounded edge weights add up to less than 2 to this power, and vertex weights to twice that.
const TOTAL_BITS: i32 = 39;
/// Each refinement has this many more bits, and the last all that fit.
const REFINEMENT_BITS: i32 = 6;
pub(super) const FINEST: u8 = 2;
/// Vertex weights may take up to this many bits just to leave no vertex out. Flows lose them.
const SPARE_SIZE_BITS: i32 = 34;
/// A unit of size has about 2 to this many units of budget.
const BUDGET_BITS: i32 = 7;
/// A class is left out if it weighs less than 2 to this many units, and its edges pay for no more.
const NEGLIGIBLE_BITS: i32 = 4;

/// The sizes above 2 to the power `above`, up to 2 to the power `within`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Band {
    pub above: Option<i32>,
    pub within: Option<i32>,
    /// How often a rounding of it has proved too coarse.
    pub refinement: u8,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Grid {
    /// It starts higher than was asked for if vertices are left out.
    pub band: Band,
    pub rounding: Rounding,
    /// The contraction holds for lower bounds up to 2 to this power.
    pub ceiling: i32,
    /// A value of the instance, times this, is at most the true one.
    pub factor: Real,
    denominator: Denominator,
    sizes: (i64, i64),
}

/// The classes of a contraction, with their weights as held.
struct Contraction {
    partition: Partition,
    sizes: Vec<BigInt>,
    edges: Vec<(u32, u32, BigInt)>,
}

impl Grid {
    /// For proving `target`, which is not zero.
    pub fn new(question: &Question, band: Band, target: &Fraction) -> Self {
        if question.is_ratio() {
            Self::for_ratio(question, band, target)
        } else {
            Self::for_cut(question, band, target)
        }
    }

    /// Whether any cut is left to search.
    pub fn has_cuts(&self) -> bool {
        self.sizes.0 <= self.sizes.1
    }

    pub fn instance(&self, task: Task) -> Instance {
        let Rounding { sizes, edges, .. } = &self.rounding;
        let edges = edges.iter().map(|&(u, v, weight)| (u as usize, v as usize, weight));
        let graph =
            Arc::new(Graph::weighted(sizes.len(), edges).expect("the unit keeps the sum in range"));
        match self.denominator {
            Denominator::Unit => Instance::new(graph, task, Objective::Expansion),
            denominator => {
                Instance::weighted(graph, sizes.clone(), denominator, self.sizes.0..=self.sizes.1)
            }
        }
    }

    /// A bisection counts vertices, so its heavy edges are capped and not contracted. A maximum cut's
    /// edges are rounded up.
    fn for_cut(question: &Question, band: Band, target: &Fraction) -> Self {
        let (weights, vertices) = (&question.weights, question.graph.vertex_count());
        let ceiling = magnitude(target) + 1;
        let cap = BigInt::one() << (ceiling - weights.unit).max(0);
        let safe = |weight: &BigInt| match question.task {
            Task::Maxcut => weights.edge_error.high(weight),
            _ => weights.edge_error.low(weight).min(cap.clone()),
        };
        let edges: Vec<_> =
            weights.edges(|_, _| true).map(|(u, v, w)| (u as u32, v as u32, safe(&w))).collect();
        let shift = (bits(&edges.iter().map(|edge| &edge.2).sum()) - TOTAL_BITS).max(0);
        let round = |w: &BigInt| {
            if question.task == Task::Maxcut { round_up(w, shift) } else { w >> shift }
        };
        let rounding = Rounding {
            within: None,
            edge_unit: weights.unit + shift,
            size_unit: 0,
            classes: (0..vertices as u32).map(Some).collect(),
            sizes: vec![1; vertices],
            edges: positive(edges.iter().map(|(u, v, weight)| (*u, *v, round(weight)))),
        };
        let factor = Real::from((1, rounding.edge_unit));
        Self { band, rounding, ceiling, factor, denominator: Denominator::Unit, sizes: (0, 0) }
    }

    fn for_ratio(question: &Question, mut band: Band, target: &Fraction) -> Self {
        let (weights, total) = (&question.weights, question.total());
        let ends = band.within.map(power_of_two).into_iter().chain(question.max_size.clone());
        let end = ends.fold(&total * power_of_two(-1), Ord::min);
        // The most that a unit of size adds to a denominator.
        let slope =
            if question.objective == Objective::Sparsest { total.clone() } else { Fraction::one() };
        let ceiling = magnitude(target) + 1;
        let held_end = weights.units(&end).floor().to_integer();
        let too_heavy = weights.units(&(power_of_two(ceiling) * &end * &slope)).ceil().to_integer();
        let contraction = Contraction::new(question, &too_heavy, &held_end);
        let price = magnitude(&(target * slope)) - 1;
        let tolerance = (question.gap.0.clamp(1e-12, 0.1) / 16.0).log2().floor() as i32;

        // Units and magnitudes are powers of two, counted from the unit of the weights as held.
        let (size_shift, left_out) = loop {
            let shift = contraction.size_shift(bits(&held_end), tolerance, band.refinement);
            let (left_out, loss) = contraction.negligible(shift, price);
            let start = loss.map(|loss| weights.unit + loss - tolerance);
            let room = magnitude(&end) - if band.refinement < FINEST { 9 } else { 4 };
            if start <= band.above || start <= Some(room) {
                band.above = band.above.max(start);
                break (shift, left_out);
            } else if band.refinement == FINEST {
                break (shift, vec![false; left_out.len()]);
            }
            band.refinement += 1;
        };
        let edge_total = contraction.edges.iter().map(|edge| &edge.2).sum();
        let edge_shift =
            (size_shift + price - BUDGET_BITS).max(bits(&edge_total) - TOTAL_BITS).max(0);
        let mut count = 0;
        let numbers: Vec<_> = left_out
            .iter()
            .map(|&out| {
                (!out).then(|| {
                    count += 1;
                    count - 1
                })
            })
            .collect();
        let kept = || {
            contraction.sizes.iter().zip(&left_out).filter(|entry| !entry.1).map(|entry| entry.0)
        };
        let lost = weights.size_error.high(&(&weights.total - kept().sum::<BigInt>()));

        // Weights that are whole numbers, such as counts, keep their own unit.
        let highs: Vec<_> = kept().map(|size| weights.size_error.high(size)).collect();
        let exact = highs.iter().filter_map(BigInt::trailing_zeros).min().unwrap_or(0) as i32;
        let size_shift = if lost.is_zero() { size_shift.max(exact) } else { size_shift };
        let mut sizes: Vec<_> = highs.iter().map(|size| round_up(size, size_shift)).collect();
        // A class that outweighs all others is never on the smaller side, whatever it weighs.
        let sum: BigInt = sizes.iter().sum();
        let capped = sizes
            .iter_mut()
            .find(|size| &**size * 2 > sum)
            .map(|size| *size = (&sum - &*size).max(BigInt::one()));
        let lows = kept().map(|size| weights.size_error.low(size));
        let gains = sizes.iter().zip(lows).filter(|(_, low)| *low <= held_end);
        let excess: BigInt =
            gains.map(|(size, low)| (size - (low >> size_shift)).max(BigInt::zero())).sum();
        let sizes: Vec<_> = sizes.iter().map(narrow).collect();
        let rounded_total: i64 = sizes.iter().sum();

        let (size_unit, lost) = (power_of_two(weights.unit + size_shift), weights.value(lost));
        let start = band.above.map(power_of_two).unwrap_or_default();
        let first: BigInt = ((&start - &lost) / &size_unit).floor().to_integer() + 1;
        // Beside a capped class the flow bound settles all sizes at once, and larger cuts are as good.
        let unlimited = question.max_size.is_none() && capped.is_some() && band.refinement == 0;
        let mut last = BigInt::from(rounded_total / 2);
        if !unlimited {
            last = last.min((held_end >> size_shift) + excess);
        }
        let range =
            if first <= last && start < end { (narrow(&first), narrow(&last)) } else { (1, 0) };

        let share = if lost.is_zero() { Fraction::one() } else { (&start - lost) / start };
        let mut factor = share * power_of_two(edge_shift - size_shift);
        let whole = (total / &size_unit).ceil().to_integer().max(rounded_total.into());
        let mut denominator = Denominator::Size;
        if question.objective.is_product() && bits(&whole) <= 62 {
            let shift = (bits(&whole) + bits(&rounded_total.into()) - 61).max(0);
            denominator = Denominator::Product { total: narrow(&whole), shift: shift as u32 };
            factor = factor * &whole / power_of_two(shift);
        }
        if question.objective == Objective::Sparsest {
            factor = factor / size_unit / whole;
        }
        let edges = contraction.edges.iter().filter_map(|(u, v, weight)| {
            Some((
                numbers[*u as usize]?,
                numbers[*v as usize]?,
                weights.edge_error.low(weight) >> edge_shift,
            ))
        });
        let rounding = Rounding {
            within: band.within,
            edge_unit: weights.unit + edge_shift,
            size_unit: weights.unit + size_shift,
            classes: (0..weights.sizes.len())
                .map(|v| numbers[contraction.partition.class(v)])
                .collect(),
            sizes,
            edges: positive(edges),
        };
        Self { band, rounding, ceiling, factor: Real::below(&factor), denominator, sizes: range }
    }
}

impl Contraction {
    /// Joins the ends of edges that weigh at least `too_heavy`, and then all that is heavier than `end`.
    fn new(question: &Question, too_heavy: &BigInt, end: &BigInt) -> Self {
        let weights = &question.weights;
        let join = |u, v| Merge { u, v, opposite: false };
        let contract = |merges: &[Merge]| {
            let partition =
                Partition::new(weights.sizes.len(), merges).expect("no merge is opposite");
            let mut sizes = vec![BigInt::zero(); partition.class_count()];
            weights
                .sizes
                .iter()
                .enumerate()
                .for_each(|(v, size)| sizes[partition.class(v)] += size);
            (partition, sizes)
        };
        let heavy =
            weights.edges(|_, _| true).filter(|edge| weights.edge_error.low(&edge.2) >= *too_heavy);
        let mut merges: Vec<_> = heavy.map(|(u, v, _)| join(u as u32, v as u32)).collect();
        let (partition, sizes) = contract(&merges);
        let large = (0..sizes.len()).filter(|&class| weights.size_error.low(&sizes[class]) > *end);
        let large: Vec<_> = large.map(|class| partition.leader(class)).collect();
        merges.extend(large.iter().map(|&v| join(large[0], v)));
        let (partition, sizes) = contract(&merges);

        let mut sums: FxHashMap<_, BigInt> = FxHashMap::default();
        for (u, v, weight) in weights.edges(|u, v| partition.class(u) != partition.class(v)) {
            let (u, v) = (partition.class(u) as u32, partition.class(v) as u32);
            *sums.entry((u.min(v), u.max(v))).or_default() += weight;
        }
        let mut edges: Vec<_> = sums.into_iter().map(|((u, v), weight)| (u, v, weight)).collect();
        edges.sort_unstable_by_key(|edge| (edge.0, edge.1));
        Self { partition, sizes, edges }
    }

    /// The coarsest unit of size at which rounding all classes is within the tolerance of the band's end.
    fn size_shift(&self, end: i32, tolerance: i32, refinement: u8) -> i32 {
        let (total, largest) = (self.sizes.iter().sum::<BigInt>(), self.sizes.iter().max());
        let others = largest.map(|largest| &total - largest).unwrap_or_default();
        let span = bits(&total.min(&others * 2));
        let wanted = end.min(span) - bits(&self.sizes.len().into()) + tolerance;
        let complete = self.sizes.iter().map(bits).min().unwrap_or(0) - 1 - NEGLIGIBLE_BITS;
        let wanted = if complete >= span - SPARE_SIZE_BITS { wanted.min(complete) } else { wanted };
        let refined =
            if refinement == FINEST { 0 } else { wanted - REFINEMENT_BITS * i32::from(refinement) };
        refined.max(span - TOTAL_BITS).max(0)
    }

    /// The classes that would round to a free ride: a unit of size without edges. With them, the bits
    /// of the size that they and their edges are worth, at 2 to the `price` of budget for each unit.
    fn negligible(&self, size_shift: i32, price: i32) -> (Vec<bool>, Option<i32>) {
        let mut degrees = vec![BigInt::zero(); self.sizes.len()];
        for (u, v, weight) in &self.edges {
            degrees[*u as usize] += weight;
            degrees[*v as usize] += weight;
        }
        let limit = size_shift + NEGLIGIBLE_BITS;
        let classes = || self.sizes.iter().zip(&degrees);
        let is_negligible = |(size, degree): &(&BigInt, &BigInt)| {
            bits(size) <= limit && bits(degree) <= limit + price
        };
        let (size, degree) = classes()
            .filter(is_negligible)
            .fold((BigInt::zero(), BigInt::zero()), |(a, b), (size, degree)| {
                (a + size, b + degree)
            });
        let loss = size.is_positive().then(|| bits(&size).max(bits(&degree) - price));
        (classes().map(|class| is_negligible(&class)).collect(), loss)
    }
}

fn bits(number: &BigInt) -> i32 {
    number.bits() as i32
}

fn round_up(number: &BigInt, shift: i32) -> BigInt {
    ((number - 1) >> shift) + 1
}

fn narrow(number: &BigInt) -> i64 {
    number.to_i64().expect("the unit keeps it in range")
}

fn positive(edges: impl Iterator<Item = (u32, u32, BigInt)>) -> Vec<(u32, u32, i64)> {
    edges.map(|(u, v, weight)| (u, v, narrow(&weight))).filter(|edge| edge.2 > 0).collect()
}
