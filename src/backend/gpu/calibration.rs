//! Decides for the back end `auto` which rounds go to the GPU.
//!
//! The device's rates are measured on seeded problems, and then corrected by every batch that it runs,
//! as the CPU's are by every round. A round goes where the search as a whole gets more of them done.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use super::{
    Failure, Gpu, adapter,
    health::{LONGEST_REST, SHORTEST_REST},
    packet::{Cost, Kind},
    round,
};
use crate::backend::samples::Sample;

/// Time in rounds on the CPU before the drivers are loaded. Opening a device and compiling its
/// kernels takes up to a second, which a shorter run could not win back.
const WORTH_OPENING: Duration = Duration::from_secs(2);
/// A device that gets no rounds is measured again after this long. It may have been busy.
const STALE: Duration = Duration::from_secs(600);
/// Copies of a sample in the batch that measures the rate.
const BATCH: usize = 32;
/// The weight of a new measurement in a running mean.
const LEARNING: f64 = 0.1;

/// What a search can give a device, and what it has otherwise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    /// Rounds that it can have in flight.
    pub batch: usize,
    /// Cores that would share them.
    pub cores: usize,
}

/// In seconds, for one kind of round.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rates {
    pub dispatch: f64,
    /// A multiply-add of a round that is alone on the device, in a full batch, and on one core.
    pub lone: f64,
    pub batched: f64,
    pub cpu: f64,
}

impl Rates {
    /// A batch's time, from its longest round and the work of all.
    fn time(&self, dispatches: usize, longest: u64, all: u64) -> f64 {
        dispatches as f64 * self.dispatch
            + (longest as f64 * self.lone).max(all as f64 * self.batched)
    }
}

#[derive(Debug, Default)]
pub(super) struct Calibration(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    /// In rounds on the CPU.
    spent: Duration,
    /// When to measure next, once that has been done or tried.
    due: Option<Instant>,
    /// The last wait after a failure.
    wait: Duration,
    /// Only for kinds that passed the self-test, on a hardware adapter.
    rates: [Option<Rates>; Kind::COUNT],
    /// What the last attempt came to.
    summary: String,
}

impl Calibration {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_rates(&self) -> bool {
        self.state().rates.iter().any(Option::is_some)
    }

    /// `backlog` is the work of all searches in the queue. Counting it leaves the overflow to the CPU
    /// when many cores feed a small device.
    pub fn favours_gpu(
        &self,
        Cost { kind, dispatches, work }: Cost,
        offer: Offer,
        backlog: u64,
    ) -> bool {
        self.state().rates[kind.index()].is_some_and(|rates| {
            let offered = offer.batch as u64 * work;
            rates.time(dispatches, work, offered.max(backlog + work))
                < offered as f64 * rates.cpu / offer.cores as f64
        })
    }

    /// Corrects the rates of a batch's kinds by how far off their prediction was.
    pub fn observe_batch(&self, costs: impl Iterator<Item = Cost>, time: Duration) {
        let (mut state, mut loads) = (self.state(), [(0, 0, 0); Kind::COUNT]);
        for Cost { kind, dispatches, work } in costs {
            let load = &mut loads[kind.index()];
            *load = (load.0.max(dispatches), load.1.max(work), load.2 + work);
        }
        let predict = |(rates, load): (&Option<Rates>, (usize, u64, u64))| match load {
            (0, ..) => Some(0.0),
            (dispatches, longest, all) => Some((*rates)?.time(dispatches, longest, all)),
        };
        let Some(predicted) = state.rates.iter().zip(loads).map(predict).sum::<Option<f64>>()
        else {
            return;
        };
        let factor = (time.as_secs_f64() / predicted).clamp(1e-3, 1e3).powf(LEARNING);
        let used = state.rates.iter_mut().zip(loads).filter(|(_, load)| load.0 > 0);
        for rates in used.filter_map(|(rates, _)| rates.as_mut()) {
            [&mut rates.dispatch, &mut rates.lone, &mut rates.batched]
                .into_iter()
                .for_each(|rate| *rate *= factor);
        }
        state.due = state.due.max(Some(Instant::now() + STALE));
    }

    /// Takes in a round's time on one core.
    pub fn observe_cpu(&self, cost: Cost, time: Duration) {
        if let Some(rates) = &mut self.state().rates[cost.kind.index()] {
            rates.cpu += LEARNING * (time.as_secs_f64() / cost.work.max(1) as f64 - rates.cpu);
        }
    }

    /// Counts time on the CPU. True for the one caller that should now calibrate.
    pub fn is_due(&self, spent: Duration, now: Instant) -> bool {
        let mut state = self.state();
        state.spent += spent;
        let due = state.due.map_or(state.spent >= WORTH_OPENING, |due| now >= due);
        if due {
            state.due = Some(now + LONGEST_REST);
        }
        due
    }

    /// Takes in an attempt, and sets the time of the next.
    pub fn adopt(&self, rates: [Option<Rates>; Kind::COUNT], summary: String, now: Instant) {
        let mut state = self.state();
        let failed = rates.iter().all(Option::is_none);
        state.wait = if failed {
            (2 * state.wait).clamp(SHORTEST_REST, LONGEST_REST)
        } else {
            Duration::ZERO
        };
        state.due = Some(now + if failed { state.wait } else { STALE });
        if state.summary != summary {
            tracing::info!("GPU: {summary}");
            tracing::debug!(?rates, "calibrated the GPU");
        }
        (state.rates, state.summary) = (rates, summary);
    }

    pub fn summary(&self) -> String {
        self.state().summary.clone()
    }
}

