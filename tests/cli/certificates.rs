//! `--certificate`, and `check` on what it writes.

use std::fs;

use crate::{
    graphs::{UNSOLVABLE, cycle, graph6},
    harness::{Folder, Running, cheeger},
    solving::WEIGHTED,
};

#[test]
fn check_confirms_what_was_printed() {
    let folder = Folder::new()
        .with("weighted", WEIGHTED)
        .with("one.g6", graph6(9, &cycle(9)))
        .with("apart", "a b\nb c\nx y\n");
    let cases = [
        ("solve", "grevlex:7"),
        ("solve --relaxation lowrank", "hypercube:5"),
        ("solve --objective conductance", "grid:5,6"),
        ("solve --objective sparsest", "weighted --weighted"),
        ("solve", "one.g6"),
        ("solve", "apart"),
        ("solve", "apart --largest-component"),
        ("solve", "regular:3,30 --seed 4"),
        ("bisect --size 2", "weighted --weighted"),
        ("verify --at-least 1/2", "hypercube:5"),
        ("verify --at-least 2", "hypercube:5"),
        ("solve --time-limit 0.2", UNSOLVABLE),
    ];
    for (command, graph) in cases {
        let result = folder.run(&format!("{command} {graph} --certificate proof --json")).object();
        let checked = folder.run(&format!("check {graph} proof --json")).exits(0).object();
        assert_eq!(checked["valid"], true);
        for field in ["objective", "lower", "upper", "set", "vertices", "edges"] {
            assert_eq!(checked[field], result[field], "{field} of {command} {graph}");
        }
    }
}

#[test]
fn check_prints_the_statement_or_the_failure() {
    let folder = Folder::new();
    folder.run("solve cycle:30 --certificate proof").exits(0);
    let proof = fs::read(folder.path("proof")).unwrap();
    let valid = folder.pipe("check cycle:30 -", &proof).exits(0);
    assert!(
        valid.stdout.starts_with("valid: edge expansion = 2/15, for this graph of 30 vertices"),
        "{valid:?}"
    );

    let other = folder.run("check path:30 proof").exits(1);
    assert!(other.stdout.starts_with("invalid: ") && other.stdout.contains("graph"), "{other:?}");
    for damaged in [&proof[..proof.len() / 2], b"not a proof", b""] {
        let report = folder.pipe("check cycle:30 - --json", damaged).exits(1).object();
        assert!(
            report["valid"] == false && report["reason"].is_string() && report["lower"].is_null()
        );
    }
    folder.run("check cycle:30 missing").refused("cannot read missing");
    folder.run("check - -").refused("only one");
}

#[test]
fn an_unwritable_path_fails_before_the_search() {
    for path in ["no/such/folder", ".", "-"] {
        cheeger(&format!("solve {UNSOLVABLE} --certificate {path}"))
            .refused("cannot write the certificate");
    }
    cheeger("maxcut petersen --certificate proof").refused("not with maxcut");
}

#[cfg(unix)]
#[test]
fn the_graph_is_never_overwritten() {
    let folder = Folder::new().with("graph", WEIGHTED);
    fs::hard_link(folder.path("graph"), folder.path("hard")).unwrap();
    std::os::unix::fs::symlink("graph", folder.path("soft")).unwrap();
    for path in ["graph", "./graph", "hard", "soft"] {
        folder.run(&format!("solve graph --certificate {path}")).refused("graph's own file");
    }
    let redirected = fs::File::open(folder.path("graph")).unwrap();
    let child = folder.command("solve - --certificate graph").stdin(redirected).spawn().unwrap();
    Running(child).finish().refused("graph's own file");
    assert_eq!(fs::read_to_string(folder.path("graph")).unwrap(), WEIGHTED);
}

#[test]
fn a_refused_run_leaves_the_path_as_it_was() {
    let folder = Folder::new()
        .with("old", "an earlier proof")
        .with("two.g6", graph6(5, &cycle(5)).repeat(2));
    for path in ["old", "new"] {
        folder
            .run(&format!("solve two.g6 --certificate {path}"))
            .refused("--certificate takes one graph");
        folder.run(&format!("bisect petersen --size 0 --certificate {path}")).refused("size");
    }
    assert_eq!(fs::read_to_string(folder.path("old")).unwrap(), "an earlier proof");
    assert!(!folder.path("new").exists());
}

/// The kept certificates of the questions that version 2 of the format added.
#[test]
fn the_kept_certificates_of_version_2_still_check() {
    let folder = Folder::new()
        .with("dumbbell", "a b 3\nb c 3\nc a 3\nc d 1\nd e 3\ne f 3\nf d 3\n")
        .with("masses", "a 1\nb 2\nc 3\nd 4\ne 5\nf 6\n")
        .with("chain", "0.9 0.1\n0.1 0.9\n")
        .with("wide", "a b 1.4142135623730951\nb c 3.3333333333333333e-41\nc d 1e20\n");
    for (name, graph, statement) in [
        ("normalized", "dumbbell --weighted", "normalized cut = 2/19"),
        ("largest-size", "dumbbell --weighted", "for sizes up to 2 = 3"),
        ("vertex-weights", "dumbbell --weighted --vertex-weights masses", "= 1/6"),
        ("loops", "chain --markov", "= 1/10"),
        ("rounded", "wide --weighted", "1.6666"),
    ] {
        let file = format!("{}/tests/fixtures/version-2-{name}.cert", env!("CARGO_MANIFEST_DIR"));
        let sample = fs::read(file).unwrap();
        assert_eq!(sample[8], 2, "the version of {name}");
        let run = folder.pipe(&format!("check {graph} -"), sample).exits(0);
        assert!(run.stdout.contains(statement), "{run:?}");
    }
}
