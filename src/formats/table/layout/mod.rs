//! Which columns of an edge list hold what.

mod first_rows;

use std::collections::HashSet;

use super::{
    Delimiter, Row, Table,
    columns::{self, Sample},
    header::{self, WEIGHTS, column_named, named_ends},
    usual_width,
};
use crate::{
    error::Result,
    formats::{
        Builder, Columns, Format,
        number::{Kind, is_number, whole},
        text::quote,
    },
};

pub(crate) struct Layout<'a> {
    /// The number of rows above the first edge.
    pub skipped: usize,
    pub titles: Vec<Row<'a>>,
    /// Lone numbers above the edges, which must count the vertices or the edges.
    pub counts: Vec<usize>,
    pub header: Option<Row<'a>>,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// Whether the user or the content has shown what the other columns are.
    pub is_settled: bool,
}

impl<'a> Layout<'a> {
    pub(crate) fn find(table: Table<'a>, builder: &mut Builder) -> Result<Self> {
        let mut layout = Self {
            skipped: 0,
            titles: Vec::new(),
            counts: Vec::new(),
            header: None,
            ends: [0, 1],
            weight: Some(2),
            is_settled: false,
        };
        let head = table.head();
        let columns = builder.options.columns.as_ref();
        let places = columns.and_then(Columns::places);
        match columns.filter(|_| places.is_none()) {
            Some(columns) => layout.find_named_header(table, &head, columns)?,
            None if builder.format == Format::EdgesWithoutHeader => {}
            None if table.is_array => {
                layout.header =
                    head.first().filter(|row| named_ends(row.iter()).is_some()).cloned();
                layout.skipped = layout.header.iter().len();
            }
            None => layout.find_header(table, &head, builder)?,
        }
        if let Some(first) = layout.titles.first() {
            builder.note_title(first.line, first.raw, layout.titles.len());
        }
        let width = usual_width(&head);
        // Two columns leave nothing to choose, and most large files have two.
        let sampled = if width > 2 || layout.header.is_some() { usize::MAX } else { 1 };
        let sample = Sample::new(table.rows().skip(layout.skipped).take(sampled));
        builder.line = layout.header.as_ref().map_or(0, |header| header.line);
        layout.align_header(table, &sample, width, columns.is_some())?;
        match (columns, layout.header.clone()) {
            (Some(columns), _) => layout.take_columns(columns, width)?,
            (None, Some(header)) => layout.by_header(&header, table, &sample, builder)?,
            (None, None) => layout.by_content(table, &sample, width, builder)?,
        }
        let is_named = layout.header.as_ref().is_some_and(|row| named_ends(row.iter()).is_some());
        let is_guessed = columns.is_none() && builder.options.format.is_none() && !is_named;
        if width > 2 && is_guessed && sample.are_bits(layout.ends) {
            let [a, b] = layout.ends.map(|column| column + 1);
            refuse!(
                "the ends of the edges would nearly all be 0 or 1, so this may be a damaged \
                 matrix; --columns {a},{b} reads them all the same"
            );
        }
        layout.take_named_weight(width, builder);
        Ok(layout)
    }

    /// A header that is one name short leaves out either the index of a data frame or the weights.
    fn align_header(
        &mut self,
        table: Table,
        sample: &Sample,
        width: usize,
        is_given: bool,
    ) -> Result<()> {
        let Some(header) = self.header.as_mut().filter(|header| header.cells + 1 == width) else {
            return Ok(());
        };
        let may_be_weights = header.cells == 2 && sample.is_numeric(2);
        // R quotes the names of the rows, even if they are numbers.
        let is_quoted = sample.rows.iter().all(|row| {
            row.raw.starts_with('"')
                && (is_number(row.get(0)) || !row.raw.contains(&format!("\"{}\"", row.get(1))))
        });
        let values: Option<Vec<_>> = sample.column(0).map(whole).collect();
        let ascends = values.map_or_else(
            || sample.counts_up(0) && header::is_generic(header),
            |values| values.is_sorted_by(|a, b| a < b),
        );
        let is_index = match (is_quoted, ascends) {
            _ if !sample.is_distinct(0) => false,
            (true, _) => true,
            _ if sample.kind(1) == Kind::Integer
                && sample.kind(2) == Kind::Decimal
                && may_be_weights =>
            {
                false
            }
            (_, true) if !may_be_weights => table.is_spaced() || sample.counts_up(0),
            (_, true) if sample.kind(1) == Kind::Word && !header::is_generic(header) => false,
            (_, true) if header::is_generic(header) || sample.pairs([0, 1]).flaws > 0 => true,
            (_, true)
                if table.is_spaced()
                    && (header.raw.starts_with("  ") || header.raw.starts_with('\t')) =>
            {
                true
            }
            (_, true) if sample.is_walk([0, 1]) || is_given => false,
            (_, true) if sample.pairs([1, 2]).flaws == 0 => return columns::doubt([0, 1], [1, 2]),
            _ => false,
        };
        if is_index {
            header.fields.insert(0, "".into());
            header.cells += 1;
        } else if may_be_weights && table.delimiter != Delimiter::Char(',') {
            header.fields.push("weight".into());
            header.cells += 1;
        }
        Ok(())
    }

