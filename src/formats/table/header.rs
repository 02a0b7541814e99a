//! Where the edges of an edge list begin, and which columns hold what.

use std::collections::{HashMap, HashSet};

use super::{Delimiter, Row, Table, body, usual_width};
use crate::{
    error::Result,
    formats::{
        Builder, Format,
        number::{is_number, whole},
        text::{self, quote},
    },
};

const SOURCES: &[&str] = &["source", "src", "from"];
const TARGETS: &[&str] = &["target", "tgt", "trg", "dst", "dest", "destination", "to"];
/// These also occur as vertices, so they make a header only if no other row has them.
const LIKELY_ENDS: &[[&str; 2]] = &[
    ["u", "v"],
    ["i", "j"],
    ["start", "end"],
    ["tail", "head"],
    ["head", "tail"],
    ["source", "sink"],
    ["origin", "destination"],
    ["parent", "child"],
    ["row", "col"],
];
/// In order of preference.
const WEIGHTS: &[&str] =
    &["weight", "weights", "w", "wt", "value", "capacity", "count", "strength", "multiplicity"];

pub(crate) struct Layout<'a> {
    /// The number of rows above the first edge.
    pub skipped: usize,
    pub header: Option<Row<'a>>,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
}

enum Role {
    Title,
    Header,
    Edge,
    Doubtful,
}

/// A column's name without case, punctuation and the words that say nothing about its role.
fn key(name: &str) -> String {
    let letters = name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    let fillers = ["node", "vertex", "edge", "name", "label", "index", "id"];
    fillers.iter().fold(letters.collect(), |key: String, filler| key.replace(filler, ""))
}

fn column_named<'a>(fields: impl Iterator<Item = &'a str>, names: &[&str]) -> Option<usize> {
    let short = |field: &str| field.len() < 32 && !is_number(field);
    let keys: Vec<_> =
        fields.take(1000).map(|f| if short(f) { key(f) } else { "?".into() }).collect();
    names.iter().find_map(|name| keys.iter().position(|key| key == name))
}

/// The source and target columns, if these fields name both beyond doubt.
pub(crate) fn named_ends<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> Option<[usize; 2]> {
    Some([column_named(fields.clone(), SOURCES)?, column_named(fields, TARGETS)?])
}

/// What the first rows are compared with.
struct Evidence<'a, 't> {
    head: &'a [Row<'t>],
    width: usize,
    spaced: bool,
    /// In how many rows each word that opens one of the first rows is an end.
    occurrences: HashMap<&'a str, usize>,
}

