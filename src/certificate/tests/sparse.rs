//! The sparse semidefinite rule.

use super::*;
use crate::certificate::{SdpStep, SparseStep};

/// `L + beta J - mu I` on 6 vertices, with `mu` and `beta` in thousandths.
pub(super) fn spectral(mu: i64, beta: i128) -> SparseStep {
    let multipliers = SdpStep {
        scale_bits: 20,
        unit_bits: 0,
        beta: (beta << 20) / 1000,
        sign_row: None,
        diagonal: vec![(mu << 20) / 1000; 6],
        inequalities: Vec::new(),
    };
    SparseStep { multipliers, order: vec![3, 0, 5, 1, 4, 2] }
}

/// A claim of 2/3 for the cycle of 6 vertices, whose `lambda_2` is 1.
fn certificate(step: SparseStep) -> Vec<u8> {
    let claim = true_claim(&cycle(6), Objective::Expansion);
    Tree::leaf(Step::Sparse(step)).certificate(&cycle(6), &claim)
}

#[test]
fn the_matrix_must_be_positive_semidefinite() {
    assert!(check(&cycle(6), &certificate(spectral(999, 167))[..]).is_ok());
    // Too high an eigenvalue, and too little to lift the null vector of `L`.
    for step in [spectral(1001, 200), spectral(999, 166)] {
        assert_rejected(&cycle(6), &certificate(step), "not shown positive semidefinite");
    }
}

#[test]
fn a_floor_proves_no_more_than_its_parabola() {
    let claim = claim_of(&cycle(6), Objective::Expansion, above(Ratio::new(2, 3)));
    let tree = Tree::leaf(Step::Sparse(spectral(999, 167)));
    assert_rejected(&cycle(6), &tree.certificate(&cycle(6), &claim), "size 3 and weight 2");
}

#[test]
fn each_fault_is_named() {
    type Fault = fn(&mut SparseStep);
    let faults: [(Fault, &str); 6] = [
        (|step| step.order[0] = 0, "leaves a vertex out"),
        (|step| step.order[0] = 6, "no vertex 6"),
        (|step| _ = step.order.pop(), "not for 6 vertices"),
        (|step| _ = step.multipliers.diagonal.pop(), "not for 6 vertices"),
        (|step| step.multipliers.beta = 0, "beta is not positive"),
        (|step| step.multipliers.unit_bits = 120, "overflows"),
    ];
    for (fault, cause) in faults {
        let mut step = spectral(999, 167);
        fault(&mut step);
        assert_rejected(&cycle(6), &certificate(step), cause);
    }
}
