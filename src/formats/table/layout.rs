//! Where the edges of an edge list begin, and which columns hold what.

use std::collections::{HashMap, HashSet};

use super::{
    Delimiter, Row, Table, body,
    columns::{self, Sample},
    header::{self, WEIGHTS, column_named, named_ends},
    usual_width,
};
use crate::{
    error::Result,
    formats::{
        Builder, Columns, Format,
        number::{Kind, is_number, natural, whole},
        text::{self, quote},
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

enum Role {
    Title,
    Counts,
    Header,
    Edge,
    Doubtful,
}

/// What the first rows are compared with.
struct Evidence<'a, 't> {
    table: Table<'t>,
    head: &'a [Row<'t>],
    width: usize,
    spaced: bool,
    /// In how many rows each word that opens one of the first rows is an end.
    occurrences: HashMap<&'a str, usize>,
}

impl<'a, 't> Evidence<'a, 't> {
    fn gather(table: Table<'t>, head: &'a [Row<'t>]) -> Self {
        let spaced = table.delimiter.separator().is_none();
        let mut evidence =
            Self { table, head, width: usual_width(head), spaced, occurrences: HashMap::new() };
        if head.iter().take(3).any(|row| !has_integer_ends(row)) && !evidence.names_ends(&head[0]) {
            let words = head.iter().flat_map(|row| row.iter().take(2));
            evidence.occurrences =
                words.filter(|w| !w.is_empty() && !is_number(w)).map(|w| (w, 0)).collect();
            let rows = if evidence.occurrences.is_empty() { 0 } else { usize::MAX };
            for row in table.rows().take(rows) {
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
        let edge_shaped = row.len() == 2
            || (row.len() < 5 && is_number(row.get(2)))
            || row.get(2).starts_with('{');
        let above_header = self.head[index + 1..].iter().any(|row| self.names_ends(row));
        let heads_numbers = (0..row.len().min(self.width)).any(|column| self.is_numeric(column));
        let numeric_ends = self.is_numeric(0) && self.is_numeric(1);
        let numbered = row.iter().skip(1).zip(0..).all(|(name, i)| whole(name) == Some(i));
        // Above names that are words, two numbers count them, too.
        let has_words =
            || self.head[index + 1..].iter().all(|row| !row.iter().take(2).any(is_number));
        let are_counts = row.iter().all(|count| natural(count).is_some())
            && match row.len() {
                1 => self.width > 1,
                length => {
                    length == 2 && index + 2 < self.head.len() && row.get(0) != "0" && has_words()
                }
            };
        if self.names_ends(row) {
            Role::Header
        } else if has_header && !below_header && row.len() >= self.width.min(2) && !above_header {
            if self.spaced && row.len() != self.width { Role::Title } else { Role::Header }
        } else if are_counts && !below_header && index < 3 {
            Role::Counts
        } else if let Some(role) = self.role_of_numbering(index).filter(|_| !below_header) {
            role
        } else if row.get(0).is_empty() && row.len() > 2 && header::is_generic(row) && !below_header
        {
            Role::Header
        } else if has_integer_ends(row)
            || row.iter().all(is_number)
            || row.raw.split_whitespace().all(is_number)
        {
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

    /// For a row such as `0,1` or `V1 V2`, with which a data frame numbers its columns.
    fn role_of_numbering(&self, index: usize) -> Option<Role> {
        let (row, below) = (&self.head[index], &self.head[index + 1..]);
        if below.is_empty() || row.get(0).is_empty() {
            return None;
        }
        let is_short =
            row.len() + 1 == self.width && below.iter().all(|row| row.len() == self.width);
        if is_short && (header::is_generic(row) || header::end_names(row).is_some()) {
            let numbered = Sample::new(below.iter().cloned()).counts_up(0);
            return (numbered || !is_number(row.get(0)) && self.is_numeric(0))
                .then_some(Role::Header);
        }
        if row.get(0) != "0" || row.len() != self.width || !header::is_generic(row) {
            return None;
        }
        let rest = Sample::new(self.table.rows().skip(index + 1));
        if (0..2).any(|column| !rest.column(column).any(is_number)) {
            return Some(Role::Header);
        }
        // As an edge of a CSV file, it would be the only one to end at a leaf, or stand apart.
        let occurs = |name: &str| (0..2).any(|column| rest.column(column).any(|end| end == name));
        let is_odd = !occurs("0") && (!occurs("1") || rest.pairs([0, 1]).leaves == 0);
        let is_whole = self.table.rows().nth(index + 1 + rest.rows.len()).is_none();
        let odd_weight = row.len() == 3 && rest.column(2).all(|weight| weight.contains('.'));
        (row.raw.contains([',', ';', '\t']) && (odd_weight || (is_odd && is_whole)))
            .then_some(Role::Doubtful)
    }

    /// For two words that no other row has: a header, or an edge that is a component by itself.
    fn role_by_wording(&self, row: &Row) -> Role {
        let [a, b] = [0, 1].map(|column| row.get(column).to_lowercase());
        let pattern = |name: &str| match name.chars().count() {
            1 => String::new(),
            _ => name.trim_end_matches(|c: char| c.is_ascii_digit()).to_lowercase(),
        };
        let last = &self.head[self.head.len() - 1];
        let named =
            header::end_names(row).is_some_and(|ends| ends != [0, 1] && row.get(ends[0]).len() > 1);
        if header::is_likely_pair(&a, &b) {
            Role::Header
        } else if pattern(&a) == pattern(last.get(0)) && pattern(&b) == pattern(last.get(1)) {
            Role::Edge
        } else if named || (header::is_enumerated(&a, &b) && a.len() > 1) {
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

    fn find_header(
        &mut self,
        table: Table<'a>,
        head: &[Row<'a>],
        builder: &mut Builder,
    ) -> Result<()> {
        let evidence = Evidence::gather(table, head);
        let has_header = builder.format == Format::EdgesWithHeader;
        for (index, row) in head.iter().enumerate() {
            builder.line = row.line;
            match evidence.role(index, self.header.is_some(), has_header) {
                Role::Title => self.titles.push(row.clone()),
                Role::Counts => self.counts.extend(row.iter().filter_map(natural)),
                Role::Doubtful if !table.is_underlined(row) => refuse!(
                    "{} may be a header or an edge; settle it with --format edges-with-header \
                     or --format edges-without-header",
                    quote(row.raw.trim())
                ),
                Role::Header | Role::Doubtful => {
                    self.titles.extend(self.header.replace(row.clone()))
                }
                Role::Edge => break,
            }
            self.skipped += 1;
            if evidence.names_ends(row) {
                break;
            }
        }
        if let (Some(last), rows) = (head[..self.skipped].last(), &head[self.skipped..])
            && !has_header
            && named_ends(last.iter()).is_none()
            && (self.header.is_some() || last.cells == evidence.width)
        {
            builder.line = last.line;
            check_not_matrix(last, rows)?;
        }
        if self.header.is_none() {
            self.header = commented_header(table, evidence.width, |row| {
                let ends = header::end_names(row);
                let is_sentence = table.is_spaced()
                    && ends.is_none_or(|ends| {
                        ends[1] > 2 || (ends[0] > 0 && !header::is_index(row.get(0)))
                    });
                !is_sentence
                    && !row.iter().any(is_number)
                    && (ends.is_some()
                        || header::is_index(row.get(0))
                        || column_named(row.iter(), WEIGHTS).is_some())
            });
        }
        Ok(())
    }

    fn find_named_header(
        &mut self,
        table: Table<'a>,
        head: &[Row<'a>],
        columns: &Columns,
    ) -> Result<()> {
        let has_all = |row: &Row| columns.0.iter().all(|name| position(row, name).is_some());
        if let Some(index) = head.iter().position(has_all) {
            (self.skipped, self.titles) = (index + 1, head[..index].to_vec());
            self.header = Some(head[index].clone());
        } else {
            self.header = commented_header(table, usual_width(head), has_all);
        }
        if self.header.is_none() {
            let first = quote(head.first().map_or("", |row| row.raw.trim()));
            refuse!(
                "no header has the columns {}; the first row is {first}",
                quote(&columns.to_string())
            );
        }
        Ok(())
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
fn commented_header<'a>(
    table: Table<'a>,
    width: usize,
    is_header: impl Fn(&Row) -> bool,
) -> Option<Row<'a>> {
    let comments = text::leading_comments(table.text);
    let (line, comment) =
        comments.take_while(|&(line, text)| table.is_comment(text, line)).last()?;
    let row = table.split(comment.trim_start_matches(['#', '%', '/']).trim_start(), line);
    ((row.len()..=row.cells).contains(&width) && is_header(&row)).then_some(row)
}
