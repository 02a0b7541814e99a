//! A disk that fails or fills, and then works again. `shim.rs` stands between it and the daemon.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::LazyLock,
    time::{Duration, Instant},
};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tonic::Code;

use crate::harness::*;

static SHIM: LazyLock<PathBuf> = LazyLock::new(|| {
    // Test runners that give each test a process must not write one file at once.
    let name = format!("faulty-disk-{}.so", std::process::id());
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/daemon/disk/shim.rs");
    let mut rustc = Command::new("rustc");
    rustc.args(["--edition=2024", "--crate-type=cdylib", "-Cstrip=symbols", source, "-o"]);
    assert!(rustc.arg(folder.join(&name)).status().unwrap().success());
    fs::rename(folder.join(name), folder.join("faulty-disk.so")).unwrap();
    folder.join("faulty-disk.so")
});

/// `files` are the shim's settings from the start.
pub fn shimmed(args: &[&str], files: &[(&str, &str)]) -> Daemon {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let root = folder.path().canonicalize().unwrap();
    Daemon::start_with(folder, args, vec![("LD_PRELOAD", SHIM.clone()), ("FAULTY_DISK", root)])
}

fn heal(daemon: &Daemon) {
    _ = fs::remove_file(daemon.scratch("fault"));
}

/// The kinds of file on which the fault has struck.
fn fired(daemon: &Daemon) -> BTreeSet<String> {
    let kinds = fs::read_dir(daemon.scratch("fired")).into_iter().flatten();
    kinds.map(|kind| kind.unwrap().file_name().into_string().unwrap()).collect()
}

fn arm(daemon: &Daemon, fault: &str) {
    heal(daemon);
    _ = fs::remove_dir_all(daemon.scratch("fired"));
    fs::create_dir(daemon.scratch("fired")).unwrap();
    daemon.write("fault", fault);
}

fn count(daemon: &Daemon, message: &str) -> usize {
    daemon.log().iter().filter(|line| line["message"] == message).count()
}

async fn next_checkpoint(daemon: &Daemon) {
    let before = count(daemon, "saved a checkpoint");
    eventually("a checkpoint", async || {
        (count(daemon, "saved a checkpoint") > before).then_some(())
    })
    .await;
}

/// Each operation, an error that it meets in practice, and the files on which it must have failed.
const FAULTS: [(&str, i32, &[&str]); 7] = [
    ("open", libc::EMFILE, &["redb", "checkpoint", "log", "certificate"]),
    ("read", libc::EIO, &["redb", "checkpoint", "log"]),
    ("write", libc::ENOSPC, &["redb", "checkpoint", "log", "certificate"]),
    ("sync", libc::EIO, &["redb", "checkpoint", "log", "certificate", "other"]),
    ("truncate", libc::EIO, &["log"]),
    ("rename", libc::ENOSPC, &["checkpoint", "certificate"]),
    ("unlink", libc::EIO, &["log"]),
];

