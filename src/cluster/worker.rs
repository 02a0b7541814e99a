//! A worker: it greets the daemon, and each of its threads takes one unit after another.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use async_nats::jetstream::{self, AckKind, consumer::PullConsumer};
use futures_util::{StreamExt, future::join_all};
use prost::Message;
use tokio::{
    sync::{OnceCell, watch},
    time::{sleep, timeout},
};
use tokio_util::sync::CancellationToken;
use tracing::{info, warn};

use super::{
    Access, ClusterError,
    bus::{self, Bus, HEARTBEAT, WORKERS},
    lock,
    wire::{Hello, PROTOCOL, Welcome},
    worker_session::WorkerSession,
};
use crate::{
    backend::Engine,
    error::{Error, Result},
    options::Backend,
    outcome::Usage,
};

/// How long a worker that is leaving tries to hand back what it has.
const SHUTDOWN_GRACE: Duration = Duration::from_secs(5);

struct Worker {
    bus: Bus,
    name: String,
    threads: usize,
    backend: Backend,
    /// Whether a daemon of this version has answered the last hello.
    welcome: watch::Sender<bool>,
    leaving: CancellationToken,
    sessions: Mutex<HashMap<String, Joined>>,
}

/// A session that this worker has taken a unit of.
#[derive(Clone)]
struct Joined {
    since: Instant,
    opened: Arc<OnceCell<WorkerSession>>,
    over: CancellationToken,
}

/// Works until `stop` completes, or until a daemon of another version answers.
pub(crate) async fn work(
    access: &Access,
    threads: usize,
    backend: Backend,
    stop: impl Future<Output = ()>,
) -> Result<()> {
    // A GPU that is asked for and missing should fail now, not unit by unit.
    let _engine = Engine::new(backend, Usage::default())?;
    let mut stop = std::pin::pin!(stop);
    let bus =
        tokio::select! { bus = Bus::connect(access) => bus?, () = &mut stop => return Ok(()) };
    let host =
        std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_else(|_| "worker".into());
    let name = format!("{}-{}", host.trim(), &bus::random_name()[..8]);
    info!(worker = name, threads, "looking for the daemon");
    let (welcome, leaving) = (watch::Sender::new(false), CancellationToken::new());
    let worker =
        Worker { bus, name, threads, backend, welcome, leaving, sessions: Mutex::default() };

    let mut loops = std::pin::pin!(join_all((0..threads).map(|_| worker.take_units())));
    let ending = tokio::select! {
        refusal = worker.send_heartbeats() => Err(refusal),
        () = stop => Ok(()),
        _ = &mut loops => return Ok(()),
    };
    info!("leaving");
    worker.leaving.cancel();
    let hand_back = async {
        loops.await;
        let _ = worker.hello(0).await;
    };
    let _ = timeout(SHUTDOWN_GRACE, hand_back).await;
    ending
}

impl Worker {
    async fn hello(&self, threads: usize) -> Result<Welcome, ClusterError> {
        let hello =
            Hello { protocol: PROTOCOL, worker: self.name.clone(), threads: threads as u32 };
        let asked = self.bus.client.request(self.bus.hello(), hello.encode_to_vec().into());
        Ok(Welcome::decode(timeout(4 * HEARTBEAT, asked).await??.payload)?)
    }

    /// Sends heartbeats, and drops the sessions that are over. Ends only with a refusal.
    async fn send_heartbeats(&self) -> Error {
        let mut endings = match self.bus.client.subscribe(self.bus.ended()).await {
            Ok(endings) => endings,
            Err(error) => return Error::Unavailable(format!("cannot subscribe in NATS: {error}")),
        };
        loop {
            let asked = Instant::now();
            let answer = self.hello(self.threads).await;
            if let Ok(Welcome { protocol, sessions }) = &answer {
                if *protocol != PROTOCOL {
                    return Error::Unavailable(format!(
                        "the daemon speaks cluster protocol version {protocol}, and this worker \
                         version {PROTOCOL}; install the daemon's release here"
                    ));
                }
                // A session joined after the question may be too new for the answer.
                let is_over = |name: &String, joined: &mut Joined| {
                    joined.since < asked && !sessions.contains(name)
                };
                lock(&self.sessions)
                    .extract_if(is_over)
                    .for_each(|(_, joined)| joined.over.cancel());
            }
            match (self.welcome.send_replace(answer.is_ok()), answer) {
                (false, Ok(_)) => info!("the daemon has answered"),
                (true, Err(error)) => warn!(%error, "the daemon does not answer; waiting for it"),
                _ => {}
            }
            if let Ok(None) = timeout(HEARTBEAT, endings.next()).await {
                return Error::Unavailable("the connection to NATS is closed".into());
            }
        }
    }

    /// One thread's worth of work, until the worker leaves.
    async fn take_units(&self) {
        let mut consumer = None;
        while let Some(next) = self.leaving.run_until_cancelled(self.next_unit(&mut consumer)).await
        {
            let Ok(message) = next else {
                // NATS is away or has lost the queue, which the daemon will make anew.
                consumer = None;
                self.leaving.run_until_cancelled(sleep(HEARTBEAT)).await;
                continue;
            };
            let lease = consumer
                .as_ref()
                .map_or(HEARTBEAT, |consumer| consumer.cached_info().config.ack_wait);
            let keep_lease = async {
                loop {
                    sleep(lease / 4).await;
                    let _ = message.ack_with(AckKind::Progress).await;
                }
            };
            let answered = tokio::select! { answered = self.answer(&message) => answered, never = keep_lease => never };
            let verdict = match answered {
                Ok(true) => AckKind::Ack,
                Ok(false) => AckKind::Nak(None),
                Err(error) => {
                    warn!(error = ?error.to_string(), "gave a unit back");
                    AckKind::Nak(Some(HEARTBEAT))
                }
            };
            // If this is lost the unit comes again, and the daemon drops the second answer.
            let _ = message.ack_with(verdict).await;
        }
    }

    async fn next_unit(
        &self,
        consumer: &mut Option<PullConsumer>,
    ) -> Result<jetstream::Message, ClusterError> {
        loop {
            self.welcome.subscribe().wait_for(|&welcome| welcome).await?;
            let consumer = match &mut *consumer {
                Some(consumer) => consumer,
                none => none.insert(
                    self.bus.jetstream.get_consumer_from_stream(WORKERS, self.bus.units()).await?,
                ),
            };
            if let Some(message) = bus::pull(consumer).await? {
                return Ok(message);
            }
        }
    }

    /// False if the unit is left for another worker.
    async fn answer(&self, message: &jetstream::Message) -> Result<bool, ClusterError> {
        let session = message.subject.rsplit('.').next().unwrap_or_default();
        let join = || Joined {
            since: Instant::now(),
            opened: Arc::default(),
            over: self.leaving.child_token(),
        };
        let Joined { opened, over, .. } =
            lock(&self.sessions).entry(session.into()).or_insert_with(join).clone();
        let open = || WorkerSession::open(&self.bus, &self.name, session, self.backend, &over);
        let Some(opened) =
            over.run_until_cancelled(opened.get_or_try_init(open)).await.transpose()?
        else {
            return Ok(false);
        };
        let answered = opened.answer(&message.payload).await;
        // The streams of a session that has ended are gone, and nobody waits for its units.
        let ended = opened.runner.stopped.load(Relaxed) && !self.leaving.is_cancelled();
        if ended { Ok(true) } else { answered }
    }
}
