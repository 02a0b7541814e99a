//! One session's traffic, between the job's thread and NATS.

use std::{
    collections::HashMap,
    convert::Infallible,
    sync::{Arc, mpsc::Sender},
};

use async_nats::jetstream::{
    consumer::PullConsumer,
    kv,
    object_store::{self, ObjectStore},
    stream::Stream,
};
use futures_util::StreamExt;
use prost::Message;
use serde::Deserialize;
use tokio::sync::{mpsc, watch};
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::warn;

use super::{
    ClusterError, Coordinator,
    bus::{self, BRIEF, Bus, STATE, WORKERS},
    coordinator::{consumer, work_queue},
    dispatcher::Event,
    wire::{Brief, Report, State, Unit},
};

enum Command {
    Send(Unit),
    /// The unit is answered, so whatever NATS holds of it can go.
    Forget(u64),
}

/// The job's end. Dropping it ends the session.
pub(super) struct Transport {
    commands: mpsc::UnboundedSender<Command>,
    state: watch::Sender<State>,
    _open: DropGuard,
}

impl Transport {
    pub fn open(
        coordinator: &Arc<Coordinator>,
        bus: Bus,
        brief: Brief,
        state: State,
        events: Sender<Event>,
    ) -> Self {
        let (commands, received) = mpsc::unbounded_channel();
        let (state, watched) = watch::channel(state);
        let closed = CancellationToken::new();
        let session = Session {
            coordinator: Arc::clone(coordinator),
            bus,
            name: coordinator.begin(),
            events,
        };
        let _open = closed.clone().drop_guard();
        coordinator.runtime.spawn(async move {
            let running = session.run(brief, received, watched);
            if let Some(Err(error)) = closed.run_until_cancelled(running).await {
                let _ = session.events.send(Event::Broken(error.to_string()));
            }
            session.coordinator.end(&session.bus, &session.name).await;
        });
        Self { commands, state, _open }
    }

    // A session that no longer listens has sent `Event::Broken`.
    pub fn send(&self, unit: Unit) {
        let _ = self.commands.send(Command::Send(unit));
    }

    pub fn forget(&self, node: u64) {
        let _ = self.commands.send(Command::Forget(node));
    }

    /// Tells all workers, if it is news.
    pub fn announce(&self, state: State) {
        self.state.send_if_modified(|shown| std::mem::replace(shown, state) != *shown);
    }
}

struct Session {
    coordinator: Arc<Coordinator>,
    bus: Bus,
    name: String,
    events: Sender<Event>,
}

/// JetStream's notice that it has given up on a message.
#[derive(Deserialize)]
struct Exhausted {
    stream_seq: u64,
}

impl Session {
    async fn run(
        &self,
        brief: Brief,
        commands: mpsc::UnboundedReceiver<Command>,
        mut state: watch::Receiver<State>,
    ) -> Result<Infallible, ClusterError> {
        let (bus, store) = (&self.bus, self.bus.store(&self.name));
        let jetstream = &bus.jetstream;
        let queue = self.coordinator.queue(bus).await?;
        let subject = bus.report_subject(&self.name);
        let stream = bus
            .replicated(|replicas| {
                jetstream.create_stream(work_queue(store.clone(), subject.clone(), replicas))
            })
            .await?;
        let lease = self.coordinator.timing.lease;
        let reports = stream.create_consumer(consumer("daemon", lease)).await?;
        let objects = bus.replicated(|num_replicas| {
            let bucket = store.clone();
            jetstream.create_object_store(object_store::Config {
                bucket,
                num_replicas,
                ..Default::default()
            })
        });
        let objects = objects.await?;
        bus.upload(&objects, BRIEF, &brief.encode_to_vec()).await?;
        let shared = bus.replicated(|num_replicas| {
            let bucket = store.clone();
            jetstream.create_key_value(kv::Config { bucket, num_replicas, ..Default::default() })
        });
        let shared = shared.await?;
        let first = state.borrow_and_update().encode_to_vec();
        shared.put(STATE, first.into()).await?;

        let announce = async {
            loop {
                state.changed().await?;
                let latest = state.borrow_and_update().encode_to_vec();
                shared.put(STATE, latest.into()).await?;
            }
        };
        // A stream that is lost with its server only falls silent, and so do its units.
        let probe = async {
            loop {
                tokio::time::sleep(lease / 2).await;
                reports.get_info().await?;
                if queue.get_info().await?.created != queue.cached_info().created {
                    return Err("the queue of units was lost".into());
                }
            }
        };
        tokio::select! {
            failed = probe => failed,
            failed = announce => failed,
            failed = self.dispatch(commands, &queue, &objects) => failed,
            failed = self.collect(&reports, &objects) => failed,
        }
    }

    async fn dispatch(
        &self,
        mut commands: mpsc::UnboundedReceiver<Command>,
        queue: &Stream,
        objects: &ObjectStore,
    ) -> Result<Infallible, ClusterError> {
        let bus = &self.bus;
        let advisory =
            format!("$JS.EVENT.ADVISORY.CONSUMER.MAX_DELIVERIES.{}.{WORKERS}", bus.units());
        let mut advisories = bus.client.subscribe(advisory).await?;
        // The node and the object of each message that is not answered, by sequence number.
        let mut sent = HashMap::new();
        loop {
            tokio::select! {
                command = commands.recv() => match command.ok_or("the job is gone")? {
                    Command::Send(unit) => {
                        let (sequence, object) = bus.send(objects, bus.unit_subject(&self.name), &unit).await?;
                        self.coordinator.metrics.unit_bytes.inc_by(unit.encoded_len() as u64);
                        sent.insert(sequence, (unit.node, object));
                    }
                    Command::Forget(node) => {
                        for (sequence, (_, object)) in sent.extract_if(|_, entry| entry.0 == node) {
                            // As a rule the worker's acknowledgement has removed it already.
                            let _ = queue.delete_message(sequence).await;
                            discard(objects, object).await;
                        }
                    }
                },
                Some(advisory) = advisories.next() => {
                    let exhausted = serde_json::from_slice::<Exhausted>(&advisory.payload);
                    if let Some((node, _)) = exhausted.ok().and_then(|it| sent.get(&it.stream_seq)) {
                        self.events.send(Event::Abandoned(*node)).map_err(|_| "the job is gone")?;
                    }
                }
            }
        }
    }

    async fn collect(
        &self,
        reports: &PullConsumer,
        objects: &ObjectStore,
    ) -> Result<Infallible, ClusterError> {
        loop {
            let Some(message) = bus::pull(reports).await? else { continue };
            message.ack().await?;
            match bus::unwrap::<Report>(objects, &message.payload).await {
                Ok((report, object)) => {
                    self.coordinator.metrics.report_bytes.inc_by(report.encoded_len() as u64);
                    self.events.send(Event::Reported(report)).map_err(|_| "the job is gone")?;
                    discard(objects, object).await;
                }
                Err(error) => {
                    self.coordinator.metrics.count("unreadable");
                    warn!(error = ?error.to_string(), "dropped a report that cannot be read");
                }
            }
        }
    }
}

/// One that stays goes with the session.
async fn discard(objects: &ObjectStore, object: Option<String>) {
    if let Some(name) = object.filter(|name| name != BRIEF) {
        let _ = objects.delete(name).await;
    }
}
