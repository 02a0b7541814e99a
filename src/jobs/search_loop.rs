//! The loop that runs one job's search, from its last checkpoint to its end or its eviction.

use std::sync::Arc;

use super::{
    disk::replace_file,
    execution::{Execution, Exit},
    folder::Part,
    gate::Directive,
    record::Checkpoint,
    spec::JobSpec,
};
use crate::{
    certificate::ProofLog,
    error::Result,
    options::{Options, Task},
    outcome::Status,
    problem::Control,
    proto::JobResult,
    search::{self, SavedBounds, Search},
};

/// An I/O error is a fault of the disk, after which the job goes back to its checkpoint.
pub(super) fn run(execution: &Execution, spec: &JobSpec) -> Result<Exit> {
    let Some(task) = spec.task else { return bounds(execution, spec) };
    let (mut search, log) = restore(execution, spec, task)?;
    let log = log.as_deref();
    execution.progress(&search.progress());
    let mut dispatcher = execution.dispatcher();
    let status = loop {
        match execution.directive() {
            Directive::Cancel => break Status::Cancelled,
            Directive::Stop => break Status::Limit,
            _ => search.set_threads(execution.threads()),
        }
        let ended = match &mut dispatcher {
            Some(dispatcher) => dispatcher.run(&mut search, execution)?,
            None => search.run(execution)?,
        };
        if let Some(status) = ended {
            break status;
        }
        execution.progress(&search.progress());
        if let Some(exit) = pause(execution, &mut search, log)? {
            return Ok(exit);
        }
    };
    // The workers need not wait for the certificate.
    drop(dispatcher);
    let mut result = JobResult::of_search(&search.outcome(status), spec.scale);
    if let Some(log) = log {
        execution.progress(&search.progress());
        let written = execution.wait_for_disk(log, || {
            execution.check_room(log.sync()?)?;
            replace_file(&execution.path(Part::Certificate), |out| search.write_certificate(out))
        });
        match written {
            Ok(()) => result.has_certificate = true,
            Err(_) if execution.is_shutting_down() => return Ok(Exit::Unloaded),
            Err(error) if log.is_lost() && execution.may_go_back() => return Err(error),
            Err(error) => result.warnings.push(execution.lacks_certificate(&error)),
        }
    }
    Ok(Exit::Finished(result.into()))
}

/// Does what the search was paused for. `None`: it goes on.
fn pause(
    execution: &Execution,
    search: &mut Search,
    log: Option<&ProofLog>,
) -> Result<Option<Exit>> {
    let mut save = || {
        execution.save(|| {
            let log_length = log.map_or(Ok(0), ProofLog::sync)?;
            Ok(Checkpoint { search: search.checkpoint(), log_length })
        })
    };
    match execution.directive() {
        Directive::Cancel | Directive::Stop => return Ok(None),
        Directive::Run | Directive::Resize if !execution.checkpoint_due() => return Ok(None),
        Directive::ShutDown | Directive::Abort => {
            let _ = save();
            return Ok(Some(Exit::Unloaded));
        }
        Directive::Run | Directive::Resize | Directive::Evict => {}
    }
    // Without a proof to keep, a job needs no disk to go on.
    let saved = if let Some(log) = log { execution.wait_for_disk(log, save) } else { save() };
    Ok(match (saved, execution.directive()) {
        (Err(error), _) if log.is_some_and(ProofLog::is_lost) && execution.may_go_back() => {
            return Err(error);
        }
        (Err(_), _) => {
            execution.decline_eviction();
            None
        }
        (Ok(()), Directive::Evict) => Some(Exit::Unloaded),
        (Ok(()), _) => execution.is_over_quota().then_some(Exit::OverQuota),
    })
}

/// The bounds cannot pause, but keep each size that is done.
fn bounds(execution: &Execution, spec: &JobSpec) -> Result<Exit> {
    let options = Options { threads: execution.threads(), ..spec.options.clone() };
    let saved = execution.resume(|saved| SavedBounds::from_bytes(&saved.search))?;
    let save = |saved: &SavedBounds| {
        if execution.checkpoint_due() || execution.is_shutting_down() {
            let _ = execution.save(|| Ok(Checkpoint { search: saved.to_bytes(), log_length: 0 }));
        }
    };
    let graph = Arc::clone(&spec.graph);
    let mut report =
        search::resume_bounds(graph, &options, execution, saved.unwrap_or_default(), &save)?;
    match (report.status, execution.directive()) {
        (Status::Cancelled, Directive::Stop) => report.status = Status::Limit,
        (Status::Cancelled, Directive::Cancel) => {}
        (Status::Cancelled, _) => return Ok(Exit::Unloaded),
        _ => {}
    }
    Ok(Exit::Finished(JobResult::of_bounds(&report, spec.scale).into()))
}

fn restore(
    execution: &Execution,
    spec: &JobSpec,
    task: Task,
) -> Result<(Search, Option<Arc<ProofLog>>)> {
    // Whatever was logged after the checkpoint is cut off, since the search will redo it.
    let open_log = |length| spec.certificate.then(|| execution.open_log(length)).transpose();
    let graph = || Arc::clone(&spec.graph);
    let resumed = execution.resume(|Checkpoint { search, log_length }| {
        let log = open_log(log_length)?;
        Ok((Search::resume(graph(), task, &spec.options, log.clone(), &search)?, log))
    })?;
    if let Some(resumed) = resumed {
        return Ok(resumed);
    }
    let log = open_log(0)?;
    Ok((Search::new(graph(), task, &spec.options, log.clone())?, log))
}