impl<'a, 't> Evidence<'a, 't> {
    fn gather(table: Table, head: &'a [Row<'t>]) -> Self {
        let spaced = table.delimiter.separator().is_none();
        let mut evidence =
            Self { head, width: usual_width(head), spaced, occurrences: HashMap::new() };
        if head.first().is_some_and(|row| !has_integer_ends(row) && !evidence.names_ends(row)) {
            let words = head.iter().flat_map(|row| row.iter().take(2));
            evidence.occurrences =
                words.filter(|w| !w.is_empty() && !is_number(w)).map(|w| (w, 0)).collect();
            for row in table.rows() {
                for end in row.iter().take(2) {
                    if let Some(count) = evidence.occurrences.get_mut(end) {
                        *count += 1;
                    }
                }
            }
        }
        evidence
    }

    fn names_ends(&self, row: &Row) -> bool {
        // Between blanks, "Flights from A to B" is a title.
        let fits = !self.spaced || row.len() == self.width || row.len() == 2;
        fits && named_ends(row.iter()).is_some()
    }

    fn is_numeric(&self, column: usize) -> bool {
        let mut cells = body(self.head).iter().map(|row| row.get(column));
        cells.clone().any(is_number) && cells.all(|cell| cell.is_empty() || is_number(cell))
    }

    fn role(&self, index: usize, below_header: bool, has_header: bool) -> Role {
        let row = &self.head[index];
        let recurs =
            row.iter().take(2).any(|end| self.occurrences.get(end).is_some_and(|&n| n > 1));
        let has_number = row.iter().any(is_number);
        let edge_shaped = row.len() == 2 || is_number(row.get(2)) || row.get(2).starts_with('{');
        let above_header = self.head[index + 1..].iter().any(|row| self.names_ends(row));
        let heads_numbers = (0..row.len().min(self.width)).any(|column| self.is_numeric(column));
        let numeric_ends = self.is_numeric(0) && self.is_numeric(1);
        let numbered = row.iter().skip(1).zip(0..).all(|(name, i)| whole(name) == Some(i));
        if self.names_ends(row) {
            Role::Header
        } else if has_header && !below_header && row.len() >= self.width.min(2) && !above_header {
            if self.spaced && row.len() != self.width { Role::Title } else { Role::Header }
        } else if has_integer_ends(row) || row.raw.split_whitespace().all(is_number) {
            Role::Edge
        } else if row.len() < 2 {
            if recurs || below_header || self.width < 2 { Role::Edge } else { Role::Title }
        } else if above_header && !(recurs && row.len() == self.width) {
            Role::Title
        } else if row.get(0).is_empty() && row.len() > 2 && index == 0 {
            // A data frame's index column has no name.
            if !has_number || numbered { Role::Header } else { Role::Edge }
        } else if recurs {
            let weighs = heads_numbers && column_named(row.iter().skip(2), WEIGHTS).is_some();
            if weighs { Role::Header } else { Role::Edge }
        } else if below_header && !numeric_ends {
            Role::Edge
        } else if row.len() != self.width && (numeric_ends || (self.spaced && !edge_shaped)) {
            if below_header { Role::Edge } else { Role::Title }
        } else if heads_numbers && !has_number {
            Role::Header
        } else if numeric_ends {
            if below_header { Role::Edge } else { Role::Doubtful }
        } else if has_number || row.get(2).starts_with('{') || self.head.len() == 1 {
            Role::Edge
        } else {
            self.role_by_wording(row)
        }
    }

    /// For two words that no other row has: a header, or an edge that is a component by itself.
    fn role_by_wording(&self, row: &Row) -> Role {
        let [a, b] = [0, 1].map(|column| row.get(column).to_lowercase());
        let pattern = |name: &str| match name.chars().count() {
            1 => String::new(),
            _ => name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase(),
        };
        let last = &self.head[self.head.len() - 1];
        let enumerated = [('1', '2'), ('a', 'b')].into_iter().any(|(first, second)| {
            a.strip_suffix(first).is_some_and(|stem| b.strip_suffix(second) == Some(stem))
        });
        if LIKELY_ENDS.contains(&[&key(&a), &key(&b)]) {
            Role::Header
        } else if pattern(&a) == pattern(last.get(0)) && pattern(&b) == pattern(last.get(1)) {
            Role::Edge
        } else if enumerated && a.len() > 1 {
            Role::Header
        } else {
            Role::Doubtful
        }
    }
}

fn has_integer_ends(row: &Row) -> bool {
    whole(row.get(0)).is_some() && whole(row.get(1)).is_some()
}

impl<'a> Layout<'a> {
    pub(crate) fn find(table: Table<'a>, builder: &mut Builder) -> Result<Self> {
        let mut layout = Self { skipped: 0, header: None, ends: [0, 1], weight: Some(2) };
        if builder.format == Format::EdgesWithoutHeader {
            return Ok(layout);
        }
        let head = table.head();
        let evidence = Evidence::gather(table, &head);
        let has_header = builder.format == Format::EdgesWithHeader;
        for (index, row) in head.iter().enumerate() {
            builder.line = row.line;
            match evidence.role(index, layout.header.is_some(), has_header) {
                Role::Title => {}
                Role::Header => layout.header = Some(row.clone()),
                Role::Edge => break,
                Role::Doubtful => refuse!(
                    "{} may be a header or an edge; settle it with --format edges-with-header \
                     or --format edges-without-header",
                    quote(row.raw.trim())
                ),
            }
            layout.skipped += 1;
            if evidence.names_ends(row) {
                break;
            }
        }
        if let (Some(last), rows) = (head[..layout.skipped].last(), &head[layout.skipped..])
            && !has_header
            && named_ends(last.iter()).is_none()
            && (layout.header.is_some() || last.cells == evidence.width)
        {
            builder.line = last.line;
            check_not_matrix(last, rows)?;
        }
        let titles = layout.skipped - usize::from(layout.header.is_some());
        if titles > 0 {
            builder.note_title(head[0].line, head[0].raw, titles);
        }
        if layout.header.is_none() {
            layout.header = commented_header(table, evidence.width);
        }
        if let Some(header) = &mut layout.header {
            builder.line = header.line;
            // R quotes row names, and gives their column no name.
            let quoted = head.get(layout.skipped).is_some_and(|row| row.raw.starts_with("\"1\""));
            if quoted && header.cells + 1 == evidence.width {
                header.fields.insert(0, "".into());
                header.cells += 1;
            }

            layout.ends = end_columns(header, builder)?;
            layout.weight = weight_column(header, layout.ends, &evidence, builder)?;
            let unnamed_weights =
                header.cells == 2 && evidence.width == 3 && evidence.is_numeric(2);
            if unnamed_weights && table.delimiter != Delimiter::Char(',') {
                (header.cells, layout.weight) = (3, Some(2));
            }
        }
        Ok(layout)
    }
}