/// Fails one operation while jobs come and go, and again across a crash and the start after it.
async fn survive((operation, code, kinds): (&str, i32, &[&str]), millis: u32, seed: u64) {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut daemon = shimmed(&["--checkpoint-seconds", "0.02", "--job-threads", "1"], &[]);
    let (long, _) = submit(&mut daemon.stub().await, certified(LONG)).await.unwrap();
    next_checkpoint(&daemon).await;

    let (mut accepted, mut struck) = (Vec::new(), BTreeSet::new());
    for crashed in [false, true] {
        let skipped = if crashed { 0 } else { random.random_range(0..3) };
        arm(&daemon, &format!("{operation} {code} {millis} {skipped}"));
        if crashed {
            daemon.revive_when_possible().await;
        }
        let (mut stub, start, before) = (daemon.stub().await, Instant::now(), accepted.len());
        loop {
            let half = random.random_range(11..20);
            let spec = format!("cycle:{}", 2 * half);
            match submit(&mut stub, certified(&spec)).await {
                Ok((id, _)) => accepted.push((id, spec, 2.0 / f64::from(half))),
                // The crash comes before the daemon can undo a commit that failed.
                Err(status) if !crashed => {
                    break assert!(status.message().contains("not accepted"));
                }
                Err(status) => assert!(status.message().contains("not accepted"), "{status:?}"),
            }
            if accepted.len() >= before + 3 && start.elapsed().as_millis() > millis.into() {
                break;
            }
            tokio::time::sleep(Duration::from_millis(random.random_range(0..60))).await;
        }
        if crashed {
            for (id, ..) in &accepted {
                let over = async || daemon.try_job(id).await.ok()?.end_time;
                eventually(id, over).await;
            }
            next_checkpoint(&daemon).await;
        } else {
            daemon.stop(libc::SIGKILL);
        }
        struck.extend(fired(&daemon));
    }
    heal(&daemon);
    let case = format!("{operation} for {millis} ms");
    assert!(kinds.iter().all(|&kind| struck.contains(kind)), "{case} struck only {struck:?}");
    assert_eq!(count(&daemon, "the checkpoint is unusable; starting the job again"), 0, "{case}");

    assert_eq!(daemon.run(&["jobs", "cancel", &long]).code, 0, "{case}");
    daemon.check_certificate(&long, LONG);
    for (index, (id, spec, expected)) in accepted.iter().enumerate() {
        let result = daemon.finished(id).await;
        assert_eq!((value(&result.lower), value(&result.upper)), (*expected, *expected), "{case}");
        assert!(result.has_certificate && result.warnings.is_empty(), "{case}: {result:?}");
        if index < 6 {
            daemon.check_certificate(id, spec);
        }
    }
    let listed = daemon.run(&["jobs", "list", "--json", "--limit", "1000"]).lines();
    let listed = BTreeSet::from_iter(listed.iter().map(|job| job["job"].as_str().unwrap()));
    let known = accepted.iter().map(|job| &*job.0).chain([&*long]);
    assert_eq!(listed, known.collect(), "{case}");
}

/// A graph that lasts through a test, and reaches its first checkpoint soon.
const LONG: &str = "regular:3,400";

#[tokio::test]
async fn each_operation_fails_once() {
    for (seed, fault) in (0..).zip(FAULTS) {
        survive(fault, 0, seed).await;
    }
}

#[tokio::test]
async fn each_operation_fails_for_a_while() {
    for (seed, fault) in (10..).zip(FAULTS) {
        survive(fault, 150, seed).await;
    }
}

#[tokio::test]
async fn a_refused_request_can_be_sent_again_under_its_id() {
    let daemon = shimmed(&[], &[]);
    let job = JobOptions { request_id: "once".into(), ..JobOptions::default() };
    let again = || SolveRequest { job: Some(job.clone()), ..request("petersen") };
    arm(&daemon, "sync 5 100000 0");
    assert_status(daemon.solve(again()).await, Code::Internal, "not accepted");
    heal(&daemon);
    assert!(daemon.run(&["jobs", "list", "--json"]).lines().is_empty());
    let (first, _) = submit(&mut daemon.stub().await, again()).await.unwrap();
    eventually("the refusal's file to go", async || (daemon.job_files() == 0).then_some(())).await;
    assert_eq!(submit(&mut daemon.stub().await, again()).await.unwrap().0, first);
}

