//! Runs a job's search in a daemon that has a cluster: locally, or by handing out its open nodes.
//!
//! During a session one of the job's threads is kept for checking reports. The others take units as
//! a worker's do, and give way to checks when those queue up.

use std::{
    collections::{HashMap, VecDeque},
    sync::{
        Arc, PoisonError,
        atomic::Ordering::Relaxed,
        mpsc::{self, Receiver, Sender},
    },
    thread,
    time::{Duration, Instant},
};

use tracing::{debug, info, warn};

use super::{
    Coordinator,
    coordinator::ATTEMPTS,
    runner::{UnitRunner, catch_panic},
    transport::Transport,
    wire::{self, Brief, State},
};
use crate::{
    error::{Error, Result},
    outcome::Status,
    problem::{Control, Signal},
    search::{Confirmed, Search, Unit},
};

/// The longest wait for news, and so the delay of a cancellation.
const TICK: Duration = Duration::from_millis(20);
/// Open nodes for each thread beyond which the smallest subtrees go first, to shrink their number.
/// The largest make for fewer messages, but each comes back as many nodes with their warm starts.
const MANY_OPEN_NODES: usize = 16;
/// A unit that is unanswered after this many slices and leases is also run locally.
const OVERDUE_AFTER: u32 = 6;

pub(super) enum Event {
    Reported(wire::Report),
    /// No worker has answered this unit, and NATS has stopped offering it.
    Abandoned(u64),
    Checked {
        node: u64,
        worker: String,
        verdict: Result<Confirmed>,
    },
    /// A unit run locally is over; without a subtree if the session was stopping.
    Worked {
        node: u64,
        subtree: Result<Option<Confirmed>>,
    },
    Broken(String),
}

pub(crate) struct Dispatcher {
    coordinator: Arc<Coordinator>,
    job: String,
    session: Option<Session>,
    /// No session starts before this.
    not_before: Instant,
}

impl Dispatcher {
    /// `job` is its name in logs.
    pub fn new(coordinator: &Arc<Coordinator>, job: String) -> Self {
        Self {
            coordinator: Arc::clone(coordinator),
            job,
            session: None,
            not_before: Instant::now() + coordinator.timing.warmup,
        }
    }

    /// As [`Search::run`]. Workers go on between two runs, until the dispatcher is dropped.
    pub fn run(&mut self, search: &mut Search, control: &dyn Control) -> Result<Option<Status>> {
        search.run_by(control, |search, control| self.step(search, control))
    }

    fn step(&mut self, search: &mut Search, control: &dyn Control) -> Signal {
        let job = &self.job;
        if self.session.is_none() && Instant::now() >= self.not_before {
            self.session = Session::open(&self.coordinator, search, job);
        }
        let Some(session) = &mut self.session else { return search.step(control) };
        let signal = {
            let _held = session.runner.gate.write().unwrap_or_else(PoisonError::into_inner);
            control.poll()
        };
        if let Err(reason) = session.dispatch(search) {
            info!(%job, ?reason, "the job goes on here");
            search.offer(&session.runner.shared_task.witness());
            self.session = None;
            self.not_before = Instant::now()
                + self.coordinator.timing.warmup.max(self.coordinator.timing.slice / 2);
        }
        signal
    }
}

/// A node that has been handed out. The first answer to be confirmed settles it.
struct Assignment {
    unit: Arc<Unit>,
    place: Place,
    rejections: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Remote {
        since: Instant,
    },
    /// A report has come, and awaits its verdict.
    Checking,
    /// It waits for a local thread.
    Recalled,
    Local,
}

struct Session {
    coordinator: Arc<Coordinator>,
    job: String,
    transport: Transport,
    runner: Arc<UnitRunner>,
    events: Receiver<Event>,
    sender: Sender<Event>,
    assignments: HashMap<u64, Assignment>,
    unchecked: VecDeque<wire::Report>,
    /// Local threads that are checking, and that are searching.
    checking: usize,
    working: usize,
}

