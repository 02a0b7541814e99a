//! Who runs next, on how many threads, and who stays in memory. No clock, lock or thread is here.
//!
//! Time is shared at two levels: among users by their shares, and among each user's jobs by their
//! priorities. A job runs with all its threads or is held with all of them, since they wait on one
//! another. Holding is instant, so turns are short. Changing a job's width needs a pause, so widths
//! follow the load slowly. Dropping a job from memory needs a checkpoint, so it is the last resort.

mod plan;
mod pressure;
mod share;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use share::Account;

use super::record::JobId;

/// The seconds of one turn: the wait of a new job, against the cost of switching.
pub(super) const SLICE: f64 = 0.025;
/// A job is new for this many seconds of running, and meanwhile has a head start over its equals.
const HEAD_START: f64 = 0.25;

/// What a job asks of the machine.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    pub weight: f64,
    pub threads: usize,
    pub memory: u64,
    /// It cannot pause, so it keeps its width and its memory to the end.
    pub pinned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    /// Bring the job into memory, and let it run.
    Load,
    Run,
    Hold,
    /// Have it pause and call [`Policy::resize`].
    Resize,
    /// Have it save a checkpoint and call [`Policy::unload`].
    Evict,
    /// Have it end with its bounds.
    Stop,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    Disk,
    Held,
    Running,
}

struct Entry {
    user: usize,
    demand: Demand,
    account: Account,
    place: Place,
    width: usize,
    due_width: usize,
    /// Seconds of running: in all, and since it was loaded.
    ran: f64,
    ran_since_load: f64,
    /// Seconds since its width was last its due.
    wrong_width_for: f64,
    /// Seconds since it last ran.
    waited: f64,
    /// It was asked to give up its memory.
    evicted: bool,
    /// It could not be saved when it was last asked to.
    unsaved: bool,
    /// It has filled the memory by itself, on one thread.
    overflowed: bool,
    /// Seconds until it may have another turn.
    delay: f64,
    cancelled: bool,
}

impl Entry {
    fn resident(&self) -> bool {
        self.place != Place::Disk
    }

    fn is_delayed(&self) -> bool {
        self.delay > 0.0 && !self.cancelled
    }

    fn head_start(&self) -> f64 {
        if self.ran < HEAD_START { HEAD_START } else { 0.0 }
    }
}

struct User {
    name: String,
    account: Account,
    /// The clock of this user's jobs, and their total weight.
    clock: f64,
    job_weight: f64,
}

pub(super) struct Policy {
    threads: usize,
    memory: u64,
    clock: f64,
    users: Vec<User>,
    entries: BTreeMap<JobId, Entry>,
}

impl Policy {
    pub fn new(threads: usize, memory: u64) -> Self {
        Self { threads, memory, clock: 0.0, users: Vec::new(), entries: BTreeMap::new() }
    }

    pub fn add(&mut self, id: JobId, owner: &str, share: f64, mut demand: Demand) {
        // The limits may have been lowered since the job was accepted.
        demand.threads = demand.threads.clamp(1, self.threads);
        demand.memory = demand.memory.min(self.memory);
        let index = self.users.iter().position(|user| user.name == owner).unwrap_or_else(|| {
            let account = Account::open(share, self.clock);
            self.users.push(User { name: owner.into(), account, clock: 0.0, job_weight: 0.0 });
            self.users.len() - 1
        });
        let user = &mut self.users[index];
        if user.job_weight == 0.0 {
            user.account.reopen(self.clock);
        }
        user.account.weight = share;
        user.job_weight += demand.weight;
        let entry = Entry {
            user: index,
            demand,
            account: Account::open(demand.weight, user.clock),
            place: Place::Disk,
            width: 1,
            due_width: 1,
            ran: 0.0,
            ran_since_load: 0.0,
            wrong_width_for: 0.0,
            waited: 0.0,
            evicted: false,
            unsaved: false,
            overflowed: false,
            delay: 0.0,
            cancelled: false,
        };
        self.entries.insert(id, entry);
    }

