//! Each rule proves what it should and no more, measured against enumeration.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::{
    certificate::{Inequality, Merge, SdpStep},
    graph::testing::{all_sides, ratio_of, small_graph},
    options::Task,
    problem::{Divisibility, Instance},
};

#[test]
fn enumeration_under_random_branchings_proves_exactly_the_optimum() {
    fn random_tree(graph: &Graph, rng: &mut Random, depth: u32) -> Tree {
        let n = graph.vertex_count() as u32;
        let branch = match rng.random_range(0..4) {
            _ if depth == 0 => return Tree::leaf(Step::Enumerate),
            0 => Branch::Sizes { starts: vec![rng.random_range(0..4), rng.random_range(4..20)] },
            1 => {
                let mut groups = vec![Vec::new(); 3];
                for (u, v, _) in graph.edges() {
                    if let Some(group) = groups.get_mut(rng.random_range(0..6)) {
                        group.push((v as u32, u as u32));
                    }
                }
                // Any multiplicity up to the lightest edge's weight will do.
                let lightest = graph.edges().map(|edge| edge.2).min().unwrap();
                Branch::Packing { groups, multiplicity: rng.random_range(1..=lightest) }
            }
            _ => Branch::Pair { u: rng.random_range(0..n), v: rng.random_range(0..n) },
        };
        let children = (0..branch.child_count()).map(|_| random_tree(graph, rng, depth - 1));
        let children: Vec<_> = children.collect();
        Tree::fork(branch, children)
    }
    for seed in 0..600 {
        let (graph, objective) = (small_graph(seed, 13), OBJECTIVES[seed as usize % 3]);
        let tree = random_tree(&graph, &mut Random::seed_from_u64(seed), seed as u32 % 4);
        let claim = true_claim(&graph, objective);
        assert!(tree.proves(&graph, &claim), "seed {seed}");
        assert!(
            !tree.proves(&graph, &claim_of(&graph, objective, above(claim.lower))),
            "seed {seed}"
        );
    }
}

#[test]
fn the_minimum_cut_is_confirmed_exactly() {
    let mut rejected = 0;
    for seed in 0..1500 {
        let graph = small_graph(seed, 10);
        let sides = all_sides(graph.vertex_count()).skip(1);
        let lightest = sides.map(|side| graph.cut_weight(&side)).min().unwrap();
        let half = graph.vertex_count() as i64 / 2;
        let claim = claim_of(&graph, Objective::Expansion, Ratio::new(lightest, half));
        assert!(
            Tree::leaf(Step::MinCut { weight: lightest }).proves(&graph, &claim),
            "seed {seed}"
        );
        let heavier = Tree::leaf(Step::MinCut { weight: lightest + 1 });
        // Where parity alone proves the claim, no step is looked at.
        if !Tree::default().proves(&graph, &claim) {
            assert_rejected(&graph, &heavier.certificate(&graph, &claim), "has a cut of weight");
            rejected += 1;
        }
    }
    assert!(rejected > 1350, "{rejected}");
    let long = cycle(100_000);
    let claim = claim_of(&long, Objective::Expansion, Ratio::new(2, 50_000));
    assert!(Tree::leaf(Step::MinCut { weight: 2 }).proves(&long, &claim));
}

#[test]
fn parity_and_common_factors_close_what_a_floor_alone_would_not() {
    let proves = |graph: &Graph, size, floor, lower: i64| {
        let witness = (0..size as u32).collect();
        let upper =
            graph.cut_weight(&testing::side_of(graph.vertex_count(), &Vec::from_iter(0..size)));
        let subject = Subject::Bisection { size: size as u64 };
        let claim = Claim {
            subject,
            lower: lower.into(),
            upper: upper.into(),
            witness,
            max_size: None,
            exponent: 0,
        };
        Tree::leaf(Step::MinCut { weight: floor }).proves(graph, &claim)
    };
    // Cuts of a cycle are even, and three vertices of degree 5 have an odd cut.
    assert!(proves(&cycle(6), 3, 1, 2) && !proves(&cycle(6), 3, 0, 2));
    assert!(proves(&complete(6), 3, 4, 5) && !proves(&complete(6), 3, 5, 6));
    assert!(proves(&complete(6), 2, 5, 6) && !proves(&complete(6), 2, 4, 5));
    let path = |last| Graph::weighted(4, [(0, 1, 6), (1, 2, 6), (2, 3, last)]).unwrap();
    assert!(proves(&path(6), 2, 1, 6) && !proves(&path(7), 2, 1, 6));
}

/// A tree whose only interesting leaf has these merges; enumeration closes the others.
fn under(merges: &[Merge], leaf: Tree) -> Tree {
    merges.iter().rev().fold(leaf, |tree, merge| {
        let mut children = [tree, Tree::leaf(Step::Enumerate)];
        children.rotate_left(merge.opposite.into());
        Tree::fork(Branch::Pair { u: merge.u, v: merge.v }, children)
    })
}

