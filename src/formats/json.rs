//! Node-link JSON, as NetworkX and D3 write it: `{"nodes": [...], "links": [...]}`.
//!
//! The walk is by hand because `serde_json` rounds a weight to a float, refuses Python's `NaN`
//! in attributes that do not matter here, and cannot say on which line a bad link stands.

use std::borrow::Cow;

use super::{
    Builder,
    builder::Listing,
    number,
    scanner::{self, Scanner, check_depth},
    text::{is_any, quote},
    vertices::{Declared, Vertices},
};
use crate::error::Result;

/// A string, number or boolean.
#[derive(Clone)]
struct Scalar<'a> {
    text: Cow<'a, str>,
    is_string: bool,
}

struct Parser<'a, 'b, 'o> {
    scanner: Scanner<'a>,
    builder: &'b mut Builder<'o>,
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut parser = Parser { scanner: Scanner::new(text), builder };
    let (node_list, link_list) = parser.find_lists()?;
    let mut nodes = Declared::default();
    if let Some(list) = node_list {
        parser.scanner = list;
        parser.sequence("[", "]", |parser| {
            let [id, key, name, label] = parser.record(["id", "key", "name", "label"])?;
            let position = nodes.ids().len().to_string();
            let id = id.or(key).or(name).or(label).map_or(position.into(), |id| id.text);
            nodes.declare(&id, parser.builder).map(drop)
        })?;
    }
    // Older files give an end as a position in the list of nodes.
    let declared = nodes.ids().len();
    let by_position = declared > 0 && !nodes.ids().iter().any(|id| number::is_number(id));
    parser.scanner = link_list;
    parser.sequence("[", "]", |parser| {
        let [source, target, weight, value, from, to] =
            parser.record(["source", "target", "weight", "value", "from", "to"])?;
        let mut vertex = |end: Option<Scalar>| match end {
            None => refuse!("the link needs a source and a target"),
            Some(end) if by_position && !end.is_string => match number::natural(&end.text) {
                Some(position) if position < declared => Ok(position),
                _ => refuse!("{} is not a position among {declared} nodes", quote(&end.text)),
            },
            Some(end) => nodes.mention(&end.text, parser.builder),
        };
        let (u, v) = (vertex(source.or(from))?, vertex(target.or(to))?);
        parser.builder.edge(u, v, weight.or(value).as_ref().map(|weight| weight.text.trim()))
    })?;
    nodes.finish(builder)
}

impl<'a> Parser<'a, '_, '_> {
    /// Checks the whole document, and gives the positions of its nodes and its links.
    fn find_lists(&mut self) -> Result<(Option<Scanner<'a>>, Scanner<'a>)> {
        let (mut nodes, mut links) = (None, None);
        if self.scanner.at("[") {
            links = Some(self.scanner);
            self.value(1)?;
        } else {
            self.sequence("{", "}", |parser| {
                let key = parser.key()?;
                let list = match key.to_ascii_lowercase().as_str() {
                    "nodes" | "vertices" => &mut nodes,
                    "links" | "edges" => &mut links,
                    _ => &mut None,
                };
                if list.replace(parser.scanner).is_some() {
                    refuse!("{} is a second list of its kind", quote(&key));
                }
                let value = parser.value(2)?;
                if is_any(&key, &["directed"]) && value.is_some_and(|v| is_any(&v.text, &["true"]))
                {
                    parser.builder.listing = Listing::Arcs;
                }
                Ok(())
            })?;
        }
        self.builder.line = self.scanner.line;
        if !self.scanner.rest.is_empty() {
            return self.scanner.unexpected("the end of the file after one graph");
        }
        self.builder.line = 0;
        let Some(links) = links else { refuse!("there is no list of \"links\" or \"edges\"") };
        Ok((nodes, links))
    }

