//! Crashes, restarts and a failing disk.

use std::{fs, time::Duration};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tonic::Code;

use crate::harness::*;

/// The bounds of the job's last checkpoint that the log knows of.
fn saved_bounds(daemon: &Daemon, id: &str) -> Option<[f64; 2]> {
    let saved =
        |line: &serde_json::Value| line["message"] == "saved a checkpoint" && line["job"] == id;
    let line = daemon.log().into_iter().rfind(saved)?;
    Some(["lower", "upper"].map(|bound| value(line[bound].as_str().unwrap())))
}

fn assert_no_worse(progress: &Progress, [lower, upper]: [f64; 2]) {
    assert!(value(&progress.lower) >= lower && value(&progress.upper) <= upper, "{progress:?}");
}

#[tokio::test]
async fn twenty_crashes_lose_no_acknowledged_job() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut daemon = Daemon::start(&["--checkpoint-seconds", "0.02"]);
    let mut proofs = Vec::new();
    let mut cycles = Vec::new();
    for crash in 0..20 {
        let mut stub = daemon.stub().await;
        if crash % 7 == 0 {
            proofs.push(submit(&mut stub, certified(MEDIUM.0)).await.unwrap().0);
        }
        // The crash comes in the midst of submissions, results and checkpoints.
        let flood = async {
            for half in (2..40).cycle().take(400) {
                let spec = format!("cycle:{}", 2 * half);
                let Ok((id, _)) = submit(&mut stub, request(&spec)).await else { break };
                cycles.push((id, 2.0 / f64::from(half)));
                tokio::time::sleep(Duration::from_millis(5)).await;
            }
        };
        let moment = Duration::from_millis(random.random_range(0..400));
        let kill = async {
            tokio::time::sleep(moment).await;
            daemon.stop(libc::SIGKILL);
        };
        tokio::join!(flood, kill);
        let saved: Vec<_> =
            proofs.iter().filter_map(|id| Some((id, saved_bounds(&daemon, id)?))).collect();
        daemon.revive();
        for (id, bounds) in saved {
            assert_no_worse(&daemon.job(id).await.progress.unwrap(), bounds);
        }
    }
    assert!(!cycles.is_empty());
    for (id, expected) in cycles {
        let result = daemon.finished(&id).await;
        assert_eq!((value(&result.lower), value(&result.upper)), (expected, expected));
    }
    for id in &proofs {
        let result = daemon.finished(id).await;
        assert_eq!((&*result.lower, &*result.upper), (MEDIUM.1, MEDIUM.1));
        daemon.check_certificate(id, MEDIUM.0);
    }
    assert!(daemon.log().iter().all(|line| line["level"] == "INFO" || line["level"] == "DEBUG"));
}

#[tokio::test]
async fn a_shutdown_ends_streams_and_saves_the_work() {
    let mut daemon = Daemon::start(&[]);
    let mut stub = daemon.stub().await;
    let (id, mut events) = submit(&mut stub, certified(ENDLESS)).await.unwrap();
    let shown = daemon.has_run(&id, 0.5).await.progress.unwrap();
    assert!(daemon.stop(libc::SIGTERM).success());
    let end = eventually("the stream's end", async || next(&mut events).await.err()).await;
    assert_eq!(end.code(), Code::Unavailable, "{end:?}");

    daemon.revive();
    assert_eq!(daemon.run(&["jobs", "cancel", &id]).code, 0);
    let resumed = daemon.job(&id).await.progress.unwrap();
    assert_no_worse(&resumed, [value(&shown.lower), value(&shown.upper)]);
    assert!(resumed.seconds >= shown.seconds && resumed.nodes >= shown.nodes);
    daemon.check_certificate(&id, ENDLESS);
}

#[tokio::test]
async fn the_command_line_reconnects_after_a_crash_and_after_a_shutdown() {
    let mut daemon = Daemon::start(&["--checkpoint-seconds", "0.05"]);
    let client = daemon.command(&["solve", ENDLESS, "--json"]).spawn().unwrap();
    let id = eventually("the job", async || daemon.active().await.pop()).await.id;
    for how in [libc::SIGKILL, libc::SIGTERM] {
        let ran = daemon.job(&id).await.progress.unwrap().seconds;
        daemon.has_run(&id, ran + 0.2).await;
        daemon.stop(how);
        daemon.revive_in_place().await;
    }
    assert_eq!(daemon.run(&["jobs", "cancel", &id]).code, 0);
    let ran = Ran::from(client.wait_with_output().unwrap());
    assert_eq!(ran.json(3)["upper"], daemon.finished(&id).await.upper);
    assert!(ran.err.contains("reconnecting"), "{ran:?}");
    assert_eq!(daemon.run(&["jobs", "list", "--json"]).lines().len(), 1);
}

