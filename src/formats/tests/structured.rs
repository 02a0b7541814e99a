//! The formats that have keywords, and collections.

use std::io::{self, Read};

use super::*;

#[test]
fn line_formats_are_read_in_their_dialects() {
    assert_reads(
        &with(Weights::Positive),
        &[
            ("% c\n4 2 11 2\n7 7 2 5\n7 7 1 5 4 1\n7 7\n7 7 2 1\n", "1 2 3 4 | 1-2:5 2-4"),
            ("4 2 0\n1\n0 3\n\n1\n", "0 1 2 3 | 0-1 1-3"),
            (
                "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n0\n0\n1\n0\n",
                "1 2 3 | 1-2:2 2-3",
            ),
            (
                "%%MatrixMarket matrix coordinate real symmetric\n2 2 3\n1 1 4\n2 1 -4\n2 2 4\n",
                "1 2 | 1-2:4",
            ),
            ("%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0\n3 2 1\n", "1 2 3 | 2-3"),
            ("4 4 2\n1 2\n2 3\n", "1 2 3 4 | 1-2 2-3"),
            ("p sp 3 2\nn 1 s\na 1 2 7\na 2 1 7\n", "1 2 3 | 1-2:7"),
            ("p edge 3 1\ne 1 2\ne 2 1\n", "1 2 3 | 1-2"),
            ("p ocr 1 2 2\n1 2\n1 3\n", "1 2 3 | 1-2 1-3"),
            (
                "*Network x\n*Vertices 3\n*Arcs :1 \"r\"\n1 2 c Blue\n2 3 4 c Red\n",
                "1 2 3 | 1-2 2-3:4",
            ),
            ("*Vertices 3\n2 b\n1 \"a a\" 0.1\n3 c\n*Edgeslist\n1 2 3\n", "a a b c | a a-b a a-c"),
            ("*Vertices 3 1\n*Matrix\n2 0\n*Partition p\n*Vertices 3\n1\n1\n2\n", "1 2 3 | 1-2:2"),
        ],
    );
    assert_refuses(
        &ReadOptions::default(),
        &[
            ("p edge 3 3\ne 1 2\ne 2 3\n", "line 1: the header says 3 edges"),
            ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", "square"),
            ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 3\n", "says 2 entries"),
            ("*Vertices 2\n*Edges\n1 3\n", "line 3: there is no vertex"),
            ("*Vertices 2\n*Edges\n1 2\n*Vertices 2\n", "second network"),
        ],
    );
    assert_refuses(&given(Format::Metis), &[("3 2\n2\n1 3\n1\n", "line 3: vertex 2 lists 3, but")]);
}

#[test]
fn nested_formats_are_read_in_their_dialects() {
    assert_reads(
        &with(Weights::Positive),
        &[
            (
                "Creator \"x\" graph [ edge [ source 1 target 2 value 0.5 graphics [ weight 9 ] ] \
                 node [ id 2 label \"&quot;b]\" ] node [ id 1 label \"a\" ] ]",
                "\"b] a | \"b]-a:1/2",
            ),
            ("graph [ node [ id 5 label \"a\" ] node [ id 3 label \"a\" ] ]", "5 3 |"),
            (
                "<graphml><key id='w' for='edge' attr.name='Weight'><default>3</default></key>\
                 <key id='l' for='node' attr.name='name'/><graph>\
                 <node id='1'><data key='l'>a&amp;<![CDATA[<]]>&#98;</data></node>\
                 <node id='2'><data key='l'>c</data></node><edge source='1' target='2'/>\
                 </graph></graphml>",
                "a&<b c | a&<b-c:3",
            ),
            (
                "<gexf><graph><attributes class='edge'><attribute id='0' title='weight'/>\
                 </attributes><node id='1' label='a'/><node id='2' label='b'/>\
                 <edge source='1' target='2'><attvalues><attvalue for='0' value='4'/></attvalues>\
                 </edge></graph></gexf>",
                "a b | a-b:4",
            ),
            (
                "/* c */ digraph \"G\" { rankdir=LR; node [label=<<b>x</b>>]\n\
                 a:n -> {b; \"c\" + \"d\"} -> e [weight=2e-1] // f -> g\n}",
                "a b cd e | a-b:1/5 a-cd:1/5 b-e:1/5 cd-e:1/5",
            ),
            ("graph { subgraph s { edge [weight=2] a--b } b--c; -1 }", "a b c -1 | a-b:2 b-c"),
            ("strict graph { a--b [weight=2]; b--a [weight=3]; a--b }", "a b | a-b:3"),
            (
                r#"{"edges": [{"source": "a", "target": "\u00e9", "weight": 0.1, "x": NaN}],
                    "nodes": [{"id": "é"}, {"id": "a"}]}"#,
                "é a | é-a:1/10",
            ),
            (
                r#"{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 1, "target": 0}]}"#,
                "a b | a-b",
            ),
            (
                r#"{"nodes": [{"id": [0, 0]}, {"id": [0,1]}], "links": [[[0,0], [0, 1], 2]]}"#,
                "[0,0] [0,1] | [0,0]-[0,1]:2",
            ),
        ],
    );
    assert_refuses(
        &ReadOptions::default(),
        &[
            (
                "graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ]\n]",
                "line 3: an edge ends at \"2\"",
            ),
            ("graph [\nnode [ id 1 ]\nnode [ id 1 ]\n]", "line 3: two nodes have the id"),
            ("graph {\na -- b\n}\ngraph { c }", "line 4: expected the end of the file"),
            ("graph {\na -- ;\n}", "line 2: expected a name"),
            ("<graphml>\n<graph>\n<edge source='a'/>", "line 3: the \"edge\" has no target"),
            ("<graphml><graph/><graph/></graphml>", "second graph"),
            ("<?xml version='1.0'?><svg/>", "neither graphml nor gexf"),
            (
                "<!DOCTYPE g [<!ENTITY e 'x'>]><graphml><graph><node id='&e;'/></graph></graphml>",
                "malformed",
            ),
            ("{\"nodes\": [],\n\"links\": [\n{\"source\": 1}]}", "line 3: the link needs"),
            ("{\"nodes\": []}", "no list of \"links\""),
        ],
    );
}

