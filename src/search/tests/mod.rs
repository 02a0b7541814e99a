//! The search against enumeration and closed forms.

mod forgery;
mod global;
mod gpu;
mod handover;
mod methods;
mod symmetry;
mod weights;

use std::sync::Arc;

use rand::{RngExt, SeedableRng, seq::SliceRandom};

use super::{
    Search,
    environment::{GlobalWork, Shortcuts},
};
use crate::{
    certificate::{self, ProofLog},
    error::Error,
    graph::{Graph, Objective, Ratio, families, testing::*},
    options::{Backend, Options, Relaxation, Task},
    outcome::{Outcome, Status, Verdict},
    problem::{Control, Node, Random, Signal},
};

const OBJECTIVES: [Objective; 3] =
    [Objective::Expansion, Objective::Conductance, Objective::Sparsest];
/// Nothing but the bound under test and branching.
pub(super) const BARE: Shortcuts = Shortcuts {
    heuristics: false,
    quick_bounds: false,
    enumerated: 1,
    semidefinite: false,
    tightening: true,
    global: GlobalWork::Never,
    undivided: crate::work::Work(u64::MAX),
};

/// Ends a run after its first step.
pub(super) struct Stepwise;

impl Control for Stepwise {
    fn poll(&self) -> Signal {
        Signal::Pause
    }
}

pub(super) fn options(seed: u64, relaxation: Option<Relaxation>) -> Options {
    let objective = OBJECTIVES[seed as usize % 3];
    Options { objective, relaxation, seed, threads: 1, backend: Backend::Cpu, ..Options::default() }
}

pub(super) fn start(graph: &Graph, task: Task, options: &Options, shortcuts: Shortcuts) -> Search {
    let log = (task != Task::Maxcut).then(|| Arc::new(ProofLog::temporary()));
    Search { shortcuts, ..Search::new(Arc::new(graph.clone()), task, options, log).unwrap() }
}

/// The outcome so far, once its certificate has been checked.
pub(super) fn certified(search: &mut Search, status: Status) -> Outcome {
    let outcome = search.outcome(status);
    if search.log.is_some() {
        let mut bytes = Vec::new();
        search.write_certificate(&mut bytes).unwrap();
        let claim = certificate::check(&search.graph, &bytes[..])
            .unwrap_or_else(|why| panic!("{why}: {:?}", search.options));
        assert_eq!((claim.lower, claim.upper), (outcome.lower, outcome.upper));
        assert_eq!((claim.exponent, claim.max_size), (outcome.exponent, search.options.max_size));
    }
    outcome
}

pub(super) fn finish(mut search: Search) -> Outcome {
    assert_eq!(search.run(&()).unwrap(), Some(Status::Optimal));
    certified(&mut search, Status::Optimal)
}

pub(super) fn family(spec: &str) -> Graph {
    families::generate(spec, 1).unwrap().unwrap()
}

pub(super) fn solve(graph: &Graph, options: &Options) -> Outcome {
    finish(start(graph, Task::Solve, options, Shortcuts::default()))
}

/// Returns how many of the searches branched.
pub(super) fn agrees_with_enumeration(
    seeds: std::ops::Range<u64>,
    most: usize,
    options: impl Fn(u64) -> Options,
    shortcuts: Shortcuts,
) -> usize {
    let branched = |&seed: &u64| {
        let (graph, options) = (small_graph(seed, most), options(seed));
        let outcome = finish(start(&graph, Task::Solve, &options, shortcuts));
        let (value, _) = optimum(&graph, options.objective);
        assert_eq!((outcome.lower, outcome.upper), (value, value), "seed {seed}");
        let side = side_of(graph.vertex_count(), &outcome.set);
        assert_eq!(ratio_of(&graph, options.objective, &side), Some(value), "seed {seed}");
        outcome.nodes > 1
    };
    seeds.filter(branched).count()
}

#[test]
fn the_flow_bound_alone_agrees_with_enumeration() {
    assert!(agrees_with_enumeration(0..1000, 12, |seed| options(seed, None), BARE) > 300);
}

#[test]
fn the_semidefinite_bound_alone_agrees_with_enumeration() {
    assert!(
        agrees_with_enumeration(0..1000, 11, |seed| options(seed, Some(Relaxation::Lowrank)), BARE)
            > 300
    );
}

