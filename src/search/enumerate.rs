//! Looks at every cut of a node with few classes.
//!
//! The first classes span a block of lanes, which a Gray code over the others updates with one
//! vector addition a step. A second vector holds each lane's budget.

use num_traits::{AsPrimitive, PrimInt, WrappingAdd, WrappingSub};
use rustc_hash::FxHashMap;

use crate::{
    backend::cpu::simd::vectorised,
    certificate::Step,
    problem::{Context, Denominator, Floor, Goal, Halt, Instance, Node, Partition},
    sdp::Problem,
};

/// Classes that span lanes of 64 bits, and of 16. With more, filling the tables outweighs using them.
const LANE_BITS: (usize, usize) = (7, 8);
/// The most absolute edge weight for lanes of 16 bits, which must hold three times as much.
const LIGHT: i64 = 10_000;
/// Budget vectors kept; unit weights need one a size, and other weights may need one a step.
const CACHED_BUDGETS: usize = 256;
/// With more sizes than this few vectors are needed twice, and budgets are estimated instead.
const MANY_SIZES: i64 = 1 << 12;

/// Offers every cut of the node that beats the goal, and so closes it.
pub(super) fn close(
    context: &Context<'_>,
    node: &mut Node,
    partition: Partition,
) -> Result<(), Halt> {
    debug_assert!(partition.class_count() <= Step::ENUMERABLE);
    let problem = Problem::new(context.instance, partition);
    let reach = context.instance.graph.weights().iter().map(|weight| weight.abs()).sum::<i64>() / 2;
    vectorised(
        #[inline(always)]
        || {
            if reach <= LIGHT {
                sweep::<i16>(context, &problem, reach, LANE_BITS.1)
            } else {
                sweep::<i64>(context, &problem, reach, LANE_BITS.0)
            }
        },
    )?;
    context.prove(node, Floor::NO_CUT, || Step::Enumerate);
    Ok(())
}

/// All classes start on one side, and the last stays there. No cut, and no difference of two, is
/// beyond `reach` either way.
#[inline(always)]
fn sweep<T>(
    context: &Context<'_>,
    problem: &Problem,
    reach: i64,
    lane_bits: usize,
) -> Result<(), Halt>
where
    T: PrimInt + WrappingAdd + WrappingSub + Into<i64> + 'static,
    i64: AsPrimitive<T>,
{
    let instance = context.instance;
    let order = problem.order();
    let low = lane_bits.min(order - 1);
    let lanes = 1 << low;
    // Moving class i adds `gains[i] + sum of couplings[i][j]` over the classes j moved already.
    let mut couplings = vec![0; order * order];
    let mut gains = vec![0; order];
    for (i, row) in problem.rows.iter().enumerate() {
        for &(j, entry) in row {
            couplings[i * order + j as usize] = 2 * entry;
            gains[i] -= entry;
        }
    }
    let start = problem.partition.lift(|_| false);
    let inside: i64 =
        instance.vertex_weights.iter().zip(&start).map(|(w, &s)| w * i64::from(s)).sum();
    let sizes = subset_sums(&problem.weights[..low]);
    let mut cuts = vec![instance.graph.cut_weight(&start)];
    for i in 0..low {
        let shared = subset_sums(&couplings[i * order..][..i]);
        cuts.extend_from_within(..);
        cuts[1 << i..].iter_mut().zip(shared).for_each(|(cut, shared)| *cut += gains[i] + shared);
    }
    let narrow = |numbers: Vec<i64>| numbers.into_iter().map(AsPrimitive::as_).collect::<Vec<T>>();
    let mut cuts = narrow(cuts);
    let changes: Vec<_> =
        (low..order - 1).map(|i| narrow(subset_sums(&couplings[i * order..][..low]))).collect();

    let mut goal = context.goal();
    let mut budgets: FxHashMap<i64, Vec<T>> = FxHashMap::default();
    let many_sizes = instance.total / instance.divisibility.size > MANY_SIZES;
    let real_sizes: Vec<_> = sizes.iter().map(|&size| size as f64).collect();
    let mut estimates = vec![T::zero(); lanes];
    let (mut moved, mut extra_cut, mut extra_size) = (0usize, 0, inside);
    for step in 0..1usize << (order - 1 - low) {
        if step > 0 {
            let bit = step.trailing_zeros() as usize;
            let (class, change) = (low + bit, &changes[bit]);
            moved ^= 1 << bit;
            let sign = if moved >> bit & 1 == 1 { 1 } else { -1 };
            extra_cut += sign * gains[class];
            extra_size += sign * problem.weights[class];
            for (gain, coupling) in gains.iter_mut().zip(&couplings[class * order..]) {
                *gain = gain.wrapping_add(coupling.wrapping_mul(sign));
            }
            // Wrapping only so that builds with overflow checks vectorise: the results fit.
            if sign > 0 {
                cuts.iter_mut()
                    .zip(change)
                    .for_each(|(cut, change)| *cut = cut.wrapping_add(change));
            } else {
                cuts.iter_mut()
                    .zip(change)
                    .for_each(|(cut, change)| *cut = cut.wrapping_sub(change));
            }
        }
        let size_of = |lane: usize| instance.fold(extra_size + sizes[lane]);
        let limits = if many_sizes {
            estimate_budgets(&mut estimates, &goal, instance, extra_size, &real_sizes, reach);
            &estimates
        } else {
            if budgets.len() == CACHED_BUDGETS {
                budgets.clear();
            }
            &*budgets.entry(extra_size).or_insert_with(|| {
                let mut known = [(-1, T::zero()); 16];
                let budget = |size: i64| {
                    let slot = &mut known[size as usize % 16];
                    if slot.0 != size {
                        let budget = if instance.sizes.contains(&size) {
                            goal.budget(size)
                        } else {
                            i64::MIN
                        };
                        *slot = (size, budget.clamp(-reach - 1, reach).as_());
                    }
                    slot.1
                };
                (0..lanes).map(size_of).map(budget).collect()
            })
        };
        let closest = cuts
            .iter()
            .zip(limits.iter())
            .fold(T::max_value(), |least, (cut, limit)| least.min(cut.wrapping_sub(limit)));
        if closest.into() + extra_cut > 0 {
            continue;
        }
        // The budgets may be stale, which only lets more through; the goal in hand is not.
        let before = goal;
        let weight = |lane: usize| cuts[lane].into() + extra_cut;
        for lane in (0..lanes).filter(|&lane| weight(lane) <= limits[lane].into()) {
            if goal.excess(weight(lane), size_of(lane)) < 0 {
                let bits = lane | moved << low;
                context.offer(&problem.partition.lift(|class| bits >> class & 1 == 1));
                if context.incumbent.refuted() {
                    return Err(Halt);
                }
                goal = context.goal();
            }
        }
        if goal == before {
            budgets.remove(&extra_size);
        }
    }
    Ok(())
}

