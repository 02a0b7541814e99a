//! Walks the tree in preorder, and confirms that no size survives at any leaf.
//!
//! The invariant: a cut below the bound that belongs to the node in hand respects `classes`, has
//! a size in `live`, and respects the floors in `unfinished`. A branching hands each such cut to
//! some child, so if none is left at any leaf there was none at the root. The rules of
//! symmetry pass over some such cuts, but never over the one that `symmetry` follows.

use super::{
    Checked,
    classes::Classes,
    enumerate, fits,
    floor::{self, Curve, Floor, Interval},
    flow::FlowRule,
    fragment::Finding,
    mincut, paths,
    question::Question,
    read::{Reader, Record},
    require, routing, sdp, sparse, symmetry, trees,
};
use crate::certificate::{Branch, Merge, Step, TreeStep};

/// Bytes that one path may hold: this many, and [`BYTES_PER_ITEM`] for each vertex and edge.
const PATH_BYTES: usize = if cfg!(test) { 1 << 24 } else { 1 << 28 };
const BYTES_PER_ITEM: usize = 512;
/// Records of a fragment, which are all kept.
const FINDINGS: usize = 1 << 20;

/// A branching on the path, with the state to which each of its children returns.
struct Frame {
    branch: Branch,
    entered: usize,
    live: Vec<Interval>,
    classes: usize,
    unfinished: usize,
    held: usize,
}

pub(super) struct Walk<'a> {
    question: &'a Question<'a>,
    pub classes: Classes,
    /// Ascending and disjoint. The node is closed when there are none.
    live: Vec<Interval>,
    /// The floors on the path that may exclude more of `live` than they have so far.
    unfinished: Vec<Floor>,
    path: Vec<Frame>,
    /// The bytes in `path` and `unfinished`.
    held: usize,
    flow: Option<FlowRule>,
    /// The heaviest minimum cut confirmed so far.
    min_cut: i64,
    /// The scale and rate of the shortest paths that are confirmed.
    paths: Option<(i64, i64)>,
    /// Only for a fragment: the merges of the pair branchings above its root.
    pub above: &'a [Merge],
    /// Only for a fragment, whose leaves may stay open.
    pub findings: Option<Vec<Finding>>,
}

impl<'a> Walk<'a> {
    pub fn new(question: &'a Question<'a>, live: Vec<Interval>) -> Self {
        let classes = Classes::new(question.graph.vertex_count());
        let (unfinished, path) = (Vec::new(), Vec::new());
        Self {
            question,
            classes,
            live,
            unfinished,
            path,
            held: 0,
            flow: None,
            min_cut: 0,
            paths: None,
            above: &[],
            findings: None,
        }
    }

    pub fn run(&mut self, reader: &mut Reader) -> Checked {
        // No cut is lighter than the negative edges together, or than 0 if there are none.
        self.take(Floor::constant(self.question.graph.edges().map(|edge| edge.2.min(0)).sum()))?;
        let (mut node, mut steps) = (1u64, 0u64);
        loop {
            let (offset, depth) = (reader.offset(), self.path.len());
            let place = |what: &str| format!("node {node} (depth {depth}, byte {offset}){what}");
            match reader.record().map_err(|error| error.at(|| place("")))? {
                Record::Step(step) => {
                    steps += 1;
                    let rule = step.name();
                    let name = || place(&format!(", step {steps} ({rule})"));
                    self.step(step).map_err(|error| error.at(name))?;
                    continue;
                }
                Record::Branch(branch) => self.branch(branch),
                Record::Leaf => self.leaf(),
            }
            .map_err(|error| error.at(|| place("")))?;
            if !self.advance()? {
                return Ok(());
            }
            (node, steps) = (node + 1, 0);
        }
    }

