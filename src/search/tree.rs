//! A branch-and-bound tree between two quotas of work, when all of it is data.

use serde::{Deserialize, Serialize, Serializer};

use super::rivals::Rival;
use crate::{
    bound::{NodeBound, Projection, TreeStatistics, WarmStart},
    graph::Ratio,
    problem::{Goal, Node, Sizes},
    work::Work,
};

/// How far the work on a node has come. It is stored as a warm start alone.
#[derive(Default, Deserialize)]
#[serde(from = "Option<WarmStart>")]
pub(super) enum Start {
    #[default]
    Cold,
    Warm(WarmStart),
    Running(Box<dyn NodeBound>),
}

impl Start {
    pub fn warm(&self) -> Option<WarmStart> {
        match self {
            Self::Cold => None,
            Self::Warm(warm) => Some(warm.clone()),
            Self::Running(bound) => bound.warm_start(),
        }
    }

    pub fn projection(&self) -> Option<Projection> {
        if let Self::Running(bound) = self { bound.projection() } else { None }
    }
}

impl From<Option<WarmStart>> for Start {
    fn from(warm: Option<WarmStart>) -> Self {
        warm.map_or(Self::Cold, Self::Warm)
    }
}

impl Serialize for Start {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.warm().serialize(serializer)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Open {
    pub node: Node,
    /// The node's part of the tree, if all children of a branch were equally large.
    pub share: f64,
    pub start: Start,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Tree {
    pub root: u64,
    pub bound: Rival,
    pub stacks: Vec<Vec<Open>>,
    pub spent: Work,
    /// The sum of the closed leaves' shares.
    pub closed: f64,
    pub nodes: u64,
}

impl Tree {
    pub fn new(node: Node, bound: Rival, warm: Option<WarmStart>) -> Self {
        let root = node.id;
        let stacks = vec![vec![Open { node, share: 1.0, start: warm.into() }]];
        Self { root, bound, stacks, spent: Work::ZERO, closed: 0.0, nodes: 0 }
    }

    pub fn open(&self) -> impl Iterator<Item = &Open> {
        self.stacks.iter().flatten()
    }

    pub fn is_done(&self) -> bool {
        self.open().next().is_none()
    }

    /// What a node in work knows of how the tree will fare.
    pub fn known_projection(&self) -> Option<Projection> {
        self.stacks.iter().filter_map(|stack| stack.last()?.start.projection()).next()
    }

    /// Drops the sizes that are excluded elsewhere. Nodes that lose their last count as leaves.
    pub fn restrict(&mut self, live: &Sizes) {
        for stack in &mut self.stacks {
            stack.iter_mut().for_each(|open| open.node.restrict(live));
            let closed = stack.extract_if(.., |open| open.node.is_closed());
            self.closed += closed.map(|open| open.share).sum::<f64>();
        }
    }

    /// No cut of the tree has a smaller value, unless it is one that has been offered.
    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        self.stacks
            .iter_mut()
            .flatten()
            .map(|open| open.node.settle(goal))
            .fold(goal.ratio, Ratio::min)
    }

    pub fn statistics(&self) -> TreeStatistics {
        let least_share = self.open().map(|open| open.share).fold(1.0, f64::min);
        TreeStatistics { spent: self.spent, nodes: self.nodes, closed: self.closed, least_share }
    }
}
