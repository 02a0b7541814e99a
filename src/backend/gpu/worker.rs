//! The one thread that owns the device. Whatever arrives while it works makes up the next batch.

use std::{
    cell::Cell,
    collections::VecDeque,
    panic::{self, AssertUnwindSafe, catch_unwind},
    sync::{Arc, Once, mpsc},
    thread::{self, JoinHandle},
};

use futures_channel::oneshot;

use super::{
    Failure, Shared,
    batch::{self, Batch},
    device::{Calls, Device},
    packet::Packet,
};

pub(crate) type Answer = Result<Vec<f32>, Failure>;

#[derive(Debug)]
pub(super) struct Request {
    pub packet: Packet,
    pub reply: oneshot::Sender<Answer>,
}

/// The callers' end. Dropping it closes the device and waits for that, because a process that exits
/// with a thread in the driver can crash.
#[derive(Debug)]
pub(super) struct Thread(Option<(mpsc::Sender<Vec<Request>>, JoinHandle<()>)>);

impl Thread {
    pub fn start(shared: Arc<Shared>) -> Self {
        let (sender, requests) = mpsc::channel();
        let thread =
            thread::Builder::new().name("gpu".into()).spawn(move || serve(shared, &requests));
        Self(thread.ok().map(|thread| (sender, thread)))
    }

    /// If there is no thread the requests are dropped, which their callers notice.
    pub fn send(&self, requests: Vec<Request>) {
        if let Some((sender, _)) = &self.0 {
            _ = sender.send(requests);
        }
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            _ = thread.join();
        }
    }
}

struct Worker {
    shared: Arc<Shared>,
    device: Option<Device>,
    batch: Batch,
    marker: u32,
    /// The memory that a batch may take: the cap, or less if the device has proved to have less.
    memory: u64,
    /// Since `memory` last changed.
    good_batches: u32,
}

/// After this many good batches, the memory that a failure took away is tried again, twice as much at a
/// time. Whoever else held it may be gone.
pub(super) const REGROWTH: u32 = 32;

thread_local! {
    static OWNS_DEVICE: Cell<bool> = const { Cell::new(false) };
}

/// wgpu panics on some driver errors. Those are caught and reported as failures, so they print nothing.
fn silence_panics() {
    static HOOK: Once = Once::new();
    OWNS_DEVICE.set(true);
    HOOK.call_once(|| {
        let others = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if OWNS_DEVICE.get() { tracing::debug!("{info}") } else { others(info) }
        }));
    });
}

/// Serves requests until their sender is dropped.
fn serve(shared: Arc<Shared>, requests: &mpsc::Receiver<Vec<Request>>) {
    silence_panics();
    let memory = shared.settings.memory;
    let mut worker = Worker {
        shared,
        device: None,
        batch: Batch::default(),
        marker: 0,
        memory,
        good_batches: 0,
    };
    let mut waiting = VecDeque::new();
    loop {
        if waiting.is_empty() {
            let Ok(first) = requests.recv() else { return };
            waiting.extend(first);
        }
        #[cfg(test)]
        worker.shared.faults.gather(requests, &mut waiting);
        waiting.extend(requests.try_iter().flatten());
        let memory = worker.memory;
        let fit = |&count: &usize| {
            batch::fit_together(waiting.iter().take(count).map(|request| &request.packet), memory)
        };
        let counts: Vec<_> = (2..=waiting.len().min(batch::MOST_PACKETS)).collect();
        let taken: Vec<_> = waiting.drain(..1 + counts.partition_point(fit)).collect();
        let packets: Vec<_> = taken.iter().map(|request| &request.packet).collect();
        let answers = worker.answer(&packets);
        for (answer, request) in answers.into_iter().zip(taken) {
            // A caller only stops listening if it has panicked.
            let _ = request.reply.send(answer);
        }
    }
}

impl Worker {
    fn answer(&mut self, packets: &[&Packet]) -> Vec<Answer> {
        if packets.iter().all(|packet| self.shared.health.is_resting(packet.cost.kind)) {
            return vec![Err(Failure::Resting); packets.len()];
        }
        // Buffers start as zeros, so zero is no marker.
        self.marker = self.marker.checked_add(1).unwrap_or(1);
        self.batch.assemble(packets, self.marker);
        let outcome = catch_unwind(AssertUnwindSafe(|| self.submit(packets)));
        match outcome.unwrap_or_else(|_| Err(Failure::lost("the driver interface panicked"))) {
            Ok(words) => {
                self.regrow();
                let cut = |range: &std::ops::Range<usize>| match &words[range.clone()] {
                    [marker, results @ ..] if *marker == self.marker => {
                        Ok(bytemuck::cast_slice(results).to_vec())
                    }
                    _ => Err(Failure::Incomplete),
                };
                self.batch.results.iter().map(cut).collect()
            }
            Err(failure) => {
                if failure == Failure::OutOfMemory {
                    (self.memory, self.good_batches) = (self.batch.footprint.total() / 2, 0);
                }
                let device = self.device.take();
                if failure == Failure::Hung {
                    // Dropping it would wait for its work to end.
                    std::mem::forget(device);
                } else {
                    let _ = catch_unwind(AssertUnwindSafe(|| drop(device)));
                }
                self.shared.health.device_failed(&failure);
                vec![Err(failure); packets.len()]
            }
        }
    }

    fn regrow(&mut self) {
        self.good_batches += 1;
        if self.good_batches == REGROWTH {
            (self.memory, self.good_batches) =
                ((2 * self.memory).min(self.shared.settings.memory), 0);
        }
    }

    fn submit(&mut self, packets: &[&Packet]) -> Result<Vec<u32>, Failure> {
        let mut calls = Calls::default();
        let device = match &mut self.device {
            Some(device) => device,
            closed => closed.insert(calls.in_driver(|| Device::open(&self.shared.settings))?),
        };
        #[cfg(test)]
        let fault = self.shared.faults.before(device, &mut self.batch)?;
        let results = device.run(&self.batch, self.memory, &mut calls);
        if results.is_ok() {
            self.shared
                .calibration
                .observe_batch(packets.iter().map(|packet| packet.cost), calls.time);
        }
        // A matrix is freed once its search lets go of it.
        self.batch.residents.clear();
        #[cfg(test)]
        let results = results.map(|words| super::faults::spoil(fault, words, &self.batch));
        self.shared.count(self.batch.results.len(), calls);
        results
    }
}
