//! The thread that carries out the [policy](super::policy): it keeps time, and works the gates.

use std::{
    collections::HashMap,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use tracing::warn;

use super::{
    Limits,
    gate::Directive,
    job::Job,
    lock,
    memory::MemoryGauge,
    policy::{Action, Load, Policy, SLICE},
    record::JobId,
};

/// How often watchers learn of states and queue positions. A shorter wait is not worth showing.
const REPORT_EVERY: Duration = Duration::from_millis(250);

/// How long the use of memory must be over its limit before a job gives way, and then the next.
const OVERFLOW_GRACE: Duration = Duration::from_millis(200);

pub(super) struct Scheduler {
    pub gauge: MemoryGauge,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    policy: Policy,
    jobs: HashMap<JobId, Arc<Job>>,
    charged: Instant,
    /// Since when the use of memory has been over its limit.
    overflowing: Option<Instant>,
    stopping: bool,
}

impl State {
    fn charge(&mut self) {
        let now = Instant::now();
        self.policy.advance((now - self.charged).as_secs_f64());
        self.charged = now;
    }

    fn report(&self) {
        let mut position = 0;
        for id in self.policy.order() {
            let waiting = self.policy.waited(id) > REPORT_EVERY.as_secs_f64();
            position += u32::from(waiting);
            self.jobs[&id].set_position(waiting.then_some(position));
        }
    }
}

impl Scheduler {
    pub fn new(limits: &Limits) -> Self {
        let policy = Policy::new(limits.threads, limits.memory);
        let state = State {
            policy,
            jobs: HashMap::new(),
            charged: Instant::now(),
            overflowing: None,
            stopping: false,
        };
        Self {
            gauge: MemoryGauge::new(limits.memory),
            state: Mutex::new(state),
            changed: Condvar::new(),
        }
    }

    /// Runs until [`Self::stop`]. `launch` gives a job a thread, which must end in
    /// [`Self::unload`] or [`Self::remove`].
    pub fn run(&self, launch: impl Fn(Arc<Job>)) {
        let slice = Duration::from_secs_f64(SLICE);
        let (mut next_turn, mut next_report) = (Instant::now(), Instant::now());
        let mut state = lock(&self.state);
        while !state.stopping {
            state.charge();
            let now = state.charged;
            let new_turn = now >= next_turn;
            if new_turn {
                next_turn = now + slice;
            }
            let mut loaded = Vec::new();
            let relief = if new_turn { self.watch_memory(&mut state) } else { None };
            for (id, action) in relief.into_iter().chain(state.policy.plan(new_turn)) {
                let job = &state.jobs[&id];
                match action {
                    Action::Load | Action::Run | Action::Hold => {
                        job.gate.set_open(action != Action::Hold);
                    }
                    Action::Resize => job.gate.ask(Directive::Resize),
                    Action::Evict => job.gate.ask(Directive::Evict),
                    Action::Stop => job.gate.ask(Directive::Stop),
                }
                loaded.extend((action == Action::Load).then(|| Arc::clone(job)));
            }
            if now >= next_report {
                next_report = now + REPORT_EVERY;
                state.report();
            }
            state = if !loaded.is_empty() {
                drop(state);
                loaded.into_iter().for_each(&launch);
                lock(&self.state)
            } else if state.jobs.is_empty() {
                self.changed.wait(state).unwrap_or_else(PoisonError::into_inner)
            } else {
                let rest = next_turn.saturating_duration_since(Instant::now());
                self.changed.wait_timeout(state, rest).unwrap_or_else(PoisonError::into_inner).0
            };
        }
    }

    fn watch_memory(&self, state: &mut State) -> Option<(JobId, Action)> {
        let used = self.gauge.used();
        match state.overflowing {
            _ if used <= self.gauge.limit => state.overflowing = None,
            None => {
                self.gauge.trim(used);
                state.overflowing = Some(Instant::now());
            }
            Some(since) if since.elapsed() >= OVERFLOW_GRACE => {
                state.overflowing = None;
                return state.policy.relieve(used).inspect(|(job, action)| {
                    warn!(%job, ?action, used_mib = used >> 20, "the memory is over its limit");
                });
            }
            Some(_) => {}
        }
        None
    }

    pub fn add(&self, job: &Arc<Job>) {
        let mut state = self.change();
        state.policy.add(job.id, &job.owner, job.share, job.demand);
        if job.gate.directive() == Directive::Cancel {
            state.policy.cancel(job.id);
        }
        state.jobs.insert(job.id, Arc::clone(job));
    }

    pub fn remove(&self, job: &Job) {
        let mut state = self.change();
        state.policy.remove(job.id);
        state.jobs.remove(&job.id);
    }

    pub fn cancel(&self, job: &Job) {
        job.gate.ask(Directive::Cancel);
        self.change().policy.cancel(job.id);
    }

    /// The job's thread has given up its memory, and ends. The job has no turn for `delay`.
    pub fn unload(&self, job: &Job, delay: Duration) {
        let mut state = self.change();
        job.gate.withdraw(Directive::Evict);
        state.policy.unload(job.id);
        state.policy.delay(job.id, delay.as_secs_f64());
        state.overflowing = None;
    }

    /// Holds a job in memory, and gives it no turn for a while.
    pub fn delay(&self, job: &Job, delay: Duration) {
        let mut state = self.change();
        job.gate.set_open(false);
        state.policy.delay(job.id, delay.as_secs_f64());
    }

    /// Ends the delay of a job that is not in memory.
    pub fn wake(&self, job: &Job) {
        self.change().policy.delay(job.id, 0.0);
    }

    /// A read has given up its memory, and waits at its gate for this much.
    pub fn requeue(&self, job: &Job, memory: u64) {
        let mut state = self.change();
        job.gate.set_open(false);
        state.policy.unload(job.id);
        state.policy.raise_memory(job.id, memory);
    }

    pub fn raise_memory(&self, job: &Job, memory: u64) {
        lock(&self.state).policy.raise_memory(job.id, memory);
    }

    pub fn try_raise_memory(&self, job: &Job, memory: u64) -> bool {
        lock(&self.state).policy.try_raise_memory(job.id, memory)
    }

    /// The job cannot give up its memory.
    pub fn keep(&self, job: &Job) {
        let mut state = self.change();
        job.gate.withdraw(Directive::Evict);
        state.policy.keep(job.id);
    }

    /// The threads that a paused job is to go on with.
    pub fn width(&self, job: &Job) -> usize {
        let mut state = self.change();
        if job.gate.directive() == Directive::Resize {
            job.gate.withdraw(Directive::Resize);
            if state.policy.resize(job.id) == Some(Action::Hold) {
                job.gate.set_open(false);
            }
        }
        state.policy.width(job.id)
    }

    pub fn load(&self) -> Load {
        lock(&self.state).policy.load()
    }

    /// Loads no more jobs, and asks those in memory to leave. Tells whether they have by `timeout`.
    pub fn stop(&self, directive: Directive, timeout: Duration) -> bool {
        let mut state = self.change();
        state.stopping = true;
        state.jobs.values().for_each(|job| job.gate.ask(directive));
        let busy = |state: &mut State| state.policy.load().queued < state.jobs.len();
        let waited = self.changed.wait_timeout_while(state, timeout, busy);
        !waited.unwrap_or_else(PoisonError::into_inner).1.timed_out()
    }

    /// Settles the accounts before a change, and has the scheduler plan again after it.
    fn change(&self) -> MutexGuard<'_, State> {
        let mut state = lock(&self.state);
        state.charge();
        self.changed.notify_all();
        state
    }
}
