//! What `bounds`, split & bound and Dinkelbach's method print.

use cheeger::Ratio;

use crate::{
    graphs::{generated, ratio},
    harness::{cheeger, piped},
};

/// The Petersen graph with every weight 0.1, so that each value is a tenth of the graph's own.
fn light_petersen() -> String {
    generated("petersen").iter().map(|(u, v)| format!("v{u} v{v} 0.1\n")).collect()
}

#[test]
fn bounds_are_in_the_files_weights() {
    let report = piped("bounds - --weighted --json", light_petersen()).exits(0).object();
    let number = |name: &str| report[name].as_f64().unwrap();
    assert!((number("spectral") - 0.1).abs() < 1e-4 && (number("mincut") - 0.06).abs() < 1e-9);
    for name in ["sdp_bqp", "cheap", "dnn"] {
        assert!((0.09..=0.1).contains(&number(name)), "{report}");
    }
    let sizes = report["sizes"].as_array().unwrap();
    let uppers: Vec<_> = sizes.iter().map(|row| &row["upper"]).collect();
    assert_eq!(uppers, ["3/10", "1/5", "1/6", "3/20", "1/10"]);
    for row in sizes {
        assert!(ratio(&row["cheap"]).max(ratio(&row["dnn"])) <= ratio(&row["upper"]), "{row}");
    }
}

#[test]
fn the_table_of_bounds_has_a_row_for_each_size() {
    let text = cheeger("bounds petersen").exits(0).stdout;
    let rows = text.lines().skip_while(|line| !line.contains("best set")).skip(1).take(5);
    let best: Vec<_> = rows.map(|row| row.rsplit(' ').next().unwrap()).collect();
    assert_eq!(best, ["3", "2", "5/3", "3/2", "1"], "{text}");
}

#[test]
fn split_reports_its_columns() {
    let line = "solve - --weighted --method split";
    let result = piped(&format!("{line} --json"), light_petersen()).solved("1/10");
    let split = &result["split"];
    assert!(split["upper"] == "1/10" && split["survivors"].is_u64(), "{split}");
    assert!((Ratio::new(9, 100)..=Ratio::new(1, 10)).contains(&ratio(&split["lower"])), "{split}");
    assert!(piped(line, light_petersen()).stdout.contains("u* = 1/10, |I| = "));
}

#[test]
fn dinkelbachs_last_step_attains_the_value() {
    for (objective, value, size) in [("expansion", "1/10", "5"), ("conductance", "1/3", "3/2")] {
        let line = format!("solve - --weighted --method dinkelbach --objective {objective}");
        let result = piped(&format!("{line} --json"), light_petersen()).solved(value);
        let last = result["dinkelbach"].as_array().unwrap().last().unwrap();
        assert_eq!([&last["gamma"], &last["cut"], &last["size"]], [value, "1/2", size]);
        assert!(piped(&line, light_petersen()).stdout.contains("gamma"));
    }
}
