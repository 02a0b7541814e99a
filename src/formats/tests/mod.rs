//! Tests of the readers, all through [`read`].

mod as_saved;
mod chains;
mod containers;
mod damage;
mod layouts;
mod limits;
mod properties;
mod structured;
mod tables;
mod weights;
mod writers;

use std::io::{Cursor, Write};

use flate2::{Compression, write::GzEncoder};

use super::*;

fn with(weights: Weights) -> ReadOptions {
    ReadOptions { weights, ..ReadOptions::default() }
}

fn given(format: Format) -> ReadOptions {
    ReadOptions { format: Some(format), ..ReadOptions::default() }
}

fn open(bytes: impl AsRef<[u8]>, name: &str, options: &ReadOptions) -> Result<Graphs> {
    read(Cursor::new(bytes.as_ref().to_vec()), Some(name), options)
}

fn load(bytes: impl AsRef<[u8]>, name: &str, options: &ReadOptions) -> Result<Loaded> {
    open(bytes, name, options)?.next().unwrap()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// The labels in the order of their numbers, then the edges: `a b c | a-b b-c:1/2`.
fn describe(loaded: &Loaded) -> String {
    let label = |v| loaded.labels.get(v);
    let vertices: Vec<_> = (0..loaded.graph.vertex_count()).map(label).collect();
    let edges = loaded.graph.edges().map(|(u, v, weight)| {
        match crate::graph::Ratio::new(weight, loaded.weight_scale).to_string().as_str() {
            "1" => format!(" {}-{}", label(u), label(v)),
            weight => format!(" {}-{}:{weight}", label(u), label(v)),
        }
    });
    format!("{} |{}", vertices.join(" "), edges.collect::<String>())
}

/// Checks that each text reads as the description beside it.
#[track_caller]
fn assert_reads(options: &ReadOptions, cases: &[(&str, &str)]) {
    let outcome = |text| load(text, "", options).map_or_else(|e| e.to_string(), |l| describe(&l));
    let wrong: Vec<_> = (cases.iter().map(|&(text, expected)| (text, expected, outcome(text))))
        .filter(|(_, expected, found)| expected != found)
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// Checks that each text is refused with a message that holds the words beside it.
#[track_caller]
fn assert_refuses(options: &ReadOptions, cases: &[(&str, &str)]) {
    let outcome = |text| load(text, "", options).map(|l| describe(&l)).map_err(|e| e.to_string());
    let wrong: Vec<_> = (cases.iter().map(|&(text, words)| (text, words, outcome(text))))
        .filter(|(_, words, found)| !found.as_ref().is_err_and(|message| message.contains(words)))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// Checks that each text is read with a note that holds the words beside it.
#[track_caller]
fn assert_notes(options: &ReadOptions, cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let notes = load(text, "", options).unwrap().notes;
        assert!(notes.iter().any(|note| note.contains(words)), "{text:?}: {notes:?}");
    }
}

#[test]
fn every_format_is_known_by_its_name() {
    for &format in Format::ALL {
        assert_eq!(format.to_string().to_uppercase().parse::<Format>().unwrap(), format);
    }
    assert!("xlsx".parse::<Format>().unwrap_err().to_string().contains("graphml"));
}

#[test]
fn the_largest_component_keeps_its_labels_and_weights() {
    let options = ReadOptions { largest_component: true, ..with(Weights::Positive) };
    assert_reads(&options, &[("1 2 1\n7 5 0.5\n5 9 3\n", "5 7 9 | 5-7:1/2 5-9:3")]);
    assert_notes(&options, &[("1 2\n7 5\n5 9\n", "3 of 5 vertices")]);
}