/// The examples of the formats' own specification, and one with padding to spare.
#[test]
fn graph6_and_sparse6_number_from_zero() {
    let cases = [
        ("DQc", "0 1 2 3 4 | 0-2 0-4 1-3 3-4"),
        (":Fa@x^~~", "0 1 2 3 4 5 6 | 0-1 0-2 1-2 5-6"),
        (">>sparse6<<:Fa@x^\n", "0 1 2 3 4 5 6 | 0-1 0-2 1-2 5-6"),
    ];
    assert_reads(&ReadOptions::default(), &cases);
    assert!(!open("DQc\n\n", "", &ReadOptions::default()).unwrap().is_collection());
}

#[test]
fn a_bad_line_does_not_end_a_collection() {
    let text = ">A geng\r\nDQc\r\nDQ\r\n:Fa@x^\r\nD\x1bc\r\n&DI?AO?\r\nA_";
    let graphs = open(text, "", &ReadOptions::default()).unwrap();
    assert!(graphs.is_collection());
    let outcomes = graphs.map(|item| match item {
        Ok(loaded) => loaded.graph.edge_count().to_string(),
        Err(error) => error.to_string()[..6].into(),
    });
    assert_eq!(outcomes.collect::<Vec<_>>(), ["4", "line 3", "4", "line 5", "line 6", "1"]);
}

/// Gives so many lines, one a call, and then fails.
struct Generator(usize);

impl Read for Generator {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0 = self.0.checked_sub(1).ok_or(io::ErrorKind::ConnectionReset)?;
        b"DQc\n".as_slice().read(buffer)
    }
}

#[test]
fn a_collection_is_read_as_it_comes_and_may_be_longer_than_the_byte_limit() {
    let limits = Limits { bytes: 10, ..Limits::default() };
    for lines in [2, 1000] {
        let options = ReadOptions { limits, ..ReadOptions::default() };
        let items: Vec<_> = read(Generator(lines), None, &options).unwrap().collect();
        assert!(items[..lines].iter().all(Result::is_ok));
        assert!(matches!(items[lines..], [Err(crate::Error::Io(_))]));
    }
}

#[test]
fn permutations_give_their_cayley_graph() {
    let options = given(Format::Cayley);
    assert_reads(
        &options,
        &[
            ("(1 2 3 4)\n", "1 2 3 4 | 1-2 1-3 2-4 3-4"),
            ("(0,1)\n(0,1)\n()\n( 7, 90 )\n", "1 2 3 4 | 1-2 1-3 2-4 3-4"),
        ],
    );
    let sizes = [
        ("(1,2)\n(2,3)\n(3,4)\n(4,5)\n", 120, 240),
        ("[ (1,2,3,4,5), (1,2,3) ]", 60, 120),
        ("Group([ (1,2,3,4,5,6,7,8,9,10,11), (3,7,11,8)(4,10,5,6) ])", 7920, 15840),
        ("(1,2)(3,4)\n(1,3) (2,4)\n", 4, 4),
    ];
    for (text, vertices, edges) in sizes {
        let graph = load(text, "", &options).unwrap().graph;
        assert_eq!((graph.vertex_count(), graph.edge_count()), (vertices, edges), "{text}");
    }
    let long: String = (1..=40).map(|point| format!("{point} ")).collect();
    assert_refuses(
        &options,
        &[
            ("(1,2)\n(1,2)(2,3)\n", "line 2: the point 2 occurs twice"),
            ("2 1 3\n", "cycle notation"),
            ("(1,2\n", "cycle notation"),
            ("(12)(34)\n", "commas or blanks"),
            (&format!("(1,2)\n({long})\n"), "elements, the limit"),
        ],
    );
}
