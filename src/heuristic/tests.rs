//! The heuristics against enumeration and known optima.

use rand::SeedableRng;

use super::*;
use crate::{
    backend::{LANES, Lane},
    flow::tests::{Fixture, OBJECTIVES, family},
    graph::{
        Graph, Objective, Ratio,
        testing::{all_sides, lightest_bisection, optimum, small_graph},
    },
    options::Task,
    work::Work,
};

fn best_found(graph: &Graph, task: Task, objective: Objective, work: u64) -> Ratio {
    let fixture = Fixture::new(graph.clone(), task, objective);
    let random = &mut Random::seed_from_u64(1);
    quick(fixture.context(), random).unwrap();
    improve(fixture.context(), random, Work(work)).unwrap();
    fixture.incumbent.value()
}

#[test]
fn nearly_all_small_optima_are_found_for_every_task() {
    const GRAPHS: u64 = 300;
    let mut misses = [0; 5];
    for seed in 0..GRAPHS {
        let graph = small_graph(seed, 12);
        let n = graph.vertex_count();
        let mut count = |slot: usize, graph, task, objective, best| {
            misses[slot] += u64::from(best_found(graph, task, objective, 100_000) != best);
        };
        for (slot, objective) in OBJECTIVES.into_iter().enumerate() {
            count(slot, &graph, Task::Solve, objective, optimum(&graph, objective).0);
        }
        let size = 1 + seed as usize % (n - 1);
        let lightest = lightest_bisection(&graph, size).into();
        count(3, &graph, Task::Bisect { size }, Objective::Expansion, lightest);
        let signs = graph.edges().map(|(u, v, w)| (u, v, if (u + v) % 3 == 0 { -w } else { w }));
        let signed = Graph::weighted(n, signs).unwrap();
        let heaviest = all_sides(n).map(|side| signed.cut_weight(&side)).max().unwrap();
        count(4, &signed, Task::Maxcut, Objective::Expansion, (-heaviest).into());
    }
    assert!(misses.iter().all(|&missed| missed <= GRAPHS / 30), "{misses:?}");
}

#[test]
fn straight_cuts_are_found_on_meshes() {
    let solve = |spec, objective| best_found(&family(spec), Task::Solve, objective, 30_000_000);
    assert_eq!(solve("torus:30,51", Objective::Expansion), Ratio::new(60, 750));
    assert_eq!(solve("grid:31,60", Objective::Sparsest), Ratio::new(31, 930 * 930));
    let corner = Task::Bisect { size: 600 };
    assert_eq!(
        best_found(&family("grid:30,60"), corner, Objective::Expansion, 30_000_000),
        30.into()
    );
}

#[test]
fn the_first_cut_of_a_large_tree_is_its_best() {
    let random = &mut Random::seed_from_u64(2);
    let parents: Vec<_> = (0..2000).map(|v: usize| random.random_range(0..v.max(1))).collect();
    let mut sizes = vec![1; 2000];
    (1..2000).rev().for_each(|v| sizes[parents[v]] += sizes[v]);
    let largest = sizes.iter().map(|&size| size.min(2000 - size)).max().unwrap();
    let tree = Graph::new(2000, parents.into_iter().enumerate()).unwrap();
    assert_eq!(best_found(&tree, Task::Solve, Objective::Expansion, 0), Ratio::new(1, largest));
}

#[test]
fn a_bisection_may_have_few_edges_or_none() {
    for (vertices, edges) in [(9, 0), (9, 1), (1000, 0), (1000, 200)] {
        let graph = Graph::new(vertices, (0..edges).map(|v| (v, vertices - 1 - v))).unwrap();
        let task = Task::Bisect { size: vertices / 2 };
        assert_eq!(best_found(&graph, task, Objective::Expansion, 10_000_000), Ratio::ZERO);
    }
}

#[test]
fn polishing_restores_a_blurred_cut_and_its_size() {
    for task in [Task::Solve, Task::Bisect { size: 64 }] {
        let fixture = Fixture::new(family("hypercube:7"), task, Objective::Expansion);
        let blurred = |v: usize| {
            Lane([if v.is_multiple_of(2) || v.is_multiple_of(7) { 1.0 } else { -1.0 }; LANES])
        };
        let outlines: Vec<_> = (0..128).map(blurred).collect();
        let random = &mut Random::seed_from_u64(3);
        Polisher::new(&fixture.instance).polish(fixture.context(), &outlines, random);
        let cut = fixture.incumbent.best().cut;
        assert_eq!((cut.weight, cut.size), (64, 64));
    }
}

#[test]
fn polishing_never_loses_the_cut_that_it_is_given() {
    let fixture = || Fixture::new(family("regular:3,400"), Task::Solve, Objective::Expansion);
    let (source, random) = (fixture(), &mut Random::seed_from_u64(0));
    improve(source.context(), random, Work::millis(100)).unwrap();
    let spins = |&inside: &bool| Lane([if inside { 1.0 } else { -1.0 }; LANES]);
    let outlines: Vec<_> = source.incumbent.best().cut.side.iter().map(spins).collect();
    for _ in 0..20 {
        let fresh = fixture();
        Polisher::new(&fresh.instance).polish(fresh.context(), &outlines, random);
        assert!(fresh.incumbent.value() <= source.incumbent.value());
    }
}

#[test]
fn the_same_seed_gives_the_same_cut() {
    let run = || {
        let fixture = Fixture::new(family("regular:3,600"), Task::Solve, Objective::Expansion);
        improve(fixture.context(), &mut Random::seed_from_u64(4), Work(5_000_000)).unwrap();
        fixture.incumbent.best().cut
    };
    assert_eq!(run(), run());
}
