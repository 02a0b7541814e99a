//! Real weights, vertex weights, loops, gaps, limits on the size and starts, against enumeration in
//! exact fractions.

use num_traits::{One, Zero};

use super::*;
use crate::{
    graph::{AtVertices, Fraction, Real, Weighting, power_of_ten, power_of_two},
    options::Method,
};

/// A question, with the weights that its graph stands for.
struct Case {
    graph: Graph,
    edges: Vec<(usize, usize, Fraction)>,
    sizes: Vec<Fraction>,
    task: Task,
    options: Options,
}

impl Case {
    /// One seed in three has integer weights. The others span up to thirty orders of magnitude, edge by
    /// edge or vertex by vertex, and some are known only to within an error.
    fn new(seed: u64) -> Self {
        let rng = &mut Random::seed_from_u64(seed);
        let shape = small_graph(seed, 9);
        let (n, exact) = (shape.vertex_count(), seed.is_multiple_of(3));
        let spread = [0, 3, 20, 100][rng.random_range(0..4)];
        let centre = [0, 0, -300, 70][rng.random_range(0..4)];
        let error = if !exact && rng.random() { 1e-13 } else { 0.0 };
        let depths: Vec<i32> = (0..n).map(|_| rng.random_range(-spread..=spread).min(0)).collect();
        let by_vertex: bool = rng.random();
        let draw = |rng: &mut Random, depth: i32| match exact {
            true => Real::from(rng.random_range(1..=1u64 << spread.min(30))),
            false => Real::from((rng.random::<u64>() | 1 << 63, centre - 64 + depth)),
        };
        let any = |rng: &mut Random| {
            let depth = -rng.random_range(0..=spread);
            draw(rng, depth)
        };
        let weigh = |(u, v, _): (usize, usize, i64)| {
            (u, v, if by_vertex { draw(rng, depths[u].min(depths[v])) } else { any(rng) })
        };
        let edges: Vec<_> = shape.edges().map(weigh).collect();
        let task = match rng.random_range(0..10) {
            0 => Task::Bisect { size: rng.random_range(1..n) },
            1 => Task::Maxcut,
            _ => Task::Solve,
        };
        let list = |rng: &mut Random| {
            (task == Task::Solve && rng.random_bool(0.3))
                .then(|| (0..n).map(|_| any(rng)).collect::<Vec<_>>())
        };
        let at = AtVertices { weights: list(rng), loops: list(rng) };
        let graph = if exact {
            let whole = |list: &Option<Vec<Real>>| {
                Some(list.as_ref()?.iter().map(|w| w.to_f64() as i64).collect())
            };
            let graph =
                Graph::weighted(n, edges.iter().map(|&(u, v, w)| (u, v, w.to_f64() as i64)));
            let at = AtVertices { weights: whole(&at.weights), loops: whole(&at.loops) };
            graph.unwrap().with_weighting(Weighting::Exact(at))
        } else {
            Graph::with_real_weights(n, edges.iter().copied(), error, at.clone(), error)
        };
        let mut truth = |held: Real| {
            let off = Real::from_f64(error).unwrap().to_fraction()
                * Ratio::from(rng.random_range(-1..=1)).to_fraction();
            held.to_fraction() * (off + Fraction::one())
        };
        let edges: Vec<_> = edges.into_iter().map(|(u, v, weight)| (u, v, truth(weight))).collect();
        let mut options = options(seed, None);
        options.objective = match task {
            Task::Solve => {
                [OBJECTIVES.as_slice(), &[Objective::Normalized]].concat()[seed as usize / 3 % 4]
            }
            _ => Objective::Expansion,
        };
        let size = |v: usize| match (&at.weights, options.objective) {
            (Some(given), _) => truth(given[v]),
            (None, Objective::Expansion | Objective::Sparsest) => Fraction::one(),
            (None, _) => {
                let own = at.loops.as_ref().map(|loops| truth(loops[v])).unwrap_or_default();
                edges
                    .iter()
                    .filter(|edge| edge.0 == v || edge.1 == v)
                    .fold(own, |sum, edge| sum + &edge.2)
            }
        };
        let sizes: Vec<_> = (0..n).map(size).collect();
        options.gap = [0.0, 0.0, 0.01, 0.5][rng.random_range(0..4)];
        options.relaxation = rng.random_bool(0.2).then_some(Relaxation::Lowrank);
        if task == Task::Solve {
            options.method = [Method::Auto, Method::Auto, Method::Split, Method::Dinkelbach]
                [rng.random_range(0..4)];
            let limit = &sizes[rng.random_range(0..n)]
                * Ratio::new(rng.random_range(101..400), 100).to_fraction();
            options.max_size = Ratio::above(&limit).filter(|_| rng.random_bool(0.3));
        }
        let mut case = Self { graph: graph.unwrap(), edges, sizes, task, options };
        let start: Vec<_> = (0..n).filter(|_| rng.random()).collect();
        if rng.random_bool(0.3) && case.value(&side_of(n, &start)).is_some() {
            case.options.start = Some(start);
        }
        case
    }