#[test]
fn a_flow_step_is_as_strong_as_the_best_cut_allows() {
    let mut rng = Random::seed_from_u64(3);
    let (mut closed, mut open) = (0, 0);
    for seed in 0..3000 {
        let graph = small_graph(seed, 9);
        let n = graph.vertex_count();
        let objective = OBJECTIVES[seed as usize % 3];
        let weights = objective.vertex_weights(&graph);
        let total: i64 = weights.iter().sum();
        // Where no cut has some sizes or weights, the same lines prove more.
        let instance = Instance::new(Arc::new(graph.clone()), Task::Solve, objective);
        let plain = instance.divisibility == Divisibility::NONE;
        if total > 1000 {
            continue;
        }
        // A path of merges. Those away from the anchor keep their sides equal, so none is split.
        let merge = |v| {
            let u = rng.random_range(0..v) * rng.random_range(0..2);
            Merge { u, v, opposite: u == 0 && rng.random() }
        };
        let merges: Vec<_> = (1..n as u32).filter(|v| (seed >> v) & 1 == 1).map(merge).collect();
        let scale = rng.random_range(1..30);
        let slopes: Vec<i64> = (0..3).map(|_| rng.random_range(-2 * scale..2 * scale)).collect();
        let sides = all_sides(n).map(|side| side.iter().map(|&s| s != side[0]).collect::<Vec<_>>());
        let respects = |side: &Vec<bool>| {
            merges.iter().all(|m| (side[m.u as usize] != side[m.v as usize]) == m.opposite)
        };
        let inside = |side: &[bool]| (0..n).filter(|&v| side[v]).map(|v| weights[v]).sum::<i64>();
        let cuts: Vec<_> =
            sides.filter(respects).map(|s| (graph.cut_weight(&s), inside(&s))).collect();
        let height = |t: i64| cuts.iter().map(|(cut, s)| scale * cut - t * s).min().unwrap();
        let best = |s: i64| slopes.iter().map(|&t| height(t) + t * s).max().unwrap();
        let value = |k: i64| {
            let floor = (best(k).min(best(total - k)) - 1).div_euclid(scale) + 1;
            Ratio::new(floor, if objective == Objective::Sparsest { k * (total - k) } else { k })
        };
        let reach = (1..=total / 2).map(value).min().unwrap();
        let tree =
            under(&merges, Tree::leaf(Step::Flow { anchor: 0, scale, slopes: slopes.clone() }));
        let optimum = true_claim(&graph, objective);
        assert!(
            tree.proves(&graph, &Claim { lower: reach.min(optimum.lower), ..optimum.clone() }),
            "seed {seed}"
        );
        closed += usize::from(reach > Ratio::ZERO);
        if plain && (Ratio::ZERO..optimum.lower).contains(&reach) {
            open += 1;
            assert!(!tree.proves(&graph, &Claim { lower: above(reach), ..optimum }), "seed {seed}");
        }
    }
    assert!(closed > 200 && open > 200, "{closed} {open}");
}

/// `L + J - n I` vanishes on a complete graph, so `4 cut + (n - 2k)^2 >= n^2`.
pub(super) fn spectral_step(n: usize) -> SdpStep {
    let diagonal = vec![n as i64; n];
    SdpStep {
        scale_bits: 0,
        unit_bits: 0,
        beta: 1,
        sign_row: None,
        diagonal,
        inequalities: Vec::new(),
    }
}

#[test]
fn a_zero_matrix_and_a_matrix_of_order_one_are_semidefinite() {
    let graph = complete(6);
    let claim = true_claim(&graph, Objective::Expansion);
    assert!(Tree::leaf(Step::Sdp(spectral_step(6))).proves(&graph, &claim));

    // One class, in which one edge is cut: `z'Lz` is 4.
    let path = Graph::new(3, [(0, 1), (1, 2)]).unwrap();
    let tree = |entry| {
        let step = SdpStep { beta: 0, diagonal: vec![entry], ..spectral_step(1) };
        under(&[0, 1].map(|u| Merge { u, v: u + 1, opposite: u == 0 }), Tree::leaf(Step::Sdp(step)))
    };
    let claim = true_claim(&path, Objective::Expansion);
    assert_eq!(
        [0, 3, 4, 5].map(|entry| tree(entry).proves(&path, &claim)),
        [false, true, true, false]
    );
}

