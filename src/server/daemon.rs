//! What gRPC and the page share: the jobs, and the way from a request to one of them.

use std::{
    collections::HashMap,
    io::SeekFrom,
    sync::{Arc, Mutex, PoisonError},
};

use futures_util::{StreamExt, stream};
use tokio::{
    io::{AsyncReadExt, AsyncSeekExt},
    sync::{OwnedSemaphorePermit, Semaphore},
};
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::{
    Config,
    admit::{self, Submission},
    events::{CancelOnDrop, Stream, until},
    tokens::Tokens,
    uploads::Uploads,
};
use crate::{
    graph::{Interrupt, Size},
    jobs::{Caller, Input, JobId, Jobs, Prepared, Reading, Record, Watcher},
    proto::{self, Graph, JobOptions, graph::Source, invalid},
};

/// One user's reads that may be at the scheduler at once. Each has a thread, if only to wait on.
const READS_PER_USER: usize = 4;
/// Vertices and edges that are read in less time than a turn takes to arrange.
const SHORT_LIST: usize = 2000;
const CHUNK_BYTES: u64 = 1 << 20;

pub(super) struct Daemon {
    pub jobs: Arc<Jobs>,
    pub config: Config,
    pub tokens: Arc<Tokens>,
    pub uploads: Uploads,
    pub stopping: CancellationToken,
    reads: Mutex<HashMap<String, Arc<Semaphore>>>,
    /// Short lists are read outside the scheduler, so only one at a time.
    short_list: Mutex<()>,
}

/// A job that was accepted. The guard is there if the job is not to outlive its caller.
pub(super) type Accepted = (JobId, Watcher, Option<CancelOnDrop>);

/// The right to have a graph read.
enum Ticket {
    ShortList,
    Scheduled(Reading, OwnedSemaphorePermit),
}

impl Daemon {
    pub fn new(jobs: Arc<Jobs>, config: Config, tokens: Tokens) -> Arc<Self> {
        Arc::new(Self {
            jobs,
            uploads: Uploads::new(&config),
            config,
            tokens: Arc::new(tokens),
            stopping: CancellationToken::new(),
            reads: Mutex::default(),
            short_list: Mutex::default(),
        })
    }

