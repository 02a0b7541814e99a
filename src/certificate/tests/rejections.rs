//! One fault at a time in a valid proof, and input built to do harm.

use std::io::{self, Read};

use super::{rules::spectral_step, *};
use crate::certificate::{Inequality, SdpStep, proof::tag};

/// A proof that the 8-cycle has expansion 1/2, in which every part is needed.
fn sample() -> (Graph, Claim, Tree) {
    let graph = cycle(8);
    let halves = [
        Tree::leaf(Step::Enumerate),
        Tree::leaf(Step::Flow { anchor: 0, scale: 1, slopes: vec![0] }),
    ];
    let large = Tree::fork(Branch::Pair { u: 0, v: 4 }, halves);
    let tree = Tree::fork(
        Branch::Sizes { starts: vec![4] },
        [Tree::leaf(Step::MinCut { weight: 2 }), large],
    );
    let claim = true_claim(&graph, Objective::Expansion);
    assert!(tree.proves(&graph, &claim));
    (graph, claim, tree)
}

/// Changes the step that proves the expansion of the complete graph on 6 vertices.
#[track_caller]
fn assert_sdp_rejected(change: impl FnOnce(&mut SdpStep), cause: &str) {
    let (graph, mut step) = (complete(6), spectral_step(6));
    change(&mut step);
    let claim = true_claim(&graph, Objective::Expansion);
    assert_rejected(&graph, &Tree::leaf(Step::Sdp(step)).certificate(&graph, &claim), cause);
}

#[test]
fn a_raised_claim() {
    let (graph, claim, tree) = sample();
    let lower = Ratio::new(501, 1000);
    assert_rejected(
        &graph,
        &tree.certificate(&graph, &Claim { lower, ..claim }),
        "exceeds the upper",
    );
    let raised = tree.certificate(&graph, &claim_of(&graph, Objective::Expansion, lower));
    assert_rejected(&graph, &raised, "excludes a cut of size 4 and weight 2");
}

#[test]
fn a_dropped_leaf() {
    let (graph, claim, mut tree) = sample();
    let children = &mut tree.branch.as_mut().unwrap().1[1].branch.as_mut().unwrap().1;
    children.pop();
    assert_rejected(&graph, &tree.certificate(&graph, &claim), "the tree lacks this node");
    tree.branch.as_mut().unwrap().1[1].branch.as_mut().unwrap().1.push(Tree::default());
    assert_rejected(&graph, &tree.certificate(&graph, &claim), "node 5 (depth 2");
}

#[test]
fn a_dropped_size() {
    let (graph, claim, _) = sample();
    for size in 1..=4 {
        let closed = Tree::leaf(Step::Enumerate);
        let branch = Branch::Sizes { starts: vec![size, size + 1] };
        let tree = Tree::fork(branch, [closed.clone(), Tree::default(), closed]);
        assert_rejected(
            &graph,
            &tree.certificate(&graph, &claim),
            &format!("a cut of size {size}"),
        );
    }
}

#[test]
fn faulty_inequalities() {
    let with = |terms: &[u16], lambda| {
        let inequality = Inequality { terms: terms.to_vec(), lambda };
        |step: &mut SdpStep| step.inequalities.push(inequality)
    };
    assert_sdp_rejected(with(&[0, 2, 4], -1), "negative multiplier");
    assert_sdp_rejected(with(&[0, 2, 4, 6], 0), "even width");
    assert_sdp_rejected(with(&[], 1), "even width");
    assert_sdp_rejected(with(&[0, 1, 4], 0), "distinct rows");
    assert_sdp_rejected(with(&[0, 2, 12], 0), "distinct rows");
    assert_sdp_rejected(with(&[0, 2, 4], 1), "not shown positive semidefinite");
    assert_sdp_rejected(|step| step.diagonal.push(0), "has order 6");
}

#[test]
fn a_wrong_witness() {
    let (graph, claim, tree) = sample();
    let cases: [(&[u32], _); 5] = [
        (&[0, 1, 2], "has the value 2/3, not 1/2"),
        (&[], "side empty"),
        (&[0, 1, 2, 3, 4, 5, 6, 7], "side empty"),
        (&[0, 1, 2, 2], "not a set"),
        (&[5, 6, 7, 8], "not a set"),
    ];
    for (witness, cause) in cases {
        let claim = Claim { witness: witness.to_vec(), ..claim.clone() };
        assert_rejected(&graph, &tree.certificate(&graph, &claim), cause);
    }
    for (size, cause) in [(3, "size 4, not 3"), (0, "no cut has"), (u64::MAX, "no cut has")] {
        let claim =
            Claim { subject: Subject::Bisection { size }, upper: 2.into(), ..claim.clone() };
        assert_rejected(&graph, &tree.certificate(&graph, &claim), cause);
    }
}

#[test]
fn another_graph() {
    let (graph, claim, tree) = sample();
    let certificate = tree.certificate(&graph, &claim);
    let path = Graph::weighted(8, graph.edges().filter(|edge| edge.1 != 6 || edge.0 != 5)).unwrap();
    assert_rejected(&path, &certificate, "8 edges, and this one has 8 and 7");
    // Nor does the proof hold with the other graph's hash put in.
    assert_rejected(&path, &tree.certificate(&path, &claim), "has a cut of weight 1");
    let heavier = Graph::weighted(8, graph.edges().map(|(u, v, _)| (u, v, 2))).unwrap();
    assert_rejected(&heavier, &certificate, "weights or vertex order differ");
    let negative = graph.negated();
    assert_rejected(&negative, &tree.certificate(&negative, &claim), "negative weight");
}

