//! Drives a job's search in a daemon that has a cluster: at home, or by handing out its open nodes.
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
    Hub,
    hub::ATTEMPTS,
    link::Link,
    seats::{Seats, contained},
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
const CROWD: usize = 16;
/// A unit that is unanswered after this many slices and leases is also run at home.
const PATIENCE: u32 = 6;

pub(super) enum Event {
    Reported(wire::Report),
    /// No worker has answered this unit, and NATS has stopped offering it.
    Abandoned(u64),
    Checked {
        node: u64,
        worker: String,
        verdict: Result<Confirmed>,
    },
    /// A unit run at home is over; without a subtree if the session was stopping.
    Worked {
        node: u64,
        subtree: Result<Option<Confirmed>>,
    },
    Broken(String),
}

pub(crate) struct Lender {
    hub: Arc<Hub>,
    job: String,
    session: Option<Session>,
    /// No session starts before this.
    resting_until: Instant,
}

impl Lender {
    /// `job` is its name in logs.
    pub fn new(hub: &Arc<Hub>, job: String) -> Self {
        Self {
            hub: Arc::clone(hub),
            job,
            session: None,
            resting_until: Instant::now() + hub.pace.warmup,
        }
    }

    /// As [`Search::run`]. Workers go on between two runs, until the lender is dropped.
    pub fn run(&mut self, search: &mut Search, control: &dyn Control) -> Result<Option<Status>> {
        search.run_by(control, |search, control| self.step(search, control))
    }

    fn step(&mut self, search: &mut Search, control: &dyn Control) -> Signal {
        let job = &self.job;
        if self.session.is_none() && Instant::now() >= self.resting_until {
            self.session = Session::open(&self.hub, search, job);
        }
        let Some(session) = &mut self.session else { return search.step(control) };
        let signal = {
            let _held = session.seats.gate.write().unwrap_or_else(PoisonError::into_inner);
            control.poll()
        };
        if let Err(reason) = session.tend(search) {
            info!(%job, ?reason, "the job goes on here");
            search.offer(&session.seats.errand.witness());
            self.session = None;
            self.resting_until = Instant::now() + self.hub.pace.warmup.max(self.hub.pace.slice / 2);
        }
        signal
    }
}

/// A node that has been handed out. The first answer to be confirmed settles it.
struct Loan {
    unit: Arc<Unit>,
    place: Place,
    rejections: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Away {
        since: Instant,
    },
    /// A report has come, and awaits its verdict.
    Checking,
    /// It waits for a thread at home.
    Recalled,
    Home,
}

struct Session {
    hub: Arc<Hub>,
    job: String,
    link: Link,
    seats: Arc<Seats>,
    events: Receiver<Event>,
    sender: Sender<Event>,
    loans: HashMap<u64, Loan>,
    unchecked: VecDeque<wire::Report>,
    /// Threads at home that are checking, and that are searching.
    checking: usize,
    working: usize,
}

impl Session {
    /// `None` unless there are workers, and nodes to share.
    fn open(hub: &Arc<Hub>, search: &mut Search, job: &str) -> Option<Self> {
        let bus = hub.bus.get().filter(|_| hub.threads() > 0 && search.lendable().len() > 1)?;
        let seats = Arc::new(Seats::new(search.errand().ok()?));
        let (sender, events) = mpsc::channel();
        let link =
            Link::open(hub, bus.clone(), Brief::new(&seats.errand), state(&seats), sender.clone());
        info!(%job, threads = hub.threads(), "handing the job out");
        let (hub, job, loans, unchecked) =
            (Arc::clone(hub), job.into(), HashMap::new(), VecDeque::new());
        Some(Self {
            hub,
            job,
            link,
            seats,
            events,
            sender,
            loans,
            unchecked,
            checking: 0,
            working: 0,
        })
    }

    /// Gives out work, and waits briefly for news. An error says why the session has to end.
    fn tend(&mut self, search: &mut Search) -> Result<(), String> {
        let (lendable, away) = (search.lendable(), self.hub.threads());
        if lendable.is_empty() {
            return Err("it has no nodes to share".into());
        } else if away == 0 {
            return Err("there are no workers".into());
        }
        self.start_checks(search.thread_count())?;
        self.hand_out(search, lendable, away)?;
        self.link.announce(state(&self.seats));

        let first = self.events.recv_timeout(TICK).ok();
        for event in first.into_iter().chain(self.events.try_iter().take(1024)).collect::<Vec<_>>()
        {
            self.handle(event, search)?;
        }
        search.offer(&self.seats.errand.witness());
        Ok(())
    }

    fn start_checks(&mut self, threads: usize) -> Result<(), String> {
        // One check may always run: a unit that was recalled can take the only thread for long.
        while (self.checking == 0 || self.checking + self.working < threads)
            && let Some(report) = self.unchecked.pop_front()
        {
            let Some(loan) = self.loans.get(&report.node) else {
                self.hub.metrics.count("duplicate");
                continue;
            };
            let (unit, hub) = (Arc::clone(&loan.unit), Arc::clone(&self.hub));
            self.checking += 1;
            self.spawn(move |seats| {
                let (began, worker) = (Instant::now(), report.worker.chars().take(128).collect());
                let verdict = contained(|| seats.errand.confirm(&unit, report.for_engine()));
                hub.metrics.check_seconds.inc_by(began.elapsed().as_secs_f64());
                Event::Checked { node: unit.id, worker, verdict }
            })?;
        }
        Ok(())
    }

