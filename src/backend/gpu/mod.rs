//! The GPU back end: WGSL kernels on wgpu, in `f32` and within WebGPU's default limits.
//!
//! A caller packs its rounds, and waits. One thread owns the device and runs what all callers have
//! sent as one batch. Each caller then spot-checks its own results. docs/gpu.md describes the kernels.

mod adapter;
mod batch;
mod calibration;
mod descent;
mod device;
mod failure;
#[cfg(test)]
pub(crate) mod faults;
mod filter;
mod fixed;
mod health;
mod kernel;
mod lanczos;
mod lists;
mod packet;
mod resident;
mod round;
mod separation;
mod settings;
mod splitting;
#[cfg(test)]
mod tests;
mod worker;

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

pub(crate) use adapter::{Adapter, adapters, choose};
use calibration::Calibration;
pub(crate) use calibration::Offer;
pub(crate) use failure::Failure;
use futures_channel::oneshot;
use packet::{Cost, Kind, Packet};
pub(crate) use resident::Resident;
pub(crate) use round::Profile;
pub(crate) use settings::Settings;
use worker::{Answer, Request, Thread};

use super::Round;
use crate::{cpu_time, error::Result};

/// The process's device.
static GPU: OnceLock<Arc<Gpu>> = OnceLock::new();

/// A handle on a device, which costs nothing until it is used.
#[derive(Debug)]
pub(crate) struct Gpu {
    shared: Arc<Shared>,
    adapter: OnceLock<Adapter>,
    worker: OnceLock<Thread>,
    /// Multiply-adds that have been sent and not yet collected.
    backlog: AtomicU64,
}

/// What the handle and its thread both see.
#[derive(Debug, Default)]
struct Shared {
    settings: Settings,
    health: health::Health,
    calibration: Calibration,
    statistics: Mutex<Statistics>,
    #[cfg(test)]
    faults: faults::Faults,
}

/// All that the device has been asked to do.
#[derive(Clone, Debug, Default)]
pub(crate) struct Statistics {
    /// For each size of batch, the submissions that had it.
    pub batches: BTreeMap<usize, u64>,
    /// Rounds that came back without a result, by [`Failure::cause`].
    pub failures: BTreeMap<&'static str, u64>,
    pub dispatches: u64,
    pub read_backs: u64,
    /// Times that the buffers had to be replaced by larger ones.
    pub allocations: u64,
    /// Times that a large graph was put on the device.
    pub graph_uploads: u64,
    /// The CPU time of the thread that owns the device, and the part of it spent in the driver.
    pub thread_time: Duration,
    pub driver_time: Duration,
}

impl Statistics {
    pub fn submissions(&self) -> u64 {
        self.batches.values().sum()
    }
}

/// A round on its way.
pub(crate) struct Ticket {
    answer: Result<oneshot::Receiver<Answer>, Failure>,
    cost: Cost,
}

/// A round that is back, and not yet checked.
pub(crate) struct Returned {
    answer: Answer,
    kind: Kind,
}

impl Gpu {
    pub fn new(settings: Settings) -> Self {
        Self {
            shared: Arc::new(Shared { settings, ..Shared::default() }),
            adapter: OnceLock::new(),
            worker: OnceLock::new(),
            backlog: AtomicU64::new(0),
        }
    }