impl Gpu {
    /// Opens a hardware adapter, if there is one, and measures it. It runs on the caller's thread,
    /// because a process must not exit with a thread in the driver.
    pub fn calibrate(&self) {
        let unused =
            |why: &dyn std::fmt::Display| ([None; Kind::COUNT], format!("not in use: {why}"));
        let (rates, summary) = match adapter::find(self.settings()) {
            Err(failure) => {
                if self.settings().adapter.is_some() {
                    tracing::warn!("staying on the CPU: {failure}");
                }
                unused(&failure)
            }
            Ok((adapter, _)) if adapter.is_software() => {
                unused(&format!("{:?} is a software adapter", adapter.name))
            }
            Ok((adapter, _)) => {
                let (name, measured) = (adapter.name.clone(), measure(self, BATCH));
                self.adapter.get_or_init(|| adapter);
                let working = measured.iter().flatten().count();
                match measured.iter().find_map(|rates| rates.as_ref().err()) {
                    Some(failure) if working == 0 => unused(&format!("{name:?}: {failure}")),
                    _ => (
                        measured.map(Result::ok),
                        format!(
                            "{name:?}, calibrated for {working} of {} kinds of round",
                            Kind::COUNT
                        ),
                    ),
                }
            }
        };
        self.shared.calibration.adopt(rates, summary, Instant::now());
    }
}

/// By [`Kind::index`]. Also a self-test: the device must agree with the CPU.
pub(super) fn measure(gpu: &Gpu, batch: usize) -> [Result<Rates, Failure>; Kind::COUNT] {
    // Each pair is of one kind, and its first has next to no work in a dispatch.
    [
        [Sample::descent(66, 128, 2, 0, 2), Sample::descent(300, 32, 8, 1200, 2)],
        [Sample::filter(272, 16, 24), Sample::filter(600, 16, 6)],
        [Sample::splitting(8, 16, 1), Sample::splitting(80, 160, 1)],
        [Sample::descent(4, 16, 2, 0, 0), Sample::descent(60, 32, 8, 400, 6)],
        [Sample::filter(4, 16, 1), Sample::filter(60, 16, 8)],
        [Sample::lanczos(8, 2, 4), Sample::lanczos(6000, 8, 3)],
        [Sample::separation(4, 1), Sample::separation(100, 400)],
    ]
    .map(|[idle, busy]| rates(gpu, idle, busy, batch))
}

fn rates(gpu: &Gpu, mut idle: Sample, mut busy: Sample, batch: usize) -> Result<Rates, Failure> {
    let time = |sample: &Sample, copies| sample.time(copies, |batch| gpu.run(batch));
    let dispatch = time(&idle, 1)?.1.as_secs_f64() / round::cost(&idle.round()).dispatches as f64;
    let ((found, alone), (_, together)) = (time(&busy, 1)?, time(&busy, batch)?);
    // A device that rejects every step would pass the spot checks, and get nowhere.
    let stuck = matches!(&found, Sample::Descent(job) if job.steps == 0);
    if stuck || busy.error_of(&found) > busy.tolerance() {
        return Err(Failure::Implausible);
    }
    let Cost { dispatches, work, .. } = round::cost(&busy.round());
    // At least a tenth is put down to the work, however the noise falls.
    let rate = |time: Duration, copies: usize| {
        let time = time.as_secs_f64();
        (time - dispatches as f64 * dispatch).max(time / 10.0) / (copies as f64 * work as f64)
    };
    let cpu = busy.time_on_cpu().as_secs_f64() / work as f64;
    Ok(Rates { dispatch, lone: rate(alone, 1), batched: rate(together, batch), cpu })
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROUND: Cost = Cost { kind: Kind::SmallDescent, dispatches: 1, work: 1_000_000 };
    /// Alone it takes ten times as long as a core, and in a full batch an eighth.
    const CARD: Rates = Rates { dispatch: 1e-5, lone: 1e-9, batched: 1.25e-11, cpu: 1e-10 };

    fn calibrated() -> Calibration {
        let calibration = Calibration::default();
        calibration.adopt([Some(CARD); Kind::COUNT], String::new(), Instant::now());
        calibration
    }

    #[test]
    fn the_batch_on_offer_is_weighed_against_all_cores() {
        let takes = |batch, cores, backlog| {
            calibrated().favours_gpu(ROUND, Offer { batch, cores }, backlog)
        };
        assert!(!takes(1, 1, 0) && !takes(4, 2, 0));
        assert!(takes(96, 2, 0) && !takes(96, 16, 0));
        assert!(!takes(96, 2, 1000 * ROUND.work));
    }

    #[test]
    fn a_card_that_slows_down_is_left_and_so_is_a_cpu() {
        let (calibration, offer) = (calibrated(), Offer { batch: 96, cores: 2 });
        (0..50).for_each(|_| {
            calibration.observe_batch([ROUND; 96].into_iter(), Duration::from_millis(20))
        });
        assert!(!calibration.favours_gpu(ROUND, offer, 0));
        (0..50).for_each(|_| calibration.observe_cpu(ROUND, Duration::from_millis(1)));
        assert!(calibration.favours_gpu(ROUND, offer, 0));
    }

    #[test]
    fn a_failed_opening_is_tried_again_at_growing_intervals() {
        let (calibration, mut now) = (Calibration::default(), Instant::now());
        assert!(
            !calibration.is_due(WORTH_OPENING / 2, now)
                && calibration.is_due(WORTH_OPENING / 2, now)
        );
        for wait in [SHORTEST_REST, 2 * SHORTEST_REST] {
            assert!(!calibration.is_due(WORTH_OPENING, now), "one caller calibrates");
            calibration.adopt([None; Kind::COUNT], String::new(), now);
            assert!(!calibration.is_due(Duration::ZERO, now + wait / 2));
            now += wait;
            assert!(calibration.is_due(Duration::ZERO, now));
        }
    }
}
