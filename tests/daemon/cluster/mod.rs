//! A daemon, a real NATS server and real workers, with each of them failing in turn.

mod access;
mod lab;

mod wire {
    tonic::include_proto!("cheeger.cluster.v1");
}

use std::{fs, sync::LazyLock};

use async_nats::jetstream::AckKind;
use futures_util::StreamExt;
use lab::{Impostor, Nats, Process, worker};
use prost::Message;
use wire::{Report, State};

use crate::harness::*;

/// A graph whose semidefinite tree has dozens of nodes, and still takes only seconds.
const DEEP: &str = "regular:35,86";

/// Its edge expansion, from a search that has nothing to do with the cluster.
static VALUE: LazyLock<String> = LazyLock::new(|| {
    let options = ["--relaxation=lowrank", "--backend=cpu", "--threads=1", "--json"];
    let solved = run(cheeger(&["solve", DEEP]).args(options)).json(0);
    assert!(solved["nodes"].as_u64().unwrap() > 12, "the solver has outgrown {DEEP}");
    solved["upper"].as_str().unwrap().into()
});

/// With its one thread it only checks, so a job that is handed out waits for the workers.
fn daemon(url: &str, args: &[&str]) -> Daemon {
    let pace = ["--warmup-seconds", "0.01", "--slice-seconds", "0.1", "--lease-seconds", "4"];
    Daemon::start(&[&["--nats", url, "--threads", "1"], &pace[..], args].concat())
}

/// Submits a job once the daemon has these many workers.
async fn submit_to(daemon: &Daemon, workers: usize, graph: &str) -> String {
    let present = async || daemon.metric("cheeger_cluster_threads").await == workers as f64;
    eventually("the workers", async || present().await.then_some(())).await;
    let options = Options {
        certificate: true,
        relaxation: Relaxation::Lowrank.into(),
        backend: Backend::Cpu.into(),
        ..Options::default()
    };
    let request = SolveRequest { options: Some(options), ..request(graph) };
    submit(&mut daemon.stub().await, request).await.unwrap().0
}

async fn units(daemon: &Daemon, event: &str) -> f64 {
    daemon.metric(&format!("cheeger_cluster_units_total{{event=\"{event}\"}}")).await
}

async fn some_units(daemon: &Daemon, event: &str) {
    eventually(event, async || (units(daemon, event).await > 0.0).then_some(())).await;
}

async fn assert_solved(daemon: &Daemon, id: &str) {
    let result = daemon.finished(id).await;
    assert_eq!((&result.lower, &result.upper), (&*VALUE, &*VALUE));
    daemon.check_certificate(id, DEEP);
}

/// Stops a worker's process at a moment when it holds a unit.
async fn freeze_in_mid_unit(worker: &Process) {
    eventually("a unit in hand", async || {
        signal(&worker.child, libc::SIGSTOP);
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        if worker.count("took a unit") > worker.count("answered a unit") {
            return Some(());
        }
        signal(&worker.child, libc::SIGCONT);
        None
    })
    .await;
}

#[tokio::test]
async fn workers_share_a_job_through_the_object_store_and_leave_nothing_behind() {
    let nats = Nats::start("max_payload: 4096").await;
    let daemon = daemon(&nats.url(), &[]);
    let workers = [(); 2].map(|()| worker(&nats.url(), &[]));
    let id = submit_to(&daemon, 2, DEEP).await;
    assert_solved(&daemon, &id).await;
    assert!(workers.iter().all(|worker| worker.count("took a unit") > 0));
    assert!(
        daemon.metric("cheeger_cluster_unit_bytes_total").await
            > 4096.0 * units(&daemon, "sent").await
    );
    assert!(units(&daemon, "confirmed").await > 0.0);
    assert_eq!(units(&daemon, "rejected").await + units(&daemon, "unreadable").await, 0.0);
    nats.is_tidy().await;
}

