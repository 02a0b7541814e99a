//! The CPU against the GPU: on rounds that one kernel dominates, and on whole solves.

use serde::Serialize;

use super::{
    cells::cells,
    measure::{Row, Trial},
    resources,
};
use crate::{
    backend::{
        gpu::{self, Gpu, Profile},
        samples::Sample,
    },
    cli::{
        exit::{Exit, Failure, Result},
        output::{self, Pipe},
    },
    options::{Backend, Options, Relaxation},
};

/// Solved when no graph is named.
pub(super) const GRAPHS: [&str; 3] = ["grevlex:9", "grevlex:12", "rand01:9,153"];
pub(super) const BATCH: u16 = 16;

/// The CPU fuses its kernels, so each is timed by a whole round that it dominates.
type Workload = (&'static str, fn() -> Sample);
const KERNELS: [Workload; 6] = [
    ("laplacian", || Sample::descent(200, 32, 100, 0, 10)),
    ("inequalities", || Sample::descent(200, 32, 4, 3000, 10)),
    ("l-bfgs", || Sample::descent(200, 64, 2, 0, 10)),
    ("filter", || Sample::filter(300, 16, 30)),
    ("cuts", || Sample::splitting(24, 4000, 5)),
    ("projection", || Sample::splitting(128, 0, 2)),
];

/// Times are for one round.
#[derive(Serialize)]
struct Timing<'a> {
    kernel: &'static str,
    adapter: &'a str,
    #[serde(flatten)]
    profile: Profile,
    /// On one thread.
    cpu_seconds: f64,
    gpu_seconds: f64,
    batch: usize,
    gpu_batched_seconds: f64,
    /// The largest relative distance between the two back ends' outputs.
    difference: f32,
}

/// Prints a line for each kernel.
pub(super) fn kernels(batch: usize, json: bool) -> Result<Pipe> {
    let gpu = Gpu::global()?;
    let adapter = gpu.adapter().map_err(Failure::other)?;
    if !json {
        output::print(&format!(
            "{} ({}, {}) against one CPU thread, in ms a round\n\
             kernel       dispatches       CPU GPU alone {:>9} speed-up difference\n",
            output::escaped(&adapter.name),
            adapter.kind(),
            adapter.api,
            format!("GPU x{batch}"),
        ))?;
    }
    for (kernel, sample) in KERNELS {
        let timing = Timing::measure(kernel, sample(), gpu, batch)
            .map_err(|failure| Failure::other(failure).about(kernel))?;
        let line = if json { output::json_line(&timing) } else { timing.line() };
        if output::print(&line)? == Pipe::Closed {
            return Ok(Pipe::Closed);
        }
    }
    output::print(if json { "" } else { "\n" })
}

impl<'a> Timing<'a> {
    fn measure(
        kernel: &'static str,
        mut sample: Sample,
        gpu: &'a Gpu,
        batch: usize,
    ) -> Result<Self, gpu::Failure> {
        let (found, alone) = sample.time(1, |rounds| gpu.run(rounds))?;
        let together =
            if batch == 1 { alone } else { sample.time(batch, |rounds| gpu.run(rounds))?.1 };
        Ok(Self {
            kernel,
            adapter: &gpu.adapter()?.name,
            profile: Profile::of(&sample.round())?,
            cpu_seconds: sample.time_on_cpu().as_secs_f64(),
            gpu_seconds: alone.as_secs_f64(),
            batch,
            gpu_batched_seconds: together.as_secs_f64() / batch as f64,
            difference: sample.error_of(&found),
        })
    }

    fn line(&self) -> String {
        format!(
            "{:<12} {:>10} {:>9.3} {:>9.3} {:>9.3} {:>8.3} {:>10.1e}\n",
            self.kernel,
            self.profile.dispatches,
            1e3 * self.cpu_seconds,
            1e3 * self.gpu_seconds,
            1e3 * self.gpu_batched_seconds,
            self.cpu_seconds / self.gpu_batched_seconds,
            self.difference,
        )
    }
}

/// One graph, solved on each back end.
#[derive(Serialize)]
pub(super) struct Pair {
    pub cpu: Row,
    pub gpu: Row,
    gpu_rounds: u64,
    fallbacks: u64,
    submissions: u64,
    dispatches: u64,
    /// The GPU run's CPU time outside the driver, over the CPU run's. No card gains more than its inverse.
    host_share: Option<f64>,
}

/// The CPU time so far of all but the GPU's driver.
fn host_seconds(gpu: &Gpu) -> Option<f64> {
    let gpu::Statistics { thread_time, driver_time, .. } = gpu.statistics();
    let batching = thread_time.saturating_sub(driver_time).as_secs_f64();
    Some(resources::cpu_seconds()? - resources::device_cpu_seconds()? + batching)
}

impl Pair {
    pub const HEADINGS: [&str; 9] = [
        "vertices",
        "edges",
        "value",
        "CPU s",
        "GPU s",
        "speed-up",
        "rounds",
        "fallbacks",
        "host CPU",
    ];

    /// A relaxation is always named, since the flow bound has no work for a GPU.
    pub fn measure(trial: &Trial<'_>, name: &str) -> Result<Self> {
        let on = |backend| {
            let relaxation = trial.options.relaxation.or(Some(Relaxation::Lowrank));
            let options = &Options { backend, relaxation, ..trial.options.clone() };
            Trial { options, ..*trial }.measure(name, false)
        };
        let (cpu, device) = (on(Backend::Cpu)?, Gpu::global()?);
        let (before, start) = (device.statistics(), host_seconds(device));
        let gpu = on(Backend::Gpu)?;
        let (after, end) = (device.statistics(), host_seconds(device));
        let runs = gpu.runs as u64;
        let host = end.zip(start).map(|(end, start)| (end - start) / runs as f64);
        Ok(Self {
            gpu_rounds: gpu.usage.gpu_rounds,
            fallbacks: gpu.usage.fallbacks,
            submissions: (after.submissions() - before.submissions()) / runs,
            dispatches: (after.dispatches - before.dispatches) / runs,
            host_share: host.zip(cpu.cpu_seconds).map(|(host, whole)| host / whole),
            cpu,
            gpu,
        })
    }

    pub fn exit(&self) -> Exit {
        self.cpu.exit.and(self.gpu.exit)
    }

    pub fn cells(&self) -> Vec<String> {
        let mut cells = cells(&self.gpu);
        cells.truncate(3);
        let (cpu, gpu) = (self.cpu.seconds, self.gpu.seconds);
        let solved = self.exit() == Exit::Success;
        cells.extend([
            format!("{cpu:.4}"),
            format!("{gpu:.4}"),
            if solved { format!("{:.3}", cpu / gpu) } else { "-".into() },
            self.gpu_rounds.to_string(),
            self.fallbacks.to_string(),
            self.host_share.map_or("-".into(), |share| format!("{:.0}%", 100.0 * share)),
        ]);
        cells
    }
}
