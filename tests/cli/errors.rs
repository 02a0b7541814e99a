//! Bad input and usage: status 2, and a message that names the cause.

use crate::harness::{Folder, cheeger, piped};

#[test]
fn bad_flags_are_named() {
    let cases = [
        ("solve", "GRAPH"),
        ("verify petersen", "--at-least"),
        ("verify petersen --at-least 1/0", "7/9"),
        ("solve petersen --time-limit -1", "--time-limit"),
        ("solve petersen --time-limit nan", "--time-limit"),
        ("solve petersen --time-limit 1e400", "--time-limit"),
        ("solve petersen --threads 100000", "--threads"),
        ("solve petersen --objective cheeger", "conductance"),
        ("solve petersen --format xls", "rudy"),
        ("bisect petersen --size -1", "--size"),
        ("bisect petersen --size 0", "size"),
        ("bisect petersen --size 10", "size"),
        ("maxcut petersen --method split", "split"),
    ];
    for (line, words) in cases {
        cheeger(line).refused(words);
    }
}

#[test]
fn bad_graphs_are_named() {
    cheeger("solve missing.txt").refused("cannot read missing.txt");
    cheeger("solve .").refused("directory");
    cheeger("solve cycle:x").refused("cycle:N");
    cheeger("solve complete:1").refused("vert");
    cheeger("generate nothing").refused("generate --help");
    piped("solve -", "").refused("standard input");
    piped("solve - --weighted", "a b 1\nb c -1\n").refused("negative");
    let folder = Folder::new().with("bad.rudy", "3 2\n1 2 1\n2 x 1\n");
    folder.run("solve bad.rudy --format rudy").refused("bad.rudy: line 3");
}

#[test]
fn a_threshold_that_cannot_be_scaled_is_refused() {
    let line = "verify - --weighted --at-least 9000000000000000001/7000000000000000001";
    piped(line, "a b 0.5\nb c 0.25\n").refused("round the threshold");
}

#[test]
fn file_names_stay_text() {
    cheeger("solve no\u{1b}[2Jfile").refused(r"no\u{1b}[2Jfile");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_failure() {
    let folder = Folder::new();
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let child = folder.command("solve petersen").stdout(full).spawn().unwrap();
    let run = crate::harness::Running(child).finish().exits(4);
    assert!(run.stderr.contains("cannot write to standard output"), "{run:?}");
}