#[tokio::test]
async fn the_incumbent_is_in_the_shared_state() {
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let impostor = Impostor::join(&nats).await;
    let id = submit_to(&daemon, 1, DEEP).await;
    let (_, message) = impostor.take().await;
    let bucket = message.subject.replace("cheeger.unit.", "cheeger_job_");
    let shared = message.context.get_key_value(bucket).await.unwrap();
    let bits = State::decode(shared.get("state").await.unwrap().unwrap()).unwrap().incumbent;

    let file = run(&mut cheeger(&["generate", DEEP])).out;
    let numbers: Vec<usize> = file.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let inside = |v: usize| bits[(v - 1) / 8] >> ((v - 1) % 8) & 1 == 1;
    let cut = numbers[2..].chunks(3).filter(|edge| inside(edge[0]) != inside(edge[1])).count();
    let size = (1..=numbers[0]).filter(|&v| inside(v)).count();
    let ratio = cut as f64 / size.min(numbers[0] - size) as f64;
    let upper = |job: &Job| job.progress.as_ref().unwrap().upper.clone();
    daemon.job_when(&id, |job| !upper(job).is_empty() && value(&upper(job)) == ratio).await;
}

#[tokio::test]
async fn a_worker_killed_in_mid_unit() {
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let doomed = worker(&nats.url(), &[]);
    let id = submit_to(&daemon, 1, DEEP).await;
    freeze_in_mid_unit(&doomed).await;
    let heir = worker(&nats.url(), &[]);
    drop(doomed);
    assert_solved(&daemon, &id).await;
    assert!(heir.count("answered a unit") > 0);
    nats.is_tidy().await;
}

#[tokio::test]
async fn nats_restarted_with_and_without_its_data() {
    let mut nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let worker = worker(&nats.url(), &[]);
    for wiped in [false, true] {
        let id = submit_to(&daemon, 1, DEEP).await;
        freeze_in_mid_unit(&worker).await;
        nats.kill();
        if wiped {
            fs::remove_dir_all(nats.folder.path().join("store")).unwrap();
        }
        nats.revive().await;
        signal(&worker.child, libc::SIGCONT);
        assert_solved(&daemon, &id).await;
        nats.is_tidy().await;
    }
    // The same worker serves the next job.
    let before = units(&daemon, "confirmed").await;
    submit_to(&daemon, 1, DEEP).await;
    eventually("a report", async || (units(&daemon, "confirmed").await > before).then_some(()))
        .await;
}

#[tokio::test]
async fn the_daemon_killed_and_restarted() {
    let nats = Nats::start("").await;
    let mut daemon = daemon(&nats.url(), &["--checkpoint-seconds", "0.05"]);
    let worker = worker(&nats.url(), &[]);
    let id = submit_to(&daemon, 1, DEEP).await;
    some_units(&daemon, "confirmed").await;
    freeze_in_mid_unit(&worker).await;
    let saved = daemon.metric("cheeger_checkpoints_total").await;
    let saved_again = async || daemon.metric("cheeger_checkpoints_total").await > saved;
    eventually("a checkpoint", async || saved_again().await.then_some(())).await;
    daemon.stop(libc::SIGKILL);
    signal(&worker.child, libc::SIGCONT);
    daemon.revive();
    assert_solved(&daemon, &id).await;
    nats.is_tidy().await;
}

#[tokio::test]
async fn every_result_comes_twice() {
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let _worker = worker(&nats.url(), &[]);
    let echo = async_nats::ConnectOptions::new().no_echo().connect(nats.url()).await.unwrap();
    let mut reports = echo.subscribe("cheeger.report.*").await.unwrap();
    tokio::spawn(async move {
        while let Some(report) = reports.next().await {
            _ = echo.publish(report.subject, report.payload).await;
        }
    });
    let id = submit_to(&daemon, 1, DEEP).await;
    assert_solved(&daemon, &id).await;
    assert!(units(&daemon, "duplicate").await > 0.0);
    assert_eq!(units(&daemon, "rejected").await, 0.0);
}

