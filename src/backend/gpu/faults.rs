//! Faults that tests inject into the device's thread.

use std::{
    collections::VecDeque,
    sync::{
        Mutex,
        atomic::{AtomicUsize, Ordering},
        mpsc,
    },
    time::Duration,
};

use rand::{RngExt, SeedableRng};

use super::{Failure, Gpu, batch::Batch, device::Device, worker::Request};
use crate::problem::Random;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// Destroys the real device.
    Loss,
    OutOfMemory,
    Panic,
    /// Drops the last dispatch, as a watchdog would.
    Truncation,
    NaN,
    /// Finite numbers of a plausible size, under a good marker.
    Garbage,
}

#[derive(Debug, Default)]
pub(super) struct Faults {
    /// One entry for each coming submission.
    script: Mutex<VecDeque<Option<Fault>>>,
    /// Requests that the next batch waits for.
    quorum: AtomicUsize,
}

impl Gpu {
    pub fn inject(&self, script: impl IntoIterator<Item = Option<Fault>>) {
        *self.shared.faults.script.lock().unwrap() = script.into_iter().collect();
    }

    /// Stands for a device that stays busy until this many rounds are waiting.
    pub fn hold_until(&self, waiting: usize) {
        self.shared.faults.quorum.store(waiting, Ordering::Relaxed);
    }
}

impl Faults {
    pub fn gather(&self, requests: &mpsc::Receiver<Vec<Request>>, waiting: &mut VecDeque<Request>) {
        let quorum = self.quorum.swap(0, Ordering::Relaxed);
        while waiting.len() < quorum
            && let Ok(more) = requests.recv_timeout(Duration::from_secs(120))
        {
            waiting.extend(more);
        }
    }

    pub fn before(&self, device: &Device, batch: &mut Batch) -> Result<Option<Fault>, Failure> {
        let fault = self.script.lock().unwrap().pop_front().flatten();
        match fault {
            Some(Fault::Loss) => device.destroy(),
            Some(Fault::OutOfMemory) => return Err(Failure::OutOfMemory),
            Some(Fault::Panic) => panic!("a driver error that must not be printed"),
            Some(Fault::Truncation) => drop(batch.dispatches.pop()),
            _ => {}
        }
        Ok(fault)
    }
}

pub(super) fn spoil(fault: Option<Fault>, mut words: Vec<u32>, batch: &Batch) -> Vec<u32> {
    for range in &batch.results {
        let mut random = Random::seed_from_u64(words[range.start].into());
        let results: &mut [f32] = bytemuck::cast_slice_mut(&mut words[range.start + 1..range.end]);
        match fault {
            Some(Fault::NaN) => results[random.random_range(0..results.len())] = f32::NAN,
            Some(Fault::Garbage) => results.fill_with(|| random.random_range(0.0..1.0)),
            _ => {}
        }
    }
    words
}
