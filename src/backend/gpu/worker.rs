//! The one thread that owns the device. Whatever arrives while it works makes up the next batch.

use std::{
    collections::VecDeque,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, mpsc},
};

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
    pub reply: mpsc::Sender<Answer>,
}

struct Worker {
    shared: Arc<Shared>,
    device: Option<Device>,
    batch: Batch,
    marker: u32,
}

/// Serves requests until their sender is dropped.
pub(super) fn serve(shared: Arc<Shared>, requests: &mpsc::Receiver<Vec<Request>>) {
    let mut worker = Worker { shared, device: None, batch: Batch::default(), marker: 0 };
    let mut waiting = VecDeque::new();
    loop {
        if waiting.is_empty() {
            let Ok(first) = requests.recv() else { return };
            waiting.extend(first);
        }
        #[cfg(test)]
        worker.shared.faults.gather(requests, &mut waiting);
        waiting.extend(requests.try_iter().flatten());
        let memory = worker.shared.settings.memory;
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
            closed => closed.insert(Device::open(&self.shared.settings)?),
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