#[tokio::test]
async fn on_a_full_disk_jobs_wait_and_the_admin_can_delete_and_revoke() {
    let daemon = shimmed(&["--checkpoint-seconds", "0.05", "--disk-reserve-mib", "2"], &[]);
    let [root, _] =
        [&["add", "root", "--admin"][..], &["add", "ada"]].map(|args| daemon.token(args));
    let call = |args: &[&str]| run(daemon.command(args).env("CHEEGER_TOKEN", &root));
    let (proof, spare) = (daemon.scratch("proof"), daemon.data().join("reserve"));
    let done = daemon.detach(&["solve", "petersen", "--token", &root]);
    let long = daemon.detach(&["solve", LONG, "--certificate", &proof, "--token", &root]);
    next_checkpoint(&daemon).await;
    let is_whole = || fs::metadata(&spare).is_ok_and(|file| file.len() == 1 << 20);
    eventually("the spare file", async || is_whole().then_some(())).await;

    // The free space is cut to the reserve, and then another program takes even that.
    let fill = async |left: f64| {
        daemon.write("capacity", &(1_u64 << 30).to_string());
        let used = f64::from(1 << 30) - daemon.metric("cheeger_free_disk_bytes").await;
        daemon.write("capacity", &(used + left).to_string());
    };
    fill(1.5e6).await;
    daemon.logged("waiting for the disk").await;
    call(&["solve", "petersen"]).refused(2, "disk_reserve_mib");
    fill(0.0).await;
    assert_eq!(call(&["jobs", "delete", &done]).code, 0);
    daemon.write("capacity", "4096");
    daemon.token(&["revoke", "ada"]);
    assert!(!spare.exists() && !daemon.token(&["list"]).contains("ada"));

    fs::remove_file(daemon.scratch("capacity")).unwrap();
    next_checkpoint(&daemon).await;
    eventually("the spare file again", async || is_whole().then_some(())).await;
    assert_eq!(call(&["jobs", "cancel", &long]).code, 0);
    assert_eq!(call(&["jobs", "result", &long, "--certificate", &proof]).code, 3);
    assert_eq!(run(&mut cheeger(&["check", LONG, &proof])).code, 0);
    assert_eq!(call(&["jobs", "list", "--json"]).lines().len(), 1);
}

#[tokio::test]
async fn a_quota_refuses_and_holds_one_users_jobs_and_outlasts_a_restart() {
    let mut daemon = Daemon::start(&["--user-disk-mib", "1", "--checkpoint-seconds", "0.02"]);
    let [ada, bob] = ["ada", "bob"].map(|name| daemon.token(&["add", name]));
    let call = |daemon: &Daemon, token: &str, args: &[&str]| {
        run(daemon.command(args).env("CHEEGER_TOKEN", token))
    };
    // A result holds the labels of its set, so this job takes all but a little of the quota.
    let name = |v: usize| format!("{v}{}", "x".repeat(52_000));
    let edges: String = (0..20).map(|v| format!("{} {}\n", name(v), name((v + 1) % 20))).collect();
    let wide = daemon.write("wide.txt", &edges);
    let first = daemon.detach(&["solve", &wide, "--token", &ada]);
    assert_eq!(call(&daemon, &ada, &["jobs", "watch", &first]).code, 0);
    daemon.stop(libc::SIGTERM);
    daemon.revive();
    call(&daemon, &ada, &["solve", &wide]).refused(2, "user_disk_mib");
    assert_eq!(call(&daemon, &bob, &["solve", &wide]).code, 0);

    let proof = daemon.scratch("proof");
    let growing = daemon.detach(&["solve", ENDLESS, "--certificate", &proof, "--token", &ada]);
    let phase = async |wanted: fn(&str) -> bool| {
        let mut request = tonic::Request::new(GetJobRequest { job_id: growing.clone() });
        request.metadata_mut().insert("authorization", format!("Bearer {ada}").parse().unwrap());
        let job = daemon.stub().await.get_job(request).await.unwrap().into_inner().job?;
        wanted(&job.progress?.phase).then_some(())
    };
    eventually("the quota", async || phase(|phase| phase == "quota").await).await;
    assert_eq!(call(&daemon, &ada, &["jobs", "delete", &first]).code, 0);
    let resumed = || count(&daemon, "saved a checkpoint");
    let before = resumed();
    eventually("the job to go on", async || (resumed() > before).then_some(())).await;
    assert_eq!(call(&daemon, &ada, &["jobs", "cancel", &growing]).code, 0);
    assert_eq!(call(&daemon, &ada, &["jobs", "result", &growing, "--certificate", &proof]).code, 3);
    assert_eq!(call(&daemon, &ada, &["jobs", "delete", &growing]).code, 0);
    assert_eq!(call(&daemon, &ada, &["solve", &wide]).code, 0);
}