    pub fn remove(&mut self, id: JobId) {
        if let Some(entry) = self.entries.remove(&id) {
            // Exact, as the weights are powers of two.
            self.users[entry.user].job_weight -= entry.demand.weight;
        }
    }

    /// A cancelled job goes first: all it needs is a moment to state its bounds.
    pub fn cancel(&mut self, id: JobId) {
        self.edit(id, |entry| entry.cancelled = true);
    }

    /// The job has left memory.
    pub fn unload(&mut self, id: JobId) {
        self.keep(id);
        self.edit(id, |entry| (entry.place, entry.unsaved) = (Place::Disk, false));
    }

    /// The job waits for something other than its turn, and takes no threads meanwhile.
    pub fn delay(&mut self, id: JobId, seconds: f64) {
        self.edit(id, |entry| {
            entry.delay = seconds;
            if entry.resident() {
                entry.place = Place::Held;
            }
        });
    }

    /// The job stays in memory although it was evicted, as if it had just been loaded.
    pub fn keep(&mut self, id: JobId) {
        self.edit(id, |entry| {
            (entry.evicted, entry.unsaved, entry.ran_since_load) = (false, true, 0.0)
        });
    }

    /// Gives a paused job its due width. One that has grown must be held until a plan finds it room.
    pub fn resize(&mut self, id: JobId) -> Option<Action> {
        let entry = self.entries.get_mut(&id)?;
        let grown = entry.due_width > entry.width;
        (entry.width, entry.wrong_width_for) = (entry.due_width, 0.0);
        grown.then(|| {
            entry.place = Place::Held;
            Action::Hold
        })
    }

    pub fn width(&self, id: JobId) -> usize {
        self.entries.get(&id).map_or(1, |entry| entry.width)
    }

    /// The seconds since the job last ran.
    pub fn waited(&self, id: JobId) -> f64 {
        self.entries.get(&id).map_or(0.0, |entry| entry.waited)
    }

    pub fn load(&self) -> Load {
        let mut load = Load::default();
        for entry in self.entries.values() {
            match entry.place {
                Place::Running => load.running += 1,
                Place::Held => load.held += 1,
                Place::Disk => load.queued += 1,
            }
            load.threads += if entry.place == Place::Running { entry.width } else { 0 };
            load.memory += if entry.resident() { entry.demand.memory } else { 0 };
        }
        load
    }

    fn edit(&mut self, id: JobId, edit: impl FnOnce(&mut Entry)) {
        self.entries.get_mut(&id).map(edit);
    }

    /// Charges the running jobs for the time that has passed.
    pub fn advance(&mut self, seconds: f64) {
        let active = self.users.iter().filter(|user| user.job_weight > 0.0);
        let total_share: f64 = active.map(|user| user.account.weight).sum();
        // Jobs that keep a wider one from running pay for the threads that stand idle meanwhile.
        let load = self.load();
        let machine = if load.held > 0 { load.threads } else { self.threads };
        for entry in self.entries.values_mut() {
            let fits = entry.width == entry.due_width || !entry.resident();
            entry.wrong_width_for = if fits { 0.0 } else { entry.wrong_width_for + seconds };
            entry.delay = (entry.delay - seconds).max(0.0);
            if entry.place != Place::Running {
                entry.waited += seconds;
                continue;
            }
            let used = seconds * entry.width as f64 / machine as f64;
            let user = &mut self.users[entry.user];
            entry.account.charge(used, user.clock);
            user.clock += used / user.job_weight;
            user.account.charge(used, self.clock);
            self.clock += used / total_share;
            entry.ran += seconds;
            entry.ran_since_load += seconds;
            entry.waited = 0.0;
        }
    }
}

/// How busy the daemon is.
#[derive(Clone, Copy, Default)]
pub(crate) struct Load {
    pub running: usize,
    pub held: usize,
    /// Jobs that are not in memory.
    pub queued: usize,
    pub threads: usize,
    pub memory: u64,
}
