//! `cheeger bench`

use crate::{
    graphs::{UNSOLVABLE, cycle, edge_list},
    harness::{Folder, cheeger},
};

fn suite() -> Folder {
    Folder::new()
        .with("b.txt", edge_list(&cycle(30)))
        .with("a.txt", edge_list(&cycle(7)))
        .with("expected.tsv", "file\th\na.txt\t2/3\n")
        .with("photo.png", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR")
}

#[test]
fn json_has_a_row_for_each_graph_and_nothing_else() {
    let run = suite().run("bench . --json --repeat 3 --certificates").exits(0);
    let rows = run.objects();
    let values: Vec<_> =
        rows.iter().map(|row| [&row["file"], &row["status"], &row["upper"]]).collect();
    assert_eq!(values, [["a.txt", "optimal", "2/3"], ["b.txt", "optimal", "2/15"]]);
    for row in &rows {
        assert!(row["runs"] == 3 && row["seconds"].as_f64() > Some(0.0), "{row}");
        assert!(row["certificate"]["bytes"].as_u64() > Some(0), "{row}");
        assert!(row["certificate"]["check_seconds"].as_f64() > Some(0.0), "{row}");
        assert!(row["peak_memory_bytes"].as_u64() > Some(100_000) || !cfg!(target_os = "linux"));
    }
    assert!(run.stderr.contains("skipped: ./photo.png"), "{run:?}");
    assert!(run.stderr.contains("total: 2 of 2 graphs solved"), "{run:?}");
}

#[test]
fn the_table_honours_the_solver_options() {
    let column = |line: &str| -> Vec<String> {
        let table = suite().run(line).exits(0).stdout;
        assert!(
            table.lines().last().unwrap().starts_with("total: 2 of 2 graphs solved"),
            "{table}"
        );
        table.lines().take(3).map(|row| row.split_whitespace().nth(3).unwrap().into()).collect()
    };
    assert_eq!(column("bench . --objective conductance --repeat 1"), ["value", "1/3", "1/15"]);
    assert_eq!(column("bench . --maxcut --repeat 1"), ["value", "6", "30"]);
    let limited = cheeger(&format!("bench {UNSOLVABLE} --time-limit 0.2 --json")).exits(3).object();
    assert!(limited["status"] == "limit" && limited["runs"] == 1, "{limited}");
}

#[test]
fn nothing_to_time_is_an_error() {
    cheeger("bench .").refused("no graphs");
    cheeger("bench missing").refused("cannot read missing");
}