/// Column names that come back in the rows are the labels of a matrix that is out of shape.
fn check_not_matrix(header: &Row, rows: &[Row]) -> Result<()> {
    let cells: HashSet<_> =
        rows.iter().filter(|r| r.fields != header.fields).flat_map(Row::iter).collect();
    let returns = |name: &&str| !name.is_empty() && !is_number(name) && cells.contains(name);
    if header.iter().filter(returns).count() > 2 {
        refuse!(
            "this looks like a matrix, but it is not square with its row labels in the first \
             column; if the rows are edges, use --format edges-with-header"
        );
    }
    Ok(())
}

/// A last comment such as `#id,source,target`.
fn commented_header(table: Table<'_>, width: usize) -> Option<Row<'_>> {
    let (line, comment) = text::leading_comments(table.text).last()?;
    let row = table.split(comment.trim_start_matches(['#', '%', '/']), line);
    let ends = named_ends(row.iter())?;
    let is_sentence = table.delimiter.separator().is_none() && ends != [0, 1];
    (row.len() == width && !is_sentence).then_some(row)
}

fn end_columns(header: &Row, builder: &mut Builder) -> Result<[usize; 2]> {
    if let Some(ends) = named_ends(header.iter()) {
        return Ok(ends);
    }
    let weight = column_named(header.iter(), WEIGHTS);
    let is_index = |column| {
        header.len() > 2 && text::is_any(header.get(column), &["", "id", "index", "edge", "no"])
    };
    let mut candidates = (0..header.len()).filter(|&c| Some(c) != weight && !is_index(c));
    let lone = [SOURCES, TARGETS].map(|names| column_named(header.iter(), names));
    match (candidates.next(), candidates.next()) {
        (Some(u), Some(v)) if lone == [None; 2] || candidates.next().is_none() => {
            let [source, target] = [u, v].map(|column| quote(header.get(column)));
            let line = header.line;
            builder.note(format!("line {line} is a header; edges run from {source} to {target}"));
            Ok([u, v])
        }
        _ => refuse!("the header does not show both ends of an edge; name them source and target"),
    }
}

fn weight_column(
    header: &Row,
    ends: [usize; 2],
    evidence: &Evidence,
    builder: &mut Builder,
) -> Result<Option<usize>> {
    if let Some(column) = column_named(header.iter(), WEIGHTS).filter(|c| !ends.contains(c)) {
        return Ok(Some(column));
    }
    let is_candidate = |&column: &usize| {
        !ends.contains(&column)
            && !key(header.get(column)).is_empty()
            && evidence.is_numeric(column)
    };
    let mut candidates = (0..header.len()).filter(is_candidate);
    let column = candidates.next();
    if let Some(column) = column.filter(|_| builder.wants_weights()) {
        let name = quote(header.get(column));
        if let Some(other) = candidates.next() {
            let other = quote(header.get(other));
            refuse!("the weights may be in {name} or in {other}; name their column weight");
        }
        builder.note(format!("took the weights from the column {name}"));
    }
    Ok(column)
}
