//! The loop that drives one job's search, from its last checkpoint to its end or its next rest.

use std::sync::Arc;

use super::{
    folder::{Part, replace_file},
    gate::Wish,
    record::Checkpoint,
    stay::Stay,
    work::Work,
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
pub(super) fn drive(stay: &Stay, work: &Work) -> Result<Option<JobResult>> {
    let Some(task) = work.task else { return bounds(stay, work) };
    let (mut search, log) = restore(stay, work, task)?;
    stay.progress(&search.progress());
    let mut lender = stay.lender();
    let status = loop {
        if stay.wish() == Wish::Cancel {
            break Status::Cancelled;
        }
        search.set_threads(stay.threads());
        let ended = match &mut lender {
            Some(lender) => lender.run(&mut search, stay)?,
            None => search.run(stay)?,
        };
        if let Some(status) = ended {
            break status;
        }
        stay.progress(&search.progress());
        match stay.wish() {
            Wish::Cancel => {}
            Wish::Work | Wish::Resize if !stay.checkpoint_due() => {}
            Wish::Work | Wish::Resize => drop(save(stay, &mut search, log.as_deref())),
            Wish::Yield if save(stay, &mut search, log.as_deref()).is_ok() => return Ok(None),
            Wish::Yield => stay.remain(),
            Wish::Leave | Wish::LeaveNow => {
                let _ = save(stay, &mut search, log.as_deref());
                return Ok(None);
            }
        }
    };
    // The workers need not wait for the certificate.
    drop(lender);
    let mut result = JobResult::of_search(&search.outcome(status), work.scale);
    if work.certificate {
        let written =
            replace_file(&stay.path(Part::Certificate), |out| search.write_certificate(out));
        result.has_certificate = stay.certified(written);
    }
    Ok(Some(result))
}

/// The bounds have no checkpoint: after a restart they begin again.
fn bounds(stay: &Stay, work: &Work) -> Result<Option<JobResult>> {
    let options = Options { threads: stay.threads(), ..work.options.clone() };
    let report = search::bounds(Arc::clone(&work.graph), &options, stay)?;
    let interrupted = report.status == Status::Cancelled && stay.wish() != Wish::Cancel;
    Ok((!interrupted).then(|| JobResult::of_bounds(&report, work.scale)))
}

fn restore(stay: &Stay, work: &Work, task: Task) -> Result<(Search, Option<Arc<ProofLog>>)> {
    // Whatever was logged after the checkpoint is cut off, since the search will redo it.
    let open_log = |length| {
        let open = || ProofLog::open(stay.path(Part::ProofLog), length).map(Arc::new);
        work.certificate.then(open).transpose()
    };
    let graph = || Arc::clone(&work.graph);
    let resumed = stay.read_checkpoint().and_then(|saved| {
        let Some(Checkpoint { search, log_length }) = saved else { return Ok(None) };
        let log = open_log(log_length)?;
        Ok(Some((Search::resume(graph(), task, &work.options, log.clone(), &search)?, log)))
    });
    match resumed {
        Ok(Some(resumed)) => return Ok(resumed),
        Ok(None) => {}
        Err(error) => stay.discard_checkpoint(&error),
    }
    let log = open_log(0)?;
    Ok((Search::new(graph(), task, &work.options, log.clone())?, log))
}

fn save(stay: &Stay, search: &mut Search, log: Option<&ProofLog>) -> Result<()> {
    stay.save(|| {
        let log_length = log.map_or(Ok(0), ProofLog::sync)?;
        Ok(Checkpoint { search: search.checkpoint(), log_length })
    })
}
