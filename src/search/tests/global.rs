//! The work beside the race, and what long steps do about progress and pauses.

use std::{
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    time::Duration,
};

use super::*;
use crate::{
    options::Method,
    outcome::Progress,
    search::{clock::Clock, environment::GlobalWork},
    work::Work,
};

const EAGER: Shortcuts = Shortcuts { global: GlobalWork::Always, semidefinite: true, ..BARE };

#[test]
fn shared_floors_agree_with_enumeration() {
    let method = |seed: u64| if seed.is_multiple_of(4) { Method::Dinkelbach } else { Method::Auto };
    let options = |seed| Options { method: method(seed), ..options(seed, None) };
    assert!(agrees_with_enumeration(0..200, 12, options, EAGER) > 10);
}

#[test]
fn sizes_that_are_divided_among_rivals_agree_with_enumeration() {
    let shortcuts =
        Shortcuts { quick_bounds: true, semidefinite: true, undivided: Work::ZERO, ..BARE };
    let mut divided = 0;
    for seed in 0..300 {
        let (graph, options) = (small_graph(seed, 13), options(seed, None));
        let mut search = start(&graph, Task::Solve, &options, shortcuts);
        while search.run(&Stepwise).unwrap().is_none() {
            certified(&mut search, Status::Cancelled);
        }
        let value = optimum(&graph, options.objective).0;
        assert_eq!(certified(&mut search, Status::Optimal).lower, value, "seed {seed}");
        let race = search.state.plan.as_mut().and_then(|plan| plan.race());
        divided += usize::from(race.is_some_and(|race| race.ended_division().is_some()));
    }
    assert!(divided > 3, "{divided}");
}

#[test]
fn a_run_that_is_stored_after_every_step_certifies_its_bounds_throughout() {
    for seed in 0..6 {
        let (graph, options) = (family("regular:3,60"), options(seed, None));
        let mut search =
            start(&graph, Task::Solve, &options, Shortcuts { heuristics: true, ..EAGER });
        let (mut phases, mut lower) = (Vec::new(), Ratio::ZERO);
        while phases.len() < 40 && search.run(&Stepwise).unwrap().is_none() {
            phases.push(search.progress().phase);
            let outcome = certified(&mut search, Status::Cancelled);
            assert!(outcome.lower >= lower, "seed {seed}");
            lower = outcome.lower;
            let (bytes, shortcuts) = (search.checkpoint(), search.shortcuts);
            let resumed = Search::resume(search.graph, Task::Solve, &options, search.log, &bytes);
            search = Search { shortcuts, ..resumed.unwrap() };
        }
        assert!(phases.contains(&"trees") && lower > Ratio::ZERO, "{phases:?}");
    }
}

#[test]
fn a_probable_bound_is_reported_and_proves_nothing() {
    // No factorisation fits, and flows are weak.
    let graph = family("regular:40,5000");
    let at_least = Ratio::new(12, 1);
    let options = Options { objective: Objective::Expansion, ..options(0, None) };
    let mut search = start(&graph, Task::Verify { at_least }, &options, EAGER);
    while search.progress().probable_lower.is_none_or(|lower| lower < 11.9) {
        assert_eq!(search.run(&Stepwise).unwrap(), None);
    }
    let outcome = certified(&mut search, Status::Cancelled);
    assert_eq!((outcome.verdict, outcome.error_probability), (Some(Verdict::Unknown), Some(1e-12)));
    assert!(outcome.lower < Ratio::new(10, 1) && outcome.probable_lower >= Some(11.9));
}

#[test]
fn a_semidefinite_root_that_cannot_close_raises_the_weakest_size() {
    let graph = family("regular:10,400");
    let options = options(0, Some(Relaxation::Lowrank));
    let mut search = start(&graph, Task::Solve, &options, Shortcuts::default());
    while search.progress().lower.to_f64() * 1.15 < search.progress().upper.to_f64() {
        assert_eq!(search.run(&Stepwise).unwrap(), None);
        assert!(search.engine.usage().cpu_rounds < 150 && search.progress().nodes <= 1);
    }
    certified(&mut search, Status::Cancelled);
}

#[test]
fn all_shortest_paths_pause_and_lose_nothing() {
    let graph = family("torus:60,60");
    let mut search = start(&graph, Task::Solve, &options(0, None), BARE);
    search.offer(&(0..3600).map(|v| v < 1800).collect::<Vec<_>>());
    let mut steps = 0;
    while search.run(&Stepwise).unwrap().is_none() {
        steps += 1;
        search.set_threads(1 + steps % 2);
        assert!(steps < 10);
    }
    assert!(steps > 2);
    assert_eq!(search.outcome(Status::Optimal).lower, Ratio::new(1, 15));
}

/// Wants a pause, and counts reports.
#[derive(Default)]
struct Impatient(AtomicUsize);

impl Control for Impatient {
    fn poll(&self) -> Signal {
        Signal::Pause
    }

    fn progress(&self, _: &Progress) {
        self.0.fetch_add(1, Relaxed);
    }
}

#[test]
fn a_long_step_reports_and_is_abandoned_for_a_pause() {
    let mut search = start(&family("cycle:30"), Task::Solve, &options(0, None), BARE);
    let control = Impatient::default();
    let endless = |_: &mut Search, clock: &dyn Control| loop {
        match clock.poll() {
            Signal::Stop => return Signal::Stop,
            _ => std::thread::sleep(Duration::from_millis(10)),
        }
    };
    let first = search.patience;
    assert_eq!(search.run_by(&control, endless).unwrap(), None);
    assert!(control.0.load(Relaxed) > 0);
    // The next attempt gets longer, so that frequent pauses cannot keep a step from ever ending.
    assert_eq!(search.patience, 2 * first);
    let clock = Clock::start(&control, Duration::ZERO, None);
    assert_eq!(clock.poll(), Signal::Pause);
}
