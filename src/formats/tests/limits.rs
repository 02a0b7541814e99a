//! Input past a limit is refused, and a header alone allocates nothing.

use super::{writers::in_every_format, *};
use crate::{Error, graph::families};

fn limited(limits: Limits) -> ReadOptions {
    ReadOptions { limits, ..ReadOptions::default() }
}

#[test]
fn every_format_obeys_lowered_limits() {
    let graph = families::generate("petersen", 0).unwrap().unwrap();
    for file in in_every_format(&graph) {
        let enough = Limits { vertices: 10, edges: 40, bytes: 5000, polytope_work: 0 };
        assert!(load(gzip(&file.text), "", &limited(enough)).is_ok(), "{}", file.format);
        for limits in [
            Limits { vertices: 9, ..enough },
            Limits { edges: 14, ..enough },
            Limits { bytes: 8, ..enough },
        ] {
            let result = load(gzip(&file.text), "", &limited(limits));
            assert!(matches!(result, Err(Error::TooLarge(_))), "{} {limits:?}", file.format);
        }
    }
}

#[test]
fn an_endless_input_stops_at_the_byte_limit() {
    let options = limited(Limits { bytes: 200_000, ..Limits::default() });
    for (byte, name) in [(b'\n', ""), (b'\n', "a.g6"), (b'~', ""), (b'1', "")] {
        let result = read(std::io::repeat(byte), Some(name), &options);
        let first = result.and_then(|mut graphs| graphs.next().unwrap());
        assert!(matches!(first, Err(Error::TooLarge(_))));
    }
}

#[test]
fn huge_headers_and_deep_nesting_are_refused() {
    let deep = |opening: &str, level: &str| format!("{opening}{}", level.repeat(100_000));
    let group = (0..20_000).map(|v| format!("{v} ")).collect::<String>();
    assert_refuses(
        &ReadOptions::default(),
        &[
            ("99999999999 1\n1 2 1\n", "vertices, the limit"),
            ("p edge 5 99999999999\n", "edges, the limit"),
            ("*Vertices 99999999999999999999999\n", "vertices, the limit"),
            ("*Vertices 16000000\n*Matrix\n0 1\n", "the matrix has 2 entries"),
            ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "but the file lists 1"),
            (":~~~~~~~~\n", "vertices, the limit"),
            (&deep("graph [ ", "a [ "), "nesting"),
            (&deep("graph ", "{"), "nesting"),
            (&deep("source,target\n", "a,"), "65536 fields"),
            (&deep("{\"a\":", "["), "nesting"),
            (&deep("<graphml>", "<a>"), "nesting"),
            (&format!("graph {{ {{{group}}} -- {{{group}}} }}"), "edges, the limit"),
        ],
    );
}

#[test]
fn polytope_work_is_limited() {
    let cube: String = (0..64).map(|point| format!("{point:06b}\n")).collect();
    let limits = Limits { polytope_work: 10_000, ..Limits::default() };
    assert_refuses(&ReadOptions { limits, ..given(Format::Points) }, &[(&cube, "10000 steps")]);
}
