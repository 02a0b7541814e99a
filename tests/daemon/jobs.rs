//! The life of a job: streams, cancelling, resubmission, lists and turns.

use futures_util::future::join_all;
use tonic::Code;

use crate::harness::*;

fn with_job(spec: &str, job: JobOptions) -> SolveRequest {
    SolveRequest { job: Some(job), ..request(spec) }
}

#[tokio::test]
async fn a_job_outlives_its_stream_and_any_number_can_watch_it() {
    let daemon = Daemon::start(&[]);
    let (id, events) = submit(&mut daemon.stub().await, request(MEDIUM.0)).await.unwrap();
    drop(events);
    let watch = async || {
        let request = WatchJobRequest { job_id: id.clone() };
        let mut stream = daemon.stub().await.watch_job(request).await.unwrap().into_inner();
        let mut events = Vec::new();
        while let Some(message) = stream.message().await.unwrap() {
            events.push(message.event.unwrap().kind.unwrap());
        }
        events
    };
    let mut streams = join_all((0..5).map(|_| watch())).await;
    streams.push(watch().await);
    for events in streams {
        let [Kind::JobId(first), between @ .., Kind::Result(result)] = &events[..] else {
            panic!("{events:?}")
        };
        assert_eq!((first, &*result.lower, &*result.upper), (&id, MEDIUM.1, MEDIUM.1));
        assert!(between.iter().all(|event| matches!(event, Kind::Progress(_))));
    }
    let history = daemon.job(&id).await.history;
    assert!(history.len() >= 2 && history.last().unwrap().lower == value(MEDIUM.1));
    assert!(history.is_sorted_by(|a, b| a.seconds <= b.seconds && a.upper >= b.upper));
}

#[tokio::test]
async fn a_job_can_ask_to_end_with_its_stream() {
    let daemon = Daemon::start(&[]);
    let mut stub = daemon.stub().await;
    let leashed = JobOptions { cancel_on_disconnect: true, ..JobOptions::default() };
    let (id, events) = submit(&mut stub, with_job(ENDLESS, leashed)).await.unwrap();
    drop(events);
    assert_eq!(daemon.finished(&id).await.status(), ResultStatus::Cancelled);

    let transient = JobOptions { transient: true, ..JobOptions::default() };
    for spec in [ENDLESS, "regular:3,20000"] {
        let (job_id, events) = submit(&mut stub, with_job(spec, transient.clone())).await.unwrap();
        assert_eq!(daemon.run(&["jobs", "list", "--json"]).lines().len(), 1);
        drop(events);
        let request = GetJobRequest { job_id };
        let gone = eventually("its end", async || stub.get_job(request.clone()).await.err()).await;
        assert_eq!(gone.code(), Code::NotFound);
    }
}

#[tokio::test]
async fn cancelling_takes_under_a_second_and_keeps_the_bounds() {
    let daemon = Daemon::start(&["--threads", "1"]);
    let ids: Vec<_> = (0..8).map(|_| daemon.detach(&["solve", ENDLESS])).collect();
    daemon.has_run(&ids[0], 0.1).await;
    let mut stub = daemon.stub().await;
    let mut quickest = f64::INFINITY;
    for id in ids {
        let start = std::time::Instant::now();
        let over = stub.cancel_job(CancelJobRequest { job_id: id.clone() }).await.unwrap();
        quickest = quickest.min(start.elapsed().as_secs_f64());
        let result = over.into_inner().job.unwrap().result.unwrap();
        assert_eq!(result.status(), ResultStatus::Cancelled);
        assert!(value(&result.lower) < value(&result.upper) && !result.set.is_empty());
        let again = stub.cancel_job(CancelJobRequest { job_id: id }).await.unwrap();
        assert_eq!(again.into_inner().job.unwrap().result, Some(result));
    }
    // A busy machine may delay any one call, but a slow design delays them all.
    assert!(quickest < 1.0, "{quickest}");
}

