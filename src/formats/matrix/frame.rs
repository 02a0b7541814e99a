//! Where a square matrix and its labels lie in a table.

use std::{borrow::Cow, collections::HashSet};

use super::entry;
use crate::formats::{
    number::{self, is_number, is_zero, natural},
    table::{Row, Table, header},
};

pub(super) struct Frame<'a> {
    pub order: usize,
    /// The rows above the first row of entries.
    pub skipped: usize,
    pub column_labels: Option<Vec<Cow<'a, str>>>,
    pub row_labels: bool,
    /// The columns come in the order of the rows, whose labels they do not repeat exactly.
    pub by_position: bool,
}

impl<'a> Frame<'a> {
    /// If the user `insists` on a matrix, any labels will do for its columns.
    pub(super) fn find(table: Table<'a>, head: &[Row<'a>], insists: bool) -> Option<Self> {
        let widest = head.iter().map(|row| row.cells).max()?;
        let total = table.rows().take(widest + head.len() + 1).count();
        // A title is the order of the matrix, or has words and is no row of entries.
        let is_title = |row: &Row| {
            let has_entries = row.len() > 1 && row.iter().skip(1).all(|cell| entry(cell).is_some());
            let has_words = row.iter().any(|cell| entry(cell).is_none());
            row.len() == 1 || (has_words && !(has_entries && row.cells == widest))
        };
        let titles = head.iter().take_while(|row| is_title(row)).count();
        let mut frames = (0..head.len().min(titles + 2)).filter_map(|skipped| {
            let frame = Self::at(table, head, skipped, total - skipped, insists)?;
            let above = &head[..skipped - usize::from(frame.column_labels.is_some())];
            // A row as wide as the matrix is a header that does not fit it, and no title.
            if !table.is_spaced() && above.iter().any(|row| row.len() >= frame.order.max(3)) {
                return None;
            }
            let heads =
                |labels: &[Cow<str>]| frame.row_labels || frame.has_numbers_above(labels, head);
            (skipped <= titles || frame.column_labels.as_deref().is_some_and(heads))
                .then_some(frame)
        });
        let outer = frames.next()?;
        // Numeric labels beside an empty corner pass for entries, if zeros are left empty.
        let inner = frames.next().filter(|inner| {
            let numbered =
                |labels: &[Cow<str>]| counts_up(labels) || is_number(head[inner.skipped].get(1));
            inner.row_labels && inner.column_labels.as_deref().is_some_and(numbered)
        });
        Some(inner.unwrap_or(outer))
    }

    /// Whether a row of numbers holds labels, which they are in any order above an empty diagonal.
    fn has_numbers_above(&self, labels: &[Cow<str>], head: &[Row]) -> bool {
        let distinct: HashSet<_> = labels.iter().filter_map(|label| natural(label)).collect();
        let is_hollow = head[self.skipped..].iter().enumerate().all(|(i, row)| is_zero(row.get(i)));
        counts_up(labels) || (self.order > 2 && distinct.len() == self.order && is_hollow)
    }

    /// The frame whose entries start at `head[skipped]` and fill the remaining `order` rows.
    fn at(
        table: Table<'a>,
        head: &[Row<'a>],
        skipped: usize,
        order: usize,
        insists: bool,
    ) -> Option<Self> {
        let rows = &head[skipped..];
        let spans = |row: &Row, width: usize| (row.len()..=row.cells).contains(&width);
        let fits = |offset: usize| {
            rows.iter().enumerate().all(|(i, row)| {
                let mut cells = row.iter().skip(offset).enumerate();
                spans(row, offset + order)
                    && cells.all(|(j, c)| i == j || entry(c).is_some() || is_missing(c))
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
        let names = || rows.iter().map(|row| row.get(0));
        let is_distinct = names().collect::<HashSet<_>>().len() == rows.len();
        let mut frame =
            Self { order, skipped, column_labels, row_labels: true, by_position: false };
        if fits(1) && is_distinct {
            let Some(labels) = &frame.column_labels else {
                let is_numbered =
                    matches!(number::counts_up(names()), Some(0 | 1)) && !table.is_array;
                let has_words = || !table.rows().skip(skipped).any(|row| row.starts_with_number());
                let is_full = rows.iter().any(|row| row.len() > order);
                if order > 2 && ((is_numbered && is_full) || has_words()) {
                    return Some(frame);
                }
                return frame.without_row_labels(above, rows).filter(|_| fits(0));
            };
            if names().all(|name| labels.iter().any(|label| label.eq_ignore_ascii_case(name))) {
                return Some(frame);
            }
            frame.by_position = insists
                || header::are_generic(labels.iter().map(|label| &**label))
                || names().zip(labels).all(|(name, label)| is_mangled(name, label));
            if frame.by_position
                && rows.iter().any(|row| row.len() > order || !row.starts_with_number())
            {
                return Some(frame);
            }
        }
        frame.without_row_labels(above, rows).filter(|_| fits(0))
    }

    fn without_row_labels(self, above: Option<&Row>, rows: &[Row]) -> Option<Self> {
        let is_above = above.is_some_and(|row| row.len() == self.order);
        // Below an empty corner stand the rows' labels, so a column is missing.
        if above.is_some_and(|row| row.get(0).is_empty() && row.len() >= self.order)
            && self.order > 2
        {
            return None;
        }
        let column_labels = self.column_labels.filter(|_| is_above);
        // A word in the corner opens a diagonal such as `NaN`, or else a header.
        let corner = rows[0].get(0);
        let unlabelled =
            entry(corner).is_some() || rows.get(1).is_some_and(|row| row.get(1) == corner);
        unlabelled.then_some(Self { column_labels, row_labels: false, by_position: false, ..self })
    }
}

/// What R and pandas write in the half of a matrix that is left out.
pub(super) fn is_missing(cell: &str) -> bool {
    matches!(cell, "NA" | "NaN" | "nan" | "-" | ".")
}

/// Whether `label` is what R makes of `name` in a header: `New.York`, or `X7`.
fn is_mangled(name: &str, label: &str) -> bool {
    let letters = |text: &str| text.chars().filter(|c| c.is_alphanumeric()).collect::<String>();
    let (name, label) = (letters(name), letters(label));
    name == label || label.strip_prefix('X') == Some(&name)
}

/// Whether the labels are 0, 1, 2, ... or 1, 2, 3, ...
fn counts_up(labels: &[Cow<str>]) -> bool {
    let counts_from = |from| labels.iter().zip(from..).all(|(label, i)| natural(label) == Some(i));
    labels.len() > 2 && (counts_from(0) || counts_from(1))
}
