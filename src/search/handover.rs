//! Subtrees searched elsewhere.
//!
//! An exported node never leaves its search, so bounds and checkpoints hold whatever becomes of the worker.
//! It is replaced only by a subtree that the exact checker has confirmed from the coordinator's own copy
//! of the node, and the checker, not the worker, says which leaves are still open.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{
    Search, admission,
    environment::{Environment, Shortcuts},
    pool::WorkerPool,
    tree::{Open, Start, Tree},
};
use crate::{
    backend::Engine,
    certificate::{Branch, Curve, Finding, Fragment, Merge, ProofLog, Step, Subject},
    error::{Error, Result},
    graph::{Graph, Objective, Ratio},
    options::{Backend, Method, Options, Relaxation, Task},
    outcome::Usage,
    problem::{
        Context, Control, Floor, Gap, Goal, Incumbent, Instance, Node, Parabola, Relaxed, Sizes,
    },
    symmetry::LazySymmetry,
    work::Work,
};

/// The most nodes that a returned subtree may leave open. A depth-first search leaves one a level.
const MAX_OPEN: usize = 1 << 13;

/// An open node, as much of it as a worker needs.
#[derive(Clone, Debug)]
pub(crate) struct Unit {
    pub id: u64,
    pub depth: u32,
    pub merges: Vec<Merge>,
    pub live: Vec<(i64, i64)>,
    pub relaxation: Relaxation,
    pub warm_start: Vec<u8>,
}

/// What a worker says that it has done.
#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    /// The subtree, as a certificate holds it.
    pub proof: Vec<u8>,
    /// Warm starts by the number of their leaf, with the leaf to take first at the end.
    pub open: Vec<(u64, Vec<u8>)>,
    pub nodes: u64,
    pub work: u64,
}

/// A report that holds for every goal at or below the value of `witness`.
pub(crate) struct Confirmed {
    id: u64,
    witness: Vec<bool>,
    findings: Vec<Finding>,
    report: Report,
}

/// A search's question and best cut, shared by the threads that work on its units or check them.
pub(crate) struct SharedTask {
    pub graph: Arc<Graph>,
    pub task: Task,
    pub objective: Objective,
    pub uses_symmetry: bool,
    pub gap: f64,
    instance: Instance,
    incumbent: Incumbent,
    symmetry: LazySymmetry,
    backend: Backend,
    shortcuts: Shortcuts,
}

impl SharedTask {
    /// Takes the objective, the gap and the back end from `options`. `side` is any cut of an
    /// allowed size.
    pub fn new(graph: Arc<Graph>, task: Task, options: &Options, side: &[bool]) -> Result<Self> {
        admission::validate(&graph, task, options, false)?;
        if !(is_plain(&graph, options) && Instance::is_exact(&graph, options.objective)) {
            return Err(Error::Input(
                "workers take no rounded weights, vertex weights or largest size".into(),
            ));
        }
        let instance = Instance::new(Arc::clone(&graph), task, options.objective);
        let cut = (side.len() == instance.vertex_count()).then(|| instance.measure(side));
        let cut = cut.filter(|cut| instance.sizes.contains(&cut.size));
        let cut =
            cut.ok_or_else(|| Error::Corrupt("the incumbent is no cut of the graph".into()))?;
        let relaxed = Relaxed { gap: Gap(options.gap), cutoff: None };
        let incumbent = Incumbent::relaxed(&instance, cut, instance.threshold(task), relaxed);
        let Options { objective, gap, backend, .. } = *options;
        Ok(Self {
            graph,
            task,
            objective,
            uses_symmetry: !options.no_symmetry,
            gap,
            instance,
            incumbent,
            symmetry: LazySymmetry::new(!options.no_symmetry),
            backend,
            shortcuts: Shortcuts::default(),
        })
    }

    /// Recounts a cut from anywhere, and keeps it if it is better.
    pub fn offer(&self, side: &[bool]) {
        if side.len() == self.instance.vertex_count() {
            self.incumbent.offer(&self.instance, side);
        }
    }

    pub fn value(&self) -> Ratio {
        self.incumbent.value()
    }

    pub fn witness(&self) -> Vec<bool> {
        self.incumbent.best().cut.side
    }

