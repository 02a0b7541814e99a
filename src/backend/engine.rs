//! One search's handle on the back ends: sends each round to one, and redoes what the GPU fails.

use std::{
    sync::{
        Arc, Mutex, MutexGuard, Once, PoisonError,
        atomic::{AtomicBool, AtomicUsize, Ordering},
    },
    time::Instant,
};

use super::{
    Round, cpu,
    gpu::{Failure, Gpu, Offer},
};
use crate::{
    error::{Error, Result},
    options::Backend,
    outcome::Usage,
};

/// Runs rounds for all of a search's threads, and counts them.
#[derive(Debug)]
pub(crate) struct Engine {
    backend: Backend,
    /// `None` for [`Backend::Cpu`].
    gpu: Option<Arc<Gpu>>,
    usage: Mutex<Usage>,
    /// Whether the latest descent or ADMM round ran on the GPU, or the first is bound to.
    batching: AtomicBool,
    offer: Mutex<Offer>,
    warning: Once,
    /// Threads of the current rayon pool that have no node to work on.
    spare_threads: AtomicUsize,
    /// All threads of that pool.
    slots: AtomicUsize,
}

impl Engine {
    /// `usage` is what an earlier part of the same run has counted. No device is opened yet.
    pub fn new(backend: Backend, usage: Usage) -> Result<Self> {
        let gpu = (backend != Backend::Cpu).then(Gpu::global).transpose()?;
        Self::on(gpu.cloned(), backend, usage)
    }

    pub fn on(gpu: Option<Arc<Gpu>>, backend: Backend, usage: Usage) -> Result<Self> {
        if let (Some(gpu), Backend::Gpu) = (&gpu, backend) {
            gpu.adapter().map_err(|failure| Error::Unavailable(failure.to_string()))?;
        }
        Ok(Self {
            backend,
            gpu,
            usage: Mutex::new(usage),
            batching: AtomicBool::new(backend == Backend::Gpu),
            offer: Mutex::new(Offer { batch: 1, cores: 1 }),
            warning: Once::new(),
            spare_threads: AtomicUsize::new(0),
            slots: AtomicUsize::new(1),
        })
    }

    /// A round on the CPU ends in the first poll. One on the GPU leaves the thread free meanwhile.
    pub async fn run(&self, mut round: Round<'_>, scratch: &mut cpu::Scratch) {
        let round = &mut round;
        let Some(gpu) = &self.gpu else { return self.run_on_cpu(round, scratch) };
        let offer = *self.offer.lock().unwrap_or_else(PoisonError::into_inner);
        if round.needs_cpu() || self.backend != Backend::Gpu && !gpu.is_faster(round, offer) {
            let start = Instant::now();
            self.run_on_cpu(round, scratch);
            let alone = self.threads() == 1 && !round.needs_cpu();
            return gpu.ran_on_cpu(round, start.elapsed(), alone);
        }
        let ticket = gpu.send([&*round]).remove(0);
        match gpu.collect(round, gpu.wait(ticket).await) {
            Ok(()) => self.count(round, true),
            Err(failure) => self.fall_back(round, scratch, &failure),
        }
    }

    fn run_on_cpu(&self, round: &mut Round<'_>, scratch: &mut cpu::Scratch) {
        let all = self.slots.load(Ordering::Relaxed);
        cpu::run(round, scratch, cpu::Threads { free: self.threads(), all });
        self.count(round, false);
    }

    fn fall_back(&self, round: &mut Round<'_>, scratch: &mut cpu::Scratch, failure: &Failure) {
        self.warning
            .call_once(|| tracing::warn!("falling back from the GPU to the CPU: {failure}"));
        self.lock_usage().fallbacks += 1;
        self.run_on_cpu(round, scratch);
    }

    fn count(&self, round: &Round<'_>, on_gpu: bool) {
        let mut usage = self.lock_usage();
        *if on_gpu { &mut usage.gpu_rounds } else { &mut usage.cpu_rounds } += 1;
        if matches!(round, Round::Descent(_) | Round::Splitting(_)) {
            self.batching.store(on_gpu, Ordering::Relaxed);
        }
    }

    /// Says how many rounds the search could have in flight, and how many cores it has.
    pub fn set_offer(&self, batch: usize, cores: usize) {
        *self.offer.lock().unwrap_or_else(PoisonError::into_inner) = Offer { batch, cores };
    }

    /// The memory that the device's buffers may take, in bytes.
    pub fn device_memory(&self) -> u64 {
        self.gpu.as_ref().map_or(0, |gpu| gpu.settings().memory)
    }

    /// Whether the search should work on more nodes at a time than it has threads.
    pub fn wants_batches(&self) -> bool {
        self.batching.load(Ordering::Relaxed)
    }

    /// Whether a solver may make rounds that only the CPU can run.
    pub fn allows_cpu(&self) -> bool {
        self.backend != Backend::Gpu
    }

    pub fn usage(&self) -> Usage {
        *self.lock_usage()
    }

    fn lock_usage(&self) -> MutexGuard<'_, Usage> {
        self.usage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How many threads one node's work may be spread over at the moment.
    pub fn threads(&self) -> usize {
        1 + self.spare_threads.load(Ordering::Relaxed)
    }

    /// Says how many threads the pool has in which rounds will be run; all but one start out spare.
    pub fn set_slots(&self, count: usize) {
        self.slots.store(count, Ordering::Relaxed);
        self.set_spare_threads(count - 1);
    }

    pub fn set_spare_threads(&self, count: usize) {
        self.spare_threads.store(count, Ordering::Relaxed);
    }
}
