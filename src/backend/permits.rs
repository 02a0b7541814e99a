//! Keeps a search to its CPU threads when it has more slots than that.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A counting semaphore whose count is set for each quota of work.
#[derive(Debug, Default)]
pub(crate) struct Permits {
    /// `None` while there is no limit.
    free: Mutex<Option<usize>>,
    returned: Condvar,
}

/// The right to use a core.
pub(crate) struct Permit<'a>(&'a Permits);

impl Permits {
    /// No permit may be out. While there is a limit, whoever runs a round must hold a permit.
    pub fn limit(&self, count: Option<usize>) {
        *self.lock() = count;
    }

    pub(super) fn are_limited(&self) -> bool {
        self.lock().is_some()
    }

    pub fn take(&self) -> Permit<'_> {
        self.acquire();
        Permit(self)
    }

    /// Leaves the caller's permit to another slot for the length of a wait.
    pub(super) fn release_during<T>(&self, wait: impl FnOnce() -> T) -> T {
        self.release();
        let answer = wait();
        self.acquire();
        answer
    }

    fn acquire(&self) {
        let free = self.returned.wait_while(self.lock(), |free| *free == Some(0));
        if let Some(free) = &mut *free.unwrap_or_else(PoisonError::into_inner) {
            *free -= 1;
        }
    }

    fn release(&self) {
        if let Some(free) = &mut *self.lock() {
            *free += 1;
            self.returned.notify_one();
        }
    }

    fn lock(&self) -> MutexGuard<'_, Option<usize>> {
        self.free.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Permit<'_> {
    fn drop(&mut self) {
        self.0.release();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        Barrier,
        atomic::{AtomicUsize, Ordering::SeqCst},
    };

    use super::*;

    #[test]
    fn all_slots_can_wait_at_once_but_only_the_limit_works() {
        let (permits, device, working) = (Permits::default(), Barrier::new(6), AtomicUsize::new(0));
        permits.limit(Some(2));
        let work = || {
            let others = working.fetch_add(1, SeqCst);
            std::thread::yield_now();
            working.fetch_sub(1, SeqCst);
            others
        };
        let slot = || {
            let _permit = permits.take();
            (0..50).map(|_| (work(), permits.release_during(|| device.wait())).0).max()
        };
        let most = std::thread::scope(|scope| {
            [(); 6].map(|()| scope.spawn(slot)).map(|slot| slot.join().unwrap()).into_iter().max()
        });
        assert!(most.flatten().unwrap() < 2);
    }
}
