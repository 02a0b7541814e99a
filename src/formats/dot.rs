//! Graphviz's DOT language. An edge's weight is its attribute `weight`.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
    ops::Range,
};

use super::{
    Builder,
    builder::Listing,
    scanner::{self, Scanner, check_depth},
    vertices::{Names, Vertices},
};
use crate::error::Result;

struct Opening {
    strict: bool,
    directed: bool,
}

/// Consumes `[strict] (graph | digraph) [name] {`.
fn opening(scanner: &mut Scanner) -> Result<Opening> {
    let strict = scanner.eat_keyword("strict");
    let directed = scanner.eat_keyword("digraph");
    if !directed && !scanner.eat_keyword("graph") {
        return scanner.unexpected("`graph` or `digraph`");
    }
    if !scanner.at("{") {
        identifier(scanner)?;
    }
    scanner.expect("{")?;
    Ok(Opening { strict, directed })
}

pub(super) fn starts(text: &str) -> bool {
    opening(&mut Scanner::new(text)).is_ok()
}

fn identifier<'a>(scanner: &mut Scanner<'a>) -> Result<Cow<'a, str>> {
    if scanner.at("\"") {
        let mut name = unescape(scanner.string(true)?);
        while scanner.eat("+") {
            if !scanner.at("\"") {
                return scanner.unexpected("a string after `+`");
            }
            name.to_mut().push_str(&unescape(scanner.string(true)?));
        }
        return Ok(name);
    }
    if scanner.at("<") {
        let mut depth = 0;
        let closes = |byte| {
            depth += isize::from(byte == b'<') - isize::from(byte == b'>');
            depth == 0
        };
        let Some(end) = scanner.rest.bytes().position(closes) else {
            refuse!("a `<` is not closed")
        };
        return Ok(scanner::inside(scanner.take(end + 1)).into());
    }
    let sign = usize::from(scanner.at("-"));
    let word = &scanner.rest[sign..];
    let mut length = word.find(|c| !scanner::is_word(c) && c != '.').unwrap_or(word.len());
    // DOT has no exponents, but programs write `weight=1e-05` all the same.
    if word.starts_with(|c: char| c.is_ascii_digit())
        && word[..length].ends_with(['e', 'E'])
        && let Some(exponent) = word[length..].strip_prefix(['-', '+'])
        && let digits @ 1.. = exponent.bytes().take_while(u8::is_ascii_digit).count()
    {
        length += 1 + digits;
    }
    if length == 0 || (sign == 1 && !word.starts_with(|c: char| c.is_ascii_digit() || c == '.')) {
        return scanner.unexpected("a name");
    }
    Ok(scanner.take(sign + length).into())
}

fn unescape(string: &str) -> Cow<'_, str> {
    let inside = scanner::inside(string);
    if inside.contains('\\') {
        inside.replace("\\\n", "").replace("\\\"", "\"").into()
    } else {
        inside.into()
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut scanner = Scanner::new(text);
    builder.line = scanner.line;
    let opening = opening(&mut scanner)?;
    if opening.directed {
        builder.listing = Listing::Arcs;
    }
    let mut parser = Parser {
        scanner,
        builder,
        opening,
        names: Names::default(),
        mentioned: Vec::new(),
        subgraphs: HashSet::new(),
        weights: Vec::new(),
        stated: 0,
        strict_edges: HashMap::new(),
    };
    parser.statements(None, 1)?;
    let Parser { scanner, names, weights, strict_edges, .. } = parser;
    if !scanner.rest.is_empty() {
        builder.line = scanner.line;
        return scanner.unexpected("the end of the file after one graph");
    }
    let mut strict_edges: Vec<_> = strict_edges.into_iter().collect();
    strict_edges.sort_unstable_by_key(|&(ends, (line, _))| (line, ends));
    for ((u, v), (line, weight)) in strict_edges {
        builder.line = line;
        builder.edge(u as usize, v as usize, weight.map(|index| &*weights[index]))?;
    }
    Ok(names.in_order_of_appearance())
}

/// An index into [`Parser::weights`].
type Weight = Option<usize>;

struct Parser<'a, 'b, 'o> {
    scanner: Scanner<'a>,
    builder: &'b mut Builder<'o>,
    opening: Opening,
    names: Names,
    /// The vertices of the current top-level statement; each operand is a range of them.
    mentioned: Vec<u32>,
    subgraphs: HashSet<Cow<'a, str>>,
    weights: Vec<Cow<'a, str>>,
    /// Edges so far, counted ahead of listing them: `{...} -- {...}` makes many from little text.
    stated: usize,
    /// In a strict graph an edge that is stated again is the same edge, and may get a new weight.
    strict_edges: HashMap<(u32, u32), (usize, Weight)>,
}

