//! Tokens, users and TLS.

use std::fs;

use crate::harness::*;

#[tokio::test]
async fn missing_wrong_and_revoked_tokens_are_refused_and_none_is_kept() {
    let mut daemon = Daemon::start(&["--log", "trace"]);
    assert_eq!(daemon.run(&["solve", "petersen"]).code, 0);
    let token = daemon.token(&["add", "ada"]);
    let solve = |daemon: &Daemon, token: &str| daemon.run(&["solve", "petersen", "--token", token]);
    assert_eq!(solve(&daemon, &token).code, 0);
    solve(&daemon, "").refused(4, "needs a token");
    solve(&daemon, &token[..token.len() - 1]).refused(4, "wrong or revoked");
    assert_status(daemon.solve(request("petersen")).await, tonic::Code::Unauthenticated, "token");
    assert!(daemon.token(&["list"]).contains("ada"));
    let data = daemon.data();
    run(&mut cheeger(&["token", "add", "ada", "--data-dir", text(&data)]))
        .refused(2, "revoke it first");
    run(&mut cheeger(&["token", "add", "a\nb", "--data-dir", text(&data)]))
        .refused(2, "not a name");

    let streaming =
        daemon.command(&["solve", ENDLESS]).env("CHEEGER_TOKEN", &token).spawn().unwrap();
    let accepted = |line: &serde_json::Value| line["vertices"].as_u64() > Some(10);
    eventually("the job", async || daemon.log().into_iter().find(accepted)).await;
    daemon.token(&["revoke", "ada"]);
    Ran::from(streaming.wait_with_output().unwrap()).refused(4, "wrong or revoked");
    solve(&daemon, &token).refused(4, "wrong or revoked");

    // With the last token gone, the daemon stays closed.
    daemon.stop(libc::SIGTERM);
    daemon.revive();
    solve(&daemon, "").refused(4, "needs a token");
    let kept = ["tokens.toml", "jobs.redb"].map(|name| fs::read(data.join(name)).unwrap()).concat();
    assert!(
        !format!("{:?}{}", daemon.log(), String::from_utf8_lossy(&kept)).contains(&token[8..40])
    );
    fs::write(data.join("tokens.toml"), "damaged").unwrap();
    solve(&daemon, "").refused(4, "cannot read its tokens");
    fs::remove_file(data.join("tokens.toml")).unwrap();
    solve(&daemon, "").refused(4, "needs a token");
}

#[test]
fn users_see_their_own_jobs_and_an_admin_sees_all() {
    let daemon = Daemon::start(&[]);
    let [ada, bob] = ["ada", "bob"].map(|name| daemon.token(&["add", name]));
    let root = daemon.token(&["add", "root", "--admin"]);
    let proof = daemon.scratch("proof");
    let running = daemon.detach(&["solve", ENDLESS, "--token", &ada]);
    let done = daemon.detach(&["solve", "petersen", "--token", &ada, "--certificate", &proof]);
    daemon.detach(&["solve", "petersen", "--token", &bob]);
    let jobs =
        |token: &str, args: &[&str]| run(daemon.command(&["jobs", "--token", token]).args(args));
    assert_eq!(jobs(&ada, &["watch", &done]).code, 0);

    for id in [&running, &done] {
        for verb in ["watch", "result", "cancel", "delete"] {
            jobs(&bob, &[verb, id]).refused(2, "you have no job");
        }
    }
    let listed = |token| jobs(token, &["list", "--json"]).lines().len();
    assert_eq!([&ada, &bob, &root].map(|token| listed(token)), [2, 1, 3]);
    assert!(!jobs(&bob, &["list", "--active"]).out.contains(&running));
    assert_eq!(jobs(&root, &["cancel", &running, "--json"]).json(0)["owner"], "ada");
    assert_eq!(jobs(&root, &["result", &done, "--certificate", &proof]).code, 0);

    let mut request = tonic::Request::new(GetCertificateRequest { job_id: done, offset: 0 });
    request.metadata_mut().insert("authorization", format!("Bearer {bob}").parse().unwrap());
    let fetch = async { daemon.stub().await.get_certificate(request).await };
    let fetched = tokio::runtime::Runtime::new().unwrap().block_on(fetch);
    assert_status(fetched, tonic::Code::NotFound, "you have no job");
}

