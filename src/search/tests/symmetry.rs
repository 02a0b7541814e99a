//! Searches on symmetric graphs, in which the rules of symmetry have to fire.

use rand::SeedableRng;

use super::{handover::export, *};
use crate::{
    certificate::{Finding, Step},
    options::Method,
    symmetry::{LazySymmetry, testing::*},
};

/// How many searches have used dominance, and reflections.
#[derive(Debug, Default)]
struct Fired([usize; 2]);

impl Fired {
    /// Takes note of a finished search, whose proof the checker confirms once more on the way.
    fn count(&mut self, search: &mut Search) {
        let steps = steps(search);
        self.0[0] += usize::from(steps.iter().any(|step| matches!(step, Step::Dominance { .. })));
        self.0[1] += usize::from(steps.iter().any(|step| matches!(step, Step::Reflection { .. })));
    }

    #[track_caller]
    fn assert_at_least(&self, least: usize) {
        assert!(self.0.iter().all(|&count| count >= least), "{self:?}");
    }
}

/// The steps that the checker uses.
fn steps(search: &mut Search) -> Vec<Step> {
    let step = |finding| if let Finding::Step(step, _) = finding { Some(step) } else { None };
    forgery::records(search).into_iter().filter_map(step).collect()
}

/// Every relaxation, objective and method in turn.
fn varied(seed: u64) -> Options {
    let relaxation = [Relaxation::Bundle, Relaxation::Admm].get(seed as usize % 11).copied();
    let method = [Method::Split, Method::Dinkelbach].get(seed as usize % 7).copied();
    Options {
        method: method.unwrap_or(Method::Auto),
        ..options(seed, relaxation.or(Some(Relaxation::Lowrank)))
    }
}

/// With an odd seed, the search takes dominance even where it has reflections.
fn start(graph: &Graph, task: Task, options: &Options, shortcuts: Shortcuts) -> Search {
    let mut search = super::start(graph, task, options, shortcuts);
    if options.seed % 2 == 1 && !options.no_symmetry {
        search.symmetry = LazySymmetry::without_reflections(&search.instance);
    }
    search
}

/// The bound gives up at once, so the tree is as large as the symmetry leaves it.
const BRANCHING: Shortcuts = Shortcuts { tightening: false, enumerated: 3, ..BARE };

#[test]
fn symmetric_graphs_agree_with_enumeration() {
    let mut fired = Fired::default();
    for seed in 0..360 {
        let graph = symmetric_graph(seed, 12);
        let options = Options { threads: 1 + 2 * usize::from(seed % 10 == 0), ..varied(seed) };
        let mut search =
            start(&graph, Task::Solve, &options, if seed % 4 == 0 { BARE } else { BRANCHING });
        assert_eq!(search.run(&()).unwrap(), Some(Status::Optimal));
        let (outcome, value) =
            (certified(&mut search, Status::Optimal), optimum(&graph, options.objective).0);
        assert_eq!((outcome.lower, outcome.upper), (value, value), "seed {seed}");
        fired.count(&mut search);
    }
    fired.assert_at_least(40);
}

#[test]
fn bisections_and_maximum_cuts_agree_with_enumeration() {
    let (mut fired, mut nodes) = (Fired::default(), [0; 2]);
    for seed in 0..120 {
        let graph = symmetric_graph(seed, 11);
        let (n, options) =
            (graph.vertex_count(), Options { seed, ..options(0, Some(Relaxation::Lowrank)) });
        let size = n / 2 - seed as usize % 2;
        let mut search = start(&graph, Task::Bisect { size }, &options, BRANCHING);
        search.run(&()).unwrap();
        assert_eq!(
            certified(&mut search, Status::Optimal).lower,
            lightest_bisection(&graph, size).into()
        );
        fired.count(&mut search);

        let signed =
            Graph::weighted(n, graph.edges().map(|(u, v, w)| (u, v, if w == 2 { -w } else { w })))
                .unwrap();
        let heaviest = all_sides(n).map(|side| signed.cut_weight(&side)).max().unwrap();
        for (nodes, no_symmetry) in nodes.iter_mut().zip([false, true]) {
            let options = Options { no_symmetry, ..options.clone() };
            let outcome = finish(start(&signed, Task::Maxcut, &options, BRANCHING));
            assert_eq!(outcome.upper, heaviest.into(), "seed {seed}");
            *nodes += outcome.nodes;
        }
    }
    fired.assert_at_least(15);
    assert!(4 * nodes[0] < 3 * nodes[1], "{nodes:?}");
}

#[test]
fn no_prune_loses_all_images_of_a_known_optimal_set() {
    let mut audited = 0;
    for seed in 0..150 {
        let (graph, options) =
            (symmetric_graph(seed, 11), options(seed, Some(Relaxation::Lowrank)));
        let (value, side) = optimum(&graph, options.objective);
        let mut search =
            start(&graph, Task::Solve, &options, Shortcuts { enumerated: 1, ..BRANCHING });
        let Some(all) = all_automorphisms(&graph, &search.instance.vertex_weights, 500) else {
            continue;
        };
        let known = search.instance.measure(&side);
        let images: Vec<Vec<_>> =
            all.iter().map(|images| images.iter().map(|&v| side[v]).collect()).collect();
        // A reflection may trade a set for another of its size and weight.
        let is_equal = |side: &Vec<bool>| {
            let cut = search.instance.measure(side);
            (cut.size, cut.weight) == (known.size, known.weight)
        };
        let equals: Vec<_> = all_sides(side.len()).filter(is_equal).collect();
        while search.state.incumbent.value() > value {
            if let Some(race) = search.state.plan.as_mut().and_then(|plan| plan.race()) {
                audited += 1;
                let keeps = |node: &Node| {
                    let reflects =
                        node.merges.first().is_some_and(|first| first.allows_reflections());
                    if reflects { &equals } else { &images }
                        .iter()
                        .any(|side| holds(node, side, known.size))
                };
                assert!(race.trees[0].open().any(|open| keeps(&open.node)), "seed {seed}");
            }
            search.run(&Stepwise).unwrap();
        }
    }
    assert!(audited > 200, "{audited}");
}

