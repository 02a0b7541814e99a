//! Adjacency and Laplacian matrices, with or without labels.

use std::borrow::Cow;

use super::{
    Builder, Format, Labels,
    builder::Listing,
    number::{self, approximate, is_number, natural},
    table::{Delimiter, Row, Table, usual_width},
    text::{is_any, quote},
    vertices::{Names, Vertices},
};
use crate::error::Result;

/// How far a Laplacian's row sum may be from zero, relative to its entries: printing rounds them.
const ROW_SUM_TOLERANCE: f64 = 1e-5;

/// Where a square matrix lies in a table.
pub(super) struct Frame<'a> {
    pub order: usize,
    /// The rows above the first row of entries.
    pub skipped: usize,
    pub column_labels: Option<Vec<Cow<'a, str>>>,
    pub row_labels: bool,
}

impl<'a> Frame<'a> {
    pub(super) fn find(table: Table<'a>) -> Option<Self> {
        let head = table.head();
        let widest = head.iter().map(|row| row.cells).max()?;
        let total = table.rows().take(widest + head.len() + 1).count();
        // A title has words, or is the order of the matrix.
        let is_title = |row: &Row| !row.iter().all(|cell| entry(cell).is_some()) || row.len() == 1;
        let titles = head.iter().take_while(|row| is_title(row)).count();
        let mut frames = (0..head.len().min(titles + 2)).filter_map(|skipped| {
            let frame = Self::at(table, &head, skipped, total - skipped)?;
            let numbered = frame.column_labels.as_deref().is_some_and(counts_up);
            (skipped <= titles || numbered || frame.row_labels).then_some(frame)
        });
        let outer = frames.next()?;
        // Numeric labels beside an empty corner pass for entries, if zeros are left empty.
        let inner = frames.next().filter(|inner| {
            let labels = inner.column_labels.as_deref().unwrap_or_default();
            inner.row_labels && (counts_up(labels) || is_number(head[inner.skipped].get(1)))
        });
        Some(inner.unwrap_or(outer))
    }

    /// The frame whose entries start at `head[skipped]` and fill the remaining `order` rows.
    fn at(table: Table<'a>, head: &[Row<'a>], skipped: usize, order: usize) -> Option<Self> {
        let rows = &head[skipped..];
        let spans = |row: &Row, width: usize| (row.len()..=row.cells).contains(&width);
        let fits = |offset: usize| {
            rows.iter().enumerate().all(|(i, row)| {
                let mut cells = row.iter().skip(offset).enumerate();
                spans(row, offset + order) && cells.all(|(j, c)| i == j || entry(c).is_some())
            })
        };
        let above = skipped.checked_sub(1).map(|index| &head[index]);
        let column_labels = above.and_then(|row| match row.len().checked_sub(order)? {
            1 if is_number(row.get(0)) => None,
            corner @ (0 | 1) => Some(row.fields[corner..].to_vec()),
            _ => None,
        });
        if order < 2 {
            return None;
        }
        let named_alike = |labels: &[Cow<str>]| {
            rows.iter().enumerate().all(|(i, row)| {
                labels.iter().any(|label| label.eq_ignore_ascii_case(row.get(0)))
                    && rows[..i].iter().all(|other| other.get(0) != row.get(0))
            })
        };
        let named_by_words =
            || order > 2 && !table.rows().skip(skipped).any(|row| row.starts_with_number());
        if fits(1) && column_labels.as_deref().map_or_else(named_by_words, named_alike) {
            return Some(Self { order, skipped, column_labels, row_labels: true });
        }
        let column_labels = column_labels.filter(|_| above.is_some_and(|row| row.len() == order));
        // A word in the corner opens a diagonal such as `NaN`, or else a header.
        let corner = rows[0].get(0);
        let unlabelled =
            entry(corner).is_some() || rows.get(1).is_some_and(|row| row.get(1) == corner);
        (unlabelled && fits(0)).then_some(Self { order, skipped, column_labels, row_labels: false })
    }
}

/// Whether the labels are 0, 1, 2, ... or 1, 2, 3, ...
fn counts_up(labels: &[Cow<str>]) -> bool {
    let counts_from = |from| labels.iter().zip(from..).all(|(label, i)| natural(label) == Some(i));
    labels.len() > 2 && (counts_from(0) || counts_from(1))
}

