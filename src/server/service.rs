//! The RPCs.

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
use tonic::{Request, Response, Status};

use super::{
    Config,
    admit::{self, Submission},
    events::{CancelOnDrop, Events, Stream, until},
    middleware::Auth,
};
use crate::{
    jobs::{Caller, Input, JobId, Jobs, Record, Watcher},
    proto::{cheeger_service_server::CheegerService, *},
};

const DEFAULT_PAGE: u32 = 100;
const MAX_PAGE: u32 = 1000;
const CHUNK_BYTES: u64 = 1 << 20;
/// Graphs that one user may have in the reading at once. Reading is outside the scheduler, so this
/// is what keeps one user's requests from taking the machine.
const READERS_PER_USER: usize = 4;
/// Vertices and edges that are read in about a millisecond.
const SHORT_LIST: usize = 10_000;

type Reply<T> = Result<Response<T>, Status>;

pub(super) struct Service {
    jobs: Arc<Jobs>,
    config: Arc<Config>,
    stopping: CancellationToken,
    readers: Mutex<HashMap<String, Arc<Semaphore>>>,
}

impl Service {
    pub fn new(jobs: Arc<Jobs>, config: Config, stopping: CancellationToken) -> Self {
        Self { jobs, config: Arc::new(config), stopping, readers: Mutex::default() }
    }

    /// Runs work that computes or waits for the disk. It goes to its end even if the call is dropped.
    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Arc<Jobs>, &Config) -> Result<T, Status> + Send + 'static,
    ) -> Result<T, Status> {
        let (jobs, config) = (Arc::clone(&self.jobs), Arc::clone(&self.config));
        until(&self.stopping, async {
            let done = tokio::task::spawn_blocking(move || work(&jobs, &config)).await;
            done.map_err(|error| Status::internal(format!("the call failed on a bug: {error}")))?
        })
        .await
    }

    /// Waits for the caller's turn to have a graph read. A short list of edges needs none.
    async fn reader(&self, caller: &Caller, graph: &Option<Graph>) -> Option<OwnedSemaphorePermit> {
        if let Some(Graph { source: Some(graph::Source::Edges(edges)), .. }) = graph
            && edges.vertex_count as usize + edges.tails.len() <= SHORT_LIST
        {
            return None;
        }
        let readers = Arc::clone(
            (self.readers.lock().unwrap_or_else(PoisonError::into_inner))
                .entry(caller.name.clone())
                .or_insert_with(|| Arc::new(Semaphore::new(READERS_PER_USER))),
        );
        readers.acquire_owned().await.ok()
    }

    async fn read(&self, auth: &Auth, graph: Option<Graph>, signed: bool) -> Result<Input, Status> {
        let permit = self.reader(&auth.caller, &graph).await;
        self.blocking(move |_, config| {
            let _reading = permit;
            admit::read(graph, signed, config)
        })
        .await
    }

    async fn submit<T: 'static>(
        &self,
        auth: Auth,
        submission: Submission,
        job: Option<JobOptions>,
        wrap: fn(Option<JobEvent>) -> T,
    ) -> Reply<Stream<T>> {
        let job = job.unwrap_or_default();
        let permit = self.reader(&auth.caller, &submission.graph).await;
        let events = self.blocking(move |jobs, config| {
            let request_id = if job.transient { "" } else { &job.request_id };
            let fingerprint =
                if request_id.is_empty() { Vec::new() } else { submission.fingerprint() };
            let (id, watcher) = jobs.submit(&auth.caller, request_id, &fingerprint, || {
                let _reading = permit;
                submission.prepare(&job, config)
            })?;
            let cancels = job.cancel_on_disconnect || job.transient;
            let guard = cancels.then(|| CancelOnDrop(Arc::clone(jobs), id));
            Ok(Events { id, watcher, auth, detach: job.detach, _cancel_on_drop: guard })
        });
        Ok(Response::new(events.await?.into_stream(self.stopping.clone(), wrap)))
    }

    async fn find(&self, auth: &Auth, id: &str) -> Result<(JobId, Watcher), Status> {
        let (id, caller) = (job_id(id)?, auth.caller.clone());
        Ok((id, self.blocking(move |jobs, _| jobs.watch(&caller, id)).await?))
    }
}