#[tokio::test]
async fn a_request_id_makes_one_job_however_often_it_is_sent() {
    let mut daemon = Daemon::start(&[]);
    let job = JobOptions { request_id: "once".into(), ..JobOptions::default() };
    let send = async |daemon: &Daemon, spec| {
        submit(&mut daemon.stub().await, with_job(spec, job.clone())).await.map(|(id, _)| id)
    };
    let ids = join_all((0..16).map(|_| send(&daemon, "petersen"))).await;
    let id = ids[0].clone().unwrap();
    assert!(ids.into_iter().all(|other| other.unwrap() == id));
    daemon.finished(&id).await;
    daemon.stop(libc::SIGKILL);
    daemon.revive();
    assert_eq!(send(&daemon, "petersen").await.unwrap(), id);
    assert_status(send(&daemon, "cycle:5").await, Code::AlreadyExists, "job.request_id");
    assert_eq!(daemon.run(&["jobs", "delete", &id]).code, 0);
    assert_ne!(send(&daemon, "cycle:5").await.unwrap(), id);
}

#[tokio::test]
async fn lists_come_in_pages_and_only_ended_jobs_can_be_deleted() {
    let daemon = Daemon::start(&[]);
    let mut stub = daemon.stub().await;
    let long = daemon.detach(&["solve", ENDLESS]);
    let mut ids = vec![long.clone()];
    for _ in 0..6 {
        let id = daemon.detach(&["solve", "petersen", "--certificate", &daemon.scratch("unused")]);
        daemon.finished(&id).await;
        ids.insert(0, id);
    }
    let mut request = ListJobsRequest { page_size: 3, ..ListJobsRequest::default() };
    for expected in ids.chunks(3) {
        let page = stub.list_jobs(request.clone()).await.unwrap().into_inner();
        assert!(page.jobs.iter().map(|job| &job.id).eq(expected));
        request.page_token = page.next_page_token;
    }
    assert_eq!(request.page_token, "");
    assert!(daemon.active().await.iter().map(|job| &job.id).eq([&long]));

    let refusal = stub.delete_job(DeleteJobRequest { job_id: long.clone() }).await;
    assert_status(refusal, Code::FailedPrecondition, "cancel it first");
    assert_eq!(daemon.run(&["jobs", "cancel", &long]).code, 0);
    assert_eq!(daemon.job_files(), 6);
    run(daemon.command(&["jobs", "delete", "nonsense"]).args(&ids)).refused(2, "no job");
    assert_eq!((&*daemon.run(&["jobs", "list"]).out, daemon.job_files()), ("", 0));
}

#[tokio::test]
async fn a_flood_of_long_jobs_holds_up_neither_a_small_job_nor_another_user() {
    let daemon = Daemon::start(&["--threads", "1"]);
    let [flooder, other] = ["flooder", "other"].map(|name| daemon.token(&["add", name]));
    for _ in 0..30 {
        daemon.detach(&["solve", ENDLESS, "--token", &flooder]);
    }
    let small = daemon.run(&["solve", "hypercube:5", "--json", "--token", &flooder]);
    assert_eq!(small.json(0)["upper"], "1");

    let ran = |token: &str| {
        let jobs = daemon.run(&["jobs", "list", "--json", "--active", "--token", token]).lines();
        let waiting = jobs.iter().filter(|job| job["queue_position"] != 0).count();
        (jobs.iter().map(|job| job["seconds"].as_f64().unwrap()).sum::<f64>(), waiting)
    };
    let (before, _) = ran(&flooder);
    let limited = daemon.run(&["solve", ENDLESS, "--time-limit", "1", "--json", "--token", &other]);
    // Its limit counts only its own turns, and by turns per job the flood would have had 30 s.
    assert!(limited.json(3)["seconds"].as_f64().unwrap() >= 1.0);
    let (after, waiting) = ran(&flooder);
    assert!(after - before < 15.0 && waiting > 0, "{before} {after} {waiting}");
}

#[tokio::test]
async fn a_watcher_that_never_reads_holds_up_nothing() {
    let daemon = Daemon::start(&[]);
    let endpoint = tonic::transport::Endpoint::from_shared(daemon.url.clone()).unwrap();
    let choked = endpoint.initial_stream_window_size(1).connect().await.unwrap();
    let id = daemon.detach(&["solve", MEDIUM.0]);
    let watch = WatchJobRequest { job_id: id.clone() };
    let _unread = Stub::new(choked).watch_job(watch).await.unwrap();
    assert_eq!(daemon.finished(&id).await.lower, MEDIUM.1);
}