impl Session {
    /// `None` unless there are workers, and nodes to share.
    fn open(coordinator: &Arc<Coordinator>, search: &mut Search, job: &str) -> Option<Self> {
        let bus = coordinator
            .bus()
            .filter(|_| coordinator.threads() > 0 && search.exportable().len() > 1)?;
        let runner = Arc::new(UnitRunner::new(search.shared_task().ok()?));
        let (sender, events) = mpsc::channel();
        let transport = Transport::open(
            coordinator,
            bus,
            Brief::new(&runner.shared_task),
            state(&runner),
            sender.clone(),
        );
        info!(%job, threads = coordinator.threads(), "handing the job out");
        let (coordinator, job, assignments, unchecked) =
            (Arc::clone(coordinator), job.into(), HashMap::new(), VecDeque::new());
        Some(Self {
            coordinator,
            job,
            transport,
            runner,
            events,
            sender,
            assignments,
            unchecked,
            checking: 0,
            working: 0,
        })
    }

    /// Gives out work, and waits briefly for news. An error says why the session has to end.
    fn dispatch(&mut self, search: &mut Search) -> Result<(), String> {
        let (exportable, remote) = (search.exportable(), self.coordinator.threads());
        if exportable.is_empty() {
            return Err("it has no nodes to share".into());
        } else if remote == 0 {
            return Err("there are no workers".into());
        } else if self.coordinator.bus().is_none() {
            return Err("NATS failed: the queue of units does not answer".into());
        }
        self.start_checks(search.thread_count())?;
        self.hand_out(search, exportable, remote)?;
        self.transport.announce(state(&self.runner));

        let first = self.events.recv_timeout(TICK).ok();
        for event in first.into_iter().chain(self.events.try_iter().take(1024)).collect::<Vec<_>>()
        {
            self.handle(event, search)?;
        }
        search.offer(&self.runner.shared_task.witness());
        Ok(())
    }

    fn start_checks(&mut self, threads: usize) -> Result<(), String> {
        // One check may always run: a unit that was recalled can take the only thread for long.
        while (self.checking == 0 || self.checking + self.working < threads)
            && let Some(report) = self.unchecked.pop_front()
        {
            let Some(assignment) = self.assignments.get(&report.node) else {
                self.coordinator.metrics.count("duplicate");
                continue;
            };
            let (unit, coordinator) = (Arc::clone(&assignment.unit), Arc::clone(&self.coordinator));
            self.checking += 1;
            self.spawn(move |runner| {
                let (began, worker) = (Instant::now(), report.worker.chars().take(128).collect());
                let verdict =
                    catch_panic(|| runner.shared_task.confirm(&unit, report.for_engine()));
                coordinator.metrics.check_seconds.inc_by(began.elapsed().as_secs_f64());
                Event::Checked { node: unit.id, worker, verdict }
            })?;
        }
        Ok(())
    }

    fn hand_out(
        &mut self,
        search: &mut Search,
        mut free: Vec<u64>,
        remote: usize,
    ) -> Result<(), String> {
        let (timing, threads) = (self.coordinator.timing, search.thread_count());
        let overdue =
            |since: Instant| since.elapsed() > OVERDUE_AFTER * (timing.slice + timing.lease);
        let mut recalled = Vec::new();
        for (&node, assignment) in &mut self.assignments {
            if assignment.place == Place::Recalled
                || matches!(assignment.place, Place::Remote { since } if overdue(since))
            {
                assignment.place = Place::Recalled;
                recalled.push(node);
            }
        }
        for node in recalled.into_iter().take(threads.saturating_sub(self.working)) {
            self.work_locally(node)?;
        }

        if free.len() <= MANY_OPEN_NODES * (remote + threads) {
            free.reverse();
        }
        free.retain(|node| !self.assignments.contains_key(node));
        let mut out = self
            .assignments
            .values()
            .filter(|assignment| matches!(assignment.place, Place::Remote { .. }))
            .count();
        let has_free_thread =
            |own: &Self| own.working + (own.checking + own.unchecked.len()).max(1) < threads;
        // The queue holds a few more units than there are threads, so that none waits for the daemon.
        while (has_free_thread(self) || out < remote + remote.div_ceil(2))
            && let Some(unit) = free.pop().and_then(|node| search.unit(node))
        {
            let node = unit.id;
            self.assignments.insert(
                node,
                Assignment { unit: Arc::new(unit), place: Place::Recalled, rejections: 0 },
            );
            if has_free_thread(self) {
                self.work_locally(node)?;
            } else {
                self.send(node);
                out += 1;
            }
        }
        self.runner.hungry.store(has_free_thread(self) || out < remote, Relaxed);
        Ok(())
    }

