//! A job as a stream of events. The reader pulls, so a slow one only skips snapshots.

use std::{sync::Arc, time::Duration};

use futures_util::{StreamExt, stream::BoxStream};
use tokio::time::timeout;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::middleware::Auth;
use crate::{
    jobs::{JobId, Jobs, Record, Watcher},
    proto::{JobEvent, Progress, job_event::Kind},
};

/// The least time between two snapshots. A result is never kept waiting.
const PROGRESS_EVERY: Duration = Duration::from_millis(100);

pub(super) type Stream<T> = BoxStream<'static, Result<T, Status>>;

/// Cancels a job when its stream goes away; that does nothing to a job that is over.
pub(super) struct CancelOnDrop(pub Arc<Jobs>, pub JobId);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel(self.1);
    }
}

pub(super) struct Events {
    pub id: JobId,
    pub watcher: Watcher,
    pub auth: Auth,
    pub detach: bool,
    pub _cancel_on_drop: Option<CancelOnDrop>,
}

enum Sent {
    Nothing,
    Id,
    Progress(Option<Progress>),
    All,
}

impl Events {
    pub fn into_stream<T: 'static>(
        self,
        stopping: CancellationToken,
        wrap: fn(Option<JobEvent>) -> T,
    ) -> Stream<T> {
        let events =
            futures_util::stream::unfold((self, Sent::Nothing), move |(mut this, sent)| {
                let stopping = stopping.clone();
                async move {
                    let (event, sent) = match sent {
                        Sent::All => return None,
                        Sent::Nothing if this.detach => (Ok(this.id_event()), Sent::All),
                        Sent::Nothing => (Ok(this.id_event()), Sent::Id),
                        Sent::Id => this.current(),
                        Sent::Progress(last) => match until(&stopping, this.change(last)).await {
                            Ok(()) => this.current(),
                            Err(status) => (Err(status), Sent::All),
                        },
                    };
                    Some((event, (this, sent)))
                }
            });
        events.map(move |kind| kind.map(|kind| wrap(Some(JobEvent { kind: Some(kind) })))).boxed()
    }

    fn id_event(&self) -> Kind {
        Kind::JobId(self.id.to_string())
    }

    async fn change(&mut self, last: Option<Progress>) -> Result<(), Status> {
        drop(timeout(PROGRESS_EVERY, self.watcher.wait_for(Record::is_over)).await);
        let changed = |record: &Record| record.is_over() || record.job.progress != last;
        drop(self.watcher.wait_for(changed).await.map_err(|_| stopping())?);
        self.auth.recheck()
    }

    fn current(&self) -> (Result<Kind, Status>, Sent) {
        let job = &self.watcher.borrow().job;
        let ending = match (&job.result, &job.failure) {
            (Some(result), _) => Ok(Kind::Result(result.clone())),
            (None, Some(failure)) => Err(failure.into()),
            (None, None) => {
                let event = Kind::Progress(job.progress.clone().unwrap_or_default());
                return (Ok(event), Sent::Progress(job.progress.clone()));
            }
        };
        (ending, Sent::All)
    }
}

fn stopping() -> Status {
    Status::unavailable("the daemon is stopping; the job will go on when it is back")
}

/// Gives up on a wait when the daemon stops, which would otherwise wait for it.
pub(super) async fn until<T>(
    token: &CancellationToken,
    wait: impl Future<Output = Result<T, Status>>,
) -> Result<T, Status> {
    token.run_until_cancelled(wait).await.unwrap_or_else(|| Err(stopping()))
}
