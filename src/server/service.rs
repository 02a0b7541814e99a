//! The RPCs.

use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt};
use tonic::{Request, Response, Status};

use super::{
    admit::Submission,
    daemon::Daemon,
    events::{Events, Stream},
    middleware::Auth,
};
use crate::{
    backend::gpu::Gpu,
    jobs::Input,
    proto::{cheeger_service_server::CheegerService, *},
};

const DEFAULT_PAGE: u32 = 100;
const MAX_PAGE: u32 = 1000;

type Reply<T> = Result<Response<T>, Status>;

pub(super) struct Service(pub Arc<Daemon>);

impl Service {
    async fn submit<T: 'static>(
        &self,
        auth: Auth,
        submission: Submission,
        job: Option<JobOptions>,
        wrap: fn(Option<JobEvent>) -> T,
    ) -> Reply<Stream<T>> {
        let job = job.unwrap_or_default();
        let detach = job.detach;
        let (id, watcher, guard) = self.0.submit(auth.caller.clone(), submission, job).await?;
        let events = Events { id, watcher, auth, detach, _cancel_on_drop: guard };
        Ok(Response::new(events.into_stream(self.0.stopping.clone(), wrap)))
    }
}

fn open<T>(request: Request<T>) -> Result<(Auth, T), Status> {
    let (_, mut extensions, message) = request.into_parts();
    let auth = extensions.remove().ok_or_else(|| Status::internal("the call has no caller"))?;
    Ok((auth, message))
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
        let Input { edges, info, .. } = self.0.read(&auth.caller, graph, signed_weights).await?;
        let edges = include_edges.then_some(edges);
        let approximate_weights = edges.iter().flat_map(EdgeList::approximate_weights).collect();
        Ok(Response::new(InfoResponse { info: Some(info), edges, approximate_weights }))
    }

    async fn generate(&self, request: Request<GenerateRequest>) -> Reply<GenerateResponse> {
        let (auth, GenerateRequest { family }) = open(request)?;
        let family = family.ok_or_else(|| invalid("family", "it is required"))?;
        let graph = Graph { source: Some(graph::Source::Family(family)), ..Graph::default() };
        let input = self.0.read(&auth.caller, Some(graph), false).await?;
        Ok(Response::new(GenerateResponse { edges: Some(input.edges) }))
    }

    async fn watch_job(&self, request: Request<WatchJobRequest>) -> Reply<Self::WatchJobStream> {
        let (auth, request) = open(request)?;
        let (id, watcher) = self.0.find(&auth.caller, &request.job_id).await?;
        let events = Events { id, watcher, auth, detach: false, _cancel_on_drop: None };
        let wrap = |event| WatchJobResponse { event };
        Ok(Response::new(events.into_stream(self.0.stopping.clone(), wrap)))
    }

    async fn get_job(&self, request: Request<GetJobRequest>) -> Reply<GetJobResponse> {
        let (auth, request) = open(request)?;
        let (_, watcher) = self.0.find(&auth.caller, &request.job_id).await?;
        Ok(Response::new(GetJobResponse { job: Some(watcher.borrow().job.clone()) }))
    }

    async fn list_jobs(&self, request: Request<ListJobsRequest>) -> Reply<ListJobsResponse> {
        let (auth, ListJobsRequest { page_size, page_token, active_only }) = open(request)?;
        let count = if page_size == 0 { DEFAULT_PAGE } else { page_size.min(MAX_PAGE) } as usize;
        let (jobs, next_page_token) =
            self.0.list(auth.caller, &page_token, count, active_only).await?;
        Ok(Response::new(ListJobsResponse { jobs, next_page_token }))
    }

    async fn cancel_job(&self, request: Request<CancelJobRequest>) -> Reply<CancelJobResponse> {
        let (auth, request) = open(request)?;
        Ok(Response::new(CancelJobResponse {
            job: self.0.cancel(&auth.caller, &request.job_id).await?,
        }))
    }

    async fn delete_job(&self, request: Request<DeleteJobRequest>) -> Reply<DeleteJobResponse> {
        let (auth, request) = open(request)?;
        self.0.delete(auth.caller, &request.job_id).await?;
        Ok(Response::new(DeleteJobResponse {}))
    }

    async fn get_certificate(
        &self,
        request: Request<GetCertificateRequest>,
    ) -> Reply<Self::GetCertificateStream> {
        let (auth, request) = open(request)?;
        let (chunks, total_bytes) =
            self.0.certificate(auth.caller, &request.job_id, request.offset).await?;
        let chunks = chunks.map_ok(move |chunk| GetCertificateResponse { chunk, total_bytes });
        Ok(Response::new(chunks.boxed()))
    }

    async fn get_server(&self, request: Request<GetServerRequest>) -> Reply<GetServerResponse> {
        let (Auth { caller, .. }, GetServerRequest {}) = open(request)?;
        Ok(Response::new(GetServerResponse {
            version: env!("CARGO_PKG_VERSION").into(),
            user: caller.name,
            admin: caller.admin,
            max_job_threads: self.0.config.job_threads as u32,
            max_job_seconds: self.0.config.job_time.as_secs_f64(),
            max_message_bytes: self.0.config.message_bytes as u64,
            revision: REVISION,
            gpu: Gpu::global().map(|gpu| gpu.summary()).unwrap_or_default(),
            max_user_jobs: self.0.config.limits.user_jobs.try_into().unwrap_or(u32::MAX),
        }))
    }
}
