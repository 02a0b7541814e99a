//! Clients that are silent, many, wordy or from another site.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use tonic::Code;

use crate::harness::*;

async fn page_address(daemon: &Daemon) -> String {
    daemon.logged("serving the page").await["url"].as_str().unwrap().replace("http://", "")
}

/// The whole answer to one request. `head` is its first line and its headers.
fn ask(address: &str, head: &str, body: &str) -> String {
    let mut connection = TcpStream::connect(address).unwrap();
    let length = body.len();
    let request = format!("{head}\nConnection: close\nContent-Length: {length}\n\n");
    connection.write_all((request.replace('\n', "\r\n") + body).as_bytes()).unwrap();
    let mut answer = Vec::new();
    _ = connection.read_to_end(&mut answer);
    String::from_utf8_lossy(&answer).into()
}

#[tokio::test]
async fn silent_connections_are_dropped() {
    let daemon = Daemon::start(&["--keepalive-seconds", "0.1", "--web-listen", "127.0.0.1:0"]);
    for address in [daemon.address(), &page_address(&daemon).await] {
        for greeting in ["", "PRI * HTTP/2.0\r\n", "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"] {
            let mut connection = TcpStream::connect(address).unwrap();
            connection.set_read_timeout(Some(PATIENCE)).unwrap();
            connection.write_all(greeting.as_bytes()).unwrap();
            connection.read_to_end(&mut Vec::new()).unwrap();
        }
    }
}

#[tokio::test]
async fn without_descriptors_the_daemon_rests_and_then_serves() {
    let daemon = Daemon::start(&[]);
    let open = fs::read_dir(format!("/proc/{}/fd", daemon.child.id())).unwrap().count();
    daemon.limit(libc::RLIMIT_NOFILE as _, open as u64 + 2);
    let clients = [(); 12].map(|()| TcpStream::connect(daemon.address()).unwrap());
    daemon.logged("cannot accept connections").await;
    let before = daemon.cpu_seconds();
    tokio::time::sleep(Duration::from_millis(500)).await;
    assert!(daemon.cpu_seconds() - before < 0.1);
    daemon.limit(libc::RLIMIT_NOFILE as _, 512);
    drop(clients);
    assert_eq!(daemon.solve(request("petersen")).await.unwrap().upper, "1");
}

#[tokio::test]
async fn errors_quote_little_of_a_long_field() {
    let daemon = Daemon::start(&[]);
    let (long, mut stub) = ("é".repeat(15_000), daemon.stub().await);
    let file = GraphFile { format: long.clone(), ..GraphFile::default() };
    let file = SolveRequest { graph: graph(graph::Source::File(file)), ..SolveRequest::default() };
    let verify =
        VerifyRequest { graph: family("petersen"), at_least: long.clone(), ..Default::default() };
    for refusal in [
        daemon.solve(file).await.unwrap_err(),
        daemon.solve(request(&format!("cycle:{long}"))).await.unwrap_err(),
        stub.verify(verify).await.unwrap_err(),
    ] {
        assert_eq!(refusal.code(), Code::InvalidArgument);
        assert!(refusal.message().len() < 1100 && refusal.metadata().contains_key("cheeger-field"));
    }
}

#[tokio::test]
async fn the_page_without_tokens_answers_only_itself() {
    let daemon = Daemon::start(&["--web-listen", "127.0.0.1:0", "--web-host", "lab.test"]);
    let address = page_address(&daemon).await;
    let post =
        |headers: &str| ask(&address, &format!("POST /api/jobs HTTP/1.1\n{headers}"), "a b\nb c\n");
    for foreign in [
        "Host: localhost",
        "Host: localhost\nX-Cheeger: 1\nSec-Fetch-Site: same-site",
        "Host: other.test\nX-Cheeger: 1",
        "Host: localhost.other.test\nX-Cheeger: 1",
    ] {
        assert!(post(foreign).starts_with("HTTP/1.1 403"), "{foreign}");
    }
    assert!(daemon.run(&["jobs", "list", "--json"]).lines().is_empty());
    for host in [&address, "localhost:1", "[::1]:1", "LAB.test"] {
        let answer = post(&format!("Host: {host}\nX-Cheeger: 1"));
        assert!(
            answer.starts_with("HTTP/1.1 200") && !answer.contains("access-control"),
            "{answer}"
        );
    }
    assert!(
        ask(&address, "GET / HTTP/1.1\nHost: localhost", "").contains("frame-ancestors 'none'")
    );
}

#[tokio::test]
async fn the_page_has_the_limits_and_the_tokens_of_grpc() {
    let daemon =
        Daemon::start(&["--web-listen", "127.0.0.1:0", "--message-mib", "1", "--job-seconds", "5"]);
    let address = page_address(&daemon).await;
    let [ada, bob] = ["ada", "bob"].map(|name| daemon.token(&["add", name]));
    let call = |token: &str, line: &str| {
        let head =
            format!("{line} HTTP/1.1\nHost: lab.test\nX-Cheeger: 1\nAuthorization: Bearer {token}");
        ask(&address, &head, "")
    };
    assert!(call("wrong", "GET /api/jobs").starts_with("HTTP/1.1 401"));
    assert!(call(&ada, "POST /api/jobs?family=petersen&seconds=6").contains("job_seconds"));
    let mut large = TcpStream::connect(&address).unwrap();
    let head = format!(
        "Host: x\r\nX-Cheeger: 1\r\nAuthorization: Bearer {ada}\r\nContent-Length: 2000000"
    );
    write!(large, "POST /api/jobs HTTP/1.1\r\n{head}\r\n\r\n").unwrap();
    let mut answer = String::new();
    large.read_to_string(&mut answer).unwrap();
    assert!(answer.contains("message_mib"), "{answer}");

    let id = daemon.detach(&["solve", "petersen", "--token", &ada]);
    assert!(
        call(&ada, "GET /api/jobs").contains(&id) && !call(&bob, "GET /api/jobs").contains(&id)
    );
    for line in ["GET ID", "GET ID/set", "GET ID/certificate", "POST ID/cancel", "DELETE ID"] {
        let answer = call(&bob, &line.replace("ID", &format!("/api/jobs/{id}")));
        assert!(answer.starts_with("HTTP/1.1 404"), "{answer}");
    }
}
