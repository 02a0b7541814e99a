//! What the tests of the binary cannot bring about.

use super::*;
use crate::{
    formats::Labels,
    graph::families,
    proto::{self, EdgeList, ResultStatus},
};

/// A job of this name panics.
pub(super) const PANICS: &str = "panics";

fn submit(jobs: &Jobs, name: &str, family: &str) -> (JobId, Watcher) {
    let graph = families::generate(family, 0).unwrap().unwrap();
    let edges = EdgeList::new(&graph, &Labels::Numbered { from: 0 }, 1);
    let job =
        proto::Job { name: name.into(), task: proto::Task::Solve.into(), ..Default::default() };
    let prepared = (Record { job, ..Record::default() }, Input { edges, ..Input::default() });
    let owner = Caller { name: "user".into(), admin: false, share: 1 };
    jobs.submit(&owner, "", &[], || Ok(prepared.into())).unwrap()
}

async fn ending(mut watcher: Watcher) -> proto::Job {
    watcher.wait_for(Record::is_over).await.unwrap().job.clone()
}

#[tokio::test]
async fn a_panic_fails_its_own_job_alone() {
    let folder = tempfile::tempdir().unwrap();
    let day = Duration::from_secs(86_400);
    let limits = Limits {
        threads: 1,
        memory: 1 << 40,
        user_disk: None,
        disk_reserve: 0,
        queue_length: 10,
        user_jobs: 10,
        checkpoint_every: day,
        retention: day,
    };
    let jobs = Jobs::open(folder.path(), limits, None, &mut Registry::default()).unwrap();
    let (long, running) = submit(&jobs, "", "regular:3,400");

    let failure = ending(submit(&jobs, PANICS, "petersen").1).await.failure.unwrap();
    assert_eq!(failure.code, tonic::Code::Internal as i32);
    assert!(failure.message.contains("as planned"), "{}", failure.message);

    assert_eq!(ending(submit(&jobs, "", "petersen").1).await.result.unwrap().upper, "1");
    jobs.cancel(long);
    assert_eq!(ending(running).await.status(), ResultStatus::Cancelled);
    assert_eq!(jobs.scheduler.load().threads, 0);
    jobs.shut_down();
}