#[tokio::test]
async fn bounds_keep_their_finished_sizes_through_a_crash_and_a_shutdown() {
    let mut daemon = Daemon::start(&["--checkpoint-seconds", "0.01", "--threads", "1"]);
    let id = daemon.detach(&["bounds", "regular:3,200"]);
    daemon.logged("saved a checkpoint").await;
    daemon.stop(libc::SIGKILL);
    daemon.revive();
    let left = daemon.has_run(&id, 0.01).await.progress.unwrap().open_sizes;
    assert!(daemon.stop(libc::SIGTERM).success());
    daemon.revive();
    assert_eq!(daemon.run(&["jobs", "cancel", &id]).code, 0);
    let result = daemon.finished(&id).await;
    assert!(result.status() == ResultStatus::Cancelled && result.seconds >= 0.01);
    let done = result.bounds.unwrap().sizes.into_iter().filter(|size| !size.cheap.is_empty());
    assert!(left < 100 && done.count() as u64 >= 100 - left);
}

#[tokio::test]
async fn a_damaged_checkpoint_starts_the_job_again() {
    let mut daemon = Daemon::start(&[]);
    let (id, _) = submit(&mut daemon.stub().await, certified(ENDLESS)).await.unwrap();
    daemon.has_run(&id, 0.1).await;
    daemon.stop(libc::SIGTERM);
    let path = daemon.data().join(format!("jobs/{id}.checkpoint"));
    let mut bytes = fs::read(&path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(path, bytes).unwrap();
    daemon.revive();
    daemon.logged("the checkpoint is unusable").await;
    assert_eq!(daemon.run(&["jobs", "cancel", &id]).code, 0);
    daemon.check_certificate(&id, ENDLESS);
}

#[tokio::test]
async fn a_failing_disk_refuses_new_jobs_and_loses_no_old_ones() {
    let mut daemon = Daemon::start(&["--checkpoint-seconds", "0.05"]);
    let done = daemon.detach(&["solve", "petersen"]);
    daemon.finished(&done).await;
    let (running, _) = submit(&mut daemon.stub().await, certified(ENDLESS)).await.unwrap();
    daemon.logged("saved a checkpoint").await;

    // Every write past these bytes fails, in all of the daemon's files.
    daemon.limit(libc::RLIMIT_FSIZE as _, 16);
    assert_status(daemon.solve(request("cycle:6")).await, Code::Internal, "not accepted");
    daemon.logged("could not save a checkpoint").await;
    let cancel = CancelJobRequest { job_id: running.clone() };
    let over = daemon.stub().await.cancel_job(cancel).await.unwrap().into_inner();
    let result = over.job.unwrap().result.unwrap();
    assert!(result.status() == ResultStatus::Cancelled && !result.has_certificate);
    assert!(result.warnings[0].contains("there is no certificate"), "{result:?}");
    assert_eq!(daemon.finished(&running).await, result);
    assert!(daemon.metric("cheeger_disk_errors_total").await >= 3.0);

    daemon.limit(libc::RLIMIT_FSIZE as _, libc::RLIM_INFINITY);
    assert_eq!(daemon.solve(request("cycle:6")).await.unwrap().upper, "2/3");
    eventually("the result to be stored", async || (daemon.job_files() == 0).then_some(())).await;
    daemon.stop(libc::SIGKILL);
    daemon.revive();
    assert_eq!(daemon.finished(&running).await, result);
    assert_eq!(daemon.finished(&done).await.upper, "1");
    assert_eq!(daemon.run(&["jobs", "list", "--json"]).lines().len(), 3);
    let fetch = ["jobs", "result", &running, "--certificate", &daemon.scratch("proof")];
    daemon.run(&fetch).refused(4, "writing it failed");
}

#[tokio::test]
async fn a_second_daemon_on_the_folder_is_refused() {
    let daemon = Daemon::start(&[]);
    let data = daemon.data();
    let second =
        ["serve", "--exit-on-stdin-close", "--listen", "127.0.0.1:0", "--data-dir", text(&data)];
    run(&mut cheeger(&second)).refused(4, "another daemon is using the data folder");
    assert_eq!(daemon.solve(request("petersen")).await.unwrap().upper, "1");
}

#[tokio::test]
async fn jobs_expire_with_their_files_once_they_are_over() {
    let daemon = Daemon::start(&["--retention-days", "0.000001"]);
    let long = daemon.detach(&["solve", ENDLESS]);
    daemon.solve(certified("petersen")).await.unwrap();
    let listed = || daemon.run(&["jobs", "list", "--json"]).lines();
    let expired = async || (listed().len() == 1 && !has_certificate(&daemon)).then_some(());
    eventually("expiry", expired).await;
    assert_eq!(listed()[0]["job"], long);
}

fn has_certificate(daemon: &Daemon) -> bool {
    let mut files = fs::read_dir(daemon.data().join("jobs")).unwrap();
    files.any(|file| text(&file.unwrap().path()).ends_with(".certificate"))
}
