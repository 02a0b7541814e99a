//! The search: from a graph and a task to true bounds, in steps that can be paused and saved.

mod admission;
mod checkpoint;
mod clock;
mod cost;
mod deduce;
mod division;
mod enumerate;
mod environment;
mod first_cut;
mod global;
mod handover;
mod paper;
mod plan;
mod pool;
mod quota;
mod race;
mod report;
mod rivals;
mod rounding;
#[cfg(test)]
mod tests;
mod tree;

use std::{sync::Arc, time::Duration};

use rand::SeedableRng;
use serde::{Deserialize, Serialize};

pub(crate) use admission::memory_estimate;
use clock::Clock;
use environment::{Environment, Shortcuts};
use first_cut::first_cut;
use global::Global;
pub(crate) use handover::{Confirmed, Report, SharedTask, Unit};
pub(crate) use paper::{SavedBounds, bounds, resume_bounds, validate_bounds};
use plan::{Plan, Turn};
use pool::WorkerPool;
pub(crate) use report::run;
use rounding::{Review, Rounded};

use crate::{
    backend::Engine,
    certificate::ProofLog,
    error::Result,
    flow,
    graph::{Graph, Objective},
    heuristic,
    options::{Backend, Method, Options, Task},
    outcome::{Status, Usage},
    problem::{Context, Control, Gap, Halt, Incumbent, Instance, Node, Random, Relaxed, Signal},
    symmetry::LazySymmetry,
};

const REPORT_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Search {
    /// The graph as given.
    graph: Arc<Graph>,
    /// Where the weights need rounding, the instance and the state are those of the rounding in hand.
    rounded: Option<Rounded>,
    instance: Instance,
    task: Task,
    options: Options,
    log: Option<Arc<ProofLog>>,
    engine: Engine,
    symmetry: LazySymmetry,
    workers: WorkerPool,
    shortcuts: Shortcuts,
    /// How long a step may put off a pause. It grows while pauses keep a step from ending.
    patience: Duration,
    state: State,
}

/// All that changes as a search goes on.
#[derive(Serialize, Deserialize)]
struct State {
    incumbent: Incumbent,
    /// With the floors that hold for all cuts.
    root: Node,
    /// `None` until the first heuristics and quick bounds have run.
    plan: Option<Plan>,
    elapsed: Duration,
    usage: Usage,
    #[serde(with = "crate::stored::since_version_2")]
    global: Global,
}

impl State {
    fn new(instance: &Instance, incumbent: Incumbent, root: u64) -> Self {
        let root = Node::root(instance, root);
        Self {
            incumbent,
            root,
            plan: None,
            elapsed: Duration::ZERO,
            usage: Usage::default(),
            global: Global::default(),
        }
    }
}

impl Search {
    /// With a log, the search can write a certificate. `options.certificate` is not used.
    pub fn new(
        graph: Arc<Graph>,
        task: Task,
        options: &Options,
        log: Option<Arc<ProofLog>>,
    ) -> Result<Self> {
        admission::validate(&graph, task, options, log.is_some())?;
        let start = admission::start(&graph, options);
        let rounded = (!Instance::is_exact(&graph, options.objective))
            .then(|| Rounded::new(Arc::clone(&graph), task, options, start.as_deref()))
            .transpose()?;
        let (instance, relaxed) = instance(&graph, task, options, rounded.as_ref());
        let side = first_cut(&instance, task).ok_or_else(admission::no_small_set)?;
        let threshold = instance.threshold(task).filter(|_| rounded.is_none());
        let incumbent = Incumbent::relaxed(&instance, instance.measure(&side), threshold, relaxed);
        if let Some(start) = start.filter(|_| rounded.is_none()) {
            let cut = instance.measure(&start);
            let is_component = cut.size == 0 && cut.weight == 0 && start.contains(&!start[0]);
            if !(instance.sizes.contains(&cut.size) || is_component) {
                return Err(admission::unusable_start());
            }
            incumbent.offer(&instance, &start);
        }
        let state = State::new(&instance, incumbent, options.seed);
        Self::on(graph, rounded, instance, task, options, log, state)
    }

