//! The routing rules accept flows that fit and arrive, and no others.

use rand::{RngExt, SeedableRng};

use super::*;
use crate::{certificate::Commodity, graph::testing::small_graph};

/// Sends `rate * w(v)` to each vertex along a breadth-first tree.
fn along_a_tree(graph: &Graph, weights: &[i64], hub: usize, rate: i64) -> Commodity {
    let edges: Vec<_> = graph.edges().map(|(u, v, _)| (u, v)).collect();
    let mut tree = vec![(hub, hub)];
    for at in 0..graph.vertex_count() {
        let parent = tree[at].1;
        for (v, _) in graph.neighbours(parent) {
            if tree.iter().all(|&(_, seen)| seen != v) {
                tree.push((parent, v));
            }
        }
    }
    let mut below = weights.to_vec();
    let mut flows = Vec::new();
    for &(parent, v) in tree[1..].iter().rev() {
        below[parent] += below[v];
        let edge = edges.binary_search(&(parent.min(v), parent.max(v))).unwrap();
        flows.push((edge as u32, rate * below[v] * if parent < v { 1 } else { -1 }));
    }
    flows.sort_unstable();
    Commodity { hub: hub as u32, rate, flows }
}

#[test]
fn a_routing_proves_the_sum_of_its_rates_and_no_damaged_one_passes() {
    let mut rng = Random::seed_from_u64(4);
    let mut trivial = 0;
    for seed in 0..1000 {
        let (graph, objective) = (small_graph(seed, 9), OBJECTIVES[seed as usize % 2]);
        let weights = objective.vertex_weights(&graph);
        let route = |_| {
            let hub = rng.random_range(0..graph.vertex_count());
            along_a_tree(&graph, &weights, hub, rng.random_range(1..5))
        };
        let commodities: Vec<_> = (0..1 + seed % 4).map(route).collect();
        let mut loads = vec![0; graph.edge_count()];
        for &(edge, flow) in commodities.iter().flat_map(|commodity| &commodity.flows) {
            loads[edge as usize] += flow.abs();
        }
        let scales = graph.edges().zip(loads).map(|((.., weight), load)| (load - 1) / weight + 1);
        let scale = scales.max().unwrap();
        let lower = Ratio::new(commodities.iter().map(|commodity| commodity.rate).sum(), scale);
        let optimum = true_claim(&graph, objective);
        assert!(lower <= optimum.lower, "seed {seed}");

        let claim = Claim { lower, ..optimum };
        let certificate = |scale, change: &dyn Fn(&mut Commodity)| {
            let mut commodities = commodities.clone();
            change(&mut commodities[0]);
            Tree::leaf(Step::Routing { scale, commodities }).certificate(&graph, &claim)
        };
        assert!(check(&graph, &certificate(scale, &|_| ())[..]).is_ok(), "seed {seed}");
        // Where parity alone proves the claim, no step is looked at.
        if Tree::default().proves(&graph, &claim) {
            trivial += 1;
            continue;
        }
        let reject = |scale, change: &dyn Fn(&mut Commodity), cause| {
            assert_rejected(&graph, &certificate(scale, change), cause);
        };
        reject(scale - 1, &|_| (), if scale > 1 { "overloaded" } else { "not positive" });
        reject(scale, &|commodity| commodity.rate += 1, "too little");
        reject(scale, &|commodity| commodity.rate = -1, "not positive");
        reject(scale, &|commodity| commodity.flows[0].1 *= -1, "too little");
        reject(scale, &|commodity| commodity.flows.push((1000, 0)), "no edge 1000");
        // Flows on one edge that cancel still both take up its capacity.
        let huge = [(0, i64::MAX), (0, -i64::MAX)];
        if scale.checked_mul(graph.weights()[0]).is_some() {
            reject(scale, &|commodity| drop(commodity.flows.splice(..0, huge)), "overloaded");
        }
    }
    assert!(trivial < 100, "{trivial}");
}

#[test]
fn a_routing_proves_no_more_than_its_rates() {
    // The chord makes two degrees odd, so that parity adds nothing.
    let graph = Graph::new(8, (0..8).map(|v| (v, (v + 1) % 8)).chain([(1, 7)])).unwrap();
    let commodities = vec![along_a_tree(&graph, &[1; 8], 0, 1)];
    let tree = Tree::leaf(Step::Routing { scale: 4, commodities });
    let claim = |lower| claim_of(&graph, Objective::Expansion, lower);
    assert!(tree.proves(&graph, &claim(Ratio::new(1, 4))));
    assert!(!tree.proves(&graph, &claim(Ratio::new(1001, 4000))));
}

#[test]
fn shortest_paths_prove_what_their_load_allows() {
    // From both directions, an edge of this cycle carries 16 times the rate.
    let graph = cycle(8);
    let claim = true_claim(&graph, Objective::Expansion);
    let certificate =
        |scale, rate| Tree::leaf(Step::Paths { scale, rate }).certificate(&graph, &claim);
    assert!(check(&graph, &certificate(32, 2)[..]).is_ok());
    assert_rejected(&graph, &certificate(31, 2), "overloaded");

    assert_rejected(&graph, &certificate(-32, -2), "not positive");
    assert_rejected(&graph, &certificate(i64::MAX, i64::MAX), "overflows");

    // Three vertices of this graph have a cut of 9, and by parity a floor above 7 shows that.
    let six = complete(6);
    let proves = |scale| {
        Tree::leaf(Step::Paths { scale, rate: 20 })
            .proves(&six, &true_claim(&six, Objective::Expansion))
    };
    assert_eq!([39, 40, 51, 52].map(proves), [false, true, true, false]);

    let halves = |scales: [i64; 2]| {
        let leaves = scales.map(|scale| Tree::leaf(Step::Paths { scale, rate: 2 }));
        Tree::fork(Branch::Pair { u: 0, v: 1 }, leaves).certificate(&graph, &claim)
    };
    assert!(check(&graph, &halves([32, 32])[..]).is_ok());
    assert_rejected(&graph, &halves([32, 31]), "another scale");

    let tree = Tree::leaf(Step::Paths { scale: 100, rate: 100 });
    let apart = Graph::new(4, [(0, 1), (2, 3)]).unwrap();
    let claim = claim_of(&apart, Objective::Expansion, 1.into());
    assert_rejected(&apart, &tree.certificate(&apart, &claim), "not connected");
    let path = Graph::new(3, [(0, 1), (1, 2)]).unwrap();
    let claim = true_claim(&path, Objective::Conductance);
    assert_rejected(&path, &tree.certificate(&path, &claim), "equal vertex weights");
}

#[test]
fn shortest_paths_never_prove_too_much() {
    let mut accepted = 0;
    for seed in 0..900 {
        let (graph, objective) = (small_graph(seed, 9), OBJECTIVES[seed as usize % 3]);
        let optimum = true_claim(&graph, objective);
        let raised = claim_of(&graph, objective, above(optimum.lower));
        for scale in 1..=3 * 40 {
            let tree = Tree::leaf(Step::Paths { scale, rate: 3 });
            accepted += usize::from(tree.proves(&graph, &optimum));
            assert!(!tree.proves(&graph, &raised), "seed {seed}");
        }
    }
    assert!(accepted > 1000, "{accepted}");
}
