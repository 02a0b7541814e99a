//! A writer for each format, written from its specification.

use super::Format;
use crate::graph::Graph;

pub(super) struct Written {
    pub format: Format,
    pub name: &'static str,
    pub text: String,
    pub keeps_weights: bool,
    pub keeps_isolated: bool,
}

pub(super) fn in_every_format(graph: &Graph) -> Vec<Written> {
    let (n, m) = (graph.vertex_count(), graph.edge_count());
    let nodes = |line: &dyn Fn(usize) -> String| (1..=n).map(line).collect::<String>();
    let edges = |line: &dyn Fn(usize, usize, i64) -> String| {
        graph.edges().map(|(u, v, w)| line(u + 1, v + 1, w)).collect::<String>()
    };
    let triples = edges(&|u, v, w| format!("{u} {v} {w}\n"));
    let pairs = edges(&|u, v, _| format!("{u}\t{v}\n"));
    let entry = |u: usize, v: usize| graph.neighbours(u).find(|e| e.0 == v).map_or(0, |e| e.1);
    let matrix = |cell: &dyn Fn(usize, usize) -> i64, separator: &str| {
        let row = |u| (0..n).map(|v| cell(u, v).to_string()).collect::<Vec<_>>().join(separator);
        nodes(&|u| row(u - 1) + "\n")
    };
    let laplacian = |u, v| if u == v { graph.degree(u) } else { -entry(u, v) };
    let neighbours = |u: usize| {
        graph.neighbours(u - 1).map(|(v, w)| format!("{} {w} ", v + 1)).collect::<String>() + "\n"
    };
    let mut rudy = Vec::new();
    super::write_rudy(graph, &mut rudy).unwrap();
    let gml = nodes(&|v| format!("node [ id {v} label \"v{v}\" ]\n"))
        + &edges(&|u, v, w| format!("edge [\nsource {u}\ntarget {v}\nweight {w}\n]\n"));
    let xml_nodes = nodes(&|v| format!("<node id=\"n{v}\"/>\n"));
    let graphml = edges(&|u, v, w| {
        format!("<edge source=\"n{u}\" target=\"n{v}\"><data key=\"d\">{w}</data></edge>\n")
    });
    let gexf =
        edges(&|u, v, w| format!("<edge source=\"n{u}\" target=\"n{v}\" weight=\"{w}\"/>\n"));
    let dot =
        nodes(&|v| format!("{v};\n")) + &edges(&|u, v, w| format!("{u} -- {v} [weight={w}]\n"));
    let json = serde_json::json!({
        "nodes": (0..n).map(|v| serde_json::json!({"id": v})).collect::<Vec<_>>(),
        "links": graph.edges()
            .map(|(u, v, w)| serde_json::json!({"source": u, "target": v, "weight": w}))
            .collect::<Vec<_>>(),
    });
    let written = [
        (Format::Rudy, "g.rudy", String::from_utf8(rudy).unwrap()),
        (Format::EdgeList, "g.edges", triples.clone()),
        (Format::Snap, "g.txt", format!("# Nodes: {n} Edges: {m}\n{pairs}")),
        (Format::Konect, "out.g", format!("% sym posweighted\n{triples}")),
        (
            Format::CsvEdges,
            "g.csv",
            "Source,Target,Weight\n".to_owned() + &triples.replace(' ', ","),
        ),
        (Format::Matrix, "g.adj", matrix(&entry, ",")),
        (Format::Laplacian, "g.adj", matrix(&laplacian, " ")),
        (Format::Metis, "g.graph", format!("{n} {m} 001\n{}", nodes(&neighbours))),
        (
            Format::MatrixMarket,
            "g.mtx",
            format!("%%MatrixMarket matrix coordinate integer general\n{n} {n} {m}\n{triples}"),
        ),
        (
            Format::Dimacs,
            "g.col",
            format!("c a graph\np edge {n} {m}\n{}", edges(&|u, v, w| format!("e {u} {v} {w}\n"))),
        ),
        (Format::Pace, "g.gr", format!("p tw {n} {m}\n{pairs}")),
        (Format::Gml, "g.gml", format!("graph [\n{gml}]\n")),
        (
            Format::GraphMl,
            "g.graphml",
            format!(
                "<graphml><key id=\"d\" for=\"edge\" attr.name=\"weight\"/>\n\
                 <graph>{xml_nodes}{graphml}</graph></graphml>"
            ),
        ),
        (
            Format::Gexf,
            "g.gexf",
            format!("<gexf><graph><nodes>{xml_nodes}</nodes><edges>{gexf}</edges></graph></gexf>"),
        ),
        (
            Format::Pajek,
            "g.net",
            format!("*Vertices {n}\n{}*Edges\n{triples}", nodes(&|v| format!("{v} \"v {v}\"\n"))),
        ),
        (Format::Dot, "g.dot", format!("graph {{\n{dot}}}\n")),
        (Format::NodeLinkJson, "g.json", serde_json::to_string_pretty(&json).unwrap()),
        (Format::Graph6, "g.g6", graph6(graph)),
        (Format::Sparse6, "g.s6", sparse6(graph)),
    ];
    let described = written.map(|(format, name, text)| {
        use Format::*;
        let keeps_weights = !matches!(format, Snap | Pace | Graph6 | Sparse6);
        let keeps_isolated = !matches!(format, EdgeList | Snap | Konect | CsvEdges);
        Written { format, name, text, keeps_weights, keeps_isolated }
    });
    described.into()
}

fn binary(value: usize, width: u32) -> impl Iterator<Item = bool> {
    (0..width).rev().map(move |bit| value >> bit & 1 == 1)
}

fn characters(n: usize, mut bits: Vec<bool>, padding: bool) -> String {
    bits.resize(bits.len().next_multiple_of(6), padding);
    let (prefix, width) = if n < 63 { ("", 6) } else { ("~", 18) };
    let bits: Vec<_> = binary(n, width).chain(bits).collect();
    let character = |six: &[bool]| char::from(63 + six.iter().fold(0, |c, &b| 2 * c + u8::from(b)));
    format!("{prefix}{}\n", bits.chunks(6).map(character).collect::<String>())
}

fn graph6(graph: &Graph) -> String {
    let n = graph.vertex_count();
    let column = |v| (0..v).map(move |u| graph.neighbours(v).any(|(w, _)| w == u));
    characters(n, (0..n).flat_map(column).collect(), false)
}

fn sparse6(graph: &Graph) -> String {
    let n = graph.vertex_count();
    let width = n.next_power_of_two().ilog2();
    let mut edges: Vec<_> = graph.edges().map(|(u, v, _)| (v, u)).collect();
    edges.sort_unstable();
    let (mut bits, mut current) = (Vec::new(), 0);
    for (v, u) in edges {
        bits.push(v > current);
        if v > current + 1 {
            bits.extend(binary(v, width).chain([false]));
        }
        bits.extend(binary(u, width));
        current = v;
    }
    // Padding with ones alone would read as a loop at the last vertex.
    let spare = bits.len().next_multiple_of(6) - bits.len();
    if n.is_power_of_two() && current + 2 == n && spare > width as usize {
        bits.push(false);
    }
    format!(":{}", characters(n, bits, true))
}