#[test]
fn tls_serves_those_who_trust_its_certificate() {
    let folder = tempfile::tempdir().unwrap();
    let identity = |name: &str| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
        [("crt", made.cert.pem()), ("key", made.signing_key.serialize_pem())].map(|(kind, pem)| {
            let path = folder.path().join(name).with_extension(kind);
            fs::write(&path, pem).unwrap();
            text(&path).to_owned()
        })
    };
    let ([cert, key], [other, other_key]) = (identity("own"), identity("other"));
    let daemon = Daemon::start(&["--tls-cert", &cert, "--tls-key", &key]);
    assert!(daemon.url.starts_with("https://"));
    let solve = |args: &[&str]| run(daemon.command(&["solve", "petersen", "--json"]).args(args));
    assert_eq!(solve(&["--ca-cert", &cert]).json(0)["upper"], "1");
    solve(&["--ca-cert", &other]).refused(4, "certificate");
    solve(&["--server", daemon.address()]).refused(4, "for TLS, write https://");

    let mut mismatched = cheeger(&["serve", "--exit-on-stdin-close", "--listen", "127.0.0.1:0"]);
    mismatched.args([
        "--data-dir",
        text(folder.path()),
        "--tls-cert",
        &cert,
        "--tls-key",
        &other_key,
    ]);
    run(&mut mismatched).refused(2, "tls_cert and tls_key are unusable");
}

#[test]
fn a_certificate_as_openssl_makes_it_is_trusted_as_itself() {
    let folder = tempfile::tempdir().unwrap();
    let identity = |name: &str, hosts: &[&str], last_year| {
        let hosts = Vec::from_iter(hosts.iter().map(|&host| host.to_owned()));
        let mut fields = rcgen::CertificateParams::new(hosts).unwrap();
        fields.is_ca = rcgen::IsCa::Ca(rcgen::BasicConstraints::Unconstrained);
        fields.not_after = rcgen::date_time_ymd(last_year, 1, 1);
        let key = rcgen::KeyPair::generate().unwrap();
        let cert = fields.self_signed(&key).unwrap();
        [("crt", cert.pem()), ("key", key.serialize_pem())].map(|(kind, pem)| {
            let path = folder.path().join(name).with_extension(kind);
            fs::write(&path, pem).unwrap();
            text(&path).to_owned()
        })
    };
    let [other, _] = identity("other", &["127.0.0.1"], 3000);
    for (hosts, last_year, code, cause) in [
        (&["127.0.0.1"][..], 3000, 0, ""),
        (&[], 3000, 0, ""),
        (&["lab.test"], 3000, 4, "not valid for name"),
        (&["127.0.0.1"], 2000, 4, "expired"),
    ] {
        let [cert, key] = identity("own", hosts, last_year);
        let daemon = Daemon::start(&["--tls-cert", &cert, "--tls-key", &key]);
        let list = |trusted: &str| daemon.run(&["jobs", "list", "--ca-cert", trusted]);
        list(&cert).refused(code, cause);
        list(&other).refused(4, "certificate");
        list(&key).refused(2, "no PEM certificate");
    }
}

#[test]
fn listening_beyond_loopback_needs_tokens_or_consent() {
    // `--check` applies the rule and opens no socket.
    let folder = tempfile::tempdir().unwrap();
    let data = ["--data-dir", text(folder.path())];
    let serve = |args: &[&str]| run(cheeger(&["serve", "--check"]).args(data).args(args));
    assert_eq!(serve(&["--listen", "[::1]:0"]).code, 0);
    for address in ["0.0.0.0:0", "[::]:0"] {
        serve(&["--listen", address]).refused(2, "--allow-anonymous");
        assert_eq!(serve(&["--listen", address, "--allow-anonymous"]).code, 0);
    }
    serve(&["--web-listen", "0.0.0.0:0"]).refused(2, "--allow-anonymous");
    assert_eq!(run(cheeger(&["token", "add", "ada"]).args(data)).code, 0);
    serve(&["--listen", "0.0.0.0:0"]).refused(0, "without TLS");
}