    /// Sets up the process's device. Only a call before the first search has any effect.
    pub fn configure(settings: Settings) -> &'static Arc<Self> {
        GPU.get_or_init(|| Arc::new(Self::new(settings)))
    }

    /// The process's device, with the environment's settings unless it has been configured.
    pub fn global() -> Result<&'static Arc<Self>> {
        GPU.get().map_or_else(|| Settings::from_environment().map(Self::configure), Ok)
    }

    pub fn settings(&self) -> &Settings {
        &self.shared.settings
    }

    /// Loads the drivers, but opens no device.
    pub fn adapter(&self) -> Result<&Adapter, Failure> {
        if let Some(adapter) = self.adapter.get() {
            return Ok(adapter);
        }
        let (adapter, _) = adapter::find(self.settings())?;
        Ok(self.adapter.get_or_init(|| adapter))
    }

    /// The adapter, if a search has asked for it.
    pub fn opened_adapter(&self) -> Option<&Adapter> {
        self.adapter.get()
    }

    pub fn statistics(&self) -> Statistics {
        self.shared.statistics().clone()
    }

    /// What the last calibration came to, in words; empty before the first.
    pub fn summary(&self) -> String {
        self.shared.calibration.summary()
    }

    /// Whether a search with this offer gets more such rounds done on the device.
    pub fn is_faster(&self, round: &Round<'_>, offer: Offer) -> bool {
        let Shared { calibration, health, .. } = &*self.shared;
        calibration.has_rates() && {
            let (cost, backlog) = (round::cost(round), self.backlog.load(Ordering::Relaxed));
            calibration.favours_gpu(cost, offer, backlog) && !health.is_resting(cost.kind)
        }
    }

    /// Takes note of a round that ran on the CPU, `alone` on one core or not, and calibrates when due.
    pub fn ran_on_cpu(&self, round: &Round<'_>, time: Duration, alone: bool) {
        let calibration = &self.shared.calibration;
        if alone && calibration.has_rates() {
            calibration.observe_cpu(round::cost(round), time);
        }
        if calibration.is_due(time, Instant::now()) {
            self.calibrate();
        }
    }

    /// Sends rounds off together. Each ticket must come back to [`Self::wait`].
    pub fn send<'a>(&self, rounds: impl IntoIterator<Item = &'a Round<'a>>) -> Vec<Ticket> {
        let mut requests = Vec::new();
        let mut prepare = |packet: Result<Packet, Failure>| {
            let packet = packet?;
            if self.shared.health.is_resting(packet.cost.kind) {
                return Err(Failure::Resting);
            }
            if !batch::fits_alone(&packet, self.settings().memory) {
                return Err(Failure::TooLarge);
            }
            let (reply, answer) = oneshot::channel();
            requests.push(Request { packet, reply });
            Ok(answer)
        };
        let ticket = |round| {
            let packet = round::pack(round);
            let cost = packet.as_ref().map_or_else(|_| round::cost(round), |packet| packet.cost);
            self.backlog.fetch_add(cost.work, Ordering::Relaxed);
            Ticket { answer: prepare(packet), cost }
        };
        let tickets: Vec<_> = rounds.into_iter().map(ticket).collect();
        if !requests.is_empty() {
            self.worker.get_or_init(|| Thread::start(self.shared.clone())).send(requests);
        }
        tickets
    }

    /// The device's answer.
    pub async fn wait(&self, ticket: Ticket) -> Returned {
        let gone = |_| Failure::lost("its thread is gone");
        let answer = async { ticket.answer?.await.map_err(gone)? }.await;
        self.backlog.fetch_sub(ticket.cost.work, Ordering::Relaxed);
        Returned { answer, kind: ticket.cost.kind }
    }

    /// Checks an answer and writes it to its round. After a failure the round is as it was.
    pub fn collect(&self, round: &mut Round<'_>, returned: Returned) -> Result<(), Failure> {
        let Returned { answer, kind } = returned;
        let outcome = answer.and_then(|results| round::unpack(round, &results));
        match &outcome {
            Ok(()) => self.shared.health.succeeded(kind),
            Err(Failure::Incomplete | Failure::NotFinite | Failure::Implausible) => {
                self.shared.health.round_failed(kind);
            }
            // The thread has counted a whole batch's failure once.
            Err(_) => {}
        }
        outcome.inspect_err(|failure| {
            *self.shared.statistics().failures.entry(failure.cause()).or_default() += 1;
        })
    }

    /// Runs a batch with no fallback, for measurements.
    pub fn run(&self, batch: &mut [Round<'_>]) -> Result<(), Failure> {
        let tickets = self.send(&*batch).into_iter();
        let answers: Vec<_> = tickets.map(|sent| pollster::block_on(self.wait(sent))).collect();
        batch.iter_mut().zip(answers).try_for_each(|(round, answer)| self.collect(round, answer))
    }
}

impl Shared {
    fn statistics(&self) -> MutexGuard<'_, Statistics> {
        self.statistics.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Called by the thread that owns the device.
    fn count(&self, rounds: usize, calls: device::Calls) {
        let mut statistics = self.statistics();
        *statistics.batches.entry(rounds).or_default() += 1;
        statistics.dispatches += calls.dispatches;
        statistics.read_backs += calls.read_backs;
        statistics.allocations += calls.allocations;
        statistics.graph_uploads += calls.graph_uploads;
        statistics.thread_time = cpu_time::thread();
        statistics.driver_time += calls.driver_time;
    }
}
