//! The enumeration rule: every cut of the node is weighed.
//!
//! A cut is a set of classes moved from where they start, and its weight is quadratic in that set.
//! The subsets of the first few classes are kept side by side as lanes; a Gray code moves the other
//! classes, one a step, and updates all lanes at once.

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::{Checked, classes::Classes, floor::Interval, question::Question, require};
use crate::certificate::Step;

/// Classes that span the lanes. More spread a step's fixed cost, and take longer to set up.
const LANE_CLASSES: usize = 8;
/// Vectors of budgets that are kept, one for each weight of the moved classes.
const KEPT_BUDGETS: usize = 1 << 10;
/// Far beyond any cut's weight, so that budgets can be cut off there and nothing below can wrap.
const FAR: i128 = 1 << 60;

/// Confirms that no cut with a live size is within budget.
pub(super) fn confirm(question: &Question, classes: &Classes, live: &[Interval]) -> Checked {
    let count = classes.count();
    require!(count <= Step::ENUMERABLE, "{count} classes are too many to enumerate");
    let places = classes.places();

    // At the start the flipped vertices are inside. Moving class `i` adds `size_change[i]` to the inside's
    // weight, and adds to the cut `gain[i]`, and `pair[i][j]` for each class `j` moved already.
    let (mut inside, mut size_change) = (0, vec![0; count]);
    for (place, weight) in places.iter().zip(&question.vertex_weights) {
        inside += if place.flipped { *weight } else { 0 };
        size_change[place.class] += place.sign() * weight;
    }
    let (mut cut, mut gain, mut pair) = (0, vec![0; count], vec![vec![0; count]; count]);
    for (u, v, weight) in question.graph.edges() {
        let (u, v) = (places[u], places[v]);
        cut += if u.flipped == v.flipped { 0 } else { weight };
        for (i, j) in [(u.class, v.class), (v.class, u.class)].into_iter().filter(|(i, j)| i != j) {
            gain[i] += u.sign() * v.sign() * weight;
            pair[i][j] -= 2 * u.sign() * v.sign() * weight;
        }
    }

    // The last class never moves: a cut and its mirror image are the same.
    let low = LANE_CLASSES.min(count - 1);
    let (mut lanes, lane_sizes) = (vec![0], subset_sums(&size_change[..low]));
    for i in 0..low {
        let with_i =
            lanes.iter().zip(subset_sums(&pair[i][..i])).map(|(lane, sum)| lane + gain[i] + sum);
        lanes.extend(with_i.collect::<Vec<_>>());
    }
    let changes: Vec<_> = pair.iter().skip(low).map(|row| subset_sums(&row[..low])).collect();
    let size = |inside: i64| inside.min(question.total - inside);
    let budget = |k: i64| {
        let is_live = live.iter().any(|&(low, high)| (low..=high).contains(&k));
        (if is_live { question.budget(k).clamp(-FAR, FAR) } else { -FAR }) as i64
    };
    let (mut by_size, mut by_inside) = (FxHashMap::default(), FxHashMap::default());

    let (ceiling, mut ceilings) = (Ceiling::new(question, live, &lane_sizes), vec![0; lanes.len()]);

    let mut sign = vec![1; count];
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for number in 1..=1u32 << (count - 1 - low) {
                let budgets: &Vec<i64> = if let Some(ceiling) = &ceiling {
                    ceiling.fill(&mut ceilings, inside, question.total);
                    &ceilings
                } else {
                    if by_inside.len() == KEPT_BUDGETS {
                        by_inside.clear();
                        by_size.clear();
                    }
                    by_inside.entry(inside).or_insert_with(|| {
                        let sizes = lane_sizes.iter().map(|lane| size(inside + lane));
                        sizes.map(|k| *by_size.entry(k).or_insert_with(|| budget(k))).collect()
                    })
                };
                // Negative for a cut within budget. Unchecked only so that it vectorises.
                let above = cut - 1;
                let slack =
                    |(lane, budget): (&i64, &i64)| above.wrapping_add(*lane).wrapping_sub(*budget);
                let slacks = lanes.iter().zip(budgets).map(slack);
                if slacks.clone().fold(0, |any, slack| any | slack) < 0 {
                    for (lane, _) in slacks.enumerate().filter(|&(_, slack)| slack < 0) {
                        let (k, weight) = (size(inside + lane_sizes[lane]), cut + lanes[lane]);
                        require!(weight > budget(k), "a cut of size {k} weighs only {weight}");
                    }
                }

                let i = low + number.trailing_zeros() as usize;
                let (direction, change) = (sign[i], &changes[i - low]);
                cut += direction * gain[i];
                inside += direction * size_change[i];
                sign[i] = -direction;
                for (values, change) in [(&mut lanes, change), (&mut gain, &pair[i])] {
                    let both = values.iter_mut().zip(change);
                    if direction > 0 {
                        both.for_each(|(value, change)| *value = value.wrapping_add(*change));
                    } else {
                        both.for_each(|(value, change)| *value = value.wrapping_sub(*change));
                    }
                }
            }
            Ok(())
        },
    )
}

/// Bounds on the lanes' budgets that take no division, for sizes that are too many to keep budgets for.
/// No budget is above `slope * k`, as a denominator is at most `k` times its value at 1.
struct Ceiling {
    /// In units of `2^-FRACTION_BITS`.
    slope: i128,
    /// The slope times each lane's weight, rounded up.
    lanes: Vec<i64>,
    highest: i64,
}

impl Ceiling {
    const FRACTION_BITS: u32 = 42;

    fn new(question: &Question, live: &[Interval], lane_sizes: &[i64]) -> Option<Self> {
        let heaviest = *question.vertex_weights.iter().max()?;
        let many =
            heaviest > KEPT_BUDGETS as i64 && question.vertex_weights.iter().any(|&w| w < heaviest);
        let scaled = BigInt::from(question.scaled_limit(1)) << Self::FRACTION_BITS;
        let slope = i128::try_from(scaled / question.bound.denominator() + 1).ok()?;
        let reach = slope.checked_mul(question.total.into())? >> Self::FRACTION_BITS;
        let highest = question.budget(live.last()?.1).clamp(-FAR, FAR) as i64;
        (many && slope > 0 && reach < FAR).then(|| {
            let lanes = lane_sizes.iter().map(|&size| Self::times(slope, size)).collect();
            Self { slope, lanes, highest }
        })
    }

    fn times(slope: i128, size: i64) -> i64 {
        ((slope * i128::from(size)) >> Self::FRACTION_BITS) as i64 + 1
    }

    /// A size is at most the weight of either side.
    #[inline(always)]
    fn fill(&self, ceilings: &mut [i64], inside: i64, total: i64) {
        let (near, far) =
            (Self::times(self.slope, inside), Self::times(self.slope, total - inside) + 1);
        for (ceiling, &lane) in ceilings.iter_mut().zip(&self.lanes) {
            *ceiling = near.wrapping_add(lane).min(far.wrapping_sub(lane)).min(self.highest);
        }
    }
}

/// Entry `i` is the sum of the values whose bits are set in `i`.
fn subset_sums(values: &[i64]) -> Vec<i64> {
    let mut sums = vec![0; 1 << values.len()];
    for i in 1..sums.len() {
        sums[i] = sums[i & (i - 1)] + values[i.trailing_zeros() as usize];
    }
    sums
}
