//! Graphs as programs print them: lists of edges, dictionaries of neighbours, and arrays.

mod literal;
mod shapes;

use std::collections::HashSet;

use literal::{Parser, Value};

use super::{
    Builder, Format,
    adjacency::blocks,
    brackets, json,
    number::{self, is_number},
    scanner::{self, Scanner},
    table::Fit,
    text::{self, quote},
    vertices::Vertices,
};
use crate::error::{Error, Result};

/// What a session prints before a command.
const PROMPTS: &[&str] = &[">>> ", "sage: ", "gap> ", "julia> ", "> ", "In[", "In ["];
/// The most lines of commands or titles above a printout.
const MAX_PREAMBLE: usize = 8;

/// A text that opens as a printout does.
struct Opening<'a> {
    /// The first of the lines that were skipped, and how many there are.
    title: Option<(usize, &'a str, usize)>,
    scanner: Scanner<'a>,
    /// The number in Magma's `Graph< 8 | ... >`.
    order: Option<usize>,
}

/// `None` if the text is no printout, and so is left to the readers of tables.
pub(super) fn read(text: &str, extension: &str, builder: &mut Builder) -> Option<Result<Vertices>> {
    let given = builder.options.format;
    let is_json = extension == "json" || given == Some(Format::NodeLinkJson);
    let insists = is_json || given == Some(Format::Printout);
    let Some(opening) = Opening::find(text) else {
        return insists
            .then(|| Err(Error::Input("expected brackets, or edges such as `1 -> 2`".into())));
    };
    if !insists && text.starts_with('#') && blocks::fit_lgl(text, builder.options) != Fit::No {
        return None;
    }
    let mut parser = Parser::new(opening.scanner, builder.options);
    let mut items = Vec::new();
    let parsed = top_level(&mut parser, &mut items, opening.order.is_some());
    // Whatever opens one bracket over several lines, or is one line, can be nothing else.
    let first_line = opening.scanner.rest.lines().next().unwrap_or("");
    let is_nested = brackets::opens(first_line) && brackets::group_length(first_line, 0).is_none();
    let is_sure = insists
        || (is_nested && items.len() < 2)
        || (items.is_empty() && brackets::inside(first_line.trim()).is_some());
    match parsed {
        Err(Error::TooLarge(_)) if is_json => {
            (builder.format, builder.undecided) = (Format::NodeLinkJson, false);
            return Some(json::read(text, builder));
        }
        Err(Error::Input(_) | Error::TooLarge(_)) if !is_sure => return None,
        Err(error) => {
            (builder.format, builder.undecided) = (Format::Printout, false);
            builder.line = parser.scanner.line;
            return Some(Err(error));
        }
        Ok(()) => {}
    }
    if !insists {
        match are_items(&items, given.is_some()) {
            Ok(true) => {}
            Ok(false) => return None,
            Err(doubt) => return Some(Err(doubt)),
        }
    }
    if let Some((line, title, count)) = opening.title {
        builder.note_title(line, title, count);
    }
    (builder.format, builder.undecided, builder.unit) = (Format::Printout, false, "item");
    let items = items.into_iter().map(|item| item.value).collect();
    Some(shapes::read(items, is_json, builder).and_then(|vertices| match opening.order {
        Some(order) if order != vertices.count => {
            builder.line = 0;
            refuse!("the graph has {order} vertices, but its edges have {}", vertices.count)
        }
        _ => Ok(vertices),
    }))
}

impl<'a> Opening<'a> {
    fn find(text: &'a str) -> Option<Self> {
        let mut title = None;
        for (line, content) in text::lines(text).take(MAX_PREAMBLE) {
            let is_command = PROMPTS.iter().any(|prompt| content.starts_with(prompt));
            if let Some(start) = data_in(content, is_command) {
                let offset = start.as_ptr() as usize - text.as_ptr() as usize;
                let mut scanner = Scanner { rest: &text[offset..], line };
                let mut order = None;
                if scanner.eat("Graph<") {
                    order = Some(number::natural(scanner.take_while(|c| c.is_ascii_digit()))?);
                    scanner.expect("|").ok()?;
                }
                return Some(Self { title, scanner, order });
            }
            // A line with a number in front, or few words, may be a row of a table.
            let is_prose = content.ends_with(':') || content.split_whitespace().nth(2).is_some();
            let has_data = content.split([' ', '\t', ',', ';']).next().is_some_and(is_number);
            if !is_command && (!is_prose || has_data || content.contains(['(', '[', '{'])) {
                return None;
            }
            title.get_or_insert((line, content, 0)).2 += 1;
        }
        None
    }
}

