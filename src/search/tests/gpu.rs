//! Whole searches on the GPU, sound and broken. These tests need an adapter.

use std::sync::Arc;

use super::{BARE, Search, Shortcuts, Stepwise, finish, options, start};
use crate::{
    backend::{
        Engine,
        gpu::{Gpu, Settings, faults::Fault},
    },
    graph::{Graph, Objective, Ratio, families, testing::*},
    options::{Backend, Options, Relaxation, Task},
    outcome::Usage,
    symmetry::testing::symmetric_graph,
};

fn device() -> Arc<Gpu> {
    Arc::new(Gpu::new(Settings::default()))
}

fn on(gpu: &Arc<Gpu>, search: Search) -> Search {
    Search {
        engine: Engine::on(Some(gpu.clone()), Backend::Gpu, Usage::default()).unwrap(),
        ..search
    }
}

/// A graph that the quick bounds leave open, with its edge expansion.
fn grevlex() -> (Graph, Ratio) {
    let graph = families::generate("grevlex:5", 0).unwrap().unwrap();
    let (value, _) = optimum(&graph, Objective::Expansion);
    (graph, value)
}

fn search(graph: &Graph, task: Task, relaxation: Relaxation) -> Search {
    let options = Options { objective: Objective::Expansion, ..options(0, Some(relaxation)) };
    start(graph, task, &options, Shortcuts { quick_bounds: false, ..Shortcuts::default() })
}

#[test]
fn each_relaxation_solves_with_every_round_on_the_gpu() {
    let (gpu, (graph, value)) = (device(), grevlex());
    for relaxation in [Relaxation::Lowrank, Relaxation::Bundle, Relaxation::Admm] {
        let outcome = finish(on(&gpu, search(&graph, Task::Solve, relaxation)));
        assert_eq!((outcome.lower, outcome.upper), (value, value), "{relaxation:?}");
        assert!(outcome.usage.gpu_rounds > 0);
        assert_eq!((outcome.usage.cpu_rounds, outcome.usage.fallbacks), (0, 0), "{relaxation:?}");
    }
}

#[test]
fn searches_that_branch_on_the_gpu_agree_with_enumeration() {
    let gpu = device();
    for seed in 0..30 {
        let symmetric = seed >= 24;
        let graph = if symmetric { symmetric_graph(seed, 9) } else { small_graph(seed, 9) };
        let options = options(seed, Some(Relaxation::Lowrank));
        let shortcuts = Shortcuts { tightening: !symmetric, ..BARE };
        let outcome = finish(on(&gpu, start(&graph, Task::Solve, &options, shortcuts)));
        let (value, _) = optimum(&graph, options.objective);
        assert_eq!((outcome.lower, outcome.upper), (value, value), "seed {seed}");
        assert_eq!(outcome.usage.fallbacks, 0, "seed {seed}: {:?}", gpu.statistics().failures);
    }
}

#[test]
fn the_bounds_of_each_size_are_the_cpu_s() {
    let graph = Arc::new(families::generate("petersen", 0).unwrap().unwrap());
    let [expected, found] = [Backend::Cpu, Backend::Gpu].map(|backend| {
        let options = Options { backend, threads: 1, ..Options::default() };
        crate::search::bounds(graph.clone(), &options, &()).unwrap()
    });
    assert_eq!((found.sizes, found.usage.fallbacks), (expected.sizes, 0));
    assert!(found.usage.gpu_rounds > 0);
}

#[test]
fn one_thread_on_a_lone_root_offers_a_batch() {
    let gpu = device();
    gpu.hold_until(4);
    let mut search = on(&gpu, search(&grevlex().0, Task::Solve, Relaxation::Lowrank));
    while gpu.statistics().batches.is_empty() {
        assert_eq!(search.run(&Stepwise).unwrap(), None);
    }
    assert!(gpu.statistics().batches.contains_key(&4));
}

#[test]
fn concurrent_jobs_share_submissions() {
    let gpu = device();
    // A bisection's root is one problem, so the first batch has one round from each job.
    let jobs = [("grevlex:4", 5), ("grevlex:5", 6), ("hypercube:4", 7)];
    gpu.hold_until(jobs.len());
    std::thread::scope(|scope| {
        for (family, size) in jobs {
            let graph = families::generate(family, 0).unwrap().unwrap();
            let start = || search(&graph, Task::Bisect { size }, Relaxation::Lowrank);
            let (shared, expected) = (on(&gpu, start()), finish(start()).lower);
            scope.spawn(move || assert_eq!(finish(shared).lower, expected));
        }
    });
    let statistics = gpu.statistics();
    assert!(statistics.batches.contains_key(&jobs.len()), "{statistics:?}");
    assert_eq!(statistics.read_backs, statistics.batches.values().sum::<u64>());
}

#[test]
fn a_device_lost_in_mid_solve_is_reopened() {
    let (gpu, (graph, value)) = (device(), grevlex());
    gpu.inject([None, Some(Fault::Loss)]);
    let outcome = finish(on(&gpu, search(&graph, Task::Solve, Relaxation::Lowrank)));
    assert_eq!((outcome.lower, outcome.upper), (value, value));
    let Usage { cpu_rounds, fallbacks, .. } = outcome.usage;
    assert_eq!(gpu.statistics().failures, [("lost", fallbacks)].into());
    assert_eq!(cpu_rounds, fallbacks);
    assert!(gpu.statistics().read_backs > 1, "rounds ran after the loss too");
}

#[test]
fn a_device_that_goes_bad_costs_only_time() {
    let (graph, value) = grevlex();
    for (relaxation, faults) in [
        (Relaxation::Lowrank, [Fault::Garbage; 2]),
        (Relaxation::Lowrank, [Fault::NaN, Fault::Truncation]),
        (Relaxation::Bundle, [Fault::Garbage, Fault::OutOfMemory]),
        (Relaxation::Admm, [Fault::Garbage; 2]),
    ] {
        let gpu = device();
        gpu.inject(faults.into_iter().cycle().take(1000).map(Some));
        let outcome = finish(on(&gpu, search(&graph, Task::Solve, relaxation)));
        assert_eq!((outcome.lower, outcome.upper), (value, value), "{faults:?}");
        assert!(outcome.usage.fallbacks > 0, "{faults:?}");
    }
}
