//! The methods: ways to put a task as a sequence of races.

use serde::{Deserialize, Serialize};

use super::{
    environment::Environment,
    paper::{Dinkelbach, Split},
    race::Race,
};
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
    Auto {
        root: u64,
        race: Race,
    },
    Split(Split),
    Dinkelbach(Dinkelbach),
}

impl Plan {
    pub fn new(method: Method, env: &Environment<'_>, root: Node) -> Self {
        match method {
            Method::Auto => Self::Auto { root: root.id, race: Race::new(env, root) },
            Method::Split => Self::Split(Split::new(env, root)),
            Method::Dinkelbach => Self::Dinkelbach(Dinkelbach::new(env, root)),
        }
    }

    /// One quota of work.
    pub fn advance(&mut self, env: &Environment<'_>) -> Result<(), Halt> {
        match self {
            Self::Auto { race, .. } => race.advance_divided(env),
            Self::Split(split) => split.advance(env),
            Self::Dinkelbach(dinkelbach) => dinkelbach.advance(env),
        }
    }

    /// Called before every quota and after the last.
    pub fn turn(&mut self, instance: &Instance, incumbent: &mut Incumbent) -> Turn {
        match self {
            Self::Auto { race, .. } if race.is_done() => Turn::Done,
            Self::Split(split) if split.is_done() => Turn::Done,
            Self::Auto { .. } | Self::Split(_) => Turn::Continue,
            Self::Dinkelbach(dinkelbach) => dinkelbach.turn(instance, incumbent),
        }
    }

    /// A lower bound on every cut that has not been offered.
    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        match self {
            Self::Auto { race, .. } => race.lower(goal),
            Self::Split(split) => split.lower(goal),
            Self::Dinkelbach(dinkelbach) => dinkelbach.lower(goal),
        }
    }

    /// Completes the log's tree for [`Self::lower`], and returns its root.
    pub fn commit(&mut self, goal: &Goal, log: &ProofLog) -> u64 {
        match self {
            Self::Auto { root, race } => {
                race.commit(goal, log);
                *root
            }
            Self::Split(split) => split.commit(goal, log),
            Self::Dinkelbach(dinkelbach) => dinkelbach.commit(goal, log),
        }
    }

    pub fn nodes(&self) -> u64 {
        match self {
            Self::Auto { race, .. } => race.nodes(),
            Self::Split(split) => split.report().map_or(0, |report| report.nodes),
            Self::Dinkelbach(dinkelbach) => dinkelbach.nodes(),
        }
    }

    pub fn phase(&self) -> &'static str {
        match self {
            Self::Auto { race, .. } => race.phase(),
            Self::Split(split) => split.phase(),
            Self::Dinkelbach(dinkelbach) => {
                dinkelbach.race.as_ref().map_or("heuristics", Race::phase)
            }
        }
    }

    /// The live sizes, and the number of open nodes.
    pub fn open(&self, instance: &Instance) -> (Sizes, u64) {
        match self {
            Self::Auto { race, .. } => race.open(instance),
            Self::Split(split) => split.open(instance),
            Self::Dinkelbach(dinkelbach) => match &dinkelbach.race {
                Some(race) => race.open(instance),
                None => (dinkelbach.root.live.clone(), 1),
            },
        }
    }

    /// The race in progress.
    pub fn race(&mut self) -> Option<&mut Race> {
        match self {
            Self::Auto { race, .. } => Some(race),
            Self::Split(split) => split.race.as_mut(),
            Self::Dinkelbach(dinkelbach) => dinkelbach.race.as_mut(),
        }
    }

    /// Adds the method's own figures.
    pub fn report(&self, outcome: &mut Outcome) {
        match self {
            Self::Auto { .. } => {}
            Self::Split(split) => outcome.split = split.report(),
            Self::Dinkelbach(dinkelbach) => outcome.dinkelbach.clone_from(&dinkelbach.steps),
        }
    }
}
