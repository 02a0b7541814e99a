//! Local search after Fiduccia and Mattheyses: flip the cheapest vertex that has not moved yet, even
//! uphill, and keep the best cut on the way.

use std::{cmp::Reverse, collections::BinaryHeap};

use rand::RngExt;

use super::{Effort, cost, walk::Walk};
use crate::{
    problem::Denominator,
    problem::{Halt, Instance},
};

/// A pass ends after this many flips without gain, plus some for each vertex on the boundary.
/// Long passes cross the plateaus of meshes.
const PATIENCE: usize = 12;
const MOST_PASSES: usize = 12;

/// The vertices of each side by the cost of their flip; among equals, the latest comes first.
struct Queues {
    heaps: [BinaryHeap<(Reverse<i64>, u32, u32)>; 2],
    moved: Vec<bool>,
    clock: u32,
}

impl Queues {
    fn new(effort: &mut Effort, walk: &Walk, vertices: impl Iterator<Item = usize>) -> Self {
        const START: u32 = 1 << 16;
        let mut lists = [Vec::new(), Vec::new()];
        for v in vertices {
            let entry = (Reverse(walk.cost(v)), effort.random.random_range(0..START), v as u32);
            lists[usize::from(walk.side[v])].push(entry);
        }
        Self { heaps: lists.map(Into::into), moved: vec![false; walk.side.len()], clock: START }
    }

    fn cheapest(&mut self, walk: &Walk, side: bool) -> Option<usize> {
        let heap = &mut self.heaps[usize::from(side)];
        while let Some(&(Reverse(cost), _, v)) = heap.peek() {
            let v = v as usize;
            if !self.moved[v] && cost == walk.cost(v) {
                return Some(v);
            }
            heap.pop();
            if !self.moved[v] && cost < walk.cost(v) {
                heap.push((Reverse(walk.cost(v)), 0, v as u32));
            }
        }
        None
    }

    /// Takes note that `v` has flipped. A cost that rose is corrected when it comes to the top.
    fn update(&mut self, instance: &Instance, walk: &Walk, v: usize) {
        self.moved[v] = true;
        for (u, weight) in instance.graph.neighbours(v) {
            if !self.moved[u] && (walk.side[u] != walk.side[v]) == (weight > 0) {
                self.clock = self.clock.wrapping_add(1);
                let entry = (Reverse(walk.cost(u)), self.clock, u as u32);
                self.heaps[usize::from(walk.side[u])].push(entry);
            }
        }
    }
}

/// Makes passes while they gain. `instance` may be a coarsening of the context's.
pub(super) fn run(effort: &mut Effort, instance: &Instance, walk: &mut Walk) -> Result<(), Halt> {
    for _ in 0..MOST_PASSES {
        let before = walk.best_value;
        pass(effort, instance, walk)?;
        if walk.best_value >= before {
            break;
        }
    }
    Ok(())
}

fn pass(effort: &mut Effort, instance: &Instance, walk: &mut Walk) -> Result<(), Halt> {
    let graph = &*instance.graph;
    let on_boundary = |&v: &usize| {
        instance.is_maxcut() || graph.neighbours(v).any(|(u, _)| walk.side[u] != walk.side[v])
    };
    let mut queues = Queues::new(effort, walk, (0..graph.vertex_count()).filter(on_boundary));
    let boundary = queues.heaps[0].len() + queues.heaps[1].len();
    effort.charge(cost::refinement_start(super::extent(instance), boundary))?;
    let patience = PATIENCE + boundary * graph.vertex_count() / super::extent(instance);
    let landscape = walk.landscape.priced_at(walk.cut, walk.size);
    let mut idle = 0;
    while idle < patience {
        let energy =
            |v: usize| walk.cost(v) as f64 - landscape.reward(walk.size_after(instance, v));
        let tops = [false, true].into_iter().filter_map(|side| queues.cheapest(walk, side));
        let Some(v) = tops.min_by(|&a, &b| energy(a).total_cmp(&energy(b))) else { break };
        idle = if walk.step(instance, v) { 0 } else { idle + 1 };
        queues.update(instance, walk, v);
        effort.charge(cost::refinement_move(graph.arcs(v).len()))?;
    }
    walk.return_to_best(instance);
    Ok(())
}

/// Brings a bisection to its size by the cheapest flips.
pub(super) fn rebalance(effort: &mut Effort, walk: &mut Walk) -> Result<(), Halt> {
    let instance = effort.ctx.instance;
    let size = *instance.sizes.start();
    if instance.denominator != Denominator::Unit || instance.fold(walk.size) == size {
        return Ok(());
    }
    let goal = if 2 * walk.size <= instance.total { size } else { instance.total - size };
    let heavy = walk.size > goal;
    let members = (0..instance.vertex_count()).filter(|&v| walk.side[v] == heavy);
    let mut queues = Queues::new(effort, walk, members);
    while walk.size != goal {
        let Some(v) = queues.cheapest(walk, heavy) else { break };
        walk.step(instance, v);
        queues.update(instance, walk, v);
        effort.charge(cost::refinement_move(instance.graph.arcs(v).len()))?;
    }
    walk.settle();
    Ok(())
}
