//! A table whose rows and columns are the two sides of a bipartite graph.

use std::collections::HashSet;

use super::{Entries, entry};
use crate::{
    error::Result,
    formats::{
        Builder, Format,
        number::{is_number, is_one, is_zero},
        table::{Fit, Row, Table, WIDEST_EDGE_LIST, header, usual_width},
        text::quote,
        vertices::Vertices,
    },
};

struct Layout<'r, 'a> {
    /// The rows above the first row of entries.
    skipped: usize,
    header: Option<&'r Row<'a>>,
    row_labels: bool,
    columns: usize,
}

impl<'r, 'a> Layout<'r, 'a> {
    fn find(table: Table, head: &'r [Row<'a>]) -> Option<Self> {
        let has_entries = |row: &Row| row.iter().skip(1).all(|cell| entry(cell).is_some());
        let has_corner = head.iter().filter(|row| row.get(0).is_empty()).count() == 1;
        let is_corner = |row: &Row| has_corner && row.get(0).is_empty() && row.line == head[0].line;
        let last = head.last()?;
        // A separator may end every row.
        let spare = usize::from(head.iter().all(|row| row.len() < row.cells));
        let width = if table.is_spaced() { usual_width(head) } else { last.cells - spare };
        let is_body = |row: &Row| row.cells == width + spare && has_entries(row) && !is_corner(row);
        // A title may be padded to the table's width.
        let above = head
            .iter()
            .take(4)
            .rposition(|row| !is_body(row) || header::is_generic(row) && row.len() > 2);
        let skipped = above.map_or(0, |index| index + 1);
        let rows =
            head.get(skipped..).filter(|rows| !rows.is_empty() && rows.iter().all(is_body))?;
        let is_data = |row: &Row| {
            row.len() > 1
                && !is_corner(row)
                && row.iter().skip(1).any(is_number)
                && !header::is_generic(row)
        };
        let is_second_header = |row: &Row| row.len() > 2 && row.len() + 1 >= width;
        if head[..skipped].iter().any(is_data)
            || head[..skipped.saturating_sub(1)].iter().any(is_second_header)
        {
            return None;
        }
        let header = above
            .map(|index| &head[index])
            .filter(|row| row.len() + 1 >= width && row.len() <= width);
        let row_labels = rows.iter().any(|row| entry(row.get(0)).is_none())
            || header.is_some_and(|row| row.get(0).is_empty() || row.len() < width);
        let columns = width.checked_sub(row_labels.into()).filter(|&columns| columns > 0)?;
        Some(Self { skipped, header, row_labels, columns })
    }

    fn column_labels(&self) -> Vec<&'r str> {
        self.header.map_or(Vec::new(), |row| row.iter().skip(row.len() - self.columns).collect())
    }
}

pub(crate) fn fit(table: Table, head: &[Row]) -> Vec<(Format, Fit)> {
    let Some(layout) = Layout::find(table, head).filter(|layout| layout.columns > 1) else {
        return Vec::new();
    };
    let (rows, offset) = (&head[layout.skipped..], usize::from(layout.row_labels));
    let cell = |i: usize, j: usize| entry(rows[i].get(offset + j)).unwrap_or("0");
    let cells = || (0..rows.len()).flat_map(|i| (0..layout.columns).map(move |j| cell(i, j)));
    let is_binary = cells().all(|cell| is_zero(cell) || is_one(cell));
    let zeros = cells().filter(|cell| is_zero(cell)).count();
    let either = |other| vec![(Format::TwoMode, Fit::Certain), (other, Fit::Certain)];
    let names: HashSet<_> = rows.iter().map(|row| row.get(0)).collect();
    let has_words = layout.row_labels && !rows.iter().any(Row::starts_with_number);
    let is_named = layout.header.is_some_and(|row| !header::is_generic(row));
    let has_labels = has_words || (is_named && layout.row_labels);
    if !has_labels {
        let is_vectors = is_binary && layout.columns > 2 && rows.len() > 1 && zeros > 0;
        return if is_vectors && rows.len() + layout.columns > 5 {
            either(Format::Points)
        } else {
            Vec::new()
        };
    }
    let labels = layout.column_labels();
    if names.len() < rows.len()
        || labels.iter().any(|label| !is_number(label) && names.contains(label))
        || (layout.header.is_none() && layout.columns < 3)
    {
        return Vec::new();
    }
    let is_square = rows.len() == layout.columns;
    if is_square && (0..rows.len()).all(|i| (0..i).all(|j| cell(i, j) == cell(j, i))) {
        return either(Format::Matrix);
    }
    let has_corner =
        layout.header.is_some_and(|row| row.get(0).is_empty() || row.len() == layout.columns);
    let names_ends = layout.header.is_some_and(|row| header::end_names(row).is_some());
    let is_wide = layout.columns >= WIDEST_EDGE_LIST;
    let is_sparse = 4 * zeros >= rows.len() * layout.columns;
    let fit = match () {
        _ if is_binary && zeros > 0 && (has_words || layout.columns > 2) => Fit::Certain,
        _ if has_words && (has_corner || is_sparse) => Fit::of(is_wide || !names_ends, is_wide),
        _ => Fit::of(is_sparse && layout.columns > 2 && !names_ends, false),
    };
    vec![(Format::TwoMode, fit)]
}

pub(crate) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let head = table.head();
    let Some(layout) = Layout::find(table, &head) else {
        refuse!("the rows are not numbers under the same columns")
    };
    let titles = layout.skipped - layout.header.iter().len();
    if titles > 0 {
        builder.note_title(head[0].line, head[0].raw, titles);
    }
    let (mut entries, mut labels, mut rows) = (Entries::default(), Vec::new(), 0);
    let offset = usize::from(layout.row_labels);
    for row in table.rows().skip(layout.skipped) {
        row.enter(builder)?;
        if !(row.len()..=row.cells).contains(&(offset + layout.columns)) {
            refuse!("the row does not have the table's {} entries", layout.columns);
        }
        builder.options.check_vertices(rows + 1 + layout.columns)?;
        for (column, cell) in row.iter().skip(offset).enumerate() {
            let Some(value) = entry(cell) else { refuse!("{} is not a number", quote(cell)) };
            entries.push(rows, column, value.to_owned().into(), builder)?;
        }
        labels.extend(layout.row_labels.then(|| row.get(0).to_owned()));
        rows += 1;
    }
    let vertices = entries.list_two_mode([rows, layout.columns], 1, builder)?;
    if labels.is_empty() && layout.header.is_none() {
        return Ok(vertices);
    }
    labels.extend((labels.len()..rows).map(|v| vertices.labels.get(v).into()));
    labels.extend(layout.column_labels().into_iter().map(Into::into));
    labels.extend((labels.len()..vertices.count).map(|v| vertices.labels.get(v).into()));
    Ok(vertices.labelled(labels, builder))
}
