//! Threads that stay awake for one round, and carry out its many short orders together.
//!
//! An order takes microseconds, less than waking a thread does. So helpers spin between orders. The
//! leader carries out whatever no helper has begun, and so never waits for one that is busy elsewhere.

use std::{
    ops::AddAssign,
    sync::{
        Mutex, MutexGuard, TryLockError,
        atomic::{AtomicBool, Ordering},
    },
};

/// Spins before a waiting thread offers its core to the system.
const SPINS: u32 = 200;

/// One part of the work, with its own data.
pub(super) trait Member: Send {
    type Order: Clone + Send;
    type Answer: AddAssign + Send;

    fn obey(&mut self, order: &Self::Order) -> Self::Answer;
}

/// Padded, so that waiting on one does not slow the others.
#[repr(align(128))]
struct Desk<M: Member> {
    called: AtomicBool,
    tray: Mutex<Tray<M>>,
}

struct Tray<M: Member> {
    member: M,
    order: Option<M::Order>,
    answer: Option<M::Answer>,
}

impl<M: Member> Desk<M> {
    /// Locks without sleeping, and carries out the order if one is waiting.
    fn serve(&self) -> MutexGuard<'_, Tray<M>> {
        let mut tray = spin(|| match self.tray.try_lock() {
            Ok(tray) => Some(tray),
            Err(TryLockError::WouldBlock) => None,
            Err(TryLockError::Poisoned(_)) => panic!("another thread of this round has panicked"),
        });
        if let Some(order) = tray.order.take() {
            tray.answer = Some(tray.member.obey(&order));
        }
        tray
    }
}

fn spin<T>(mut ready: impl FnMut() -> Option<T>) -> T {
    loop {
        for _ in 0..SPINS {
            if let Some(value) = ready() {
                return value;
            }
            std::hint::spin_loop();
        }
        std::thread::yield_now();
    }
}

pub(super) struct Team<'a, M: Member> {
    leader: M,
    desks: &'a [Desk<M>],
    dismissed: &'a AtomicBool,
}

impl<M: Member> Team<'_, M> {
    /// With several members, the caller must be inside a rayon pool of its own.
    pub fn gather<T>(
        mut members: impl Iterator<Item = M>,
        lead: impl FnOnce(&mut Team<'_, M>) -> T,
    ) -> T {
        let leader = members.next().expect("a team has a member");
        let tray = |member| Mutex::new(Tray { member, order: None, answer: None });
        let desks: Vec<_> =
            members.map(|member| Desk { called: false.into(), tray: tray(member) }).collect();
        let dismissed = &AtomicBool::new(false);
        let work = || lead(&mut Team { leader, desks: &desks, dismissed });
        if desks.is_empty() {
            return work();
        }
        rayon::in_place_scope(|scope| {
            for desk in &desks {
                let call = move || match desk.called.load(Ordering::Relaxed) {
                    true => Some(desk.called.swap(false, Ordering::Acquire)),
                    false => dismissed.load(Ordering::Relaxed).then_some(false),
                };
                scope.spawn(move |_| {
                    while spin(call) {
                        drop(desk.serve());
                    }
                });
            }
            work()
        })
    }

    /// The sum of all members' answers, in a fixed order.
    pub fn order(&mut self, order: &M::Order) -> M::Answer {
        for desk in self.desks {
            desk.serve().order = Some(order.clone());
            desk.called.store(true, Ordering::Release);
        }
        let mut sum = self.leader.obey(order);
        for desk in self.desks {
            sum += desk.serve().answer.take().expect("the order has been carried out");
        }
        sum
    }
}

/// Also on a panic, which would otherwise wait for the helpers for ever.
impl<M: Member> Drop for Team<'_, M> {
    fn drop(&mut self) {
        self.dismissed.store(true, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    /// Adds up its orders, and panics at its limit.
    struct Counter(u64, u64);

    impl Member for Counter {
        type Order = u64;
        type Answer = u64;

        fn obey(&mut self, order: &u64) -> u64 {
            self.0 += order;
            assert!(self.0 < self.1);
            self.0
        }
    }

    fn count(threads: usize, limits: [u64; 3]) -> Option<u64> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let members = limits.map(|limit| Counter(0, limit)).into_iter();
        let lead = || Team::gather(members, |team| (0..5000).map(|_| team.order(&1)).last());
        catch_unwind(AssertUnwindSafe(|| pool.install(lead))).ok().flatten()
    }

    #[test]
    fn each_order_is_carried_out_once_however_many_helpers_come() {
        for threads in 1..=4 {
            assert_eq!(count(threads, [u64::MAX; 3]), Some(15_000));
        }
    }

    #[test]
    fn a_panic_of_any_member_ends_the_round() {
        for member in 0..3 {
            assert_eq!(
                count(3, std::array::from_fn(|i| if i == member { 4000 } else { 9999 })),
                None
            );
        }
    }
}
