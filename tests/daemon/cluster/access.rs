//! Passwords, TLS, versions and names.

use std::fs;

use futures_util::StreamExt;
use prost::Message;

use super::{
    daemon,
    lab::{Nats, worker},
    wire::{Hello, Welcome},
};
use crate::harness::*;

#[tokio::test]
async fn a_password_and_mutual_tls_let_a_worker_in_and_stay_out_of_the_logs() {
    let folder = tempfile::tempdir().unwrap();
    let issued = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    let [cert, key] = ["cert.pem", "key.pem"].map(|name| folder.path().join(name));
    fs::write(&cert, issued.cert.pem()).unwrap();
    fs::write(&key, issued.signing_key.serialize_pem()).unwrap();
    let nats = Nats::start(&format!(
        "authorization {{ user: lab, password: \"open/sesame\" }}\n\
         tls {{ cert_file: {cert:?}, key_file: {key:?}, ca_file: {cert:?}, verify: true, timeout: 60 }}"
    ))
    .await;
    let url = |password: &str| format!("tls://lab:{password}@127.0.0.1:{}", nats.port);
    let tls = ["--nats-ca", text(&cert), "--nats-cert", text(&cert), "--nats-key", text(&key)];

    let daemon = daemon(&url("open%2Fsesame"), &tls);
    let admitted = worker(&url("open%2Fsesame"), &tls);
    daemon.logged("a worker joined").await;
    let refusals =
        [("closed-sesame", &tls[..], "authorization"), ("open%2Fsesame", &tls[2..], "certificate")];
    for (password, args, cause) in refusals {
        let mut refused = worker(&url(password), args);
        assert_eq!(refused.exit_code().await, Some(4));
        refused.logged(cause).await;
        assert_eq!(refused.count("sesame"), 0);
    }
    assert!(!format!("{:?}{}", daemon.log(), admitted.log()).contains("sesame"));
}

#[tokio::test]
async fn another_version_is_turned_away() {
    let nats = Nats::start("").await;
    let client = nats.client().await;
    let daemon = daemon(&nats.url(), &[]);
    daemon.logged("open to workers").await;
    let hello = Hello { protocol: 2, worker: "newer".into(), threads: 8 }.encode_to_vec();
    let ask = async || client.request("cheeger.hello", hello.clone().into()).await.ok();
    assert_eq!(Welcome::decode(eventually("a welcome", ask).await.payload).unwrap().protocol, 1);
    daemon.logged("turned away a worker that speaks protocol version 2").await;
    assert_eq!(daemon.metric("cheeger_cluster_threads").await, 0.0);

    let mut hellos = client.subscribe("newer.hello").await.unwrap();
    tokio::spawn(async move {
        let welcome = Welcome { protocol: 2, sessions: Vec::new() }.encode_to_vec();
        while let Some(reply) = hellos.next().await.and_then(|hello| hello.reply) {
            _ = client.publish(reply, welcome.clone().into()).await;
        }
    });
    let mut older = worker(&nats.url(), &["--nats-name", "newer"]);
    assert_eq!(older.exit_code().await, Some(4));
    older.logged("the daemon speaks cluster protocol version 2, and this worker version 1").await;
}

#[tokio::test]
async fn a_second_daemon_needs_a_name_of_its_own() {
    let nats = Nats::start("").await;
    let first = daemon(&nats.url(), &[]);
    first.logged("open to workers").await;
    let twin = daemon(&nats.url(), &[]);
    assert_eq!(
        twin.logged("the cluster is out of use").await["error"],
        "another daemon has this nats_name"
    );
    daemon(&nats.url(), &["--nats-name", "other"]).logged("open to workers").await;
}

#[tokio::test]
async fn of_two_daemons_that_serve_under_one_name_the_later_gives_way_and_deletes_nothing() {
    let mut nats = Nats::start("").await;
    let first = daemon(&nats.url(), &[]);
    first.logged("open to workers").await;
    let jetstream = async_nats::jetstream::new(nats.client().await);
    signal(&first.child, libc::SIGSTOP);
    nats.kill();
    nats.revive().await;
    let session = async_nats::jetstream::stream::Config::from("cheeger_job_0123");
    eventually("a stream", async || jetstream.create_stream(session.clone()).await.ok()).await;

    let twin = daemon(&nats.url(), &[]);
    twin.logged("open to workers").await;
    tokio::time::sleep(std::time::Duration::from_millis(300)).await;
    assert!(jetstream.get_stream("cheeger_job_0123").await.is_ok());
    signal(&first.child, libc::SIGCONT);
    let gave_way = twin.logged("the cluster is out of use").await;
    assert_eq!(gave_way["error"], "another daemon has this nats_name");
    assert!(first.log().iter().all(|line| line["level"] != "ERROR"));
}

#[test]
fn bad_settings_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let (missing, junk) = (folder.path().join("missing"), folder.path().join("junk"));
    fs::write(&junk, "no credentials").unwrap();
    run(&mut cheeger(&["worker"])).refused(2, "needs --nats");
    let cases: [(&str, &[&str], &str); 5] = [
        ("http://127.0.0.1", &[], "not a URL"),
        ("127.0.0.1", &["--nats-name", "a.b"], "letters, digits and hyphens"),
        ("127.0.0.1", &["--nats-ca", text(&missing)], "missing"),
        ("127.0.0.1", &["--nats-creds", text(&junk)], "junk"),
        ("127.0.0.1", &["--nats-key", text(&junk)], "go together"),
    ];
    for (url, args, cause) in cases {
        let mut check = cheeger(&["serve", "--check", "--data-dir", text(folder.path())]);
        run(check.args(["--nats", url]).args(args)).refused(2, cause);
    }
}