#[test]
fn the_promised_margin_is_enough_and_a_negative_eigenvalue_is_not() {
    // On a cycle `L + J` has the least eigenvalue `2 - 2 cos(2 pi / n)`, and its diagonal is 3.
    for (n, scale_bits) in [(5, 55), (40, 60), (200, 100)] {
        let (graph, unit_bits) = (cycle(n), scale_bits - 55);
        let eigenvalue = 4.0 * (std::f64::consts::PI / n as f64).sin().powi(2);
        let margin = 3.0 * ((n + 4) as f64).powi(2) / 2f64.powi(48);
        let tree = |shift: f64| {
            let diagonal = vec![(shift * 2f64.powi(55)) as i64; n];
            let beta = 1 << scale_bits;
            Tree::leaf(Step::Sdp(SdpStep {
                scale_bits,
                unit_bits,
                beta,
                diagonal,
                ..spectral_step(n)
            }))
        };
        let half = n as u32 / 2;
        let subject = Subject::Bisection { size: half.into() };
        let claim = Claim {
            max_size: None,
            exponent: 0,
            subject,
            lower: 1.into(),
            upper: 2.into(),
            witness: (0..half).collect(),
        };
        assert!(tree(eigenvalue - margin).proves(&graph, &claim), "order {n}");
        assert_rejected(
            &graph,
            &tree(eigenvalue + 1e-14).certificate(&graph, &claim),
            "semidefinite",
        );
    }
}

#[test]
fn random_multipliers_never_prove_too_much() {
    let mut rng = Random::seed_from_u64(4);
    let mut accepted = 0;
    for seed in 0..400 {
        let graph = small_graph(seed, 7);
        let n = graph.vertex_count();
        let merge = Merge { u: 0, v: n as u32 - 1, opposite: rng.random() };
        let respects = |side: &Vec<bool>| (side[0] != side[n - 1]) == merge.opposite;
        let values = all_sides(n)
            .filter(respects)
            .filter_map(|s| ratio_of(&graph, Objective::Expansion, &s));
        let optimum = true_claim(&graph, Objective::Expansion).lower;
        if values.min() != Some(optimum) {
            continue;
        }
        let sign_row = rng.random_bool(0.3).then(|| rng.random_range(0..3));
        let order = n - 1 + usize::from(sign_row.is_some());
        let terms = (0..3).map(|row| 2 * row + rng.random_range(0..2)).collect();
        let triangle = (order >= 3).then(|| Inequality { terms, lambda: rng.random_range(0..8) });
        let beta = rng.random_range(-1..24);
        for shift in -8..120 {
            let (diagonal, inequalities) = (vec![shift; order], triangle.iter().cloned().collect());
            let step =
                SdpStep { scale_bits: 4, unit_bits: 0, beta, sign_row, diagonal, inequalities };
            let tree = under(&[merge], Tree::leaf(Step::Sdp(step)));
            accepted +=
                usize::from(tree.proves(&graph, &claim_of(&graph, Objective::Expansion, optimum)));
            assert!(
                !tree.proves(&graph, &claim_of(&graph, Objective::Expansion, above(optimum))),
                "seed {seed}"
            );
        }
    }
    assert!(accepted > 100, "{accepted}");
}

#[test]
fn half_a_trillion_sizes_are_handled_as_intervals() {
    // One edge is a little heavier, so that the sizes have no common factor.
    let weight = 1 << 36;
    let graph =
        Graph::weighted(6, complete(6).edges().map(|(u, v, _)| (u, v, weight + i64::from(v == 1))))
            .unwrap();
    let claim = true_claim(&graph, Objective::Conductance);
    // Once a vertex is inside, lines through the cuts of 1, 2 and 3 vertices stay below all of them.
    let flow = Tree::leaf(Step::Flow { anchor: 0, scale: 5, slopes: vec![-3, -1, 0, 1, 3] });
    let pair = |v, rest| Tree::fork(Branch::Pair { u: 0, v }, [rest, flow.clone()]);
    let tree = (1..6).rev().fold(Tree::leaf(Step::Enumerate), |rest, v| pair(v, rest));
    assert!(tree.proves(&graph, &Claim { lower: Ratio::new(1, 3), ..claim.clone() }));
    assert_rejected(&graph, &tree.certificate(&graph, &claim), "excludes a cut of size");
}

#[test]
fn a_component_has_the_value_zero_even_without_volume() {
    let graph = Graph::new(4, [(1, 2), (2, 3)]).unwrap();
    for objective in OBJECTIVES {
        let subject = Subject::Ratio(objective);
        let claim = Claim {
            subject,
            lower: Ratio::ZERO,
            upper: Ratio::ZERO,
            witness: vec![0],
            max_size: None,
            exponent: 0,
        };
        assert!(Tree::default().proves(&graph, &claim));
    }
    let subject = Subject::Ratio(Objective::Conductance);
    let claim = Claim {
        subject,
        lower: 1.into(),
        upper: 1.into(),
        witness: vec![1],
        max_size: None,
        exponent: 0,
    };
    assert_rejected(&graph, &Tree::leaf(Step::Enumerate).certificate(&graph, &claim), "isolated");
}
