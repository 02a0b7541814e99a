//! The rule of shortest-path trees.
//!
//! Each vertex on the far side of a cut from a tree's root lies below an edge of the tree that the cut
//! crosses. So the weights below those edges add up to at least `k`, and to at least `min(k, cap)` if
//! each is capped. That holds for any spanning trees, so how they are laid needs no trust.

use super::{
    Checked, fits,
    floor::{Curve, Floor},
    question::Question,
    require,
};
use crate::certificate::{TreeDemand, TreeFloor, TreeStep, propose::trees::Replay};

/// A floor that a step states, with the number of its round.
pub(super) type Stated = (usize, TreeFloor);

/// The floors that hold once [`confirm`] has passed on them, in the step's order.
pub(super) fn floors(question: &Question, step: &TreeStep) -> Checked<Vec<(Stated, Floor)>> {
    require!(step.caps.iter().all(|&cap| cap > 0), "a cap is not positive");
    let total = i128::from(question.total);
    // The multiplicities of all trees, and of those with each root: at most 2^22 times 2^32.
    let (mut trees, mut rooted) = (0i64, vec![0i64; question.graph.vertex_count()]);
    let mut floors = Vec::new();
    for (number, round) in step.rounds.iter().enumerate() {
        for &root in round.lanes.iter().flatten() {
            trees += i64::from(round.multiplicity);
            rooted[root as usize] += i64::from(round.multiplicity);
        }
        require!(i128::from(trees) * total <= TreeStep::MAX_LOAD.into(), "the loads are too large");
        for &stated in &round.floors {
            let TreeFloor { demand, scale, rate, excess } = stated;
            require!(scale > 0 && rate > 0, "a scale or a rate is not positive");
            require!(excess >= 0, "an excess is negative");
            let cap = step.caps[demand.cap()];
            let cases = match demand {
                TreeDemand::Capped(_) => {
                    let slope = fits(rate.checked_mul(trees))?;
                    let level = i128::from(slope) * i128::from(cap) - excess;
                    vec![
                        vec![Curve::line(scale, -excess, slope)],
                        vec![Curve::line(scale, level, 0)],
                    ]
                }
                TreeDemand::Pairs { density, bits } => {
                    require!(cap >= question.total, "all pairs need a cap of the total weight");
                    require!(density > 0 && bits <= 64, "a density is out of range");
                    let enough = |(&trees, &weight): (&i64, &i64)| {
                        i128::from(trees) << bits >= i128::from(density) * i128::from(weight)
                    };
                    require!(
                        rooted.iter().zip(&question.vertex_weights).all(enough),
                        "a vertex is the root of too few trees"
                    );
                    // 4 k (W - k) = W^2 - (W - 2k)^2
                    let (beta, unit) = (i128::from(rate) * i128::from(density), 2i128 << bits);
                    let top = fits(beta.checked_mul(total * total))?;
                    vec![vec![Curve {
                        divisor: fits(unit.checked_mul(scale.into()))?,
                        height: top - fits(unit.checked_mul(excess))?,
                        slope: 0,
                        beta,
                        centre: question.total,
                    }]]
                }
            };
            floors.push(((number, stated), Floor { cases }));
        }
    }
    Ok(floors)
}

/// Confirms some of the [`floors`] of a step.
pub(super) fn confirm(question: &Question, step: &TreeStep, needed: &[Stated]) -> Checked {
    let Some(last) = needed.iter().map(|stated| stated.0).max() else { return Ok(()) };
    let edges: Vec<_> = question.graph.edges().map(|(u, v, _)| [u as u32, v as u32]).collect();
    let mut loads = vec![[0i64; TreeStep::CAPS]; edges.len()];
    let mut replay = Replay::new(question.graph, &question.vertex_weights, step);
    let mut below = Vec::new();
    for (number, round) in step.rounds[..=last].iter().enumerate() {
        replay.round(round, |root, links| -> Checked {
            // Each vertex hands its weight on to a neighbour, and then holds `GONE` for good.
            const GONE: i64 = -1;
            below.clone_from(&question.vertex_weights);
            for &(child, edge) in links {
                let [u, v] = edges[edge as usize];
                let parent = if child == u { v } else { u } as usize;
                let weight = std::mem::replace(&mut below[child as usize], GONE);
                require!(
                    (child == u || child == v) && weight != GONE && below[parent] != GONE,
                    "the shortest paths form no tree"
                );
                below[parent] += weight;
                for (load, cap) in loads[edge as usize].iter_mut().zip(step.caps) {
                    *load += i64::from(round.multiplicity) * weight.min(cap);
                }
            }
            require!(below[root as usize] == question.total, "the graph is not connected");
            Ok(())
        })?;
        for (_, floor) in needed.iter().filter(|stated| stated.0 == number) {
            let mut left = floor.excess;
            for (loads, (_, _, weight)) in loads.iter().zip(question.graph.edges()) {
                let carried = i128::from(floor.rate) * i128::from(loads[floor.demand.cap()]);
                left -= (carried - i128::from(floor.scale) * i128::from(weight)).max(0);
                require!(left >= 0, "the edges are overloaded by more than the stated excess");
            }
        }
    }
    Ok(())
}
