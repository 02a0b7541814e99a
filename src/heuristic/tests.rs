//! The heuristics against enumeration and known optima.

use rand::SeedableRng;

use super::*;
use crate::{
    flow::tests::{Bench, OBJECTIVES},
    graph::{
        Graph, Objective, Ratio,
        testing::{all_sides, lightest_bisection, optimum, small_graph},
    },
    options::Task,
};

fn best_found(graph: &Graph, task: Task, objective: Objective, work: u64) -> Ratio {
    let bench = Bench::new(graph.clone(), task, objective);
    let random = &mut Random::seed_from_u64(1);
    quick(bench.context(), random).unwrap();
    improve(bench.context(), random, work).unwrap();
    bench.incumbent.value()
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