    fn step(&mut self, step: Step) -> Checked {
        let question = self.question;
        if self.live.is_empty() {
            return Ok(());
        }
        let signed = question.subject.is_none();
        let floor = match &step {
            Step::MinCut { weight } => {
                require!(!signed, "the rule needs positive weights");
                Floor::constant(*weight)
            }
            Step::Flow { anchor, scale, slopes } => {
                require!(!signed, "the rule needs positive weights");
                let rule = self.flow.get_or_insert_with(|| FlowRule::new(question));
                rule.floor(question, &self.classes, *anchor, *scale, slopes)?
            }
            Step::Routing { scale, commodities } => {
                require!(!signed, "the rule needs positive weights");
                routing::floor(question, *scale, commodities)?
            }
            Step::Paths { scale, rate } => {
                require!(!signed, "the rule needs positive weights");
                paths::floor(question, *scale, *rate)?
            }
            Step::Sdp(step) => sdp::floor(question, step)?,
            Step::Sparse(step) => sdp::floor(question, &step.multipliers)?,
            Step::Trees(step) => return self.trees(step),
            // No case is left for a cut below the bound.
            Step::Enumerate | Step::Dominance { .. } | Step::Reflection { .. } => {
                Floor { cases: Vec::new() }
            }
        };
        let (live, unfinished) = floor.sift(&self.live, question)?;
        // A step that changes nothing needs no proof, unless someone else is to rely on it.
        if live == self.live && !unfinished && self.findings.is_none() {
            return Ok(());
        }
        match &step {
            Step::MinCut { weight } if *weight > self.min_cut => {
                mincut::confirm(question.graph, *weight)?;
                self.min_cut = *weight;
            }
            &Step::Paths { scale, rate } if self.paths != Some((scale, rate)) => {
                // Otherwise a few bytes could ask for all that work again and again.
                require!(self.paths.is_none(), "an earlier such step has another scale or rate");
                paths::confirm(question.graph, scale, rate)?;
                self.paths = Some((scale, rate));
            }
            Step::MinCut { .. }
            | Step::Flow { .. }
            | Step::Routing { .. }
            | Step::Paths { .. }
            | Step::Trees(_) => {}
            Step::Sparse(step) => {
                sparse::confirm(question.graph, &question.vertex_weights, step, &|| true)?;
            }
            Step::Sdp(step) => sdp::confirm(question, &self.classes, step)?,
            Step::Enumerate => enumerate::confirm(question, &self.classes, &self.live)?,
            Step::Dominance { images } => {
                symmetry::confirm_dominance(question, &self.classes, &self.turns(), images)?
            }
            Step::Reflection { images } => {
                symmetry::confirm_reflection(question, &self.classes, &self.turns(), images)?
            }
        }
        self.note(|| Finding::Step(step, floor.cases.first().cloned().unwrap_or_default()))?;
        self.adopt(live, unfinished.then_some(floor))
    }

    /// The merges of the path's pair branchings, as far down as a cut and its images part only there.
    fn turns(&self) -> Vec<Merge> {
        let turns = self.path.iter().map_while(|frame| match frame.branch {
            Branch::Pair { u, v } => Some(Some(Merge { u, v, opposite: frame.entered == 2 })),
            Branch::Sizes { .. } => Some(None),
            _ => None,
        });
        self.above.iter().copied().chain(turns.flatten()).collect()
    }

    /// Takes in a step's floors from the last to the first, and confirms those that changed anything.
    fn trees(&mut self, step: &TreeStep) -> Checked {
        require!(self.question.subject.is_some(), "the rule needs positive weights");
        require!(self.findings.is_none(), "trees belong at the root of a whole proof");
        let mut needed = Vec::new();
        for (stated, floor) in trees::floors(self.question, step)?.into_iter().rev() {
            let (live, unfinished) = floor.sift(&self.live, self.question)?;
            if live != self.live || unfinished {
                needed.push(stated);
                self.adopt(live, unfinished.then_some(floor))?;
            }
        }
        trees::confirm(self.question, step, &needed)
    }

    /// Takes in a floor that needs no proof.
    fn take(&mut self, floor: Floor) -> Checked {
        let (live, unfinished) = floor.sift(&self.live, self.question)?;
        self.adopt(live, unfinished.then_some(floor))
    }

    /// Takes in what [`Floor::sift`] left of the live sizes.
    fn adopt(&mut self, live: Vec<Interval>, unfinished: Option<Floor>) -> Checked {
        self.live = live;
        let curves: usize = unfinished.iter().flat_map(|f| &f.cases).map(Vec::capacity).sum();
        self.unfinished.extend(unfinished);
        self.hold(2 * curves * size_of::<Curve>())
    }

