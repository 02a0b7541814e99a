//! The names of things in NATS, and the ways of using it that a daemon and a worker share.

use std::time::Duration;

use async_nats::{
    Client,
    jetstream::{
        self,
        consumer::PullConsumer,
        object_store::{ObjectMetadata, ObjectStore},
    },
};
use futures_util::StreamExt;
use prost::Message;
use tokio::{io::AsyncReadExt, time::timeout};

use super::{
    Access, ClusterError,
    wire::{PROTOCOL, Parcel, parcel::Place},
};
use crate::error::Result;

/// The consumer of units, which all workers share.
pub(super) const WORKERS: &str = "workers";
/// The object with a session's question, and the key of its state.
pub(super) const BRIEF: &str = "brief";
pub(super) const STATE: &str = "state";
/// How often a worker says hello, and how long anyone waits before trying again after a failure.
pub(super) const HEARTBEAT: Duration = Duration::from_millis(500);

const MAX_OBJECT_BYTES: usize = 1 << 28;
/// The time for one object: its reader waits for ever for a chunk that is lost.
const TRANSFER_TIMEOUT: Duration = Duration::from_secs(60);
/// Room in a payload for a parcel's own fields and for headers.
const PAYLOAD_MARGIN: usize = 512;

#[derive(Clone)]
pub(super) struct Bus {
    pub client: Client,
    pub jetstream: jetstream::Context,
    name: String,
}

impl Bus {
    pub async fn connect(access: &Access) -> Result<Self> {
        let client = access.connect().await?;
        Ok(Self { jetstream: jetstream::new(client.clone()), client, name: access.name.clone() })
    }

    /// Where workers say hello.
    pub fn hello(&self) -> String {
        format!("{}.hello", self.name)
    }

    /// Where each daemon that serves says since when.
    pub fn claims(&self) -> String {
        format!("{}.daemon", self.name)
    }

    /// The copies of a stream that let it outlive one server of a cluster.
    pub fn replicas(&self) -> usize {
        if self.client.server_info().cluster.is_some() { 3 } else { 1 }
    }

    /// Creates a stream with its replicas, or with one if too few servers are up for that.
    pub async fn replicated<T, E, F>(&self, create: impl Fn(usize) -> F) -> Result<T, E>
    where
        F: Future<Output = Result<T, E>>,
    {
        match (create(self.replicas()).await, self.replicas()) {
            (Err(_), 2..) => {}
            (created, _) => return created,
        }
        create(1).await
    }

    /// Where the daemon says that a session is over.
    pub fn ended(&self) -> String {
        format!("{}.ended", self.name)
    }

    /// The one work queue of all sessions' units.
    pub fn units(&self) -> String {
        format!("{}_units", self.name)
    }

    pub fn unit_subject(&self, session: &str) -> String {
        format!("{}.unit.{session}", self.name)
    }

    pub fn report_subject(&self, session: &str) -> String {
        format!("{}.report.{session}", self.name)
    }

    /// The name of a session's stream of reports, and of its two buckets.
    pub fn store(&self, session: &str) -> String {
        format!("{}_job_{session}", self.name)
    }

    /// The session that a stream or a bucket's stream belongs to.
    pub fn owner<'a>(&self, stream: &'a str) -> Option<&'a str> {
        let own = |prefix| stream.strip_prefix(prefix)?.strip_prefix(&self.store(""));
        ["", "KV_", "OBJ_"].into_iter().find_map(own)
    }

    fn payload_limit(&self) -> usize {
        self.client.server_info().max_payload.saturating_sub(PAYLOAD_MARGIN).max(PAYLOAD_MARGIN)
    }

    pub async fn upload(
        &self,
        objects: &ObjectStore,
        name: &str,
        mut bytes: &[u8],
    ) -> Result<(), ClusterError> {
        let chunk_size = Some((self.payload_limit() / 2).min(1 << 17));
        let metadata = ObjectMetadata { name: name.into(), chunk_size, ..Default::default() };
        timeout(TRANSFER_TIMEOUT, objects.put(metadata, &mut bytes)).await??;
        Ok(())
    }

    /// Stores a message in the stream of `subject`. Gives its sequence number, and its object if any.
    pub async fn send(
        &self,
        objects: &ObjectStore,
        subject: String,
        message: &impl Message,
    ) -> Result<(u64, Option<String>), ClusterError> {
        let bytes = message.encode_to_vec();
        let object = (bytes.len() > self.payload_limit()).then(random_name);
        if let Some(name) = &object {
            self.upload(objects, name, &bytes).await?;
        }
        let place = Some(object.clone().map_or(Place::Content(bytes), Place::Object));
        let parcel = Parcel { protocol: PROTOCOL, place }.encode_to_vec();
        Ok((self.jetstream.publish(subject, parcel.into()).await?.await?.sequence, object))
    }
}

/// The message in a parcel, and the object that held it if any.
pub(super) async fn unwrap<M: Message + Default>(
    objects: &ObjectStore,
    payload: &[u8],
) -> Result<(M, Option<String>), ClusterError> {
    let Parcel { protocol, place } = Parcel::decode(payload)?;
    if protocol != PROTOCOL {
        return Err(format!("the message has protocol version {protocol}, not {PROTOCOL}").into());
    }
    match place.ok_or("the parcel is empty")? {
        Place::Content(bytes) => Ok((M::decode(&bytes[..])?, None)),
        Place::Object(name) => Ok((download(objects, &name).await?, Some(name))),
    }
}

pub(super) async fn download<M: Message + Default>(
    objects: &ObjectStore,
    name: &str,
) -> Result<M, ClusterError> {
    let mut bytes = Vec::new();
    let mut object = objects.get(name).await?.take(MAX_OBJECT_BYTES as u64 + 1);
    if timeout(TRANSFER_TIMEOUT, object.read_to_end(&mut bytes)).await?? > MAX_OBJECT_BYTES {
        return Err(format!("the object is over {MAX_OBJECT_BYTES} bytes, the limit").into());
    }
    Ok(M::decode(&bytes[..])?)
}

/// Waits a little for one message. Nothing is fetched ahead, where it would wait unacknowledged.
pub(super) async fn pull(
    consumer: &PullConsumer,
) -> Result<Option<jetstream::Message>, ClusterError> {
    let mut batch = consumer.batch().max_messages(1).expires(2 * HEARTBEAT).messages().await?;
    // A request that a restarting server has forgotten gets no answer at all.
    timeout(6 * HEARTBEAT, batch.next()).await.unwrap_or(None).transpose()
}

pub(super) fn random_name() -> String {
    format!("{:016x}", rand::random::<u64>())
}
