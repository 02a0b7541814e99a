//! The loop that runs one job's search, from its last checkpoint to its end or its eviction.

use std::sync::Arc;

use super::{
    execution::Execution,
    folder::{Part, replace_file},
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
    search::{self, Search},
};

/// `None`: the job has left memory unfinished, and goes on from its checkpoint.
pub(super) fn run(execution: &Execution, spec: &JobSpec) -> Result<Option<JobResult>> {
    let Some(task) = spec.task else { return bounds(execution, spec) };
    let (mut search, log) = restore(execution, spec, task)?;
    execution.progress(&search.progress());
    let mut dispatcher = execution.dispatcher();
    let status = loop {
        if execution.directive() == Directive::Cancel {
            break Status::Cancelled;
        }
        search.set_threads(execution.threads());
        let ended = match &mut dispatcher {
            Some(dispatcher) => dispatcher.run(&mut search, execution)?,
            None => search.run(execution)?,
        };
        if let Some(status) = ended {
            break status;
        }
        execution.progress(&search.progress());
        match execution.directive() {
            Directive::Cancel => {}
            Directive::Run | Directive::Resize if !execution.checkpoint_due() => {}
            Directive::Run | Directive::Resize => {
                drop(save(execution, &mut search, log.as_deref()))
            }
            Directive::Evict if save(execution, &mut search, log.as_deref()).is_ok() => {
                return Ok(None);
            }
            Directive::Evict => execution.decline_eviction(),
            Directive::ShutDown | Directive::Abort => {
                let _ = save(execution, &mut search, log.as_deref());
                return Ok(None);
            }
        }
    };
    // The workers need not wait for the certificate.
    drop(dispatcher);
    let mut result = JobResult::of_search(&search.outcome(status), spec.scale);
    if spec.certificate {
        let written =
            replace_file(&execution.path(Part::Certificate), |out| search.write_certificate(out));
        result.has_certificate = execution.certified(written);
    }
    Ok(Some(result))
}

/// The bounds have no checkpoint: after a restart they begin again.
fn bounds(execution: &Execution, spec: &JobSpec) -> Result<Option<JobResult>> {
    let options = Options { threads: execution.threads(), ..spec.options.clone() };
    let report = search::bounds(Arc::clone(&spec.graph), &options, execution)?;
    let interrupted =
        report.status == Status::Cancelled && execution.directive() != Directive::Cancel;
    Ok((!interrupted).then(|| JobResult::of_bounds(&report, spec.scale)))
}

fn restore(
    execution: &Execution,
    spec: &JobSpec,
    task: Task,
) -> Result<(Search, Option<Arc<ProofLog>>)> {
    // Whatever was logged after the checkpoint is cut off, since the search will redo it.
    let open_log = |length| {
        let open = || ProofLog::open(execution.path(Part::ProofLog), length).map(Arc::new);
        spec.certificate.then(open).transpose()
    };
    let graph = || Arc::clone(&spec.graph);
    let resumed = execution.read_checkpoint().and_then(|saved| {
        let Some(Checkpoint { search, log_length }) = saved else { return Ok(None) };
        let log = open_log(log_length)?;
        Ok(Some((Search::resume(graph(), task, &spec.options, log.clone(), &search)?, log)))
    });
    match resumed {
        Ok(Some(resumed)) => return Ok(resumed),
        Ok(None) => {}
        Err(error) => execution.discard_checkpoint(&error),
    }
    let log = open_log(0)?;
    Ok((Search::new(graph(), task, &spec.options, log.clone())?, log))
}

fn save(execution: &Execution, search: &mut Search, log: Option<&ProofLog>) -> Result<()> {
    execution.save(|| {
        let log_length = log.map_or(Ok(0), ProofLog::sync)?;
        Ok(Checkpoint { search: search.checkpoint(), log_length })
    })
}
