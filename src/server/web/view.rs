//! Jobs and the load as the page's JSON. Exact values stay the strings that they are on the wire.

use serde_json::{Value, json};

use crate::{
    backend::gpu::Gpu,
    jobs::{Overview, Record},
    proto::{self, JobResult},
    server::Config,
};

/// The labels of a set that are shown in place.
const MAX_LABELS: usize = 300;

/// The name of an enumeration's value without its prefix, or nothing if it is unspecified.
fn word(name: &str, prefix: &str) -> Option<String> {
    name.strip_prefix(prefix).filter(|&word| word != "UNSPECIFIED").map(str::to_lowercase)
}

pub(super) fn summary(job: &proto::Job) -> Value {
    let progress = job.progress.clone().unwrap_or_default();
    let objective = job.options.as_ref().map(proto::Options::objective).unwrap_or_default();
    json!({
        "id": job.id,
        "owner": job.owner,
        "name": job.name,
        "task": word(job.task().as_str_name(), "TASK_"),
        "objective": word(objective.as_str_name(), "OBJECTIVE_"),
        "state": word(job.state().as_str_name(), "JOB_STATE_"),
        "status": word(job.status().as_str_name(), "RESULT_STATUS_"),
        "vertices": job.vertices,
        "edges": job.edges,
        "submitted": job.submit_time.map(|time| time.seconds),
        "phase": progress.phase,
        "lower": progress.lower,
        "upper": progress.upper,
        "probable_lower": progress.probable_lower,
        "error_probability": progress.error_probability,
        "nodes": progress.nodes,
        "open_nodes": progress.open_nodes,
        "seconds": progress.seconds,
        "queue_position": progress.queue_position,
    })
}

pub(super) fn job(record: &Record) -> Value {
    let (job, mut view) = (&record.job, summary(&record.job));
    view["at_least"] = json!(record.at_least);
    view["gap"] = json!(job.options.as_ref().map(|options| options.gap));
    view["max_size"] = json!(job.options.as_ref().map(|options| &options.max_size));
    view["size"] = json!(record.size);
    view["error"] = json!(job.failure.as_ref().map(|failure| &failure.message));
    view["history"] =
        job.history.iter().map(|at| json!([at.seconds, at.lower, at.upper])).collect();
    view["result"] = json!(job.result.as_ref().map(result));
    view
}

fn result(result: &JobResult) -> Value {
    let bounds = result.bounds.as_ref().map(|bounds| {
        json!([
            ["Spectral", bounds.spectral],
            ["Semidefinite, with BQP inequalities", bounds.sdp_bqp],
            ["Minimum cut", bounds.mincut],
            ["Cheap, for each size", bounds.cheap],
            ["Doubly non-negative, for each size", bounds.dnn],
        ])
    });
    json!({
        "verdict": word(result.verdict().as_str_name(), "VERDICT_"),
        "set_size": result.labels.len(),
        "labels": result.labels[..result.labels.len().min(MAX_LABELS)],
        "automorphisms": result.automorphisms,
        "disconnected": result.disconnected,
        "has_certificate": result.has_certificate,
        "notes": result.graph.as_ref().map_or(&[][..], |graph| &graph.notes),
        "warnings": result.warnings,
        "bounds": bounds,
    })
}

pub(super) fn load(overview: &Overview, config: &Config) -> Value {
    let Overview { load, disk, .. } = overview;
    let gpu = Gpu::global().ok().map(|gpu| (gpu.opened_adapter(), gpu.statistics()));
    let gpu = gpu.map(|(adapter, statistics)| {
        let rounds = statistics.batches.iter().map(|(&size, count)| size as u64 * count);
        json!({
            "name": adapter.map(|adapter| &adapter.name),
            "rounds": rounds.sum::<u64>(),
            "fallbacks": statistics.failures.values().sum::<u64>(),
        })
    });
    json!({
        "threads": { "busy": load.threads, "limit": config.limits.threads, "waiting": load.held + load.queued },
        "memory": { "used": overview.used_memory, "reserved": load.memory, "limit": config.limits.memory },
        "disk": { "own": overview.own_disk, "quota": overview.quota, "free": disk.map(|disk| disk.free), "total": disk.map(|disk| disk.total) },
        "gpu": gpu,
        "worker_threads": overview.worker_threads,
    })
}
