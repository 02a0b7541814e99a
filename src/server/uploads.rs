//! The memory of requests that are on their way in, or wait for their graphs to be read.

use std::{sync::Arc, time::Duration};

use axum::body::Body;
use bytes::{Bytes, BytesMut};
use futures_util::{Stream, StreamExt, stream};
use tokio::{
    sync::{OwnedSemaphorePermit, Semaphore},
    time::{Instant, timeout_at},
};
use tonic::Status;

use super::Config;

/// A request that is no larger takes about what its stream takes anyway.
const SMALL_BYTES: usize = 16 << 10;
/// Requests that may wait for room. Each holds up to a stream's window of bytes.
const MAX_WAITING: usize = 64;
pub(super) const STREAM_WINDOW: u32 = 256 << 10;
/// More than the waiting streams can hold, or they would keep out the bytes that they wait for.
pub(super) const CONNECTION_WINDOW: u32 = 2 * MAX_WAITING as u32 * STREAM_WINDOW;
/// The least rate of an upload in bytes a second, since it keeps others waiting.
const SLOWEST: f64 = 32_768.0;
/// A gRPC message starts with a flag and its length.
const PREFIX: usize = 5;

/// Room for one request, until this is dropped.
pub(super) type Room = Option<OwnedSemaphorePermit>;

pub(super) struct Uploads {
    /// In KiB.
    room: Arc<Semaphore>,
    waiting: Semaphore,
    message_bytes: usize,
    grace: Duration,
}

impl Uploads {
    pub fn new(config: &Config) -> Self {
        // Decoded, a list of edges takes about four times its bytes.
        let bytes = ((config.limits.memory / 32) as usize).max(config.message_bytes);
        Self {
            room: Arc::new(Semaphore::new(bytes.div_ceil(1 << 10))),
            waiting: Semaphore::new(MAX_WAITING),
            message_bytes: config.message_bytes,
            grace: 2 * config.keepalive,
        }
    }

    async fn reserve(&self, bytes: usize) -> Result<Room, Status> {
        if bytes > self.message_bytes {
            return Err(Status::resource_exhausted(format!(
                "the request is over the limit of {} MiB (message_mib, or a sixteenth of memory_mib)",
                self.message_bytes >> 20
            )));
        } else if bytes <= SMALL_BYTES {
            return Ok(None);
        }
        let busy = |_| Status::unavailable("the daemon is busy with other large requests");
        let _waiting = self.waiting.try_acquire().map_err(busy)?;
        Ok(Arc::clone(&self.room).acquire_many_owned(bytes.div_ceil(1 << 10) as u32).await.ok())
    }

    /// Waits for room for a gRPC call's one message.
    pub async fn admit_message(&self, body: Body) -> Result<(Body, Room), Status> {
        let (mut chunks, mut head) = (body.into_data_stream(), BytesMut::new());
        let deadline = Instant::now() + self.grace;
        while head.len() < PREFIX {
            match next_chunk(&mut chunks, deadline).await? {
                Some(chunk) => head.extend_from_slice(&chunk),
                None => return Ok((head.freeze().into(), None)),
            }
        }
        let length = u32::from_be_bytes([head[1], head[2], head[3], head[4]]) as usize;
        let room = self.reserve(length).await?;
        let chunks = stream::iter([Ok(head.freeze())]).chain(chunks);
        Ok((Body::from_stream(self.bounded(chunks, PREFIX + length)), room))
    }

    /// Takes in the body of an HTTP request that has stated its length.
    pub async fn receive(&self, body: Body, length: usize) -> Result<(Bytes, Room), Status> {
        let room = self.reserve(length).await?;
        let mut chunks = std::pin::pin!(self.bounded(body.into_data_stream(), length));
        let mut content = Vec::with_capacity(length);
        while let Some(chunk) = chunks.next().await {
            content.extend_from_slice(&chunk?);
        }
        // Part of a graph's file is often another graph's.
        if content.len() < length {
            return Err(Status::invalid_argument("the upload ended early"));
        }
        Ok((content.into(), room))
    }

    /// Fails a body that is longer than `length`, or too slow.
    fn bounded<S>(
        &self,
        chunks: S,
        length: usize,
    ) -> impl Stream<Item = Result<Bytes, Status>> + use<S>
    where
        S: Stream<Item = Result<Bytes, axum::Error>> + Unpin,
    {
        let start = Instant::now() + self.grace;
        stream::try_unfold((chunks, 0), move |(mut chunks, received)| async move {
            match next_chunk(
                &mut chunks,
                start + Duration::from_secs_f64(received as f64 / SLOWEST),
            )
            .await?
            {
                Some(chunk) if received + chunk.len() > length => {
                    Err(Status::invalid_argument("the request goes on past its stated length"))
                }
                chunk => Ok(chunk.map(|chunk| (chunk.clone(), (chunks, received + chunk.len())))),
            }
        })
    }
}

async fn next_chunk(
    chunks: &mut (impl Stream<Item = Result<Bytes, axum::Error>> + Unpin),
    deadline: Instant,
) -> Result<Option<Bytes>, Status> {
    let next = timeout_at(deadline, chunks.next()).await;
    let next = next.map_err(|_| Status::deadline_exceeded("the request arrives too slowly"))?;
    next.transpose().map_err(|error| Status::cancelled(format!("the request broke off: {error}")))
}
