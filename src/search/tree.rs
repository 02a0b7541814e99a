//! Branch and bound: the open nodes, and the threads that take them in turn.
//!
//! Each thread goes depth first on a stack of its own, which keeps its warm starts useful, and takes
//! the shallowest node of another's stack when its own is empty. Work comes in quotas; between two
//! the whole tree is data.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicU64, Ordering},
};

use serde::{Deserialize, Serialize, Serializer};

use super::{
    crew::{Bench, Shop},
    enumerate,
};
use crate::{
    certificate::Branch,
    flow::FlowBound,
    graph::Ratio,
    heuristic::Polisher,
    options::Relaxation,
    problem::{Goal, Halt, Node, Partition, Signal},
    sdp::{Advance, SdpBound, WarmStart},
};

/// Work below which a quota stays on the caller's thread, in rough nanoseconds.
pub(super) const WORTH_THREADS: u64 = 2_000_000;
/// What the tree itself spends on a node.
const NODE_WORK: u64 = 2000;
/// Children that share a root's sizes on a GPU. More fill a batch, and repeat each other's work.
const ROOT_PARTS: i64 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Bound {
    Flow,
    Sdp(Relaxation),
}

/// How far the semidefinite work on a node has come. It is stored as a warm start alone.
#[derive(Default, Deserialize)]
#[serde(from = "Option<WarmStart>")]
pub(super) enum Start {
    #[default]
    Cold,
    Warm(WarmStart),
    Running(Box<SdpBound>),
}

impl Start {
    pub fn warm(&self) -> Option<WarmStart> {
        match self {
            Self::Cold => None,
            Self::Warm(warm) => Some(warm.clone()),
            Self::Running(bound) => Some(bound.warm_start()),
        }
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
    pub bound: Bound,
    pub stacks: Vec<Vec<Open>>,
    /// Work so far, in rough nanoseconds.
    pub spent: u64,
    /// The sum of the closed leaves' shares.
    pub closed: f64,
    pub nodes: u64,
}

impl Tree {
    pub fn new(node: Node, bound: Bound, warm: Option<WarmStart>) -> Self {
        let root = node.id;
        let stacks = vec![vec![Open { node, share: 1.0, start: warm.into() }]];
        Self { root, bound, stacks, spent: 0, closed: 0.0, nodes: 0 }
    }

    pub fn open(&self) -> impl Iterator<Item = &Open> {
        self.stacks.iter().flatten()
    }

    pub fn is_done(&self) -> bool {
        self.open().next().is_none()
    }

    /// No cut of the tree has a smaller value, unless it is one that has been offered.
    pub fn lower(&mut self, goal: &Goal) -> Ratio {
        self.stacks
            .iter_mut()
            .flatten()
            .map(|open| open.node.settle(goal))
            .fold(goal.ratio, Ratio::min)
    }

    /// Takes at least one step, and more until the quota is spent or the caller wants a pause.
    pub fn advance(&mut self, shop: &Shop<'_>, quota: u64) -> Result<(), Halt> {
        let batching = self.bound != Bound::Flow && shop.engine.wants_batches();
        let threads = shop.crew.benches.len();
        let shop =
            &Shop { crew: if batching { shop.crew.for_batches() } else { shop.crew }, ..*shop };
        let pool = if batching || quota >= WORTH_THREADS { shop.crew.pool() } else { None };
        let seats = if pool.is_some() { shop.crew.benches.len() } else { 1 };
        self.stacks.resize_with(self.stacks.len().max(seats), Vec::new);
        let shift = Shift {
            bound: self.bound,
            divisible: batching.then_some(self.root),
            left: AtomicU64::new(quota.saturating_mul(seats as u64)),
            shared: Mutex::new(Shared {
                tree: self,
                idle: (1..seats).rev().collect(),
                halted: false,
            }),
            shop,
        };
        shop.engine.permits.ration(batching.then_some(threads));
        shop.engine.set_seats(seats);
        match pool {
            Some(pool) => pool.scope(|scope| shift.work(0, Some(scope))),
            None => shift.work(0, None),
        }
        shop.engine.set_seats(1);
        shop.engine.permits.ration(None);
        if shift.lock().halted { Err(Halt) } else { Ok(()) }
    }
}

/// One quota of work on a tree.
struct Shift<'a> {
    shop: &'a Shop<'a>,
    bound: Bound,
    /// The root, if the back end wants several problems at a time.
    divisible: Option<u64>,
    left: AtomicU64,
    shared: Mutex<Shared<'a>>,
}

struct Shared<'a> {
    tree: &'a mut Tree,
    /// Seats without a thread. Threads without a seat help inside the nodes of the others.
    idle: Vec<usize>,
    halted: bool,
}

enum Fate {
    Open,
    Closed,
    /// The child to take first comes first.
    Children(Vec<Open>),
}

impl<'a> Shift<'a> {
    fn lock(&self) -> MutexGuard<'_, Shared<'a>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work<'s>(&'s self, seat: usize, scope: Option<&rayon::Scope<'s>>) {
        let mut bench = self.shop.crew.benches[seat].lock().unwrap_or_else(PoisonError::into_inner);
        let mut shared = self.lock();
        while let Some(mut open) = shared.take(seat) {
            if let Some(scope) = scope
                && !shared.tree.is_done()
                && let Some(other) = shared.idle.pop()
            {
                scope.spawn(move |scope| self.work(other, Some(scope)));
            }
            self.shop.engine.set_spare_threads(shared.idle.len());
            drop(shared);

            let permit = self.shop.engine.permits.take();
            let (mut work, mut bounded) = (NODE_WORK, false);
            let fate = self.step(&mut open, &mut bench, &mut work, &mut bounded);
            let spend = |left: u64| Some(left.saturating_sub(work));
            let exhausted = self
                .left
                .fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend)
                .is_ok_and(|left| left <= work);
            let go_on = !exhausted && self.shop.context.control.poll() == Signal::Go;
            drop(permit);

