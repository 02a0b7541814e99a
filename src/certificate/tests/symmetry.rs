//! The rules of dominance and reflection, and inequalities with integer coefficients.

use super::*;
use crate::certificate::{Inequality, SdpStep};

fn enumerated() -> Tree {
    Tree::leaf(Step::Enumerate)
}

fn pair(u: u32, v: u32, same: Tree, opposite: Tree) -> Tree {
    Tree::fork(Branch::Pair { u, v }, [same, opposite])
}

pub(super) fn dominated(images: [u32; 6]) -> Tree {
    Tree::leaf(Step::Dominance { images: images.into() })
}

pub(super) fn unstable(images: [u32; 6]) -> Tree {
    Tree::leaf(Step::Reflection { images: images.into() })
}

pub(super) const ROTATION: [u32; 6] = [1, 2, 3, 4, 5, 0];
/// On a cycle, 0, 5 and 4 are high.
pub(super) const MIRROR: [u32; 6] = [1, 0, 5, 4, 3, 2];

/// The left child has 1 and 2 on one side. In the right, `leaf` has 2 and 3 on one side.
pub(super) fn right_turn(leaf: Tree) -> Tree {
    pair(1, 2, enumerated(), pair(2, 3, leaf, enumerated()))
}

/// `leaf` has 5 opposite to 0, and 2 beside it.
pub(super) fn low_inside(leaf: Tree) -> Tree {
    pair(0, 5, enumerated(), pair(0, 2, leaf, enumerated()))
}

#[track_caller]
fn assert_refused(graph: &Graph, tree: &Tree, cause: &str) {
    let claim = true_claim(graph, Objective::Expansion);
    assert_rejected(graph, &tree.certificate(graph, &claim), cause);
}

fn accepts(graph: &Graph, tree: &Tree) -> bool {
    tree.proves(graph, &true_claim(graph, Objective::Expansion))
}

fn heavy_cycle() -> Graph {
    Graph::weighted(6, (0..6).map(|v| (v, (v + 1) % 6, 1 + i64::from(v == 2)))).unwrap()
}

#[test]
fn both_rules_close_what_they_should() {
    let graph = cycle(6);
    assert!(accepts(&graph, &right_turn(dominated(ROTATION))));
    assert!(accepts(&graph, &low_inside(unstable(MIRROR))));
    // With its vertices in descending order, a pair has its opposite child on the left.
    assert!(accepts(
        &graph,
        &pair(2, 1, pair(2, 3, enumerated(), dominated(ROTATION)), enumerated())
    ));
    let sizes = |tree: Tree| Tree::fork(Branch::Sizes { starts: vec![3] }, [tree.clone(), tree]);
    assert!(accepts(
        &graph,
        &sizes(pair(1, 2, enumerated(), sizes(pair(2, 3, dominated(ROTATION), enumerated()))))
    ));
}

#[test]
fn a_permutation_that_is_no_automorphism() {
    let graph = cycle(6);
    assert_refused(&graph, &right_turn(dominated([0, 2, 3, 1, 4, 5])), "is no edge");
    assert_refused(&graph, &right_turn(dominated([1, 2, 3, 2, 1, 2])), "no permutation");
    assert_refused(
        &graph,
        &right_turn(Tree::leaf(Step::Dominance { images: vec![1, 2, 3] })),
        "no permutation",
    );
    assert_refused(&graph, &right_turn(dominated([1, 2, 3, 4, 5, 6])), "no vertex 6");
    assert_refused(&graph, &low_inside(unstable([0, 1, 5, 3, 4, 2])), "is no edge");
}

#[test]
fn a_permutation_that_changes_a_weight() {
    assert_refused(&heavy_cycle(), &right_turn(dominated(ROTATION)), "weight of the edge");
    assert_refused(&heavy_cycle(), &low_inside(unstable(MIRROR)), "weight of the edge");
    let (graph, tree) = (heavy_cycle(), right_turn(dominated([2, 3, 4, 5, 0, 1])));
    let certificate = tree.certificate(&graph, &true_claim(&graph, Objective::Conductance));
    assert_rejected(&graph, &certificate, "weight of vertex 0");
}

#[test]
fn a_dominance_that_points_to_the_right() {
    let graph = cycle(6);
    let mirrored = pair(1, 2, pair(2, 3, enumerated(), dominated(ROTATION)), enumerated());
    assert_refused(&graph, &mirrored, "further left");
    assert_refused(
        &graph,
        &pair(2, 1, enumerated(), pair(2, 3, dominated(ROTATION), enumerated())),
        "further left",
    );
    assert_refused(&graph, &right_turn(dominated([0, 1, 2, 3, 4, 5])), "further left");
    assert_refused(&graph, &dominated(ROTATION), "further left");
    // The image of the left turn above is not implied.
    assert_refused(
        &graph,
        &pair(4, 5, right_turn(dominated(ROTATION)), enumerated()),
        "further left",
    );
}

#[test]
fn a_dominance_below_a_packing() {
    let packing = |tree| {
        Tree::fork(
            Branch::Packing { groups: vec![vec![(4, 5)]], multiplicity: 1 },
            [tree, enumerated()],
        )
    };
    assert_refused(&cycle(6), &packing(right_turn(dominated(ROTATION))), "further left");
    // Below the right turn it does no harm.
    assert!(accepts(&cycle(6), &right_turn(packing(dominated(ROTATION)))));
}

#[test]
fn the_two_rules_on_one_path() {
    let graph = cycle(6);
    assert_refused(
        &graph,
        &pair(0, 3, enumerated(), right_turn(dominated(ROTATION))),
        "is for reflections",
    );
    assert_refused(
        &graph,
        &pair(3, 4, enumerated(), low_inside(unstable(MIRROR))),
        "not for reflections",
    );
}

#[test]
fn a_reflection_that_is_none_or_faces_the_other_way() {
    let graph = cycle(6);
    assert_refused(&graph, &low_inside(unstable(ROTATION)), "does not swap pairs");
    assert_refused(&graph, &low_inside(unstable([3, 4, 5, 0, 1, 2])), "both be high");
    assert_refused(&graph, &low_inside(unstable([0, 1, 2, 3, 4, 5])), "unstable");
    let high_inside = pair(0, 2, enumerated(), pair(0, 5, unstable(MIRROR), enumerated()));
    assert_refused(&graph, &high_inside, "unstable");
    assert_refused(&complete(6), &low_inside(unstable([0, 3, 5, 1, 4, 2])), "fall apart");
}

/// For the path of 3 vertices. Without the inequality, the matrix has the least eigenvalue 92.
pub(super) fn with_inequality(terms: Vec<u16>) -> Tree {
    Tree::leaf(Step::Sdp(SdpStep {
        scale_bits: 8,
        unit_bits: 0,
        beta: 64,
        sign_row: None,
        diagonal: vec![100; 3],
        inequalities: vec![Inequality { terms, lambda: 1 }],
    }))
}

#[test]
fn an_inequality_may_repeat_a_term_but_not_cancel_one() {
    let graph = Graph::new(3, [(0, 1), (1, 2)]).unwrap();
    assert!(accepts(&graph, &with_inequality(vec![0, 3, 3, 3, 4])));
    assert_refused(
        &graph,
        &with_inequality([&[0][..], &[2; 21], &[4]].concat()),
        "not shown positive",
    );
    assert_refused(&graph, &with_inequality(vec![0, 2, 3, 3, 4]), "distinct rows");
    assert_refused(&graph, &with_inequality(vec![0, 3, 3, 4]), "even width");
}
