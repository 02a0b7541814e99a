//! The paper's methods, relaxations and bounds, against enumeration and against its tables.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use super::*;
use crate::{
    error::Error,
    graph::{Graph, Objective, Ratio, testing::*},
    options::{Method, Options, Relaxation, Task},
    outcome::Status,
    problem::{Control, Signal},
    sdp::Problem,
    search::bounds,
};

const METHODS: [Method; 3] = [Method::Auto, Method::Split, Method::Dinkelbach];
const RELAXATIONS: [Option<Relaxation>; 4] =
    [None, Some(Relaxation::Lowrank), Some(Relaxation::Bundle), Some(Relaxation::Admm)];

/// Thirty-six seeds in a row go through every objective, method and relaxation.
fn mixed(seed: u64) -> Options {
    let relaxation = RELAXATIONS[seed as usize / 9 % 4];
    Options { method: METHODS[seed as usize / 3 % 3], ..options(seed, relaxation) }
}

fn with_method(method: Method) -> Options {
    Options { method, ..options(0, None) }
}

#[test]
fn every_method_with_every_relaxation_agrees_with_enumeration() {
    assert!(agrees_with_enumeration(0..720, 10, mixed, BARE) > 200);
    agrees_with_enumeration(720..1080, 12, mixed, Shortcuts::default());
}

#[test]
fn every_method_can_be_stopped_certified_and_resumed_anywhere() {
    for seed in 0..216 {
        let (quick_bounds, heuristics) = (seed % 5 < 2, seed % 7 == 0);
        let shortcuts = Shortcuts { semidefinite: true, quick_bounds, heuristics, ..BARE };
        survives_interruptions(&small_graph(seed, 10), &mixed(seed), shortcuts);
    }
}

#[test]
fn every_method_verifies_the_value_and_refutes_more() {
    for seed in 0..180 {
        let (graph, options) = (small_graph(seed, 10), mixed(seed));
        let shortcuts = if seed % 5 == 0 { Shortcuts::default() } else { BARE };
        verifies_exactly(&graph, &options, shortcuts);
    }
}

#[test]
fn bundle_and_admm_find_bisections_and_maximum_cuts() {
    cuts_agree_with_enumeration(0..240, |seed| RELAXATIONS[2 + seed as usize % 2]);
}

/// Branching alone would also give the right value, with hundreds of nodes. The graph has an even
/// split, at which `beta` must not run away.
#[test]
fn bundle_and_admm_close_a_gap_that_the_cheap_bound_leaves() {
    for relaxation in &RELAXATIONS[2..] {
        let outcome = solve(&family("grevlex:9"), &options(0, *relaxation));
        assert!(outcome.lower == Ratio::new(68, 23) && outcome.nodes < 12, "{relaxation:?}");
    }
}

#[test]
fn each_dinkelbach_step_is_an_exact_minimisation() {
    let mut longest = 0;
    for seed in 0..300 {
        let graph = small_graph(seed, 10);
        let options = Options { method: Method::Dinkelbach, ..options(seed, None) };
        let search = start(&graph, Task::Solve, &options, BARE);
        let instance = search.instance.clone();
        let outcome = finish(search);
        let mut ceiling = Ratio::from(i64::MAX);
        for step in &outcome.dinkelbach {
            let (p, q) = (i128::from(step.gamma.numerator()), i128::from(step.gamma.denominator()));
            let value = |cut: i64, size: i64| q * i128::from(cut) - p * i128::from(size);
            let cuts = all_sides(graph.vertex_count()).skip(1).map(|side| instance.measure(&side));
            let least = cuts.map(|cut| value(cut.weight, instance.denominator.at(cut.size))).min();
            assert_eq!(Some(value(step.cut, step.size)), least, "seed {seed}");
            assert!(step.gamma <= ceiling, "seed {seed}");
            ceiling = Ratio::new(step.cut, step.size);
        }
        assert_eq!(outcome.dinkelbach.last().unwrap().gamma, outcome.upper, "seed {seed}");
        longest = longest.max(outcome.dinkelbach.len());
    }
    assert!(longest >= 3);
}

#[test]
fn split_reproduces_the_papers_pre_elimination() {
    let grlex = [(7, 1, 1, 0), (9, 1, 1, 0), (10, 6, 7, 7), (11, 5, 6, 12), (13, 4, 5, 18)];
    let grevlex = [(3, 4, 3, 0), (4, 8, 5, 1), (6, 20, 11, 1), (7, 15, 7, 3), (9, 59, 23, 5)];
    for (name, rows) in [("grlex", grlex), ("grevlex", grevlex)] {
        for (dimension, cut, size, survivors) in rows {
            let spec = format!("{name}:{dimension}");
            let outcome = solve(&family(&spec), &with_method(Method::Split));
            let report = outcome.split.unwrap();
            assert_eq!(
                (report.lower, report.survivors),
                (Ratio::new(cut, size), survivors),
                "{spec}"
            );
            assert_eq!((report.upper, report.nodes), (outcome.upper, outcome.nodes), "{spec}");
        }
    }
}

