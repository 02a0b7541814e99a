//! One quota of work on a tree, by the threads that take its open nodes in turn.
//!
//! Each thread goes depth first on a stack of its own, which keeps its warm starts useful, and takes
//! the shallowest node of another's stack when its own is empty. While a GPU runs the
//! rounds, a thread has many nodes in flight, and turns to whichever has its answer.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicU64, Ordering},
};

use futures_util::{FutureExt, StreamExt, stream::FuturesUnordered};

use super::{
    cost,
    deduce::{Deduced, deduce},
    enumerate,
    environment::Environment,
    pool::nodes_in_flight,
    rivals::Rival,
    tree::{Open, Start, Tree},
};
use crate::{
    bound::{Advance, Resources, WarmStart, Workspace},
    certificate::Branch,
    problem::{Halt, Partition, Signal},
    work::Work,
};

/// Work below which a quota stays on the caller's thread.
pub(super) const WORTH_THREADS: Work = Work::millis(2);
/// Children that share a root's sizes on a GPU. More fill a batch, and repeat each other's work.
const ROOT_PARTS: i64 = 4;
/// A GPU gets at most this many times the quota of each thread, since its last batches are small.
const LONGEST_BATCHING: usize = 8;

impl Tree {
    /// Takes at least one step, and more until the quota is spent or the caller wants a pause.
    pub fn advance(&mut self, env: &Environment<'_>, quota: Work) -> Result<(), Halt> {
        let batching = self.bound.runs_rounds() && env.engine.wants_batches();
        let threads = env.workers.workspaces.len();
        let in_flight =
            nodes_in_flight(env.engine.device_memory(), env.context.instance.vertex_count());
        env.engine.set_offer(
            self.open().count().clamp(ROOT_PARTS as usize, in_flight.max(ROOT_PARTS as usize)),
            threads,
        );
        let pool = if batching || quota >= WORTH_THREADS { env.workers.threads() } else { None };
        let slots = if pool.is_some() { threads } else { 1 };
        self.stacks.resize_with(self.stacks.len().max(slots), Vec::new);
        let in_flight = if batching { in_flight.div_ceil(slots) } else { 1 };
        let running = Quota {
            bound: self.bound,
            divisible: batching.then_some(self.root),
            in_flight,
            left: AtomicU64::new((quota * slots * in_flight.min(LONGEST_BATCHING)).0),
            shared: Mutex::new(Shared {
                tree: self,
                idle: (1..slots).rev().collect(),
                halted: false,
            }),
            env,
        };
        env.engine.set_slots(if batching { 1 } else { slots });
        match pool {
            Some(pool) => pool.scope(|scope| running.work(0, Some(scope))),
            None => running.work(0, None),
        }
        env.engine.set_slots(1);
        if running.lock().halted { Err(Halt) } else { Ok(()) }
    }
}

struct Quota<'a> {
    env: &'a Environment<'a>,
    bound: Rival,
    /// The root, if the back end wants several problems at a time.
    divisible: Option<u64>,
    /// The most nodes that a thread works on at a time.
    in_flight: usize,
    left: AtomicU64,
    shared: Mutex<Shared<'a>>,
}

struct Shared<'a> {
    tree: &'a mut Tree,
    /// Slots without a thread. Threads without a slot help inside the nodes of the others.
    idle: Vec<usize>,
    halted: bool,
}

/// What a step leaves of its node.
enum Stepped {
    Open,
    Closed,
    /// The child to take first comes first.
    Children(Vec<Open>),
}

/// One step on a node, and what came of it.
struct Visit {
    open: Open,
    workspace: Workspace,
    stepped: Result<Stepped, Halt>,
    work: Work,
    /// Whether the node was first worked on.
    bounded: bool,
    /// Whether the quota has room for another step.
    go_on: bool,
}