    /// From the definitions. `None` for a cut that does not count.
    fn value(&self, side: &[bool]) -> Option<Fraction> {
        let cut: Fraction =
            self.edges.iter().filter(|edge| side[edge.0] != side[edge.1]).map(|edge| &edge.2).sum();
        let size =
            |which| (0..side.len()).filter(|&v| side[v] == which).map(|v| &self.sizes[v]).sum();
        let (a, b): (Fraction, Fraction) = (size(true), size(false));
        let small = a.clone().min(b.clone());
        match self.task {
            Task::Maxcut => return Some(cut),
            Task::Bisect { size } => {
                return [a, b].contains(&Ratio::from(size as i64).to_fraction()).then_some(cut);
            }
            Task::Solve | Task::Verify { .. } => {}
        }
        let allowed = !small.is_zero()
            && self.options.max_size.is_none_or(|most| small <= most.to_fraction());
        allowed.then(|| match self.options.objective {
            Objective::Expansion | Objective::Conductance => cut / small,
            Objective::Sparsest => cut / (a * b),
            Objective::Normalized => &cut / a + &cut / b,
        })
    }

    fn optimum(&self) -> Fraction {
        let values = all_sides(self.sizes.len()).filter_map(|side| self.value(&side));
        if self.task == Task::Maxcut { values.max() } else { values.min() }.unwrap()
    }

    fn search(&self) -> Search {
        let shortcuts =
            [BARE, Shortcuts::default(), Shortcuts { enumerated: 3, ..Shortcuts::default() }];
        start(&self.graph, self.task, &self.options, shortcuts[self.options.seed as usize / 12 % 3])
    }

    /// Gives the bounds, once they and the set are seen to be true.
    #[track_caller]
    fn audit(&self, outcome: &Outcome, optimum: &Fraction) -> [Fraction; 2] {
        let [lower, upper] = [outcome.lower, outcome.upper]
            .map(|r| r.to_fraction() * power_of_ten(outcome.exponent));
        let value = self.value(&side_of(self.sizes.len(), &outcome.set)).expect("an allowed set");
        let seed = self.options.seed;
        assert!(lower <= *optimum && *optimum <= upper, "seed {seed}");
        assert!(lower <= value && value <= upper, "seed {seed}");
        [lower, upper]
    }
}

#[test]
fn every_option_agrees_with_enumeration() {
    let (mut optimal, mut banded) = (0, 0);
    for seed in 0..700 {
        let case = Case::new(seed);
        let mut search = case.search();
        let status = search.run(&()).unwrap().unwrap();
        let outcome = certified(&mut search, status);
        let [lower, upper] = case.audit(&outcome, &case.optimum());
        let rounded = search.rounded.as_ref();
        let gap =
            if case.options.gap == 0.0 && rounded.is_some() { 1e-6 } else { case.options.gap };
        assert!(
            upper <= &lower + &lower * Real::from_f64(gap).unwrap().to_fraction(),
            "seed {seed}: {outcome:?}"
        );
        assert_eq!(
            status,
            if lower == upper { Status::Optimal } else { Status::WithinGap },
            "seed {seed}"
        );
        optimal += usize::from(status == Status::Optimal);
        banded += usize::from(rounded.is_some_and(|rounded| rounded.proofs(0).len() > 1));
    }
    assert!(optimal > 50 && banded > 10, "{optimal} {banded}");
}

#[test]
fn verify_is_right_on_both_sides_of_the_value() {
    let mut verified = 0;
    for seed in 1000..1250 {
        let mut case = Case::new(seed);
        let optimum = case.optimum();
        if case.task != Task::Solve || !(power_of_two(-30)..power_of_two(30)).contains(&optimum) {
            continue;
        }
        for (share, verdict) in [(99_999, Verdict::Holds), (100_001, Verdict::Fails)] {
            let at_least =
                Ratio::above(&(&optimum * Ratio::new(share, 100_000).to_fraction())).unwrap();
            case.task = Task::Verify { at_least };
            let mut search = case.search();
            let status = search.run(&()).unwrap().unwrap();
            let outcome = certified(&mut search, status);
            case.audit(&outcome, &optimum);
            let undecided = case.options.gap > 0.0 && status == Status::WithinGap;
            let expected =
                if undecided { (status, Verdict::Unknown) } else { (Status::Optimal, verdict) };
            assert_eq!((outcome.status, outcome.verdict.unwrap()), expected, "seed {seed}");
            verified += usize::from(!undecided);
        }
    }
    assert!(verified > 100, "{verified}");
}

#[test]
fn a_rounded_search_can_be_stopped_certified_and_resumed_anywhere() {
    for seed in 2000..2100 {
        let case = Case::new(seed);
        let (optimum, mut search) = (case.optimum(), case.search());
        for step in 0u32.. {
            let status = search.run(&Stepwise).unwrap();
            if status.is_none() && step > 12 && !step.is_power_of_two() {
                continue;
            }
            let outcome = certified(&mut search, Status::Cancelled);
            case.audit(&outcome, &optimum);
            if status.is_some() {
                assert_ne!(outcome.status, Status::Cancelled, "seed {seed}");
                break;
            }
            let (bytes, graph, log) =
                (search.checkpoint(), search.graph.clone(), search.log.clone());
            let resumed = Search::resume(graph, case.task, &case.options, log, &bytes).unwrap();
            search = Search { shortcuts: search.shortcuts, ..resumed };
        }
    }
}

