//! The rows above the first edge: titles, counts and the header.

use std::collections::{HashMap, HashSet};

use super::{Layout, position};
use crate::{
    error::Result,
    formats::{
        Builder, Columns, Format,
        number::{is_number, natural, whole},
        table::{
            Row, Table, body,
            columns::Sample,
            header::{self, WEIGHTS, column_named, named_ends},
            usual_width,
        },
        text::{self, quote},
    },
};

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
    pub(super) fn find_header(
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

    pub(super) fn find_named_header(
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
