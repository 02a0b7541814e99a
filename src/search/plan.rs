//! The methods: ways to put a task as a sequence of races.

use serde::{Deserialize, Serialize};

use super::{crew::Shop, race::Race};
use crate::{
    certificate::ProofLog,
    graph::Ratio,
    options::Method,
    outcome::Outcome,
    problem::{Goal, Halt, Incumbent, Instance, Node, Sizes},
};

/// What a plan needs done between two quotas, when no thread is working.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Turn {
    Continue,
    Done,
}

/// A method's state, from the root with its first heuristics and quick bounds onwards.
#[derive(Serialize, Deserialize)]
pub(super) enum Plan {
    /// One race for all sizes.
    Auto { root: u64, race: Race },
}

impl Plan {
    pub fn new(_method: Method, shop: &Shop<'_>, root: Node) -> Self {
        Self::Auto { root: root.id, race: Race::new(shop, root, None) }
    }

    /// One quota of work.
    pub fn advance(&mut self, shop: &Shop<'_>) -> Result<(), Halt> {
        match self {
            Self::Auto { race, .. } => race.advance(shop),
        }
    }

    /// Called before every quota and after the last.
    pub fn turn(&mut self, _instance: &Instance, _incumbent: &mut Incumbent) -> Turn {
        match self {
            Self::Auto { race, .. } if race.is_done() => Turn::Done,
            Self::Auto { .. } => Turn::Continue,
        }
    }

    /// A lower bound on every cut that has not been offered.
    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        match self {
            Self::Auto { race, .. } => race.lower(goal),
        }
    }

    /// Completes the log's tree for [`Self::lower`], and returns its root.
    pub fn commit(&mut self, goal: &Goal, log: &ProofLog) -> u64 {
        match self {
            Self::Auto { root, race } => {
                race.commit(goal, log);
                *root
            }
        }
    }

    pub fn nodes(&self) -> u64 {
        match self {
            Self::Auto { race, .. } => race.nodes(),
        }
    }

    pub fn phase(&self) -> &'static str {
        match self {
            Self::Auto { race, .. } => race.phase(),
        }
    }

    /// The live sizes, and the number of open nodes.
    pub fn open(&self, instance: &Instance) -> (Sizes, u64) {
        match self {
            Self::Auto { race, .. } => race.open(instance),
        }
    }

    /// The race in progress.
    pub fn race(&mut self) -> Option<&mut Race> {
        match self {
            Self::Auto { race, .. } => Some(race),
        }
    }

    /// Adds the method's own figures.
    pub fn report(&self, _outcome: &mut Outcome) {}
}