    /// Whatever depends on the instance alone is made here, since each rounding has its own.
    fn on(
        graph: Arc<Graph>,
        rounded: Option<Rounded>,
        instance: Instance,
        task: Task,
        options: &Options,
        log: Option<Arc<ProofLog>>,
        state: State,
    ) -> Result<Self> {
        Ok(Self {
            engine: Engine::new(options.backend, state.usage)?,
            symmetry: LazySymmetry::new(!options.no_symmetry),
            workers: WorkerPool::new(options.thread_count()),
            shortcuts: Shortcuts::default(),
            patience: clock::PATIENCE,
            options: options.clone(),
            graph,
            rounded,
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
        let clock = Clock::start(control, self.state.elapsed, self.options.time_limit)
            .with_patience(self.patience);
        if self.instance.vertex_count() > self.shortcuts.enumerated {
            clock.remember(self.progress());
        }
        let mut reported = clock.elapsed();
        let mut signal = Signal::Go;
        let status = loop {
            self.state.elapsed = clock.elapsed();
            if self.is_settled() {
                break Some(self.final_status());
            } else if clock.expired() {
                break Some(Status::Limit);
            } else if signal != Signal::Go {
                break None;
            } else if self.state.elapsed >= reported + REPORT_INTERVAL {
                clock.progress(&self.progress());
                reported = clock.elapsed();
            }
            signal = step(self, &clock);
        };
        self.patience =
            if clock.has_abandoned() { self.patience.saturating_mul(2) } else { clock::PATIENCE };
        Ok(status)
    }

    fn is_settled(&mut self) -> bool {
        match &mut self.rounded {
            Some(rounded) => rounded.is_over(),
            None => self.is_instance_settled(),
        }
    }

    fn is_instance_settled(&mut self) -> bool {
        let State { incumbent, root, plan, .. } = &mut self.state;
        let goal = incumbent.goal();
        // No cut is lighter than the negative edges together: this settles disconnected graphs.
        incumbent.refuted()
            || match plan {
                Some(plan) => plan.turn(&self.instance, incumbent) == Turn::Done,
                None => root.settle(&goal) == goal.ratio,
            }
    }

    /// Goes on to another rounding, if the one in hand is done with or too coarse.
    fn change_rounding(&mut self) -> bool {
        let Some(mut rounded) = self.rounded.take() else { return false };
        let settled = rounded.is_searching() && self.is_instance_settled();
        let opened = self.state.plan.is_some();
        let review = rounded.review(&self.state.incumbent, opened, settled);
        if review == Review::Proved {
            rounded.finish(self.minimum().0, self.commit());
        }
        if review != Review::Keep {
            let root = rounded.next(self.instance_nodes());
            let (instance, relaxed) =
                instance(&self.graph, self.task, &self.options, Some(&rounded));
            let side =
                rounded.projected_witness().unwrap_or_else(|| vec![false; instance.vertex_count()]);
            let incumbent = Incumbent::relaxed(&instance, instance.measure(&side), None, relaxed);
            first_cut(&instance, self.task).inspect(|side| _ = incumbent.offer(&instance, side));
            let State { elapsed, usage, .. } = self.state;
            let state = State { elapsed, usage, ..State::new(&instance, incumbent, root) };
            // The engine goes along, so none is needed that could fail to open.
            let options = Options {
                backend: Backend::Cpu,
                threads: self.thread_count(),
                ..self.options.clone()
            };
            let (graph, log) = (Arc::clone(&self.graph), self.log.clone());
            let mut next = Self::on(graph, None, instance, self.task, &options, log, state)
                .expect("the CPU is always there");
            std::mem::swap(&mut next.engine, &mut self.engine);
            *self = Self { options: self.options.clone(), shortcuts: self.shortcuts, ..next };
        }
        self.rounded = Some(rounded);
        review != Review::Keep
    }

    /// A change of rounding, the opening, or one quota of the method.
    fn advance(&mut self, control: &dyn Control) -> Result<(), Halt> {
        if self.change_rounding() {
            return Ok(());
        }
        let State { incumbent, root, plan, global, .. } = &mut self.state;
        let (instance, log) = (&self.instance, self.log.as_deref());
        let context = Context { instance, incumbent, log, control, shared: None };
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
            symmetry: &self.symmetry,
            workers: &self.workers,
            shortcuts,
            relaxation,
        };
        if let Some(plan) = plan {
            // A named relaxation works alone, and the columns of `split` owe nothing to other bounds.
            if relaxation.is_some() || self.options.method == Method::Split || instance.is_maxcut()
            {
                return plan.advance(&env);
            }
            return global.advance_beside(&env, root, plan);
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

/// The instance in hand, and what relaxes its goal. Between two roundings it is an unused stand-in.
fn instance(
    graph: &Arc<Graph>,
    task: Task,
    options: &Options,
    rounded: Option<&Rounded>,
) -> (Instance, Relaxed) {
    let Some(rounded) = rounded else {
        let instance = Instance::new(Arc::clone(graph), task, options.objective);
        return (instance.up_to(options.max_size), Relaxed { gap: Gap(options.gap), cutoff: None });
    };
    rounded.instance().unwrap_or_else(|| {
        (Instance::new(Arc::clone(graph), task, Objective::Expansion), Relaxed::default())
    })
}