    fn take_columns(&mut self, columns: &Columns, width: usize) -> Result<()> {
        let by_name =
            || columns.0.iter().map(|name| position(self.header.as_ref()?, name)).collect();
        let places: Vec<_> = columns.places().or_else(by_name).unwrap_or_default();
        let width = self.header.as_ref().map_or(width, |header| width.max(header.cells));
        if places.len() < 2 || places.iter().any(|&place| place >= width) {
            refuse!(
                "--columns {} does not fit a table of {width} columns",
                quote(&columns.to_string())
            );
        }
        self.ends = [places[0], places[1]];
        let named = self.header.as_ref().and_then(|header| column_named(header.iter(), WEIGHTS));
        let next = Some(places[0].max(places[1]) + 1)
            .filter(|&next| next + 1 == width && self.header.is_none());
        self.weight = places.get(2).copied().or(named).or(next).filter(|c| !self.ends.contains(c));
        self.is_settled = true;
        Ok(())
    }

    fn take_named_weight(&mut self, width: usize, builder: &mut Builder) {
        let Some(name) = &builder.options.weight else { return };
        let place = name.parse::<usize>().ok().filter(|place| (1..=width).contains(place));
        let column = place.map(|place| place - 1).or_else(|| position(self.header.as_ref()?, name));
        if let Some(column) = column.filter(|column| !self.ends.contains(column)) {
            (self.weight, builder.found_weight) = (Some(column), true);
        }
    }

    fn by_content(
        &mut self,
        table: Table,
        sample: &Sample,
        width: usize,
        builder: &mut Builder,
    ) -> Result<()> {
        let is_declared = matches!(builder.format, Format::Snap | Format::Konect);
        let is_given = builder.options.format.is_some_and(|format| format.is_edge_list());
        if width < 3 || is_declared || is_given || table.is_array {
            return Ok(());
        }
        if sample.rows.len() == 1
            && sample.rows[0].iter().skip(2).any(|cell| !is_number(cell) && !cell.starts_with('{'))
        {
            refuse!(
                "the one row may hold one edge or many; put each edge on its own line, or name the ends with --columns"
            );
        }
        let is_dictionary =
            |column: &usize| sample.column(*column).any(|c| c.starts_with('{') && *column > 1);
        let candidates: Vec<_> = (0..width).filter(|column| !is_dictionary(column)).collect();
        // Between blanks, more words than three may be names that hold spaces.
        let words = candidates.iter().filter(|&&column| !sample.is_numeric(column)).count();
        if table.is_spaced()
            && (candidates.len() < width
                || (width > 3 && words > 1 && sample.is_numeric(1) != sample.is_numeric(0))
                || words > 3)
        {
            return Ok(());
        }
        self.ends = sample.find_ends(&candidates)?;
        if self.ends != [0, 1] {
            let is_weight = |&column: &usize| {
                !self.ends.contains(&column)
                    && sample.is_numeric(column)
                    && !(column == 0 && sample.counts_up(0))
            };
            (self.weight, self.is_settled) = ((0..width).find(is_weight), true);
            let [a, b] = self.ends.map(|column| column + 1);
            builder
                .note(format!("there is no header; the columns {a} and {b} hold the edges' ends"));
        } else if width == 3 && table.is_spaced() && sample.is_relation(2) {
            (self.weight, self.is_settled) = (None, true);
            builder.note("there is no header; the third column is taken for a kind of edge".into());
        } else if width > 3 {
            builder.note("there is no header, so the first two columns are the edges' ends".into());
        }
        Ok(())
    }

