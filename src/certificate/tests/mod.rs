//! Certificates made by hand and by the search, intact and damaged.

mod log;
mod rejections;
mod routing;
mod rules;
mod samples;
mod sparse;
mod symmetry;
mod trees;

use super::{Branch, Claim, ProofLog, Rejection, Step, Subject, check};
use crate::graph::{Graph, Objective, Ratio, testing};

type Random = rand_xoshiro::Xoshiro256PlusPlus;

const OBJECTIVES: [Objective; 3] =
    [Objective::Expansion, Objective::Conductance, Objective::Sparsest];

/// A proof as plain data.
#[derive(Clone, Debug, Default)]
struct Tree {
    steps: Vec<Step>,
    branch: Option<(Branch, Vec<Tree>)>,
}

impl Tree {
    fn leaf(step: Step) -> Self {
        Self { steps: vec![step], branch: None }
    }

    fn fork(branch: Branch, children: impl Into<Vec<Self>>) -> Self {
        Self { steps: Vec::new(), branch: Some((branch, children.into())) }
    }

    fn write(&self, out: &mut Vec<u8>) {
        self.steps.iter().for_each(|step| super::encode::step(out, step));
        match &self.branch {
            None => out.push(super::proof::tag::LEAF),
            Some((branch, children)) => {
                super::encode::branch(out, branch);
                children.iter().for_each(|child| child.write(out));
            }
        }
    }

    fn certificate(&self, graph: &Graph, claim: &Claim) -> Vec<u8> {
        let mut tree = Vec::new();
        self.write(&mut tree);
        sealed_as(self.version(), graph, claim, &tree)
    }

    /// The first version that has all its rules.
    fn version(&self) -> u8 {
        let mut record = Vec::new();
        let steps = self.steps.iter().map(|step| {
            record.clear();
            super::encode::step(&mut record, step);
            super::proof::tag::version(record[0])
        });
        let children = self.branch.iter().flat_map(|(_, children)| children).map(Self::version);
        let weighted = matches!(self.branch, Some((Branch::Packing { multiplicity, .. }, _)) if multiplicity != 1);
        steps.chain(children).chain(weighted.then_some(2)).max().unwrap_or(1)
    }

    fn proves(&self, graph: &Graph, claim: &Claim) -> bool {
        check(graph, &self.certificate(graph, claim)[..]).is_ok()
    }
}

/// A certificate around the bytes of a tree.
fn sealed(graph: &Graph, claim: &Claim, tree: &[u8]) -> Vec<u8> {
    sealed_as(1, graph, claim, tree)
}

fn sealed_as(version: u8, graph: &Graph, claim: &Claim, tree: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    super::encode::certificate(
        graph,
        claim,
        super::encode::Body::Tree { version },
        &mut bytes,
        |out| out.write_all(tree),
    )
    .unwrap();
    bytes
}

/// The exact value, by enumeration.
fn true_claim(graph: &Graph, objective: Objective) -> Claim {
    let (value, side) = testing::optimum(graph, objective);
    let witness = (0..side.len() as u32).filter(|&v| side[v as usize]).collect();
    Claim {
        subject: Subject::Ratio(objective),
        lower: value,
        upper: value,
        witness,
        max_size: None,
        exponent: 0,
    }
}

/// `lower` with vertex 0 as the witness, whose value leaves room for false claims.
fn claim_of(graph: &Graph, objective: Objective, lower: Ratio) -> Claim {
    let side = testing::side_of(graph.vertex_count(), &[0]);
    let upper = testing::ratio_of(graph, objective, &side).unwrap();
    Claim {
        subject: Subject::Ratio(objective),
        lower,
        upper,
        witness: vec![0],
        max_size: None,
        exponent: 0,
    }
}

/// Just above `value`: closer than any other cut of these graphs.
fn above(value: Ratio) -> Ratio {
    Ratio::new(value.numerator() * 4096 + 1, value.denominator() * 4096)
}

fn cycle(n: usize) -> Graph {
    Graph::new(n, (0..n).map(|v| (v, (v + 1) % n))).unwrap()
}

fn complete(n: usize) -> Graph {
    Graph::new(n, (0..n).flat_map(|u| (0..u).map(move |v| (u, v)))).unwrap()
}

#[track_caller]
fn assert_rejected(graph: &Graph, certificate: &[u8], cause: &str) {
    match check(graph, certificate) {
        Err(Rejection::Invalid(reason)) => assert!(reason.contains(cause), "{reason}"),
        other => panic!("expected {cause:?}, got {other:?}"),
    }
}
