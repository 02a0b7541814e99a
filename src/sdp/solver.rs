//! What the tree asks of a relaxation solver.

use futures_util::future::LocalBoxFuture;

use super::{Dual, Multipliers, Problem, WarmStart, admm::Admm, bundle::Bundle, lowrank::Lowrank};
use crate::{
    backend::{Block, Engine, Round, cpu},
    options::Relaxation,
    problem::{Context, Instance, Random},
    symmetry::Symmetry,
    work::Work,
};

/// The size to exclude, and the weight that its bound must pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aim {
    pub size: i64,
    pub budget: f64,
}

/// What a solver works with.
pub(crate) struct Tools<'a> {
    /// A round that takes long asks it between its parts.
    pub context: &'a Context<'a>,
    pub engine: &'a Engine,
    pub scratch: &'a mut cpu::Scratch,
    pub random: &'a mut Random,
    /// Solvers add their effort here.
    pub work: &'a mut Work,
}

impl Tools<'_> {
    pub async fn run(&mut self, round: Round<'_>) {
        self.engine.run(round, self.scratch).await;
    }
}

/// When branching is a better buy than more rounds on a size.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    /// The rounds that a size may still be projected to need, at the root and below it.
    pub at_root: f64,
    pub below: f64,
    /// Below the root, the rounds before the first projection. At least 5.
    pub least_rounds: usize,
}

/// A way to find multipliers for one problem.
pub(crate) trait Solver: Send {
    /// Improves the multipliers for a short while, and estimates the bound that they give at the
    /// aim's size, which may differ from the last round's.
    fn round<'a>(
        &'a mut self,
        problem: &'a Problem,
        aim: Aim,
        tools: &'a mut Tools<'_>,
    ) -> LocalBoxFuture<'a, f64>;

    /// The multipliers of the last round.
    fn multipliers(&self, problem: &Problem, aim: Aim) -> Multipliers;

    /// Whether multipliers whose estimate passes the budget by `slack` stand a chance of verifying.
    fn is_ripe(&self, _problem: &Problem, _slack: f64) -> bool {
        true
    }

    fn patience(&self) -> Patience {
        Patience { at_root: 60.0, below: 15.0, least_rounds: 7 }
    }

    /// Told once, if the graph has a symmetry.
    fn use_symmetry(
        &mut self,
        _instance: &Instance,
        _problem: &Problem,
        _symmetry: &Symmetry,
        _tools: &mut Tools<'_>,
    ) {
    }

    /// Told when an estimate passed the budget but its multipliers did not verify.
    fn fell_short(&mut self, _dual: &Dual, _tools: &mut Tools<'_>) {}

    /// One unit vector a class, for rounding and branching.
    fn vectors(&self) -> &Block;

    fn warm_start(&self) -> WarmStart;
}

pub(super) fn start(relaxation: Relaxation, problem: &Problem, warm: WarmStart) -> Box<dyn Solver> {
    match relaxation {
        Relaxation::Lowrank => Box::new(Lowrank::new(problem, warm)),
        Relaxation::Bundle => Box::new(Bundle::new(problem, warm)),
        Relaxation::Admm => Box::new(Admm::new(problem, warm, 7)),
    }
}
