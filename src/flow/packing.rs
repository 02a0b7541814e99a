//! Groups of edges for a packing branch, after Delling, Fleischman, Goldberg, Razenshteyn and
//! Werneck's exact bisection.
//!
//! A cut lighter than the number of groups leaves one of them whole, so each child contracts one. A
//! good group is made of clumps: long straight paths, far from each other. A contracted clump has
//! many neighbours, so fixing a few gives the large flows that single vertices cannot.

use std::{cmp::Reverse, collections::BinaryHeap};

use rand::seq::SliceRandom;

use super::cost;
use crate::{
    certificate::Branch,
    graph::Graph,
    problem::{Context, Halt, Node, Random, WorkCounter},
};

/// The degrees of a full-length clump add up to this many times the number of groups. Longer clumps
/// need fewer branchings, and leave more scraps between them.
const CLUMP_DEGREE: f64 = 6.0;
/// A group with fewer clumps than this would leave large regions untouched.
const FEWEST_CLUMPS: f64 = 3.0;
/// Paths shorter than a full clump by this factor do better as parts of others.
const SHORTEST: usize = 8;
const UNSEEN: u32 = u32::MAX;

const MOST_GROUPS: i64 = 4096;
/// A multiplicity must leave this share of the edge weight in use. A higher one means fewer children,
/// each with fewer edges to contract.
const KEPT_WEIGHT: f64 = 0.85;
/// Edges from which the multiplicity is chosen.
const SAMPLED_EDGES: usize = 256;

/// The shape of a packing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    /// So many groups that a cut across all of them is over every live budget.
    pub count: usize,
    /// How much of an edge's weight each group takes, and how often all edges can be used then.
    pub multiplicity: i64,
    pub uses: i64,
}

impl Plan {
    /// `None` unless that is a workable number of children.
    pub fn new(ctx: Context, root: &Node) -> Option<Self> {
        let (weights, budget) =
            (ctx.instance.graph.weights(), ctx.goal().budget(root.live.largest()?));
        let samples = || weights.iter().step_by(weights.len().div_ceil(SAMPLED_EDGES).max(1));
        let least = KEPT_WEIGHT * samples().sum::<i64>() as f64;
        let keeps = |part: &i64| samples().map(|w| w / part * part).sum::<i64>() as f64 >= least;
        let mut parts: Vec<_> = samples()
            .flat_map(|w| [1, 2, 4, 16].map(|parts| (w / parts).clamp(1, budget.max(0) + 1)))
            .collect();
        parts.sort_unstable_by_key(|&part| Reverse(part));
        parts.dedup();
        let multiplicity = parts.into_iter().find(keeps).unwrap_or(1);
        let count = budget.div_euclid(multiplicity) + 1;
        let uses = weights.iter().map(|weight| weight / multiplicity).sum::<i64>() / 2;
        (1..=MOST_GROUPS).contains(&count).then_some(Self {
            count: count as usize,
            multiplicity,
            uses,
        })
    }
}

type Group = Vec<(u32, u32)>;

/// Groups in which no edge counts more often than its weight. None is empty, since its
/// child would be the same node again; the result is `None` if there are too few edges for that.
pub(super) fn groups(
    ctx: Context,
    counter: &mut WorkCounter,
    random: &mut Random,
    Plan { count, multiplicity, uses }: Plan,
) -> Result<Option<Vec<Group>>, Halt> {
    let graph = &*ctx.instance.graph;
    let n = graph.vertex_count();
    let mut packer = Packer {
        ctx,
        counter,
        graph,
        unused: graph.weights().iter().map(|weight| weight / multiplicity).collect(),
        groups: vec![Vec::new(); count],
        memberships: vec![Vec::new(); n],
        parents: vec![UNSEEN; n],
        queue: Vec::new(),
    };
    let mean_degree = 2.0 * graph.total_weight() as f64 / multiplicity as f64 / n as f64;
    let share = uses as f64 / count as f64;
    let length = (CLUMP_DEGREE * count as f64 / mean_degree).min(share / FEWEST_CLUMPS);
    let length = length.ceil().max(2.0) as usize;
    packer.lay_paths(random, length)?;
    packer.grow()?;
    let mut groups = packer.groups;
    for empty in 0..count {
        if groups[empty].is_empty() {
            let spare = groups.iter_mut().find(|group| group.len() > 1).and_then(Vec::pop);
            let Some(edge) = spare else { return Ok(None) };
            groups[empty].push(edge);
        }
    }
    shorten(&mut groups, Branch::most_items(graph.edge_count()));
    Ok(Some(groups))
}

