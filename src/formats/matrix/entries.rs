//! The entries of a matrix in any format, and the edges that they stand for.

use std::{borrow::Cow, cmp::Ordering};

use crate::{
    error::Result,
    formats::{
        Builder, Format,
        assemble::note_on_row_sums,
        builder::Listing,
        number::{self, approximate, is_negative, is_zero},
        options::out_of_memory,
        vertices::Vertices,
    },
};

/// How far a Laplacian's row sum may be from zero, relative to its entries: printing rounds them.
const ROW_SUM_TOLERANCE: f64 = 1e-5;

/// The non-zero entries of a matrix, kept until it is known whether it is a Laplacian.
#[derive(Default)]
pub(crate) struct Entries<'a>(Vec<Entry<'a>>);

struct Entry<'a> {
    line: usize,
    row: u32,
    column: u32,
    value: Cow<'a, str>,
}

impl<'a> Entries<'a> {
    pub(crate) fn push(
        &mut self,
        row: usize,
        column: usize,
        value: Cow<'a, str>,
        builder: &Builder,
    ) -> Result<()> {
        if !is_zero(number::checked(&value)?) {
            builder.options.check_edges(self.0.len() + 1)?;
            self.0.try_reserve(1).map_err(out_of_memory)?;
            self.0.push(Entry {
                line: builder.line,
                row: row as u32,
                column: column as u32,
                value,
            });
        }
        Ok(())
    }

    /// Whether one side of the diagonal has entries and the other has none.
    pub(crate) fn is_triangular(&self) -> bool {
        let has = |side| self.0.iter().any(|entry| entry.row.cmp(&entry.column) == side);
        has(Ordering::Less) != has(Ordering::Greater)
    }

    /// Whether the diagonal is in use and cancels each row. `mirrored` says that only one
    /// triangle is stored. Indices may run up to `order` itself.
    fn is_laplacian(&self, order: usize, mirrored: bool) -> bool {
        if !self.0.iter().any(|entry| entry.row == entry.column)
            || !self.0.iter().any(|e| is_negative(&e.value))
        {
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

    /// Lists the edges of an adjacency or Laplacian matrix, and says whether it is the latter.
    pub(crate) fn list_square(
        self,
        order: usize,
        mirrored: bool,
        builder: &mut Builder,
    ) -> Result<bool> {
        let laplacian = !builder.options.rules.markov && self.is_laplacian(order, mirrored);
        if laplacian
            && self.0.iter().all(|entry| is_negative(&entry.value) == (entry.row == entry.column))
        {
            builder.note("the diagonal is negative; if this is a rate matrix, use --markov".into());
        } else if !builder.wants_weights() && !mirrored {
            let value =
                |entry: &Entry| (entry.row as usize, approximate(&entry.value).unwrap_or(0.0));
            note_on_row_sums(order, self.0.iter().map(value))
                .into_iter()
                .for_each(|note| builder.note(note));
        }
        if laplacian && !matches!(builder.format, Format::Matrix | Format::Laplacian) {
            builder.note("the rows add up to zero, so the matrix was read as a Laplacian".into());
        }
        builder.listing = if mirrored { Listing::Undirected } else { Listing::Matrix };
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
        Ok(laplacian)
    }

    /// Whether a matrix of this shape is to be read as a bipartite graph. One that is not square
    /// could also be an incidence matrix or a table of data, so the user must say so.
    pub(crate) fn is_two_mode(rows: usize, columns: usize, builder: &Builder) -> Result<bool> {
        let is_given = builder.options.format == Some(Format::TwoMode);
        if rows != columns && !is_given {
            refuse!(
                "the matrix has {rows} rows and {columns} columns, but a graph's is square; \
                 --format two-mode joins its rows to its columns"
            );
        }
        Ok(is_given)
    }

    /// The rows become the first vertices and the columns the rest. Labels count `from` 0 or 1.
    pub(crate) fn list_two_mode(
        self,
        sides: [usize; 2],
        from: usize,
        builder: &mut Builder,
    ) -> Result<Vertices> {
        let [rows, columns] = sides;
        builder.options.expect_vertices(rows.saturating_add(columns))?;
        for Entry { line, row, column, value } in self.0 {
            builder.line = line;
            builder.edge(row as usize, rows + column as usize, Some(&value))?;
        }
        builder.note(format!(
            "the graph is bipartite: it joins the {rows} rows to the {columns} columns"
        ));
        Ok(Vertices::two_sides(["L", "R"], sides, from))
    }
}
