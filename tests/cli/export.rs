//! `export`, with its instances handed to `maxcut`.

use serde_json::Value;

use crate::harness::{Folder, cheeger};

fn integer(object: &Value, field: &str) -> i64 {
    object[field].as_str().unwrap().parse().unwrap()
}

/// The report, and its offset less the instance's maximum cut.
fn exported(folder: &Folder, arguments: &str) -> (Value, i64) {
    let report = folder.run(&format!("export {arguments} -o out.rudy --json")).exits(0).object();
    let cut = folder.run("maxcut out.rudy --json").exits(0).object();
    let value = integer(&report, "offset") - integer(&cut, "lower");
    (report, value)
}

#[test]
fn the_maximum_cut_gives_the_bisection() {
    let folder = Folder::new().with("two.txt", "a b\nb c\nd e\n").with("none.g6", "D??");
    let cases = [("petersen", 5), ("petersen --size 8", 4), ("two.txt", 0), ("none.g6", 0)];
    for (arguments, lightest) in cases {
        assert_eq!(exported(&folder, &format!("{arguments} --as bisection")).1, lightest);
    }
}

#[test]
fn the_maximum_cut_gives_q() {
    let folder = Folder::new().with("two.txt", "a b\nb c\nd e\n").with("none.g6", "D??");
    let (report, value) = exported(&folder, "cycle:7 --as dinkelbach");
    assert_eq!((report["gamma"].as_str(), value), (Some("2/3"), 0));
    let cases = [
        ("cycle:7 --gamma 1.5", -5),
        ("cycle:7 --gamma 0", 2),
        ("two.txt --gamma 1", -2),
        ("none.g6 --gamma 1", -2),
    ];
    for (arguments, q) in cases {
        assert_eq!(exported(&folder, &format!("{arguments} --as dinkelbach")).1, q, "{arguments}");
    }
}

#[test]
fn decimal_weights_come_back_through_the_divisor() {
    let folder = Folder::new().with("path.txt", "d b 2\nb c 0.25\nc a 2\n");
    let (report, value) = exported(&folder, "path.txt --weighted --as bisection");
    assert_eq!((value, integer(&report, "divisor")), (1, 4));
    assert_eq!(report["labels"], serde_json::json!(["d", "b", "c", "a"]));
    let (report, value) = exported(&folder, "path.txt --weighted --as dinkelbach --gamma 1/3");
    assert_eq!((value, integer(&report, "divisor")), (3 - 8, 12));
}

#[test]
fn standard_output_holds_only_the_file() {
    let run = cheeger("export path:2 --as bisection").exits(0);
    assert_eq!(run.stdout, "3 1\n1 2 4\n");
    assert!(run.stderr.contains("offset 5"), "{run:?}");
    let lp = cheeger("export petersen --as miqcp-conductance").exits(0).stdout;
    assert!(lp.contains("- 3 x10 * y") && lp.ends_with("End\n"), "{lp}");
}

#[test]
fn a_refusal_leaves_files_alone() {
    let folder = Folder::new().with("old.txt", "1 2\n2 3\n");
    for (arguments, words) in [
        ("petersen --as bisection --size 10", "from 1 to 9"),
        ("petersen --as miqcp --size 3", "--size goes only"),
        ("petersen --as bisection --gamma 1", "--gamma goes only"),
        ("petersen --as dinkelbach --gamma -1/2", "negative"),
        ("petersen --as dinkelbach --gamma 0.123456789012345", "2^40"),
        ("path:5000 --as dinkelbach", "4096"),
        ("path:1 --as miqcp", "two vertices"),
        ("old.txt --as miqcp", "own file"),
    ] {
        folder.run(&format!("export {arguments} --output old.txt")).refused(words);
    }
    assert_eq!(std::fs::read_to_string(folder.path("old.txt")).unwrap(), "1 2\n2 3\n");
}