            shared = self.lock();
            shared.tree.spent += work;
            shared.tree.nodes += u64::from(bounded);
            shared.halted |= fate.is_err() || self.shop.context.incumbent.refuted();
            match fate {
                Ok(Fate::Closed) => shared.tree.closed += open.share,
                Ok(Fate::Children(children)) => {
                    shared.tree.stacks[seat].extend(children.into_iter().rev())
                }
                Ok(Fate::Open) | Err(Halt) => shared.tree.stacks[seat].push(open),
            }
            if shared.halted || !go_on {
                break;
            }
        }
        drop(bench);
        shared.idle.push(seat);
        self.shop.engine.set_spare_threads(shared.idle.len());
    }

    /// One flow bound, or one semidefinite round. `bounded` is set when a node is first worked on.
    fn step(
        &self,
        open: &mut Open,
        bench: &mut Bench,
        work: &mut u64,
        bounded: &mut bool,
    ) -> Result<Fate, Halt> {
        let Shop { context, engine, shortcuts, .. } = self.shop;
        if let Some(children) = self.divide(open) {
            return Ok(children);
        }
        let (node, vertices) = (&mut open.node, context.instance.vertex_count());
        if !matches!(open.start, Start::Running(_)) {
            node.refresh(&context.goal());
            if node.is_closed() {
                return Ok(Fate::Closed);
            }
            *bounded = true;
            if self.bound != Bound::Flow || vertices <= node.merges.len() + shortcuts.enumerated {
                let Some(partition) = Partition::new(vertices, &node.merges) else {
                    return Ok(Fate::Closed);
                };
                if partition.class_count() <= shortcuts.enumerated {
                    *work += enumerate::work(partition.class_count());
                    return enumerate::close(context, node, partition).map(|()| Fate::Closed);
                }
                if let Bound::Sdp(relaxation) = self.bound {
                    let bound = SdpBound::new(
                        context.instance,
                        node,
                        partition,
                        relaxation,
                        open.start.warm(),
                    );
                    open.start = Start::Running(Box::new(bound));
                }
            }
        }
        if let Start::Running(bound) = &mut open.start {
            let polisher = shortcuts
                .heuristics
                .then(|| bench.polisher.get_or_insert_with(|| Polisher::new(context.instance)));
            let advance = bound.advance(context, node, engine, &mut bench.scratch, polisher);
            *work += std::mem::take(&mut bound.work);
            return Ok(match advance? {
                Advance::Open => Fate::Open,
                Advance::Closed => Fate::Closed,
                Advance::Branch { branch, starts, first } => {
                    self.branch(open, &branch, starts.into(), first)
                }
            });
        }
        let flow = bench.flow.get_or_insert_with(|| FlowBound::new(context.instance));
        let before = flow.work();
        let branch = flow.bound(*context, node);
        *work += flow.work() - before;
        Ok(branch?.map_or(Fate::Closed, |branch| self.branch(open, &branch, Vec::new(), 0)))
    }

    /// Shares a root's sizes among children, which then make up a batch. Each starts where the
    /// root has got to.
    fn divide(&self, open: &Open) -> Option<Fate> {
        let node = Some(&open.node).filter(|node| Some(node.id) == self.divisible)?;
        let (low, high) = (node.live.smallest()?, node.live.largest()?);
        let classes = self.shop.context.instance.vertex_count().saturating_sub(node.merges.len());
        let parts = ROOT_PARTS.min(high - low + 1);
        (parts > 1 && classes > self.shop.shortcuts.enumerated).then(|| {
            let starts = (1..parts).map(|part| (low + (high - low + 1) * part / parts) as u64);
            let warm = open.start.warm().map_or_else(Vec::new, |warm| vec![warm; parts as usize]);
            self.branch(open, &Branch::Sizes { starts: starts.collect() }, warm, parts as usize - 1)
        })
    }

    fn branch(&self, parent: &Open, branch: &Branch, starts: Vec<WarmStart>, first: usize) -> Fate {
        let context = &self.shop.context;
        let nodes = parent.node.children(branch, &context.goal());
        if let Some(log) = context.log {
            log.branch(
                parent.node.id,
                branch,
                &nodes.iter().map(|node| node.id).collect::<Vec<_>>(),
            );
        }
        let share = parent.share / nodes.len() as f64;
        let mut starts = starts.into_iter();
        let mut children: Vec<_> = nodes
            .into_iter()
            .map(|node| Open { node, share, start: starts.next().into() })
            .collect();
        children.swap(0, first);
        Fate::Children(children)
    }
}

impl Shared<'_> {
    fn take(&mut self, seat: usize) -> Option<Open> {
        let stacks = &mut self.tree.stacks;
        stacks[seat].pop().or_else(|| {
            let waiting = stacks.iter_mut().filter(|stack| !stack.is_empty());
            waiting.max_by(|a, b| a[0].share.total_cmp(&b[0].share)).map(|stack| stack.remove(0))
        })
    }
}