#[test]
fn the_spectral_and_minimum_cut_bounds_agree_with_enumeration() {
    let shortcuts = Shortcuts { quick_bounds: true, ..BARE };
    agrees_with_enumeration(
        1000..2000,
        9,
        |seed| options(seed, Some(Relaxation::Lowrank)),
        shortcuts,
    );
}

#[test]
fn the_fast_path_for_tiny_graphs_agrees_with_enumeration() {
    assert_eq!(
        agrees_with_enumeration(0..1000, 13, |seed| options(seed, None), Shortcuts::default()),
        0
    );
}

#[test]
fn enumeration_is_exact_on_both_sides_of_the_limit_of_its_narrow_lanes() {
    for seed in 0..400 {
        // The weights add up to between 8,000 and 12,000; a maximum cut has some negated.
        let (light, maxcut) = (small_graph(seed, 13), seed % 2 == 0);
        let (n, total) = (light.vertex_count(), 8000 + 10 * seed as i64);
        let sign =
            |u: usize, v: usize| if maxcut && (u + v) as u64 % 5 < seed % 6 { -1 } else { 1 };
        let scaled =
            |(u, v, w): (_, _, i64)| (u, v, sign(u, v) * (total * w / light.total_weight()).max(1));
        let graph = Graph::weighted(n, light.edges().map(scaled)).unwrap();
        let mut options = options(seed, None);
        let (task, value) = if maxcut {
            options.objective = Objective::Expansion;
            (Task::Maxcut, all_sides(n).map(|side| graph.cut_weight(&side)).max().unwrap().into())
        } else {
            (Task::Solve, optimum(&graph, options.objective).0)
        };
        assert_eq!(
            finish(start(&graph, task, &options, Shortcuts::default())).lower,
            value,
            "seed {seed}"
        );
    }
}

#[test]
fn everything_together_agrees_with_enumeration() {
    let shortcuts = Shortcuts { enumerated: 5, ..Shortcuts::default() };
    agrees_with_enumeration(0..300, 14, |seed| options(seed, None), shortcuts);
}

fn holds(node: &Node, side: &[bool], size: i64) -> bool {
    let respected =
        node.merges.iter().all(|m| (side[m.u as usize] != side[m.v as usize]) == m.opposite);
    respected && node.live.contains(size)
}

#[test]
fn no_prune_loses_a_known_optimal_set() {
    let mut audited = 0;
    for seed in 0..400 {
        let graph = small_graph(seed, 12);
        // With symmetry only an image of the set has to survive, which has a test of its own.
        let options = Options {
            no_symmetry: true,
            ..options(seed, (seed % 2 == 0).then_some(Relaxation::Lowrank))
        };
        let (value, side) = optimum(&graph, options.objective);
        let mut search =
            start(&graph, Task::Solve, &options, Shortcuts { semidefinite: true, ..BARE });
        let size = search.instance.measure(&side).size;
        while search.state.incumbent.value() > value {
            if let Some(race) = search.state.plan.as_mut().and_then(|plan| plan.race()) {
                audited += 1;
                for tree in &race.trees {
                    assert!(tree.open().any(|open| holds(&open.node, &side, size)), "seed {seed}");
                }
            }
            search.run(&Stepwise).unwrap();
        }
    }
    assert!(audited > 1000);
}

/// Stops at every step: the bounds so far are true and certified, and the checkpoint goes on.
pub(super) fn survives_interruptions(graph: &Graph, options: &Options, shortcuts: Shortcuts) {
    let (value, _) = optimum(graph, options.objective);
    let mut search = start(graph, Task::Solve, options, shortcuts);
    let mut lower = Ratio::ZERO;
    for step in 1u64.. {
        let status = search.run(&Stepwise).unwrap();
        if status.is_none() && !step.is_power_of_two() && step % 37 != 0 {
            continue;
        }
        let outcome = certified(&mut search, Status::Cancelled);
        assert!(
            lower <= outcome.lower && outcome.lower <= value && value <= outcome.upper,
            "{options:?}"
        );
        lower = outcome.lower;
        if status.is_some() {
            return assert_eq!((outcome.lower, outcome.upper), (value, value));
        }
        if step.is_power_of_two() {
            let (bytes, graph) = (search.checkpoint(), search.instance.graph.clone());
            let goal = search.state.incumbent.goal();
            search = Search {
                shortcuts,
                ..Search::resume(graph, Task::Solve, options, search.log.clone(), &bytes).unwrap()
            };
            assert_eq!(search.state.incumbent.goal(), goal);
        }
    }
}

