//! Graphs in JSON: the node-link, adjacency and tree layouts of NetworkX and D3, and Cytoscape's.
//!
//! Bare lists and dictionaries of neighbours are printouts, and are read as such.

mod parser;

use parser::{Parser, Record, Scalar};

use super::{
    Builder, ReadOptions,
    builder::Listing,
    number,
    scanner::{Scanner, check_depth},
    table::header,
    text::{is_any, quote},
    vertices::{Declared, Vertices},
};
use crate::error::Result;

const LINK: &[&str] = &["source", "target", "weight"];
const WEIGHTS: &[&str] = &["weight", "value"];
const IDS: &[&str] = &["id", "key", "name", "label"];

/// Where a document's lists start.
#[derive(Default)]
struct Parts<'a> {
    nodes: Option<Scanner<'a>>,
    links: Option<Scanner<'a>>,
    /// For each node, a list of its neighbours.
    adjacency: Option<Scanner<'a>>,
    /// Cytoscape's one list of both nodes and links.
    elements: Option<Scanner<'a>>,
    is_tree: bool,
    /// NetworkX's Cytoscape files refer to a node by its `value`, and spell its `id` otherwise.
    by_value: bool,
}

impl<'a> Parts<'a> {
    /// Checks the whole document on the way.
    fn find(&mut self, parser: &mut Parser<'a, '_, '_>, depth: usize) -> Result<()> {
        check_depth(depth)?;
        let (mut has_flags, mut has_elements) = (false, false);
        parser.object(|parser, key| {
            let (key, is_object) = (key.to_ascii_lowercase(), parser.scanner.at("{"));
            has_flags |= key == "multigraph";
            has_elements |= key == "elements";
            self.is_tree |= key == "children" && depth == 1;
            let list = match &*key {
                "elements" if is_object => return self.find(parser, depth + 1),
                // NetworkX keeps the graph's own attributes under this key, after its flags.
                "graph" if is_object && !has_flags && depth == 1 => {
                    let mut inner = Self::default();
                    inner.find(parser, depth + 1)?;
                    if self.links.is_none() && inner.links.is_some_and(|list| list.at("[")) {
                        *self = inner;
                    }
                    return Ok(());
                }
                "nodes" | "vertices" if is_object || parser.at_list() => &mut self.nodes,
                "links" | "edges" if is_object || parser.at_list() => &mut self.links,
                "adjacency" if self.nodes.is_some() || has_flags => &mut self.adjacency,
                "elements" => &mut self.elements,
                _ => &mut None,
            };
            if list.replace(parser.scanner).is_some() {
                refuse!("{} is a second list of its kind", quote(&key));
            }
            if let Some(value) = parser.value(depth + 1)?.filter(|_| key == "directed") {
                let is_directed = is_any(&value.text, &["true"]);
                parser.builder.listing =
                    if is_directed { Listing::Arcs } else { Listing::Undirected };
            }
            Ok(())
        })?;
        self.by_value |= has_flags && has_elements;
        Ok(())
    }

    fn has_any(&self) -> bool {
        self.is_tree
            || [self.nodes, self.links, self.adjacency, self.elements].iter().any(Option::is_some)
    }
}

/// Whether the text is a list of objects, or an object with the keys of one of these layouts.
pub(super) fn has_graph_keys(text: &str) -> bool {
    let options = ReadOptions::default();
    let mut parser = Parser { scanner: Scanner::new(text), builder: &mut Builder::new(&options) };
    if parser.scanner.eat("[") {
        return parser.scanner.eat("{")
            && parser.scanner.rest.starts_with(['"', '\''])
            && parser.scanner.string(true).is_ok()
            && parser.scanner.at(":");
    }
    let mut parts = Parts::default();
    // The reader reports what is wrong with a document that has shown its kind.
    drop(parts.find(&mut parser, 1));
    parts.has_any()
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let start = Scanner::new(text);
    let mut parser = Parser { scanner: start, builder };
    let mut parts = Parts::default();
    if start.at("[") {
        parser.value(1)?;
        let mut first = Parser { scanner: start, builder: parser.builder };
        let has_nodes = first.scanner.eat("[") && first.scanner.at("{") && {
            let record = first.record(LINK)?;
            record.get(&["id"]).is_some() && ends(&record, first.builder).is_err()
        };
        *(if has_nodes { &mut parts.elements } else { &mut parts.links }) = Some(start);
    } else {
        parts.find(&mut parser, 1)?;
    }
    parser.builder.line = parser.scanner.line;
    if !parser.scanner.rest.is_empty() {
        return parser.scanner.unexpected("the end of the file after one graph");
    }
    let mut reader = Reader { nodes: Declared::default(), positions: 0 };
    if let Some(list) = parts.nodes {
        parser.scanner = list;
        reader.read_nodes(&mut parser, parts.by_value)?;
    }
    parser.builder.line = 0;
    parser.scanner = parts.links.or(parts.adjacency).or(parts.elements).unwrap_or(start);
    match parts {
        Parts { links: Some(_), .. } => parser.list(|parser| {
            let record = parser.record(LINK)?;
            reader.link(&record, parser.builder)
        })?,
        Parts { adjacency: Some(_), .. } => reader.read_adjacency(&mut parser)?,
        Parts { elements: Some(_), .. } => parser.list(|parser| {
            let record = parser.record(LINK)?;
            match record.get(&["source"]) {
                Some(_) => reader.link(&record, parser.builder),
                None => reader.node(&record, IDS, parser.builder).map(drop),
            }
        })?,
        Parts { is_tree: true, .. } => drop(reader.read_tree(&mut parser)?),
        _ => refuse!("there is no list of \"links\" or \"edges\""),
    }
    reader.nodes.finish(builder)
}

