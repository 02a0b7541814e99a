//! Rows of fields: the common ground of rudy files, edge lists, matrices and points.
//!
//! The splitting is not the `csv` crate's, which knows neither runs of blanks nor a space before
//! a quote, and lets an unclosed quote swallow the rest of the file unnoticed.

pub(super) mod columns;
mod counts;
mod delimiter;
mod hashes;
pub(super) mod header;
pub(super) mod layout;
mod readings;

use std::borrow::Cow;

pub(super) use delimiter::Delimiter;
pub(super) use readings::{Fit, read};

use super::{Builder, brackets, number, text};
use crate::error::Result;

/// The rows in which titles and headers are sought, and from which a table's shape is judged.
const HEAD_ROWS: usize = 40;
/// Bounds the memory of one row. A matrix this wide would be past the limit on bytes.
const MAX_FIELDS: usize = 1 << 16;

/// The most columns of a numeric edge list without a header: two ends, a weight and a time.
pub(super) const WIDEST_EDGE_LIST: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub text: &'a str,
    pub delimiter: Delimiter,
    /// Empty columns to the left of the table.
    pub indent: usize,
    /// The line from which `#name` is a name and no comment.
    hashes_from: usize,
    /// The rows are those of an array, so there is no title and no header of counts.
    pub is_array: bool,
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
        Self::with(text, None)
    }

    /// The cells of a sheet, as [`push_field`] writes them, with tabs between.
    pub(super) fn of_cells(text: &'a str) -> Self {
        Self::with(text, Some(Delimiter::Char('\t')))
    }

    pub(super) fn of_array(text: &'a str) -> Self {
        Self { is_array: true, ..Self::plain(text, Delimiter::Char('\t'), 0) }
    }

    fn with(text: &'a str, delimiter: Option<Delimiter>) -> Self {
        let from = |hashes_from| {
            let lines = text::all_lines(text).filter(|&(line, content)| {
                !(content.is_empty()
                    || is_rule(content)
                    || is_comment(content, line >= hashes_from))
            });
            let detect = || Delimiter::detect(lines.map(|(_, content)| content));
            let spaced = text::has_networkx_header(text).then_some(Delimiter::Blanks);
            let detected = delimiter.unwrap_or_else(detect);
            let delimiter = if detected == Delimiter::Brackets { spaced } else { None };
            Self::plain(text, delimiter.unwrap_or(detected), hashes_from)
        };
        let table = from(hashes::first_name_line(text, || from(0)).unwrap_or(usize::MAX));
        let empty = |row: Row| row.fields.iter().take_while(|field| field.is_empty()).count();
        Self { indent: table.rows().take(HEAD_ROWS).map(empty).min().unwrap_or(0), ..table }
    }

    pub(super) fn plain(text: &'a str, delimiter: Delimiter, hashes_from: usize) -> Self {
        Self { text, delimiter, indent: 0, hashes_from, is_array: false }
    }

    pub(super) fn is_spaced(self) -> bool {
        self.delimiter.separator().is_none()
    }

    pub(super) fn is_comment(self, trimmed: &str, line: usize) -> bool {
        !self.is_array && is_comment(trimmed, line >= self.hashes_from)
    }

    /// The rows that are not blank, comments or rules.
    pub(super) fn rows(self) -> impl Iterator<Item = Row<'a>> + Clone {
        let (mut rest, mut line) = (self.text, 0);
        std::iter::from_fn(move || {
            while !rest.is_empty() {
                line += 1;
                let start = rest.trim_start_matches([' ', '\t']);
                if !start.starts_with(|c: char| c.is_ascii_digit())
                    && (self.is_comment(start, line)
                        || is_rule(start)
                        || Delimiter::declared(start).is_some())
                {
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

    /// Whether a rule is drawn right below this row, as below a header.
    pub(super) fn is_underlined(self, row: &Row) -> bool {
        self.text.lines().nth(row.line).is_some_and(|line| is_rule(line.trim_start()))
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
        if self.split_plain(text, &mut row) {
            return row;
        }
        row.fields.clear();
        let mut rest = text;
        let separator = self.delimiter.separator();
        if self.delimiter == Delimiter::Bits && row.split_bits(text) {
            return row;
        }
        // One search for a closing bracket in vain is enough for a row.
        let mut grouping = self.delimiter != Delimiter::Brackets;
        loop {
            let before = rest;
            rest = rest.trim_start_matches(|c| self.delimiter.pads(c));
            if self.delimiter == Delimiter::Brackets
                && !row.fields.is_empty()
                && before[..before.len() - rest.len()].contains(['(', '['])
            {
                row.flaw = Some("there are several brackets; put each edge or row on its own line");
            }
            if separator.is_none() && (rest.is_empty() || rest.starts_with('\n')) {
                break;
            }
            let is_full = row.fields.len() == MAX_FIELDS;
            if is_full || (row.len() >= 2 && separator.is_none() && self.is_comment(rest, line)) {
                row.flaw =
                    row.flaw.or(is_full.then_some("the row has over 65536 fields, the limit"));
                rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
                break;
            }
            let field = self.field(&mut rest, &mut grouping, &mut row.flaw);
            row.fields.push(field);
            match separator.map(|separator| rest.strip_prefix(separator)) {
                Some(Some(next)) => rest = next,
                Some(None) => break,
                None => {}
            }
        }
        row.raw = &text[..text.len() - rest.len()];
        row.tidy(self);
        row
    }

    /// The short way for what large files hold: ASCII words or numbers with one separator between.
    #[inline]
    fn split_plain(self, text: &'a str, row: &mut Row<'a>) -> bool {
        let separators = match self.delimiter {
            Delimiter::Blanks => [b' ', b'\t'],
            Delimiter::Char(separator) if separator.is_ascii() => [separator as u8; 2],
            _ => return false,
        };
        let mut start = 0;
        for (at, &byte) in text.as_bytes().iter().enumerate() {
            if byte.is_ascii_alphanumeric() || (at > start && matches!(byte, b'.' | b'_' | b'-')) {
                continue;
            }
            if at == start
                || row.len() == MAX_FIELDS
                || !(byte == b'\n' || separators.contains(&byte))
            {
                return false;
            }
            row.fields.push(text[start..at].into());
            if byte == b'\n' {
                (row.raw, row.cells) = (&text[..at], row.len());
                return true;
            }
            start = at + 1;
        }
        false
    }

    fn field(
        self,
        rest: &mut &'a str,
        grouping: &mut bool,
        flaw: &mut Option<&'static str>,
    ) -> Cow<'a, str> {
        if rest.starts_with(['"', '\'']) {
            if let Some((field, after)) = quoted(rest) {
                let after =
                    if self.is_spaced() { after.trim_start_matches([',', ';']) } else { after };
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
        // A tuple that names a vertex, or NetworkX's dictionary of an edge's attributes.
        let mut start = 0;
        if *grouping && (brackets::opens(rest) || rest.starts_with("frozenset(")) {
            let name = if brackets::opens(rest) { 0 } else { "frozenset".len() };
            start = brackets::group_length(&rest[name..], b'\n').map_or(0, |length| name + length);
            *grouping = start > 0;
        }
        let end = rest[start..].find(|c| self.delimiter.ends(c)).map_or(rest.len(), |e| start + e);
        let (field, after) = rest.split_at(end);
        *rest = after;
        match self.delimiter {
            Delimiter::Blanks | Delimiter::Bits => field.trim_end_matches([',', ';']).into(),
            _ => field.trim_end().into(),
        }
    }
}

fn is_comment(trimmed: &str, hashes_are_names: bool) -> bool {
    text::is_comment(trimmed) && !(hashes_are_names && hashes::is_hashed(trimmed))
}

/// Whether the text starts with a line such as `|---|:-:|` or `=====`.
fn is_rule(text: &str) -> bool {
    let is_stroke = |c: char| matches!(c, '-' | '=' | '_' | '\u{2500}'..='\u{257f}');
    let end = text.find(|c| !is_stroke(c) && !"+|:,;\" \t".contains(c)).unwrap_or(text.len());
    let (line, rest) = text.split_at(end);
    // Lone dashes between blanks are missing values.
    let is_drawn = line.split([' ', '\t', ',', ';', '"']).any(|part| part.chars().count() > 1);
    (rest.is_empty() || rest.starts_with('\n')) && is_drawn && line.contains(is_stroke)
}

/// Appends a field to the text of a table with tabs, in quotes if it needs them.
pub(super) fn push_field(text: &mut String, field: &str) {
    if field.contains(['\t', '\n', '\r']) || field.starts_with(['"', '\'', '(', '[', '{']) {
        text.extend(["\"", &field.replace('"', "\"\""), "\""]);
    } else {
        text.push_str(field);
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

impl<'a> Row<'a> {
    /// Makes each character a field, if the line is one word of zeros and ones.
    fn split_bits(&mut self, text: &'a str) -> bool {
        self.raw = text.split('\n').next().unwrap_or(text);
        let bits = self.raw.trim().trim_end_matches([',', ';']).trim_matches('"');
        if bits.len() > MAX_FIELDS || bits.contains(|c| c != '0' && c != '1') {
            return false;
        }
        self.fields = (0..bits.len()).map(|index| bits[index..=index].into()).collect();
        self.cells = self.len();
        true
    }

    fn tidy(&mut self, table: Table) {
        // Markdown and its like frame a row with bars.
        if let Delimiter::Char(bar @ ('|' | '\u{2502}')) = table.delimiter
            && self.raw.trim_start().starts_with(bar)
            && self.raw.trim_end().ends_with(bar)
            && self.len() > 2
        {
            self.fields.pop();
            self.fields.remove(0);
        }
        let indent = table.indent;
        let empty = self.fields.iter().take(indent).take_while(|field| field.is_empty()).count();
        self.fields.drain(..empty);
        if matches!(
            (self.len(), self.get(1)),
            (3.., "--" | "->" | "<->" | "\u{2192}" | "\u{2194}")
                | (3, "-" | "\u{2013}" | "\u{2014}")
        ) {
            let drawn = table.is_spaced() && self.raw.contains(&format!(" {} ", self.fields[1]));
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
pub(super) fn body<T>(head: &[T]) -> &[T] {
    &head[head.len() / 2..]
}

/// The most common number of fields in the body of a table.
pub(super) fn usual_width(head: &[Row]) -> usize {
    let widths = || body(head).iter().map(Row::len);
    widths().max_by_key(|&width| widths().filter(|&other| other == width).count()).unwrap_or(0)
}
