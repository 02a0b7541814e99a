//! Exact and real weights, directions, loops and the weights of vertices.

use super::*;
use crate::graph::{AtVertices, Weighting};

#[test]
fn weights_are_exact() {
    let options = with(Weights::Positive);
    assert_reads(
        &options,
        &[
            (
                "a b 2\nb c 0.1\nc d 2.5e-3\nd e 1/3\n",
                "a b c d e | a-b:2 b-c:1/10 c-d:1/400 d-e:1/3",
            ),
            ("a;b;1,250\nb;c;2\n", "a b c | a-b:5/4 b-c:2"),
            ("a b 1,250\nb c 0,5\n", "a b c | a-b:5/4 b-c:1/2"),
            ("source,target,weight\na,b,\"0,5\"\n", "a b | a-b:1/2"),
            ("Weight,Year,Source,Target\n3,1999,a,b\n", "a b | a-b:3"),
            ("a b {'x': 1, 'weight': np.float64(0.5)}\nb c {}\n", "a b c | a-b:1/2 b-c"),
            ("a b 0\nb c 1\nc c -7\n", "a b c | b-c"),
            ("% sym unweighted\n1 2 1 1700000000\n", "1 2 | 1-2"),
        ],
    );
    assert_eq!(load("a b 0.50\nb c 0.25\n", "", &options).unwrap().weight_scale, 4);
    assert_reads(
        &with(Weights::Signed),
        &[("3 2\n1 2 -1\n2 3 \u{2212}.5\n", "1 2 3 | 1-2:-1 2-3:-1/2")],
    );
}

#[test]
fn repeats_add_up_and_directions_combine_by_one_rule() {
    let options = with(Weights::Positive);
    assert_reads(
        &options,
        &[
            ("a b\na b\nb c\nc b\n", "a b c | a-b:2 b-c:2"),
            ("a b 2\nb a 2.0\nb c 3\nc b 3\n", "a b c | a-b:2 b-c:3"),
            ("0 1 2\n1.000001 0 0\n2 0 0\n", "1 2 3 | 1-2:2000001/2000000 1-3:2"),
            ("a b 2\nb a 2.0\nb c 2\nc b 3\n", "a b c | a-b:4 b-c:5"),
            (":A_", "0 1 | 0-1:3"),
        ],
    );
    assert_notes(
        &options,
        &[
            ("a b 2\nb a 2\n", "counted once 1 edge"),
            ("a b 2\nb a 3\n", "not symmetric"),
            ("a b 2\nb a 2.000001\n", "only by rounding"),
            ("a b\nb c\n", "found no weights"),
            ("source,target,calls\na,b,3\n", "from the column \"calls\""),
        ],
    );
}

#[test]
fn unusable_weights_are_refused_only_when_asked_for() {
    let cases = [
        ("a b 1\nb c -2\n", "line 2: the weight \"-2\" is negative"),
        ("a b 1e99999\n", "the limit"),
        ("a b 1,250\nb c 2\n", "decimals or thousands"),
        ("a;b;1,5\nb;c;1.250\n", "write all weights one way"),
        ("source,target,weight\na,b,1\nb,c,NaN\n", "line 3: the weight \"NaN\" is not a number"),
        ("source,target,weight\na,b,1\nb,c,\n", "line 3: the weight is missing"),
        ("source,target,year,calls\na,b,1999,3\n", "--weight NAME"),
    ];
    assert_refuses(&with(Weights::Positive), &cases);
    for (text, _) in cases {
        let loaded = load(text, "", &ReadOptions::default()).unwrap();
        assert!(loaded.graph.edges().all(|edge| edge.2 == 1) && loaded.weight_scale == 1);
    }
}

fn ruled(directions: &str) -> ReadOptions {
    let rules = Rules { directions: directions.parse().ok(), ..Rules::default() };
    ReadOptions { rules, ..ReadOptions::default() }
}

#[test]
fn a_given_rule_for_directions_holds_for_every_edge() {
    let arcs = "a b 2\nb a 3\nb c 5\n";
    let undirected = "graph { a -- b [weight=3] }";
    assert_reads(
        &ruled("sum"),
        &[(arcs, "a b c | a-b:5 b-c:5"), ("a b 2\nb a 2\n", "a b | a-b:4")],
    );
    assert_reads(&ruled("mean"), &[(arcs, "a b c | a-b:5/2 b-c:5/2"), (undirected, "a b | a-b:3")]);
    assert_reads(&ruled("max"), &[(arcs, "a b c | a-b:3 b-c:5"), (undirected, "a b | a-b:3")]);
}

#[test]
fn the_former_reading_is_kept_where_it_differs() {
    let options = ReadOptions { keeps_former: true, ..with(Weights::Positive) };
    let former = |text| load(text, "", &options).unwrap().former.map(|former| describe(&former));
    assert_eq!(former("a b 2\nb a 2\nb c 1\n").unwrap(), "a b c | a-b:2 b-c");
    assert_eq!(
        former("a b 1\nb a 1.000001\nb c 1\nc b 1\n").unwrap(),
        "a b c | a-b:2000001/1000000 b-c"
    );
    assert_eq!((former("a b 2\nb a 2\n"), former("a b 2\nb a 3\n")), (None, None));
}