/// Where the data starts on a line, past `Out[3]=`, `edges = ` or `E := `.
fn data_in(line: &str, is_command: bool) -> Option<&str> {
    let mut rest = line;
    if line.starts_with("Out[") || line.starts_with("Out [") {
        rest = line.split_once(['=', ':'])?.1.trim_start();
        // A long value starts on the next line.
        if rest.is_empty() {
            return None;
        }
    } else if is_command {
        return None;
    }
    let name = rest.find(|c| !scanner::is_word(c)).unwrap_or(rest.len());
    let after = rest[name..].trim_start();
    if let Some(value) =
        after.strip_prefix(":=").or_else(|| after.strip_prefix('=')).filter(|_| name > 0)
    {
        rest = value.trim_start();
    } else if let Some(value) =
        after.strip_prefix(':').filter(|_| text::is_any(&rest[..name], &["edges", "e"]))
    {
        rest = value.trim_start();
    }
    let call = rest.trim_start_matches(|c| scanner::is_word(c) || c == '.');
    let is_call = call.len() < rest.len()
        && call.starts_with(['(', '[', '<'])
        && !is_number(&rest[..rest.len() - call.len()]);
    // A line of `a -> b` with blanks is a row of a table, however many follow.
    let word = rest.split([' ', '\t', ',', ';']).next().unwrap_or("");
    let is_dashed =
        word.split_once('-').is_some_and(|(a, b)| number::is_digits(a) && number::is_digits(b));
    let links = ["->", "--", "\\[", "\u{f3d4}", "\u{2192}", "\u{2194}"];
    let is_linked = links.iter().any(|link| {
        word.contains(link)
            || rest.matches(link).nth(1).is_some()
            || (*link == "\\[" && rest.contains(link))
    });
    (brackets::opens(rest) || is_call || is_dashed || is_linked).then_some(rest)
}

/// A value outside all brackets.
struct Item<'a> {
    value: Value<'a>,
    line: usize,
    has_comma: bool,
}

fn top_level<'a>(
    parser: &mut Parser<'a, '_>,
    items: &mut Vec<Item<'a>>,
    is_magma: bool,
) -> Result<()> {
    while !(parser.scanner.rest.is_empty() || (is_magma && parser.scanner.eat(">"))) {
        let line = parser.scanner.line;
        let value = parser.value(0)?;
        // This ends the parse of a large table at its first row.
        if matches!(value, Value::Atom(_) | Value::Pair(_)) {
            refuse!(
                "expected an edge or a bracket, found {}",
                quote(&value.name().unwrap_or_default())
            );
        }
        if value.items().is_some_and(<[_]>::is_empty)
            && items.last().is_some_and(|last| last.line == line)
        {
            refuse!("expected an edge, found empty brackets");
        }
        let has_comma = parser.scanner.eat(",");
        while parser.scanner.eat(";") {}
        items.push(Item { value, line, has_comma });
    }
    while parser.scanner.eat(";") {}
    match parser.scanner.rest {
        "" => Ok(()),
        _ => parser.scanner.unexpected("the end of the file after one graph"),
    }
}

/// Whether the values are the items of a list. Several on a line may instead be the names of
/// vertices in a table, as in `(0, 0) (0, 1)`, and then they recur.
fn are_items(items: &[Item], has_format: bool) -> Result<bool> {
    let lines: Vec<_> = items.chunk_by(|a, b| a.line == b.line).collect();
    let has_attributes = |item: &Item| {
        item.value.items().is_some_and(|i| i.first().is_some_and(|v| v.pair().is_some()))
    };
    if lines.len() == items.len() {
        return Ok(items.len() < 2
            || !items.iter().any(|item| item.value.items().is_some_and(<[_]>::is_empty)));
    }
    if has_format || items.iter().any(has_attributes) {
        return Ok(false);
    }
    let is_wrapped = lines.len() > 1 && lines[0].last().is_some_and(|item| item.has_comma);
    let mut seen = HashSet::new();
    if is_wrapped || (lines.len() == 1 && items.len() > 2) {
        return Ok(true);
    } else if !items.iter().all(|item| seen.insert(&item.value)) {
        return Ok(false);
    }
    let are_tuples = items.iter().all(|item| item.value.items().is_some());
    if are_tuples && lines.iter().all(|line| line.len() <= 2) {
        refuse!(
            "each pair of brackets may be an edge or the name of a vertex; settle it with \
             --format printout or --format edgelist"
        );
    }
    Ok(true)
}
