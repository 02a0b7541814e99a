//! Checks a subtree that another machine made. A certificate's verdict does not rest on this file.

use super::{Checked, floor::Curve, question::Question, read::Reader, require, tree::Walk};
use crate::{
    certificate::{Branch, Merge, Step, Subject},
    graph::{Graph, Ratio},
};

/// The node under which a subtree belongs, as the one who asked for it knows it.
pub(crate) struct Fragment<'a> {
    pub graph: &'a Graph,
    /// `None` asks for the lightest cut under weights with signs; its one size is 0.
    pub subject: Option<Subject>,
    pub bound: Ratio,
    /// Those of all branchings above the node, in order. None of these may be a packing.
    pub merges: &'a [Merge],
    pub live: &'a [(i64, i64)],
}

/// A confirmed record of the subtree. Steps in nodes that are already closed are left out.
pub(crate) enum Finding {
    /// With its floor's curves; those of a flow are in the weight of the side without the anchor.
    Step(Step, Vec<Curve>),
    Branch(Branch),
    Leaf {
        open: bool,
    },
}

impl Fragment<'_> {
    /// Confirms every step of a tree in a certificate's encoding, and gives its records in preorder.
    pub fn check(&self, mut tree: &[u8]) -> Checked<Vec<Finding>> {
        let question = Question::new(self.graph, self.subject, self.bound);
        let mut walk = Walk::new(&question, self.live.to_vec());
        (walk.above, walk.findings) = (self.merges, Some(Vec::new()));
        for merge in self.merges {
            // Passing over a contradiction only asks the subtree to cover more cuts.
            walk.classes.merge(merge.u as usize, merge.v as usize, merge.opposite);
        }
        let mut reader = Reader::new(&mut tree, self.graph);
        walk.run(&mut reader)?;
        require!(reader.is_exhausted()?, "more follows the tree's last leaf");
        Ok(walk.findings.unwrap_or_default())
    }
}
