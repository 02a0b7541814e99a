//! The policy on a simulated machine, where time passes exactly as told.

use std::collections::HashMap;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::problem::Random;

const FOREVER: f64 = f64::INFINITY;

struct Machine {
    policy: Policy,
    now: f64,
    /// The thread-seconds that each job has had, and needs.
    work: HashMap<JobId, (f64, f64)>,
    ended: HashMap<JobId, f64>,
    evictions: usize,
}

fn demand(threads: usize, memory: u64) -> Demand {
    Demand { weight: 1.0, threads, memory, pinned: false }
}

impl Machine {
    fn new(threads: usize, memory: u64) -> Self {
        let (work, ended) = Default::default();
        Self { policy: Policy::new(threads, memory), now: 0.0, work, ended, evictions: 0 }
    }

    fn add(&mut self, owner: &str, share: f64, demand: Demand, need: f64) -> JobId {
        let id = JobId(self.work.len() as u64);
        self.policy.add(id, owner, share, demand);
        self.work.insert(id, (0.0, need));
        id
    }

    fn run(&mut self, seconds: f64) {
        const STEPS_PER_TURN: usize = 5;
        let step = SLICE / STEPS_PER_TURN as f64;
        for _ in 0..(seconds / step).round() as usize {
            let new_turn = ((self.now / step).round() as usize).is_multiple_of(STEPS_PER_TURN);
            for (id, action) in self.policy.plan(new_turn) {
                match action {
                    Action::Resize => _ = self.policy.resize(id),
                    Action::Evict => {
                        self.evictions += 1;
                        self.policy.unload(id);
                    }
                    Action::Load | Action::Run | Action::Hold | Action::Stop => {}
                }
            }
            let load = self.policy.load();
            assert!(load.threads <= self.policy.threads && load.memory <= self.policy.memory);
            self.policy.advance(step);
            self.now += step;
            let running = self.policy.entries.iter().filter(|(_, job)| job.place == Place::Running);
            for (id, width) in running.map(|(&id, job)| (id, job.width)).collect::<Vec<_>>() {
                let (had, need) = self.work.get_mut(&id).unwrap();
                *had += step * width as f64;
                if had >= need {
                    self.policy.remove(id);
                    self.ended.insert(id, self.now);
                }
            }
        }
    }

    /// The jobs' part of the machine's time so far.
    fn part(&self, jobs: &[JobId]) -> f64 {
        jobs.iter().map(|id| self.work[id].0).sum::<f64>() / (self.now * self.policy.threads as f64)
    }

    /// How long a job of 10 ms takes from now.
    fn latency(&mut self, owner: &str) -> f64 {
        let (start, id) = (self.now, self.add(owner, 1.0, demand(8, 1), 0.01));
        self.run(1.0);
        self.ended.get(&id).map_or(FOREVER, |end| end - start)
    }
}

#[test]
fn a_hundred_jobs_of_one_user_get_no_more_than_one_job_of_another() {
    for threads in [1, 2, 8] {
        let mut machine = Machine::new(threads, 1000);
        let many: Vec<_> = (0..100).map(|_| machine.add("a", 1.0, demand(8, 1), FOREVER)).collect();
        machine.run(0.5);
        let one = machine.add("b", 1.0, demand(8, 1), FOREVER);
        machine.run(20.0);
        assert!(machine.part(&[one]) > 0.45 && machine.part(&many) > 0.45, "{threads}");
    }
}

#[test]
fn time_goes_by_shares_and_priorities() {
    let mut machine = Machine::new(2, 1000);
    let heavy = machine.add("a", 3.0, demand(2, 1), FOREVER);
    let high = machine.add("b", 1.0, Demand { weight: 4.0, ..demand(2, 1) }, FOREVER);
    let normal = machine.add("b", 1.0, demand(2, 1), FOREVER);
    machine.run(60.0);
    for (job, due) in [(heavy, 0.75), (high, 0.2), (normal, 0.05)] {
        assert!((machine.part(&[job]) - due).abs() < 0.015, "{}", machine.part(&[job]));
    }
}

#[test]
fn a_small_job_waits_one_turn_at_most() {
    for (threads, long_jobs) in [(1, 1), (2, 1), (8, 1), (2, 10), (2, 80)] {
        let mut machine = Machine::new(threads, 1000);
        for _ in 0..long_jobs {
            machine.add("a", 1.0, demand(8, 1), FOREVER);
        }
        machine.run(0.2 * f64::from(long_jobs) + 1.0);
        for owner in ["b", "a", "b"] {
            assert!(machine.latency(owner) <= 2.0 * SLICE + 0.011, "{threads} {long_jobs} {owner}");
        }
    }
}

