//! The sparse bounds on their own, against enumeration and known eigenvalues.

use std::f64::consts::PI;

use super::*;
use crate::{
    flow::tests::{Fixture, OBJECTIVES, family},
    graph::{
        Graph, Objective,
        testing::{all_sides, small_graph},
    },
    options::{Backend, Task},
    outcome::Usage,
};

/// Works until nothing is left, and gives the bound with the root that its proofs have raised.
fn run(fixture: &Fixture) -> (SparseBound, Node) {
    let engine = Engine::new(Backend::Cpu, Usage::default()).unwrap();
    let (mut bound, mut root) = (SparseBound::default(), Node::root(&fixture.instance, 0));
    while bound.advance(&fixture.context(), (&engine, &mut root), Work::millis(10)).unwrap() {}
    (bound, root)
}

/// The iteration for `lambda_2 / 4`, after this many steps.
fn iterate(fixture: &Fixture, seed: u64, steps: usize) -> Eigenvalue {
    let Attempt { multipliers, metric, .. } = Attempt::spectral(&fixture.instance);
    let start = (1, &mut Random::seed_from_u64(seed));
    let mut eigenvalue = Eigenvalue::new(&fixture.instance, &multipliers, &metric, start);
    eigenvalue.job.steps = steps;
    let round = &mut Round::Lanczos(&mut eigenvalue.job);
    cpu::run(round, &mut cpu::Scratch::default(), cpu::Threads::ONE);
    eigenvalue
}

#[test]
fn no_floor_is_above_any_cut_and_the_checker_accepts_the_proved_ones() {
    let mut proved = 0;
    for seed in 0..240 {
        let graph = small_graph(seed, 10);
        let n = graph.vertex_count();
        let (task, objective) = match seed % 4 {
            3 => (Task::Bisect { size: 1 + seed as usize % (n - 1) }, Objective::Expansion),
            index => (Task::Solve, OBJECTIVES[index as usize]),
        };
        let fixture = Fixture::new(graph, task, objective);
        let (bound, mut root) = run(&fixture);
        let goal = fixture.context().goal();
        let hoped = root.assuming(&bound.probable, &goal);
        for cut in all_sides(n).map(|side| fixture.instance.measure(&side)) {
            assert!(hoped.floor_at(cut.size) <= cut.weight.into(), "seed {seed}");
        }
        proved += usize::from(fixture.certify(root.settle(&goal)).numerator() > 0);
    }
    assert!(proved > 180, "{proved}");
}

#[test]
fn the_bound_stays_below_a_known_eigenvalue_and_comes_close() {
    let cycle = |n: f64| 2.0 - 2.0 * (2.0 * PI / n).cos();
    // The cube's few eigenvalues make the iteration break down, and 600 steps lose all orthogonality.
    for (spec, lambda) in
        [("torus:40,25", cycle(40.0)), ("hypercube:9", 2.0), ("cycle:90", cycle(90.0))]
    {
        let fixture = Fixture::new(family(spec), Task::Solve, Objective::Expansion);
        for (seed, steps) in (0..).zip([1, 2, 5, 10, 20, 30, 45, 80, 150]) {
            assert!(4.0 * iterate(&fixture, seed, steps).bound() < lambda, "{spec}, {steps} steps");
        }
        let bound = 4.0 * iterate(&fixture, 0, 600).bound();
        assert!(0.999 * lambda < bound && bound < lambda, "{spec}: {bound}");
    }
}

#[test]
fn a_small_eigenvalue_that_the_iteration_has_not_found_yet_keeps_the_bound_down() {
    let half = family("regular:8,500");
    let edges = half.edges().flat_map(|(u, v, _)| [(u, v), (u + 500, v + 500)]);
    let graph = Graph::new(1000, edges.chain([(0, 500)])).unwrap();
    let fixture = Fixture::new(graph, Task::Solve, Objective::Expansion);
    let mut misleading = 0;
    for (seed, steps) in (0..60).map(|seed| (seed, 2 + seed as usize % 12)) {
        // The two halves give `lambda_2 <= 4 / 1000`.
        let eigenvalue = iterate(&fixture, seed, steps);
        assert!(eigenvalue.bound() < 0.001, "{steps} steps");
        misleading += usize::from(eigenvalue.estimate() > 0.1);
    }
    assert!(misleading > 5, "{misleading}");
}

#[test]
fn the_descent_sees_past_a_whisker_that_spoils_the_spectral_bound() {
    let core = family("regular:8,300");
    let whisker = (300..310).map(|v| (v - 1, v));
    let graph = Graph::new(310, core.edges().map(|(u, v, _)| (u, v)).chain(whisker)).unwrap();
    let fixture = Fixture::new(graph, Task::Bisect { size: 155 }, Objective::Expansion);
    let spectral = iterate(&fixture, 0, 200).estimate() * 310.0;
    let (_, mut root) = run(&fixture);
    let lower = fixture.certify(root.settle(&fixture.context().goal())).to_f64();
    assert!(spectral < 3.0 && lower > 180.0, "{spectral}, {lower}");
}