impl Parser<'_, '_, '_> {
    /// Reads up to and including the closing brace.
    fn statements(&mut self, mut default: Weight, depth: usize) -> Result<()> {
        check_depth(depth)?;
        while !self.scanner.eat("}") {
            self.builder.line = self.scanner.line;
            if self.scanner.rest.is_empty() {
                return self.scanner.unexpected("`}`");
            }
            if self.scanner.eat_keyword("edge") {
                default = self.attributes(true, None)?.or(default);
            } else if self.scanner.eat_keyword("node") || self.scanner.eat_keyword("graph") {
                self.attributes(false, None)?;
            } else if !self.scanner.eat(";") && !self.assignment()? {
                self.chain(default, depth)?;
            }
            if depth == 1 {
                self.mentioned.clear();
            }
        }
        Ok(())
    }

    /// Consumes `name = value`, if that comes next.
    fn assignment(&mut self) -> Result<bool> {
        let mut ahead = self.scanner;
        if ahead.at("{") || identifier(&mut ahead).is_err() || !ahead.eat("=") {
            return Ok(false);
        }
        identifier(&mut ahead)?;
        self.scanner = ahead;
        Ok(true)
    }

    /// A lone operand, or `a -- b -- c`.
    fn chain(&mut self, default: Weight, depth: usize) -> Result<()> {
        let mut operands = vec![self.operand(default, depth)?];
        while self.scanner.eat("--") || self.scanner.eat("->") {
            operands.push(self.operand(default, depth)?);
        }
        let lone = match &operands[..] {
            [Some(range)] if range.len() == 1 => Some(self.mentioned[range.start]),
            _ => None,
        };
        let weight = self.attributes(operands.len() > 1, lone)?;
        for pair in operands.windows(2) {
            let [Some(tails), Some(heads)] = [&pair[0], &pair[1]].map(|o| self.members(o.clone()))
            else {
                refuse!("a subgraph that was opened before cannot be the end of an edge here")
            };
            self.stated += tails.len() * heads.len();
            self.builder.options.check_edges(self.stated)?;
            for (&u, &v) in tails.iter().flat_map(|u| heads.iter().map(move |v| (u, v))) {
                self.edge(u, v, weight, default)?;
            }
        }
        Ok(())
    }

    fn members(&self, operand: Option<Range<usize>>) -> Option<Vec<u32>> {
        let mut members = self.mentioned[operand?].to_vec();
        members.sort_unstable();
        members.dedup();
        Some(members)
    }

    fn edge(&mut self, u: u32, v: u32, weight: Weight, default: Weight) -> Result<()> {
        if !self.opening.strict {
            let weight = weight.or(default).map(|index| &*self.weights[index]);
            return self.builder.edge(u as usize, v as usize, weight);
        }
        let ends = if self.opening.directed { (u, v) } else { (u.min(v), u.max(v)) };
        let known = self.strict_edges.entry(ends).or_insert((self.builder.line, default));
        if weight.is_some() {
            *known = (self.builder.line, weight);
        }
        Ok(())
    }

    /// A subgraph or a list of vertices. `None` is a reopened subgraph, not all of whose
    /// members are at hand.
    fn operand(&mut self, default: Weight, depth: usize) -> Result<Option<Range<usize>>> {
        let start = self.mentioned.len();
        let mut reopened = false;
        if self.scanner.eat_keyword("subgraph") || self.scanner.at("{") {
            if !self.scanner.at("{") {
                reopened = !self.subgraphs.insert(identifier(&mut self.scanner)?);
            }
            self.scanner.expect("{")?;
            self.statements(default, depth + 1)?;
        } else {
            loop {
                let name = identifier(&mut self.scanner)?;
                self.mentioned.push(self.names.vertex(&name, self.builder)? as u32);
                // A port says where on the vertex an edge is drawn.
                while self.scanner.eat(":") {
                    identifier(&mut self.scanner)?;
                }
                if !self.scanner.eat(",") {
                    break;
                }
            }
        }
        Ok((!reopened).then_some(start..self.mentioned.len()))
    }

    /// Consumes any `[name = value, ...]` lists, and gives the weight among them.
    fn attributes(&mut self, for_edges: bool, vertex: Option<u32>) -> Result<Weight> {
        let mut weight = None;
        while self.scanner.eat("[") {
            while !self.scanner.eat("]") {
                let name = identifier(&mut self.scanner)?;
                if self.scanner.eat("=") {
                    let value = identifier(&mut self.scanner)?;
                    if let Some(v) = vertex {
                        self.builder.vertex_attributes(v as usize, [(&*name, &*value)])?;
                    }
                    let offered =
                        [(&*name, &*value)].into_iter().filter(|_| for_edges && !value.is_empty());
                    if self.builder.weight_among(offered, &["weight"]).is_some() {
                        weight = Some(self.weights.len());
                        self.weights.push(value);
                    }
                }
                while self.scanner.eat(",") || self.scanner.eat(";") {}
            }
        }
        Ok(weight)
    }
}