#[test]
fn weights_that_do_not_fit_are_real() {
    let cases = [
        ("a b 0.3333333333333333\nb c 1\n", 1.0 / 3.0),
        ("a b 1e30\nb c 1e-30\n", 1e60),
        ("a b 3e-400\nb c 1e-400\n", 3.0),
        ("a b 1e999\nb a 1e999\nb c 5e998\nc b 5.000000000000001e998\n", 2.0),
        ("a b 1000000.000001\nb c 1000000\n", 1.000000000001),
        ("a b 100000000000000000000000000000000000000000/7\nb c 1e41\n", 1.0 / 7.0),
    ];
    for (text, ratio) in cases {
        let loaded = load(text, "", &with(Weights::Positive)).unwrap();
        let Some(Weighting::Real { edges, .. }) = loaded.graph.weighting() else {
            panic!("{text}")
        };
        assert!(((edges[0] / edges[1]).to_f64() / ratio - 1.0).abs() < 1e-15, "{text}");
    }
    let padded = format!("a b 0.25{}\nb c 0e-99\n", "0".repeat(60));
    assert_reads(&with(Weights::Positive), &[(&padded, "a b c | a-b:1/4")]);
    assert_refuses(&with(Weights::Signed), &[("a b -1\nb c 1e-20\n", "both signs")]);
}

#[track_caller]
fn at_vertices(text: &str, options: &ReadOptions) -> (AtVertices<i64>, i64) {
    let loaded = load(text, "", options).unwrap();
    (loaded.graph.exact_at_vertices().clone(), loaded.weight_scale)
}

#[test]
fn loops_count_once_if_asked_for() {
    let rules = Rules { loops: true, ..Rules::default() };
    let loops = |list: &[i64]| (AtVertices { weights: None, loops: Some(list.into()) }, 1);
    let weighted = ReadOptions { rules, ..with(Weights::Positive) };
    assert_eq!(at_vertices("9 1\n1 9\n", &weighted), loops(&[9, 9]));
    let repeated = "a a 2\na a 3\na b 1\nb c 1\n";
    assert_eq!(at_vertices(repeated, &weighted), loops(&[5, 0, 0]));
    assert_eq!(
        at_vertices(repeated, &ReadOptions { rules, ..ReadOptions::default() }),
        loops(&[1, 0, 0])
    );
    let similarities = "1 0.2 0.3\n0.2 1 0.1\n0.3 0.1 1\n";
    assert_notes(&ReadOptions::default(), &[(repeated, "--loops"), (similarities, "is complete")]);
}

#[test]
fn vertex_weights_come_from_a_file_or_an_attribute() {
    let from = |source| ReadOptions { vertex_weights: Some(source), ..ReadOptions::default() };
    let file = |text: &str| from(VertexWeights::File(text.as_bytes().into()));
    let expected = (AtVertices { weights: Some(vec![4, 1]), loops: None }, 2);
    for text in
        ["2 0.5\n1.0 2\n", "node,mass\n1,2\n2,0.5\n7,1\n", "2\n0.5\n", ",v,w\n0,1,2\n1,2,1/2\n"]
    {
        assert_eq!(at_vertices("1 2\n", &file(text)), expected, "{text}");
    }
    let listed = vec![2.into(), Weight::from_f64(0.5).unwrap()];
    assert_eq!(at_vertices("1 2\n", &from(VertexWeights::Listed(listed))), expected);
    let attribute = from(VertexWeights::Attribute("weight".into()));
    for text in [
        "graph [ edge [ source 2 target 1 ] node [ id 1 weight 2 ] node [ id 2 weight 0.5 ] ]",
        "graph { a -- b; b [weight=0.5]; a [weight=2] }",
        r#"{"nodes": [{"id": 1, "weight": 2}, {"id": 2, "weight": 0.5}], "links": [[2, 1]]}"#,
        "<graphml><key id='k' for='node' attr.name='weight'><default>2</default></key><graph>\
         <node id='a'/><node id='b'><data key='k'>0.5</data></node></graph></graphml>",
        "p edge 2 1\nn 2 0.5\nn 1 2\ne 1 2\n",
        "2 1 10\n2 2\n0.5 1\n",
        "*Network n\n*Vertices 2\n*Edges\n1 2\n*Vector weight\n*Vertices 2\n2\n0.5\n",
    ] {
        let format = text.starts_with("2 1").then_some(Format::Metis);
        assert_eq!(
            at_vertices(text, &ReadOptions { format, ..attribute.clone() }),
            expected,
            "{text}"
        );
    }
    assert_refuses(&attribute, &[("1 2\n", "neither a file nor an attribute")]);
    for (text, words) in [
        ("1 2\n", "\"2\" has no weight"),
        ("1 2\n2 0\n", "not positive"),
        ("1 2\n2 1\n1 3\n", "two weights"),
        ("1 2\n2 x\n", "the vertex weights, line 2"),
    ] {
        assert_refuses(&file(text), &[("1 2\n", words)]);
    }
}

#[test]
fn a_set_is_read_by_its_labels() {
    let labels = Labels::Named(["New York", "7", "(0, 1)", "x"].map(Into::into).into());
    let read =
        |text: &str| read_set(text.as_bytes(), &labels, 4).map_err(|error| error.to_string());
    for text in [
        "# a guess\r\nNew York\r\n7\r\n(0, 1)\r\n",
        "\"New York\" 7.0 (0,1)",
        "['New York', 7,\n (0, 1)]",
        r#"{"upper": "1", "set": ["7", "New York", "(0, 1)"]}"#,
    ] {
        assert_eq!(read(text), Ok(vec![0, 1, 2]), "{text}");
    }
    assert!(read("x y").unwrap_err().contains("\"y\" is not a vertex"));
}