    fn note(&mut self, finding: impl FnOnce() -> Finding) -> Checked {
        if let Some(findings) = &mut self.findings {
            require!(findings.len() < FINDINGS, "the subtree has over {FINDINGS} records");
            findings.push(finding());
        }
        Ok(())
    }

    fn hold(&mut self, bytes: usize) -> Checked {
        let graph = self.question.graph;
        let limit = PATH_BYTES + BYTES_PER_ITEM * (graph.vertex_count() + graph.edge_count());
        self.held += bytes;
        let held = self.held + size_of_val(&self.live[..]);
        require!(held <= limit, "the path needs more than {limit} bytes, the limit for this graph");
        Ok(())
    }

    fn branch(&mut self, branch: Branch) -> Checked {
        let mut bytes =
            size_of::<Frame>() + size_of_val(&self.live[..]) + 32 * branch.child_count();
        if let Branch::Packing { groups, multiplicity } = &branch {
            require!(self.question.subject.is_some(), "a packing needs positive weights");
            let ends = |&(u, v): &(u32, u32)| (u.min(v) as usize, u.max(v) as usize);
            let mut edges: Vec<_> = groups.iter().flatten().map(ends).collect();
            edges.sort_unstable();
            for uses in edges.chunk_by(PartialEq::eq) {
                let (graph, (u, v)) = (self.question.graph, uses[0]);
                let weight = graph.arc(u, v).map_or(0, |arc| graph.weights()[arc]);
                require!(
                    uses.len() as i64 <= weight / multiplicity,
                    "the packing uses the edge ({u}, {v}) more often than its weight, {weight}"
                );
            }
            bytes += 8 * edges.len();
        }
        self.hold(bytes)?;
        self.note(|| Finding::Branch(branch.clone()))?;
        self.path.push(Frame {
            branch,
            entered: 0,
            live: self.live.clone(),
            classes: self.classes.count(),
            unfinished: self.unfinished.len(),
            held: self.held,
        });
        Ok(())
    }

    fn leaf(&mut self) -> Checked {
        let survivor = floor::survivor(&self.unfinished, &self.live, self.question)?;
        if let Some(size) = survivor {
            require!(
                self.findings.is_some(),
                "nothing on the path to this leaf excludes a cut of size {size} and weight {}",
                self.question.budget(size)
            );
        }
        self.note(|| Finding::Leaf { open: survivor.is_some() })
    }

    /// Enters the next node in preorder. False if there is none.
    fn advance(&mut self) -> Checked<bool> {
        while self.path.pop_if(|frame| frame.entered == frame.branch.child_count()).is_some() {}
        let Some(frame) = self.path.last_mut() else { return Ok(false) };
        let child = frame.entered;
        frame.entered += 1;
        self.live.clone_from(&frame.live);
        self.classes.restore(frame.classes);
        self.unfinished.truncate(frame.unfinished);
        self.held = frame.held;

        let mut merge = |u: u32, v: u32, opposite| {
            if !self.classes.merge(u as usize, v as usize, opposite) {
                self.live.clear();
            }
        };
        match &frame.branch {
            Branch::Pair { u, v } => merge(*u, *v, child == 1),
            Branch::Sizes { starts } => {
                let start = |at: usize| {
                    starts.get(at).map_or(i64::MAX, |&k| k.try_into().unwrap_or(i64::MAX))
                };
                let (first, last) = (child.checked_sub(1).map_or(0, start), start(child) - 1);
                self.live.retain_mut(|(low, high)| {
                    (*low, *high) = (first.max(*low), last.min(*high));
                    low <= high
                });
            }
            Branch::Packing { groups, multiplicity } => {
                groups.get(child).into_iter().flatten().for_each(|&(u, v)| merge(u, v, false));
                let crossed = fits(multiplicity.checked_mul(child as i64))?;
                self.take(Floor::constant(crossed))?;
            }
        }
        Ok(true)
    }
}
