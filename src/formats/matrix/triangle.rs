//! Half of a symmetric matrix, in rows that grow or shrink by one entry.

use std::collections::HashSet;

use super::{Entries, entry};
use crate::{
    error::Result,
    formats::{
        Builder, Format, Labels,
        number::{self, is_zero, natural},
        table::{Fit, Row, Table},
        text::quote,
        vertices::{Names, Vertices},
    },
};

#[derive(Clone, Copy)]
struct Triangle {
    skipped: usize,
    rows: usize,
    is_upper: bool,
    is_labelled: bool,
    /// The entries in the shortest row. Only a labelled one can have none.
    least: usize,
}

impl Triangle {
    fn entries<'r>(self, row: &'r Row) -> impl Iterator<Item = &'r str> {
        let cells = row.iter().skip(self.is_labelled.into());
        cells.skip_while(move |cell| self.is_upper && cell.is_empty())
    }

    fn holds(self, index: usize, row: &Row) -> bool {
        let length = self.least + if self.is_upper { self.rows - 1 - index } else { index };
        self.entries(row).count() == length && self.entries(row).all(|cell| entry(cell).is_some())
    }

    fn find(table: Table, head: &[Row]) -> Option<Self> {
        let width = head.iter().map(Row::len).max()?;
        // A lower triangle shows its width only at the end, but its first rows are telling.
        let grows = |pair: &[Row]| pair[1].len() == pair[0].len() + 1;
        let is_lower = head.windows(2).rev().take(2).all(grows);
        let total =
            table.rows().take(if is_lower { usize::MAX } else { width + head.len() }).count();
        let is_title = |row: &&Row| row.len() == 1 || row.iter().any(|cell| entry(cell).is_none());
        let titles = head.iter().take_while(is_title).count().min(4);
        let shapes = [(true, 0), (true, 1), (false, 1)];
        let tries = (0..head.len().min(titles + 2))
            .flat_map(|skipped| shapes.map(|shape| (skipped, shape)));
        let mut tries = tries.flat_map(|(skipped, (is_labelled, least))| {
            [false, true].map(|is_upper| Self {
                skipped,
                rows: total - skipped,
                is_upper,
                is_labelled,
                least,
            })
        });
        tries.find(|triangle| {
            let (above, rows) = head.split_at(triangle.skipped);
            let header = triangle.header(head);
            let has_words = rows.iter().all(|row| !row.starts_with_number());
            let is_title = |row: &Row| match natural(row.get(0)) {
                Some(count) if row.len() == 1 => {
                    (triangle.rows..=triangle.rows + 1).contains(&count)
                }
                _ => {
                    row.iter().all(|cell| !number::is_number(cell))
                        || row.len() < 4 && !row.starts_with_number() && !triangle.is_labelled
                }
            };
            let names: HashSet<_> = rows.iter().map(|row| row.get(0)).collect();
            let is_named = header.is_some_and(|labels| {
                names.len() == rows.len()
                    && names.iter().filter(|name| !labels.contains(name)).count() < 2
            });
            let is_numbered = rows.len() > 3
                && matches!(number::counts_up(rows.iter().map(|row| row.get(0))), Some(0 | 1));
            triangle.rows > 2
                && rows.iter().enumerate().all(|(index, row)| triangle.holds(index, row))
                && (!triangle.is_labelled
                    || has_words
                    || is_named
                    || (is_numbered && !triangle.is_upper))
                && above[..above.len() - usize::from(is_named)].iter().all(is_title)
        })
    }

    /// The labels of the columns.
    fn header<'r>(self, head: &'r [Row]) -> Option<Vec<&'r str>> {
        let labels = head[self.skipped.checked_sub(1)?].iter().skip_while(|label| label.is_empty());
        Some(labels.collect::<Vec<_>>())
            .filter(|labels| (self.rows - 1..=self.rows + 1).contains(&labels.len()))
    }

    /// Whether the diagonal is there, if that shows.
    fn has_diagonal(self, table: Table, head: &[Row]) -> Option<bool> {
        let first = &head[self.skipped];
        let header = self.header(head);
        if self.least == 0 {
            return Some(false);
        } else if let Some(labels) = header.as_ref().filter(|_| self.is_labelled) {
            let corner = usize::from(
                labels.len() > self.rows
                    && labels[0] != first.get(0)
                    && labels[1] == first.get(0)
                    && self.is_upper,
            );
            return Some(labels[corner] == first.get(0) && labels.len() - corner == self.rows);
        } else if let Some(labels) = header {
            return Some(labels.len() == self.rows);
        }
        if let Some(count) = head[..self.skipped].iter().find_map(|row| natural(row.raw.trim())) {
            return Some(count == self.rows);
        }
        let on_diagonal = |row: Row| {
            let cell =
                if self.is_upper { self.entries(&row).next() } else { self.entries(&row).last() };
            cell.and_then(entry).map(str::to_owned).unwrap_or_default()
        };
        let mut diagonal = table.rows().skip(self.skipped).map(on_diagonal);
        let corner = diagonal.next()?;
        match diagonal.all(|cell| cell == corner) {
            _ if self.is_labelled => Some(true),
            true => is_zero(&corner).then_some(true),
            // Only a Laplacian has negative entries beside a diagonal that varies.
            false => Some(head.iter().any(|row| row.iter().any(number::is_negative))),
        }
    }
}

