//! Nested lists, dictionaries and edges, as Python, Sage, GAP, Magma and Mathematica print them.

use std::borrow::Cow;

use crate::{
    error::{Error, Result},
    formats::{
        ReadOptions, number,
        scanner::{self, Scanner, check_depth},
    },
    graph::Size,
};

/// The whole printout is held as a tree, so there is a limit on its values.
const MAX_VALUES: usize = 1 << 23;

/// Longer ones first.
const LINKS: &[&str] = &[
    "\\[UndirectedEdge]",
    "\\[DirectedEdge]",
    "<->",
    "->",
    "--",
    "\u{f3d4}",
    "\u{f3d5}",
    "\u{2194}",
    "\u{2192}",
    "\u{2014}",
    "\u{2013}",
];

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Value<'a> {
    Atom(Cow<'a, str>),
    /// With the bracket that opens it.
    List(char, Vec<Value<'a>>),
    /// `a <-> b`
    Link(Box<[Value<'a>; 2]>),
    /// `key: value`
    Pair(Box<[Value<'a>; 2]>),
    /// `Graph[...]` or `EdgeView(...)`: a name, and the arguments without a keyword.
    Call(&'a str, Vec<Value<'a>>),
}

impl<'a> Value<'a> {
    pub(super) fn atom(&self) -> Option<&str> {
        if let Self::Atom(text) = self { Some(text) } else { None }
    }

    pub(super) fn items(&self) -> Option<&[Self]> {
        if let Self::List(_, items) = self { Some(items) } else { None }
    }

    pub(super) fn pair(&self) -> Option<&[Self; 2]> {
        if let Self::Pair(pair) = self { Some(pair) } else { None }
    }

    /// The value as the name of a vertex. All kinds of list are written as tuples.
    pub(super) fn name(&self) -> Result<Cow<'_, str>> {
        let joined = |items: &[Self]| {
            Ok::<_, Error>(items.iter().map(Self::name).collect::<Result<Vec<_>>>()?.join(", "))
        };
        Ok(match self {
            Self::Atom(text) => (**text).into(),
            Self::List('{', items) => {
                // A set prints its members in any order.
                let mut names = items.iter().map(Self::name).collect::<Result<Vec<_>>>()?;
                names.sort_unstable();
                format!("({})", names.join(", ")).into()
            }
            Self::List(_, items) => format!("({})", joined(items)?).into(),
            Self::Call(name, arguments) => format!("{name}({})", joined(arguments)?).into(),
            Self::Link(_) | Self::Pair(_) => {
                refuse!("an edge or a key stands where a vertex belongs")
            }
        })
    }
}

pub(super) struct Parser<'a, 'o> {
    pub scanner: Scanner<'a>,
    options: &'o ReadOptions,
    values: usize,
    /// Braces are Mathematica's lists, and no sets.
    ordered_braces: bool,
}

impl<'a, 'o> Parser<'a, 'o> {
    pub(super) fn new(scanner: Scanner<'a>, options: &'o ReadOptions) -> Self {
        let ordered_braces = !scanner.rest.contains("frozenset") && !scanner.rest.contains("{@");
        Self { scanner, options, values: 0, ordered_braces }
    }

    /// A term, a link or a pair.
    pub(super) fn value(&mut self, depth: usize) -> Result<Value<'a>> {
        let first = self.term(depth)?;
        let is_dash = self.scanner.at("- ");
        if LINKS.iter().any(|link| self.scanner.eat(link)) || (is_dash && self.scanner.eat("-")) {
            return Ok(Value::Link(Box::new([first, self.term(depth)?])));
        }
        if !self.scanner.at(":=") && (self.scanner.eat(":") || self.scanner.eat("=>")) {
            return Ok(Value::Pair(Box::new([first, self.term(depth)?])));
        }
        let ends = first.atom().and_then(|atom| atom.split_once('-'));
        match ends.filter(|(u, v)| number::is_digits(u) && number::is_digits(v) && depth < 2) {
            Some(ends) => Ok(Value::Link(Box::new(
                <[&str; 2]>::from(ends).map(|end| Value::Atom(end.to_owned().into())),
            ))),
            None => Ok(first),
        }
    }

    fn term(&mut self, depth: usize) -> Result<Value<'a>> {
        check_depth(depth)?;
        self.values += 1;
        self.options.interrupt.announce_at(
            self.values,
            Size { bytes: 32 * self.values as u64, ..Default::default() },
        )?;
        if self.values > MAX_VALUES {
            let advice = "write one edge a line";
            return Err(Error::TooLarge(format!(
                "there are over {MAX_VALUES} values, the limit; {advice}"
            )));
        }
        for (open, close) in [("{@", "@}"), ("[*", "*]"), ("(", ")"), ("[", "]"), ("{", "}")] {
            if self.scanner.eat(open) {
                let bracket = if open == "(" {
                    '('
                } else if open == "{" && !self.ordered_braces {
                    '{'
                } else {
                    '['
                };
                return Ok(Value::List(bracket, self.items(close, depth + 1)?));
            }
        }
        if self.scanner.rest.starts_with(['"', '\'']) {
            let string = self.scanner.string(true)?;
            let decoded =
                string.contains('\\').then(|| serde_json::from_str::<String>(string).ok());
            return Ok(Value::Atom(
                decoded.flatten().map_or(scanner::inside(string).into(), Into::into),
            ));
        }
        let rest = self.scanner.rest;
        let ends = |&(at, c): &(usize, char)| {
            c.is_whitespace()
                || "()[]{},:;=<>@\"".contains(c)
                || LINKS.iter().any(|link| rest[at..].starts_with(link))
        };
        let length = rest.char_indices().find(ends).map_or(rest.len(), |(at, _)| at);
        if length == 0 {
            return self.scanner.unexpected("a name, a number or a bracket");
        }
        let word = self.scanner.take(length);
        if word.contains("..") || word.contains('\u{2026}') {
            refuse!("the printout leaves out some items with {word:?}; print it in full");
        }
        match rest[length..].chars().next().filter(|_| word.starts_with(char::is_alphabetic)) {
            Some(open @ ('(' | '[')) => {
                self.scanner.take(1);
                Ok(call(word, self.items(if open == '(' { ")" } else { "]" }, depth + 1)?))
            }
            _ => Ok(Value::Atom(word.into())),
        }
    }

    /// Up to and including `close`. NumPy puts no commas between items.
    fn items(&mut self, close: &str, depth: usize) -> Result<Vec<Value<'a>>> {
        let (mut items, mut rows) = (Vec::new(), Vec::new());
        while !self.scanner.eat(close) {
            if self.scanner.rest.is_empty() {
                return self.scanner.unexpected(&format!("`{close}`"));
            }
            if self.scanner.eat("<class ") {
                self.term(depth)?;
                self.scanner.expect(">")?;
            } else {
                let value = self.value(depth)?;
                // A keyword argument such as `dtype=int32` says nothing about the edges.
                if self.scanner.eat("=") {
                    self.term(depth)?;
                } else {
                    items.push(value);
                }
            }
            // MATLAB and Julia end the rows of a matrix with semicolons.
            if !self.scanner.eat(",") && self.scanner.eat(";") {
                rows.push(Value::List('[', std::mem::take(&mut items)));
            }
        }
        if !rows.is_empty() {
            rows.extend((!items.is_empty()).then_some(Value::List('[', items)));
            return Ok(rows);
        }
        items.shrink_to_fit();
        Ok(items)
    }
}

fn call<'a>(name: &'a str, mut arguments: Vec<Value<'a>>) -> Value<'a> {
    let is_wrapper = name.starts_with("np.")
        || ["frozenset", "set", "list", "array", "tensor", "matrix", "Integer", "Decimal"]
            .contains(&name);
    match (name, &arguments[..]) {
        ("UndirectedEdge" | "DirectedEdge" | "Rule" | "TwoWayRule" | "Edge", [_, _]) => {
            arguments.try_into().map_or_else(|rest| Value::List('(', rest), Value::Link)
        }
        ("Fraction", [Value::Atom(top), Value::Atom(bottom)]) => {
            Value::Atom(format!("{top}/{bottom}").into())
        }
        ("List", _) => Value::List('[', arguments),
        (_, []) if is_wrapper => Value::List('[', arguments),
        (_, [_]) if is_wrapper => arguments.remove(0),
        _ => Value::Call(name, arguments),
    }
}
