//! A gRPC client that outlasts broken connections and restarts of the daemon.

use std::{
    error::Error as _,
    fs::File,
    io::{Seek, Write},
    sync::{Mutex, PoisonError},
    time::{Duration, Instant},
};

use futures_util::{StreamExt, TryStreamExt, stream::BoxStream};
use tonic::{
    Code, Request, Response, Status, Streaming,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::Channel,
};

use crate::{
    cli::output,
    proto::{cheeger_service_client::CheegerServiceClient, job_event::Kind, *},
    server::root_cause,
};

/// How long a lost daemon is waited for: enough for its machine to reboot.
const PATIENCE: Duration = Duration::from_secs(900);
const SHORTEST_PAUSE: Duration = Duration::from_millis(25);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(in crate::cli) type Stub = CheegerServiceClient<InterceptedService<Channel, Bearer>>;
type Events = BoxStream<'static, Result<Option<JobEvent>, Status>>;

#[derive(Clone)]
pub(in crate::cli) struct Bearer(pub(super) Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(token) = &self.0 {
            request.metadata_mut().insert("authorization", token.clone());
        }
        Ok(request)
    }
}

/// A call whose answer is a job's stream.
#[derive(Clone)]
pub(super) enum Call {
    Solve(SolveRequest),
    Verify(VerifyRequest),
    Bisect(BisectRequest),
    Maxcut(MaxcutRequest),
    Bounds(BoundsRequest),
    Watch(String),
}

impl Call {
    async fn open(self, mut stub: Stub) -> Result<Events, Status> {
        fn events<T: 'static>(
            response: Response<Streaming<T>>,
            event: fn(T) -> Option<JobEvent>,
        ) -> Events {
            response.into_inner().map_ok(event).boxed()
        }
        Ok(match self {
            Self::Solve(request) => events(stub.solve(request).await?, |r| r.event),
            Self::Verify(request) => events(stub.verify(request).await?, |r| r.event),
            Self::Bisect(request) => events(stub.bisect(request).await?, |r| r.event),
            Self::Maxcut(request) => events(stub.maxcut(request).await?, |r| r.event),
            Self::Bounds(request) => events(stub.bounds(request).await?, |r| r.event),
            Self::Watch(job_id) => {
                events(stub.watch_job(WatchJobRequest { job_id }).await?, |r| r.event)
            }
        })
    }
}

pub(super) struct Client {
    stub: Stub,
    lost_since: Mutex<Option<Instant>>,
}

/// Whether the connection failed, rather than the call. A status that came over it has no source.
pub(super) fn is_outage(status: &Status) -> bool {
    status.code() == Code::Unavailable || status.source().is_some()
}

impl Client {
    pub fn new(channel: Channel, bearer: Bearer) -> Self {
        let stub = CheegerServiceClient::with_interceptor(channel, bearer);
        Self { stub: stub.max_decoding_message_size(usize::MAX), lost_since: Mutex::new(None) }
    }

    pub fn stub(&self) -> Stub {
        self.stub.clone()
    }

    /// Repeats a call that is safe to repeat, until it gets through.
    pub async fn retry<T>(
        &self,
        mut call: impl AsyncFnMut(Stub) -> Result<T, Status>,
    ) -> Result<T, Status> {
        loop {
            let status = match call(self.stub()).await {
                Err(status) if is_outage(&status) => status,
                answer => {
                    self.found();
                    return answer;
                }
            };
            let away = self.lost(&status);
            if away > PATIENCE {
                return Err(status);
            }
            tokio::time::sleep(away.clamp(SHORTEST_PAUSE, LONGEST_PAUSE)).await;
        }
    }

    /// How long the daemon has been away. The user is told once an outage.
    fn lost(&self, status: &Status) -> Duration {
        let mut since = self.lost_since.lock().unwrap_or_else(PoisonError::into_inner);
        let tell = || {
            let cause = status.source().map_or_else(|| status.message().into(), root_cause);
            output::remark("note", &format!("lost the daemon ({cause}); reconnecting"));
            Instant::now()
        };
        since.get_or_insert_with(tell).elapsed()
    }

    fn found(&self) {
        *self.lost_since.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    /// Follows a job to its result. After a break, a `transient` job is submitted again, and any
    /// other is watched if its id is known. `None`: the call asked for the id alone.
    pub async fn follow(
        &self,
        mut call: Call,
        job: &JobOptions,
        mut on_id: impl FnMut(&str),
        mut on_progress: impl FnMut(&Progress),
    ) -> Result<Option<JobResult>, Status> {
        self.retry(async |stub| {
            let mut events = call.clone().open(stub).await?;
            while let Some(event) = events.try_next().await? {
                self.found();
                match event.and_then(|event| event.kind) {
                    Some(Kind::JobId(id)) => {
                        on_id(&id);
                        if job.detach {
                            return Ok(None);
                        } else if !job.transient {
                            call = Call::Watch(id);
                        }
                    }
                    Some(Kind::Progress(progress)) => on_progress(&progress),
                    Some(Kind::Result(result)) => return Ok(Some(result)),
                    None => {}
                }
            }
            Err(Status::unavailable("the stream ended early"))
        })
        .await
    }

    /// Appends the job's certificate to an empty file, going on after each break.
    pub async fn download(&self, job_id: &str, mut file: &File) -> Result<(), Status> {
        let unwritable = |error| Status::internal(format!("cannot keep the certificate: {error}"));
        self.retry(async |mut stub| {
            let offset = file.stream_position().map_err(unwritable)?;
            let request = GetCertificateRequest { job_id: job_id.into(), offset };
            let mut chunks = stub.get_certificate(request).await?.into_inner();
            let mut missing = 0;
            while let Some(GetCertificateResponse { chunk, total_bytes }) = chunks.message().await?
            {
                file.write_all(&chunk).map_err(unwritable)?;
                missing = total_bytes.saturating_sub(file.stream_position().map_err(unwritable)?);
            }
            if missing == 0 { Ok(()) } else { Err(Status::unavailable("the stream ended early")) }
        })
        .await
    }
}
