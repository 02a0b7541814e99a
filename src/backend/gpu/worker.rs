//! The one thread that owns the device. Whatever arrives while it works makes up the next batch.

use std::{
    collections::VecDeque,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, mpsc},
    thread::{self, JoinHandle},
};

use super::{
    Failure, Settings, Shared,
    batch::{self, Batch},
    device::{Calls, Device},
    packet::Packet,
};

pub(crate) type Answer = Result<Vec<f32>, Failure>;

#[derive(Debug)]
pub(super) struct Request {
    pub packet: Packet,
    pub reply: mpsc::Sender<Answer>,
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
}

/// Serves requests until their sender is dropped.
fn serve(shared: Arc<Shared>, requests: &mpsc::Receiver<Vec<Request>>) {
    let memory = shared.settings.memory;
    let mut worker = Worker { shared, device: None, batch: Batch::default(), marker: 0, memory };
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
        for (answer, request) in worker.answer(&packets).into_iter().zip(&taken) {
            // A caller only stops listening if it has panicked.
            let _ = request.reply.send(answer);
        }
    }
}

impl Worker {
    fn answer(&mut self, packets: &[&Packet]) -> Vec<Answer> {
        if self.shared.health.is_benched() {
            return vec![Err(Failure::Benched); packets.len()];
        }
        // Buffers start as zeros, so zero is no marker.
        self.marker = self.marker.checked_add(1).unwrap_or(1);
        self.batch.assemble(packets, self.marker);
        // wgpu panics on some driver errors.
        let outcome = catch_unwind(AssertUnwindSafe(|| self.submit()));
        match outcome.unwrap_or_else(|_| Err(Failure::lost("the driver interface panicked"))) {
            Ok(words) => {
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
                    self.memory = self.batch.footprint.total() / 2;
                }
                let device = self.device.take();
                if failure == Failure::Hung {
                    // Dropping it would wait for its work to end.
                    std::mem::forget(device);
                } else {
                    let _ = catch_unwind(AssertUnwindSafe(|| drop(device)));
                }
                self.shared.health.failed(&failure);
                vec![Err(failure); packets.len()]
            }
        }
    }

    fn submit(&mut self) -> Result<Vec<u32>, Failure> {
        let device = match &mut self.device {
            Some(device) => device,
            closed => closed.insert(Device::open(&Settings {
                memory: self.memory,
                ..self.shared.settings.clone()
            })?),
        };
        let mut calls = Calls::default();
        #[cfg(test)]
        let fault = self.shared.faults.before(device, &mut self.batch)?;
        let results = device.run(&self.batch, &mut calls);
        #[cfg(test)]
        let results = results.map(|words| super::faults::spoil(fault, words, &self.batch));
        self.shared.count(self.batch.results.len(), calls);
        results
    }
}