    /// Runs work that computes or waits for the disk. It goes to its end even if the call is dropped.
    pub async fn blocking<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Self) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let own = Arc::clone(self);
        until(&self.stopping, async {
            let done = tokio::task::spawn_blocking(move || work(&own)).await;
            done.map_err(|error| Status::internal(format!("the call failed on a bug: {error}")))?
        })
        .await
    }

    /// Dropping the guard cancels the read, so an abandoned call stops taking turns.
    async fn ticket(
        &self,
        caller: &Caller,
        graph: &Option<Graph>,
    ) -> Result<(Ticket, Option<CancelOnDrop>), Status> {
        let (name, size) = match graph.as_ref().and_then(|graph| graph.source.as_ref()) {
            None => return Ok((Ticket::ShortList, None)),
            Some(Source::Edges(list)) => {
                let (vertices, edges) = (list.vertex_count as usize, list.tails.len());
                let bytes = list.labels.iter().map(|label| label.len() as u64).sum();
                if vertices + edges + bytes as usize / 64 <= SHORT_LIST {
                    return Ok((Ticket::ShortList, None));
                }
                ("a list of edges", Size { bytes, vertices, edges })
            }
            Some(Source::Arcs(list)) => {
                let (vertices, edges) = (list.vertex_count as usize, list.tails.len());
                let bytes = graph.as_ref().map_or(0, prost::Message::encoded_len);
                // A chain's elimination may fill its matrix, and a file of weights may be packed.
                let open_ended = graph.as_ref().is_some_and(|graph| {
                    (graph.markov && vertices * vertices > SHORT_LIST)
                        || graph.vertex_weights.is_some()
                });
                if vertices + edges + bytes / 64 <= SHORT_LIST && !open_ended {
                    return Ok((Ticket::ShortList, None));
                }
                ("a list of arcs", Size { bytes: bytes as u64, vertices, edges })
            }
            Some(Source::File(file)) => {
                (&*file.name, Size { bytes: file.content.len() as u64, ..Size::default() })
            }
            Some(Source::Family(family)) => (&*family.spec, Size::default()),
        };
        let reads = Arc::clone(
            (self.reads.lock().unwrap_or_else(PoisonError::into_inner))
                .entry(caller.name.clone())
                .or_insert_with(|| Arc::new(Semaphore::new(READS_PER_USER))),
        );
        let permit = reads.acquire_owned().await.map_err(|_| Status::internal("no reads"))?;
        let reading = self.jobs.begin_reading(caller, &format!("{name:.100}"), size)?;
        let guard = CancelOnDrop(Arc::clone(&self.jobs), reading.id());
        Ok((Ticket::Scheduled(reading, permit), Some(guard)))
    }

    fn redeem<T>(
        &self,
        ticket: Ticket,
        mut graph: Option<Graph>,
        mut read: impl FnMut(Option<Graph>, &Interrupt) -> Result<T, Status>,
    ) -> Result<T, Status> {
        match ticket {
            Ticket::ShortList => {
                let _alone = self.short_list.lock().unwrap_or_else(PoisonError::into_inner);
                read(graph, &Interrupt::default())
            }
            Ticket::Scheduled(reading, _permit) => reading.run(|interrupt| match &graph {
                // A list's size is known from the start, so it is read once and needs no copy.
                Some(Graph { source: Some(Source::Edges(_)), .. }) => read(graph.take(), interrupt),
                None => Err(Status::resource_exhausted("the daemon's memory is full (memory_mib)")),
                _ => read(graph.clone(), interrupt),
            }),
        }
    }

    pub async fn read(
        self: &Arc<Self>,
        caller: &Caller,
        graph: Option<Graph>,
        signed: bool,
    ) -> Result<Input, Status> {
        let (ticket, _guard) = self.ticket(caller, &graph).await?;
        self.blocking(move |daemon| {
            daemon.redeem(ticket, graph, |graph, interrupt| {
                admit::read(graph, signed, &daemon.config, interrupt)
            })
        })
        .await
    }

    pub async fn submit(
        self: &Arc<Self>,
        caller: Caller,
        mut submission: Submission,
        job: JobOptions,
    ) -> Result<Accepted, Status> {
        let (ticket, _guard) = self.ticket(&caller, &submission.graph).await?;
        self.blocking(move |daemon| {
            let request_id = if job.transient { "" } else { &job.request_id };
            let fingerprint =
                if request_id.is_empty() { Vec::new() } else { submission.fingerprint() };
            let (id, watcher) = daemon.jobs.submit(&caller, request_id, &fingerprint, || {
                daemon.redeem(ticket, submission.graph.take(), |graph, interrupt| {
                    let whole = Submission { graph, ..submission.clone() };
                    whole.prepare(&job, &daemon.config, interrupt).map(Prepared::from)
                })
            })?;
            let cancels = job.cancel_on_disconnect || job.transient;
            Ok((id, watcher, cancels.then(|| CancelOnDrop(Arc::clone(&daemon.jobs), id))))
        })
        .await
    }

    pub async fn find(
        self: &Arc<Self>,
        caller: &Caller,
        id: &str,
    ) -> Result<(JobId, Watcher), Status> {
        let (id, caller) = (job_id(id)?, caller.clone());
        Ok((id, self.blocking(move |daemon| daemon.jobs.watch(&caller, id)).await?))
    }

    /// Stops a job, and waits for its ending.
    pub async fn cancel(
        self: &Arc<Self>,
        caller: &Caller,
        id: &str,
    ) -> Result<Option<proto::Job>, Status> {
        let (id, mut watcher) = self.find(caller, id).await?;
        self.jobs.cancel(id);
        let over =
            async { Ok(watcher.wait_for(Record::is_over).await.map(|over| over.job.clone())) };
        Ok(until(&self.stopping, over).await?.ok())
    }

    pub async fn delete(self: &Arc<Self>, caller: Caller, id: &str) -> Result<(), Status> {
        let id = job_id(id)?;
        self.blocking(move |daemon| daemon.jobs.delete(&caller, id)).await
    }

    /// Up to `count` jobs, and the token of the next page or an empty one.
    pub async fn list(
        self: &Arc<Self>,
        caller: Caller,
        page_token: &str,
        count: usize,
        active_only: bool,
    ) -> Result<(Vec<proto::Job>, String), Status> {
        let before = (!page_token.is_empty()).then(|| page_token.parse()).transpose();
        let before = before.map_err(|_| invalid("page_token", "no page gave it"))?;
        let list = move |daemon: &Self| daemon.jobs.list(&caller, before, count, active_only);
        let (jobs, next) = self.blocking(list).await?;
        Ok((jobs, next.map(|id| id.to_string()).unwrap_or_default()))
    }

    /// A job's certificate from `offset` on, in chunks, and its whole length.
    pub async fn certificate(
        self: &Arc<Self>,
        caller: Caller,
        id: &str,
        offset: u64,
    ) -> Result<(Stream<Vec<u8>>, u64), Status> {
        let id = job_id(id)?;
        let file = self.blocking(move |daemon| daemon.jobs.certificate(&caller, id)).await?;
        let unreadable = |error| Status::data_loss(format!("cannot read the certificate: {error}"));
        let mut file = tokio::fs::File::from_std(file);
        let total_bytes = file.metadata().await.map_err(unreadable)?.len();
        if offset > total_bytes {
            return Err(invalid("offset", format!("the certificate has {total_bytes} bytes")));
        }
        file.seek(SeekFrom::Start(offset)).await.map_err(unreadable)?;
        let stopping = self.stopping.clone();
        let chunks = stream::try_unfold(file, move |mut file| {
            let stopping = stopping.clone();
            let read = async move {
                let mut chunk = Vec::new();
                (&mut file).take(CHUNK_BYTES).read_to_end(&mut chunk).await.map_err(unreadable)?;
                Ok((!chunk.is_empty()).then_some((chunk, file)))
            };
            async move { until(&stopping, read).await }
        });
        Ok((chunks.boxed(), total_bytes))
    }
}

pub(super) fn job_id(text: &str) -> Result<JobId, Status> {
    match text {
        "" => Err(invalid("job_id", "it is empty")),
        _ => text.parse().map_err(|_| Status::not_found(format!("you have no job {text:.40?}"))),
    }
}
