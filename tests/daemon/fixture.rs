//! A data folder of each schema version, which every later release must open.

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

const LATEST: u8 = 2;
/// Version 2 also has a finished job that version 1 could not hold.
const NORMALIZED: (&str, &str) = ("cycle:30", "2/15");

fn fixture(version: u8) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/daemon/store-v{version}"))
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
    opens_and_goes_on(1, &[SUSPENDED, (FINISHED, "1")]).await;
}

#[tokio::test]
async fn a_store_of_version_2_opens_and_its_suspended_job_goes_on() {
    opens_and_goes_on(2, &[SUSPENDED, NORMALIZED, (FINISHED, "1")]).await;
}

/// The jobs' graphs and values are given newest first.
async fn opens_and_goes_on(version: u8, expected: &[(&str, &str)]) {
    let folder = tempfile::tempdir().unwrap();
    let data = folder.path().join("data");
    fs::create_dir_all(data.join("jobs")).unwrap();
    for file in files(&fixture(version)) {
        let mut packed = GzDecoder::new(File::open(fixture(version).join(&file)).unwrap());
        io::copy(&mut packed, &mut File::create(data.join(file.with_extension(""))).unwrap())
            .unwrap();
    }
    assert!(files(&data).any(|file| text(&file).ends_with(".checkpoint")));
    let daemon = Daemon::start_in(folder, SETTINGS);
    let jobs = daemon.run(&["jobs", "list", "--json"]).lines();
    assert_eq!(jobs.len(), expected.len());
    for (job, &(graph, expected)) in jobs.iter().zip(expected) {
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
#[ignore = "writes the latest fixture, if it is missing"]
async fn write_store_fixture() {
    let mut daemon = Daemon::start(SETTINGS);
    let unused = daemon.scratch("unused");
    let detach = |graph, objective| {
        daemon.detach(&["solve", graph, "--objective", objective, "--certificate", &unused])
    };
    daemon.finished(&detach(FINISHED, "expansion")).await;
    daemon.finished(&detach(NORMALIZED.0, "normalized")).await;
    let id = detach(SUSPENDED.0, "expansion");
    daemon.has_run(&id, 0.1).await;
    daemon.stop(libc::SIGTERM);
    assert!(daemon.data().join(format!("jobs/{id}.checkpoint")).exists(), "it ended too soon");

    fs::create_dir(fixture(LATEST)).expect("a kept sample is never written again");
    fs::create_dir_all(fixture(LATEST).join("jobs")).unwrap();
    for file in files(&daemon.data()) {
        let packed = File::create(fixture(LATEST).join(&file).with_added_extension("gz")).unwrap();
        let mut packed = GzEncoder::new(packed, Compression::best());
        io::copy(&mut File::open(daemon.data().join(file)).unwrap(), &mut packed).unwrap();
        packed.finish().unwrap();
    }
}