#[test]
fn a_stopped_search_is_certified_and_goes_on_with_or_without_the_group() {
    let mut fired = Fired::default();
    for seed in 0..60 {
        let (graph, mut options) = (Arc::new(symmetric_graph(seed, 11)), varied(seed));
        let value = optimum(&graph, options.objective).0;
        let mut search = start(&graph, Task::Solve, &options, BRANCHING);
        let random = &mut Random::seed_from_u64(seed);
        while search.run(&Stepwise).unwrap().is_none() {
            if random.random_bool(0.1) {
                let outcome = certified(&mut search, Status::Cancelled);
                assert!(outcome.lower <= value && value <= outcome.upper, "seed {seed}");
                options.no_symmetry = random.random_bool(0.3);
                let (log, bytes) = (search.log.clone(), search.checkpoint());
                search = Search::resume(graph.clone(), Task::Solve, &options, log, &bytes).unwrap();
                search.shortcuts = BRANCHING;
            }
        }
        assert_eq!(certified(&mut search, Status::Optimal).lower, value, "seed {seed}");
        fired.count(&mut search);
    }
    fired.assert_at_least(8);
}

#[test]
fn workers_break_the_symmetry_of_the_whole_path() {
    let mut fired = Fired::default();
    for seed in 0..60 {
        let (graph, options) =
            (symmetric_graph(seed, 10), options(seed, Some(Relaxation::Lowrank)));
        let mut search = start(&graph, Task::Solve, &options, BRANCHING);
        // The root's own branching decides which rule the workers use.
        while search.run(&Stepwise).unwrap().is_none() && search.progress().open_nodes < 2 {}
        export(&mut search, usize::MAX, &mut Random::seed_from_u64(seed));
        let value = optimum(&graph, options.objective).0;
        assert_eq!(certified(&mut search, Status::Optimal).lower, value, "seed {seed}");
        fired.count(&mut search);
    }
    fired.assert_at_least(8);
}

#[test]
fn hamming_graphs_have_half_their_alphabet_rounded_up() {
    for (dimension, q) in [(2, 3), (2, 4), (2, 5), (2, 7), (3, 3), (3, 4), (2, 9), (4, 3)] {
        let outcome = solve(&family(&format!("hamming:{dimension},{q}")), &options(0, None));
        assert_eq!(outcome.lower, Ratio::new((q + 1) / 2, 1), "{dimension}, {q}");
    }
}

#[test]
fn strongly_regular_graphs_close_by_their_neighbourhoods() {
    let mut search = start(
        &family("paley:61"),
        Task::Solve,
        &options(0, Some(Relaxation::Lowrank)),
        Shortcuts::default(),
    );
    search.run(&()).unwrap();
    let outcome = certified(&mut search, Status::Optimal);
    assert_eq!(
        (outcome.lower, outcome.automorphisms.as_deref()),
        (Ratio::new(68, 5), Some("1830"))
    );
    // Without them it takes over 400 nodes.
    assert!(outcome.nodes < 20, "{}", outcome.nodes);
    assert!(
        steps(&mut search)
            .iter()
            .any(|step| matches!(step, Step::Sdp(step) if step.repeats_terms()))
    );
}

#[test]
fn a_root_on_orbits_proves_what_a_plain_one_does() {
    // The last two have orbits of several lengths.
    for spec in ["circulant:110,1,10", "petersen:48,7", "grid:10,10", "bipartite:40,56"] {
        let [on_orbits, plain] = [false, true].map(|no_symmetry| {
            solve(&family(spec), &Options { no_symmetry, ..options(0, Some(Relaxation::Lowrank)) })
        });
        assert_eq!(on_orbits.lower, plain.lower, "{spec}");
        assert!(on_orbits.automorphisms.is_some() && plain.automorphisms.is_none(), "{spec}");
        assert!(on_orbits.nodes <= plain.nodes + 2, "{spec}: {} {}", on_orbits.nodes, plain.nodes);
    }
}

#[test]
fn a_proof_without_the_new_rules_is_of_version_1() {
    let version = |spec, no_symmetry| {
        let options = Options { no_symmetry, ..options(0, Some(Relaxation::Lowrank)) };
        let (mut search, mut bytes) =
            (start(&family(spec), Task::Solve, &options, Shortcuts::default()), Vec::new());
        search.run(&()).unwrap();
        search.write_certificate(&mut bytes).unwrap();
        bytes[8]
    };
    assert_eq!(
        [version("paley:37", true), version("hypercube:7", false), version("paley:61", false)],
        [1, 1, 2]
    );
}