    fn hand_out(
        &mut self,
        search: &mut Search,
        mut free: Vec<u64>,
        away: usize,
    ) -> Result<(), String> {
        let (pace, threads) = (self.hub.pace, search.thread_count());
        let overdue = |since: Instant| since.elapsed() > PATIENCE * (pace.slice + pace.lease);
        let mut recalled = Vec::new();
        for (&node, loan) in &mut self.loans {
            if loan.place == Place::Recalled
                || matches!(loan.place, Place::Away { since } if overdue(since))
            {
                loan.place = Place::Recalled;
                recalled.push(node);
            }
        }
        for node in recalled.into_iter().take(threads.saturating_sub(self.working)) {
            self.work_at_home(node)?;
        }

        if free.len() <= CROWD * (away + threads) {
            free.reverse();
        }
        free.retain(|node| !self.loans.contains_key(node));
        let mut out =
            self.loans.values().filter(|loan| matches!(loan.place, Place::Away { .. })).count();
        let has_seat =
            |own: &Self| own.working + (own.checking + own.unchecked.len()).max(1) < threads;
        // The queue holds a few more units than there are threads, so that none waits for the daemon.
        while (has_seat(self) || out < away + away.div_ceil(2))
            && let Some(unit) = free.pop().and_then(|node| search.unit(node))
        {
            let node = unit.id;
            self.loans
                .insert(node, Loan { unit: Arc::new(unit), place: Place::Recalled, rejections: 0 });
            if has_seat(self) {
                self.work_at_home(node)?;
            } else {
                self.send(node);
                out += 1;
            }
        }
        self.seats.hungry.store(has_seat(self) || out < away, Relaxed);
        Ok(())
    }

    fn send(&mut self, node: u64) {
        let Some(loan) = self.loans.get_mut(&node) else { return };
        loan.place = Place::Away { since: Instant::now() };
        self.link.send(wire::Unit::new(&loan.unit, self.hub.pace.slice));
        self.hub.metrics.count("sent");
    }

    fn work_at_home(&mut self, node: u64) -> Result<(), String> {
        let Some(loan) = self.loans.get_mut(&node) else { return Ok(()) };
        loan.place = Place::Home;
        let (unit, slice) = (Arc::clone(&loan.unit), self.hub.pace.slice);
        self.working += 1;
        self.hub.metrics.count("local");
        self.spawn(move |seats| {
            let confirm = |report| contained(|| seats.errand.confirm(&unit, report));
            let subtree =
                seats.work(&unit, slice).and_then(|report| report.map(confirm).transpose());
            Event::Worked { node, subtree }
        })
    }

    fn spawn(&self, task: impl FnOnce(&Seats) -> Event + Send + 'static) -> Result<(), String> {
        let (seats, sender) = (Arc::clone(&self.seats), self.sender.clone());
        let thread = thread::Builder::new().name(format!("unit of {}", self.job));
        // Nobody listens once the session is over.
        let spawned = thread.spawn(move || drop(sender.send(task(&seats))));
        spawned.map(drop).map_err(|error| format!("the system has no thread: {error}"))
    }

    fn handle(&mut self, event: Event, search: &mut Search) -> Result<(), String> {
        let (job, metrics) = (&self.job, &self.hub.metrics);
        match event {
            Event::Broken(trouble) => return Err(format!("NATS failed: {trouble}")),
            Event::Reported(report) => {
                let errand = &self.seats.errand;
                errand.offer(&wire::unpack(&report.witness, errand.graph.vertex_count()));
                match self.loans.get_mut(&report.node) {
                    _ if report.proof.is_empty() => {}
                    None => metrics.count("duplicate"),
                    Some(loan) => {
                        if loan.place != Place::Home {
                            loan.place = Place::Checking;
                        }
                        self.unchecked.push_back(report);
                    }
                }
            }
            Event::Abandoned(node) => {
                let away = |loan: &&mut Loan| matches!(loan.place, Place::Away { .. });
                if let Some(loan) = self.loans.get_mut(&node).filter(away) {
                    warn!(%job, node, "no worker answered a unit; running it here");
                    metrics.count("abandoned");
                    loan.place = Place::Recalled;
                }
            }
            Event::Checked { node, worker, verdict } => {
                self.checking -= 1;
                match verdict {
                    Ok(subtree) => {
                        debug!(%job, node, ?worker, "confirmed a report");
                        metrics.count(if self.loans.contains_key(&node) {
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
        if self.loans.remove(&node).is_some() {
            self.link.forget(node);
            search.graft(subtree);
        }
    }

    fn reject(&mut self, node: u64, worker: &str, error: &Error) {
        warn!(job = %self.job, node, ?worker, %error, "rejected a worker's proof");
        self.hub.metrics.count("rejected");
        let checking = |loan: &&mut Loan| loan.place == Place::Checking;
        let Some(loan) = self.loans.get_mut(&node).filter(checking) else { return };
        loan.rejections += 1;
        loan.place = Place::Recalled;
        if loan.rejections < ATTEMPTS {
            self.send(node);
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.seats.stopped.store(true, Relaxed);
    }
}

fn state(seats: &Seats) -> State {
    State { incumbent: wire::pack(&seats.errand.witness()), hungry: seats.hungry.load(Relaxed) }
}
