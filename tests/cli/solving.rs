//! The answers of each command on one graph.

use cheeger::Ratio;
use serde_json::json;

use crate::{
    graphs::{edge_list, expansion, generated, labels, lcf, ratio, recount},
    harness::{Folder, cheeger, piped},
};

/// Two heavy pairs joined by light edges; the best cut weighs 0.25 + 0.1.
pub const WEIGHTED: &str = "a b 2.5\nb c 0.25\nc d 1.5\nd a 0.1\n";

#[test]
fn json_has_the_promised_fields() {
    let run = cheeger("solve hypercube:5 --json");
    assert_eq!(run.stderr, "");
    let result = run.solved("1");
    assert_eq!(expansion(&generated("hypercube:5"), &result), Ratio::from(1));
    assert_eq!(
        [&result["objective"], &result["backend"], &result["task"]],
        ["expansion", "cpu", "solve"]
    );
    assert_eq!([&result["vertices"], &result["edges"]], [32, 80]);
    assert!(
        result["nodes"].is_u64() && result["seconds"].is_f64() && result["rounds"]["cpu"].is_u64()
    );
}

#[test]
fn text_gives_the_fraction_and_the_files_own_labels() {
    let run = piped("solve -", "a b\nb c\nc a\nc d\nd e\ne f\nf g\ng d\nd f\ne g\n").exits(0);
    let lines: Vec<_> = run.stdout.lines().collect();
    assert_eq!(lines[..2], ["edge expansion = 1/3 (about 0.333333)", "set of 3 vertices: a b c"]);
    assert!(lines[2].starts_with("7 vertices, 10 edges, "), "{run:?}");
}

#[test]
fn verify_holds_at_the_value_and_fails_just_above() {
    let holds = cheeger("verify cycle:40 --at-least 0.1 --json").exits(0).object();
    assert_eq!([&holds["verdict"], &holds["at_least"]], ["holds", "1/10"]);
    let fails = cheeger("verify cycle:40 --at-least 0.100000000001 --json").exits(1).object();
    assert_eq!(fails["verdict"], "fails");
    assert_eq!(expansion(&generated("cycle:40"), &fails), Ratio::new(1, 10));
    let text = cheeger("verify petersen --at-least 1").exits(0).stdout;
    assert!(text.starts_with("holds: edge expansion >= 1\n"), "{text}");
    let text = cheeger("verify petersen --at-least 101/100").exits(1).stdout;
    assert!(text.starts_with("fails: edge expansion <= 1 < 101/100\nset of 5 vertices"), "{text}");
}

#[test]
fn known_conductances() {
    let pappus = lcf(&[5, 7, -7, 7, -7, -5], 3);
    let mcgee = lcf(&[12, 7, -7], 8);
    let cases = [
        (generated("petersen"), "1/3"),
        (pappus, "7/27"),
        (mcgee, "2/9"),
        (generated("bipartite:5,3"), "4/7"),
    ];
    for (edges, value) in cases {
        let result =
            piped("solve - --objective conductance --json", edge_list(&edges)).solved(value);
        let (cut, _, volume) = recount(&edges, &result);
        let smaller = volume.min(2 * edges.len() as i64 - volume);
        assert_eq!(Ratio::new(cut, smaller), ratio(&result["upper"]));
    }
}

#[test]
fn values_and_thresholds_are_in_the_files_weights() {
    piped("solve - --json", WEIGHTED).solved("1");
    for (objective, value) in [("expansion", "7/40"), ("sparsest", "7/80"), ("conductance", "7/67")]
    {
        let run = |command: &str| {
            piped(&format!("{command} - --weighted --objective {objective} --json"), WEIGHTED)
        };
        let exact = ratio(&run("solve").solved(value)["upper"]);
        run(&format!("verify --at-least {exact}")).exits(0);
        let above = Ratio::new(exact.numerator() * 1000 + 1, exact.denominator() * 1000);
        run(&format!("verify --at-least {above}")).exits(1);
    }
    piped("bisect - --size 2 --weighted --json", WEIGHTED).solved("7/20");
    piped("maxcut - --json", WEIGHTED).solved("87/20");
}