    fn by_header(
        &mut self,
        header: &Row,
        table: Table,
        sample: &Sample,
        builder: &mut Builder,
    ) -> Result<()> {
        self.is_settled = true;
        let named = header::all_named_ends(header.iter());
        self.ends = match named[..] {
            [] => unnamed_ends(header, sample)?,
            [only] => only,
            // Labels may repeat where ids do not.
            _ => {
                let names = |ends: &&[usize; 2]| {
                    let rows = table.rows().skip(self.skipped);
                    let names = rows.flat_map(|row| ends.map(|end| row.fields.get(end).cloned()));
                    std::cmp::Reverse(names.flatten().collect::<HashSet<_>>().len())
                };
                *named.iter().min_by_key(names).unwrap_or(&named[0])
            }
        };
        if named.len() != 1 {
            let ([source, target], line) = (self.ends.map(|c| quote(header.get(c))), header.line);
            builder.note(format!("line {line} is a header; edges run from {source} to {target}"));
        }
        let is_numeric = |&column: &usize| {
            let name = header.get(column);
            let is_named =
                !header::key(name).is_empty() && !header::is_index(name) && name != "key";
            !self.ends.contains(&column) && is_named && sample.is_numeric(column)
        };
        let numeric: Vec<_> = (0..header.len()).filter(is_numeric).collect();
        let usual = column_named(header.iter(), WEIGHTS).filter(|c| !self.ends.contains(c));
        self.weight = usual.or(numeric.first().copied());
        if builder.options.weight.is_some() || (usual.is_none() && !builder.wants_weights()) {
            self.weight = usual;
            numeric.iter().for_each(|&column| builder.pass_over(header.get(column)));
        } else if let (None, [column, others @ ..]) = (usual, &numeric[..]) {
            let name = quote(header.get(*column));
            if let Some(&other) = others.first() {
                let other = quote(header.get(other));
                refuse!("the weights may be in {name} or in {other}; settle it with --weight NAME");
            }
            builder.note(format!("took the weights from the column {name}"));
        }
        Ok(())
    }
}

fn position(header: &Row, name: &str) -> Option<usize> {
    let exact = header.iter().position(|field| field == name);
    exact.or_else(|| header.iter().position(|field| field.eq_ignore_ascii_case(name)))
}

/// The ends under a header that does not say `source` and `target`.
fn unnamed_ends(header: &Row, sample: &Sample) -> Result<[usize; 2]> {
    if header::is_index(header.get(0))
        && header::key(header.get(1)) == "parent"
        && header::end_names(header).is_none()
    {
        return Ok([0, 1]);
    }
    let weight = column_named(header.iter(), WEIGHTS);
    let is_index = |column| {
        let name = header.get(column);
        let is_counter = header::may_be_index(name)
            && sample.counts_up(column)
            && header::end_names(header).is_none_or(|ends| ends[0] != column);
        header.len() > 2
            && (is_counter
                || (header::is_index(name) && (name.is_empty() || sample.is_distinct(column))))
    };
    let mut candidates: Vec<_> =
        (0..header.len()).filter(|&c| Some(c) != weight && !is_index(c)).collect();
    let is_measure = |column: usize| header::is_measure(header.get(column));
    let others = candidates.iter().filter(|&&column| !is_measure(column)).count();
    if others > 1 && !header::has_lone_end(header) {
        candidates.retain(|&column| !is_measure(column));
    }
    let paired = header::end_names(header).filter(|_| !header::is_generic(header));
    let paired = paired.filter(|ends| ends.iter().all(|end| candidates.contains(end)));
    match (&candidates[..], paired) {
        ([a, b, ..], Some(ends)) if ends == [*a, *b] => Ok(ends),
        ([a, b, ..], Some(ends)) => {
            let is_likely = header::is_likely_pair(header.get(ends[0]), header.get(ends[1]))
                || header::key(header.get(ends[0])).len() < 2;
            let first = [*a, *b];
            let overlaps = ends.iter().any(|end| first.contains(end));
            let is_alike = sample.kind(*a) == sample.kind(*b);
            match sample.kind(ends[0]) {
                Kind::Decimal => sample.find_ends(&candidates),
                _ if is_likely || overlaps || !is_alike => Ok(ends),
                Kind::Integer if sample.kind(*a) == Kind::Word => Ok(first),
                _ => columns::doubt(first, ends),
            }
        }
        ([_, _, rest @ ..], None) if rest.is_empty() || !header::has_lone_end(header) => {
            // A data frame's own index has been left out, so its first two columns are likely.
            let is_indexed = candidates[0] > 0 && sample.kind(candidates[0]) == Kind::Integer;
            let is_plain = is_indexed && sample.kind(candidates[1]) == Kind::Integer;
            sample.find_ends(if is_plain { &candidates[..2] } else { &candidates })
        }
        _ => refuse!("the header does not show both ends of an edge; name them with --columns"),
    }
}
