//! The daemon's end of the cluster: it greets and counts workers, and clears away ended sessions.

use std::{
    collections::{HashMap, HashSet},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use async_nats::jetstream::{
    consumer::{AckPolicy, pull},
    stream::{self, RetentionPolicy, Stream},
};
use futures_util::{StreamExt, TryStreamExt};
use prometheus_client::{
    metrics::{counter::Counter, family::Family, gauge::Gauge},
    registry::Registry,
};
use prost::Message;
use tokio::{runtime::Handle, sync::Notify, time};
use tracing::{error, info, warn};

use super::{
    Access, ClusterError,
    bus::{self, Bus, HEARTBEAT, WORKERS},
    lock,
    ownership::{Ownership, TAKEN},
    wire::{Hello, PROTOCOL, Welcome},
};
use crate::options::Options;

/// Deliveries of a unit that nobody answers, and answers that are rejected, before it is run locally.
pub(super) const ATTEMPTS: u32 = 3;
/// Sweeps also come unasked, for whatever an earlier one could not reach.
const SWEEP_EVERY: Duration = Duration::from_secs(5);
/// Workers that are counted; each takes a little memory.
const MAX_WORKERS: usize = 1 << 14;

/// The times that govern the handing out of work.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// A job runs locally for this long before it is handed out.
    pub warmup: Duration,
    /// A worker reports on a unit after this long.
    pub slice: Duration,
    /// A worker that is silent for this long is taken for dead.
    pub lease: Duration,
}

#[derive(Default)]
pub(super) struct Metrics {
    threads: Gauge,
    units: Family<[(&'static str, &'static str); 1], Counter>,
    pub unit_bytes: Counter,
    pub report_bytes: Counter,
    pub check_seconds: Counter<f64>,
}

impl Metrics {
    pub fn count(&self, event: &'static str) {
        self.units.get_or_create(&[("event", event)]).inc();
    }
}

pub(crate) struct Coordinator {
    pub(super) timing: Timing,
    pub(super) metrics: Metrics,
    pub(super) runtime: Handle,
    /// Present while this daemon has its name.
    bus: Mutex<Option<Bus>>,
    /// Whether the queue of units answered when it was last asked.
    queue_is_up: AtomicBool,
    /// Begins the names of this process's sessions.
    prefix: String,
    /// Each worker's threads, and when it last spoke.
    workers: Mutex<HashMap<String, (usize, Instant)>>,
    sessions: Mutex<HashSet<String>>,
    sweep_now: Notify,
}

impl Coordinator {
    /// Connects in the background: jobs run locally for as long as NATS is away.
    pub fn start(access: Access, timing: Timing, registry: &mut Registry) -> Arc<Self> {
        let metrics = Metrics::default();
        let registry = registry.sub_registry_with_prefix("cluster");
        registry.register("threads", "Threads of the workers present", metrics.threads.clone());
        registry.register("units", "Units, by what happened to them", metrics.units.clone());
        registry.register("unit_bytes", "Bytes of the units sent", metrics.unit_bytes.clone());
        registry.register(
            "report_bytes",
            "Bytes of the reports received",
            metrics.report_bytes.clone(),
        );
        registry.register(
            "check_seconds",
            "Time spent checking workers' reports",
            metrics.check_seconds.clone(),
        );
        let coordinator = Arc::new(Self {
            timing,
            metrics,
            runtime: Handle::current(),
            bus: Mutex::default(),
            queue_is_up: false.into(),
            prefix: bus::random_name(),
            workers: Mutex::default(),
            sessions: Mutex::default(),
            sweep_now: Notify::new(),
        });
        tokio::spawn(Arc::clone(&coordinator).run(access));
        coordinator
    }

    async fn run(self: Arc<Self>, access: Access) {
        let mut last = String::new();
        loop {
            let Err(error) = self.serve(&access).await;
            if lock(&self.bus).take().is_some() {
                lock(&self.workers).clear();
                self.threads();
                last.clear();
            }
            if last != error.to_string() {
                last = error.to_string();
                error!(error = last, "the cluster is out of use, and jobs run here; trying again");
            }
            time::sleep(4 * HEARTBEAT).await;
        }
    }

    async fn serve(&self, access: &Access) -> Result<std::convert::Infallible, ClusterError> {
        let bus = Bus::connect(access).await?;
        // A daemon that answers workers has the name.
        let probe = Hello { protocol: PROTOCOL, ..Hello::default() }.encode_to_vec();
        if bus.client.request(bus.hello(), probe.into()).await.is_ok() {
            return Err(TAKEN.into());
        }
        self.queue(&bus).await.map_err(|error| format!("JetStream is not usable: {error}"))?;
        let mut hellos = bus.client.subscribe(bus.hello()).await?;
        *lock(&self.bus) = Some(bus.clone());
        let (bus, ownership) = (&bus, Ownership::claim());
        info!(servers = ?access, "open to workers");
        let greet = async {
            while let Some(hello) = hellos.next().await {
                self.greet(Hello::decode(hello.payload).unwrap_or_default());
                let sessions = lock(&self.sessions).iter().cloned().collect();
                let welcome = Welcome { protocol: PROTOCOL, sessions }.encode_to_vec();
                if let Some(reply) = hello.reply {
                    bus.client.publish(reply, welcome.into()).await?;
                }
            }
            Err("the connection is closed".into())
        };
        let clean = async {
            loop {
                self.threads();
                // It fails while NATS is away, which the connection's own events tell.
                let _ = self.sweep(bus, || ownership.is_settled()).await;
                let is_calm = ownership.is_settled() && self.queue_is_up.load(Relaxed);
                let rest = if is_calm { SWEEP_EVERY } else { 2 * HEARTBEAT };
                let _ = time::timeout(rest, self.sweep_now.notified()).await;
            }
        };
        tokio::select! { ended = greet => ended, never = clean => never, lost = ownership.defend(bus) => lost }
    }