    fn send(&mut self, node: u64) {
        let Some(assignment) = self.assignments.get_mut(&node) else { return };
        assignment.place = Place::Remote { since: Instant::now() };
        self.transport.send(wire::Unit::new(&assignment.unit, self.coordinator.timing.slice));
        self.coordinator.metrics.count("sent");
    }

    fn work_locally(&mut self, node: u64) -> Result<(), String> {
        let Some(assignment) = self.assignments.get_mut(&node) else { return Ok(()) };
        assignment.place = Place::Local;
        let (unit, slice) = (Arc::clone(&assignment.unit), self.coordinator.timing.slice);
        self.working += 1;
        self.coordinator.metrics.count("local");
        self.spawn(move |runner| {
            let confirm = |report| catch_panic(|| runner.shared_task.confirm(&unit, report));
            let subtree =
                runner.work(&unit, slice).and_then(|report| report.map(confirm).transpose());
            Event::Worked { node, subtree }
        })
    }

    fn spawn(
        &self,
        task: impl FnOnce(&UnitRunner) -> Event + Send + 'static,
    ) -> Result<(), String> {
        let (runner, sender) = (Arc::clone(&self.runner), self.sender.clone());
        let thread = thread::Builder::new().name(format!("unit of {}", self.job));
        // Nobody listens once the session is over.
        let spawned = thread.spawn(move || drop(sender.send(task(&runner))));
        spawned.map(drop).map_err(|error| format!("the system has no thread: {error}"))
    }

    fn handle(&mut self, event: Event, search: &mut Search) -> Result<(), String> {
        let (job, metrics) = (&self.job, &self.coordinator.metrics);
        match event {
            Event::Broken(error) => return Err(format!("NATS failed: {error}")),
            Event::Reported(report) => {
                let shared_task = &self.runner.shared_task;
                shared_task.offer(&wire::unpack(&report.witness, shared_task.graph.vertex_count()));
                match self.assignments.get_mut(&report.node) {
                    _ if report.proof.is_empty() => {}
                    None => metrics.count("duplicate"),
                    Some(assignment) => {
                        if assignment.place != Place::Local {
                            assignment.place = Place::Checking;
                        }
                        self.unchecked.push_back(report);
                    }
                }
            }
            Event::Abandoned(node) => {
                let remote =
                    |assignment: &&mut Assignment| matches!(assignment.place, Place::Remote { .. });
                if let Some(assignment) = self.assignments.get_mut(&node).filter(remote) {
                    warn!(%job, node, "no worker answered a unit; running it here");
                    metrics.count("abandoned");
                    assignment.place = Place::Recalled;
                }
            }
            Event::Checked { node, worker, verdict } => {
                self.checking -= 1;
                match verdict {
                    Ok(subtree) => {
                        debug!(%job, node, ?worker, "confirmed a report");
                        metrics.count(if self.assignments.contains_key(&node) {
                            "confirmed"
                        } else {
                            "duplicate"
                        });
                        self.settle(node, subtree, search);
                    }
                    Err(error) => self.reject(node, &worker, &error),
                }
            }
            Event::Worked { node, subtree } => {
                self.working -= 1;
                if let Some(subtree) =
                    subtree.map_err(|error| format!("a unit failed here: {error}"))?
                {
                    self.settle(node, subtree, search);
                }
            }
        }
        Ok(())
    }

    fn settle(&mut self, node: u64, subtree: Confirmed, search: &mut Search) {
        if self.assignments.remove(&node).is_some() {
            self.transport.forget(node);
            search.graft(subtree);
        }
    }

    fn reject(&mut self, node: u64, worker: &str, error: &Error) {
        warn!(job = %self.job, node, ?worker, %error, "rejected a worker's proof");
        self.coordinator.metrics.count("rejected");
        let checking = |assignment: &&mut Assignment| assignment.place == Place::Checking;
        let Some(assignment) = self.assignments.get_mut(&node).filter(checking) else { return };
        assignment.rejections += 1;
        assignment.place = Place::Recalled;
        if assignment.rejections < ATTEMPTS {
            self.send(node);
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.runner.stopped.store(true, Relaxed);
    }
}

fn state(runner: &UnitRunner) -> State {
    State {
        incumbent: wire::pack(&runner.shared_task.witness()),
        hungry: runner.hungry.load(Relaxed),
    }
}
