//! One graph in the layouts that people type, paste and print, and the doubts between them.

use super::*;

/// A triangle with a tail.
const NUMBERED: &str = "1 2 3 4 | 1-2 1-3 2-3 3-4";
const FROM_ZERO: &str = "0 1 2 3 | 0-1 0-2 1-2 2-3";
const NAMED: &str = "a b c d | a-b a-c b-c c-d";
const WEIGHTED: &str = "a b c d | a-b:2 a-c:1/2 b-c c-d:3";

#[track_caller]
fn assert_all(options: &ReadOptions, expected: &str, texts: &[&str]) {
    assert_reads(options, &texts.iter().map(|&text| (text, expected)).collect::<Vec<_>>());
}

fn with_columns(columns: &str) -> ReadOptions {
    ReadOptions { columns: Some(columns.parse().unwrap()), ..ReadOptions::default() }
}

#[test]
fn adjacency_lists_are_read_in_their_spellings() {
    let plain = ReadOptions::default();
    assert_all(
        &plain,
        NUMBERED,
        &[
            "1: 2 3\n2: 1 3\n3: 1 2 4\n4: 3\n",
            "1:2,3\n2:3\n3:4\n4:\n",
            "Adjacency list:\n1 -> 2, 3\n2 -> 3\n3 -> 4\n",
            "Vertex 1: [2, 3]\nVertex 2: [1, 3]\nVertex 3: [1, 2, 4]\nVertex 4: [3]\n",
            "4 4\n1: {2, 3}\n2: {1, 3}\n3: {1, 2, 4}\n4: {3}\n",
            "1 2 3\n2 1 3\n3 1 2 4\n4 3\n",
            "1 2 3\n2 3\n3 4\n4\n",
            "4\n1 2 3\n2 1 3\n3 1 2 4\n4 3\n",
            "1,2,3,\n2,1,3,\n3,1,2,4\n4,3,,\n",
            "1 2 2 3\n2 2 1 3\n3 3 1 2 4\n4 1 3\n",
            "node,neighbours\n1,\"2,3\"\n2,\"1,3\"\n3,\"1,2,4\"\n4,3\n",
            "1\t2 3\n2\t1 3\n3\t1 2 4\n4\t3\n",
            "Graph\nVertex  Neighbours\n\n1       2 3 ;\n2       1 3 ;\n3       1 2 4 ;\n4       3 ;\n",
            "2 3\n1 3\n1 2 4\n3\n",
            "4\n2 3\n1 3\n1 2 4\n3\n",
            "1 [2, 3]\n2 [1, 3]\n3 [1, 2, 4]\n4 [3]\n",
            "1\t2,3\n2\t1,3\n3\t1,2,4\n4\t3\n",
            "1 2\n2 7\n3 7\n2 1\n3 5\n3 1\n4 9\n4 0\n",
            "1 2\n2\n3\n2 1\n3\n3 1\n4\n4 0\n",
            "# 1\n2\n3\n# 2\n3\n# 3\n4\n",
        ],
    );
    assert_all(
        &plain,
        FROM_ZERO,
        &[
            "\nGraph 1, order 4.\n  0 : 1 2;\n  1 : 0 2;\n  2 : 0 1\n      3;\n  3 : 2;\n",
            "\nGraph 1, order 4.\n4 4\n0 1  0 2  1 2\n2 3\n",
        ],
    );
    assert_all(
        &plain,
        NAMED,
        &[
            "#x.py\n# GMT Mon\n# \na b c\nb c\nc d\nd\n",
            "a: b, c\nb: c\nc: d\n",
            "a pp b c\nb pd c\nc pp d\nd\n",
            "a\tlikes\tb\na\tlikes\tc\nb\tlikes\tc\nc\tlikes\td\n",
        ],
    );
    assert_all(
        &with(Weights::Positive),
        WEIGHTED,
        &[
            "a 2\nb {'weight': 2}\nc {'weight': 0.5}\nb 1\nc {}\nc 1\nd {'weight': 3}\nd 0\n",
            "# a\nb 2\nc 0.5\n# b\nc 1\n# c\nd 3\n",
            "a: b(2) c(0.5)\nb: c(1)\nc: d(3)\n",
            "a: [('b', 2), ('c', 0.5)]\nb: [('c', 1)]\nc: [('d', 3)]\n",
        ],
    );
    assert_reads(
        &plain,
        &[
            (
                "New York: Rome, Oslo\nRome: Oslo\n",
                "New York Rome Oslo | New York-Rome New York-Oslo Rome-Oslo",
            ),
            ("1 2 3 4\n2 1 3 4\n3 1 2 4\n4 1 2 3\n", "1 2 3 4 | 1-2 1-3 1-4 2-3 2-4 3-4"),
            ("1 2 5\n2 1 3\n3 2 4\n4 3 5\n5 4 1\n", "1 2 3 4 5 | 1-2 1-5 2-3 3-4 4-5"),
            (
                "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n2 0\n1 2\n2 3\n",
                "b1 b2 b3 c1 c2 | b1-c1 b2-c1 b2-c2 b3-c2",
            ),
        ],
    );
}

