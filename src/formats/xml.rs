//! GraphML and GEXF. Both have `node` and `edge` elements, and differ in where attributes go.
//!
//! Entities that a document defines are never expanded, and nothing outside it is opened.

use std::{borrow::Cow, collections::HashMap, rc::Rc};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_predefined_entity,
    events::{BytesRef, BytesStart, Event},
};

use super::{
    Builder, Format,
    builder::Listing,
    scanner::{check_attributes, check_depth},
    text::{count_lines, is_any, quote},
    vertices::{Declared, Vertices},
};
use crate::error::{Error, Result};

/// The names and values of an element's attributes.
type Attributes = Vec<(Rc<str>, String)>;

const WEIGHTS: &[&str] = &["weight", "value"];

/// An element that is still open.
enum Open {
    Node {
        place: usize,
        attributes: Attributes,
    },
    Edge {
        ends: [usize; 2],
        line: usize,
        attributes: Attributes,
    },
    /// The declaration of an attribute, and whether nodes and whether edges have it.
    Key(Rc<str>, [bool; 2]),
    /// GEXF's list of declarations for one class of elements.
    Keys {
        for_edges: bool,
    },
    /// An attribute's name and its value, which is the element's text.
    Data(Rc<str>, String),
    Other,
}

struct Parser<'b, 'o> {
    builder: &'b mut Builder<'o>,
    nodes: Declared,
    open: Vec<Open>,
    /// The attributes' names by id, and by whether they are for edges.
    keys: HashMap<(String, bool), Rc<str>>,
    default_weight: Option<(usize, String)>,
    default_vertex_weight: Option<(Rc<str>, String)>,
    graphs: usize,
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut parser = Parser {
        builder,
        nodes: Declared::default(),
        open: Vec::new(),
        keys: HashMap::new(),
        default_weight: None,
        default_vertex_weight: None,
        graphs: 0,
    };
    let (mut offset, mut line) = (0, 1);
    loop {
        let position = (reader.buffer_position() as usize).clamp(offset, text.len());
        line += count_lines(&text.as_bytes()[offset..position]);
        (offset, parser.builder.line) = (position, line);
        match reader.read_event().map_err(malformed)? {
            Event::Start(element) => parser.start(&element)?,
            Event::End(_) => parser.end()?,
            Event::Text(content) => parser.text(&content),
            Event::CData(content) => parser.text(&content),
            Event::GeneralRef(reference) => parser.reference(&reference)?,
            Event::Eof => break,
            _ => {}
        }
    }
    if !parser.open.is_empty() {
        refuse!("the file ends before its elements are closed");
    }
    if parser.graphs == 0 {
        refuse!("there is no `graph` element");
    }
    parser.nodes.finish(builder)
}

fn malformed(error: impl ToString) -> Error {
    Error::Input(format!("the XML is malformed: {}", quote(&error.to_string())))
}

fn attribute<'a>(element: &'a BytesStart, name: &str) -> Result<Option<Cow<'a, str>>> {
    // The check for repeated attributes is quadratic in their number.
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        if is_any(attribute.key.as_ref(), &[name]) {
            return attribute
                .normalized_value(XmlVersion::Implicit1_0)
                .map(Some)
                .map_err(malformed);
        }
    }
    Ok(None)
}

fn required<'a>(element: &'a BytesStart, name: &str) -> Result<Cow<'a, str>> {
    match attribute(element, name)? {
        Some(value) => Ok(value),
        None => refuse!("the {} has no {name}", quote(element.local_name().as_ref())),
    }
}

fn says(element: &BytesStart, name: &str, values: &[&str]) -> Result<bool> {
    Ok(attribute(element, name)?.is_some_and(|value| is_any(&value, values)))
}

impl Parser<'_, '_> {
    fn start(&mut self, element: &BytesStart) -> Result<()> {
        check_depth(self.open.len() + 1)?;
        let name = element.local_name().as_ref().to_ascii_lowercase();
        let opened = match (name.as_str(), self.open.last()) {
            ("graphml" | "gexf", None) => {
                self.builder.format = if name == "gexf" { Format::Gexf } else { Format::GraphMl };
                Open::Other
            }
            (_, None) => refuse!("the root element {} is neither graphml nor gexf", quote(&name)),
            ("graph", _) => self.graph(element)?,
            ("node", _) => self.node(element)?,
            ("edge", _) => self.edge(element)?,
            ("hyperedge", _) => refuse!("a hyperedge has no place in a graph"),
            ("attributes", _) => Open::Keys { for_edges: says(element, "class", &["edge"])? },
            ("attribute", Some(&Open::Keys { for_edges })) => {
                self.key(element, "title", &[for_edges])?
            }
            ("key", _) => match attribute(element, "for")?.as_deref() {
                Some("node") => self.key(element, "attr.name", &[false])?,
                Some("edge") => self.key(element, "attr.name", &[true])?,
                Some("all") | None => self.key(element, "attr.name", &[false, true])?,
                Some(_) => Open::Other,
            },
            ("default", Some(Open::Key(name, _))) => Open::Data(name.clone(), String::new()),
            ("data", _) => match self.name_of(&attribute(element, "key")?.unwrap_or_default()) {
                Some(name) => Open::Data(name, String::new()),
                None => Open::Other,
            },
            ("attvalue", _) => {
                let key = attribute(element, "for")?.or(attribute(element, "id")?);
                match self.name_of(&key.unwrap_or_default()) {
                    Some(name) => {
                        Open::Data(name, attribute(element, "value")?.unwrap_or_default().into())
                    }
                    None => Open::Other,
                }
            }
            _ => Open::Other,
        };
        self.open.push(opened);
        Ok(())
    }

