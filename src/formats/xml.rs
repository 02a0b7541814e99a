//! GraphML and GEXF. Both have `node` and `edge` elements, and differ in where attributes go.
//!
//! Entities that a document defines are never expanded, and nothing outside it is opened.

use std::{borrow::Cow, collections::HashMap};

use quick_xml::{
    Reader, XmlVersion,
    escape::resolve_predefined_entity,
    events::{BytesRef, BytesStart, Event},
};

use super::{
    Builder, Format,
    builder::Listing,
    scanner::check_depth,
    text::{count_lines, is_any, quote},
    vertices::{Declared, Vertices},
};
use crate::error::{Error, Result};

/// What a declared attribute means here. Of two in one element, the greater wins.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    Name,
    Label,
    Value,
    Weight,
}

/// An element that is still open.
enum Open {
    Node {
        place: usize,
        label: Option<(Meaning, String)>,
    },
    Edge {
        ends: [usize; 2],
        line: usize,
        weight: Option<(Meaning, String)>,
    },
    /// The declaration of an attribute.
    Key(Meaning),
    /// GEXF's list of declarations for one class of elements.
    Keys {
        for_edges: bool,
    },
    /// An attribute's value, which is the element's text.
    Data(Meaning, String),
    Other,
}

struct Parser<'b, 'o> {
    builder: &'b mut Builder<'o>,
    nodes: Declared,
    open: Vec<Open>,
    /// By id, and by whether they are for edges.
    keys: HashMap<(String, bool), Meaning>,
    default_weight: Option<(Meaning, String)>,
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

fn meaning(name: &str, for_edges: bool) -> Option<Meaning> {
    match (name.to_ascii_lowercase().as_str(), for_edges) {
        ("name", false) => Some(Meaning::Name),
        ("label", false) => Some(Meaning::Label),
        ("value", true) => Some(Meaning::Value),
        ("weight", true) => Some(Meaning::Weight),
        _ => None,
    }
}

fn offer(slot: &mut Option<(Meaning, String)>, meaning: Meaning, value: &str) {
    if slot.as_ref().is_none_or(|(held, _)| *held < meaning) {
        *slot = Some((meaning, value.trim().into()));
    }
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
            ("default", Some(&Open::Key(meaning))) => Open::Data(meaning, String::new()),
            ("data", _) => match self.meaning_of(&attribute(element, "key")?.unwrap_or_default()) {
                Some(meaning) => Open::Data(meaning, String::new()),
                None => Open::Other,
            },
            ("attvalue", _) => {
                let key = attribute(element, "for")?.or(attribute(element, "id")?);
                match self.meaning_of(&key.unwrap_or_default()) {
                    Some(meaning) => Open::Data(meaning, required(element, "value")?.into()),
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
        let label = attribute(element, "label")?.map(|label| (Meaning::Label, label.into()));
        Ok(Open::Node { place, label })
    }

    fn edge(&mut self, element: &BytesStart) -> Result<Open> {
        let u = self.nodes.mention(&required(element, "source")?, self.builder)?;
        let v = self.nodes.mention(&required(element, "target")?, self.builder)?;
        if says(element, "directed", &["true"])? || says(element, "type", &["directed"])? {
            self.builder.listing = Listing::Arcs;
        }
        let weight = attribute(element, "weight")?.map(|w| (Meaning::Weight, w.trim().into()));
        Ok(Open::Edge { ends: [u, v], line: self.builder.line, weight })
    }

    fn key(&mut self, element: &BytesStart, title: &str, classes: &[bool]) -> Result<Open> {
        let id = required(element, "id")?;
        let name = attribute(element, title)?.unwrap_or_else(|| id.clone());
        let mut opened = Open::Other;
        for &for_edges in classes {
            if let Some(meaning) = meaning(&name, for_edges) {
                self.keys.insert((id.to_string(), for_edges), meaning);
                opened = Open::Key(meaning);
            }
        }
        Ok(opened)
    }

    /// What the attribute `id` means in the innermost node or edge.
    fn meaning_of(&self, id: &str) -> Option<Meaning> {
        let for_edges = self.open.iter().rev().find_map(|open| match open {
            Open::Node { .. } => Some(false),
            Open::Edge { .. } => Some(true),
            _ => None,
        })?;
        self.keys.get(&(id.into(), for_edges)).copied().or_else(|| meaning(id, for_edges))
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
        } else if matches!(self.open.last(), Some(Open::Data(..))) {
            refuse!("the entity {} is not one of XML's own", quote(reference));
        }
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Open::Node { place, label: Some((_, label)) }) => self.nodes.label(place, &label),
            Some(Open::Edge { ends: [u, v], line, weight }) => {
                self.builder.line = line;
                let weight = weight.as_ref().or(self.default_weight.as_ref());
                let implied = (self.builder.format == Format::Gexf).then_some("1");
                self.builder.edge(u, v, weight.map(|(_, text)| text.as_str()).or(implied))?;
            }
            Some(Open::Data(meaning, value)) => {
                let slot = self.open.iter_mut().rev().find_map(|open| match open {
                    Open::Node { label: slot, .. } | Open::Edge { weight: slot, .. } => Some(slot),
                    _ => None,
                });
                match slot {
                    Some(slot) => offer(slot, meaning, &value),
                    None if meaning >= Meaning::Value => {
                        offer(&mut self.default_weight, meaning, &value);
                    }
                    None => {}
                }
            }
            _ => {}
        }
        Ok(())
    }
}
