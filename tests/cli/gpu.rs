//! The GPU back end. These tests need an adapter; a software one will do.

use serde_json::json;

use crate::harness::{Folder, Run, Running, cheeger};

/// The Vulkan loader is told that its only driver is a file that does not exist.
#[cfg(target_os = "linux")]
fn without_drivers(line: &str) -> Run {
    let folder = Folder::new();
    let (mut command, missing) = (folder.command(line), folder.path("none.json"));
    command.env("VK_DRIVER_FILES", &missing).env("VK_ICD_FILENAMES", &missing);
    Running(command.env_remove("XDG_RUNTIME_DIR").spawn().unwrap()).finish()
}

#[test]
fn devices_lists_what_each_back_end_takes_and_the_drivers_stay_quiet() {
    let folder = Folder::new();
    let command = folder.command("devices --json").env_remove("XDG_RUNTIME_DIR").spawn();
    let run = Running(command.unwrap()).finish().exits(0);
    assert_eq!(run.stderr, "");
    let listing = run.object();
    let taken = &listing["adapters"][listing["gpu"].as_u64().expect("an adapter") as usize];
    assert_eq!(listing["auto"].is_null(), taken["kind"] == "software");
    assert!(cheeger("devices").exits(0).stdout.contains(taken["name"].as_str().unwrap()));
}

#[test]
fn a_solve_says_that_its_rounds_ran_on_the_gpu() {
    let expected = cheeger("solve grevlex:5 --json").exits(0).object();
    let run = cheeger("solve grevlex:5 --relaxation lowrank --backend gpu --threads 1 --json");
    assert_eq!(run.stderr, "");
    let result = run.solved(expected["lower"].as_str().unwrap());
    assert_eq!(result["backend"], "gpu");
    assert_eq!([&result["rounds"]["cpu"], &result["rounds"]["fallbacks"]], [0, 0]);
}

#[test]
fn rounds_past_the_memory_cap_fall_back_with_one_line() {
    // The cost matrix alone takes 1.3 MB.
    let run = cheeger("maxcut complete:400 --backend gpu --gpu-memory-mib 1 --threads 1 --json");
    let [warning] = run.stderr.lines().collect::<Vec<_>>()[..] else { panic!("{run:?}") };
    assert!(warning.starts_with("warning: falling back") && warning.contains("memory"));
    let result = run.solved("40000");
    assert!(result["rounds"]["fallbacks"].as_u64().unwrap() > 0);
}

#[test]
fn bad_settings_are_named() {
    let run = cheeger("solve grevlex:5 --backend gpu --gpu-adapter abacus").exits(4);
    assert!(run.stderr.contains("no GPU adapter matches \"abacus\""), "{run:?}");
    cheeger("devices --gpu-adapter abacus").exits(2);
    cheeger("solve grevlex:5 --gpu-memory-mib 0").refused("--gpu-memory-mib");
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_driver_auto_works_quietly_and_gpu_fails() {
    let run = without_drivers("devices --json").exits(0);
    assert_eq!(run.object(), json!({"adapters": [], "auto": null, "gpu": null}));
    assert_eq!(run.stderr, "");
    // Long enough for `auto` to go looking for an adapter.
    let run = without_drivers(
        "solve regular:6,300 --relaxation lowrank --threads 1 --time-limit 5 --json",
    );
    assert_eq!((run.stderr.as_str(), &run.object()["backend"]), ("", &json!("cpu")));
    let run = without_drivers("solve grevlex:5 --backend gpu").exits(4);
    assert!(run.stderr.lines().count() == 1 && run.stderr.contains("no GPU adapter"), "{run:?}");
}

#[test]
fn bench_compares_each_kernel_and_then_each_graph() {
    let run = cheeger("bench --compare-backends --batch 1 --repeat 1 --threads 1 --json grevlex:5");
    let lines = run.exits(0).objects();
    let (pair, kernels) = lines.split_last().unwrap();
    assert_eq!(kernels.len(), 6);
    for kernel in kernels {
        assert!(kernel["difference"].as_f64().unwrap() < 0.05, "{kernel}");
    }
    assert_eq!([&pair["cpu"]["backend"], &pair["gpu"]["backend"]], ["cpu", "gpu"]);
    assert_eq!(pair["cpu"]["lower"], pair["gpu"]["lower"]);
    // Opening the device and compiling its kernels is the driver's time, and no part of the share.
    let seconds = |side: &str| pair[side]["cpu_seconds"].as_f64().unwrap();
    let host = pair["host_share"].as_f64().unwrap() * seconds("cpu");
    assert!(0.0 < host && host < seconds("gpu"), "{pair}");
}