    fn graph(&mut self, element: &BytesStart) -> Result<Open> {
        self.graphs += usize::from(self.open.len() == 1);
        if self.graphs > 1 {
            refuse!("a second graph starts; keep one to a file");
        }
        if says(element, "edgedefault", &["directed"])?
            || says(element, "defaultedgetype", &["directed"])?
        {
            self.builder.listing = Listing::Arcs;
        }
        Ok(Open::Other)
    }

    fn node(&mut self, element: &BytesStart) -> Result<Open> {
        let place = self.nodes.declare(&required(element, "id")?, self.builder)?;
        let label = attribute(element, "label")?.map(|label| ("label".into(), label.into()));
        Ok(Open::Node { place, attributes: label.into_iter().collect() })
    }

    fn edge(&mut self, element: &BytesStart) -> Result<Open> {
        let u = self.nodes.mention(&required(element, "source")?, self.builder)?;
        let v = self.nodes.mention(&required(element, "target")?, self.builder)?;
        if says(element, "directed", &["true"])? || says(element, "type", &["directed"])? {
            self.builder.listing = Listing::Arcs;
        }
        let weight = attribute(element, "weight")?.map(|w| ("weight".into(), w.trim().into()));
        Ok(Open::Edge {
            ends: [u, v],
            line: self.builder.line,
            attributes: weight.into_iter().collect(),
        })
    }

    fn key(&mut self, element: &BytesStart, title: &str, classes: &[bool]) -> Result<Open> {
        let id = required(element, "id")?;
        let name: Rc<str> = attribute(element, title)?.unwrap_or_else(|| id.clone()).into();
        for &for_edges in classes {
            self.keys.insert((id.to_string(), for_edges), name.clone());
        }
        check_attributes(self.keys.len())?;
        Ok(Open::Key(name, [false, true].map(|class| classes.contains(&class))))
    }

    /// The name of the attribute `id` in the innermost node or edge.
    fn name_of(&self, id: &str) -> Option<Rc<str>> {
        let for_edges = self.open.iter().rev().find_map(|open| match open {
            Open::Node { .. } => Some(false),
            Open::Edge { .. } => Some(true),
            _ => None,
        })?;
        Some(self.keys.get(&(id.into(), for_edges)).cloned().unwrap_or_else(|| id.into()))
    }

    fn text(&mut self, content: &str) {
        if let Some(Open::Data(_, value)) = self.open.last_mut() {
            value.push_str(content);
        }
    }

    fn reference(&mut self, reference: &BytesRef) -> Result<()> {
        if let Some(character) = reference.resolve_char_ref().map_err(malformed)? {
            self.text(character.encode_utf8(&mut [0; 4]));
        } else if let Some(content) = resolve_predefined_entity(reference) {
            self.text(content);
        } else if let Some(Open::Data(name, _)) = self.open.last()
            && (is_any(name, &["label", "name"])
                || self.builder.weight_rank(name, WEIGHTS).is_some())
        {
            refuse!("the entity {} is not one of XML's own", quote(reference));
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Open::Node { place, attributes }) => {
                let named = |key| attributes.iter().find(|pair| is_any(&pair.0, &[key]));
                if let Some((_, label)) = named("label").or_else(|| named("name")) {
                    self.nodes.label(place, label);
                }
                let all = attributes.iter().chain(&self.default_vertex_weight);
                self.builder
                    .vertex_attributes(place, all.map(|(name, value)| (&**name, &**value)))?;
            }
            Some(Open::Edge { ends: [u, v], line, attributes }) => {
                self.builder.line = line;
                let pairs = attributes.iter().map(|(name, value)| (&**name, &**value));
                let own = self.builder.weight_among(pairs, WEIGHTS);
                let default = self.default_weight.as_ref().map(|(_, text)| &**text);
                let implied = (self.builder.format == Format::Gexf).then_some("1");
                self.builder.edge(u, v, own.or(default).or(implied))?;
            }
            Some(Open::Data(name, value)) => self.store(name, value.trim().into())?,
            _ => {}
        }
        Ok(())
    }

    /// Gives a value to the innermost node or edge, or makes it the default of a declaration.
    fn store(&mut self, name: Rc<str>, value: String) -> Result<()> {
        for open in self.open.iter_mut().rev() {
            match open {
                Open::Node { attributes, .. } | Open::Edge { attributes, .. } => {
                    attributes.push((name, value));
                    return check_attributes(attributes.len());
                }
                &mut Open::Key(_, [for_nodes, for_edges]) => {
                    if for_nodes && self.builder.is_vertex_weight(&name) {
                        self.default_vertex_weight = Some((name.clone(), value.clone()));
                    }
                    if let Some(rank) =
                        self.builder.weight_rank(&name, WEIGHTS).filter(|_| for_edges)
                        && self.default_weight.as_ref().is_none_or(|(held, _)| rank < *held)
                    {
                        self.default_weight = Some((rank, value));
                        self.builder.found_weight = true;
                    }
                    break;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