#[test]
fn printouts_are_read_on_one_line_or_many() {
    assert_all(
        &ReadOptions::default(),
        NUMBERED,
        &[
            "[(1, 2), (1, 3), (2, 3), (3, 4)]",
            ">>> G.edges\nEdgeView([(1, 2), (1, 3),\n  (2, 3), (3, 4)])\n",
            "sage: G.edges()\n[(1, 2, None), (1, 3, None), (2, 3, None), (3, 4, None)]\n",
            "edges = {(3, 4), (1, 2), (1, 3), (2, 3)}",
            "(1,2), (1,3), (2,3), (3,4)",
            "(1,2) (1,3) (2,3)\n(3,4)\n",
            "gap> UndirectedEdges(g);\n[ [ 1, 2 ], [ 1, 3 ], [ 2, 3 ], \n  [ 3, 4 ] ]\n",
            "[ [ 2, 3 ], [ 1, 3 ], [ 1, 2, 4 ], [ 3 ] ];",
            "{@ {1, 2}, {1, 3}, {2, 3}, {3, 4} @}",
            "G := Graph< 4 | {1, 2}, {1, 3}, {2, 3}, {3, 4} >;",
            "Out[3]= {1 \\[UndirectedEdge] 2, 1 \\[UndirectedEdge] 3, 2 \u{f3d4} 3, 3 <-> 4}",
            "Graph[{1, 2, 3, 4}, {UndirectedEdge[1, 2], 1 -> 3, 2 -> 3, 3->4}, ImageSize -> Small]",
            "{{1, 2}, {1, 3}, {2, 3}, {3, 4}}",
            "{1, 2}\n{1, 3}\n{2, 3}\n{3, 4}\n",
            "{{0, 1, 1, 0}, {1, 0, 1, 0}, {1, 1, 0, 1}, {0, 0, 1, 0}}",
            "[0 1 1 0]\n[1 0 1 0]\n[1 1 0 1]\n[0 0 1 0]\n",
            "E = [1 2; 1 3; 2 3; 3 4];",
            "1-2, 1-3, 2-3, 3-4",
            "1--2\n1--3\n2--3\n3--4\n",
            "1 -> 2, 1 -> 3, 2 -> 3, 3 -> 4",
            "[(np.int64(1), np.int64(2)), (1, 3), (2, 3), (3, 4)]",
            "tensor([[1, 1, 2, 3, 2],\n        [2, 3, 3, 4, 1]])",
            "defaultdict(<class 'set'>, {1: {2, 3}, 2: {3}, 3: {4}, 4: set()})",
            "{\"1\": [2, 3], \"2\": [3], \"3\": [4]}",
            "{'source': [1, 1, 2, 3], 'target': [2, 3, 3, 4]}",
        ],
    );
    assert_all(
        &with(Weights::Positive),
        WEIGHTED,
        &[
            "[('a', 'b', 2), ('a', 'c', 0.5), ('b', 'c', 1), ('c', 'd', 3)]",
            "{('a', 'b'): 2, ('a', 'c'): Fraction(1, 2), ('b', 'c'): 1, ('c', 'd'): 3}",
            "{'a': {'b': 2, 'c': 0.5}, 'b': {'c': 1}, 'c': {'d': 3}}",
            "Graph[{a <-> b, a <-> c, b <-> c, c <-> d}, EdgeWeight -> {2, 1/2, 1, 3}]",
        ],
    );
    assert_all(
        &ReadOptions::default(),
        "(0, 0) (0, 1) (1, 1) | (0, 0)-(0, 1) (0, 1)-(1, 1)",
        &[
            "(0, 0) (0, 1)\n(0, 1) (1, 1)\n",
            "(0, 0),(0, 1)\n(0, 1),(1, 1)\n",
            "(0, 0) (0, 1) 2.5\n(0, 1) (1, 1) 1\n",
            "[((0, 0), (0, 1)), ((0, 1), (1, 1))]",
            "{{0, 0} <-> {0, 1}, {0, 1} <-> {1, 1}}",
            "{(0, 0): [(0, 1)], (0, 1): [(1, 1)]}",
        ],
    );
}

