//! What the search asks of a bound. docs/architecture.md says how to add one.

mod warm;
mod workspace;

use futures_util::future::LocalBoxFuture;
pub(crate) use warm::{Neighbourhood, WarmStart};
pub(crate) use workspace::Workspace;

use crate::{
    backend::Engine,
    certificate::Branch,
    options::Relaxation,
    problem::{Context, Halt, Instance, Node, Partition},
    symmetry::LazySymmetry,
    work::Work,
};

/// A way to prove floors and to choose branchings. It grows one tree of a race.
pub(crate) trait Bound: Sync {
    /// One lower-case word for progress reports.
    fn phase(&self) -> &'static str;

    /// Raises the tree's root by what is cheap beside the bound's own work.
    fn quick_bound(&self, _context: &Context<'_>, _root: &mut Node) -> Result<(), Halt> {
        Ok(())
    }

    /// Takes up a node with at least two classes, whose partition this is.
    fn begin(
        &self,
        instance: &Instance,
        node: &Node,
        partition: Partition,
        warm: Option<WarmStart>,
    ) -> Box<dyn NodeBound>;

    /// Work that even an easy graph takes, and which rivals may therefore spend first.
    fn entry_cost(&self, _instance: &Instance) -> Work {
        Work::ZERO
    }

    /// The work of the next turn, for a tree that has had `spent`.
    fn quota(&self, instance: &Instance, spent: Work) -> Work;

    /// A projection of the work left in an open tree, in the unit of [`Work`]. It is positive.
    fn remaining_work(&self, instance: &Instance, tree: &TreeStatistics) -> f64;

    /// Whether it works in rounds of a back end, which a GPU takes from many nodes at once.
    fn runs_rounds(&self) -> bool {
        false
    }

    /// Whether it branches on pairs and sizes alone, so that its tree may break the graph's symmetry.
    fn breaks_symmetry(&self) -> bool {
        false
    }

    /// The name by which cluster workers know it, if its nodes are worth sending to them: if
    /// confirming a subtree is much less work than finding it.
    fn exported_as(&self) -> Option<Relaxation> {
        None
    }
}

/// A bound's work on one node, which can rest between any two steps.
pub(crate) trait NodeBound: Send {
    /// One step, of at most a few tenths of a second. Floors enter through [`Context::prove`].
    /// It is a future so that a thread can take up other nodes while a GPU runs this one's rounds.
    fn advance<'a>(&'a mut self, node: &'a mut Node, resources: Resources<'a>) -> Advancing<'a>;

    /// How the whole tree will fare, if this node knows better than [`Bound::remaining_work`].
    fn projection(&self) -> Option<Projection> {
        None
    }

    /// What a checkpoint or a cluster worker keeps of the steps so far.
    fn warm_start(&self) -> Option<WarmStart> {
        None
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Projection {
    /// The work left, in the unit of [`Work`].
    pub work: f64,
    /// Whether that work goes to the lower bound, and not to closing the tree.
    pub is_raising: bool,
}

/// What a step works with.
pub(crate) struct Resources<'a> {
    pub context: Context<'a>,
    pub engine: &'a Engine,
    pub symmetry: &'a LazySymmetry,
    pub workspace: &'a mut Workspace,
    /// Whether it may look for better cuts.
    pub heuristics: bool,
    /// False in tests that want a bound to branch at once.
    pub tightening: bool,
    /// The step adds its effort here.
    pub work: &'a mut Work,
}

pub(crate) type Advancing<'a> = LocalBoxFuture<'a, Result<Advance, Halt>>;

/// What a step did to its node.
pub(crate) enum Advance {
    Open,
    Closed,
    /// The children's starts, if any, are in the branch's order; `first` is the likeliest child.
    Branch {
        branch: Branch,
        starts: Vec<WarmStart>,
        first: usize,
    },
}

/// How far a tree has come. A node's share is its part of the tree, if siblings were equally large.
pub(crate) struct TreeStatistics {
    pub spent: Work,
    pub nodes: u64,
    /// The sum of the closed leaves' shares.
    pub closed: f64,
    /// The least share of an open node.
    pub least_share: f64,
}

impl TreeStatistics {
    /// The work left if the work so far had closed this share (Knuth's estimate).
    pub fn extrapolate(&self, closed: f64) -> f64 {
        let closed = closed.max(1e-30);
        self.spent.to_f64() * (1.0 - closed).max(1e-3) / closed
    }
}
