//! The Prometheus metrics of jobs.

use prometheus_client::{
    metrics::{
        counter::Counter,
        family::Family,
        gauge::Gauge,
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use super::{policy::Load, record::Record};
use crate::proto::ResultStatus;

type Labelled<M> = Family<[(&'static str, &'static str); 1], M>;

pub(super) struct Metrics {
    pub nodes: Counter,
    pub checkpoints: Counter,
    pub disk_errors: Counter,
    pub used_memory: Gauge,
    pub free_disk: Gauge,
    readings: Gauge,
    jobs: Labelled<Gauge>,
    threads: Gauge,
    memory: Gauge,
    ended: Labelled<Counter>,
    latency: Histogram,
    rounds: Labelled<Counter>,
    fallbacks: Counter,
}

impl Metrics {
    pub fn new(registry: &mut Registry) -> Self {
        fn add<M: prometheus_client::registry::Metric + Clone + Default>(
            registry: &mut Registry,
            name: &str,
            help: &str,
        ) -> M {
            let metric = M::default();
            registry.register(name, help, metric.clone());
            metric
        }
        let latency = Histogram::new(exponential_buckets(0.001, 4.0, 14));
        let help = "The time from accepting a job to its end";
        registry.register("job_latency_seconds", help, latency.clone());
        Self {
            nodes: add(registry, "nodes", "Branch-and-bound nodes bounded"),
            checkpoints: add(registry, "checkpoints", "Checkpoints saved"),
            disk_errors: add(registry, "disk_errors", "Operations on the data folder that failed"),
            used_memory: add(registry, "used_memory_bytes", "The process's resident memory"),
            free_disk: add(registry, "free_disk_bytes", "Room on the data folder's file system"),
            readings: add(registry, "graph_reads", "Graphs being read, or waiting to be"),
            jobs: add(registry, "jobs", "Jobs that are running, held in memory, or queued on disk"),
            threads: add(registry, "busy_threads", "Threads given to running jobs"),
            memory: add(registry, "reserved_memory_bytes", "The estimates of the jobs in memory"),
            ended: add(registry, "jobs_ended", "Jobs that are over, by outcome"),
            latency,
            rounds: add(registry, "job_rounds", "Rounds of matrix work of finished jobs"),
            fallbacks: add(registry, "job_fallbacks", "Their rounds that the CPU had to redo"),
        }
    }

    pub fn show(&self, load: Load, readings: usize) {
        self.readings.set(readings as i64);
        for (state, count) in
            [("running", load.running), ("held", load.held), ("queued", load.queued)]
        {
            self.jobs.get_or_create(&[("state", state)]).set(count as i64);
        }
        self.threads.set(load.threads as i64);
        self.memory.set(load.memory as i64);
    }

    /// Counts a job that is over, and gives the name of its outcome.
    pub fn count(&self, Record { job, .. }: &Record) -> &'static str {
        let outcome = match job.status() {
            ResultStatus::Optimal => "optimal",
            ResultStatus::Limit => "limit",
            ResultStatus::Cancelled => "cancelled",
            ResultStatus::WithinGap => "within_gap",
            ResultStatus::Unspecified => "failed",
        };
        self.ended.get_or_create(&[("outcome", outcome)]).inc();
        if let Some((start, end)) = job.submit_time.zip(job.end_time) {
            let nanos = f64::from(end.nanos - start.nanos);
            self.latency.observe((end.seconds - start.seconds) as f64 + nanos * 1e-9);
        }
        let usage = job.result.as_ref().and_then(|result| result.usage).unwrap_or_default();
        self.rounds.get_or_create(&[("backend", "cpu")]).inc_by(usage.cpu_rounds);
        self.rounds.get_or_create(&[("backend", "gpu")]).inc_by(usage.gpu_rounds);
        self.fallbacks.inc_by(usage.fallbacks);
        outcome
    }
}
