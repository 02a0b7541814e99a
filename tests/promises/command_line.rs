//! Flags, environment variables, JSON fields and exit statuses.

use std::{fs, mem::discriminant};

use serde_json::Value;

use crate::{
    harness::{Folder, Lines, cheeger},
    samples,
};

/// Fields whose values the question fixes. Of the others, such as times and sets, the type is kept.
const DETERMINED: [&str; 18] = [
    "at_least",
    "components",
    "edges",
    "file",
    "format",
    "index",
    "kind",
    "labels",
    "name",
    "objective",
    "priority",
    "size",
    "state",
    "status",
    "task",
    "valid",
    "verdict",
    "vertices",
];

#[test]
fn every_flag_and_variable_is_still_taken() {
    for sample in samples("flags.txt") {
        for line in fs::read_to_string(sample).unwrap().lines() {
            let mut parts = line.split(" $");
            // Help comes only if all that stands before it is understood.
            let help = cheeger(&format!("{} --help", parts.next().unwrap())).exits(0).stdout;
            for variable in parts {
                let named = |end| help.contains(&format!("{variable}{end}"));
                assert!(named('=') || named(']'), "{variable} is gone from `{line}`");
            }
        }
    }
}

#[test]
fn every_run_gives_its_exit_status_and_its_fields() {
    for sample in samples("runs.jsonl") {
        let folder = Folder::new();
        let mut daemon = folder.start("serve --listen 127.0.0.1:0 --data-dir data --log error");
        let ready = Lines::of(daemon.0.stdout.take()).next();
        let (server, mut job) = (ready.strip_prefix("listening on ").unwrap(), String::new());
        for line in fs::read_to_string(sample).unwrap().lines() {
            let then: Value = serde_json::from_str(line).unwrap();
            let text = |key: &str| then[key].as_str().unwrap();
            if then["file"].is_string() {
                fs::write(folder.path(text("file")), text("content")).unwrap();
                continue;
            }
            let run = folder.run(&text("run").replace("SERVER", server).replace("JOB", &job));
            assert_eq!(run.code.map(i64::from), then["exit"].as_i64(), "{}: {run:?}", text("run"));
            let (now, released) = (run.objects(), then["objects"].as_array().unwrap());
            assert_eq!(now.len(), released.len(), "{}", text("run"));
            for (now, released) in now.iter().zip(released) {
                assert_same_fields(now, released, text("run"));
                assert_same_answer(now, released, text("run"));
                job = now["job"].as_str().map_or(job, String::from);
            }
        }
    }
}

fn assert_same_fields(now: &Value, released: &Value, place: &str) {
    match (now, released) {
        (Value::Object(now), Value::Object(released)) => {
            for (key, released) in released {
                let place = format!("{place}: {key}");
                let now = now.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                assert_same_fields(now, released, &place);
            }
        }
        (Value::Array(now), Value::Array(released)) => {
            for (now, released) in now.iter().zip(released) {
                assert_same_fields(now, released, place);
            }
        }
        // What a machine lacks, such as a GPU, is null.
        (Value::Null, _) | (_, Value::Null) => {}
        _ => assert_eq!(discriminant(now), discriminant(released), "{place} changed its type"),
    }
}

fn assert_same_answer(now: &Value, released: &Value, place: &str) {
    let solved = released["lower"] == released["upper"] && released["verdict"].is_null();
    let value = ["lower", "upper"].into_iter().filter(|_| solved);
    for key in DETERMINED.into_iter().chain(value).filter(|key| released.get(key).is_some()) {
        assert_eq!(now[key], released[key], "{place}: {key}");
    }
}
