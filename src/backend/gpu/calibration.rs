//! Decides for the back end `auto` which rounds go to the GPU.
//!
//! A round takes `dispatches * latency + work * rate` on the device, and `work * rate` on a core.
//! Both are measured once, on seeded problems, when the process has done enough matrix work to make
//! opening a device a small expense.

use std::{
    sync::{
        OnceLock,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use super::{
    Failure, Gpu,
    packet::{Cost, Kind},
    round,
};
use crate::backend::samples::Sample;

/// Time in rounds on the CPU before the drivers are loaded. Opening a device and compiling its
/// kernels takes up to a second, which a shorter run could not win back.
const WORTH_OPENING: Duration = Duration::from_secs(2);
/// Copies of the larger sample in the batch that measures the rate.
const BATCH: usize = 8;
/// The relative error that the self-test allows: rounding, amplified by a few steps.
const TOLERANCE: f32 = 0.01;

#[derive(Debug, Default)]
pub(crate) struct Calibration {
    /// Nanoseconds in rounds on the CPU.
    spent: AtomicU64,
    /// For descents, filters and ADMM; only ever set for a hardware adapter that works.
    rates: OnceLock<[Rates; 3]>,
}

/// In seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rates {
    pub dispatch: f64,
    pub gpu_work: f64,
    pub cpu_work: f64,
}

impl Calibration {
    /// `backlog` is the work ahead in the queue. Counting it leaves the overflow to the CPU when
    /// many cores feed a small device.
    pub(super) fn favours_gpu(&self, cost: impl FnOnce() -> Cost, backlog: u64) -> bool {
        let Some([descent, filter, splitting]) = self.rates.get() else { return false };
        let Cost { kind, dispatches, work } = cost();
        let rates = match kind {
            Kind::Descent => descent,
            Kind::Filter => filter,
            Kind::Splitting { .. } => splitting,
        };
        dispatches as f64 * rates.dispatch + (work + backlog) as f64 * rates.gpu_work
            < work as f64 * rates.cpu_work
    }

    /// Counts time spent on the CPU. The one caller that passes the threshold calibrates, while the
    /// others go on. It does so itself, because a process must not exit with a thread in the driver.
    pub fn charge(&self, time: Duration, gpu: &Gpu) {
        let before =
            Duration::from_nanos(self.spent.fetch_add(time.as_nanos() as u64, Ordering::Relaxed));
        if before >= WORTH_OPENING || before + time < WORTH_OPENING {
            return;
        }
        match gpu.adapter() {
            Err(failure) if gpu.settings().adapter.is_some() => stay_on_cpu(&failure),
            Err(failure) => tracing::info!("staying on the CPU: {failure}"),
            Ok(adapter) if adapter.is_software() => {
                tracing::info!("staying on the CPU: {:?} is a software adapter", adapter.name);
            }
            Ok(_) => match measure(gpu) {
                Ok(rates) => self.adopt(rates),
                Err(failure) => stay_on_cpu(&failure),
            },
        }
    }

    pub(super) fn adopt(&self, rates: [Rates; 3]) {
        tracing::debug!(?rates, "calibrated the GPU");
        self.rates.get_or_init(|| rates);
    }
}

fn stay_on_cpu(failure: &Failure) {
    tracing::warn!("staying on the CPU: {failure}");
}

/// Also a self-test: the device must agree with the CPU.
pub(super) fn measure(gpu: &Gpu) -> Result<[Rates; 3], Failure> {
    Ok([
        rates(gpu, |order| Sample::descent(order, 32, 8, 8 * order, 4))?,
        rates(gpu, |order| Sample::filter(2 * order, 16, 8))?,
        rates(gpu, |order| Sample::splitting(order / 2, order, 1))?,
    ])
}

fn rates(gpu: &Gpu, sample: impl Fn(usize) -> Sample) -> Result<Rates, Failure> {
    let (mut small, mut large) = (sample(16), sample(160));
    let (_, latency) = small.time(1, |batch| gpu.run(batch))?;
    let (found, together) = large.time(BATCH, |batch| gpu.run(batch))?;
    // A device that rejects every step would pass the spot checks, and get nowhere.
    let stuck = matches!(&found, Sample::Descent(job) if job.steps == 0);
    if stuck || large.error_of(&found) > TOLERANCE {
        return Err(Failure::Implausible);
    }
    let work = round::cost(&large.round()).work as f64;
    Ok(Rates {
        dispatch: latency.as_secs_f64() / round::cost(&small.round()).dispatches as f64,
        gpu_work: together.saturating_sub(latency).as_secs_f64() / (BATCH as f64 * work),
        cpu_work: large.time_on_cpu().as_secs_f64() / work,
    })
}
