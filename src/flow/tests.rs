//! The flow bound on its own, in a plain depth-first tree, against enumeration.

use std::sync::Arc;

use super::FlowBound;
use crate::{
    graph::{
        Graph, Objective, Ratio,
        testing::{all_sides, lightest_bisection, optimum, small_graph},
    },
    options::Task,
    problem::{Context, Incumbent, Instance, Node, Partition},
};

pub(crate) const OBJECTIVES: [Objective; 3] =
    [Objective::Expansion, Objective::Conductance, Objective::Sparsest];

const BOUNDS: [fn(&Instance) -> FlowBound; 2] = [FlowBound::new, FlowBound::eager];

/// An instance whose incumbent is the first few vertices.
pub(crate) struct Bench {
    pub instance: Instance,
    pub incumbent: Incumbent,
}

impl Bench {
    pub fn new(graph: Graph, task: Task, objective: Objective) -> Self {
        let instance = Instance::new(Arc::new(graph), task, objective);
        let size = if let Task::Bisect { size } = task { size } else { 1 };
        let side: Vec<_> = (0..instance.vertex_count()).map(|v| v < size).collect();
        let threshold = if let Task::Verify { at_least } = task { Some(at_least) } else { None };
        let incumbent = Incumbent::new(&instance, instance.measure(&side), threshold);
        Self { instance, incumbent }
    }

    pub fn context(&self) -> Context<'_> {
        Context { instance: &self.instance, incumbent: &self.incumbent, log: None, control: &() }
    }

    /// Runs the tree to its end and counts its nodes. `audit` sees each before and after its bound.
    fn search(&self, bound: &mut FlowBound, mut audit: impl FnMut(&Node, &Node)) -> u64 {
        let ctx = self.context();
        let mut stack = vec![Node::root(&self.instance, 0)];
        let mut nodes = 0;
        while let Some(mut node) = stack.pop() {
            node.refresh(&ctx.goal());
            let partition = Partition::new(self.instance.vertex_count(), &node.merges);
            if let Some(partition) = partition.filter(|p| p.class_count() == 1) {
                ctx.offer(&partition.lift(|_| true));
                continue;
            }
            nodes += 1;
            let before = node.clone();
            let Ok(branch) = bound.bound(ctx, &mut node) else { break };
            audit(&before, &node);
            assert_eq!(branch.is_none(), node.is_closed());
            stack.extend(branch.iter().flat_map(|b| node.children(b, &ctx.goal())).rev());
        }
        nodes
    }

    /// Searches, and checks at every node that its floors hold for all of its cuts, and that it keeps
    /// those that beat the goal.
    fn search_with_audit(&self, mut bound: FlowBound) -> u64 {
        let cuts: Vec<_> =
            all_sides(self.instance.vertex_count()).map(|s| self.instance.measure(&s)).collect();
        self.search(&mut bound, |before, after| {
            let goal = self.incumbent.goal();
            for cut in cuts.iter().filter(|cut| before.live.contains(cut.size)) {
                let apart = |u: u32, v: u32| cut.side[u as usize] != cut.side[v as usize];
                if before.merges.iter().all(|m| apart(m.u, m.v) == m.opposite)
                    && before.floor_at(cut.size) <= cut.weight.into()
                {
                    assert!(after.floor_at(cut.size) <= cut.weight.into());
                    assert!(
                        after.live.contains(cut.size) || goal.excess(cut.weight, cut.size) >= 0
                    );
                }
            }
        })
    }
}

#[test]
fn every_objective_agrees_with_enumeration() {
    let mut nodes = [0; 2];
    for seed in 0..1200 {
        let graph = small_graph(seed, 11);
        for objective in OBJECTIVES {
            let least = optimum(&graph, objective).0;
            for (bound, nodes) in BOUNDS.into_iter().zip(&mut nodes) {
                let bench = Bench::new(graph.clone(), Task::Solve, objective);
                *nodes += bench.search_with_audit(bound(&bench.instance));
                assert_eq!(bench.incumbent.value(), least, "seed {seed}");
            }
        }
    }
    assert!(nodes[0] > 10_000 && nodes[1] != nodes[0], "the trees must branch: {nodes:?}");
}

#[test]
fn bisections_agree_with_enumeration() {
    for seed in 0..1200 {
        let whole = small_graph(seed, 11);
        let n = whole.vertex_count();
        // One graph in three loses edges, and mostly falls apart.
        let kept = whole.edges().filter(|(u, v, _)| seed % 3 > 0 || (u + v) % 3 > 0);
        let graph = Graph::weighted(n, kept).unwrap();
        let size = 1 + seed as usize % (n - 1);
        let lightest = Ratio::from(lightest_bisection(&graph, size));
        for bound in BOUNDS {
            let bench = Bench::new(graph.clone(), Task::Bisect { size }, Objective::Expansion);
            bench.search_with_audit(bound(&bench.instance));
            assert_eq!(bench.incumbent.value(), lightest, "seed {seed}");
        }
    }
}
