//! Each limit: what it refuses, and that the daemon serves on.

use std::{
    fs,
    io::Write,
    time::{Duration, Instant},
};

use futures_util::future::join_all;
use tonic::Code::ResourceExhausted;

use crate::{disk::shimmed, harness::*};

fn with_options(spec: &str, options: Options) -> SolveRequest {
    SolveRequest { options: Some(options), ..request(spec) }
}

fn file(content: Vec<u8>) -> Option<Graph> {
    graph(graph::Source::File(GraphFile { content: content.into(), ..GraphFile::default() }))
}

#[tokio::test]
async fn threads() {
    let daemon = Daemon::start(&["--threads", "3", "--job-threads", "2"]);
    let greedy = with_options("petersen", Options { threads: 3, ..Options::default() });
    assert_status(daemon.solve(greedy).await, ResourceExhausted, "job_threads");
    let busy = async |threads| {
        let busy = daemon.metric("cheeger_busy_threads").await;
        assert!(busy <= 3.0);
        (busy == threads).then_some(())
    };
    daemon.detach(&["solve", ENDLESS]);
    eventually("two threads", async || busy(2.0).await).await;
    (0..3).for_each(|_| drop(daemon.detach(&["solve", ENDLESS])));
    eventually("three threads", async || busy(3.0).await).await;
}

#[tokio::test]
async fn time() {
    let daemon = Daemon::start(&["--job-seconds", "0.3"]);
    let patient = Options { time_limit_seconds: Some(1.0), ..Options::default() };
    assert_status(
        daemon.solve(with_options("petersen", patient)).await,
        ResourceExhausted,
        "job_seconds",
    );
    let result = daemon.solve(request(ENDLESS)).await.unwrap();
    assert!(result.status() == ResultStatus::Limit && result.seconds >= 0.3);
    assert!(value(&result.lower) < value(&result.upper));
}

#[tokio::test]
async fn memory_refuses_what_can_never_fit() {
    let daemon = Daemon::start(&["--memory-mib", "8"]);
    assert_status(daemon.solve(request(ENDLESS)).await, ResourceExhausted, "memory_mib");
    assert_status(daemon.solve(request("complete:9000")).await, ResourceExhausted, "limit");
    assert_status(daemon.solve(request("rand01:30,9000")).await, ResourceExhausted, "polytope");
    let sparse = EdgeList { vertex_count: 1 << 24, ..EdgeList::default() };
    let sparse = SolveRequest { graph: graph(graph::Source::Edges(sparse)), ..request("") };
    assert_status(daemon.solve(sparse).await, ResourceExhausted, "memory_mib");
    assert_eq!(daemon.solve(request("petersen")).await.unwrap().upper, "1");
}

#[tokio::test]
async fn memory_makes_jobs_take_turns_on_disk() {
    let roomy = Daemon::start(&["--threads", "1"]);
    let id = roomy.detach(&["solve", ENDLESS]);
    roomy.has_run(&id, 0.01).await;
    let each = roomy.metric("cheeger_reserved_memory_bytes").await;
    drop(roomy);

    let mib = (each / f64::from(1 << 20)).ceil();
    let daemon = Daemon::start(&["--memory-mib", &mib.to_string()]);
    let ids = [(); 3]
        .map(|()| daemon.detach(&["solve", ENDLESS, "--certificate", &daemon.scratch("unused")]));
    for id in &ids {
        let job = daemon.has_run(id, 0.1).await;
        assert_eq!(job.options.unwrap().threads, 1);
        assert!(daemon.metric("cheeger_reserved_memory_bytes").await <= each);
    }
    assert!(daemon.metric("cheeger_checkpoints_total").await >= 2.0);
    assert_eq!(daemon.solve(request("hypercube:6")).await.unwrap().upper, "1");
    for id in &ids {
        assert_eq!(daemon.run(&["jobs", "cancel", id]).code, 0);
        assert!(daemon.finished(id).await.seconds >= 0.1);
        daemon.check_certificate(id, ENDLESS);
    }
}

#[test]
fn queue_length_in_all_and_for_each_user() {
    let daemon = Daemon::start(&["--queue-length", "3", "--user-jobs", "2"]);
    let [ada, bob] = ["ada", "bob"].map(|name| daemon.token(&["add", name]));
    let ids = [&ada, &ada, &bob].map(|token| daemon.detach(&["solve", ENDLESS, "--token", token]));
    let solve = |token: &str| daemon.run(&["solve", "petersen", "--token", token]);
    solve(&ada).refused(2, "user_jobs");
    solve(&bob).refused(2, "queue_length");
    assert_eq!(daemon.run(&["jobs", "cancel", &ids[0], "--token", &ada]).code, 0);
    assert_eq!(solve(&bob).code, 0);
}

#[tokio::test]
async fn message_size() {
    let daemon = Daemon::start(&["--message-mib", "1"]);
    let large = SolveRequest { graph: file(vec![b' '; 3 << 20]), ..SolveRequest::default() };
    assert_status(daemon.solve(large).await, ResourceExhausted, "message_mib");
    daemon.run(&["solve", "complete:1200"]).refused(2, "message_mib");
    assert_eq!(daemon.solve(request("petersen")).await.unwrap().upper, "1");
}