/// Heavy edges serve in many groups, which can then list more than a certificate may. A group's
/// last edges matter least.
fn shorten(groups: &mut [Group], most: usize) {
    if groups.iter().map(Vec::len).sum::<usize>() > most {
        let each = most / groups.len();
        groups.iter_mut().for_each(|group| group.truncate(each));
    }
}

struct Packer<'a> {
    ctx: Context<'a>,
    counter: &'a mut WorkCounter,
    graph: &'a Graph,
    /// How often each arc's edge may still be used.
    unused: Vec<i64>,
    groups: Vec<Group>,
    /// The groups that touch each vertex.
    memberships: Vec<Vec<u32>>,
    /// The tree and the order of a breadth-first search.
    parents: Vec<u32>,
    queue: Vec<u32>,
}

impl Packer<'_> {
    /// Takes shortest paths of unused edges, the longest first, each for the group farthest from it.
    fn lay_paths(&mut self, random: &mut Random, length: usize) -> Result<(), Halt> {
        let mut starts: Vec<_> = (0..self.graph.vertex_count() as u32).collect();
        starts.shuffle(random);
        // No path from a vertex is expected to be longer than this.
        let mut reach = vec![length; starts.len()];
        let mut least = length;
        while least >= (length / SHORTEST).max(1) {
            for &start in &starts {
                if reach[start as usize] < least {
                    continue;
                }
                self.search(start, length)?;
                let mut path = self.trace(self.queue[self.queue.len() - 1]);
                if path.len() <= length {
                    self.search(path[0], length)?;
                    path = self.trace(self.queue[self.queue.len() - 1]);
                }
                if path.len() <= least {
                    self.queue.iter().for_each(|&v| reach[v as usize] = path.len() - 1);
                    continue;
                }
                self.take(&path);
                let group = self.farthest_group(&path)?;
                self.assign(group, &path);
            }
            least = least * 2 / 3;
        }
        Ok(())
    }

    fn restart(&mut self, roots: &[u32]) {
        self.queue.drain(..).for_each(|v| self.parents[v as usize] = UNSEEN);
        self.queue.extend(roots);
        roots.iter().for_each(|&v| self.parents[v as usize] = v);
    }

    /// Queues the next layer of a breadth-first search, by arcs with at least `unused` uses left.
    fn advance(&mut self, layer: &mut std::ops::Range<usize>, unused: i64) -> Result<(), Halt> {
        for at in layer.clone() {
            let v = self.queue[at];
            for arc in self.graph.arcs(v as usize) {
                let u = self.graph.heads()[arc];
                if self.unused[arc] >= unused && self.parents[u as usize] == UNSEEN {
                    self.parents[u as usize] = v;
                    self.queue.push(u);
                }
            }
            self.counter
                .charge(self.ctx, cost::packing_search(self.graph.arcs(v as usize).len()))?;
        }
        *layer = layer.end..self.queue.len();
        Ok(())
    }

    fn search(&mut self, start: u32, depth: usize) -> Result<(), Halt> {
        self.restart(&[start]);
        let mut layer = 0..1;
        for _ in 0..depth {
            self.advance(&mut layer, 1)?;
            if layer.is_empty() {
                break;
            }
        }
        Ok(())
    }

    /// The path from `end` to the root of the last search.
    fn trace(&self, end: u32) -> Vec<u32> {
        let parent = |&v: &u32| Some(self.parents[v as usize]).filter(|&parent| parent != v);
        std::iter::successors(Some(end), parent).collect()
    }

    /// The group that gains most from a new clump: a far one, and a small one.
    fn farthest_group(&mut self, path: &[u32]) -> Result<usize, Halt> {
        let mut distances = vec![UNSEEN; self.groups.len()];
        let mut missing = self.groups.iter().filter(|group| !group.is_empty()).count();
        self.restart(path);
        let (mut layer, mut distance) = (0..path.len(), 1);
        while missing > 0 && !layer.is_empty() {
            for &v in &self.queue[layer.clone()] {
                for &group in &self.memberships[v as usize] {
                    missing -= usize::from(distances[group as usize] == UNSEEN);
                    distances[group as usize] = distances[group as usize].min(distance);
                }
            }
            self.advance(&mut layer, 0)?;
            distance += 1;
        }
        let gain = |g: usize| f64::from(distances[g]) / (1.0 + self.groups[g].len() as f64).powi(2);
        Ok((0..self.groups.len()).max_by(|&a, &b| gain(a).total_cmp(&gain(b))).unwrap_or(0))
    }

    fn take(&mut self, path: &[u32]) {
        for pair in path.windows(2) {
            for (tail, head) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                let arcs = self.graph.arcs(tail as usize);
                let offset = self.graph.heads()[arcs.clone()].partition_point(|&u| u < head);
                self.unused[arcs.start + offset] -= 1;
            }
        }
    }

    fn assign(&mut self, group: usize, path: &[u32]) {
        self.groups[group].extend(path.windows(2).map(|pair| (pair[0], pair[1])));
        for &v in path {
            if !self.memberships[v as usize].contains(&(group as u32)) {
                self.memberships[v as usize].push(group as u32);
            }
        }
    }

    /// Hands out the remaining edges. The group with the least degree in all goes next, and takes
    /// the neighbour of the highest degree.
    fn grow(&mut self) -> Result<(), Halt> {
        let graph = self.graph;
        let degrees: Vec<_> = (0..graph.vertex_count()).map(|v| graph.degree(v)).collect();
        let gain = |arc: usize| degrees[graph.heads()[arc] as usize] - 2 * graph.weights()[arc];
        let offers = |v: usize, unused: &[i64]| -> Vec<_> {
            let arcs = graph.arcs(v).filter(|&arc| unused[arc] > 0 && gain(arc) > 0);
            arcs.map(|arc| (gain(arc), arc as u32, v as u32)).collect()
        };
        let mut frontiers = vec![BinaryHeap::new(); self.groups.len()];
        let mut totals = vec![0; self.groups.len()];
        for (v, groups) in self.memberships.iter().enumerate() {
            for &group in groups {
                totals[group as usize] += degrees[v];
                frontiers[group as usize].extend(offers(v, &self.unused));
                self.counter.charge(self.ctx, cost::packing_start(graph.arcs(v).len()))?;
            }
        }
        let mut turns: BinaryHeap<_> = totals.into_iter().map(Reverse).zip(0u32..).collect();
        while let Some((Reverse(total), group)) = turns.pop() {
            let frontier = &mut frontiers[group as usize];
            let next = std::iter::from_fn(|| frontier.pop()).find(|&(_, arc, _)| {
                let head = graph.heads()[arc as usize] as usize;
                self.unused[arc as usize] > 0 && !self.memberships[head].contains(&group)
            });
            let Some((gain, arc, tail)) = next else { continue };
            let head = graph.heads()[arc as usize];
            self.take(&[tail, head]);
            self.assign(group as usize, &[tail, head]);
            frontier.extend(offers(head as usize, &self.unused));
            turns.push((Reverse(total + gain), group));
            self.counter.charge(self.ctx, cost::packing_edge(graph.arcs(head as usize).len()))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_cut_to_what_a_certificate_may_list() {
        let mut groups = [9, 1, 5].map(|length| vec![(0, 1); length]);
        shorten(&mut groups, 15);
        assert_eq!(groups.each_ref().map(Vec::len), [9, 1, 5]);
        shorten(&mut groups, 14);
        assert_eq!(groups.each_ref().map(Vec::len), [4, 1, 4]);
    }
}
