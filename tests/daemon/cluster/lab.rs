//! A NATS server, workers, and a stand-in for a worker that tests can make misbehave.

use std::{
    fs,
    io::{BufRead, BufReader},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

use async_nats::jetstream::{self, consumer::PullConsumer};
use futures_util::{StreamExt, TryStreamExt};
use prost::Message;
use tempfile::TempDir;
use tokio::task::JoinHandle;

use super::wire::{Hello, Parcel, Report, Unit, parcel::Place};
use crate::harness::*;

/// A process with what it has written to standard error. Dropping it kills it.
pub struct Process {
    pub child: Child,
    log: Arc<Mutex<String>>,
}

impl Process {
    fn start(command: &mut Command) -> Self {
        let command = command.stdin(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let (errors, log) = (child.stderr.take().unwrap(), Arc::<Mutex<String>>::default());
        let shared = Arc::clone(&log);
        thread::spawn(move || {
            for line in BufReader::new(errors).lines().map_while(Result::ok) {
                shared.lock().unwrap().extend([&line, "\n"]);
            }
        });
        Self { child, log }
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    pub fn count(&self, text: &str) -> usize {
        self.log().matches(text).count()
    }

    pub async fn logged(&self, text: &str) {
        eventually(text, async || (self.count(text) > 0).then_some(())).await;
    }

    pub async fn exit_code(&mut self) -> Option<i32> {
        eventually("an exit", async || self.child.try_wait().unwrap()).await.code()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if thread::panicking() {
            let log = self.log();
            log.lines().skip(log.lines().count().saturating_sub(15)).for_each(|l| eprintln!("{l}"));
        }
    }
}

pub fn worker(url: &str, args: &[&str]) -> Process {
    let mut command =
        cheeger(&["worker", "--nats", url, "--threads", "1", "--exit-on-stdin-close"]);
    Process::start(command.args(["--backend", "cpu", "--log", "cheeger=debug"]).args(args))
}

pub struct Nats {
    server: Option<Process>,
    pub folder: TempDir,
    pub port: u16,
}

impl Nats {
    /// `settings` are lines of the server's configuration.
    pub async fn start(settings: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = format!("jetstream {{ store_dir: {:?} }}", folder.path().join("store"));
        fs::write(folder.path().join("nats.conf"), format!("{store}\n{settings}")).unwrap();
        let mut nats = Self { server: None, folder, port: 0 };
        nats.revive().await;
        nats
    }

    /// Three servers of one cluster, named by their indices.
    pub async fn cluster() -> Vec<Self> {
        let free = [(); 3].map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap());
        let addresses = free.map(|socket| socket.local_addr().unwrap());
        let routes = addresses.map(|address| format!("nats://{address}"));
        let mut servers = Vec::new();
        for (index, address) in addresses.iter().enumerate() {
            let cluster =
                format!("cluster {{ name: lab, listen: \"{address}\", routes: {routes:?} }}");
            servers.push(Self::start(&format!("server_name: \"{index}\"\n{cluster}")).await);
        }
        servers
    }

    pub fn kill(&mut self) {
        self.server = None;
    }

    /// Starts the server on its old port, which another test may have taken for the moment.
    pub async fn revive(&mut self) {
        let port = if self.port == 0 { "-1".into() } else { self.port.to_string() };
        let mut command = Command::new("nats-server");
        command
            .args(["-a", "127.0.0.1", "-p", &port, "-c"])
            .arg(self.folder.path().join("nats.conf"));
        let mut server = Process::start(&mut command);
        eventually("nats-server", async || {
            if server.child.try_wait().unwrap().is_some() {
                server = Process::start(&mut command);
            }
            (server.count("Server is ready") > 0).then_some(())
        })
        .await;
        let log = server.log();
        let after = log.split("client connections on 127.0.0.1:").nth(1).unwrap();
        self.port = after.lines().next().unwrap().parse().unwrap();
        self.server = Some(server);
    }

    pub fn url(&self) -> String {
        format!("nats://127.0.0.1:{}", self.port)
    }

    pub async fn client(&self) -> async_nats::Client {
        async_nats::connect(self.url()).await.unwrap()
    }

    /// Waits until only the empty queue of units is left.
    pub async fn is_tidy(&self) {
        let jetstream = jetstream::new(self.client().await);
        eventually("NATS to be empty", async || {
            let streams: Vec<_> = jetstream.streams().try_collect().await.ok()?;
            matches!(&streams[..], [queue] if queue.state.messages == 0).then_some(())
        })
        .await;
    }
}

/// Says hello as a worker does, and does nothing else unasked.
pub struct Impostor {
    pub client: async_nats::Client,
    units: PullConsumer,
    heartbeat: JoinHandle<()>,
}

impl Impostor {
    pub async fn join(nats: &Nats) -> Self {
        let client = nats.client().await;
        let jetstream = jetstream::new(client.clone());
        let queue =
            async || jetstream.get_consumer_from_stream("workers", "cheeger_units").await.ok();
        let units = eventually("the queue", queue).await;
        let own = client.clone();
        let heartbeat = tokio::spawn(async move {
            let hello =
                Hello { protocol: 1, worker: "impostor".into(), threads: 1 }.encode_to_vec();
            while own.publish("cheeger.hello", hello.clone().into()).await.is_ok() {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        });
        Self { client, units, heartbeat }
    }

    pub async fn take(&self) -> (Unit, jetstream::Message) {
        let message = eventually("a unit", async || {
            let batch = self.units.batch().max_messages(1).expires(Duration::from_secs(1));
            batch.messages().await.ok()?.next().await?.ok()
        })
        .await;
        let Some(Place::Content(unit)) = Parcel::decode(&message.payload[..]).unwrap().place else {
            panic!("the unit is in the object store")
        };
        (Unit::decode(&unit[..]).unwrap(), message)
    }

    pub async fn answer(&self, message: &jetstream::Message, protocol: u32, report: &Report) {
        let parcel = Parcel { protocol, place: Some(Place::Content(report.encode_to_vec())) };
        let subject = message.subject.replace(".unit.", ".report.");
        self.client.publish(subject, parcel.encode_to_vec().into()).await.unwrap();
    }
}

impl Drop for Impostor {
    fn drop(&mut self) {
        self.heartbeat.abort();
    }
}
