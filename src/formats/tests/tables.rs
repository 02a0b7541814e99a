//! Rudy files, edge lists and matrices, and the doubts between them.

use super::*;

const PATH: &str = "1 2 3 | 1-2 2-3";
const NAMED: &str = "Ann Bob Cy | Ann-Bob Bob-Cy";

/// Certificates depend on this order.
#[test]
fn vertices_are_numbered_by_value_or_else_by_appearance() {
    assert_reads(
        &ReadOptions::default(),
        &[
            ("10 9\n-3 10\n9 007\n", "-3 007 9 10 | -3-10 007-9 9-10"),
            ("10 9\nx 10\n9 2\n", "10 9 x 2 | 10-9 10-x 9-2"),
            ("1e+05 7\n7 100000\n", "7 100000 | 7-100000"),
            ("2.0 1.000e+00\n2 3\n", PATH),
            ("1.1 1.10\n1 1.10\n1 2\n", "1.1 1.10 1 2 | 1.1-1.10 1.10-1 1-2"),
            ("target,source\nBob,Ann\nCy,Bob\n", NAMED),
            ("4 1\n3 2 1\n", "1 2 3 4 | 2-3"),
            ("3 2\n2 1 1\n1 0 1\n", "0 1 2 | 0-1 1-2"),
            (",b,a,c\na,1,0,1\nb,0,1,0\nc,0,1,0\n", "b a c | b-a a-c"),
            ("% bip unweighted\n1 1\n2 1\n", "L1 R1 L2 | L1-R1 R1-L2"),
        ],
    );
}

#[test]
fn edge_lists_are_read_as_people_write_them() {
    let numbered = [
        "1\t2\n2   3  # the last\n",
        "(1, 2)\n(2, 3)\n",
        "3 2\n(1,2)\n(2,3)\n",
        "1 -> 2\n2 -> 3\n",
        "1, 2,\n2, 3,\n",
        "1|2\n2|3\n",
        "```\n1 2\n2 3\n```\n",
        "1 2 {}\n2 3 {'a': 1, 'b': 2}\n",
        "left right\n1 2\n2 3\n",
        "A small path\nleft right\n1 2\n2 3\n",
        "Graph 1 of 3\n1 2\n2 3\n",
        ",0,1\n0,1,2\n1,2,3\n",
        "\"from\" \"to\"\n\"1\" 1 2\n\"2\" 2 3\n",
        "#id,source,target\n7,1,2\n8,2,3\n",
        "source,target\n1,2\nsource,target\n2,3\n",
        ";;\n;1;2\n;2;3\n;;\n",
    ];
    assert_reads(&ReadOptions::default(), &numbered.map(|text| (text, PATH)));
    let named = [
        "Ann Bob\nBob Cy\n",
        "sep=;\n\"Ann\"; \"Bob\"\n\"Bob\"; \"Cy\"\n",
        "Friends, 2024\nBy:,me\n\nID,FROM_NODE,To Node,Note\n1,Ann,Bob,\"a,\nb\"\n2,Bob,Cy,c;d\n",
        "gene_a\tgene_b\nAnn\tBob\nBob\tCy\n",
        "Person,Friend,Years\nAnn,Bob,3\nBob,Cy,4\n",
        "u v\nAnn Bob\nBob Cy\n",
        "('Ann', 'Bob')\n('Bob', 'Cy')\n",
    ];
    assert_reads(&ReadOptions::default(), &named.map(|text| (text, NAMED)));
    assert_reads(
        &ReadOptions::default(),
        &[
            ("Li, A;Wu, B\nWu, B;'t Hooft\n", "Li, A Wu, B 't Hooft | Li, A-Wu, B Wu, B-'t Hooft"),
            ("\"a \"\"b\"\"\" c\nc d\n", "a \"b\" c d | a \"b\"-c c-d"),
            ("u v\nv w\n", "u v w | u-v v-w"),
            ("a b\nc d\n", "a b c d | a-b c-d"),
            ("v1 v2\nv3 v4\n", "v1 v2 v3 v4 | v1-v2 v3-v4"),
            ("c d\np c\n", "c d p | c-d c-p"),
            ("1 2 3\n2 3 1\n3 1 2\n", "1 2 3 | 1-2 1-3 2-3"),
        ],
    );
}

#[test]
fn matrices_are_read_with_any_labels() {
    let lettered = "a b c | a-b b-c";
    assert_reads(
        &with(Weights::Positive),
        &[
            ("0 1 0\n1 0 1\n0 1 0\n", PATH),
            ("3\n0 1 0\n0 0 1\n0 0 0\n", PATH),
            ("[[0 1 0]\n [1 0 1]\n [0 1 0]]\n", PATH),
            ("1 -1 0\n-1 2 -1\n0 -1 1\n", PATH),
            ("1,2,3\n0,1,0\n1,0,1\n0,1,0\n", PATH),
            (",1,2,3\n1,0,1,0\n2,1,0,1\n3,0,1,0\n", PATH),
            ("a b c\n0 1 0\n1 0 1\n0 1 0\n", lettered),
            ("a b c\na - 1 0\nb 1 - 1\nc 0 1 -\n", lettered),
            ("a 0 1 0\nb 1 0 1\nc 0 1 0\n", lettered),
            ("Title\nname;a;b;c\na;;TRUE;\nb;TRUE;;TRUE\nc;;TRUE;\n", lettered),
            ("x 2 3\n2 x 1\n3 1 x\n", "1 2 3 | 1-2:2 1-3:3 2-3"),
            ("NaN,2,3\n2,NaN,1\n3,1,NaN\n", "1 2 3 | 1-2:2 1-3:3 2-3"),
            (",A,B\na,0,1\nb,1,0\n", "A B | A-B"),
            (",1,1\n1,,\n1,,\n", "1 2 3 | 1-2 1-3"),
            (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "0 1 2 | 0-1 1-2"),
            ("0;0,5\n0,5;0\n", "1 2 | 1-2:1/2"),
        ],
    );
}