fn ends<'r, 'a>(record: &'r Record<'a>, builder: &Builder) -> Result<[&'r Scalar<'a>; 2]> {
    let pick = |[source, target]: [&str; 2]| Some([record.get(&[source])?, record.get(&[target])?]);
    let found = match &builder.options.columns {
        Some(columns) => pick([&columns.0[0], &columns.0[1]]),
        None => pick(["source", "target"]).or_else(|| {
            let keys: Vec<_> = record.pairs().map(|(key, _)| key).take(64).collect();
            let named =
                header::named_ends(keys.iter().copied()).map(|ends| ends.map(|end| keys[end]));
            named.and_then(pick).or_else(|| pick(["u", "v"]))
        }),
    };
    let Some(ends) = found else {
        refuse!("the link needs a source and a target; --columns names other keys for them")
    };
    Ok(ends)
}

struct Reader {
    nodes: Declared,
    /// Older files give an end as a position in the list of nodes: then, how many there are.
    positions: usize,
}

impl Reader {
    fn node(&mut self, record: &Record, ids: &[&str], builder: &mut Builder) -> Result<usize> {
        let position = self.nodes.ids().len().to_string();
        let id = record.get(ids).map_or(&*position, |id| &id.text);
        let place = self.nodes.declare(id, builder)?;
        builder.vertex_attributes(place, record.pairs())?;
        // Cytoscape makes up the ids.
        if let Some(name) = record.get(&["name"]).filter(|_| record.get(&["SUID"]).is_some()) {
            self.nodes.label(place, &name.text);
        }
        self.nodes.mention(id, builder)
    }

    fn read_nodes(&mut self, parser: &mut Parser, by_value: bool) -> Result<()> {
        if parser.scanner.at("{") {
            return parser.object(|parser, id| {
                self.nodes.declare(&id, parser.builder)?;
                parser.value(1).map(drop)
            });
        }
        parser.list(|parser| {
            let record = parser.record(&["id"])?;
            self.node(&record, if by_value { &["value", "id"] } else { IDS }, parser.builder)
                .map(drop)
        })?;
        if !self.nodes.ids().iter().any(|id| number::is_number(id)) {
            self.positions = self.nodes.ids().len();
        }
        Ok(())
    }

    fn vertex(&mut self, end: &Scalar, builder: &Builder) -> Result<usize> {
        if self.positions == 0 || end.is_string {
            return self.nodes.mention(&end.text, builder);
        }
        match number::natural(&end.text) {
            Some(position) if position < self.positions => Ok(position),
            _ => refuse!("{} is not a position among {} nodes", quote(&end.text), self.positions),
        }
    }

    fn link(&mut self, record: &Record, builder: &mut Builder) -> Result<()> {
        let [source, target] = ends(record, builder)?;
        let (u, v) = (self.vertex(source, builder)?, self.vertex(target, builder)?);
        let weight = builder.weight_among(record.pairs(), WEIGHTS);
        builder.edge(u, v, weight)
    }

    fn read_adjacency(&mut self, parser: &mut Parser) -> Result<()> {
        let (count, mut u) = (self.nodes.ids().len(), 0);
        parser.list(|parser| {
            if u == count {
                refuse!("there are more lists of neighbours than the {count} nodes");
            }
            u += 1;
            parser.list(|parser| {
                let record = parser.record(&["id"])?;
                let Some(id) = record.get(&["id"]) else { refuse!("the neighbour has no id") };
                let v = self.nodes.mention(&id.text, parser.builder)?;
                let weight = parser.builder.weight_among(record.pairs(), WEIGHTS);
                parser.builder.edge(u - 1, v, weight)
            })
        })?;
        if u != count {
            refuse!("there are {u} lists of neighbours for {count} nodes");
        }
        if parser.builder.listing != Listing::Arcs {
            parser.builder.listing = Listing::Matrix;
        }
        Ok(())
    }

    /// Gives the root. The check of the whole document has bounded the depth.
    fn read_tree(&mut self, parser: &mut Parser) -> Result<usize> {
        let start = parser.scanner;
        let record = parser.record(&["id"])?;
        let root = self.node(&record, IDS, parser.builder)?;
        parser.scanner = start;
        parser.object(|parser, key| match &*key {
            "children" => parser.list(|parser| {
                let child = self.read_tree(parser)?;
                parser.builder.edge(root, child, None)
            }),
            _ => parser.value(1).map(drop),
        })?;
        Ok(root)
    }
}
