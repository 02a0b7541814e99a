//! Reading or generating a graph, on a thread's turn and within reserved memory like any job.
//!
//! A graph's size shows only as it is read. A read starts with a small reservation and raises it as
//! it goes. If the memory is taken, it lets go of all that it holds and queues again with the
//! larger need, so two reads never wait for each other.

use std::sync::{Arc, Mutex};

use tonic::Status;

use super::{Caller, JobId, Jobs, Record, gate::Directive, job::Job, lock};
use crate::{
    error::{Error, Result},
    graph::{Interrupt, Size},
    problem::Signal,
};

/// What a read holds at its peak, with the copies that checking and storing a job make.
const BASE_BYTES: u64 = 1 << 20;
pub(crate) const BYTES_A_BYTE: u64 = 4;
pub(crate) const BYTES_A_VERTEX: u64 = 320;
pub(crate) const BYTES_AN_EDGE: u64 = 128;

fn need(Size { bytes, vertices, edges }: Size) -> u64 {
    (BASE_BYTES + bytes.saturating_mul(BYTES_A_BYTE))
        .saturating_add((vertices as u64).saturating_mul(BYTES_A_VERTEX))
        .saturating_add((edges as u64).saturating_mul(BYTES_AN_EDGE))
}

/// A read that the daemon knows of, until this is dropped.
pub(crate) struct Reading {
    jobs: Arc<Jobs>,
    job: Arc<Job>,
    budget: Arc<Mutex<Budget>>,
}

struct Budget {
    seen: Size,
    reserved: u64,
    /// The reservation that the next attempt needs.
    outgrown: Option<u64>,
}

impl Jobs {
    /// Lists a read of a graph with at least this size. `name` says what is read.
    pub fn begin_reading(
        self: &Arc<Self>,
        owner: &Caller,
        name: &str,
        size: Size,
    ) -> Result<Reading, Status> {
        let reserved = self.reservation(size)?;
        let mut record = Record { memory: reserved, share: owner.share, ..Record::default() };
        (record.job.owner, record.job.name) = (owner.name.clone(), name.into());
        let mut live = lock(&self.live);
        let job = Arc::new(Job::for_reading(live.stamp(&mut record), record));
        live.readings.insert(job.id, Arc::clone(&job));
        let budget = Arc::new(Mutex::new(Budget { seen: size, reserved, outgrown: None }));
        Ok(Reading { jobs: Arc::clone(self), job, budget })
    }

    fn reservation(&self, size: Size) -> Result<u64> {
        let (need, limit) = (need(size), self.limits.memory);
        if need <= limit.max(2 * BASE_BYTES) {
            return Ok(need.min(limit));
        }
        Err(Error::TooLarge(format!(
            "reading the graph needs {} MiB or more, and this daemon has {} MiB (memory_mib)",
            need.div_ceil(1 << 20),
            limit >> 20
        )))
    }

    /// Waits for the read's turn, and makes sure of the memory for a graph of this size.
    fn check_reading(&self, job: &Job, budget: &Mutex<Budget>, size: Size) -> Result<()> {
        let limit = self.limits.memory;
        let too_large = || {
            let mib = limit >> 20;
            Error::TooLarge(format!("the graph does not fit this daemon's {mib} MiB (memory_mib)"))
        };
        if job.gate.pass() != Signal::Go {
            return Err(too_large());
        }
        let Budget { seen, reserved, outgrown } = &mut *lock(budget);
        *seen = Size {
            bytes: seen.bytes.max(size.bytes),
            vertices: seen.vertices.max(size.vertices),
            edges: seen.edges.max(size.edges),
        };
        let need = self.reservation(*seen)?;
        // Some formats take more than the rates say, which only the process's use shows.
        let gauge = &self.scheduler.gauge;
        if need > 2 * BASE_BYTES && gauge.used() > gauge.read_limit {
            *outgrown = (*reserved < limit).then_some(limit);
            return Err(too_large());
        }
        if need > *reserved {
            let wanted = (need + need / 4).min(limit);
            if !self.scheduler.try_raise_memory(job, wanted) {
                *outgrown = Some(wanted.max(2 * *reserved).min(limit));
                return Err(too_large());
            }
            *reserved = wanted;
        }
        Ok(())
    }
}

impl Reading {
    pub fn id(&self) -> JobId {
        self.job.id
    }

    /// Runs `read` on this thread in its turns, and again each time that it outgrows its memory.
    pub fn run<T>(
        self,
        mut read: impl FnMut(&Interrupt) -> Result<T, Status>,
    ) -> Result<T, Status> {
        let (jobs, job) = (Arc::clone(&self.jobs), Arc::clone(&self.job));
        let budget = Arc::clone(&self.budget);
        let interrupt = Interrupt::new(move |size| jobs.check_reading(&job, &budget, size));
        self.jobs.scheduler.add(&self.job);
        loop {
            let outcome = match interrupt.check() {
                Ok(()) => read(&interrupt),
                Err(error) => Err(error.into()),
            };
            let mut budget = lock(&self.budget);
            self.jobs.scheduler.gauge.trim(budget.reserved);
            match (self.job.gate.directive(), budget.outgrown.take()) {
                (Directive::Cancel, _) => {
                    return Err(Status::cancelled("the reading of the graph was cancelled"));
                }
                (Directive::ShutDown | Directive::Abort, _) => {
                    return Err(Status::unavailable("the daemon is stopping"));
                }
                (Directive::Run, Some(bytes)) if outcome.is_err() => {
                    budget.reserved = bytes;
                    self.jobs.scheduler.requeue(&self.job, bytes);
                }
                _ => return outcome,
            }
        }
    }
}

impl Drop for Reading {
    fn drop(&mut self) {
        self.jobs.scheduler.remove(&self.job);
        lock(&self.jobs.live).readings.remove(&self.job.id);
    }
}