#[test]
fn a_search_can_be_stopped_certified_and_resumed_anywhere() {
    for seed in 0..150 {
        let options = options(seed, (seed % 2 == 0).then_some(Relaxation::Lowrank));
        survives_interruptions(
            &small_graph(seed, 12),
            &options,
            Shortcuts { semidefinite: true, quick_bounds: seed % 4 < 2, ..BARE },
        );
    }
}

#[test]
fn a_checkpoint_that_is_damaged_or_foreign_is_refused() {
    let (graph, options) = (Arc::new(family("petersen")), options(0, None));
    let bytes = start(&graph, Task::Solve, &options, BARE).checkpoint();
    let refused = |graph: &Arc<Graph>, task, bytes: &[u8]| {
        matches!(Search::resume(graph.clone(), task, &options, None, bytes), Err(Error::Corrupt(_)))
    };
    assert!(!refused(&graph, Task::Solve, &bytes));
    assert!(refused(&graph, Task::Bisect { size: 2 }, &bytes));
    assert!(refused(&Arc::new(family("cycle:10")), Task::Solve, &bytes));
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 4;
        assert!(
            refused(&graph, Task::Solve, &damaged) && refused(&graph, Task::Solve, &bytes[..at])
        );
    }
}

pub(super) fn verifies_exactly(graph: &Graph, options: &Options, shortcuts: Shortcuts) {
    let (value, _) = optimum(graph, options.objective);
    let above = Ratio::new(value.numerator() * 1000 + 1, value.denominator() * 1000);
    for (at_least, verdict) in [
        (value, Verdict::Holds),
        (above, Verdict::Fails),
        ((-1).into(), Verdict::Holds),
        (i64::MAX.into(), Verdict::Fails),
    ] {
        let outcome = finish(start(graph, Task::Verify { at_least }, options, shortcuts));
        assert_eq!(outcome.verdict, Some(verdict), "{options:?}");
        assert!(outcome.lower <= value && value <= outcome.upper, "{options:?}");
    }
}

#[test]
fn verify_holds_at_the_value_and_fails_just_above() {
    for seed in 0..300 {
        let graph = small_graph(seed, 11);
        let options = options(seed, (seed % 2 == 0).then_some(Relaxation::Lowrank));
        let shortcuts = if seed % 5 == 0 { Shortcuts::default() } else { BARE };
        verifies_exactly(&graph, &options, shortcuts);
    }
}

/// Bisections and maximum cuts, on graphs that may be disconnected.
pub(super) fn cuts_agree_with_enumeration(
    seeds: std::ops::Range<u64>,
    relaxation: impl Fn(u64) -> Option<Relaxation>,
) {
    for seed in seeds {
        let mut random = Random::seed_from_u64(seed);
        let whole = small_graph(seed, 11);
        let n = whole.vertex_count();
        let graph = Graph::weighted(n, whole.edges().filter(|_| random.random_bool(0.9))).unwrap();
        let options =
            Options { objective: Objective::Expansion, ..options(seed, relaxation(seed)) };
        let shortcuts =
            [BARE, Shortcuts::default(), Shortcuts { enumerated: 1, ..Shortcuts::default() }]
                [seed as usize % 3];

        let size = random.random_range(1..n);
        let outcome = finish(start(&graph, Task::Bisect { size }, &options, shortcuts));
        assert_eq!(outcome.upper, lightest_bisection(&graph, size).into(), "seed {seed}");
        assert_eq!(outcome.set.len(), size.min(n - size), "seed {seed}");

        let signed = Graph::weighted(
            n,
            graph.edges().map(|(u, v, w)| (u, v, if random.random_bool(0.3) { -w } else { w })),
        )
        .unwrap();
        let heaviest = all_sides(n).map(|side| signed.cut_weight(&side)).max().unwrap();
        let outcome = finish(start(&signed, Task::Maxcut, &options, shortcuts));
        assert_eq!(
            (outcome.lower, outcome.upper),
            (heaviest.into(), heaviest.into()),
            "seed {seed}"
        );
        assert_eq!(signed.cut_weight(&side_of(n, &outcome.set)), heaviest, "seed {seed}");
    }
}

