//! The lightest cut of any size, by Nagamochi and Ibaraki's contraction.
//!
//! Scan the vertices, always taking the one most tightly attached to those scanned. When an edge
//! brings its head's attachment to `r`, no cut lighter than `r` separates its ends. So all edges that
//! reach the lightest cut known can be contracted, and each scan finds at least one.

use std::{borrow::Cow, collections::BinaryHeap};

use super::cost;
use crate::{
    certificate::{Merge, Step},
    graph::Graph,
    problem::{Context, Floor, Halt, Node, Partition, WorkCounter},
    work::Work,
};

/// Proves the best floor on all cuts that about `work` confirms, and offers the cuts that it meets.
pub(crate) fn minimum_cut(ctx: Context, node: &mut Node, work: Work) -> Result<(), Halt> {
    let graph = &*ctx.instance.graph;
    let mut counter = WorkCounter::default();
    let mut proven = 0;
    if graph.components().0 == 1 {
        proven = graph.weights().iter().copied().min().unwrap_or(0);
    }
    // A floor above every live budget closes the node, so a higher one is of no use.
    let enough = node.live.largest().map_or(0, |size| ctx.goal().budget(size) + 1);
    // Low targets contract in few rounds. The full one goes first, and is halved if it is too slow.
    let least_degree = (0..graph.vertex_count()).map(|v| graph.degree(v)).min().unwrap_or(0);
    let mut target = enough.min(least_degree);
    let mut refuted = target + 1;
    while proven > 0 && proven < target && counter.spent() < work {
        let deadline = counter.spent() + (work - counter.spent() + Work(1)) / 2;
        let mut contraction = Contraction::new(graph, target);
        while !contraction.is_done(proven) && counter.spent() < deadline {
            if let Some(side) = contraction.round(&mut |work| counter.charge(ctx, work))? {
                ctx.offer(&side);
            }
        }
        if contraction.is_done(proven) {
            proven = contraction.lightest;
            if proven < target {
                break;
            }
        } else {
            refuted = contraction.lightest;
        }
        target = proven + (refuted - proven) / 2;
    }
    if proven > 0 {
        ctx.prove(node, Floor::Constant(proven), || Step::MinCut { weight: proven });
    }
    Ok(())
}

/// The weight of the lightest cut of a graph with positive weights and at least two vertices.
pub(crate) fn minimum_cut_weight(graph: &Graph) -> i64 {
    if graph.components().0 > 1 {
        return 0;
    }
    let lightest_edge = graph.weights().iter().copied().min().unwrap_or(0);
    let mut contraction = Contraction::new(graph, i64::MAX);
    while !contraction.is_done(lightest_edge) && contraction.round(&mut |_| Ok(())).is_ok() {}
    contraction.lightest
}

/// A connected graph, contracted so that it keeps a cut below `lightest` if it had one.
struct Contraction<'a> {
    graph: Cow<'a, Graph>,
    /// Where each original vertex is now.
    clusters: Vec<u32>,
    lightest: i64,
}

impl<'a> Contraction<'a> {
    fn new(graph: &'a Graph, target: i64) -> Self {
        let clusters = (0..graph.vertex_count() as u32).collect();
        Self { graph: Cow::Borrowed(graph), clusters, lightest: target }
    }

    fn is_done(&self, floor: i64) -> bool {
        self.graph.vertex_count() < 2 || self.lightest <= floor
    }

    /// Contracts some edges. Returns the side of a lighter cut than before, if it met one.
    fn round(
        &mut self,
        charge: &mut impl FnMut(Work) -> Result<(), Halt>,
    ) -> Result<Option<Vec<bool>>, Halt> {
        let count = self.graph.vertex_count();
        let degrees: Vec<_> = (0..count).map(|v| self.graph.degree(v)).collect();
        let loosest = (0..count).min_by_key(|&v| degrees[v]).unwrap_or(0);
        let side = (degrees[loosest] < self.lightest)
            .then(|| self.clusters.iter().map(|&c| c as usize == loosest).collect());
        self.lightest = self.lightest.min(degrees[loosest]);
        let mut merges = self.scan(charge)?;
        self.match_dominant_edges(&degrees, &mut merges);
        let partition = Partition::new(count, &merges).expect("no merge is opposite");
        let classes: Vec<_> = (0..count).map(|v| partition.class(v) as u32).collect();
        self.graph = Cow::Owned(self.graph.contracted(&classes, partition.class_count()));
        self.clusters.iter_mut().for_each(|cluster| *cluster = classes[*cluster as usize]);
        charge(cost::contraction(self.clusters.len()))?;
        Ok(side)
    }

    fn scan(&self, charge: &mut impl FnMut(Work) -> Result<(), Halt>) -> Result<Vec<Merge>, Halt> {
        const SCANNED: i64 = -1;
        let mut attachment = vec![0; self.graph.vertex_count()];
        let mut heap = BinaryHeap::from([(0, 0u32)]);
        let mut merges = Vec::new();
        while let Some((_, v)) = heap.pop() {
            if std::mem::replace(&mut attachment[v as usize], SCANNED) == SCANNED {
                continue;
            }
            for (u, weight) in self.graph.neighbours(v as usize) {
                let before = attachment[u];
                if before == SCANNED {
                    continue;
                }
                // Attachments past the lightest cut need not be told apart.
                attachment[u] = self.lightest.min(before + weight);
                if attachment[u] > before {
                    heap.push((attachment[u], u as u32));
                }
                if attachment[u] == self.lightest {
                    merges.push(Merge { u: u as u32, v, opposite: false });
                }
            }
            charge(cost::adjacency_scan(self.graph.arcs(v as usize).len()))?;
        }
        Ok(merges)
    }

    /// Padberg and Rinaldi's test: a vertex can follow an edge that has half its degree without
    /// making a cut heavier. The edges must be disjoint. It is what makes long cycles quick.
    fn match_dominant_edges(&self, degrees: &[i64], merges: &mut Vec<Merge>) {
        let mut matched = vec![false; degrees.len()];
        for (u, v, weight) in self.graph.edges() {
            if 2 * weight >= degrees[u].min(degrees[v]) && !matched[u] && !matched[v] {
                (matched[u], matched[v]) = (true, true);
                merges.push(Merge { u: u as u32, v: v as u32, opposite: false });
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        flow::tests::Fixture,
        graph::{
            Objective,
            testing::{all_sides, small_graph},
        },
        options::Task,
    };

    #[test]
    fn the_lightest_cut_agrees_with_enumeration() {
        for seed in 0..1500 {
            let graph = small_graph(seed, 11);
            let weights = all_sides(graph.vertex_count()).skip(1).map(|s| graph.cut_weight(&s));
            let lightest = weights.min().unwrap();
            assert_eq!(minimum_cut_weight(&graph), lightest, "seed {seed}");
            for work in [0, 3000, u64::MAX] {
                let fixture = Fixture::new(graph.clone(), Task::Solve, Objective::Expansion);
                let mut node = Node::root(&fixture.instance, 0);
                minimum_cut(fixture.context(), &mut node, Work(work)).unwrap();
                let floor = node.floor_at(1) as i64;
                assert!((1..=lightest).contains(&floor), "seed {seed}");
                assert!(work < u64::MAX || floor == lightest || node.is_closed(), "seed {seed}");
            }
        }
    }
}
