//! The flags that say how to read a graph.

use crate::harness::{Folder, piped};

#[test]
fn info_shows_the_first_edges_of_an_inferred_layout() {
    let lists = "a: b c\nb: a\nc: a\n";
    let shown = piped("info -", lists).exits(0).stdout;
    assert_eq!(shown, "adjacency-list: 3 vertices, 2 edges, 1 component\nedges: a -- b, a -- c\n");
    assert_eq!(piped("info - --json", lists).exits(0).object()["first_edges"][1][1], "c");
}

#[test]
fn reading_flags_reach_the_answer_and_its_certificate() {
    let folder = Folder::new()
        .with("table", "n,x,y,cost,time\n1,a,b,2,7\n2,b,a,5,1\n")
        .with("counts", "9 1\n1 9\n")
        .with("chain", "0.9 0.1\n0.1 0.9\n")
        .with("masses", "1 0.5\n2 4\n3 0.25\n");
    let cases = [
        ("table --columns x,y,cost", "", "7"),
        ("table --columns 2,3 --weight time --directions mean", "", "4"),
        ("counts --weighted --loops", "--objective conductance", "1/10"),
        ("chain --markov", "", "1/10"),
        ("path:3 --vertex-weights masses", "", "2"),
    ];
    for (graph, objective, value) in cases {
        folder.run(&format!("solve {graph} {objective} --certificate proof --json")).solved(value);
        let checked = folder.run(&format!("check {graph} proof --json")).exits(0).object();
        assert_eq!(checked["lower"], value, "{graph}");
    }
    folder.run("solve counts --markov").refused("adds up to 10");
}

/// Version 0.1 counted `a b` once, and today the two directions of every edge here add up.
#[test]
fn a_certificate_from_before_the_one_rule_for_directions_still_checks() {
    let arcs = "a b 2\nb a 2\nb c 9\nc d 1\nd a 9\n";
    let folder = Folder::new()
        .with("arcs", arcs)
        .with("other", arcs.replace('1', "6"))
        .with("proof", include_bytes!("../fixtures/version-1-directions.cert"));
    for run in
        [folder.run("check arcs --weighted proof"), folder.pipe("check - --weighted proof", arcs)]
    {
        let run = run.exits(0);
        assert!(
            run.stdout.contains("= 3/2") && run.stdout.contains("version 0.1"),
            "{}",
            run.stdout
        );
    }
    assert_eq!(folder.run("check arcs --weighted proof --json").object()["former_reading"], true);
    folder.run("check other --weighted proof").exits(1);
    folder.run("solve arcs --weighted --certificate proof --json").solved("5/2");
    assert!(!folder.run("check arcs --weighted proof").exits(0).stderr.contains("version 0.1"));
}