fn open<T>(request: Request<T>) -> Result<(Auth, T), Status> {
    let (_, mut extensions, message) = request.into_parts();
    let auth = extensions.remove().ok_or_else(|| Status::internal("the call has no caller"))?;
    Ok((auth, message))
}

fn job_id(text: &str) -> Result<JobId, Status> {
    match text {
        "" => Err(invalid("job_id", "it is empty")),
        _ => text.parse().map_err(|_| Status::not_found(format!("you have no job {text:.40?}"))),
    }
}

fn submission(task: Task, graph: Option<Graph>, options: Option<Options>) -> Submission {
    Submission { task: task.into(), graph, options, ..Submission::default() }
}

#[tonic::async_trait]
impl CheegerService for Service {
    type SolveStream = Stream<SolveResponse>;
    type VerifyStream = Stream<VerifyResponse>;
    type BisectStream = Stream<BisectResponse>;
    type MaxcutStream = Stream<MaxcutResponse>;
    type BoundsStream = Stream<BoundsResponse>;
    type WatchJobStream = Stream<WatchJobResponse>;
    type GetCertificateStream = Stream<GetCertificateResponse>;

    async fn solve(&self, request: Request<SolveRequest>) -> Reply<Self::SolveStream> {
        let (auth, SolveRequest { graph, options, job }) = open(request)?;
        let submission = submission(Task::Solve, graph, options);
        self.submit(auth, submission, job, |event| SolveResponse { event }).await
    }

    async fn verify(&self, request: Request<VerifyRequest>) -> Reply<Self::VerifyStream> {
        let (auth, VerifyRequest { graph, options, job, at_least }) = open(request)?;
        let submission = Submission { at_least, ..submission(Task::Verify, graph, options) };
        self.submit(auth, submission, job, |event| VerifyResponse { event }).await
    }

    async fn bisect(&self, request: Request<BisectRequest>) -> Reply<Self::BisectStream> {
        let (auth, BisectRequest { graph, options, job, size }) = open(request)?;
        let submission = Submission { size, ..submission(Task::Bisect, graph, options) };
        self.submit(auth, submission, job, |event| BisectResponse { event }).await
    }

    async fn maxcut(&self, request: Request<MaxcutRequest>) -> Reply<Self::MaxcutStream> {
        let (auth, MaxcutRequest { graph, options, job }) = open(request)?;
        let submission = submission(Task::Maxcut, graph, options);
        self.submit(auth, submission, job, |event| MaxcutResponse { event }).await
    }

    async fn bounds(&self, request: Request<BoundsRequest>) -> Reply<Self::BoundsStream> {
        let (auth, BoundsRequest { graph, options, job }) = open(request)?;
        let submission = submission(Task::Bounds, graph, options);
        self.submit(auth, submission, job, |event| BoundsResponse { event }).await
    }

    async fn info(&self, request: Request<InfoRequest>) -> Reply<InfoResponse> {
        let (auth, InfoRequest { graph, include_edges, signed_weights }) = open(request)?;
        let Input { edges, info, .. } = self.read(&auth, graph, signed_weights).await?;
        Ok(Response::new(InfoResponse { info: Some(info), edges: include_edges.then_some(edges) }))
    }

    async fn generate(&self, request: Request<GenerateRequest>) -> Reply<GenerateResponse> {
        let (auth, GenerateRequest { family }) = open(request)?;
        let family = family.ok_or_else(|| invalid("family", "it is required"))?;
        let graph = Graph { source: Some(graph::Source::Family(family)), ..Graph::default() };
        let input = self.read(&auth, Some(graph), false).await?;
        Ok(Response::new(GenerateResponse { edges: Some(input.edges) }))
    }

    async fn watch_job(&self, request: Request<WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        let (auth, request) = open(request)?;
        let (id, watcher) = self.find(&auth, &request.job_id).await?;
        let events = Events { id, watcher, auth, detach: false, _cancel_on_drop: None };
        let wrap = |event| WatchJobResponse { event };
        Ok(Response::new(events.into_stream(self.stopping.clone(), wrap)))
    }