#[test]
fn no_damaged_certificate_of_a_rounding_proves_a_falsehood() {
    let mut rejected = 0;
    for seed in (3000..3090).filter(|seed| seed % 3 > 0) {
        let (case, rng) = (Case::new(seed), &mut Random::seed_from_u64(seed));
        let (optimum, mut search, mut bytes) = (case.optimum(), case.search(), Vec::new());
        search.run(&()).unwrap();
        if search.write_certificate(&mut bytes).is_err() {
            continue;
        }
        let claim = certificate::check(&case.graph, &bytes[..]).unwrap();
        let lower = claim.lower.to_fraction() * power_of_ten(claim.exponent);
        // The same proof, for a graph in which one weight has moved against it.
        for _ in 0..8 {
            let mut weighting = case.graph.weighting().unwrap().clone();
            let Weighting::Real { edges, at_vertices, .. } = &mut weighting else { unreachable!() };
            let mut moved = Case { options: case.options.clone(), ..Case::new(seed) };
            let (at, factor) =
                (rng.random_range(0..edges.len()), Real::from((1, rng.random_range(1..40))));
            if let Some(weights) = at_vertices.weights.as_mut().filter(|_| rng.random()) {
                let v = at % weights.len();
                weights[v] = weights[v] * factor;
                moved.sizes[v] *= factor.to_fraction();
            } else if at_vertices.weights.is_some() || !case.options.objective.counts_volume() {
                edges[at] = edges[at] / factor;
                moved.edges[at].2 /= factor.to_fraction();
            }
            let graph = case.graph.clone().with_weighting(weighting).unwrap();
            match certificate::check(&graph, &bytes[..]) {
                Ok(_) => assert!(lower <= moved.optimum(), "seed {seed}"),
                Err(_) => rejected += 1,
            }
        }
        assert!(lower <= optimum);
    }
    assert!(rejected > 50, "{rejected}");
}

#[test]
fn one_heavy_edge_does_not_blind_the_semidefinite_bound() {
    let ring = |heavy| {
        (0..28).flat_map(move |v| {
            [(v, (v + 1) % 28, if v == 0 { heavy } else { 1 }), (v, (v + 5) % 28, 1)]
        })
    };
    let options = options(0, Some(Relaxation::Lowrank));
    let [light, heavy] =
        [13, 1_000_000].map(|heavy| solve(&Graph::weighted(28, ring(heavy)).unwrap(), &options));
    assert!(light.upper == heavy.upper && heavy.nodes < 20, "{heavy:?}");
}

#[test]
fn a_routing_meets_the_ratio_exactly_with_wide_weights() {
    // A large expander and a small one, with a few edges between them.
    let rng = &mut Random::seed_from_u64(0);
    let (large, small) = (family("regular:12,400"), family("regular:12,60"));
    let inner = large.edges().chain(small.edges().map(|(u, v, w)| (u + 400, v + 400, w)));
    let edges = inner.chain((0..25).map(|v| (v, 400 + v, 1)));
    let graph = Graph::weighted(460, edges.map(|(u, v, _)| (u, v, rng.random_range(1..1_000_000))))
        .unwrap();
    let shortcuts = Shortcuts { semidefinite: false, ..Shortcuts::default() };
    let outcome = finish(start(&graph, Task::Solve, &options(1, None), shortcuts));
    assert_eq!((outcome.set.len(), outcome.nodes), (60, 1));
}

#[test]
fn a_gap_saves_rounds() {
    let graph = family("regular:5,60");
    let rounds = |gap| {
        let options = Options { gap, ..options(0, Some(Relaxation::Lowrank)) };
        let mut search = start(&graph, Task::Solve, &options, Shortcuts::default());
        let status = search.run(&()).unwrap().unwrap();
        certified(&mut search, status).usage.cpu_rounds
    };
    assert!(rounds(0.5) < rounds(0.0));
}

#[test]
fn bad_options_are_refused() {
    let graph = Arc::new(family("cycle:6"));
    let real = Arc::new(Graph::real(3, [(0, 1, 0.1), (1, 2, 0.3)]).unwrap());
    let plain = options(0, None);
    for (options, cause) in [
        (Options { gap: f64::NAN, ..plain.clone() }, "gap"),
        (Options { max_size: Some(Ratio::new(1, 2)), ..plain.clone() }, "largest size"),
        (Options { start: Some(vec![9]), ..plain.clone() }, "vertex 9"),
        (Options { start: Some(Vec::new()), ..plain.clone() }, "no cut"),
    ] {
        for graph in [&graph, &real] {
            let error = Search::new(Arc::clone(graph), Task::Solve, &options, None).err().unwrap();
            assert!(error.to_string().contains(cause), "{error}");
        }
    }
}
