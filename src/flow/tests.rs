//! The flow bound on its own, in a plain depth-first tree, against enumeration and closed forms.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use rand::SeedableRng;

use super::{lines::FlowSolver, opening::Policy};
use crate::{
    certificate::{Branch, Claim, ProofLog, Step, Subject, check},
    graph::{
        Graph, Objective, Ratio, families,
        testing::{all_sides, lightest_bisection, optimum, small_graph},
    },
    heuristic,
    options::Task,
    problem::{
        Context, Control, Floor, Halt, Incumbent, Instance, Node, Partition, Random, Signal,
    },
};

pub(crate) const OBJECTIVES: [Objective; 3] =
    [Objective::Expansion, Objective::Conductance, Objective::Sparsest];
const POLICIES: [Policy; 4] = [Policy::Never, Policy::Pack, Policy::Route, Policy::Paths];

pub(crate) fn family(spec: &str) -> Graph {
    families::generate(spec, 1).unwrap().unwrap()
}

/// An instance whose incumbent is the first few vertices.
pub(crate) struct Fixture {
    pub instance: Instance,
    pub incumbent: Incumbent,
    subject: Subject,
    log: ProofLog,
}

/// What a tree was made of.
#[derive(Debug, Default)]
struct Census {
    nodes: u64,
    packings: u64,
}

impl Fixture {
    pub fn new(graph: Graph, task: Task, objective: Objective) -> Self {
        let instance = Instance::new(Arc::new(graph), task, objective);
        let (size, subject) = match task {
            Task::Bisect { size } => {
                (size, Subject::Bisection { size: *instance.sizes.end() as u64 })
            }
            _ => (1, Subject::Ratio(objective)),
        };
        let side: Vec<_> = (0..instance.vertex_count()).map(|v| v < size).collect();
        let threshold = if let Task::Verify { at_least } = task { Some(at_least) } else { None };
        let incumbent = Incumbent::new(&instance, instance.measure(&side), threshold);
        Self { instance, incumbent, subject, log: ProofLog::temporary() }
    }

