//! The search: from a graph and a task to true bounds, in steps that can be paused and saved.

mod admission;
mod checkpoint;
mod clock;
mod cost;
mod enumerate;
mod environment;
mod handover;
mod paper;
mod plan;
mod pool;
mod quota;
mod race;
mod report;
mod rivals;
#[cfg(test)]
mod tests;
mod tree;

use std::{sync::Arc, time::Duration};

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

pub(crate) use admission::memory_estimate;
use clock::Clock;
use environment::{Environment, Shortcuts};
pub(crate) use handover::{Confirmed, Report, SharedTask, Unit};
pub(crate) use paper::{bounds, validate_bounds};
use plan::{Plan, Turn};
use pool::WorkerPool;
pub(crate) use report::run;

use crate::{
    backend::Engine,
    certificate::ProofLog,
    error::Result,
    flow,
    graph::Graph,
    heuristic,
    options::{Method, Options, Task},
    outcome::{Status, Usage},
    problem::{Context, Control, Halt, Incumbent, Instance, Node, Random, Signal},
};

const REPORT_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Search {
    instance: Instance,
    task: Task,
    options: Options,
    log: Option<Arc<ProofLog>>,
    engine: Engine,
    workers: WorkerPool,
    shortcuts: Shortcuts,
    state: State,
}

/// All that changes as a search goes on.
#[derive(Serialize, Deserialize)]
struct State {
    incumbent: Incumbent,
    root: Node,
    /// `None` until the first heuristics and quick bounds have run.
    plan: Option<Plan>,
    elapsed: Duration,
    usage: Usage,
}

impl Search {
    /// With a log, the search can write a certificate. `options.certificate` is not used.
    pub fn new(
        graph: Arc<Graph>,
        task: Task,
        options: &Options,
        log: Option<Arc<ProofLog>>,
    ) -> Result<Self> {
        Self::assemble(graph, task, options, log, None)
    }

    fn assemble(
        graph: Arc<Graph>,
        task: Task,
        options: &Options,
        log: Option<Arc<ProofLog>>,
        state: Option<State>,
    ) -> Result<Self> {
        admission::validate(&graph, task, options, log.is_some())?;
        let instance = Instance::new(graph, task, options.objective);
        let state = state.unwrap_or_else(|| {
            let threshold =
                if let Task::Verify { at_least } = task { Some(at_least) } else { None };
            State {
                incumbent: Incumbent::new(
                    &instance,
                    instance.measure(&first_cut(&instance, task)),
                    threshold,
                ),
                root: Node::root(&instance, options.seed),
                plan: None,
                elapsed: Duration::ZERO,
                usage: Usage::default(),
            }
        });
        Ok(Self {
            engine: Engine::new(options.backend, state.usage)?,
            workers: WorkerPool::new(options.thread_count()),
            shortcuts: Shortcuts::default(),
            options: options.clone(),
            instance,
            task,
            log,
            state,
        })
    }

    pub fn set_threads(&mut self, threads: usize) {
        if threads != self.workers.workspaces.len() {
            self.workers = WorkerPool::new(threads);
        }
    }

    /// Works until the search is over, or returns `None` when the caller pauses or stops it.
    pub fn run(&mut self, control: &dyn Control) -> Result<Option<Status>> {
        self.run_by(control, Self::step)
    }

    /// One short piece of work on this search's own threads.
    pub fn step(&mut self, control: &dyn Control) -> Signal {
        self.advance(control).map_or(Signal::Stop, |()| control.poll())
    }

    /// As [`Self::run`], with `step` in the place of [`Self::step`].
    pub fn run_by(
        &mut self,
        control: &dyn Control,
        mut step: impl FnMut(&mut Self, &dyn Control) -> Signal,
    ) -> Result<Option<Status>> {
        let clock = Clock::start(control, self.state.elapsed, self.options.time_limit);
        let mut reported = clock.elapsed();
        let mut signal = Signal::Go;
        let status = loop {
            self.state.elapsed = clock.elapsed();
            if self.is_settled() {
                break Some(Status::Optimal);
            } else if clock.expired() {
                break Some(Status::Limit);
            } else if signal != Signal::Go {
                break None;
            } else if self.state.elapsed >= reported + REPORT_INTERVAL {
                control.progress(&self.progress());
                reported = clock.elapsed();
            }
            signal = step(self, &clock);
        };
        Ok(status)
    }

    fn is_settled(&mut self) -> bool {
        let State { incumbent, root, plan, .. } = &mut self.state;
        let goal = incumbent.goal();
        // No cut is lighter than the negative edges together: this settles disconnected graphs.
        incumbent.refuted()
            || match plan {
                Some(plan) => plan.turn(&self.instance, incumbent) == Turn::Done,
                None => root.settle(&goal) == goal.ratio,
            }
    }

    /// The opening, or one quota of the method.
    fn advance(&mut self, control: &dyn Control) -> Result<(), Halt> {
        let State { incumbent, root, plan, .. } = &mut self.state;
        let context =
            Context { instance: &self.instance, incumbent, log: self.log.as_deref(), control };
        let (shortcuts, relaxation) = (self.shortcuts, self.options.relaxation);
        // Whoever names a method or a relaxation wants to see it work, however small the graph.
        let named = relaxation.is_some() || self.options.method != Method::Auto;
        let shortcuts = Shortcuts {
            enumerated: if named { shortcuts.enumerated.min(4) } else { shortcuts.enumerated },
            ..shortcuts
        };
        let env = Environment {
            context,
            engine: &self.engine,
            workers: &self.workers,
            shortcuts,
            relaxation,
        };
        if let Some(plan) = plan {
            return plan.advance(&env);
        }
        if self.instance.vertex_count() > shortcuts.enumerated {
            // The bound comes first: it is quick, and a run stopped early should have one.
            if shortcuts.quick_bounds && !self.instance.is_maxcut() {
                flow::minimum_cut(
                    context,
                    root,
                    cost::minimum_cut(self.instance.graph.edge_count()),
                )?;
            }
            if shortcuts.heuristics {
                heuristic::quick(context, &mut Random::seed_from_u64(self.options.seed))?;
            }
        }
        *plan = Some(Plan::new(self.options.method, &env, root.clone()));
        Ok(())
    }
}

/// A cut of an allowed size that takes no search: for a ratio, the smallest component or else the
/// vertex of least degree.
fn first_cut(instance: &Instance, task: Task) -> Vec<bool> {
    let (graph, vertices) = (&instance.graph, 0..instance.vertex_count());
    match task {
        Task::Maxcut => vertices.map(|_| false).collect(),
        Task::Bisect { size } => vertices.map(|v| v < size).collect(),
        Task::Solve | Task::Verify { .. } => {
            let (count, component) = graph.components();
            if count == 1 {
                let lightest = vertices.clone().min_by_key(|&v| graph.degree(v));
                return vertices.map(|v| Some(v) == lightest).collect();
            }
            let mut sizes = vec![0; count];
            vertices.for_each(|v| sizes[component[v] as usize] += instance.vertex_weights[v]);
            // One with edges, where there is a choice: an isolated vertex has no volume to divide by.
            let smallest = (0..count).min_by_key(|&c| (sizes[c] == 0, sizes[c]));
            component.iter().map(|&c| Some(c as usize) == smallest).collect()
        }
    }
}