    fn sequence(
        &mut self,
        open: &str,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.builder.line = self.scanner.line;
        self.scanner.expect(open)?;
        while !self.scanner.eat(close) {
            self.builder.line = self.scanner.line;
            item(self)?;
            if !self.scanner.eat(",") && !self.scanner.at(close) {
                self.builder.line = self.scanner.line;
                return self.scanner.unexpected(&format!("`,` or `{close}`"));
            }
        }
        Ok(())
    }

    fn string(&mut self) -> Result<Cow<'a, str>> {
        let string = self.scanner.string(true)?;
        if !string.contains('\\') {
            return Ok(scanner::inside(string).into());
        }
        match serde_json::from_str::<String>(string) {
            Ok(text) => Ok(text.into()),
            Err(_) => refuse!("the string {} has a bad escape", quote(scanner::inside(string))),
        }
    }

    fn key(&mut self) -> Result<Cow<'a, str>> {
        if !self.scanner.at("\"") {
            return self.scanner.unexpected("a key in double quotes");
        }
        let key = self.string()?;
        self.scanner.expect(":")?;
        Ok(key)
    }

    /// Any value; `None` for `null`. A list or object comes as its text, since
    /// NetworkX writes a tuple that names a vertex as a list.
    fn value(&mut self, depth: usize) -> Result<Option<Scalar<'a>>> {
        check_depth(depth)?;
        let start = self.scanner.rest;
        if self.scanner.at("\"") {
            return Ok(Some(Scalar { text: self.string()?, is_string: true }));
        } else if self.scanner.at("[") {
            self.sequence("[", "]", |parser| parser.value(depth + 1).map(drop))?;
        } else if self.scanner.at("{") {
            self.sequence("{", "}", |parser| {
                parser.key().and_then(|_| parser.value(depth + 1)).map(drop)
            })?;
        } else {
            let word = self.scanner.take_while(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
            let constants = ["true", "false", "nan", "infinity", "-infinity"];
            return match word {
                "null" => Ok(None),
                _ if number::is_number(word) || is_any(word, &constants) => {
                    Ok(Some(Scalar { text: word.into(), is_string: false }))
                }
                _ => Scanner { rest: start, ..self.scanner }.unexpected("a value"),
            };
        }
        let text = start[..start.len() - self.scanner.rest.len()].trim_end();
        Ok(Some(Scalar { text: text.into(), is_string: true }))
    }

    /// The values of the `wanted` keys. A list gives them in order, and a scalar the first.
    fn record<const N: usize>(&mut self, wanted: [&str; N]) -> Result<[Option<Scalar<'a>>; N]> {
        let line = self.scanner.line;
        let mut values = [const { None }; N];
        if self.scanner.at("{") {
            self.sequence("{", "}", |parser| {
                let key = parser.key()?;
                let value = parser.member()?;
                if let Some(index) = wanted.iter().position(|name| is_any(&key, &[name])) {
                    values[index] = value;
                }
                Ok(())
            })?;
        } else if self.scanner.at("[") {
            let mut slots = values.iter_mut().take(3);
            self.sequence("[", "]", |parser| {
                let Some(slot) = slots.next() else {
                    refuse!("expected `[source, target, weight]`")
                };
                *slot = parser.member()?;
                Ok(())
            })?;
        } else {
            values[0] = self.member()?;
        }
        self.builder.line = line;
        Ok(values)
    }

    /// A value inside a record, spelled the same however the file is indented.
    fn member(&mut self) -> Result<Option<Scalar<'a>>> {
        let is_list = self.scanner.at("[");
        let mut value = self.value(1)?;
        if let Some(Scalar { text, is_string }) = &mut value {
            if is_list {
                *text =
                    text.split('"').enumerate().map(compact).collect::<Vec<_>>().join("\"").into();
            } else if !*is_string
                && text.contains('.')
                && let Some(whole) = number::whole(text)
            {
                *text = whole.to_string().into();
            }
        }
        Ok(value)
    }
}

/// Drops the blanks from every other piece of a text split at its quotes: those outside strings.
fn compact((index, piece): (usize, &str)) -> String {
    if index.is_multiple_of(2) { piece.split_whitespace().collect() } else { piece.into() }
}