pub(crate) fn fit(table: Table, head: &[Row]) -> Vec<(Format, Fit)> {
    let Some(triangle) = Triangle::find(table, head) else { return Vec::new() };
    // Empty cells that fill the rows to a square leave no doubt, and the square reads them.
    let last = &head[head.len() - 1];
    let is_square = last.cells + table.indent == triangle.rows + usize::from(triangle.is_labelled)
        && head[triangle.skipped].cells == last.cells;
    let is_padded = head[triangle.skipped].cells == last.cells;
    let fit = Fit::of(!is_square, is_padded);
    match triangle.has_diagonal(table, head) {
        Some(true) => vec![(Format::Triangle, fit)],
        Some(false) => vec![(Format::StrictTriangle, fit)],
        None if is_padded => vec![(Format::StrictTriangle, fit)],
        None => vec![(Format::Triangle, fit), (Format::StrictTriangle, fit)],
    }
}

pub(crate) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let head = table.head();
    let Some(triangle) = Triangle::find(table, &head) else {
        refuse!("the rows of numbers do not grow or shrink by one entry each")
    };
    let is_strict = builder.format == Format::StrictTriangle;
    if triangle.least == 0 && !is_strict {
        refuse!("a row has no entry, so there is no diagonal; use --format strict-triangle");
    }
    // Without the diagonal, the first or the last vertex has no entries, and perhaps no row.
    let has_spare = is_strict && triangle.least == 1;
    let count = triangle.rows + usize::from(has_spare);
    builder.options.expect_vertices(count)?;
    let header = triangle.header(&head);
    let titles = triangle.skipped - header.iter().len();
    if titles > 0 {
        builder.note_title(head[0].line, head[0].raw, titles);
    }
    let (mut entries, mut labels) = (Entries::default(), Vec::new());
    for (index, row) in table.rows().skip(triangle.skipped).enumerate() {
        row.enter(builder)?;
        if !triangle.holds(index, &row) {
            refuse!("{} does not continue the triangle of numbers", quote(row.raw.trim()));
        }
        let i = index + usize::from(has_spare && !triangle.is_upper);
        let first = if triangle.is_upper { i + usize::from(is_strict) } else { 0 };
        for (j, cell) in (first..).zip(triangle.entries(&row)) {
            entries.push(i, j, entry(cell).unwrap_or(cell).to_owned().into(), builder)?;
        }
        labels.extend(triangle.is_labelled.then(|| row.get(0).to_owned()));
    }
    match header {
        Some(header) if labels.is_empty() => labels.extend(header.into_iter().map(Into::into)),
        Some(header) if has_spare && triangle.is_upper => {
            labels.push(header[header.len() - 1].into())
        }
        Some(header) if has_spare => labels.insert(0, header[0].into()),
        _ => {}
    }
    let half = if triangle.is_upper { "upper" } else { "lower" };
    let with = if is_strict { "without" } else { "with" };
    builder.note_layout(&format!("the rows are the {half} half of a matrix, {with} its diagonal"));
    entries.list_square(count, true, builder)?;
    builder.line = 0;
    if labels.is_empty() {
        return Ok(Vertices { count, labels: Labels::Numbered { from: 1 } });
    }
    let mut names = Names::default();
    labels.iter().try_for_each(|label| names.vertex(label, builder).map(drop))?;
    if names.all().len() != count {
        refuse!("the matrix has {count} rows, but {} different labels", names.all().len());
    }
    Ok(names.in_order_of_appearance())
}