    /// The connection, if work can be handed out through it now.
    pub(super) fn bus(&self) -> Option<Bus> {
        lock(&self.bus).clone().filter(|_| self.queue_is_up.load(Relaxed))
    }

    fn greet(&self, Hello { protocol, worker, threads }: Hello) {
        let worker: String = worker.chars().take(128).collect();
        let mut workers = lock(&self.workers);
        if protocol != PROTOCOL {
            warn!(
                ?worker,
                "turned away a worker that speaks protocol version {protocol}, not {PROTOCOL}"
            );
        } else if threads == 0 {
            workers.remove(&worker).inspect(|_| info!(?worker, "a worker left"));
        } else if workers.len() < MAX_WORKERS || workers.contains_key(&worker) {
            let entry = ((threads as usize).min(Options::MAX_THREADS), Instant::now());
            if workers.insert(worker.clone(), entry).is_none() {
                info!(?worker, threads, "a worker joined");
            }
        }
        drop(workers);
        self.threads();
    }

    /// The threads of the workers that are present.
    pub fn threads(&self) -> usize {
        let mut workers = lock(&self.workers);
        let silence = self.timing.lease + 2 * HEARTBEAT;
        for (worker, _) in workers.extract_if(|_, (_, seen)| seen.elapsed() > silence) {
            warn!(?worker, "a worker fell silent");
        }
        let threads = workers.values().map(|entry| entry.0).sum();
        self.metrics.threads.set(threads as i64);
        threads
    }

    /// The queue of units with its consumer, made anew if NATS has lost them.
    pub(super) async fn queue(&self, bus: &Bus) -> Result<Stream, ClusterError> {
        let queue = self.open_queue(bus).await;
        self.queue_is_up.store(queue.is_ok(), Relaxed);
        queue
    }

    async fn open_queue(&self, bus: &Bus) -> Result<Stream, ClusterError> {
        let config = |replicas| work_queue(bus.units(), bus.unit_subject("*"), replicas);
        let queue =
            bus.replicated(|replicas| bus.jetstream.get_or_create_stream(config(replicas))).await?;
        if queue.cached_info().config.num_replicas < bus.replicas() {
            // It was made while a server was down, or by an earlier release.
            let _ = bus.jetstream.update_stream(config(bus.replicas())).await;
        }
        let consumer = pull::Config {
            max_deliver: ATTEMPTS.into(),
            max_ack_pending: -1,
            max_waiting: 1 << 16,
            ..consumer(WORKERS, self.timing.lease)
        };
        queue.create_consumer(consumer).await?;
        Ok(queue)
    }

    /// Names a new session.
    pub(super) fn begin(&self) -> String {
        let session = self.prefix.clone() + &bus::random_name();
        lock(&self.sessions).insert(session.clone());
        session
    }

    /// Tells the workers, and has the session's streams removed.
    pub(super) async fn end(&self, bus: &Bus, session: &str) {
        lock(&self.sessions).remove(session);
        self.sweep_now.notify_one();
        // A worker that misses this learns it from its next welcome.
        let _ = bus.client.publish(bus.ended(), session.to_owned().into()).await;
    }

    /// Removes this process's sessions that are over, and any other's once it is surely `alone`.
    async fn sweep(&self, bus: &Bus, alone: impl Fn() -> bool) -> Result<(), ClusterError> {
        let is_over = |session: &str| {
            (session.starts_with(&self.prefix) || alone())
                && !lock(&self.sessions).contains(session)
        };
        let queue = self.queue(bus).await?;
        let subjects: Vec<_> =
            queue.info_with_subjects(bus.unit_subject("*")).await?.try_collect().await?;
        for (subject, _) in subjects {
            if subject.rsplit('.').next().is_some_and(is_over) {
                queue.purge().filter(subject).await?;
            }
        }
        let streams: Vec<_> = bus.jetstream.stream_names().try_collect().await?;
        for stream in streams.iter().filter(|stream| bus.owner(stream).is_some_and(is_over)) {
            // One whose server is down must not keep the others.
            let _ = bus.jetstream.delete_stream(stream).await;
        }
        Ok(())
    }

    /// Clears away the sessions of a daemon that is stopping, if that can be done quickly.
    pub async fn close(&self) {
        let Some(bus) = self.bus() else { return };
        lock(&self.sessions).clear();
        let _ = time::timeout(2 * HEARTBEAT, self.sweep(&bus, || false)).await;
    }
}

pub(super) fn work_queue(name: String, subject: String, num_replicas: usize) -> stream::Config {
    stream::Config {
        name,
        subjects: vec![subject],
        num_replicas,
        retention: RetentionPolicy::WorkQueue,
        ..Default::default()
    }
}

pub(super) fn consumer(name: &str, ack_wait: Duration) -> pull::Config {
    pull::Config {
        durable_name: Some(name.into()),
        ack_policy: AckPolicy::Explicit,
        ack_wait,
        ..Default::default()
    }
}