    pub fn context(&self) -> Context<'_> {
        let Self { instance, incumbent, log, .. } = self;
        Context { instance, incumbent, log: Some(log), control: &(), shared: None }
    }

    /// Runs the tree to its end. `audit` sees each node before and after its bound.
    fn search(
        &self,
        policy: Policy,
        control: &dyn Control,
        mut audit: impl FnMut(&Node, &Node),
    ) -> Census {
        let ctx = Context { control, ..self.context() };
        let mut bound = FlowSolver::with_policy(&self.instance, policy);
        let mut stack = vec![Node::root(&self.instance, 0)];
        let mut census = Census::default();
        while let Some(mut node) = stack.pop().filter(|_| !self.incumbent.refuted()) {
            node.refresh(&ctx.goal());
            let Some(partition) = Partition::new(self.instance.vertex_count(), &node.merges) else {
                continue;
            };
            if partition.class_count() == 1 {
                ctx.offer(&partition.lift(|_| true));
                ctx.prove(&mut node, Floor::Constant(i64::MAX), || Step::Enumerate);
                continue;
            }
            census.nodes += 1;
            let before = node.clone();
            let outcome = bound.raise(ctx, &mut node, &partition);
            audit(&before, &node);
            match outcome {
                Err(Halt) => stack.push(node),
                Ok(None) if bound.paths.laying.is_some() => stack.push(node),
                Ok(None) => assert!(node.is_closed()),
                Ok(Some(branch)) => {
                    census.packings += u64::from(matches!(branch, Branch::Packing { .. }));
                    let children = node.children(&branch, &ctx.goal());
                    let ids: Vec<_> = children.iter().map(|child| child.id).collect();
                    self.log.branch(node.id, &branch, &ids);
                    stack.extend(children.into_iter().rev());
                }
            }
        }
        census
    }

    /// Searches, and checks at every node that its floors hold for all of its cuts, and that it keeps
    /// those that beat the goal.
    fn search_with_audit(&self, policy: Policy) -> Census {
        let cuts: Vec<_> =
            all_sides(self.instance.vertex_count()).map(|s| self.instance.measure(&s)).collect();
        self.search(policy, &(), |before, after| {
            let goal = self.incumbent.goal();
            for cut in &cuts {
                let apart = |u: u32, v: u32| cut.side[u as usize] != cut.side[v as usize];
                // A packing's child answers only for the cuts that reach its floor.
                if before.merges.iter().all(|m| apart(m.u, m.v) == m.opposite)
                    && before.live.contains(cut.size)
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

    /// The incumbent's value, once the checker has accepted the log as proof that it is the least.
    fn certified(&self) -> Ratio {
        self.certify(self.incumbent.value())
    }

    /// A lower bound, once the checker has accepted the log as its proof.
    pub fn certify(&self, lower: Ratio) -> Ratio {
        let (best, graph) = (self.incumbent.best(), &self.instance.graph);
        let witness =
            (0..).zip(best.cut.side).filter_map(|(v, inside)| inside.then_some(v)).collect();
        let claim = Claim {
            subject: self.subject,
            lower: self.instance.unscaled(lower),
            upper: self.instance.unscaled(best.value),
            witness,
            max_size: None,
            exponent: 0,
        };
        let mut certificate = Vec::new();
        self.log.assemble(0, graph, &claim, &mut certificate).unwrap();
        assert_eq!(check(graph, &certificate[..]).unwrap(), claim);
        lower
    }
}

#[test]
fn every_objective_agrees_with_enumeration() {
    let (mut nodes, mut packings) = ([0; 4], 0);
    for seed in 0..1000 {
        let graph = small_graph(seed, 10);
        for objective in OBJECTIVES {
            let least = optimum(&graph, objective).0;
            for (policy, nodes) in POLICIES.into_iter().zip(&mut nodes) {
                let fixture = Fixture::new(graph.clone(), Task::Solve, objective);
                let census = fixture.search_with_audit(policy);
                (*nodes, packings) = (*nodes + census.nodes, packings + census.packings);
                assert_eq!(fixture.certified(), least, "seed {seed}, {objective:?}, {policy:?}");
            }
        }
    }
    assert!(nodes[0] > 10_000 && packings > 500, "{nodes:?} nodes, {packings} packings");
    assert!(nodes[2].max(nodes[3]) < nodes[0], "both routings must close some nodes: {nodes:?}");
}

#[test]
fn bisections_agree_with_enumeration() {
    for seed in 0..1000 {
        let whole = small_graph(seed, 10);
        let n = whole.vertex_count();
        // One graph in three loses edges, and mostly falls apart.
        let kept = whole.edges().filter(|(u, v, _)| seed % 3 > 0 || (u + v) % 3 > 0);
        let graph = Graph::weighted(n, kept).unwrap();
        let size = 1 + seed as usize % (n - 1);
        let lightest = Ratio::from(lightest_bisection(&graph, size));
        for policy in [Policy::Never, Policy::Pack, Policy::Paths] {
            let fixture = Fixture::new(graph.clone(), Task::Bisect { size }, Objective::Expansion);
            fixture.search_with_audit(policy);
            assert_eq!(fixture.certified(), lightest, "seed {seed}, {policy:?}");
        }
    }
}

#[test]
fn weights_at_the_limit_are_exact() {
    for seed in 0..150 {
        let light = small_graph(seed, 8);
        let factor = (1 << 40) / light.total_weight();
        let edges = light.edges().map(|(u, v, w)| (u, v, w * factor - (u * v) as i64));
        let graph = Graph::weighted(light.vertex_count(), edges).unwrap();
        let (objective, policy) = (OBJECTIVES[seed as usize % 3], POLICIES[seed as usize / 3 % 4]);
        let fixture = Fixture::new(graph.clone(), Task::Solve, objective);
        fixture.search_with_audit(policy);
        assert_eq!(fixture.certified(), optimum(&graph, objective).0, "seed {seed}");
    }
}

#[test]
fn thresholds_and_dinkelbach_steps_agree_with_enumeration() {
    for seed in 0..450 {
        let graph = small_graph(seed, 9);
        let (objective, policy) = (OBJECTIVES[seed as usize % 3], POLICIES[seed as usize / 3 % 4]);
        let least = optimum(&graph, objective).0;
        for nudge in [-1, 0, 1] {
            let at_least = Ratio::new(least.numerator() * 4096 + nudge, least.denominator() * 4096);
            let fixture = Fixture::new(graph.clone(), Task::Verify { at_least }, objective);
            fixture.search_with_audit(policy);
            assert_eq!(fixture.incumbent.refuted(), nudge > 0, "seed {seed}");
        }
        let mut fixture = Fixture::new(graph, Task::Solve, objective);
        fixture.incumbent.begin_step(&fixture.instance);
        fixture.search_with_audit(policy);
        let goal = fixture.incumbent.goal();
        for side in all_sides(fixture.instance.vertex_count()).skip(1) {
            let cut = fixture.instance.measure(&side);
            assert!(goal.excess(cut.weight, cut.size) >= 0, "seed {seed}");
        }
    }
}

/// A random 6-regular graph of 400 vertices, with a path of three hanging from every fortieth.
fn whiskered_expander() -> Graph {
    let core = family("regular:6,400");
    let whiskers = (0..30).map(|at| (if at % 3 == 0 { at / 3 * 40 } else { 399 + at }, 400 + at));
    Graph::new(430, core.edges().map(|(u, v, _)| (u, v)).chain(whiskers)).unwrap()
}

/// Solves as the search would, and checks the value.
fn solve(graph: Graph, control: &dyn Control, value: Ratio) -> Census {
    let fixture = Fixture::new(graph, Task::Solve, Objective::Expansion);
    heuristic::quick(fixture.context(), &mut Random::seed_from_u64(0)).unwrap();
    let census = fixture.search(Policy::ByForecast, control, |_, _| ());
    assert_eq!(fixture.certified(), value);
    census
}

#[test]
fn each_shape_gets_the_opening_that_keeps_its_tree_small() {
    let cycle = solve(family("cycle:3000"), &(), Ratio::new(2, 1500));
    assert!(cycle.nodes < 10, "{cycle:?}");
    let grid = solve(family("grid:20,60"), &(), Ratio::new(20, 600));
    assert!(grid.packings == 1 && grid.nodes < 300, "{grid:?}");
    let expander = solve(whiskered_expander(), &(), Ratio::new(1, 3));
    assert_eq!(expander.nodes, 1);
}

#[test]
fn heavy_weights_need_no_more_groups_than_light_ones() {
    let grid = family("grid:20,60");
    let uneven = |(u, v, _): (usize, usize, i64)| (u, v, 1_000_000 + (u * v % 1000) as i64);
    let graph = Graph::weighted(1200, grid.edges().map(uneven)).unwrap();
    let middle = graph.cut_weight(&(0..1200).map(|v| v % 60 < 30).collect::<Vec<_>>());
    let census = solve(graph, &(), Ratio::new(middle, 600));
    assert!(census.packings == 1 && census.nodes < 400, "{census:?}");
}

#[test]
fn shortest_paths_close_tori_and_cubes_at_the_root() {
    // The first half of each is a best cut; on an odd torus, the first rows.
    for (spec, size, weight) in [
        ("torus:20,20", 200, 40),
        ("torus:30,14", 210, 28),
        ("torus:15,15", 105, 30),
        ("hypercube:9", 256, 256),
    ] {
        let fixture = Fixture::new(family(spec), Task::Solve, Objective::Expansion);
        fixture
            .context()
            .offer(&(0..fixture.instance.vertex_count()).map(|v| v < size).collect::<Vec<_>>());
        assert_eq!(fixture.search(Policy::ByForecast, &(), |_, _| ()).nodes, 1, "{spec}");
        assert_eq!(fixture.certified(), Ratio::new(weight, size as i64), "{spec}");
    }
    let heavy =
        Graph::weighted(256, family("hypercube:8").edges().map(|(u, v, _)| (u, v, 1 << 30)))
            .unwrap();
    assert_eq!(solve(heavy, &(), (1 << 30).into()).nodes, 1);
}

#[test]
fn a_halted_node_can_be_bounded_again() {
    /// Stops at the first few polls whose numbers are squares.
    struct Stutter(AtomicU32);
    impl Control for Stutter {
        fn poll(&self) -> Signal {
            let polls = self.0.fetch_add(1, Ordering::Relaxed);
            if polls < 100 && polls.isqrt().pow(2) == polls { Signal::Stop } else { Signal::Go }
        }
    }
    for (graph, value) in [(family("grid:20,60"), (20, 600)), (whiskered_expander(), (1, 3))] {
        let stutter = Stutter(AtomicU32::new(0));
        solve(graph, &stutter, Ratio::new(value.0, value.1));
        assert!(stutter.0.into_inner() > 2);
    }
}
