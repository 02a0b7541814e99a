//! The trees on their own, against enumeration and known values.

use rayon::ThreadPoolBuilder;

use super::*;
use crate::{
    flow::tests::{Fixture, OBJECTIVES, family},
    graph::{
        Graph, Objective,
        testing::{all_sides, small_graph},
    },
    options::Task,
    problem::Node,
};

/// Lays trees for this much work, and gives the root that they raise.
fn lay(fixture: &Fixture, trees: &mut Multiflow, pool: Option<&ThreadPool>, work: Work) -> Node {
    let (ctx, mut root) = (fixture.context(), Node::root(&fixture.instance, 0));
    while trees.spent() < work && !trees.is_full(&fixture.instance) {
        for floor in
            trees.advance(ctx, (pool, Work::micros(200)), root.weakest(&ctx.goal()).unwrap_or(1))
        {
            root.raise(floor, &ctx.goal());
        }
    }
    root
}

fn begin(fixture: &Fixture) -> Multiflow {
    Multiflow::new(&fixture.instance, *fixture.instance.sizes.end(), 0)
}

/// What the trees prove, once the checker has accepted it.
fn certified(fixture: &Fixture, trees: &Multiflow, mut root: Node) -> f64 {
    fixture.context().log.unwrap().step(root.id, &trees.step());
    fixture.certify(root.settle(&fixture.context().goal())).to_f64()
}

#[test]
fn no_floor_is_above_any_cut_and_the_checker_accepts_them() {
    let pool = ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    let mut close = 0;
    for seed in 0..400 {
        let light = small_graph(seed, 9);
        let n = light.vertex_count();
        let factor = if seed % 5 == 0 { (1 << 40) / light.total_weight() } else { 1 };
        let graph = Graph::weighted(n, light.edges().map(|(u, v, w)| (u, v, w * factor))).unwrap();
        let (task, objective) = match seed % 4 {
            3 => (Task::Bisect { size: 1 + seed as usize % (n - 1) }, Objective::Expansion),
            index => (Task::Solve, OBJECTIVES[index as usize]),
        };
        let fixture = Fixture::new(graph, task, objective);
        let cuts: Vec<_> = all_sides(n).map(|side| fixture.instance.measure(&side)).collect();
        cuts.iter().for_each(|cut| _ = fixture.context().offer(&cut.side));
        let mut trees = begin(&fixture);
        let root = lay(&fixture, &mut trees, (seed % 7 == 0).then_some(&pool), Work::millis(3));
        for cut in cuts.iter().filter(|cut| fixture.instance.sizes.contains(&cut.size)) {
            assert!(root.floor_at(cut.size) <= cut.weight.into(), "seed {seed}");
        }
        let lower = certified(&fixture, &trees, root);
        close += usize::from(1.1 * lower >= fixture.incumbent.value().to_f64());
    }
    assert!(close > 200, "{close}");
}

#[test]
fn a_grid_is_bounded_closely_for_every_objective() {
    for objective in [OBJECTIVES.as_slice(), &[Objective::Normalized]].concat() {
        let fixture = Fixture::new(family("grid:12,12"), Task::Solve, objective);
        fixture.context().offer(&(0..144).map(|v| v < 72).collect::<Vec<_>>());
        let mut trees = begin(&fixture);
        let root = lay(&fixture, &mut trees, None, Work::millis(40));
        let lower = certified(&fixture, &trees, root);
        assert!(1.1 * lower >= fixture.incumbent.value().to_f64(), "{objective:?}: {lower}");
    }
}

#[test]
fn a_bridge_is_met_exactly() {
    let core = family("regular:6,100");
    let whisker = [(0, 100), (100, 101), (101, 102), (102, 100)];
    let graph = Graph::new(103, core.edges().map(|(u, v, _)| (u, v)).chain(whisker)).unwrap();
    let fixture = Fixture::new(graph, Task::Solve, Objective::Expansion);
    fixture.context().offer(&(0..103).map(|v| v >= 100).collect::<Vec<_>>());
    let mut trees = begin(&fixture);
    let root = lay(&fixture, &mut trees, None, Work::millis(10));
    assert!(root.is_closed());
    assert_eq!(certified(&fixture, &trees, root), 1.0 / 3.0);
}

#[test]
fn stored_trees_go_on_as_if_they_had_not_been_stored() {
    for objective in [Objective::Conductance, Objective::Sparsest] {
        let fixture = Fixture::new(family("grid:9,7"), Task::Solve, objective);
        let mut trees = begin(&fixture);
        lay(&fixture, &mut trees, None, Work::millis(2));
        let mut stored: Multiflow =
            postcard::from_bytes(&postcard::to_stdvec(&trees).unwrap()).unwrap();
        for trees in [&mut trees, &mut stored] {
            lay(&fixture, trees, None, Work::millis(5));
        }
        assert_eq!(trees.step(), stored.step());
    }
}
