//! The command line through a daemon.

use serde_json::Value;

use crate::harness::*;

const WEIGHTED: &str =
    "from,to,weight\na,b,0.25\nb,c,1.5\nc,d,2\nd,a,0.75\na,c,3\nd,e,1.25\ne,e,1\n";

/// A command's whole effect, less its times.
fn untimed(ran: &Ran) -> (i32, Vec<Value>, String) {
    fn strip(value: &mut Value) {
        if let Value::Object(fields) = value {
            fields.retain(|name, _| !name.ends_with("seconds"));
            fields.values_mut().for_each(strip);
        }
    }
    let mut lines = ran.lines();
    lines.iter_mut().for_each(strip);
    (ran.code, lines, ran.err.clone())
}

#[test]
fn every_command_prints_what_it_prints_locally() {
    let daemon = Daemon::start(&[]);
    let weighted = daemon.write("weighted.csv", WEIGHTED);
    let signed = daemon.write("signed.rudy", "4 4\n1 2 3\n2 3 -2\n3 4 5\n1 3 1\n");
    let apart = daemon.write("apart.csv", "from,to\na,b\nb,c\nx,y\n");
    let collection = daemon.write("many.g6", &"C~\nCr\nDQc\nC`\n".repeat(40));
    let commands: [&[&str]; _] = [
        &["solve", "grevlex:9"],
        &["solve", &weighted],
        &["solve", &weighted, "--weighted", "--objective", "sparsest"],
        &["solve", &weighted, "--weighted", "--objective", "conductance", "--method", "dinkelbach"],
        &["solve", &weighted, "--weighted", "--method", "split"],
        &["solve", "regular:3,24", "--seed", "5", "--relaxation", "lowrank"],
        &["solve", &apart],
        &["solve", &apart, "--largest-component"],
        &["solve", &collection],
        &["solve", "path:1"],
        &["verify", &weighted, "--weighted", "--at-least", "0.3"],
        &["verify", "petersen", "--at-least", "11/10"],
        &["verify", &collection, "--at-least", "1"],
        &["bisect", &weighted, "--weighted", "--size", "2", "--objective", "expansion"],
        &["bisect", "petersen", "--size", "11"],
        &["bounds", &weighted, "--weighted"],
        &["bounds", "petersen", "--method", "split"],
        &["bounds", "grlex:4"],
        &["solve", "grevlex:5", "--method", "split", "--relaxation", "bundle"],
        &["solve", "grevlex:5", "--method", "dinkelbach", "--relaxation", "admm"],
        &["maxcut", &signed],
        &["maxcut", &signed, "--method", "split"],
    ];
    let mut refused = 0;
    for args in commands {
        let rest = ["--json", "--threads", "1"];
        let (local, remote) = (run(cheeger(args).args(rest)), run(daemon.command(args).args(rest)));
        assert_eq!(untimed(&local), untimed(&remote), "{args:?}");
        refused += usize::from(local.out.is_empty());
    }
    assert_eq!(refused, 4, "path:1, the size 11, and bounds and maxcut by split");
    let timeless: [&[&str]; _] = [
        &["info", &apart],
        &["info", &collection, "--json"],
        &["generate", "regular:3,10", "--seed", "2"],
    ];
    for args in timeless {
        let (local, remote) = (run(&mut cheeger(args)), daemon.run(args));
        assert_eq!((0, local.out, local.err), (remote.code, remote.out, remote.err), "{args:?}");
    }
}

#[test]
fn a_detached_job_gives_its_answer_and_certificate_later() {
    let daemon = Daemon::start(&[]);
    let (graph, proof) = (daemon.write("weighted.csv", WEIGHTED), daemon.scratch("proof"));
    let args = ["verify", &graph, "--weighted", "--at-least", "7/2", "--threads", "1"];
    let direct = run(daemon.command(&args).args(["--json", "--certificate", &proof]));
    assert_eq!(direct.json(1)["verdict"], "fails");
    assert_eq!(run(&mut cheeger(&["check", &graph, &proof, "--weighted"])).code, 0);

    let id = daemon.detach(&args);
    for verb in ["watch", "result"] {
        let (code, lines, _) = untimed(&daemon.run(&["jobs", verb, &id, "--json"]));
        assert_eq!((code, lines), (1, untimed(&direct).1));
    }
    let before = std::fs::read(&proof).unwrap();
    daemon.run(&["jobs", "result", &id, "--certificate", &proof]).refused(4, "did not ask");
    assert_eq!(std::fs::read(&proof).unwrap(), before);
    run(&mut cheeger(&["solve", "petersen", "--detach"])).refused(2, "--server");
}

#[tokio::test]
async fn ctrl_c_cancels_the_job_and_prints_its_bounds() {
    let daemon = Daemon::start(&[]);
    let client = daemon.command(&["solve", ENDLESS, "--json"]).spawn().unwrap();
    let id = eventually("the job", async || daemon.active().await.pop()).await.id;
    daemon.has_run(&id, 0.1).await;
    signal(&client, libc::SIGINT);
    let answer = Ran::from(client.wait_with_output().unwrap()).json(3);
    assert_eq!(answer["status"], "cancelled");
    assert_eq!(answer, daemon.run(&["jobs", "result", &id, "--json"]).json(3));
}

#[tokio::test]
async fn a_job_outlives_a_client_that_is_terminated_or_only_watches() {
    let daemon = Daemon::start(&[]);
    let client = daemon.command(&["solve", ENDLESS]).spawn().unwrap();
    let id = eventually("the job", async || daemon.active().await.pop()).await.id;
    signal(&client, libc::SIGTERM);
    Ran::from(client.wait_with_output().unwrap()).refused(3, &format!("job {id} goes on"));

    let mut watcher = daemon.command(&["jobs", "watch", &id]).spawn().unwrap();
    std::io::Read::read_exact(watcher.stderr.as_mut().unwrap(), &mut [0]).unwrap();
    signal(&watcher, libc::SIGINT);
    assert_eq!(watcher.wait().unwrap().code(), Some(3));
    daemon.run(&["jobs", "result", &id, "--no-wait"]).refused(3, "not over yet");
}

#[tokio::test]
async fn names_stay_text_in_lists() {
    let daemon = Daemon::start(&[]);
    let job = JobOptions { name: "a\x1b[2J\nb".into(), ..JobOptions::default() };
    daemon.solve(SolveRequest { job: Some(job), ..request("petersen") }).await.unwrap();
    let table = daemon.run(&["jobs", "list"]).out;
    assert!(table.lines().count() == 2 && table.contains(r"a\u{1b}[2J\nb"), "{table}");
}

#[test]
fn a_daemon_that_is_not_there_is_an_error_at_once() {
    // Bound and not listening, so the port is nobody else's and refuses connections.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let server = socket.local_addr().unwrap().to_string();
    run(&mut cheeger(&["solve", "petersen", "--server", &server]))
        .refused(4, "cannot reach a daemon");
}
