//! GML: nested lists of keys and values, `graph [ node [ id 1 ] edge [ source 1 target 2 ] ]`.

use std::borrow::Cow;

use super::{
    Builder,
    builder::Listing,
    scanner::{self, Scanner, check_depth},
    text::is_any,
    vertices::{Declared, Vertices},
};
use crate::error::Result;

pub(super) fn starts(text: &str) -> bool {
    let mut scanner = Scanner::new(text);
    while scanner.eat_keyword("creator") || scanner.eat_keyword("version") {
        if scalar(&mut scanner).is_err() {
            return false;
        }
    }
    // Mathematica has a list after the same word.
    scanner.eat_keyword("graph") && scanner.eat("[") && !scanner.at("{")
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut parser = Parser { scanner: Scanner::new(text), builder, nodes: Declared::default() };
    let mut graphs = 0;
    while !parser.scanner.rest.is_empty() {
        if !is_any(parser.key()?, &["graph"]) {
            parser.value(1)?;
            continue;
        }
        graphs += 1;
        if graphs > 1 {
            refuse!("a second graph starts; keep one to a file");
        }
        parser.graph()?;
    }
    if graphs == 0 {
        refuse!("there is no `graph [ ... ]`");
    }
    parser.nodes.finish(builder)
}

fn scalar<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str> {
    if scanner.at("\"") {
        return scanner.string(false).map(scanner::inside);
    }
    match scanner.take_while(|c| !c.is_whitespace() && !matches!(c, '[' | ']' | '"')) {
        "" => scanner.unexpected("a value"),
        word => Ok(word),
    }
}

/// Resolves `&quot;` and `&#233;`, but leaves a bare `&` alone.
fn unescape(text: &str) -> Cow<'_, str> {
    quick_xml::escape::unescape(text).unwrap_or(text.into())
}

type Record<'a> = Vec<(&'a str, &'a str)>;

fn pick<'a, const N: usize>(record: &Record<'a>, keys: [&str; N]) -> [Option<&'a str>; N] {
    keys.map(|key| record.iter().find(|pair| is_any(pair.0, &[key])).map(|pair| pair.1))
}

struct Parser<'a, 'b, 'o> {
    scanner: Scanner<'a>,
    builder: &'b mut Builder<'o>,
    nodes: Declared,
}

impl<'a> Parser<'a, '_, '_> {
    fn key(&mut self) -> Result<&'a str> {
        self.builder.line = self.scanner.line;
        match self.scanner.take_while(|c| scanner::is_word(c) || c == '.' || c == '-') {
            "" => self.scanner.unexpected("a key or `]`"),
            key => Ok(key),
        }
    }

    /// A scalar, or `None` for a list, which is skipped.
    fn value(&mut self, depth: usize) -> Result<Option<&'a str>> {
        if !self.scanner.eat("[") {
            return scalar(&mut self.scanner).map(Some);
        }
        check_depth(depth)?;
        while !self.scanner.eat("]") {
            self.key()?;
            self.value(depth + 1)?;
        }
        Ok(None)
    }

    /// The keys with a scalar value in the list that starts here.
    fn record(&mut self) -> Result<Record<'a>> {
        let line = self.builder.line;
        let mut record = Vec::new();
        self.scanner.expect("[")?;
        while !self.scanner.eat("]") {
            let key = self.key()?;
            if is_any(key, &["node", "edge"]) && self.scanner.at("[") {
                refuse!("the list on line {line} is not closed");
            }
            record.extend(self.value(3)?.map(|value| (key, value)));
            scanner::check_attributes(record.len())?;
        }
        self.builder.line = line;
        Ok(record)
    }

    fn graph(&mut self) -> Result<()> {
        self.scanner.expect("[")?;
        while !self.scanner.eat("]") {
            let key = self.key()?;
            if is_any(key, &["node"]) {
                let record = self.record()?;
                let [id, label, name] = pick(&record, ["id", "label", "name"]);
                let Some(id) = id else { refuse!("the node has no id") };
                let place = self.nodes.declare(id, self.builder)?;
                self.nodes.label(place, &unescape(label.or(name).unwrap_or("")));
                self.builder.vertex_attributes(place, record)?;
            } else if is_any(key, &["edge"]) {
                let record = self.record()?;
                let [Some(source), Some(target)] = pick(&record, ["source", "target"]) else {
                    refuse!("the edge needs a source and a target")
                };
                let u = self.nodes.mention(source, self.builder)?;
                let v = self.nodes.mention(target, self.builder)?;
                let weight = self.builder.weight_among(record, &["weight", "value"]);
                self.builder.edge(u, v, weight)?;
            } else if self.value(2)? == Some("1") && is_any(key, &["directed"]) {
                self.builder.listing = Listing::Arcs;
            }
        }
        Ok(())
    }
}
