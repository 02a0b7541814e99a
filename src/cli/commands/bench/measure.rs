//! Timing one graph.

use std::{io::BufReader, num::NonZeroUsize, time::Instant};

use serde::Serialize;

use super::resources;
use crate::{
    cli::{
        answer::{Answer, Question},
        commands::check,
        exit::{Exit, Failure, Result},
        input::{Source, open_file},
        interrupt::Interrupt,
        render::{backend_name, status_name},
        run::local,
    },
    options::{Options, Task},
    outcome::Usage,
    units::Exact,
};

/// Quick work is repeated until it has taken this long, so that one hiccup does not decide its time.
const STEADY_SECONDS: f64 = 0.2;
const MAX_RUNS: usize = 25;

pub(super) struct Trial<'a> {
    pub task: Task,
    pub source: &'a Source,
    pub options: &'a Options,
    pub repeat: Option<NonZeroUsize>,
    pub interrupt: Interrupt,
}

#[derive(Serialize)]
pub(super) struct Row {
    pub file: String,
    pub status: &'static str,
    pub lower: Exact,
    pub upper: Exact,
    pub vertices: u64,
    pub edges: u64,
    pub nodes: u64,
    pub seconds: f64,
    pub cpu_seconds: Option<f64>,
    pub runs: usize,
    pub peak_memory_bytes: Option<u64>,
    pub backend: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certificate: Option<CertificateCost>,
    #[serde(skip)]
    pub usage: Usage,
    #[serde(skip)]
    pub exit: Exit,
}

#[derive(Clone, Copy, Default, Serialize)]
pub(super) struct CertificateCost {
    /// The whole of a run that also writes the certificate.
    pub solve_seconds: f64,
    pub solve_cpu_seconds: Option<f64>,
    pub check_seconds: f64,
    pub check_cpu_seconds: Option<f64>,
    pub bytes: u64,
}

/// The run of median length.
struct Timed<T> {
    value: T,
    seconds: f64,
    cpu_seconds: Option<f64>,
    runs: usize,
}

impl Trial<'_> {
    pub fn measure(&self, name: &str, certificate: bool) -> Result<Row> {
        resources::reset_peak_memory();
        let Timed { value: answer, seconds, cpu_seconds, runs } = self.solve(self.options)?;
        let peak_memory_bytes = resources::peak_memory();
        let cut = answer.cut().expect("a task is answered by a cut");
        let certify = certificate && !self.interrupt.requested();
        Ok(Row {
            file: name.into(),
            status: status_name(answer.status),
            lower: cut.lower.clone(),
            upper: cut.upper.clone(),
            vertices: answer.vertices,
            edges: answer.edges,
            nodes: cut.nodes,
            seconds,
            cpu_seconds,
            runs,
            peak_memory_bytes,
            backend: backend_name(answer.usage),
            certificate: if certify { self.certify()? } else { None },
            usage: answer.usage,
            exit: answer.exit(),
        })
    }

    fn solve(&self, options: &Options) -> Result<Timed<Answer>> {
        self.time(|| local::answer(Question::Cut(self.task), self.source, options, &self.interrupt))
    }

    /// `None` if it was interrupted.
    fn certify(&self) -> Result<Option<CertificateCost>> {
        let folder = tempfile::tempdir()
            .map_err(|error| Failure::other(error).about("no temporary folder"))?;
        let path = folder.path().join("certificate");
        let solved =
            self.solve(&Options { certificate: Some(path.clone()), ..self.options.clone() })?;
        if self.interrupt.requested() {
            return Ok(None);
        }
        let bytes = path.metadata().map_err(Failure::other)?.len();
        let checked = self.time(|| {
            let proof = BufReader::new(open_file(&path)?);
            check::judge(self.source, proof)?.map_err(|reason| Failure {
                exit: Exit::Refuted,
                message: format!("the certificate is invalid: {reason}"),
            })
        })?;
        Ok(Some(CertificateCost {
            solve_seconds: solved.seconds,
            solve_cpu_seconds: solved.cpu_seconds,
            check_seconds: checked.seconds,
            check_cpu_seconds: checked.cpu_seconds,
            bytes,
        }))
    }

    fn time<T>(&self, work: impl Fn() -> Result<T>) -> Result<Timed<T>> {
        let mut runs: Vec<Timed<T>> = Vec::new();
        let mut spent = 0.0;
        let enough = |runs: usize, spent: f64| match self.repeat {
            Some(repeat) => runs >= repeat.get(),
            None => runs >= MAX_RUNS || spent >= STEADY_SECONDS,
        };
        while !enough(runs.len(), spent) {
            let (cpu, start) = (resources::cpu_seconds(), Instant::now());
            let value = work()?;
            let seconds = start.elapsed().as_secs_f64();
            let cpu_seconds = resources::cpu_seconds().zip(cpu).map(|(now, then)| now - then);
            // A run that was cut short must not pass for a quick one.
            if !runs.is_empty() && self.interrupt.requested() {
                break;
            }
            runs.push(Timed { value, seconds, cpu_seconds, runs: 1 });
            spent += seconds;
        }
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let count = runs.len();
        Ok(Timed { runs: count, ..runs.swap_remove((count - 1) / 2) })
    }
}
