//! Makes one set of multipliers exclude as many sizes as it can.
//!
//! A verification gives up some of the bound as a shift of the diagonal. That shift also lets `beta`
//! fall, which widens the floor. So a smaller loss is better near an even split, and a larger one
//! further from it. Each loss that is tried costs a factorisation, which pays where sizes are many.

use super::{Aim, Dual, Multipliers, Problem, Verified, cost};
use crate::{
    problem::{Context, Floor, Node},
    work::Work,
};

/// The ratio of two losses that are tried in turn, and how many are tried in one direction.
const STRIDE: f64 = 3.0;
const ATTEMPTS: usize = 4;

struct Candidate {
    verified: Verified,
    /// What is taken off `beta`.
    spare: f64,
    /// The largest size up to the top that its floor would leave live, or 0 for one above the top.
    left: Option<i64>,
}

/// Proves a floor that excludes the aim's size and, if it can, those from `top` down. Otherwise gives
/// the matrix that fell short.
pub(super) fn exclude(
    context: &Context<'_>,
    problem: &Problem,
    mut multipliers: Multipliers,
    node: &mut Node,
    (aim, top): (Aim, i64),
    work: &mut Work,
) -> Option<Dual> {
    *work += cost::verification(problem.order());
    let (goal, mut dual) = (context.goal(), Dual::new(problem, &multipliers)?);
    let slack = 0.999 * (dual.promise(aim.size) - aim.budget);
    let Some(first) = (slack > 0.0).then(|| dual.verify(slack)).flatten() else {
        return Some(dual);
    };
    let survivors = |floor: &Floor| floor.survivors(&node.live, &goal);
    if !problem.has_fine_sizes() {
        let gains = |now: &Floor, best: &Floor| survivors(best).count() < survivors(now).count();
        let verified =
            dual.sharpen(first, |now, best| gains(now, best) && context.proceed().is_ok());
        dual.prove(verified, context, node);
        return None;
    }

    let candidate = |dual: &Dual, verified| {
        let [plain, flat] =
            [(0.0, dual.floor(verified)), dual.flattened(verified)].map(|(spare, floor)| {
                let live = survivors(&floor);
                let left = (!live.is_empty()).then(|| live.within(0, top).largest().unwrap_or(0));
                (!live.contains(aim.size)).then_some(Candidate { verified, spare, left })
            });
        plain.into_iter().chain(flat).min_by_key(|candidate| candidate.left)
    };
    let mut best = candidate(&dual, first).unwrap_or(Candidate {
        verified: first,
        spare: 0.0,
        left: Some(top),
    });
    let uneven = problem.imbalance(aim.size) > 0;
    for ratio in [STRIDE, STRIDE.recip()].into_iter().skip(usize::from(!uneven)) {
        let start = best.left;
        for _ in 0..ATTEMPTS {
            if best.left.is_none() || context.proceed().is_err() {
                break;
            }
            *work += cost::factorisation(problem.order());
            let other = dual
                .verify(ratio * dual.loss(best.verified))
                .and_then(|other| candidate(&dual, other));
            let Some(better) = other.filter(|other| other.left < best.left) else { break };
            best = better;
        }
        if best.left != start {
            break;
        }
    }
    if best.spare > 0.0 {
        multipliers.beta -= best.spare;
        *work += cost::verification(problem.order());
        let loss = dual.loss(best.verified) + dual.resolution() / 2.0;
        match Dual::new(problem, &multipliers).and_then(|mut flat| Some((flat.verify(loss)?, flat)))
        {
            Some((verified, flat)) => (best.verified, dual) = (verified, flat),
            None => best.verified = first,
        }
    }
    dual.prove(best.verified, context, node);
    None
}