#[tokio::test]
async fn forged_results_are_rejected_and_their_units_run_at_home() {
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let impostor = Impostor::join(&nats).await;
    let id = submit_to(&daemon, 1, DEEP).await;
    // A bare leaf, a false minimum cut, an enumeration of too much, and noise.
    let forgeries: [&[u8]; 4] = [&[0], &[0x10, 0xFF, 0x7F, 0], &[0x13, 0], &[0xAB; 99]];
    let forge = async {
        for (proof, bits) in forgeries.iter().cycle().zip([0, 0xFF, 0x55].iter().cycle()) {
            let (unit, message) = impostor.take().await;
            let (proof, witness) = (proof.to_vec(), vec![*bits; 100]);
            let report =
                Report { node: unit.node, proof, witness, work: u64::MAX, ..Report::default() };
            impostor.answer(&message, 2, &report).await;
            impostor.answer(&message, 1, &report).await;
            message.ack().await.unwrap();
        }
    };
    tokio::select! { () = forge => unreachable!(), () = assert_solved(&daemon, &id) => {} }
    for event in ["rejected", "unreadable", "local"] {
        assert!(units(&daemon, event).await > 0.0, "{event}");
    }
    assert_eq!(units(&daemon, "confirmed").await, 0.0);
    nats.is_tidy().await;
}

#[tokio::test]
async fn a_unit_that_keeps_failing_is_run_at_home() {
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let impostor = Impostor::join(&nats).await;
    let id = submit_to(&daemon, 1, DEEP).await;
    let fail = async {
        loop {
            impostor.take().await.1.ack_with(AckKind::Nak(None)).await.unwrap();
        }
    };
    tokio::select! { () = fail => {}, () = assert_solved(&daemon, &id) => {} }
    assert!(units(&daemon, "abandoned").await > 0.0);
    nats.is_tidy().await;
}

#[tokio::test]
async fn no_workers_at_all_and_then_no_nats() {
    let mut nats = Nats::start("").await;
    let mut daemon = daemon(&nats.url(), &[]);
    daemon.logged("open to workers").await;
    assert_solved(&daemon, &submit_to(&daemon, 0, DEEP).await).await;
    assert_eq!(units(&daemon, "sent").await, 0.0);
    nats.is_tidy().await;

    nats.kill();
    assert!(daemon.stop(libc::SIGTERM).success());
    daemon.revive();
    assert_eq!(daemon.solve(request("cycle:30")).await.unwrap().upper, "2/15");
}

#[tokio::test]
async fn the_last_worker_leaves_and_the_job_goes_on_at_home() {
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let mut worker = worker(&nats.url(), &[]);
    let id = submit_to(&daemon, 1, DEEP).await;
    freeze_in_mid_unit(&worker).await;
    signal(&worker.child, libc::SIGTERM);
    signal(&worker.child, libc::SIGCONT);
    assert_eq!(worker.exit_code().await, Some(0));
    assert_solved(&daemon, &id).await;
    daemon.logged("the job goes on here").await;
    nats.is_tidy().await;
}

#[tokio::test]
async fn cancellation_reaches_the_workers_and_the_bounds_are_certified() {
    const LONG: &str = "regular:60,140";
    let nats = Nats::start("").await;
    let daemon = daemon(&nats.url(), &[]);
    let worker = worker(&nats.url(), &[]);
    let id = submit_to(&daemon, 1, LONG).await;
    some_units(&daemon, "confirmed").await;
    daemon.run(&["jobs", "cancel", &id]);
    assert_eq!(daemon.finished(&id).await.status(), ResultStatus::Cancelled);
    worker.logged("left a job").await;
    daemon.check_certificate(&id, LONG);
    nats.is_tidy().await;
}

#[tokio::test]
async fn workers_go_on_when_a_cluster_of_three_loses_the_queues_server() {
    let mut servers = Nats::cluster().await;
    let urls = Vec::from_iter(servers.iter().map(Nats::url)).join(",");
    let daemon = daemon(&urls, &[]);
    let _worker = worker(&urls, &[]);
    let jetstream = async_nats::jetstream::new(servers[0].client().await);
    let leader = eventually("three replicas", async || {
        let cluster =
            jetstream.get_stream("cheeger_units").await.ok()?.cached_info().cluster.clone()?;
        let current = cluster.replicas.iter().filter(|peer| peer.current).count();
        cluster.leader.filter(|_| current == 2)
    });
    let leader: usize = leader.await.parse().unwrap();
    let id = submit_to(&daemon, 1, "regular:50,130").await;
    some_units(&daemon, "confirmed").await;
    servers[leader].kill();
    let before = units(&daemon, "confirmed").await;
    let goes_on = async || (units(&daemon, "confirmed").await > before + 3.0).then_some(());
    eventually("more reports", goes_on).await;
    assert_eq!(daemon.run(&["jobs", "cancel", &id]).code, 0);
}