/// At least each lane's budget, without a division. Sizes are exact in floating point, and the
/// allowance is a thousand times the other rounding errors.
#[inline(always)]
fn estimate_budgets<T: Copy + 'static>(
    budgets: &mut [T],
    goal: &Goal,
    instance: &Instance,
    extra_size: i64,
    sizes: &[f64],
    reach: i64,
) where
    i64: AsPrimitive<T>,
{
    const ALLOWANCE: f64 = 1e-12;
    let (ratio, offset) =
        (goal.ratio.to_f64(), goal.offset as f64 / goal.ratio.denominator() as f64);
    // One more in the denominator covers its rounding.
    let rounding = if matches!(goal.denominator, Denominator::Product { shift: 1.., .. }) {
        ratio
    } else {
        0.0
    };
    let (ratio, offset) =
        (ratio + ALLOWANCE * ratio.abs(), offset + ALLOWANCE * offset.abs() + rounding + 1.0);
    let (denominator, reach) = (goal.denominator.approximate(), reach as f64);
    let [total, extra, least, most] =
        [instance.total, extra_size, *instance.sizes.start(), *instance.sizes.end()]
            .map(|x| x as f64);
    for (budget, size) in budgets.iter_mut().zip(sizes) {
        let (inside, outside) = (extra + size, total - extra - size);
        let size = if inside < outside { inside } else { outside };
        let limit = ratio * denominator(size) + offset;
        let limit = if limit < reach { limit } else { reach };
        let limit =
            if (size >= least) & (size <= most) & (limit >= -reach) { limit } else { -reach - 1.0 };
        // Adding 1.5 * 2^52 rounds to an integer in the low bits, which vectorises where a cast does not.
        const WHOLE: f64 = (3u64 << 51) as f64;
        *budget = ((limit + WHOLE).to_bits().wrapping_sub(WHOLE.to_bits()) as i64).as_();
    }
}

/// Entry `i` is the sum of the values whose bits are set in `i`.
fn subset_sums(values: &[i64]) -> Vec<i64> {
    let mut sums = Vec::with_capacity(1 << values.len());
    sums.push(0);
    for (bit, value) in values.iter().enumerate() {
        sums.extend_from_within(..);
        sums[1 << bit..].iter_mut().for_each(|sum| *sum += value);
    }
    sums
}