#[test]
fn a_packing_beyond_the_edges_weights() {
    let (graph, claim, _) = sample();
    for groups in [vec![vec![(0, 1)], vec![(1, 0)]], vec![vec![(0, 2)], vec![(3, 3)]]] {
        let packing = Branch::Packing { groups, multiplicity: 1 };
        let tree = Tree::fork(packing, vec![Tree::leaf(Step::Enumerate); 3]);
        assert_rejected(&graph, &tree.certificate(&graph, &claim), "more often than its weight");
    }
}

#[test]
fn a_packing_with_too_high_or_too_low_a_multiplicity() {
    let graph = Graph::weighted(3, [(0, 1, 7), (1, 2, 7)]).unwrap();
    let claim = true_claim(&graph, Objective::Expansion);
    let tree = |groups: usize, multiplicity| {
        let packing = Branch::Packing { groups: vec![vec![(0, 1)]; groups], multiplicity };
        let mut children = vec![Tree::leaf(Step::Enumerate); groups];
        children.push(Tree::default());
        Tree::fork(packing, children).certificate(&graph, &claim)
    };
    assert!(check(&graph, &tree(1, 7)[..]).is_ok());
    let uneven = Graph::weighted(3, [(0, 1, 7), (1, 2, 9)]).unwrap();
    let packing = Branch::Packing { groups: vec![vec![(0, 1)]], multiplicity: 4 };
    let short = Tree::fork(packing, [Tree::leaf(Step::Enumerate), Tree::default()]);
    let bytes = short.certificate(&uneven, &true_claim(&uneven, Objective::Expansion));
    assert_rejected(&uneven, &bytes, "nothing on the path");
    assert_rejected(&graph, &tree(2, 4), "more often than its weight");
    assert_rejected(&graph, &tree(1, 0), "multiplicity is not positive");
    assert_rejected(&graph, &tree(1, -7), "multiplicity is not positive");
}

#[test]
fn a_truncated_extended_or_damaged_file() {
    let (graph, claim, tree) = sample();
    let bytes = tree.certificate(&graph, &claim);
    for at in 0..bytes.len() {
        assert_rejected(&graph, &bytes[..at], "truncated");
        for bit in 0..8 {
            let mut damaged = bytes.clone();
            damaged[at] ^= 1 << bit;
            assert_rejected(&graph, &damaged, "");
        }
    }
    assert_rejected(&graph, &[&bytes[..], &[0]].concat(), "more follows");
}

#[test]
fn an_unknown_version_or_rule() {
    let (graph, claim, tree) = sample();
    let mut bytes = tree.certificate(&graph, &claim);
    bytes[8] = 3;
    assert_rejected(&graph, &bytes, "format version 3");
    assert_rejected(
        &graph,
        &sealed(&graph, &claim, &[0x7e, tag::LEAF]),
        "the rule 0x7e is unknown",
    );
}

#[test]
fn numbers_built_to_overflow() {
    assert_sdp_rejected(|step| step.scale_bits = 125, "overflows");
    assert_sdp_rejected(|step| step.unit_bits = u32::MAX, "overflows");
    assert_sdp_rejected(|step| step.unit_bits = 124, "overflows");
    assert_sdp_rejected(|step| step.beta = i128::MIN, "overflows");
    assert_sdp_rejected(|step| step.sign_row = Some(i64::MIN), "overflows");
    assert_sdp_rejected(|step| step.diagonal.fill(i64::MAX), "not shown positive semidefinite");

    let (graph, claim, _) = sample();
    for (scale, slope) in [(i64::MAX, 0), (1 << 59, 0), (1, i64::MIN), (1, 1 << 59)] {
        let tree = Tree::leaf(Step::Flow { anchor: 0, scale, slopes: vec![slope] });
        assert_rejected(&graph, &tree.certificate(&graph, &claim), "overflows");
    }
    let endless_number = [&[tag::MIN_CUT][..], &[0xFF; 40]].concat();
    assert_rejected(&graph, &sealed(&graph, &claim, &endless_number), "overflows");

    // The largest numbers that the flow rule allows are no trouble.
    let slopes = vec![1 << 58, -(1 << 58), 0];
    let flow = Tree::leaf(Step::Flow { anchor: 0, scale: 1 << 58, slopes });
    let tree = Tree::fork(Branch::Pair { u: 0, v: 4 }, [Tree::leaf(Step::Enumerate), flow]);
    assert!(tree.proves(&graph, &claim));
}

#[test]
fn requests_for_too_much_memory_or_time() {
    let (graph, claim, _) = sample();
    let heads: [&[u8]; 5] = [
        &[tag::SIZES],
        &[tag::PACKING],
        &[tag::PACKING, 1],
        &[tag::FLOW, 0, 2],
        &[tag::SDP, 0, 0, 0, 0],
    ];
    for head in heads {
        let mut tree = head.to_vec();
        crate::certificate::fingerprint::unsigned(&mut tree, 1u64 << 40);
        assert_rejected(&graph, &sealed(&graph, &claim, &tree), "past the limit");
    }
    let bottomless = [tag::PAIR, 0, 1].repeat(1 << 20);
    assert_rejected(&graph, &sealed(&graph, &claim, &bottomless), "the path needs more than");

    let graph = cycle(Step::ENUMERABLE + 1);
    let claim = claim_of(&graph, Objective::Expansion, Ratio::new(1, 100));
    assert_rejected(&graph, &Tree::leaf(Step::Enumerate).certificate(&graph, &claim), "too many");
}

#[test]
fn a_failure_to_read_is_no_verdict() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk is gone"))
        }
    }
    let (graph, claim, tree) = sample();
    let bytes = tree.certificate(&graph, &claim);
    assert!(matches!(check(&graph, bytes[..60].chain(Broken)), Err(Rejection::Io(_))));
}
