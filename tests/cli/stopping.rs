//! Time limits and signals.

use cheeger::Ratio;
use serde_json::Value;

use crate::{
    graphs::{UNSOLVABLE, cycle, edge_list, expansion, generated, graph6, ratio},
    harness::{Folder, Lines, Running, cheeger},
};

fn signal(running: &Running, signal: i32) {
    // SAFETY: `kill` touches no memory, and the id is that of a child not yet waited for.
    assert_eq!(unsafe { libc::kill(running.0.id() as i32, signal) }, 0);
}

fn assert_open_bounds(result: &Value, status: &str) {
    assert_eq!(result["status"], status);
    assert!(
        Ratio::from(0) <= ratio(&result["lower"])
            && ratio(&result["lower"]) < ratio(&result["upper"])
    );
    assert_eq!(expansion(&generated(UNSOLVABLE), result), ratio(&result["upper"]));
}

#[test]
fn a_time_limit_gives_bounds() {
    for limit in ["0", "0.2"] {
        let run = cheeger(&format!("solve {UNSOLVABLE} --time-limit {limit} --json"));
        assert_open_bounds(&run.exits(3).object(), "limit");
    }
    let text = cheeger(&format!("solve {UNSOLVABLE} --time-limit 0")).exits(3).stdout;
    assert!(
        text.contains(" <= edge expansion <= ") && text.ends_with("stopped at the time limit\n"),
        "{text}"
    );
    let run = cheeger(&format!("verify {UNSOLVABLE} --at-least 0.2 --time-limit 0.1 --json"));
    assert_eq!(run.exits(3).object()["verdict"], "unknown");
}

#[test]
fn a_signal_gives_bounds_and_their_certificate() {
    let with_a_loop = edge_list(&generated(UNSOLVABLE)) + "v1 v1\n";
    let folder = Folder::new().with("graph", with_a_loop);
    for number in [libc::SIGINT, libc::SIGTERM] {
        let mut running = folder.start("solve graph --json --certificate proof");
        // The note about the loop says that reading is over.
        assert!(Lines::of(running.0.stderr.take()).next().starts_with("note"));
        signal(&running, number);
        let result = running.finish().exits(3).object();
        assert_open_bounds(&result, "cancelled");
        assert_eq!(
            folder.run("check graph proof --json").exits(0).object()["lower"],
            result["lower"]
        );
    }
}

#[test]
fn ctrl_c_ends_a_read_that_blocks() {
    let folder = Folder::new();
    let mut running = folder.start("solve - --json");
    // More than a pipe holds, so the command has begun to read by the time that this returns.
    running.feed(&edge_list(&cycle(100_000)));
    signal(&running, libc::SIGINT);
    let run = running.finish().exits(3);
    assert!(run.stdout.is_empty() && run.stderr.contains("interrupted"), "{run:?}");
}

#[test]
fn ctrl_c_ends_a_collection_whose_producer_stalls() {
    let folder = Folder::new();
    let mut running = folder.start("verify - --at-least 1/2");
    let lines = Lines::of(running.0.stdout.take());
    running.feed(&graph6(5, &cycle(5)).repeat(2));
    assert!(lines.next().contains("holds") && lines.next().contains("holds"));
    signal(&running, libc::SIGINT);
    running.finish().exits(3);
}