    /// Searches a unit on this thread. Between nodes `enough` is asked, with the number of open ones.
    /// `None` if `control` stopped the work before the unit's root was done with.
    pub fn work(
        &self,
        unit: &Unit,
        control: &dyn Control,
        enough: impl Fn(usize) -> bool,
    ) -> Result<Option<Report>> {
        let (log, workers) = (ProofLog::temporary(), WorkerPool::new(1));
        let engine = Engine::new(self.backend, Usage::default())?;
        let Self { instance, incumbent, shortcuts, .. } = self;
        let context = Context { instance, incumbent, log: Some(&log), control, shared: None };
        let env = Environment {
            context,
            engine: &engine,
            symmetry: &self.symmetry,
            workers: &workers,
            shortcuts: *shortcuts,
            relaxation: None,
        };
        let warm = postcard::from_bytes(&unit.warm_start).unwrap_or_default();
        let mut tree = Tree::new(self.node(unit)?, unit.relaxation.into(), warm);
        let is_begun = |tree: &Tree| tree.open().all(|open| open.node.id != unit.id);
        while !tree.is_done()
            && context.proceed().and_then(|()| tree.advance(&env, Work::ZERO)).is_ok()
        {
            // Between nodes no work is lost. A GPU has many in hand, and is never between them all.
            let running = tree.open().any(|open| matches!(open.start, Start::Running(_)));
            if (!running || engine.wants_batches() && is_begun(&tree))
                && enough(tree.open().count())
            {
                break;
            }
        }
        if !is_begun(&tree) {
            return Ok(None);
        }
        let (mut proof, mut leaves) = (Vec::new(), Vec::new());
        log.write_tree(unit.id, &mut proof, |id| leaves.push(id))?;
        let numbers: FxHashMap<_, _> = leaves.into_iter().zip(0..).collect();
        let open = tree.open().map(|open| (numbers[&open.node.id], encode(&open.start))).collect();
        Ok(Some(Report { proof, open, nodes: tree.nodes, work: tree.spent.0 }))
    }

    fn node(&self, unit: &Unit) -> Result<Node> {
        let (vertices, sizes) = (self.instance.vertex_count(), &self.instance.sizes);
        let ends = || unit.live.iter().flat_map(|&(low, high)| [low, high]);
        if unit.merges.iter().any(|merge| merge.u.max(merge.v) as usize >= vertices)
            || !(ends().is_sorted() && ends().all(|size| sizes.contains(&size)))
        {
            return Err(Error::Corrupt("the unit is not of this graph".into()));
        }
        let mut node = Node::root(&self.instance, unit.id);
        (node.depth, node.merges, node.live) = (unit.depth, unit.merges.clone(), Sizes::default());
        unit.live.iter().for_each(|&(low, high)| node.live.push(low, high));
        Ok(node)
    }

    /// Checks a report in exact arithmetic. The worker's best cut must have been offered.
    pub fn confirm(&self, unit: &Unit, report: Report) -> Result<Confirmed> {
        let best = self.incumbent.best();
        let subject = match self.task {
            Task::Maxcut => None,
            Task::Bisect { .. } => {
                Some(Subject::Bisection { size: *self.instance.sizes.start() as u64 })
            }
            Task::Solve | Task::Verify { .. } => Some(Subject::Ratio(self.objective)),
        };
        let (graph, bound) = (&*self.instance.graph, best.goal.ratio);
        let fragment = Fragment { graph, subject, bound, merges: &unit.merges, live: &unit.live };
        let findings =
            fragment.check(&report.proof).map_err(|why| Error::Corrupt(why.to_string()))?;
        // Each of a search's branchings joins two classes, so no honest subtree is deeper.
        let deepest = graph.vertex_count().saturating_sub(unit.merges.len());
        check_shape(&findings, deepest).map_err(|why| Error::Corrupt(why.into()))?;
        Ok(Confirmed { id: unit.id, witness: best.cut.side, findings, report })
    }
}

impl Search {
    /// The tree whose nodes are worth exporting. A Dinkelbach step has none: its goal is no ratio
    /// that the checker knows.
    fn exporting(&mut self) -> Option<(&mut Tree, Relaxation)> {
        let exportable = self.rounded.is_none() && is_plain(&self.graph, &self.options);
        let race = self
            .state
            .plan
            .as_mut()
            .filter(|_| self.options.method != Method::Dinkelbach && exportable)?
            .race()?;
        let favourite = race.favourite(&self.instance);
        let tree = &mut race.trees[favourite];
        let relaxation = tree.bound.exported_as()?;
        Some((tree, relaxation))
    }

    /// The ids of the nodes that can be exported, from the largest subtree to the smallest.
    pub fn exportable(&mut self) -> Vec<u64> {
        let mut open: Vec<_> =
            self.exporting().into_iter().flat_map(|(tree, _)| tree.open()).collect();
        open.sort_by(|a, b| b.share.total_cmp(&a.share));
        open.iter().map(|open| open.node.id).collect()
    }

    pub fn unit(&mut self, id: u64) -> Option<Unit> {
        let (tree, relaxation) = self.exporting()?;
        let Open { node, start, .. } = tree.open().find(|open| open.node.id == id)?;
        let (merges, live) = (node.merges.clone(), node.live.intervals().to_vec());
        Some(Unit { id, depth: node.depth, merges, live, relaxation, warm_start: encode(start) })
    }

    pub fn shared_task(&self) -> Result<SharedTask> {
        let graph = &self.instance.graph;
        let graph =
            if self.task == Task::Maxcut { Arc::new(graph.negated()) } else { Arc::clone(graph) };
        let shared_task = SharedTask::new(
            graph,
            self.task,
            &self.options,
            &self.state.incumbent.best().cut.side,
        )?;
        Ok(SharedTask { shortcuts: self.shortcuts, ..shared_task })
    }

