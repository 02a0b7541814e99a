//! A worker's part in one session: its copy of the question, the shared state, and its reports.

use std::{
    sync::{Arc, Mutex, atomic::Ordering::Relaxed},
    time::{Duration, Instant},
};

use async_nats::jetstream::{kv, object_store::ObjectStore};
use futures_util::StreamExt;
use prost::Message;
use tokio::{task::spawn_blocking, time::sleep};
use tokio_util::sync::CancellationToken;
use tracing::{debug, info};

use super::{
    ClusterError,
    bus::{self, BRIEF, Bus, HEARTBEAT, STATE},
    lock,
    runner::UnitRunner,
    wire::{self, Brief, Report, State, Unit},
};
use crate::{graph::Ratio, options::Backend, search};

/// How soon a better cut leaves for the daemon.
const NEWS_EVERY: Duration = Duration::from_millis(25);

pub(super) struct WorkerSession {
    bus: Bus,
    worker: String,
    subject: String,
    objects: ObjectStore,
    pub runner: Arc<UnitRunner>,
    /// The best value that the daemon has or has been sent.
    told: Arc<Mutex<Ratio>>,
}

impl WorkerSession {
    /// Its threads stop when `over` is cancelled.
    pub async fn open(
        bus: &Bus,
        worker: &str,
        session: &str,
        backend: Backend,
        over: &CancellationToken,
    ) -> Result<Self, ClusterError> {
        let objects = bus.jetstream.get_object_store(bus.store(session)).await?;
        let shared = bus.jetstream.get_key_value(bus.store(session)).await?;
        let brief: Brief = bus::download(&objects, BRIEF).await?;
        let state = State::decode(shared.get(STATE).await?.ok_or("the session has no state")?)?;
        let shared_task = spawn_blocking(move || brief.for_engine(&state, backend)).await??;
        info!(session, vertices = shared_task.graph.vertex_count(), "joined a job");
        let told = Arc::new(Mutex::new(shared_task.value()));
        let runner = Arc::new(UnitRunner::new(shared_task));
        let (own_runner, own_told, over) = (Arc::clone(&runner), Arc::clone(&told), over.clone());
        let name = session.to_owned();
        tokio::spawn(async move {
            while over.run_until_cancelled(follow(&shared, &own_runner, &own_told)).await.is_some()
            {
                over.run_until_cancelled(sleep(HEARTBEAT)).await;
            }
            own_runner.stopped.store(true, Relaxed);
            info!(session = name, "left a job");
        });
        let subject = bus.report_subject(session);
        Ok(Self { bus: bus.clone(), worker: worker.into(), subject, objects, runner, told })
    }

    /// Works on a unit and reports. False if it was stopped with nothing to report.
    pub async fn answer(&self, payload: &[u8]) -> Result<bool, ClusterError> {
        let (unit, slice) = bus::unwrap::<Unit>(&self.objects, payload).await?.0.for_engine()?;
        let (node, runner, began) = (unit.id, Arc::clone(&self.runner), Instant::now());
        debug!(node, "took a unit");
        let mut working = spawn_blocking(move || runner.work(&unit, slice));
        let report = loop {
            let done = tokio::time::timeout(NEWS_EVERY, &mut working).await;
            self.share_cut().await;
            if let Ok(report) = done {
                break report??;
            }
        };
        let Some(report) = report else { return Ok(false) };
        let (nodes, open, seconds) =
            (report.nodes, report.open.len(), began.elapsed().as_secs_f64());
        self.report(node, report).await?;
        debug!(node, nodes, open, seconds, "answered a unit");
        Ok(true)
    }

    /// Sends a cut that is news, ahead of the report, which will carry it again.
    async fn share_cut(&self) {
        let value = self.runner.shared_task.value();
        if value < std::mem::replace(&mut *lock(&self.told), value) {
            let _ = self.report(0, search::Report::default()).await;
        }
    }

    async fn report(&self, node: u64, report: search::Report) -> Result<(), ClusterError> {
        let report = Report::new(&self.worker, &self.runner.shared_task, node, report);
        self.bus.send(&self.objects, self.subject.clone(), &report).await.map(drop)
    }
}

/// Takes in the shared state as it changes, until the watch breaks.
async fn follow(
    shared: &kv::Store,
    runner: &UnitRunner,
    told: &Mutex<Ratio>,
) -> Result<(), ClusterError> {
    let mut changes = shared.watch_with_history(STATE).await?;
    while let Some(entry) = changes.next().await {
        let (State { incumbent, hungry }, shared_task) =
            (State::decode(entry?.value)?, &runner.shared_task);
        let (mut told, before) = (lock(told), shared_task.value());
        shared_task.offer(&wire::unpack(&incumbent, shared_task.graph.vertex_count()));
        if shared_task.value() < before {
            *told = shared_task.value();
        }
        runner.hungry.store(hungry, Relaxed);
    }
    Ok(())
}
