//! A walk through JSON, or through the same data as Python prints it.
//!
//! It is by hand because `serde_json` rounds a weight to a float, refuses Python's `NaN` in
//! attributes that do not matter here, and cannot say on which line a bad link stands.

use std::borrow::Cow;

use crate::{
    error::Result,
    formats::{
        Builder, number,
        scanner::{self, Scanner, check_attributes, check_depth},
        text::{is_any, quote},
    },
};

/// A string, number or boolean.
#[derive(Clone)]
pub(super) struct Scalar<'a> {
    pub text: Cow<'a, str>,
    pub is_string: bool,
}

/// The keys and values of a node or a link.
#[derive(Default)]
pub(super) struct Record<'a>(Vec<(Cow<'a, str>, Scalar<'a>)>);

impl<'a> Record<'a> {
    /// The value of the first of the `keys` that occurs.
    pub(super) fn get(&self, keys: &[&str]) -> Option<&Scalar<'a>> {
        keys.iter().find_map(|key| Some(&self.0.iter().find(|pair| is_any(&pair.0, &[key]))?.1))
    }

    pub(super) fn pairs(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (&**key, value.text.trim()))
    }
}

pub(super) struct Parser<'a, 'b, 'o> {
    pub scanner: Scanner<'a>,
    pub builder: &'b mut Builder<'o>,
}

impl<'a> Parser<'a, '_, '_> {
    /// Passes over a list, or a tuple.
    pub(super) fn list(&mut self, item: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let (open, close) = if self.scanner.at("(") { ("(", ")") } else { ("[", "]") };
        self.sequence(open, close, item)
    }

    /// Passes over an object. `member` gets each key, and must consume its value.
    pub(super) fn object(
        &mut self,
        mut member: impl FnMut(&mut Self, Cow<'a, str>) -> Result<()>,
    ) -> Result<()> {
        self.sequence("{", "}", |parser| {
            let key = parser.key()?;
            member(parser, key)
        })
    }

    pub(super) fn at_list(&self) -> bool {
        self.scanner.at("[") || self.scanner.at("(")
    }

    fn at_string(&self) -> bool {
        self.scanner.at("\"") || self.scanner.at("'")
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
            self.builder.options.interrupt.check_at(self.scanner.rest.len())?;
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
        if !string.contains('\\') || string.starts_with('\'') {
            return Ok(scanner::inside(string).into());
        }
        match serde_json::from_str::<String>(string) {
            Ok(text) => Ok(text.into()),
            Err(_) => refuse!("the string {} has a bad escape", quote(scanner::inside(string))),
        }
    }

    fn key(&mut self) -> Result<Cow<'a, str>> {
        if !self.at_string() {
            return self.scanner.unexpected("a key in quotes");
        }
        let key = self.string()?;
        self.scanner.expect(":")?;
        Ok(key)
    }

    /// Any value; `None` for `null`. A list or object comes as its text, since
    /// NetworkX writes a tuple that names a vertex as a list.
    pub(super) fn value(&mut self, depth: usize) -> Result<Option<Scalar<'a>>> {
        check_depth(depth)?;
        let start = self.scanner.rest;
        if self.at_string() {
            return Ok(Some(Scalar { text: self.string()?, is_string: true }));
        } else if self.at_list() {
            self.list(|parser| parser.value(depth + 1).map(drop))?;
        } else if self.scanner.at("{") {
            self.object(|parser, _| parser.value(depth + 1).map(drop))?;
        } else {
            let word = self.scanner.take_while(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
            let constants = ["true", "false", "nan", "infinity", "-infinity"];
            return match word {
                "null" | "None" => Ok(None),
                _ if number::is_number(word) || is_any(word, &constants) => {
                    Ok(Some(Scalar { text: word.into(), is_string: false }))
                }
                _ => Scanner { rest: start, ..self.scanner }.unexpected("a value"),
            };
        }
        let text = start[..start.len() - self.scanner.rest.len()].trim_end();
        Ok(Some(Scalar { text: text.into(), is_string: true }))
    }

    /// A node or a link. A list gives the values of the `usual` keys in order, and a scalar that of
    /// the first. Cytoscape and others keep the attributes in an inner object, which is opened.
    pub(super) fn record(&mut self, usual: &[&'static str]) -> Result<Record<'a>> {
        let line = self.scanner.line;
        let mut record = Record::default();
        let mut keys = usual.iter();
        let mut next_value = |parser: &mut Self, record: &mut Record<'a>| {
            let Some(&key) = keys.next() else { refuse!("expected `[{}]`", usual.join(", ")) };
            if key == "weight" && parser.scanner.at("{") {
                return parser.members(record, false);
            }
            record.0.extend(parser.member()?.map(|value| (key.into(), value)));
            Ok(())
        };
        if self.scanner.at("{") {
            self.members(&mut record, true)?;
        } else if self.at_list() && usual.len() > 1 {
            self.list(|parser| next_value(parser, &mut record))?;
        } else {
            next_value(self, &mut record)?;
        }
        self.builder.line = line;
        Ok(record)
    }

    fn members(&mut self, record: &mut Record<'a>, is_outer: bool) -> Result<()> {
        let mut inner = Record::default();
        self.object(|parser, key| {
            if is_outer
                && parser.scanner.at("{")
                && is_any(&key, &["data", "attributes", "metadata"])
            {
                return parser.members(&mut inner, false);
            }
            record.0.extend(parser.member()?.map(|value| (key, value)));
            check_attributes(record.0.len())
        })?;
        record.0.append(&mut inner.0);
        Ok(())
    }

    /// A value inside a record, spelled the same however the file is indented.
    fn member(&mut self) -> Result<Option<Scalar<'a>>> {
        let is_list = self.at_list();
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