impl<'a> Quota<'a> {
    fn lock(&self) -> MutexGuard<'_, Shared<'a>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work<'s>(&'s self, slot: usize, scope: Option<&rayon::Scope<'s>>) {
        let mut kept =
            self.env.workers.workspaces[slot].lock().unwrap_or_else(PoisonError::into_inner);
        let mut workspaces = vec![std::mem::take(&mut *kept)];
        let (mut visits, mut go_on) = (FuturesUnordered::new(), true);
        let mut shared = self.lock();
        loop {
            let next =
                (go_on && visits.len() < self.in_flight).then(|| shared.take(slot)).flatten();
            if next.is_none() && visits.is_empty() {
                break;
            }
            if let Some(scope) = scope
                && next.is_some()
                && !shared.tree.is_done()
                && let Some(other) = shared.idle.pop()
            {
                scope.spawn(move |scope| self.work(other, Some(scope)));
            }
            self.lend_threads(&shared);
            drop(shared);

            // The thread waits only once it can take no further node.
            let ended = match next {
                Some(open) => {
                    visits.push(self.visit(open, workspaces.pop().unwrap_or_default()));
                    visits.next().now_or_never().flatten()
                }
                None => pollster::block_on(visits.next()),
            };

            shared = self.lock();
            let Some(visit) = ended else { continue };
            shared.tree.spent += visit.work;
            shared.tree.nodes += u64::from(visit.bounded);
            shared.halted |= visit.stepped.is_err() || self.env.context.incumbent.refuted();
            match visit.stepped {
                Ok(Stepped::Closed) => shared.tree.closed += visit.open.share,
                Ok(Stepped::Children(children)) => {
                    shared.tree.stacks[slot].extend(children.into_iter().rev())
                }
                Ok(Stepped::Open) | Err(Halt) => shared.tree.stacks[slot].push(visit.open),
            }
            workspaces.push(visit.workspace);
            go_on &= visit.go_on && !shared.halted;
        }
        *kept = workspaces.swap_remove(0);
        drop(kept);
        shared.idle.push(slot);
        self.lend_threads(&shared);
    }

    /// A thread with several nodes in flight must not wait for helpers within one of them.
    fn lend_threads(&self, shared: &Shared<'_>) {
        self.env.engine.set_spare_threads(if self.divisible.is_some() {
            0
        } else {
            shared.idle.len()
        });
    }

    async fn visit(&self, mut open: Open, mut workspace: Workspace) -> Visit {
        let (mut work, mut bounded) = (cost::NODE, false);
        let stepped = self.step(&mut open, &mut workspace, &mut work, &mut bounded).await;
        let spend = |left: u64| Some(left.saturating_sub(work.0));
        let exhausted = self
            .left
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend)
            .is_ok_and(|left| left <= work.0);
        let go_on = !exhausted && self.env.context.control.poll() == Signal::Go;
        Visit { open, workspace, stepped, work, bounded, go_on }
    }

    /// One step of the bound. `bounded` is set when a node is first worked on.
    async fn step(
        &self,
        open: &mut Open,
        workspace: &mut Workspace,
        work: &mut Work,
        bounded: &mut bool,
    ) -> Result<Stepped, Halt> {
        let Environment { context, engine, symmetry, shortcuts, .. } = *self.env;
        if let Some(children) = self.divide(open) {
            return Ok(children);
        }
        if !matches!(open.start, Start::Running(_)) {
            open.node.refresh(&context.goal());
            if open.node.is_closed() {
                return Ok(Stepped::Closed);
            }
            let vertices = context.instance.vertex_count();
            let Some(partition) = Partition::new(vertices, &open.node.merges) else {
                *bounded = true;
                return Ok(Stepped::Closed);
            };
            if self.bound.breaks_symmetry()
                && !open.node.merges.is_empty()
                && let Some(symmetry) = symmetry.find(&context)?
            {
                match deduce(&context, symmetry, open, &partition, work) {
                    Deduced::Nothing => {}
                    Deduced::Closed => return Ok(Stepped::Closed),
                    Deduced::Smaller(child) => return Ok(Stepped::Children(vec![*child])),
                }
            }
            *bounded = true;
            let node = &mut open.node;
            if partition.class_count() <= shortcuts.enumerated {
                *work += cost::enumeration(partition.class_count());
                return enumerate::close(&context, node, partition).map(|()| Stepped::Closed);
            }
            let bound = self.bound.begin(context.instance, node, partition, open.start.warm());
            open.start = Start::Running(bound);
        }
        let Start::Running(bound) = &mut open.start else { return Ok(Stepped::Open) };
        let resources = Resources {
            context,
            engine,
            symmetry,
            workspace,
            heuristics: shortcuts.heuristics,
            tightening: shortcuts.tightening,
            work,
        };
        Ok(match bound.advance(&mut open.node, resources).await? {
            Advance::Open => Stepped::Open,
            Advance::Closed => Stepped::Closed,
            Advance::Branch { branch, starts, first } => self.branch(open, &branch, starts, first),
        })
    }

    /// Shares a root's sizes among children, which then make up a batch. Each starts where the
    /// root has got to.
    fn divide(&self, open: &Open) -> Option<Stepped> {
        let node = Some(&open.node).filter(|node| Some(node.id) == self.divisible)?;
        let (low, high) = (node.live.smallest()?, node.live.largest()?);
        let classes = self.env.context.instance.vertex_count().saturating_sub(node.merges.len());
        let parts = ROOT_PARTS.min(high - low + 1);
        (parts > 1 && classes > self.env.shortcuts.enumerated).then(|| {
            let starts = (1..parts).map(|part| (low + (high - low + 1) * part / parts) as u64);
            let warm = open.start.warm().map_or_else(Vec::new, |warm| vec![warm; parts as usize]);
            self.branch(open, &Branch::Sizes { starts: starts.collect() }, warm, parts as usize - 1)
        })
    }

    fn branch(
        &self,
        parent: &Open,
        branch: &Branch,
        starts: Vec<WarmStart>,
        first: usize,
    ) -> Stepped {
        let context = &self.env.context;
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
        Stepped::Children(children)
    }
}

impl Shared<'_> {
    fn take(&mut self, slot: usize) -> Option<Open> {
        let stacks = &mut self.tree.stacks;
        stacks[slot].pop().or_else(|| {
            let waiting = stacks.iter_mut().filter(|stack| !stack.is_empty());
            waiting.max_by(|a, b| a[0].share.total_cmp(&b[0].share)).map(|stack| stack.remove(0))
        })
    }
}