#[test]
fn tables_are_read_with_any_columns() {
    let plain = ReadOptions::default();
    assert_all(
        &plain,
        NUMBERED,
        &[
            "\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 1 3\n\"3\" 2 3\n\"4\" 3 4\n",
            "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",1,3\n\"3\",2,3\n\"4\",3,4\n",
            "     [,1] [,2]\n[1,]    1    2\n[2,]    1    3\n[3,]    2    3\n[4,]    3    4\n",
            "  from to\n1    1  2\n2    1  3\n3    2  3\n4    3  4\n",
            "1 1 2\n2 1 3\n3 2 3\n4 3 4\n",
            "e1 1 2\ne2 1 3\ne3 2 3\ne4 3 4\n",
            "cost,x,y\n3,1,2\n4,1,3\n1,2,3\n2,3,4\n",
            " 1 2 3 4\n1\n2 1\n3 1 1\n4 0 0 1\n",
            "e 1 2\ne 1 3\ne 2 3\ne 3 4\n",
            "0.5,1,2\n1.5,1,3\n2.5,2,3\n0.5,3,4\n",
            "edge_id,node1,node2,length\n7,1,2,5\n8,1,3,5\n9,2,3,6\n5,3,4,1\n",
            "year,node1,node2\n1999,1,2\n1999,1,3\n2001,2,3\n2002,3,4\n",
            "4\n1 2\n1 3\n2 3\n3 4\n",
            "4\n4\n1 2\n1 3\n2 3\n3 4\n",
            "source,1,1,2,3\ntarget,2,3,3,4\n",
            "0110\n1010\n1101\n0010\n",
            "0\n1 0\n1 1 0\n0 0 1 0\n",
            "0 1 1 0\n0 1 0\n0 1\n0\n",
            "4\n1\n1 1\n0 0 1\n",
            ",1,1,0\n,,1,0\n,,,1\n,,,\n",
            "     [,1] [,2] [,3] [,4]\n[1,] 0 1 1 0\n[2,] 1 0 1 0\n[3,] 1 1 0 1\n[4,] 0 0 1 0\n",
            "\"\",\"X1\",\"X2\",\"X3\",\"X4\"\n\"1\",0,1,1,0\n\"2\",1,0,1,0\n\"3\",1,1,0,1\n\"4\",0,0,1,0\n",
            "%%MatrixMarket matrix coordinate pattern symmetric\n% 4 4 4\n2 1\n3 1\n3 2\n4 3\n",
            "*Vector v\n*Vertices 4\n1\n2\n3\n4\n*Network n\n*Vertices 4\n*Edgeslist\n1 2 3\n3 2 4\n",
        ],
    );
    assert_all(
        &plain,
        NAMED,
        &[
            "0,1\na,b\na,c\nb,c\nc,d\n",
            "4 4\na b\na c\nb c\nc d\n",
            "a b kin\na c kin\nb c foe\nc d kin\n",
            "V1,V2\na,b\na,c\nb,c\nc,d\n",
            "1,a,b\n2,a,c\n3,b,c\n4,c,d\n",
            "| Person | Friend |\n|:--|--:|\n| a | b |\n| a | c |\n| b | c |\n| c | d |\n",
            "+------+----+\n| from | to |\n+------+----+\n| a | b |\n| a | c |\n| b | c |\n| c | d |\n+--+--+\n",
            "Source Label,Target Label,Source,Target\nx,x,a,b\nx,y,a,c\nx,y,b,c\ny,z,c,d\n",
            "a a b c b\nb c c d a\n",
            "a\nb 1\nc 1 1\nd 0 0 1\n",
            "  a b c\nb 1\nc 1 1\nd 0 0 1\n",
            ",a,b,c,d\na,NA,NA,NA,NA\nb,1,NA,NA,NA\nc,1,1,NA,NA\nd,0,0,1,NA\n",
            ",a,b,c,d\na,,,,\nb,1,,,\nc,1,1,,\nd,0,0,1,\n",
            "DL n=4 format=edgelist1\nlabels embedded\ndata:\na b\na c\nb c\nc d\n",
            "dl n = 4\nlabels:\na,b,c,d\ndata:\n0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
            "LEDA.GRAPH\nstring\nvoid\n-2\n4\n|{a}|\n|{b}|\n|{c}|\n|{d}|\n4\n1 2 0 |{}|\n1 3 0 |{}|\n2 3 0 |{}|\n3 4 0 |{}|\n",
        ],
    );
    assert_all(
        &with(Weights::Positive),
        WEIGHTED,
        &[
            "#gene1\tgene2\tnote\tscore\na\tb\tx\t2\na\tc\tx\t0.5\nb\tc\ty\t1\nc\td\ty\t3\n",
            "a 2 b\na 0.5 c\nb 1 c\nc 3 d\n",
            "cost,head,tail\n2,a,b\n0.5,a,c\n1,b,c\n3,c,d\n",
        ],
    );
    assert_reads(
        &plain,
        &[
            ("source,target\n#a,#b\n#b,c\n", "#a #b c | #a-#b #b-c"),
            ("# tags\n#a #b\n#b #c\n", "#a #b #c | #a-#b #b-#c"),
            ("a,#b\n#b,c\nc,a\n", "a #b c | a-#b a-c #b-c"),
            ("5\n1 2\n2 3\n", "1 2 3 4 5 | 1-2 2-3"),
            (",x,y\na,1,0\nb,1,1\nc,0,1\n", "a b c x y | a-x b-x b-y c-y"),
            (",x,y,\na,1,0,\nb,1,1,\nc,0,1,\n", "a b c x y | a-x b-x b-y c-y"),
            ("0 1 1e-400\n1 0 0\n1e-400 0 0\n", "1 2 3 | 1-2 1-3"),
        ],
    );
}