    async fn get_job(&self, request: Request<GetJobRequest>) -> Reply<GetJobResponse> {
        let (auth, request) = open(request)?;
        let (_, watcher) = self.find(&auth, &request.job_id).await?;
        Ok(Response::new(GetJobResponse { job: Some(watcher.borrow().job.clone()) }))
    }

    async fn list_jobs(&self, request: Request<ListJobsRequest>) -> Reply<ListJobsResponse> {
        let (auth, ListJobsRequest { page_size, page_token, active_only }) = open(request)?;
        let count = if page_size == 0 { DEFAULT_PAGE } else { page_size.min(MAX_PAGE) } as usize;
        let before = (!page_token.is_empty()).then(|| page_token.parse()).transpose();
        let before = before.map_err(|_| invalid("page_token", "no page gave it"))?;
        let list =
            move |jobs: &Arc<Jobs>, _: &_| jobs.list(&auth.caller, before, count, active_only);
        let (jobs, next) = self.blocking(list).await?;
        let next_page_token = next.map(|id| id.to_string()).unwrap_or_default();
        Ok(Response::new(ListJobsResponse { jobs, next_page_token }))
    }

    async fn cancel_job(&self, request: Request<CancelJobRequest>) -> Reply<CancelJobResponse> {
        let (auth, request) = open(request)?;
        let (id, mut watcher) = self.find(&auth, &request.job_id).await?;
        self.jobs.cancel(id);
        let over =
            async { Ok(watcher.wait_for(Record::is_over).await.map(|over| over.job.clone())) };
        Ok(Response::new(CancelJobResponse { job: until(&self.stopping, over).await?.ok() }))
    }

    async fn delete_job(&self, request: Request<DeleteJobRequest>) -> Reply<DeleteJobResponse> {
        let (auth, request) = open(request)?;
        let id = job_id(&request.job_id)?;
        self.blocking(move |jobs, _| jobs.delete(&auth.caller, id)).await?;
        Ok(Response::new(DeleteJobResponse {}))
    }

    async fn get_certificate(
        &self,
        request: Request<GetCertificateRequest>,
    ) -> Reply<Self::GetCertificateStream> {
        let (auth, request) = open(request)?;
        let id = job_id(&request.job_id)?;
        let file = self.blocking(move |jobs, _| jobs.certificate(&auth.caller, id)).await?;
        let unreadable = |error| Status::data_loss(format!("cannot read the certificate: {error}"));
        let mut file = tokio::fs::File::from_std(file);
        let total_bytes = file.metadata().await.map_err(unreadable)?.len();
        if request.offset > total_bytes {
            return Err(invalid("offset", format!("the certificate has {total_bytes} bytes")));
        }
        file.seek(SeekFrom::Start(request.offset)).await.map_err(unreadable)?;
        let stopping = self.stopping.clone();
        let chunks = stream::try_unfold(file, move |mut file| {
            let stopping = stopping.clone();
            let read = async move {
                let mut chunk = Vec::new();
                (&mut file).take(CHUNK_BYTES).read_to_end(&mut chunk).await.map_err(unreadable)?;
                Ok((!chunk.is_empty())
                    .then_some((GetCertificateResponse { chunk, total_bytes }, file)))
            };
            async move { until(&stopping, read).await }
        });
        Ok(Response::new(chunks.boxed()))
    }

    async fn get_server(&self, request: Request<GetServerRequest>) -> Reply<GetServerResponse> {
        let (Auth { caller, .. }, GetServerRequest {}) = open(request)?;
        Ok(Response::new(GetServerResponse {
            version: env!("CARGO_PKG_VERSION").into(),
            user: caller.name,
            admin: caller.admin,
            max_job_threads: self.config.job_threads as u32,
            max_job_seconds: self.config.job_time.as_secs_f64(),
            max_message_bytes: self.config.message_bytes as u64,
            max_user_jobs: self.config.limits.user_jobs.try_into().unwrap_or(u32::MAX),
        }))
    }
}