/// A cell as the text of a number.
fn entry(cell: &str) -> Option<&str> {
    match cell {
        _ if is_number(cell) => Some(cell),
        _ if is_any(cell, &["", "false"]) => Some("0"),
        _ if is_any(cell, &["true"]) => Some("1"),
        _ => None,
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let table = Table::new(text);
    builder.scale.decimal_comma = table.delimiter == Delimiter::Char(';');
    let Some(frame) = Frame::find(table) else { return explain(table, builder) };
    builder.options.limits.check_vertices(frame.order)?;
    let titles = frame.skipped - usize::from(frame.column_labels.is_some());
    if let Some(first) = table.rows().next().filter(|_| titles > 0) {
        builder.note_title(first.line, first.raw, titles);
    }
    let mut names = Names::default();
    for (column, label) in frame.column_labels.iter().flatten().enumerate() {
        if names.vertex(label, builder)? != column {
            refuse!("two columns have the label {}", quote(label));
        }
    }
    let offset = usize::from(frame.row_labels);
    let mut entries = Entries::default();
    let mut seen = vec![false; frame.order];
    for (index, row) in table.rows().skip(frame.skipped).enumerate() {
        row.enter(builder)?;
        if !(row.len()..=row.cells).contains(&(offset + frame.order)) {
            let found = row.len().saturating_sub(offset);
            refuse!("the row has {found} entries, but the matrix has {} rows", frame.order);
        }
        let in_place =
            names.all().get(index).is_some_and(|name| name.eq_ignore_ascii_case(row.get(0)));
        let i = if frame.row_labels { names.vertex(row.get(0), builder)? } else { index };
        // A label that differs from its column's only in letter case is that column's.
        let i = if i >= frame.order && in_place { index } else { i };
        if i >= frame.order || std::mem::replace(&mut seen[i], true) {
            refuse!("the row label {} is repeated, or heads no column", quote(row.get(0)));
        }
        for (j, cell) in row.fields.into_iter().skip(offset).enumerate() {
            match entry(&cell) {
                Some(value) if value == cell => entries.push(i, j, cell, builder)?,
                Some(value) => entries.push(i, j, value.to_owned().into(), builder)?,
                None if i == j => {}
                None => refuse!("{} in column {} is not a number", quote(&cell), offset + j + 1),
            }
        }
    }
    let laplacian = entries.is_laplacian(frame.order, false);
    if builder.format == Format::Laplacian && !laplacian {
        builder.line = 0;
        refuse!("the rows do not add up to zero, so this is no Laplacian; try --format csv-matrix");
    }
    if laplacian {
        builder.format = Format::Laplacian;
    }
    builder.listing = Listing::Matrix;
    entries.list(laplacian, builder)?;
    Ok(match names.all() {
        [] => Vertices { count: frame.order, labels: Labels::Numbered { from: 1 } },
        labels => Vertices::named(labels[..frame.order].to_vec()),
    })
}

/// Says why a table is not a square matrix.
fn explain(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let width = usual_width(&table.head());
    let mut rows = 0;
    for row in table.rows().skip_while(|row| !row.iter().skip(1).any(is_number)) {
        row.enter(builder)?;
        rows += 1;
        if let Some(cell) = row.iter().skip(1).find(|cell| entry(cell).is_none()) {
            refuse!("{} is not a number", quote(cell));
        }
        if rows > 1 && !(row.len()..=row.cells).contains(&width) {
            refuse!("the row has {} fields, but most have {width}", row.len());
        }
    }
    builder.line = 0;
    refuse!(
        "{rows} rows of {width} fields are not a square matrix with the same labels on both \
         sides; use --format edgelist for edges, or --format points for 0/1 vectors"
    )
}

/// The non-zero entries of a matrix, kept until it is known whether it is a Laplacian.
#[derive(Default)]
pub(super) struct Entries<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    line: usize,
    row: u32,
    column: u32,
    value: Cow<'a, str>,
}

impl<'a> Entries<'a> {
    pub(super) fn push(
        &mut self,
        row: usize,
        column: usize,
        value: Cow<'a, str>,
        builder: &Builder,
    ) -> Result<()> {
        if approximate(number::checked(&value)?) != Some(0.0) {
            builder.options.limits.check_edges(self.0.len() + 1)?;
            self.0.push(Entry {
                line: builder.line,
                row: row as u32,
                column: column as u32,
                value,
            });
        }
        Ok(())
    }

    /// Whether the diagonal is in use and cancels each row. `mirrored` says that only one
    /// triangle is stored. Indices may run up to `order` itself.
    pub(super) fn is_laplacian(&self, order: usize, mirrored: bool) -> bool {
        if !self.0.iter().any(|entry| entry.row == entry.column) {
            return false;
        }
        let mut sums = vec![(0.0, 0.0); order + 1];
        for entry in &self.0 {
            let value = approximate(&entry.value).unwrap_or(0.0);
            let mirror = (mirrored && entry.row != entry.column).then_some(entry.column);
            for row in mirror.into_iter().chain([entry.row]) {
                let (sum, size) = &mut sums[row as usize];
                (*sum, *size) = (*sum + value, *size + value.abs());
            }
        }
        sums.iter().all(|&(sum, size): &(f64, f64)| sum.abs() <= ROW_SUM_TOLERANCE * size)
    }

    pub(super) fn list(self, laplacian: bool, builder: &mut Builder) -> Result<()> {
        for Entry { line, row, column, value } in self.0 {
            builder.line = line;
            let weight = match value.strip_prefix(['-', '\u{2212}']) {
                _ if !laplacian => Cow::from(&*value),
                _ if row == column => continue,
                Some(negated) => negated.into(),
                None => format!("-{}", value.trim_start_matches('+')).into(),
            };
            builder.edge(row as usize, column as usize, Some(&weight))?;
        }
        Ok(())
    }
}