#[test]
fn bounds_reproduces_the_papers_first_table() {
    let table = [
        "1.0000 1.0000 1.0000 1.0000",
        "0.7929 0.8750 1.0000 1.0000",
        "0.6662 0.7857 0.8000 1.0000",
        "0.5811 0.7273 0.6250 1.0000",
        "0.5231 0.6875 0.5455 1.0000",
        "0.4820 0.6591 0.5000 1.0000",
        "0.4516 0.6379 0.4444 1.0000",
    ];
    for (dimension, row) in (2..).zip(table) {
        let graph = Arc::new(family(&format!("grlex:{dimension}")));
        let report = bounds(graph, &options(0, None), &()).unwrap();
        let columns = [report.spectral, report.sdp_bqp, report.mincut, report.cheap];
        assert_eq!(columns.map(|bound| format!("{:.4}", bound.unwrap())).join(" "), row);
    }
}

#[test]
fn no_reported_bound_exceeds_the_truth() {
    let (mut sharper, mut exact, mut rows) = (0, 0, 0);
    for seed in 0..100 {
        let whole = small_graph(seed, 11);
        let edges = whole.edges().skip(usize::from(seed % 10 == 0));
        let graph = Graph::weighted(whole.vertex_count(), edges).unwrap();
        let options = Options { seed, threads: 1 + seed as usize % 2, ..options(0, None) };
        let report = bounds(Arc::new(graph.clone()), &options, &()).unwrap();
        let value = optimum(&graph, Objective::Expansion).0;
        for bound in [report.spectral, report.sdp_bqp, report.mincut, report.cheap, report.dnn] {
            let excess =
                bound.unwrap().mul_add(value.denominator() as f64, -value.numerator() as f64);
            assert!(excess <= 0.0, "seed {seed}");
        }
        for row in report.sizes {
            let truth = Ratio::new(lightest_bisection(&graph, row.size as usize), row.size as i64);
            let [cheap, dnn, upper] = [row.cheap, row.dnn, row.upper].map(Option::unwrap);
            assert!(cheap <= dnn && dnn <= truth && truth <= upper, "seed {seed}");
            sharper += usize::from(cheap < dnn);
            exact += usize::from(dnn == upper);
            rows += 1;
        }
    }
    assert!(sharper > 20 && 4 * exact > 3 * rows, "{sharper} and {exact} of {rows}");
}

/// Stops a run after this many polls.
struct Countdown(AtomicU64);

impl Control for Countdown {
    fn poll(&self) -> Signal {
        let counted =
            self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |n| n.checked_sub(1));
        if counted.is_ok() { Signal::Go } else { Signal::Stop }
    }
}

#[test]
fn bounds_that_is_stopped_reports_what_it_has() {
    let graph = Arc::new(family("grevlex:8"));
    let report = bounds(graph.clone(), &options(0, None), &Countdown(12.into())).unwrap();
    assert_eq!(report.status, Status::Cancelled);
    assert!(report.spectral.is_some() && report.cheap.is_none() && report.dnn.is_none());
    assert!(report.sizes.last().unwrap().cheap.is_some());

    let hurried = Options { time_limit: Some(Duration::ZERO), ..options(0, None) };
    let report = bounds(graph, &hurried, &()).unwrap();
    assert!(report.status == Status::Limit && report.mincut.is_some());
}

#[test]
fn a_step_that_is_abandoned_is_taken_again() {
    for seed in 0..72 {
        let (graph, options) = (small_graph(seed, 10), mixed(seed));
        let mut search = start(&graph, Task::Solve, &options, Shortcuts::default());
        let value = optimum(&graph, options.objective).0;
        for polls in (1..).map(|round| round * round) {
            let status = search.run(&Countdown(polls.into())).unwrap();
            let outcome = certified(&mut search, Status::Cancelled);
            assert!(outcome.lower <= value && value <= outcome.upper, "seed {seed}");
            if status.is_some() {
                break;
            }
        }
    }
}

#[test]
fn what_does_not_fit_is_refused_with_advice() {
    let message = |error: Error| error.to_string();
    let refusal = |graph: &Arc<Graph>, task, options: &Options| {
        message(Search::new(graph.clone(), task, options, None).err().unwrap())
    };
    let (small, plain) = (Arc::new(family("petersen")), options(0, None));
    let large = Arc::new(family(&format!("cycle:{}", Problem::MAX_ORDER + 1)));
    for size in [0, 10] {
        assert!(refusal(&small, Task::Bisect { size }, &plain).contains("a size from 1 to 9"));
    }
    for method in [Method::Split, Method::Dinkelbach] {
        for task in [Task::Maxcut, Task::Bisect { size: 3 }] {
            assert!(refusal(&small, task, &with_method(method)).contains("use the method auto"));
        }
    }
    assert!(refusal(&large, Task::Solve, &with_method(Method::Split)).contains("the method auto"));
    for relaxation in &RELAXATIONS[1..] {
        let refusal = refusal(&large, Task::Solve, &options(0, *relaxation));
        assert!(refusal.contains("dense SDP") && refusal.contains("leave the relaxation out"));
    }
    for (graph, options) in
        [(&large, plain), (&small, options(1, None)), (&small, with_method(Method::Split))]
    {
        assert!(message(bounds(graph.clone(), &options, &()).unwrap_err()).contains("use solve"));
    }
}
