//! What an operator meets: settings, metrics, deployment files and stock gRPC tools.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    path::Path,
    process::Command,
};

use crate::harness::*;

fn project(path: &str) -> String {
    text(&Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).into()
}

#[tokio::test]
async fn flags_override_the_environment_and_that_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("cheeger.toml");
    fs::write(&config, "threads = 7\nuser_jobs = 5\njob_seconds = 60\n").unwrap();
    // The harness sets CHEEGER_THREADS to 2.
    for (flags, threads) in [(&[][..], 2), (&["--threads", "3"], 3)] {
        let daemon =
            Daemon::start(&[&["--config", text(&config), "--user-jobs", "6"], flags].concat());
        let server =
            daemon.stub().await.get_server(GetServerRequest {}).await.unwrap().into_inner();
        let settings = (server.max_job_threads, server.max_user_jobs, server.max_job_seconds);
        assert_eq!(settings, (threads, 6, 60.0));
    }
    let bad = [
        ("thraeds = 2", "unknown field `thraeds`"),
        ("\nthreads = 0", "line 2"),
        ("job_seconds = -1", "job_seconds must"),
        ("tls_key = 'key.pem'", "go together"),
        ("listen = '127.0.0.1'", "not an address"),
    ];
    for (line, cause) in bad {
        fs::write(&config, line).unwrap();
        let check =
            ["serve", "--check", "--config", text(&config), "--data-dir", text(folder.path())];
        run(&mut cheeger(&check)).refused(2, cause);
    }
}

#[test]
fn an_empty_variable_leaves_the_files_setting_in_force() {
    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("cheeger.toml");
    fs::write(&config, "nats = 'http://127.0.0.1'").unwrap();
    let mut check = cheeger(&["serve", "--check", "--config", text(&config)]);
    check.args(["--data-dir", text(folder.path())]);
    run(check.env("CHEEGER_NATS", "").env("CHEEGER_THREADS", "")).refused(2, "not a URL");
    run(check.args(["--nats", ""])).refused(0, "");
}

#[test]
fn the_example_configuration_parses_and_shows_every_setting() {
    let example = fs::read_to_string(project("deploy/cheeger.toml")).unwrap();
    let manual = fs::read_to_string(project("docs/operations.md")).unwrap();
    let help = run(&mut cheeger(&["serve", "--help"])).out;
    let variables =
        help.split("CHEEGER_").skip(1).map(|rest| rest.split(['=', ']']).next().unwrap());
    let keys: Vec<_> = variables.filter(|&name| name != "CONFIG").map(str::to_lowercase).collect();
    assert!(keys.len() > 10);
    for key in keys {
        assert!(
            example.contains(&format!("{key} = ")) && manual.contains(&format!("`{key}`")),
            "{key}"
        );
    }

    let folder = tempfile::tempdir().unwrap();
    let config = folder.path().join("cheeger.toml");
    // The files that it names are not here, so the lines with paths stay comments.
    let all = example.lines().map(|line| match line.strip_prefix("# ") {
        Some(setting) if setting.contains(" = ") && !setting.contains("\"/") => setting,
        _ => line,
    });
    for content in [example.clone(), all.collect::<Vec<_>>().join("\n")] {
        fs::write(&config, content).unwrap();
        let mut check = cheeger(&["serve", "--check", "--config", text(&config)]);
        check.args(["--data-dir", text(folder.path()), "--listen", "127.0.0.1:0"]);
        run(&mut check).refused(0, "");
    }
}

#[tokio::test]
async fn metrics_count_jobs_nodes_and_calls() {
    let daemon = Daemon::start(&[]);
    let nodes = daemon.solve(request("grevlex:8")).await.unwrap().nodes;
    daemon.solve(request("dodo")).await.unwrap_err();
    let expected = [
        ("cheeger_nodes_total", nodes as f64),
        ("cheeger_jobs_ended_total{outcome=\"optimal\"}", 1.0),
        ("cheeger_job_latency_seconds_count", 1.0),
        ("cheeger_call_seconds_count{method=\"Solve\",code=\"InvalidArgument\"}", 1.0),
    ];
    for (name, value) in expected {
        assert_eq!(daemon.metric(name).await, value, "{name} in {}", daemon.metrics().await);
    }
    daemon.has_run(&daemon.detach(&["solve", ENDLESS]), 0.01).await;
    assert_eq!(daemon.metric("cheeger_jobs{state=\"running\"}").await, 1.0);
}

#[tokio::test]
async fn metrics_count_the_gpu_s_batches_and_fallbacks() {
    let daemon = Daemon::start(&["--gpu-memory-mib", "1"]);
    let server = daemon.stub().await.get_server(GetServerRequest {}).await.unwrap().into_inner();
    assert!(["calibrated", "software adapter"].iter().any(|word| server.gpu.contains(word)));
    let rounds = |command: &str, graph: &str| {
        let flags = ["--relaxation", "lowrank", "--backend", "gpu", "--threads", "1", "--json"];
        daemon.run(&[&[command, graph], &flags[..]].concat()).json(0)["rounds"].clone()
    };
    let (fitting, too_large) = (rounds("solve", "grevlex:5"), rounds("maxcut", "complete:400"));
    for (name, value) in [
        ("cheeger_gpu_batch_size_sum", &fitting["gpu"]),
        ("cheeger_job_rounds_total{backend=\"gpu\"}", &fitting["gpu"]),
        ("cheeger_gpu_fallbacks_total{cause=\"too_large\"}", &too_large["fallbacks"]),
    ] {
        assert_ne!(value, 0);
        assert_eq!(Some(daemon.metric(name).await), value.as_f64(), "{}", daemon.metrics().await);
    }
    let submissions = daemon.metric("cheeger_gpu_batch_size_count").await;
    assert_eq!(daemon.metric("cheeger_gpu_read_backs_total").await, submissions);
    daemon.logged("falling back from the GPU").await;
}

#[test]
fn a_client_that_falls_silent_is_dropped() {
    let daemon = Daemon::start(&["--keepalive-seconds", "0.1"]);
    let mut connection = TcpStream::connect(daemon.address()).unwrap();
    connection.set_read_timeout(Some(PATIENCE)).unwrap();
    // The HTTP/2 preface and empty settings; then, like a sleeping laptop, it answers no ping.
    connection.write_all(b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0").unwrap();
    let mut heard = Vec::new();
    connection.read_to_end(&mut heard).unwrap();
    let ping = [0, 0, 8, 6, 0, 0, 0, 0, 0];
    assert!(heard.windows(ping.len()).any(|header| header == ping));
}

#[test]
fn a_private_daemon_ends_with_its_standard_input() {
    let mut daemon = Daemon::start(&[]);
    drop(daemon.child.stdin.take());
    assert!(daemon.child.wait().unwrap().success());
}

#[test]
fn a_stock_python_client_needs_only_reflection_and_health() {
    let daemon = Daemon::start(&[]);
    let token = daemon.token(&["add", "ada"]);
    let mut python = Command::new("python3");
    python.arg(project("tests/daemon/stock_client.py")).args([daemon.address(), &token]);
    let ran = run(&mut python);
    assert_eq!((ran.code, ran.out.trim()), (0, "optimal 1"), "{}", ran.err);
}

#[test]
fn the_contract_is_clean_under_buf() {
    for args in [&["lint"][..], &["format", "--diff", "--exit-code"]] {
        let ran = run(Command::new("buf").args(args).current_dir(project("proto")));
        assert_eq!(ran.code, 0, "{ran:?}");
    }
}