#[test]
fn a_doubt_names_the_option_that_settles_it() {
    let cases = [
        ("4 3\n1 2\n2 3\n1 4\n", Format::Rudy, 3, Format::EdgeList, 4),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", Format::Metis, 4, Format::EdgeList, 2),
        ("Person,Friend\nAnn,Bob\n", Format::EdgesWithHeader, 1, Format::EdgesWithoutHeader, 2),
        ("Graph 1\n1 2\n2 3\n", Format::EdgesWithHeader, 2, Format::EdgesWithoutHeader, 3),
        ("0 1 0\n2 0 0\n1 2 0\n", Format::Matrix, 3, Format::EdgeList, 3),
    ];
    for (text, one, its_edges, other, their_edges) in cases {
        for (format, edges) in [(one, its_edges), (other, their_edges)] {
            assert_refuses(&ReadOptions::default(), &[(text, &format!("--format {format}"))]);
            assert_eq!(load(text, "", &given(format)).unwrap().graph.edge_count(), edges, "{text}");
        }
    }
    for (name, edges) in [("dir.edges/G.RUDY.gz", 3), ("g.edges", 4)] {
        let loaded = load(cases[0].0, name, &ReadOptions::default()).unwrap();
        assert_eq!(loaded.graph.edge_count(), edges);
    }
}

#[test]
fn errors_give_line_and_cause() {
    assert_refuses(
        &ReadOptions::default(),
        &[
            ("3 3\n1 2 1\n2 3 1\n", "line 1: the header says 3 edges, but the file lists 2"),
            ("4 6\n1 2\n2 3\n3 4\n1 4\n", "says 6 edges where 4 follow"),
            ("3 2\n1 2 1\n\n2 4 1\n", "line 4: there is no vertex \"4\""),
            ("3 2\n0 1 1\n2 3 1\n", "line 3: both 0 and 3"),
            ("3 2\n1 2 1\n2 3 x\n", "line 3: \"x\" is not a number"),
            ("1 2\n2 3\n4\n", "line 3: an edge needs two vertices"),
            ("a,b\nb,c\nLi, A,c\n", "line 3: there are 3 fields"),
            ("source,target\nLi, A,c\n", "line 2: 3 fields stand under a header of 2"),
            ("Rome Oslo\nNew York Rome\nOslo Bern\n", "line 2: the third field \"Rome\""),
            ("a,b\nb,\"c\nc,d\n", "line 2: a quotation mark is not closed"),
            ("source,type,weight,year\na,x,1,2\n", "name them with --columns"),
            ("source,target\n", "no edges"),
            (",2,2\n2,3,1\n3,4,5\n4,1,1\n", "line 1: an edge needs two vertices"),
            ("c,b,a,\n0,1,0,a\n1,0,1,b\n0,1,0,c\n", "looks like a matrix"),
            ("0 0 0\n0 1 0\n1 1 0\n1 1 1\n", "--format points"),
            ("0 1 0 0 2\n1 0 1 0 0\n0 1 0 1 0\n0 0 1 0 1\n", "not a square matrix"),
        ],
    );
}

#[test]
fn what_was_dropped_or_assumed_is_noted() {
    let options = ReadOptions::default();
    let notes = |text| load(text, "", &options).unwrap().notes;
    assert_eq!(
        notes("% asym\n1 1 1\n1 2 5\n2 1 1\n1 2 1\n"),
        [
            "dropped 1 loop, 2 repeated edges, directions, weights (--weighted uses them)",
            "for a conductance, --loops counts a loop in its vertex's volume"
        ]
    );
    for clean in ["3 2\n1 2 1\n2 3 1\n", "0 1 0\n1 0 1\n0 1 0\n", "Source,Target\na,b\n"] {
        assert_eq!(notes(clean), [""; 0]);
    }
    assert_notes(
        &options,
        &[
            ("# Nodes: 3 Edges: 5\n1 2\n2 3\n", "says 5 edges, but the file lists 2"),
            ("# Nodes: 4 Edges: 2\n1 2\n2 3\n", "says 4 vertices"),
            ("My path\nsource,target\n1,2\n", "skipped line 1 (\"My path\")"),
            ("1 2\n2 3\n3 4x\n", "\"4x\""),
            ("a b\nb NaN\n", "missing value"),
            ("1 2\n2 3\n3 \u{ff11}\n", "look alike"),
            ("#1,2\n2,3\n3,4\n", "are comments, not edges"),
            ("a b\nb A\n", "look alike"),
            ("0 1 1\n1 0 1\n0 1 0\n", "directions"),
        ],
    );
}

#[test]
fn points_give_the_graph_of_their_hull() {
    let square = "1 2 3 4 | 1-2 1-3 2-4 3-4";
    let options = given(Format::Points);
    assert_reads(
        &options,
        &[
            ("00\n01\n10\n11\n", square),
            ("x,y\n0,0\n0,1\n1.0,0\n1,1\n", square),
            ("(0, 0)\n(0, 1)\n(1, 0)\n(1, 1)\n", square),
            ("V-representation\nbegin\n4 3 integer\n1 0 0\n1 0 1\n1 1 0\n1 1 1\nend\n", square),
            ("00\n00\n11\n", "1 3 | 1-3"),
        ],
    );
    assert_refuses(
        &options,
        &[("0 0\n0 2\n", "line 2: the coordinate \"2\""), ("00\n011\n", "line 2: the point has 3")],
    );
}
