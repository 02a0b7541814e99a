//! A parallel map over a stream of any length: in order, in bounded memory, and without holding
//! back results while the stream stalls.
//!
//! One thread reads, workers take one item at a time, and the caller collects what is ready. Threads
//! are woken for runs of items, since a wake-up costs as much as solving a tiny graph.

use std::{
    collections::VecDeque,
    io,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
    thread,
    time::Duration,
};

/// The most items between reader and caller. More lets workers run further past one slow item.
const WINDOW: usize = 4096;
/// The most weight between reader and caller, once there is an item for each worker.
const WINDOW_WEIGHT: usize = 1 << 20;
/// The longest that a finished result waits for others to be collected with.
const LATENCY: Duration = Duration::from_millis(20);

/// Dropping it lets the threads end after the items in hand.
pub(super) struct Pipeline<T, R>(Arc<Shared<T, R>>);

struct Shared<T, R> {
    state: Mutex<State<T, R>>,
    room: Condvar,
    work: Condvar,
    ready: Condvar,
    workers: usize,
}

struct State<T, R> {
    waiting: VecDeque<T>,
    /// A slot for each item that is read and not yet collected; the waiting items have the last ones.
    slots: VecDeque<Slot<R>>,
    /// The number of items collected, which is the position of the first slot.
    collected: u64,
    weight: usize,
    idle_workers: usize,
    /// No more items will be read.
    closed: bool,
    /// A thread's panic, for the caller to resume.
    panic: Option<Box<dyn std::any::Any + Send>>,
}

struct Slot<R> {
    weight: usize,
    result: Option<R>,
}

impl<T: Send + 'static, R: Send + 'static> Pipeline<T, R> {
    /// `work` gets each item with its position, from 0. `weight` measures an item's memory.
    pub fn start(
        items: impl Iterator<Item = T> + Send + 'static,
        weight: fn(&T) -> usize,
        workers: usize,
        work: impl Fn(u64, T) -> R + Send + Sync + 'static,
    ) -> io::Result<Self> {
        let state = Mutex::new(State {
            waiting: VecDeque::new(),
            slots: VecDeque::new(),
            collected: 0,
            weight: 0,
            idle_workers: 0,
            closed: false,
            panic: None,
        });
        let (room, work_ready, ready) = Default::default();
        let pipeline = Self(Arc::new(Shared { state, room, work: work_ready, ready, workers }));
        let work = Arc::new(work);
        for _ in 0..workers {
            let work = Arc::clone(&work);
            pipeline.spawn("worker", move |shared| shared.serve(&*work))?;
        }
        pipeline.spawn("reader", move |shared| shared.read(items, weight))?;
        Ok(pipeline)
    }

    /// The thread is never joined: the reader may be blocked on a pipe for good.
    fn spawn(
        &self,
        name: &str,
        job: impl FnOnce(&Shared<T, R>) + Send + 'static,
    ) -> io::Result<()> {
        let shared = Arc::clone(&self.0);
        let guarded = move || {
            if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| job(&shared))) {
                shared.lock().panic = Some(payload);
            }
        };
        thread::Builder::new().name(name.into()).spawn(guarded).map(drop)
    }
}

impl<T, R> Pipeline<T, R> {
    /// The next results in order, possibly none, within a moment. `None` after the last.
    pub fn collect(&self) -> Option<Vec<R>> {
        let mut state = self.0.lock();
        if state.closed && state.slots.is_empty() {
            return None;
        }
        if state.slots.front().is_none_or(|slot| slot.result.is_none()) || !state.pressing() {
            state =
                self.0.ready.wait_timeout(state, LATENCY).unwrap_or_else(PoisonError::into_inner).0;
        }
        let mut results = Vec::new();
        while let Some(slot) = state.slots.pop_front_if(|slot| slot.result.is_some()) {
            state.collected += 1;
            state.weight -= slot.weight;
            results.extend(slot.result);
        }
        if !results.is_empty() {
            self.0.room.notify_one();
        } else if let Some(payload) = state.panic.take() {
            drop(state);
            panic::resume_unwind(payload);
        }
        Some(results)
    }

    /// Drops the items that no worker has begun, and reads no more. The rest can still be collected.
    pub fn close(&self) {
        let mut state = self.0.lock();
        let begun = state.slots.len() - state.waiting.len();
        state.slots.truncate(begun);
        state.waiting.clear();
        state.closed = true;
        self.0.work.notify_all();
        self.0.room.notify_one();
    }
}

