//! The kept certificates, which every later release must accept.

use super::*;
use crate::certificate::{Commodity, Inequality, SdpStep};

/// Excludes all sizes of the complete graph on 6 vertices.
fn semidefinite() -> Step {
    Step::Sdp(SdpStep {
        scale_bits: 11,
        unit_bits: 1,
        beta: 1 << 11,
        sign_row: Some(0),
        diagonal: [vec![6 * 1024 - 4; 6], vec![0]].concat(),
        inequalities: vec![Inequality { terms: vec![0, 3, 8], lambda: 1 }],
    })
}

#[test]
fn the_first_sample_of_version_1_is_still_read_and_written() {
    let sample = include_bytes!("../../../tests/fixtures/version-1.cert");
    let graph = complete(6);
    let claim = true_claim(&graph, Objective::Expansion);
    let flow = Tree::leaf(Step::Flow { anchor: 0, scale: 4, slopes: vec![-1, 1] });
    let pair = Tree::fork(Branch::Pair { u: 0, v: 1 }, [Tree::leaf(Step::Enumerate), flow]);
    let packing = Branch::Packing { groups: vec![vec![(0, 1), (2, 3)]], multiplicity: 1 };
    let single = Tree::fork(packing, [Tree::leaf(Step::MinCut { weight: 5 }), pair]);
    let others = Tree::leaf(semidefinite());
    let mut tree = Tree::fork(Branch::Sizes { starts: vec![2] }, [single, others]);
    let star = Commodity { hub: 0, rate: 1, flows: (0..5).map(|edge| (edge, 1)).collect() };
    tree.steps.push(Step::Routing { scale: 1, commodities: vec![star] });
    tree.steps.push(Step::Paths { scale: 4, rate: 1 });
    assert_eq!(check(&graph, &sample[..]).unwrap(), claim);
    assert_eq!(tree.certificate(&graph, &claim), sample);
}

/// One step of each rule of version 1, for the complete graph on 6 vertices.
fn every_step() -> [Step; 6] {
    let star = |hub: u32| {
        let edges: Vec<_> = complete(6).edges().collect();
        let flow = |(edge, &(u, v, _)): (usize, &(usize, usize, i64))| {
            let flow = i64::from(u as u32 == hub) - i64::from(v as u32 == hub);
            (flow != 0).then_some((edge as u32, flow))
        };
        Commodity { hub, rate: 1, flows: edges.iter().enumerate().filter_map(flow).collect() }
    };
    [
        Step::MinCut { weight: 5 },
        Step::Routing { scale: 2, commodities: (0..6).map(star).collect() },
        Step::Paths { scale: 2, rate: 1 },
        Step::Enumerate,
        Step::Flow { anchor: 0, scale: 4, slopes: vec![-1, 1] },
        semidefinite(),
    ]
}

/// Every branching, and each step alone in a leaf, so that the checker must confirm them all.
fn every_rule(steps: [Step; 6]) -> Tree {
    let [min_cut, routing, paths, enumeration, flow, sdp] = steps.map(Tree::leaf);
    let whole = Tree::fork(Branch::Pair { u: 0, v: 2 }, [min_cut, routing]);
    let one = Tree::fork(
        Branch::Packing { groups: vec![vec![(0, 1), (2, 3)]], multiplicity: 1 },
        [whole, paths],
    );
    let two = Tree::fork(Branch::Pair { u: 0, v: 1 }, [enumeration, flow]);
    Tree::fork(Branch::Sizes { starts: vec![2, 3] }, [one, two, sdp])
}

#[test]
fn the_sample_with_every_rule_needs_each_of_them() {
    let graph = complete(6);
    let claim = true_claim(&graph, Objective::Expansion);
    let certificate = |steps| every_rule(steps).certificate(&graph, &claim);
    let sample = include_bytes!("../../../tests/fixtures/version-1-every-rule.cert");
    assert_eq!(check(&graph, &sample[..]).unwrap(), claim);
    assert_eq!(certificate(every_step()), *sample);
    for index in 0..6 {
        let mut steps = every_step();
        steps[index] = Step::MinCut { weight: 0 };
        assert_rejected(&graph, &certificate(steps), "nothing on the path");

        // A stronger floor would close the leaf as well, so only its confirmation can fail. Flows
        // and enumerations state no floor: the checker works theirs out.
        let mut steps = every_step();
        match &mut steps[index] {
            Step::MinCut { weight } => *weight = 999,
            Step::Routing { scale, .. } | Step::Paths { scale, .. } => *scale = 1,
            Step::Sdp(step) => step.diagonal[0] += 999,
            _ => continue,
        }
        let rule = format!("({})", steps[index].name());
        assert_rejected(&graph, &certificate(steps), &rule);
    }
}

/// For each rule of version 2: a proof that needs it, with its graph and its file.
fn samples_of_version_2() -> [(Graph, Tree, String); 6] {
    let (square, mut trees, floor) = trees::sample();
    trees.rounds[0].floors.push(floor);
    let packing = Branch::Packing { groups: vec![vec![(0, 1)]], multiplicity: 7 };
    let path = |weight| Graph::weighted(3, [(0, 1, weight), (1, 2, weight)]).unwrap();
    [
        ("dominance", cycle(6), symmetry::right_turn(symmetry::dominated(symmetry::ROTATION))),
        ("reflection", cycle(6), symmetry::low_inside(symmetry::unstable(symmetry::MIRROR))),
        ("coefficients", path(1), symmetry::with_inequality(vec![0, 3, 3, 3, 4])),
        ("trees", square, Tree::leaf(Step::Trees(trees))),
        ("sparse", cycle(6), Tree::leaf(Step::Sparse(sparse::spectral(999, 167)))),
        ("packing", path(7), Tree::fork(packing, [Tree::leaf(Step::Enumerate), Tree::default()])),
    ]
    .map(|(name, graph, tree)| {
        (
            graph,
            tree,
            format!("{}/tests/fixtures/version-2-{name}.cert", env!("CARGO_MANIFEST_DIR")),
        )
    })
}

#[test]
fn each_rule_of_version_2_is_still_read_and_written() {
    for (graph, tree, file) in samples_of_version_2() {
        let (sample, claim) =
            (std::fs::read(&file).unwrap(), true_claim(&graph, Objective::Expansion));
        assert_eq!(check(&graph, &sample[..]).unwrap(), claim, "{file}");
        assert_eq!((tree.version(), tree.certificate(&graph, &claim)), (2, sample), "{file}");
    }
}

#[test]
#[ignore = "writes the samples that are missing"]
fn write_samples() {
    for (graph, tree, file) in samples_of_version_2() {
        let certificate = tree.certificate(&graph, &true_claim(&graph, Objective::Expansion));
        if !std::fs::exists(&file).unwrap() {
            std::fs::write(file, certificate).unwrap();
        }
    }
}
