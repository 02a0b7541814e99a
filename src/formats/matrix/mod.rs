//! Adjacency and Laplacian matrices in a table, with or without labels.

mod entries;
mod frame;
pub(super) mod triangle;
pub(super) mod two_mode;

pub(super) use entries::Entries;
use frame::{Frame, is_missing};

use super::{
    Builder, Format, Labels, ReadOptions,
    number::{self, Kind, approximate, is_number, is_one, is_zero, natural},
    table::{Fit, Row, Table, WIDEST_EDGE_LIST, header, usual_width},
    text::{is_any, quote},
    vertices::{Names, Vertices},
};
use crate::error::Result;

/// A cell as the text of a number.
fn entry(cell: &str) -> Option<&str> {
    match cell {
        _ if is_number(cell) => Some(cell),
        _ if is_any(cell, &["", "false"]) => Some("0"),
        _ if is_any(cell, &["true"]) => Some("1"),
        _ => None,
    }
}

pub(super) fn fit(table: Table, head: &[Row], options: &ReadOptions) -> Fit {
    let Some(frame) = Frame::find(table, head, false) else { return Fit::No };
    let (rows, offset) = (&head[frame.skipped..], usize::from(frame.row_labels));
    let known = rows.len().min(frame.order);
    let cell = |i: usize, j: usize| entry(rows[i].get(offset + j)).unwrap_or("0");
    let all =
        |test: &dyn Fn(usize, usize) -> bool| (0..known).all(|i| (0..known).all(|j| test(i, j)));
    let hollow = all(&|i, _| is_zero(cell(i, i)));
    let symmetric = all(&|i, j| approximate(cell(i, j)) == approximate(cell(j, i)));
    // A data frame numbers its rows and columns whether it holds a matrix or edges.
    let labelled = frame.column_labels.as_ref().filter(|_| frame.row_labels);
    let is_generic =
        labelled.is_some_and(|labels| header::are_generic(labels.iter().map(|l| &**l)));
    let has_words = frame.row_labels && !rows[0].starts_with_number();
    if has_words && (is_generic || labelled.is_none()) && !hollow && !symmetric {
        return Fit::Possible;
    }
    // Whoever asks about a chain or about loops has a diagonal in mind.
    let has_diagonal = !is_generic && (options.rules.loops || options.rules.markov);
    if frame.order > WIDEST_EDGE_LIST
        || (labelled.is_some() && !is_generic)
        || (has_words && is_generic)
    {
        return Fit::Certain;
    }
    let first_end = usize::from(labelled.is_some());
    let ends = |row: &Row| [first_end, first_end + 1].map(|column| natural(row.get(column)));
    let mut pairs: Vec<_> = rows.iter().map(ends).collect();
    pairs.iter_mut().for_each(|pair| pair.sort_unstable());
    let is_simple_list = (pairs.iter().enumerate())
        .all(|(i, pair)| pair[0].is_some() && pair[0] != pair[1] && !pairs[..i].contains(pair));
    // Two rows of vertex numbers are symmetric whenever they list one edge from both ends.
    let symmetric = symmetric && (frame.order > 2 || pairs.iter().any(|pair| pair[0].is_none()));
    let binary = all(&|i, j| is_zero(cell(i, j)) || is_one(cell(i, j)));
    let has_decimals = !all(&|i, j| j > 1 || number::kind(cell(i, j)) == Kind::Integer);
    let is_bare = frame.skipped == 0 && !frame.row_labels;
    match is_simple_list {
        _ if has_decimals && !frame.row_labels => {
            // Three edges may have their weights in the first or the second column.
            let has_ends = frame.order == 3
                && (0..2).any(|weights| all(&|i, j| j == weights || natural(cell(i, j)).is_some()));
            Fit::of(true, !has_ends || hollow || options.rules.markov)
        }
        _ if has_diagonal && (symmetric || frame.order == 2) => Fit::Certain,
        _ if !all(&|i, j| i != j || j > 1 || !number::is_negative(cell(i, j))) => Fit::Certain,
        false if hollow || binary || symmetric || labelled.is_some() => Fit::Certain,
        _ => Fit::of(hollow || symmetric || (is_bare && frame.order == WIDEST_EDGE_LIST), false),
    }
}

pub(super) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let (head, insists) = (table.head(), builder.options.format.is_some());
    let frame = Frame::find(table, &head, false).or_else(|| Frame::find(table, &head, insists));
    let Some(frame) = frame else { return explain(table, builder) };
    builder.options.expect_vertices(frame.order)?;
    let titles = frame.skipped - usize::from(frame.column_labels.is_some());
    if let Some(first) = table.rows().next().filter(|_| titles > 0) {
        builder.note_title(first.line, first.raw, titles);
    }
    let mut names = Names::default();
    for (column, label) in
        frame.column_labels.iter().flatten().filter(|_| !frame.by_position).enumerate()
    {
        if names.vertex(label, builder)? != column {
            refuse!("two columns have the label {}", quote(label));
        }
    }
    let offset = usize::from(frame.row_labels);
    let mut entries = Entries::default();
    // The cells without a value, below and above the diagonal.
    let mut missing = [0; 2];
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
                None if is_missing(&cell) => missing[usize::from(i < j)] += 1,
                None => refuse!("{} in column {} is not a number", quote(&cell), offset + j + 1),
            }
        }
    }
    let half = frame.order * (frame.order - 1) / 2;
    if ![[0, 0], [half, 0], [0, half]].contains(&missing) {
        builder.line = 0;
        refuse!("some entries such as NA are missing, but not one whole half; write 0 for no edge");
    }
    if frame.by_position {
        builder.note_layout("the columns are the vertices of the rows, in the same order");
    }
    // The triangular matrix of a chain, or of arcs, is a whole one.
    let rules = builder.options.rules;
    let is_half = !rules.markov && rules.directions.is_none() && entries.is_triangular();
    if entries.list_square(frame.order, is_half, builder)? {
        builder.format = Format::Laplacian;
    } else if builder.format == Format::Laplacian {
        builder.line = 0;
        refuse!("the rows do not add up to zero, so this is no Laplacian; try --format csv-matrix");
    }
    if names.all().first().is_some_and(|name| name == "[1,]") {
        names = Names::default();
    }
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
         sides; use --columns for edges, --format adjacency-list for neighbours, --format \
         two-mode for a bipartite graph, or --format points for 0/1 vectors"
    )
}