impl<T, R> Drop for Pipeline<T, R> {
    fn drop(&mut self) {
        self.close();
    }
}

impl<T, R> State<T, R> {
    /// Whether results should be collected without delay, to refill the window or to finish.
    fn pressing(&self) -> bool {
        let crowded = self.slots.len() > WINDOW / 2 || self.weight > WINDOW_WEIGHT / 2;
        (crowded && self.waiting.len() <= self.slots.len() / 2)
            || (self.closed && self.waiting.is_empty())
    }
}

impl<T, R> Shared<T, R> {
    fn lock(&self) -> MutexGuard<'_, State<T, R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read(&self, items: impl Iterator<Item = T>, weight: fn(&T) -> usize) {
        let full = |state: &mut State<T, R>| {
            let heavy = state.weight > WINDOW_WEIGHT && state.slots.len() > self.workers;
            !state.closed && (heavy || state.slots.len() >= WINDOW)
        };
        for item in items {
            let weight = weight(&item);
            let mut state =
                self.room.wait_while(self.lock(), full).unwrap_or_else(PoisonError::into_inner);
            if state.closed {
                return;
            }
            state.weight += weight;
            state.slots.push_back(Slot { weight, result: None });
            state.waiting.push_back(item);
            let wake = state.waiting.len() <= state.idle_workers;
            drop(state);
            if wake {
                self.work.notify_one();
            }
        }
        self.lock().closed = true;
        self.work.notify_all();
        self.ready.notify_one();
    }

    fn serve(&self, work: &impl Fn(u64, T) -> R) {
        let mut state = self.lock();
        loop {
            let position = state.collected + (state.slots.len() - state.waiting.len()) as u64;
            if let Some(item) = state.waiting.pop_front() {
                drop(state);
                let result = work(position, item);
                state = self.lock();
                let slot = (position - state.collected) as usize;
                state.slots[slot].result = Some(result);
                if state.slots[0].result.is_some() && state.pressing() {
                    self.ready.notify_one();
                }
            } else if state.closed {
                return;
            } else {
                state.idle_workers += 1;
                state = self.work.wait(state).unwrap_or_else(PoisonError::into_inner);
                state.idle_workers -= 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        atomic::{AtomicUsize, Ordering::SeqCst},
        mpsc,
    };

    use super::*;

    fn all<T, R>(pipeline: &Pipeline<T, R>) -> impl Iterator<Item = R> {
        std::iter::from_fn(|| pipeline.collect()).flatten()
    }

    #[test]
    fn results_keep_their_order_when_work_is_uneven() {
        let uneven = |position, item: u64| {
            if item.is_multiple_of(997) {
                thread::sleep(Duration::from_millis(2));
            }
            (position, item)
        };
        let pipeline = Pipeline::start(0..20_000, |_| 1, 4, uneven).unwrap();
        assert!(all(&pipeline).eq((0..20_000).map(|item| (item, item))));
    }

    #[test]
    fn a_stalled_stream_holds_nothing_back() {
        let (feed, items) = mpsc::channel();
        let pipeline =
            Pipeline::start(items.into_iter(), |_| 1, 3, |_, item: u32| item + 1).unwrap();
        let mut results = all(&pipeline);
        for item in 0..3 {
            feed.send(item).unwrap();
            assert_eq!(results.next(), Some(item + 1));
        }
        pipeline.close();
        assert_eq!(results.next(), None);
    }

    #[test]
    fn an_endless_stream_is_read_only_a_window_ahead() {
        for (weight, window) in [(1, WINDOW), (WINDOW_WEIGHT, 3)] {
            let read = Arc::new(AtomicUsize::new(0));
            let counter = Arc::clone(&read);
            let items = std::iter::repeat_with(move || (counter.fetch_add(1, SeqCst), weight));
            let pipeline = Pipeline::start(items, |item| item.1, 2, |_, item| item.0).unwrap();
            // One window may be collected and not yet looked at, while the next one fills.
            for position in all(&pipeline).take(3 * window) {
                assert!(read.load(SeqCst) <= position + 2 * window + 1);
            }
        }
    }

    #[test]
    #[should_panic(expected = "a bug in the work")]
    fn a_panic_reaches_the_caller() {
        let work = |_, item| assert_ne!(item, 7, "a bug in the work");
        all(&Pipeline::start(0..10, |_| 1, 2, work).unwrap()).count();
    }
}
