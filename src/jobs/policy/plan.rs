//! The decisions of one turn.

use std::collections::BinaryHeap;

use super::{
    Action, Entry, HEAD_START, JobId, Place, Policy, SLICE,
    share::{Least, apportion},
};

/// The running seconds that make it worth having loaded a job, before it gives way to another.
const MIN_RESIDENCY: f64 = 5.0;
/// How long a job's width must differ from its due before it is paused to change it.
const RESIZE_AFTER: f64 = 0.5;
/// Held jobs in memory, each with its sleeping threads; more would save checkpoints.
const MAX_HELD: usize = 64;

impl Policy {
    /// All jobs, in the order of their next turns.
    pub fn order(&self) -> Vec<JobId> {
        let mut order = Vec::with_capacity(self.entries.len());
        let mut queues = vec![Vec::new(); self.users.len()];
        for (&id, entry) in &self.entries {
            if entry.cancelled || entry.evicted {
                order.push(id);
            } else {
                let lead = entry.account.lead(self.users[entry.user].clock);
                queues[entry.user].push((lead - entry.head_start(), id, entry));
            }
        }
        for queue in &mut queues {
            queue.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(b.1.cmp(&a.1)));
        }
        let mut leads: Vec<_> = self.users.iter().map(|u| u.account.lead(self.clock)).collect();
        let bid = |user: usize, lead: f64, queue: &[(f64, JobId, &Entry)]| {
            queue.last().map(|(.., next)| Least(lead - next.head_start(), user))
        };
        let mut bids: BinaryHeap<_> =
            (0..queues.len()).filter_map(|user| bid(user, leads[user], &queues[user])).collect();
        while let Some(Least(_, user)) = bids.pop() {
            let Some((_, id, entry)) = queues[user].pop() else { continue };
            order.push(id);
            let turn = SLICE * entry.width as f64 / self.threads as f64;
            leads[user] += turn / self.users[user].account.weight;
            bids.extend(bid(user, leads[user], &queues[user]));
        }
        order
    }

    /// Hands out the threads: all of them at the start of a turn, and otherwise the idle ones.
    pub fn plan(&mut self, new_turn: bool) -> Vec<(JobId, Action)> {
        let load = self.load();
        let mut idle = self.threads.saturating_sub(if new_turn { 0 } else { load.threads });
        if idle == 0 {
            return Vec::new();
        }
        self.set_due_widths(load.memory);
        let order = self.order();
        let mut actions = Vec::new();
        let mut room_promised = false;
        // Spares a long queue the search for victims: what was refused a job is refused its like.
        let mut refused = Vec::new();
        for (rank, &id) in order.iter().enumerate() {
            let entry = &self.entries[&id];
            let width = if entry.resident() { entry.width } else { entry.due_width };
            let kind = (entry.user, entry.ran < HEAD_START, entry.demand.pinned);
            let hopeless =
                |&(like, memory): &(_, u64)| like == kind && memory <= entry.demand.memory;
            let place = match entry.place {
                _ if entry.is_delayed() => continue,
                Place::Running if !new_turn => continue,
                Place::Running if width > idle => Place::Held,
                _ if width > idle => continue,
                // Stating its bounds takes little of its estimate, so one at a time may overbook.
                Place::Disk if entry.cancelled && self.load().memory > self.memory => continue,
                Place::Disk if entry.cancelled => Place::Running,
                Place::Disk if room_promised || refused.iter().any(hopeless) => continue,
                Place::Disk => match self.victims(entry, &order[rank + 1..]) {
                    Some(victims) if victims.is_empty() => Place::Running,
                    Some(victims) => {
                        for victim in victims {
                            self.edit(victim, |entry| entry.evicted = true);
                            actions.push((victim, Action::Evict));
                        }
                        room_promised = true;
                        continue;
                    }
                    None => {
                        refused.push((kind, entry.demand.memory));
                        continue;
                    }
                },
                _ => Place::Running,
            };
            idle -= if place == Place::Running { width } else { 0 };
            self.edit(id, |entry| {
                let action = match (entry.place, place) {
                    (Place::Disk, _) => Some(Action::Load),
                    (Place::Held, _) => Some(Action::Run),
                    (_, Place::Held) => Some(Action::Hold),
                    _ => None,
                };
                actions.extend(action.map(|action| (id, action)));
                if entry.wrong_width_for > RESIZE_AFTER && !entry.demand.pinned {
                    entry.wrong_width_for = 0.0;
                    actions.push((id, Action::Resize));
                }
                (entry.place, entry.width) = (place, width);
            });
        }
        actions
    }

    /// Divides the threads among the users, and each user's among the jobs that memory has room for.
    fn set_due_widths(&mut self, used_memory: u64) {
        let free = self.memory.saturating_sub(used_memory);
        let mut jobs: Vec<Vec<&mut Entry>> = self.users.iter().map(|_| Vec::new()).collect();
        for entry in self.entries.values_mut() {
            entry.due_width = 1;
            if !entry.cancelled
                && !entry.is_delayed()
                && (entry.resident() || entry.demand.memory <= free)
            {
                jobs[entry.user].push(entry);
            }
        }
        let claims: Vec<_> = (self.users.iter().zip(&jobs))
            .map(|(user, jobs)| (user.account.weight, jobs.iter().map(|j| j.demand.threads).sum()))
            .collect();
        for (jobs, threads) in jobs.iter_mut().zip(apportion(self.threads, &claims)) {
            let claims: Vec<_> = jobs.iter().map(|j| (j.demand.weight, j.demand.threads)).collect();
            for (job, width) in jobs.iter_mut().zip(apportion(threads, &claims)) {
                job.due_width = width.max(1);
            }
        }
    }

    /// The jobs that must leave memory before `incoming` can enter; `None` if it has to wait.
    /// Only jobs whose turns come `later` give way, or those that are already leaving.
    fn victims(&self, incoming: &Entry, later: &[JobId]) -> Option<Vec<JobId>> {
        let residents = || self.entries.iter().filter(|(_, entry)| entry.resident());
        let mut memory = incoming.demand.memory;
        let mut counts = vec![0; self.users.len()];
        let (mut own_pinned, mut pinned_memory) = (0, 0);
        for (_, entry) in residents() {
            memory += entry.demand.memory;
            counts[entry.user] += usize::from(!entry.demand.pinned);
            own_pinned += usize::from(entry.demand.pinned && entry.user == incoming.user);
            pinned_memory += if entry.demand.pinned { entry.demand.memory } else { 0 };
        }
        // Pinned jobs never give way, so they have places of their own, and only half of the memory.
        let crowding =
            pinned_memory > 0 && pinned_memory + incoming.demand.memory > self.memory / 2;
        if incoming.demand.pinned && (crowding || own_pinned >= MAX_HELD) {
            return None;
        }
        let leaving = residents().filter(|(_, entry)| entry.evicted).map(|(id, _)| id);
        let mut candidates = leaving.chain(later.iter().rev());
        let mut victims = Vec::new();
        while memory > self.memory || counts.iter().sum::<usize>() >= self.threads + MAX_HELD {
            let victim = candidates.find(|id| {
                let entry = &self.entries[id];
                // Each of these reasons is used up by acting on it, so jobs never just swap places.
                let reason = entry.ran_since_load >= MIN_RESIDENCY
                    || (incoming.ran < HEAD_START && entry.ran >= HEAD_START)
                    || counts[entry.user] > counts[incoming.user] + 1;
                let movable = entry.resident() && !entry.demand.pinned && !victims.contains(*id);
                movable && (entry.evicted || reason)
            })?;
            memory -= self.entries[victim].demand.memory;
            counts[self.entries[victim].user] -= 1;
            victims.push(*victim);
        }
        Some(victims)
    }
}