#[test]
fn a_flood_of_small_jobs_starves_no_long_one() {
    for flooder in ["a", "b"] {
        let mut machine = Machine::new(2, 1000);
        let long = machine.add("a", 1.0, demand(2, 1), FOREVER);
        while machine.now < 20.0 {
            if machine.policy.entries.len() < 4 {
                (0..3).for_each(|_| _ = machine.add(flooder, 1.0, demand(2, 1), 0.01));
            }
            machine.run(SLICE / 5.0);
        }
        assert!(machine.part(&[long]) > if flooder == "a" { 0.1 } else { 0.4 }, "{flooder}");
    }
}

#[test]
fn widths_follow_the_load_and_leave_no_thread_idle() {
    let mut machine = Machine::new(8, 1000);
    let wide = machine.add("a", 1.0, demand(8, 1), FOREVER);
    machine.run(1.0);
    assert_eq!(machine.policy.width(wide), 8);
    let narrow = machine.add("b", 1.0, demand(1, 1), 5.0);
    machine.run(3.0);
    assert_eq!((machine.policy.width(wide), machine.policy.load().threads), (7, 8));
    machine.run(5.0);
    assert!(machine.ended.contains_key(&narrow) && machine.policy.width(wide) == 8);
}

#[test]
fn jobs_too_large_to_share_memory_take_long_turns() {
    let mut machine = Machine::new(2, 100);
    let jobs = ["a", "b"].map(|owner| machine.add(owner, 1.0, demand(2, 100), FOREVER));
    machine.run(60.0);
    assert!(jobs.iter().all(|&job| machine.part(&[job]) > 0.4));
    assert!((5..=14).contains(&machine.evictions), "{}", machine.evictions);
    machine.run(1.0);
    assert!(machine.latency("c") < 0.5);
}

#[test]
fn jobs_that_cannot_give_way_leave_room_for_others() {
    let mut machine = Machine::new(2, 100);
    for _ in 0..20 {
        machine.add("a", 1.0, Demand { pinned: true, ..demand(2, 10) }, FOREVER);
    }
    machine.run(5.0);
    assert!(machine.latency("b") < 0.1);
}

#[test]
fn a_narrow_job_does_not_crowd_out_a_wide_one_that_cannot_shrink() {
    let mut machine = Machine::new(8, 100);
    let wide = machine.add("a", 1.0, Demand { pinned: true, ..demand(8, 1) }, FOREVER);
    machine.run(0.1);
    let narrow = machine.add("b", 1.0, demand(1, 1), FOREVER);
    machine.run(20.0);
    assert!(machine.part(&[wide]) > 0.45 && machine.part(&[narrow]) > 0.45 / 8.0);
}

#[test]
fn every_job_ends_within_the_limits_whatever_the_mix() {
    for seed in 0..30 {
        let mut random = Random::seed_from_u64(seed);
        let mut machine = Machine::new(random.random_range(1..=6), 100);
        let mut total = 0.0;
        for _ in 0..25 {
            let demand = Demand {
                weight: [0.25, 1.0, 4.0][random.random_range(0..3)],
                pinned: random.random_ratio(1, 8),
                ..demand(random.random_range(1..=8), random.random_range(1..=120))
            };
            let (user, need) = (random.random_range(0..3), random.random_range(0.01..1.0));
            machine.add(["a", "b", "c"][user], user as f64 + 1.0, demand, need);
            total += need;
            machine.run(random.random_range(0.0..0.2));
        }
        // Even on one thread at a time, this is enough only if the machine is never left idle.
        machine.run(total + 1.0);
        assert_eq!(machine.ended.len(), 25, "seed {seed}");
    }
}

#[test]
fn a_delayed_job_leaves_its_threads_to_others() {
    let mut machine = Machine::new(1, 100);
    let [waiting, other] = ["a", "b"].map(|owner| machine.add(owner, 1.0, demand(1, 1), FOREVER));
    machine.policy.delay(waiting, 2.0);
    machine.run(1.9);
    assert!(machine.part(&[waiting]) == 0.0 && machine.part(&[other]) > 0.99);
    machine.run(1.0);
    assert!(machine.part(&[waiting]) > 0.1);
}

#[test]
fn jobs_past_their_estimates_take_turns_then_narrow_and_only_then_stop() {
    let mut machine = Machine::new(4, 100);
    let [large, small] = [30, 20].map(|memory| machine.add("a", 1.0, demand(4, memory), FOREVER));
    machine.run(1.0);
    assert_eq!(machine.policy.relieve(110), Some((large, Action::Evict)));
    assert_eq!(machine.policy.relieve(110), None);
    machine.policy.unload(large);
    machine.run(1.0);
    assert_eq!((machine.policy.load().queued, machine.policy.width(small)), (1, 4));

    machine.policy.remove(large);
    for width in [2, 1, 1] {
        assert_eq!(machine.policy.relieve(110), Some((small, Action::Evict)));
        machine.policy.unload(small);
        machine.run(1.0);
        assert_eq!(machine.policy.width(small), width);
    }
    assert_eq!(machine.policy.relieve(110), Some((small, Action::Stop)));
}
