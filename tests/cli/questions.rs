//! The normalized cut, a gap, a largest size and a set to start from.

use serde_json::Value;

use crate::harness::{Folder, cheeger};

/// Two triangles with edges of weight 1.5, joined by an edge of weight 0.5.
const DUMBBELL: &str = "a b 1.5\nb c 1.5\nc a 1.5\nc d 0.5\nd e 1.5\ne f 1.5\nf d 1.5\n";

fn float(value: &Value) -> f64 {
    let text = value.as_str().unwrap();
    let (numerator, denominator) = text.split_once('/').unwrap_or((text, "1"));
    numerator.parse::<f64>().unwrap() / denominator.parse::<f64>().unwrap()
}

#[test]
fn the_normalized_cut_is_the_same_at_any_scale_of_weights() {
    let folder = Folder::new().with("g", DUMBBELL);
    let line = "solve g --weighted --objective normalized --json --certificate proof";
    assert_eq!(folder.run(line).solved("2/19")["objective"], "normalized");
    let checked = folder.run("check g proof --weighted").exits(0);
    assert!(checked.stdout.starts_with("valid: normalized cut = 2/19,"), "{checked:?}");
    folder.run("verify g --weighted --objective normalized --at-least 2/19").exits(0);
    folder.run("verify g --weighted --objective normalized --at-least 0.106").exits(1);
}

#[test]
fn a_largest_size_is_in_the_files_weights_and_in_every_statement() {
    cheeger("solve cycle:30 --max-size 4 --json").solved("1/2");
    let folder = Folder::new().with("g", DUMBBELL);
    let line = "solve g --weighted --objective conductance --certificate proof --max-size";
    folder.run(&format!("{line} 9.5 --json")).solved("1/19");
    assert_eq!(folder.run(&format!("{line} 6 --json")).solved("1/2")["max_size"], "6");
    for line in [&format!("{line} 6"), "check g proof --weighted"] {
        let run = folder.run(line).exits(0);
        assert!(run.stdout.contains("conductance for sizes up to 6 = 1/2"), "{run:?}");
    }
    cheeger("solve petersen --max-size 0").refused("must be positive");
}

#[test]
fn a_gap_ends_the_search_with_success_and_gives_no_verdict() {
    let found = cheeger("solve regular:3,100 --gap 20 --json").exits(0).object();
    let (lower, upper) = (float(&found["lower"]), float(&found["upper"]));
    assert!(found["status"] == "within_gap" && lower < upper && upper <= 21.0 * lower, "{found}");
    let run =
        cheeger(&format!("verify regular:3,100 --gap 20 --json --at-least {:.3}", 0.9 * upper));
    assert_eq!(run.code == Some(0), run.object()["verdict"] == "holds");
    cheeger("solve petersen --gap -1").refused("not negative");
}

#[test]
fn rounded_bounds_are_decimals_in_text_and_fractions_in_json() {
    let folder =
        Folder::new().with("g", "a b 1.4142135623730951e-30\nb c 3.3333333333333333e-41\n");
    let found = folder.run("solve g --weighted --json --certificate proof").exits(0).object();
    let (lower, upper) = (float(&found["lower"]), float(&found["upper"]));
    assert!(found["status"] == "within_gap" && lower < 3.3333334e-41 && upper > 3.3333333e-41);
    for line in ["solve g --weighted", "check g proof --weighted"] {
        let run = folder.run(line).exits(0);
        assert!(run.stdout.contains("e-41 <= edge expansion <= 3.33333"), "{run:?}");
    }
    folder.run("export g --weighted --as miqcp").refused("exact edge weights");
}

#[test]
fn a_chain_gets_its_conductance() {
    let folder = Folder::new().with("chain.csv", "0.9,0.1\n0.1,0.9\n");
    let found = folder.run("solve chain.csv --markov --json").exits(0).object();
    assert!(found["objective"] == "conductance" && (float(&found["upper"]) - 0.1).abs() < 1e-7);
}

#[test]
fn a_start_is_the_best_set_from_the_first_moment() {
    let set: String = (7..=506).map(|v| format!("{v}\n")).collect();
    let folder = Folder::new().with("set", set).with("odd", "1\nzero\n").with("none", "[]");
    let found = folder.run("solve cycle:1000 --start set --time-limit 0 --json").object();
    assert_eq!(found["upper"], "1/250");
    folder.run("solve cycle:1000 --start odd").refused("zero");
    folder.run("solve cycle:1000 --start none").refused("no vertex");
    folder.run("solve cycle:1000 --start absent").refused("cannot read absent");
}