#[tokio::test]
async fn a_million_weighted_and_labelled_edges_fit_the_default_message() {
    let daemon = Daemon::start(&["--memory-mib", "1024"]);
    let n = 1_000_000;
    let edges = EdgeList {
        vertex_count: n,
        tails: (0..n).collect(),
        heads: (1..=n).map(|v| v % n).collect(),
        weights: vec![1 << 20; n as usize],
        labels: (0..n).map(|v| format!("a vertex named {v}")).collect(),
        ..EdgeList::default()
    };
    let request =
        InfoRequest { graph: graph(graph::Source::Edges(edges)), ..InfoRequest::default() };
    let info = daemon.stub().await.info(request).await.unwrap().into_inner().info.unwrap();
    assert_eq!((info.edges, info.components), (1_000_000, 1));
}

fn peak_mib(daemon: &Daemon) -> f64 {
    let status = fs::read_to_string(format!("/proc/{}/status", daemon.child.id())).unwrap();
    let kib = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
    kib.parse::<f64>().unwrap() / 1024.0
}

/// The threads that run, or would if the machine had a core for them.
fn runnable_threads(daemon: &Daemon) -> usize {
    let tasks = fs::read_dir(format!("/proc/{}/task", daemon.child.id())).unwrap().flatten();
    let stats = tasks.filter_map(|task| fs::read_to_string(task.path().join("stat")).ok());
    stats.filter(|stat| stat.contains(") R ")).count()
}

#[tokio::test]
async fn reads_take_turns_on_the_threads_and_end_with_their_calls() {
    let daemon = Daemon::start(&["--threads", "1"]);
    let reads = async |count| (daemon.metric("cheeger_graph_reads").await == count).then_some(());
    let calls = join_all((0..4).map(|_| daemon.solve(request("rand01:14,3000"))));
    let watch = async {
        eventually("four reads", async || reads(4.0).await).await;
        let (start, cpu) = (Instant::now(), daemon.cpu_seconds());
        // A thread whose turn is over runs on to its gate, which takes long on a crowded machine.
        for _ in 0..10 {
            eventually("one thread", async || (runnable_threads(&daemon) == 1).then_some(())).await;
            tokio::time::sleep(Duration::from_millis(70)).await;
        }
        let busy = (daemon.cpu_seconds() - cpu) / start.elapsed().as_secs_f64();
        println!("{busy:.2} threads were busy");
        assert!(busy < 1.25);
        let triangle = EdgeList {
            vertex_count: 3,
            tails: vec![0, 1, 2],
            heads: vec![1, 2, 0],
            ..Default::default()
        };
        let small = SolveRequest { graph: graph(graph::Source::Edges(triangle)), ..request("") };
        assert_eq!(daemon.solve(small).await.unwrap().upper, "2");
    };
    tokio::select! { ended = calls => panic!("{ended:?}"), () = watch => {} }
    let cpu = daemon.cpu_seconds();
    eventually("no reads", async || reads(0.0).await).await;
    assert!(daemon.cpu_seconds() - cpu < 2.0);
    assert_eq!(daemon.run(&["jobs", "list", "--json"]).lines().len(), 1);
}

#[tokio::test]
async fn oversized_and_abandoned_requests_stay_within_the_memory() {
    let daemon = Daemon::start(&["--memory-mib", "256"]);
    let long = daemon.detach(&["solve", ENDLESS]);
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    (0..600_000).for_each(|v| writeln!(packed, "a{v} b{v}").unwrap());
    let n = 2_200_000;
    let dense =
        EdgeList { vertex_count: 100, tails: vec![1; n], heads: vec![2; n], ..Default::default() };
    let graphs = [
        family("torus:1000,1000"),
        // These two can be read, and are then too large to solve.
        family("torus:660,660"),
        family("complete:1900"),
        file(packed.finish().unwrap()),
        file(vec![b' '; 20 << 20]),
        graph(graph::Source::Edges(dense)),
    ];
    let call = async |(index, graph): (usize, &Option<Graph>)| {
        let answer = daemon.solve(SolveRequest { graph: graph.clone(), ..SolveRequest::default() });
        let patience = if index < 6 { PATIENCE } else { Duration::from_millis(40 * index as u64) };
        match tokio::time::timeout(patience, answer).await {
            Ok(answer) => assert_status(answer, ResourceExhausted, ""),
            Err(_) => assert!(index >= 6),
        }
    };
    join_all(graphs.iter().cycle().take(24).enumerate().map(call)).await;
    let peak = peak_mib(&daemon);
    println!("the peak was {peak} MiB");
    assert!(peak <= 1.25 * 256.0);
    assert!(daemon.job(&long).await.end_time.is_none());
}

#[tokio::test]
async fn a_search_that_outgrows_the_memory_goes_to_disk_and_then_stops_with_its_bounds() {
    let daemon = shimmed(&["--memory-mib", "100", "--threads", "1"], &[("statm", "0 0 0 0")]);
    let (id, _) = submit(&mut daemon.stub().await, certified(ENDLESS)).await.unwrap();
    daemon.has_run(&id, 0.01).await;
    daemon.write("statm", "0 90000 0 0");
    let result = daemon.finished(&id).await;
    assert!(result.status() == ResultStatus::Limit && result.warnings[0].contains("memory_mib"));
    assert_eq!(daemon.metric("cheeger_checkpoints_total").await, 1.0);
    daemon.check_certificate(&id, ENDLESS);
}