#[test]
fn json_is_read_in_its_layouts() {
    assert_all(
        &with(Weights::Positive),
        "a b c | a-b:2 a-c",
        &[
            r#"{"elements": {"edges": [{"data": {"source": "a", "target": "b", "weight": 2}},
            {"data": {"source": "a", "target": "c"}}],
            "nodes": [{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"id": "c"}}]}}"#,
            r#"[{"data": {"id": "a"}}, {"data": {"id": "b"}}, {"data": {"id": "c"}},
            {"data": {"source": "a", "target": "b", "weight": 2}},
            {"data": {"id": "e", "source": "a", "target": "c"}}]"#,
            r#"{"graph": {"nodes": {"a": {}, "b": {}, "c": {}},
            "edges": [["a", "b", {"weight": 2}], ["a", "c"]]}}"#,
        ],
    );
    let tree = r#"{"children": [{"id": 2, "children": [{"id": 3}]}, {"id": 4}], "id": 1}"#;
    assert_reads(&ReadOptions::default(), &[(tree, "1 2 3 4 | 1-2 1-4 2-3")]);
    // Certificates of such files have the vertices in this order.
    let pairs = load("[[3, 1], [1, 2], [2, 4]]", "g.json", &ReadOptions::default()).unwrap();
    assert_eq!(describe(&pairs), "3 1 2 4 | 3-1 1-2 2-4");
}

#[test]
fn options_name_the_columns_and_the_weight() {
    let table = "n,x,y,cost,time\n1,a,b,2,7\n2,a,c,0.5,7\n3,b,c,1,7\n4,c,d,3,7\n";
    let bare = table.split_once('\n').unwrap().1;
    assert_all(&with_columns("X,y,cost"), WEIGHTED, &[table]);
    assert_all(&with_columns("2,3,4"), WEIGHTED, &[table, bare]);
    assert_all(&with_columns("2,3"), NAMED, &[table, bare]);
    assert_refuses(&with_columns("x,z"), &[(table, "no header has the columns")]);
    assert_refuses(&with_columns("2,9"), &[(table, "a table of 5 columns")]);
    let attributed = [
        "u,v,capacity2,time\na,b,3,1\n",
        "a b {'capacity2': 3, 'weight': 1}\n",
        "graph { a -- b [capacity2=3] }",
        "graph [ node [ id a ] node [ id b ] edge [ source a target b capacity2 3 ] ]",
        r#"{"links": [{"source": "a", "target": "b", "capacity2": 3}]}"#,
        "<graphml><key id='d' for='edge' attr.name='capacity2'/><graph><edge source='a' \
         target='b'><data key='d'>3</data></edge></graph></graphml>",
    ];
    let named = |name: &str| ReadOptions { weight: Some(name.into()), ..ReadOptions::default() };
    assert_all(&named("capacity2"), "a b | a-b:3", &attributed);
    assert_notes(&ReadOptions::default(), &attributed.map(|text| (text, "\"capacity2\"")));
    assert_refuses(&named("cap"), &attributed.map(|text| (text, "try \"capacity2\"")));
}

