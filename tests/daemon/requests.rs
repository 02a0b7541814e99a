//! The forms of a graph, and bad requests.

use tonic::Code;

use crate::harness::*;

/// Two triangles joined by the edge 2-3, after an isolated vertex if `offset` is 1.
fn dumbbell(offset: u32) -> EdgeList {
    let shifted = |ends: [u32; 7]| ends.map(|v| v + offset).into();
    let (tails, heads) = (shifted([0, 0, 1, 2, 3, 3, 4]), shifted([1, 2, 2, 3, 4, 5, 5]));
    EdgeList { vertex_count: 6 + offset, tails, heads, ..EdgeList::default() }
}

fn of_edges(edges: EdgeList) -> SolveRequest {
    SolveRequest { graph: graph(graph::Source::Edges(edges)), ..SolveRequest::default() }
}

fn of_file(content: &'static str, format: &str) -> SolveRequest {
    let file = GraphFile {
        content: content.into(),
        format: format.into(),
        weighted: true,
        ..GraphFile::default()
    };
    SolveRequest { graph: graph(graph::Source::File(file)), ..SolveRequest::default() }
}

#[tokio::test]
async fn results_are_in_the_indices_labels_and_weights_of_the_request() {
    let daemon = Daemon::start(&[]);
    let labels = ["lone", "a", "b", "c", "x", "y", "z"].map(String::from).into();
    let weighted = EdgeList { labels, weights: vec![5; 7], weight_scale: 10, ..dumbbell(1) };
    let mut request = of_edges(weighted);
    let whole = daemon.solve(request.clone()).await.unwrap();
    assert!(whole.disconnected && whole.upper == "0" && whole.labels == ["lone"]);

    request.graph.as_mut().unwrap().largest_component = true;
    let part = daemon.solve(request.clone()).await.unwrap();
    assert_eq!((&*part.lower, part.graph.unwrap().vertices), ("1/6", 6));
    let sides = [(vec![1, 2, 3], "abc".to_owned()), (vec![4, 5, 6], "xyz".to_owned())];
    assert!(sides.contains(&(part.set, part.labels.concat())));

    let objective = Objective::Conductance.into();
    request.options = Some(Options { objective, ..Options::default() });
    assert_eq!(daemon.solve(request).await.unwrap().upper, "1/7");
}

#[tokio::test]
async fn the_daemon_reads_files_and_generates_families() {
    let daemon = Daemon::start(&[]);
    let request = of_file("from,to,weight\nann,bo,0.5\nbo,cy,2\ncy,cy,1\n", "");
    let result = daemon.solve(request.clone()).await.unwrap();
    assert_eq!((&*result.upper, &result.labels[..]), ("1/2", &["ann".to_owned()][..]));

    let mut stub = daemon.stub().await;
    let request = InfoRequest { graph: request.graph, include_edges: true, signed_weights: false };
    let InfoResponse { info, edges, .. } = stub.info(request).await.unwrap().into_inner();
    assert_eq!(info, result.graph);
    assert!(!info.unwrap().notes.is_empty());
    assert_eq!(edges.unwrap().labels[result.set[0] as usize], "ann");

    let family = Some(Family { spec: "hypercube:3".into(), seed: 0 });
    let cube = stub.generate(GenerateRequest { family }).await.unwrap().into_inner().edges.unwrap();
    assert_eq!((cube.vertex_count, cube.tails.len()), (8, 12));
}

#[tokio::test]
async fn a_certificate_can_be_fetched_from_any_offset() {
    let daemon = Daemon::start(&[]);
    let job_id = daemon.detach(&["solve", "grevlex:7", "--certificate", &daemon.scratch("unused")]);
    daemon.finished(&job_id).await;
    let fetch = async |offset| {
        let request = GetCertificateRequest { job_id: job_id.clone(), offset };
        daemon.stub().await.get_certificate(request).await?.into_inner().message().await
    };
    let whole = fetch(0).await.unwrap().unwrap();
    assert_eq!(whole.chunk.len() as u64, whole.total_bytes);
    assert_eq!(fetch(10).await.unwrap().unwrap().chunk, whole.chunk[10..]);
    assert_eq!(fetch(whole.total_bytes).await.unwrap(), None);
    assert_status(fetch(whole.total_bytes + 1).await, Code::InvalidArgument, "offset: ");
}

#[tokio::test]
async fn bad_requests_name_their_field_and_make_no_job() {
    let daemon = Daemon::start(&[]);
    let options = |options| SolveRequest { options: Some(options), ..request("petersen") };
    let job = |job| SolveRequest { job: Some(job), ..request("petersen") };
    let limit =
        |seconds| options(Options { time_limit_seconds: Some(seconds), ..Options::default() });
    let cases = [
        ("graph", SolveRequest::default()),
        ("graph", request("path:1")),
        ("graph", of_edges(EdgeList { weights: vec![-1; 7], ..dumbbell(0) })),
        ("graph.family.spec", request("dodo:3")),
        ("graph.family.spec", request("cycle:x")),
        ("graph.edges", of_edges(EdgeList { vertex_count: 5, ..dumbbell(0) })),
        ("graph.edges.heads", of_edges(EdgeList { heads: vec![], ..dumbbell(0) })),
        ("graph.edges.weights", of_edges(EdgeList { weights: vec![1], ..dumbbell(0) })),
        ("graph.edges.labels", of_edges(EdgeList { labels: vec!["a".into()], ..dumbbell(0) })),
        ("graph.edges.first_label", of_edges(EdgeList { first_label: u64::MAX, ..dumbbell(0) })),
        ("graph.edges.weight_scale", of_edges(EdgeList { weight_scale: u64::MAX, ..dumbbell(0) })),
        ("graph.file.format", of_file("1 2\n", "dodo")),
        ("graph.file.content", of_file("3 2\n1 2 x\n", "rudy")),
        ("graph.file.content", of_file("C~\nC~\n", "graph6")),
        ("options.objective", options(Options { objective: 99, ..Options::default() })),
        ("options.time_limit_seconds", limit(-1.0)),
        ("options.time_limit_seconds", limit(f64::NAN)),
        ("job.priority", job(JobOptions { priority: -1, ..JobOptions::default() })),
        ("job.name", job(JobOptions { name: "n".repeat(257), ..JobOptions::default() })),
        ("job.detach", job(JobOptions { detach: true, transient: true, ..JobOptions::default() })),
    ];
    for (field, request) in cases {
        let status = daemon.solve(request).await.unwrap_err();
        assert_eq!(status.code(), Code::InvalidArgument, "{status:?}");
        assert!(status.message().starts_with(&format!("{field}: ")), "{field} {status:?}");
    }
    let mut stub = daemon.stub().await;
    let verify = VerifyRequest { graph: family("petersen"), ..VerifyRequest::default() };
    assert_status(stub.verify(verify).await, Code::InvalidArgument, "at_least: ");
    let bisect = BisectRequest { graph: family("petersen"), size: 10, ..BisectRequest::default() };
    assert_status(stub.bisect(bisect).await, Code::InvalidArgument, "size: ");
    let list = ListJobsRequest { page_token: "?".into(), ..ListJobsRequest::default() };
    assert_status(stub.list_jobs(list).await, Code::InvalidArgument, "page_token: ");
    let get = GetJobRequest { job_id: "../lock".into() };
    assert_status(stub.get_job(get).await, Code::NotFound, "no job");
    assert_eq!(daemon.run(&["jobs", "list"]).out, "");
}