    pub fn thread_count(&self) -> usize {
        self.workers.workspaces.len()
    }

    /// Takes over a cut of this search's shared task, if it is better.
    pub fn offer(&self, side: &[bool]) {
        self.state.incumbent.offer(&self.instance, side);
    }

    /// Puts a confirmed subtree in the place of its node. If that is no longer open, nothing happens.
    pub fn graft(&mut self, confirmed: Confirmed) {
        let Confirmed { id, witness, findings, report } = confirmed;
        self.offer(&witness);
        let (goal, log, total) =
            (self.state.incumbent.goal(), self.log.clone(), self.instance.total);
        let Some((tree, _)) = self.exporting() else { return };
        let take = |stack: &mut Vec<Open>| stack.extract_if(.., |open| open.node.id == id).next();
        let Some(root) = tree.stacks.iter_mut().find_map(take) else { return };
        let (mut leaves, closed) = replay(root, findings, &goal, total, log.as_deref());
        for (leaf, warm) in &report.open {
            let Some(open) = leaves.remove(leaf) else { continue };
            let warm: Option<_> = postcard::from_bytes(warm).unwrap_or_default();
            tree.stacks[0].push(Open { start: warm.into(), ..open });
        }
        tree.stacks[0].extend(leaves.into_values());
        tree.closed += closed;
        // Statistics are the worker's word; the caps keep their sums from overflowing.
        tree.nodes += report.nodes.min(report.proof.len() as u64);
        tree.spent = (tree.spent + Work(report.work.min(1 << 44))).min(Work(1 << 62));
    }
}

/// Whether the edges, the task and the objective, which is what workers are sent, tell the question.
fn is_plain(graph: &Graph, options: &Options) -> bool {
    graph.weighting().is_none() && options.max_size.is_none()
}

/// Refuses a subtree that is true but of no use, or that would take too much memory to rebuild.
fn check_shape(findings: &[Finding], deepest: usize) -> Result<(), &'static str> {
    let (mut depths, mut left_open) = (vec![0], 0);
    for finding in findings.iter().filter(|finding| !matches!(finding, Finding::Step(..))) {
        match (finding, depths.pop().unwrap_or_default()) {
            (Finding::Branch(_), depth) if depth == deepest => {
                return Err("the subtree is too deep");
            }
            (Finding::Branch(Branch::Pair { .. }), depth) => depths.extend([depth + 1; 2]),
            (Finding::Branch(_), _) => return Err("a unit branches on pairs alone"),
            (Finding::Leaf { open: true }, 0) => return Err("the unit is not begun"),
            (Finding::Leaf { open: true }, _) => left_open += 1,
            _ => {}
        }
    }
    if left_open > MAX_OPEN { Err("too many nodes are left open") } else { Ok(()) }
}

/// Rebuilds and logs a subtree. Gives its open leaves by number, and the share that is closed.
fn replay(
    root: Open,
    findings: Vec<Finding>,
    goal: &Goal,
    total: i64,
    log: Option<&ProofLog>,
) -> (FxHashMap<u64, Open>, f64) {
    let mut pending = vec![(root.node, root.share)];
    let (mut leaves, mut count, mut closed) = (FxHashMap::default(), 0, 0.0);
    for finding in findings {
        let (mut node, share) = pending.pop().expect("the checker has walked the same tree");
        match finding {
            Finding::Step(step, curves) => {
                log.inspect(|log| log.step(node.id, &step));
                if let Some(floor) = floor(&step, &curves, total) {
                    node.raise(floor, goal);
                }
                pending.push((node, share));
            }
            Finding::Branch(branch) => {
                let children = node.children(&branch, goal);
                let ids: Vec<_> = children.iter().map(|child| child.id).collect();
                log.inspect(|log| log.branch(node.id, &branch, &ids));
                pending.extend(
                    children.into_iter().rev().map(|child| (child, share / ids.len() as f64)),
                );
            }
            Finding::Leaf { open } => {
                if open {
                    leaves.insert(count, Open { node, share, start: Start::Cold });
                } else {
                    closed += share;
                }
                count += 1;
            }
        }
    }
    (leaves, closed)
}

/// A confirmed floor in the search's terms, if it is one that the search's arithmetic has room for.
/// Leaving one out costs only the work of proving it again.
fn floor(step: &Step, curves: &[Curve], total: i64) -> Option<Floor> {
    let (Step::Sdp(_), &[Curve { divisor, height, beta, centre, .. }]) = (step, curves) else {
        return None;
    };
    let reach = i128::from(centre.checked_abs()?.checked_add(total)?);
    let extent =
        beta.checked_abs()?.checked_mul(reach * reach)?.checked_add(height.checked_abs()?)?;
    let parabola = Parabola { height, beta, centre, bits: divisor.trailing_zeros() };
    (extent < i128::MAX).then_some(Floor::Parabola(parabola))
}

fn encode(start: &Start) -> Vec<u8> {
    postcard::to_stdvec(start).expect("a warm start has known lengths")
}