#[test]
fn bisections_and_maximum_cuts_agree_with_enumeration() {
    cuts_agree_with_enumeration(0..600, |seed| (seed % 2 == 0).then_some(Relaxation::Lowrank));
}

#[test]
fn closed_forms_hold() {
    let check = |spec: String, value: Ratio| {
        assert_eq!(solve(&family(&spec), &options(0, None)).lower, value, "{spec}")
    };
    for n in [3, 4, 21, 50, 301] {
        check(format!("cycle:{n}"), Ratio::new(2, n / 2));
        check(format!("path:{n}"), Ratio::new(1, n / 2));
    }
    for n in [2, 3, 20, 31, 64] {
        check(format!("complete:{n}"), ((n + 1) / 2).into());
    }
    for dimension in 1..=9 {
        check(format!("hypercube:{dimension}"), 1.into());
        check(format!("grlex:{}", dimension + 2), 1.into());
    }
    check("grevlex:9".into(), Ratio::new(68, 23));
    check("grevlex:12".into(), Ratio::new(51, 13));
}

#[test]
fn relabelling_and_threads_change_no_value() {
    for (seed, spec) in
        ["grevlex:8", "regular:3,60", "regular:7,48", "grid:6,9", "bipartite:9,14", "torus:5,7"]
            .iter()
            .enumerate()
    {
        let (graph, options) = (family(spec), options(seed as u64, None));
        let mut names: Vec<_> = (0..graph.vertex_count()).collect();
        names.shuffle(&mut Random::seed_from_u64(options.seed));
        let renamed =
            Graph::new(names.len(), graph.edges().map(|(u, v, _)| (names[u], names[v]))).unwrap();
        let value = solve(&graph, &options).upper;
        assert_eq!(solve(&renamed, &options).upper, value, "{spec}");
        assert_eq!(solve(&graph, &Options { threads: 3, ..options }).upper, value, "{spec}");
    }
}

#[test]
fn one_thread_and_one_seed_repeat_a_run() {
    for spec in ["grevlex:11", "regular:4,70", "grid:12,15"] {
        let [first, second] = [0; 2].map(|_| solve(&family(spec), &options(3, None)));
        assert_eq!((first.set, first.nodes), (second.set, second.nodes), "{spec}");
    }
}

#[test]
fn a_disconnected_graph_has_a_component_as_witness() {
    let graph = Graph::new(6, [(0, 1), (1, 2), (3, 4)]).unwrap();
    for seed in 0..3 {
        let outcome = solve(&graph, &options(seed, None));
        assert!(outcome.disconnected && outcome.lower == Ratio::ZERO);
        assert_eq!(outcome.set, if seed == 1 { vec![3, 4] } else { vec![5] });
    }
}

#[test]
fn a_time_limit_leaves_certified_bounds() {
    let options = Options {
        time_limit: Some(std::time::Duration::from_millis(300)),
        threads: 2,
        ..options(0, None)
    };
    let mut search = start(&family("regular:5,300"), Task::Solve, &options, Shortcuts::default());
    assert_eq!(search.run(&()).unwrap(), Some(Status::Limit));
    let outcome = certified(&mut search, Status::Limit);
    assert!(outcome.status == Status::Limit && outcome.lower < outcome.upper);
}

#[test]
fn vectors_do_not_stay_on_a_cut_of_a_nearby_size() {
    // Two heavy cliques whose volumes differ by less than a vertex's: the cut between them is
    // nearly even, and it alone is light.
    let clique = |from: usize| (from..from + 20).flat_map(move |u| (from..u).map(move |v| (u, v)));
    let edges = clique(0).chain(clique(20).skip(2)).chain((0..20).map(|v| (v, v + 20)));
    let graph = Graph::new(40, edges).unwrap();
    let outcome = solve(&graph, &options(1, Some(Relaxation::Lowrank)));
    assert_eq!(outcome.upper, Ratio::new(20, 396));
    assert!(outcome.nodes < 10, "{} nodes", outcome.nodes);
}