#[test]
fn bisect_and_maxcut_give_the_cuts_weight() {
    let result = cheeger("bisect grid:5,6 --size 4 --json").solved("4");
    let (cut, size, _) = recount(&generated("grid:5,6"), &result);
    assert_eq!((cut, size, &result["size"]), (4, 4, &json!(4)));
    let result = cheeger("maxcut petersen --json").solved("12");
    assert_eq!(recount(&generated("petersen"), &result).0, 12);
    let signed = piped("maxcut - --json", "a b 3\nb c 2\nc a -4\n").solved("5");
    assert_eq!(labels(&signed), ["b"]);
}

#[test]
fn the_points_of_a_polytope_are_verified() {
    let cube: String =
        (0..16).map(|i| format!("{} {} {} {}\n", i & 1, i >> 1 & 1, i >> 2 & 1, i >> 3)).collect();
    let folder = Folder::new().with("points.txt", cube);
    let result =
        folder.run("verify points.txt --format points --at-least 1 --json").exits(0).object();
    assert_eq!([&result["vertices"], &result["edges"]], [16, 32]);
    folder.run("verify points.txt --format points --at-least 1.01").exits(1);
}

#[test]
fn a_disconnected_graph_gets_zero_and_a_hint() {
    let edges = "a b\nb c\nc a\nx y\n";
    let run = piped("solve - --json", edges);
    assert!(run.stderr.contains("--largest-component"), "{run:?}");
    assert_eq!(labels(&run.solved("0")), ["x", "y"]);
    assert_eq!(piped("solve - --json --largest-component", edges).solved("2")["vertices"], 3);
}

#[test]
fn notes_go_to_standard_error() {
    let run = piped("solve - --json", "a b\nb c\nc c\n");
    assert!(run.stderr.starts_with("note: ") && run.stderr.contains("loop"), "{run:?}");
    run.solved("1");
}

#[test]
fn labels_stay_text() {
    let label = "x\u{1b}[31m \u{9b}\u{202e}y";
    let links = [("a", "b"), ("b", "c"), ("c", "a"), ("c", label)]
        .map(|(u, v)| json!({"source": u, "target": v}));
    let nodes = ["a", "b", "c", label].map(|id| json!({"id": id}));
    let graph = json!({"nodes": nodes, "links": links}).to_string();
    let text = piped("bisect - --size 1", &graph).exits(0);
    assert!(text.stdout.contains(r#": "x\u{1b}[31m \u{9b}\u{202e}y""#), "{text:?}");
    let run = piped("bisect - --size 1 --json", &graph);
    assert!(run.stdout.is_ascii(), "{run:?}");
    assert_eq!(labels(&run.solved("1")), [label]);
}

#[test]
fn one_thread_and_a_seed_repeat_a_run() {
    let run = || cheeger("solve regular:3,40 --threads 1 --seed 5 --json").exits(0).object();
    let (first, second) = (run(), run());
    assert_eq!([&first["set"], &first["nodes"]], [&second["set"], &second["nodes"]]);
    assert_eq!(expansion(&generated("regular:3,40 --seed 5"), &first), ratio(&first["upper"]));
}

#[test]
fn info_reads_back_what_generate_writes() {
    let rudy = cheeger("generate torus:3,4").exits(0).stdout;
    let info = piped("info - --json", &rudy).exits(0).object();
    assert_eq!(
        info,
        json!({"format": "rudy", "vertices": 12, "edges": 24, "components": 1, "notes": []})
    );
    assert_eq!(cheeger("info torus:3,4").stdout, "family: 12 vertices, 24 edges, 1 component\n");
}

#[test]
fn a_file_comes_before_the_family_of_its_name() {
    let folder = Folder::new().with("petersen", "a b\nb c\n");
    assert_eq!(folder.run("info petersen --json").object()["vertices"], 3);
}

#[test]
fn help_maps_the_objectives_to_other_systems() {
    for command in ["solve", "verify"] {
        let help = cheeger(&format!("{command} --help")).exits(0).stdout;
        for name in ["edge_isoperimetric_number", "cheeger_constant", "edge_expansion"] {
            assert!(help.contains(name), "{help}");
        }
    }
}