#[test]
fn what_no_one_reading_explains_is_refused_with_the_way_out() {
    assert_refuses(
        &ReadOptions::default(),
        &[
            ("4 5\n1 2\n1 3\n2 3\n2 4\n3 4\n", "--format rudy"),
            ("1 2 3\n2 3 4\n3 4 5\n4 5 1\n5 1 2\n", "--format adjacency-list"),
            ("1 3 4\n2 1 3\n3 4 2\n4 1 2\n5 2 3\n", "--columns 1,2 or --columns 2,3"),
            ("1: 3 4\n2: 1 3\n3: 4 2\n4: 1 2\n", "--columns 2,3"),
            ("0,1\n1,2\n2,3\n3,1\n", "--format edges-with-header"),
            ("(1,2) (3,4)\n(2,3) (4,1)\n", "--format printout"),
            ("1\n0 1\n1 1 1\n", "--format strict-triangle"),
            ("0 1 1 0\n1 0 0 1\n1 1 0 0\n", "--format two-mode"),
            ("Oslo\nRome Bern\nBern Linz\n", "may be a title"),
            ("New York Rome\nRome Bern\nBern Linz\n", "may be a title"),
            ("9\na b\nb c\n", "lone number"),
            ("a,b\n#c,a\nb,d\n", "may be a comment or an edge"),
            ("[(1, 2), (2, 3), ...]", "leaves out"),
            ("[(1, 2),\n (2, 3),\n (3, 4)", "expected `]`"),
            ("1 2\n2 3\n... ...\n8 9\n", "looks like syntax"),
            ("1: 2\n2: 1 3\n3: 2\n\n1: 2 3\n2: 1\n3: 1\n", "second list"),
            ("{\"V\": [1, 2], \"E\": [[1, 2]]}", "unlike the vertices"),
            ("#x.py\n# GMT Mon\n# \nNew York Rome\nRome\n", "names hold spaces"),
            ("0-1 3\n1-2 5\n0-2 3\n", "one vertex or several"),
            ("a b, b c, c a", "one edge or many"),
            ("1 2\n2 3\n3 1\n-1 -1\n", "may end the list"),
            ("1 a\n2 b\n#\n1 2\n", "Trivial Graph Format"),
            ("1 2 1 3\n2 3 2 4\n4 5 3 5\n", "two edges"),
            (",x,y,z\na,?,1,0\nb,0,1,1\nc,1,0,1\nd,1,1,1\ne,1,1,0\n", "damaged matrix"),
            (",V1,V2,V3,V4\n1,0,1,1,0\n2,1,0,1,0\n3,1,1,0,1\n4,0,0,1,0\n5,1,0,0,0\n", "two-mode"),
            ("4.5 1 2\n4.1 1 3\n2.8 1 4\n", "--format csv-matrix"),
            ("0.1 0.2 0.3\n0.4 0.5 0.6\n", "do not look like the ends"),
        ],
    );
    assert_all(
        &with_columns("2,3"),
        "1 2 3 4 | 1-2 1-3 2-4 3-4",
        &["1: 3 4\n2: 1 3\n3: 4 2\n4: 1 2\n"],
    );
}

#[test]
fn points_are_read_exactly() {
    let options = given(Format::Points);
    assert_all(
        &options,
        "1 2 3 4 | 1-2 1-3 2-4 3-4",
        &[
            "-0.0 0.0\n1.0 0.0\n0.0 10e-1\n1.0 +1\n",
            ",0,1\n0,0,0\n1,1,0\n2,0,1\n3,1,1\n",
            "[(0, 0), (1, 0), (0, 1), (1, 1)]",
        ],
    );
    assert_refuses(
        &options,
        &[
            ("0 0\n1.00000000000000000001 0\n", "neither 0 nor 1"),
            ("0 0\n1e-400 1\n", "neither 0 nor 1"),
            ("nan 0\n0 1\n1 1\n", "neither 0 nor 1"),
            ("V-representation\nbegin\n2 3 integer\n1 0 0\n0 1 1\nend\n", "a ray"),
            ("V-representation\nbegin\n3 3 integer\n1 0 0\n1 1 1\nend\n", "says 3 points"),
        ],
    );
}
