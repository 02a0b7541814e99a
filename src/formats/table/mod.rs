//! Rows of fields: the common ground of rudy files, edge lists, matrices and points.
//!
//! The splitting is not the `csv` crate's, which knows neither runs of blanks nor a space before
//! a quote, and lets an unclosed quote swallow the rest of the file unnoticed.

mod classify;
mod delimiter;
pub(super) mod header;

use std::borrow::Cow;

pub(super) use classify::classify;
pub(super) use delimiter::Delimiter;

use super::{Builder, number, text};
use crate::error::Result;

/// The rows in which titles and headers are sought, and from which a table's shape is judged.
const HEAD_ROWS: usize = 40;
/// Bounds the memory of one row. A matrix this wide would be past the limit on bytes.
const MAX_FIELDS: usize = 1 << 16;

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    text: &'a str,
    pub delimiter: Delimiter,
    /// Empty columns to the left of the table.
    indent: usize,
}

#[derive(Clone)]
pub(super) struct Row<'a> {
    pub line: usize,
    pub raw: &'a str,
    /// Trimmed and unquoted, without empty ones at the end.
    pub fields: Vec<Cow<'a, str>>,
    /// The number of fields, with the empty ones at the end.
    pub cells: usize,
    flaw: Option<&'static str>,
}

impl<'a> Table<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let table = Self { text, delimiter: Delimiter::detect(text), indent: 0 };
        let empty = |row: Row| row.fields.iter().take_while(|field| field.is_empty()).count();
        Self { indent: table.rows().take(HEAD_ROWS).map(empty).min().unwrap_or(0), ..table }
    }

    /// The rows that are neither blank nor comments.
    pub(super) fn rows(self) -> impl Iterator<Item = Row<'a>> + Clone {
        let (mut rest, mut line) = (self.text, 0);
        std::iter::from_fn(move || {
            while !rest.is_empty() {
                line += 1;
                let start = rest.trim_start_matches([' ', '\t']);
                if text::is_comment(start) || Delimiter::declared(start).is_some() {
                    rest = start.split_once('\n').map_or("", |(_, next)| next);
                    continue;
                }
                let row = self.split(rest, line);
                rest = rest.get(row.raw.len() + 1..).unwrap_or("");
                line += text::count_lines(row.raw.as_bytes());
                if !row.fields.is_empty() {
                    return Some(row);
                }
            }
            None
        })
    }

    pub(super) fn head(self) -> Vec<Row<'a>> {
        self.rows().take(HEAD_ROWS).collect()
    }

    /// The rows from the first that `starts` the table; those above it are noted as a title.
    pub(super) fn below_title<F: Fn(&Row) -> bool>(
        self,
        starts: F,
        builder: &mut Builder,
    ) -> impl Iterator<Item = Row<'a>> + use<'a, F> {
        let head = self.head();
        let titles = head.iter().position(starts).unwrap_or(0);
        if titles > 0 {
            builder.note_title(head[0].line, head[0].raw, titles);
        }
        self.rows().skip(titles)
    }

    /// The row at the start of `text`. It ends at the first line end outside quotes.
    pub(super) fn split(self, text: &'a str, line: usize) -> Row<'a> {
        let mut row = Row { line, raw: "", fields: Vec::with_capacity(4), cells: 0, flaw: None };
        let mut rest = text;
        loop {
            let before = rest;
            rest = rest.trim_start_matches(|c| self.delimiter.pads(c));
            if self.delimiter == Delimiter::Brackets
                && !row.fields.is_empty()
                && before[..before.len() - rest.len()].contains(['(', '['])
            {
                row.flaw = Some("there are several brackets; put each edge or row on its own line");
            }
            let separator = self.delimiter.separator();
            if separator.is_none() && (rest.is_empty() || rest.starts_with('\n')) {
                break;
            }
            if row.fields.len() >= 2 && separator.is_none() {
                // NetworkX writes an edge's attributes as a dictionary.
                let dictionary = rest.starts_with('{');
                if dictionary || text::is_comment(rest) {
                    let end = rest.find('\n').unwrap_or(rest.len());
                    row.fields.extend(dictionary.then(|| rest[..end].into()));
                    rest = &rest[end..];
                    break;
                }
            }
            let field = self.field(&mut rest, &mut row.flaw);
            if row.fields.len() < MAX_FIELDS {
                row.fields.push(field);
            } else {
                row.flaw = Some("the row has over 65536 fields, the limit");
            }
            match separator.map(|separator| rest.strip_prefix(separator)) {
                Some(Some(next)) => rest = next,
                Some(None) => break,
                None => {}
            }
        }
        row.raw = &text[..text.len() - rest.len()];
        row.tidy(self.indent);
        row
    }

    fn field(self, rest: &mut &'a str, flaw: &mut Option<&'static str>) -> Cow<'a, str> {
        if rest.starts_with(['"', '\'']) {
            if let Some((field, after)) = quoted(rest) {
                let next = after.trim_start_matches(|c| self.delimiter.pads(c));
                let ends = |text: &str| text.chars().next().is_none_or(|c| self.delimiter.ends(c));
                if ends(after) || ends(next) {
                    *rest = if ends(after) { after } else { next };
                    return field;
                }
            }
            // An apostrophe may simply begin a name.
            if rest.starts_with('"') {
                *flaw = Some("a quotation mark is not closed at the end of its field");
            }
        }
        let (field, after) =
            rest.split_at(rest.find(|c| self.delimiter.ends(c)).unwrap_or(rest.len()));
        *rest = after;
        match self.delimiter {
            Delimiter::Blanks => field.trim_end_matches([',', ';']).into(),
            _ => field.trim_end().into(),
        }
    }
}

