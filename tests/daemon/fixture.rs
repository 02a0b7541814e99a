//! A data folder of schema version 1, which every later release must open.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

use flate2::{Compression, read::GzDecoder, write::GzEncoder};

use crate::harness::*;

const FINISHED: &str = "petersen";
const SUSPENDED: (&str, &str) = MEDIUM;
/// The fixture grows old, and its jobs must not expire for that.
const SETTINGS: &[&str] = &["--threads", "1", "--retention-days", "36500"];

fn fixture() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/daemon/store-v1")
}

/// The files of a data folder, relative to it.
fn files(root: &Path) -> impl Iterator<Item = PathBuf> {
    let entries =
        [root.into(), root.join("jobs")].into_iter().flat_map(|dir| fs::read_dir(dir).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path());
    paths
        .filter(|path| path.extension().is_some())
        .map(move |path| path.strip_prefix(root).unwrap().into())
}

#[tokio::test]
async fn a_store_of_version_1_opens_and_its_suspended_job_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("data");
    fs::create_dir_all(data.join("jobs")).unwrap();
    for file in files(&fixture()) {
        let mut packed = GzDecoder::new(File::open(fixture().join(&file)).unwrap());
        io::copy(&mut packed, &mut File::create(data.join(file.with_extension(""))).unwrap())
            .unwrap();
    }
    assert!(files(&data).any(|file| text(&file).ends_with(".checkpoint")));
    let daemon = Daemon::start_in(folder, SETTINGS);
    let jobs = daemon.run(&["jobs", "list", "--json"]).lines();
    assert_eq!(jobs.len(), 2);
    for (job, (graph, expected)) in jobs.iter().zip([SUSPENDED, (FINISHED, "1")]) {
        let id = job["job"].as_str().unwrap();
        let result = daemon.finished(id).await;
        assert_eq!((&*result.lower, &*result.upper), (expected, expected));
        daemon.check_certificate(id, graph);
    }
    // A checkpoint that no longer reads would only be logged, and the job begun again.
    assert_eq!(daemon.logged("resuming").await["job"], jobs[0]["job"]);
    assert!(daemon.log().iter().all(|line| line["level"] != "WARN"));
}

#[tokio::test]
#[ignore = "rewrites the fixture, which must stay as it is once a release has written such stores"]
async fn write_store_fixture() {
    let mut daemon = Daemon::start(SETTINGS);
    let detach =
        |graph| daemon.detach(&["solve", graph, "--certificate", &daemon.scratch("unused")]);
    daemon.finished(&detach(FINISHED)).await;
    let id = detach(SUSPENDED.0);
    daemon.has_run(&id, 0.1).await;
    daemon.stop(libc::SIGTERM);
    assert!(daemon.data().join(format!("jobs/{id}.checkpoint")).exists(), "it ended too soon");

    _ = fs::remove_dir_all(fixture());
    fs::create_dir_all(fixture().join("jobs")).unwrap();
    for file in files(&daemon.data()) {
        let packed = File::create(fixture().join(&file).with_added_extension("gz")).unwrap();
        let mut packed = GzEncoder::new(packed, Compression::best());
        io::copy(&mut File::open(daemon.data().join(file)).unwrap(), &mut packed).unwrap();
        packed.finish().unwrap();
    }
}