/// The content of the quotes that open `text`, and what follows them.
fn quoted(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = &text[1..];
    if text.starts_with('\'') {
        let (field, after) = inside.split_at(inside.find(['\'', '\n'])?);
        return Some((field.trim().into(), after.strip_prefix('\'')?));
    }
    let mut end = inside.find('"')?;
    while inside[end + 1..].starts_with('"') {
        end += 2 + inside[end + 2..].find('"')?;
    }
    let field = inside[..end].trim();
    let field = if field.contains('"') { field.replace("\"\"", "\"").into() } else { field.into() };
    Some((field, &inside[end + 1..]))
}

impl Row<'_> {
    fn tidy(&mut self, indent: usize) {
        let empty = self.fields.iter().take(indent).take_while(|field| field.is_empty()).count();
        self.fields.drain(..empty);
        if matches!((self.len(), self.get(1)), (3.., "--" | "->" | "<->") | (3, "-")) {
            let drawn = self.raw.split_whitespace().nth(1) == Some(&self.fields[1]);
            if drawn && !self.raw.contains('\t') {
                self.fields.remove(1);
            }
        }
        self.cells = self.len();
        while self.fields.pop_if(|field| field.is_empty()).is_some() {}
    }

    pub(super) fn len(&self) -> usize {
        self.fields.len()
    }

    /// The field in a column; empty if the row ends before it.
    pub(super) fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", |field| field)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.fields.iter().map(|field| &**field)
    }

    pub(super) fn starts_with_number(&self) -> bool {
        number::is_number(self.get(0))
    }

    /// Makes this the row that errors refer to, and refuses it if it could not be split.
    pub(super) fn enter(&self, builder: &mut Builder) -> Result<()> {
        builder.line = self.line;
        match self.flaw {
            Some(flaw) => refuse!("{flaw}"),
            None => Ok(()),
        }
    }
}

/// The later half of some first rows or lines, which is clear of titles and headers.
fn body<T>(head: &[T]) -> &[T] {
    &head[head.len() / 2..]
}

/// The most common number of fields in the body of a table.
pub(super) fn usual_width(head: &[Row]) -> usize {
    let widths = || body(head).iter().map(Row::len);
    widths().max_by_key(|&width| widths().filter(|&other| other == width).count()).unwrap_or(0)
}
