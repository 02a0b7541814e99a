//! Edge lists: plain, CSV and TSV, SNAP and KONECT.

use std::collections::HashSet;

use super::{
    Builder, Format, brackets,
    builder::Listing,
    number::{is_number, natural, whole},
    table::{Row, Table, layout::Layout},
    text::{self, counted, is_any, quote},
    vertices::{Names, Numbering, Vertices},
};
use crate::error::Result;

pub(super) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let remarks = Remarks::read(table.text, builder);
    let layout = Layout::find(table, builder)?;
    let mut rows = table.rows().skip(layout.skipped).peekable();
    let Some(first) = rows.peek().cloned() else { refuse!("there are no edges") };
    let kind = layout.header.as_ref().and_then(|h| h.iter().position(|c| is_any(c, &["type"])));
    let mut names = Names::default();
    while let Some(row) = rows.next() {
        row.enter(builder)?;
        // Joined files repeat their header.
        if let Some(header) = &layout.header
            && header.fields == row.fields
            && !is_number(row.get(1))
        {
            continue;
        }
        check_shape(&row, &first, &layout, table.is_spaced(), builder)?;
        let [source, target] = layout.ends.map(|column| row.get(column));
        if rows.peek().is_none()
            && builder.options.format.is_none()
            && (is_footer([source, target], &names)
                || (layout.ends[0] > 0 && is_any(row.get(0), &["total"])))
        {
            refuse!(
                "{} may end the list or be an edge; remove it, or use --format edgelist",
                quote(row.raw.trim())
            );
        }
        let (u, v) = if remarks.bipartite {
            let (left, right) = (format!("L{source}"), format!("R{target}"));
            (names.vertex(&left, builder)?, names.vertex(&right, builder)?)
        } else {
            (names.vertex(source, builder)?, names.vertex(target, builder)?)
        };
        if kind.is_some_and(|column| is_any(row.get(column), &["directed"])) {
            builder.listing = Listing::Arcs;
        }
        let weight = weight(&row, &layout, builder).filter(|_| !remarks.unweighted);
        builder.edge(u, v, weight)?;
    }
    builder.line = 0;
    names.check_for_syntax(builder)?;
    if builder.options.format.is_none() && layout.header.is_none() {
        check_titles(&layout.titles, &names, builder)?;
    }
    check_comments(table, &first, &names, builder)?;
    let vertices = names.sorted_if_integers(builder);
    remarks.compare(&vertices, builder);
    apply_counts(&layout.counts, vertices, builder)
}

/// Whether a last row is a sum or a sentinel such as `-1 -1`, whose first name is no known vertex.
fn is_footer([first, second]: [&str; 2], names: &Names) -> bool {
    let is_sentinel = first == second && matches!(first, "0" | "-1");
    let is_sum = is_any(first, &["total", "sum", "count", "edges"]) && is_number(second);
    (is_sentinel || is_sum)
        && !names.all().is_empty()
        && !names.all().iter().any(|name| name == first)
}

/// Accounts for lone numbers above the edges. One that counts the vertices may add isolated ones.
fn apply_counts(counts: &[usize], vertices: Vertices, builder: &mut Builder) -> Result<Vertices> {
    let (edges, found) = (builder.listed(), vertices.count);
    let label = |v: usize| natural(&vertices.labels.get(v));
    let is_gapless = || label(0).zip(label(found - 1)).is_none_or(|(a, b)| a < 2 && b - a < found);
    let count = match *counts {
        [] => return Ok(vertices),
        _ if found == 0 => refuse!("there are no edges below the lone numbers"),
        [m] if m == edges && m != found && is_gapless() => {
            builder.note(format!("the lone number {m} counts the edges"));
            return Ok(vertices);
        }
        [n] => n,
        [n, m] if m == edges => n,
        _ => refuse!("the numbers above the {edges} edges do not count the vertices and the edges"),
    };
    builder.note(format!("the lone number {count} counts the vertices"));
    if count == found {
        return Ok(vertices);
    }
    let numbers: Option<Vec<_>> = (0..found).map(|v| label(v).filter(|&v| v <= count)).collect();
    let Some(numbers) = numbers.filter(|_| counts.len() > 1 || count != edges) else {
        refuse!(
            "the lone number {count} does not clearly count the vertices or the edges: there are \
             {found} and {edges}; make it a comment, or use a rudy header `vertices edges`"
        )
    };
    let mut numbering = Numbering::of(count, builder)?;
    for v in [0, found - 1] {
        numbering.vertex(Some(&vertices.labels.get(v)))?;
    }
    builder.renumber(|v| numbers[v as usize] as u32);
    Ok(numbering.finish(builder))
}

/// Refuses to skip as a title what may be a vertex or an edge.
fn check_titles(titles: &[Row], names: &Names, builder: &mut Builder) -> Result<()> {
    /// A longer line is a sentence, whatever it mentions.
    const MOST_WORDS: usize = 4;
    let words = names.all().iter().filter(|name| !titles.is_empty() && !is_number(name));
    let words: HashSet<_> = words.map(|name| &**name).collect();
    for title in titles.iter().filter(|_| !words.is_empty()) {
        let name = title.get(0);
        let is_heading = name.ends_with(':') || name.contains([' ', '=']) || is_any(name, HEADINGS);
        let mentions = title.len() <= MOST_WORDS && title.iter().any(|word| words.contains(word));
        if mentions || (title.len() == 1 && !is_heading) {
            builder.line = title.line;
            refuse!(
                "{} may be a title or name vertices; --format edgelist skips it, and --format \
                 adjacency-list reads it",
                quote(title.raw.trim())
            );
        }
    }
    Ok(())
}

const HEADINGS: &[&str] = &["edges", "edgelist", "graph", "network", "links", "data", "title"];

/// Refuses a row whose fields may not be what their positions suggest.
fn check_shape(
    row: &Row,
    first: &Row,
    layout: &Layout,
    spaced: bool,
    builder: &Builder,
) -> Result<()> {
    if layout.ends.iter().any(|&column| row.get(column).is_empty()) {
        refuse!(
            "an edge needs two vertices, but the line is {}; --format adjacency-list takes lone vertices",
            quote(row.raw.trim())
        );
    }
    if let Some(header) = &layout.header {
        if row.len() > header.cells || (spaced && row.len() < header.cells) {
            refuse!(
                "{} fields stand under a header of {}; quote any field that holds the separator",
                row.len(),
                header.cells
            );
        }
        return Ok(());
    }
    let insisted = builder.options.format.is_some();
    let third = row.get(2);
    let is_dictionary = |field: &str| field.starts_with('{') && field.ends_with('}');
    if row.len() > 3 && row.iter().skip(2).any(is_dictionary) && !layout.is_settled {
        refuse!(
            "there are more than two names beside the attributes; put names that hold spaces in quotes"
        );
    }
    if spaced
        && !layout.is_settled
        && !(third.is_empty() || is_number(third) || is_dictionary(third))
    {
        refuse!(
            "the third field {} is not a weight; put names that hold spaces in quotes, name the \
             ends with --columns, or use --format adjacency-list",
            quote(third)
        );
    }
    let optional_weight = insisted && row.len().max(first.len()) <= 3;
    let even = row.len() == first.len() || (!spaced && row.cells == first.cells);
    if !even && !optional_weight && builder.format != Format::Konect {
        refuse!(
            "there are {} fields, but {} on line {}; use --format edgelist if only some edges \
             have a weight, or --format adjacency-list for lists of neighbours",
            row.len(),
            first.len(),
            first.line
        );
    }
    Ok(())
}

fn weight<'a>(row: &'a Row, layout: &Layout, builder: &mut Builder) -> Option<&'a str> {
    let cell = row.get(layout.weight?);
    if cell.starts_with('{') {
        return builder.weight_among(brackets::attributes(cell), &["weight"]);
    }
    (layout.header.is_some() || !cell.is_empty()).then_some(cell)
}

/// A name that opens a line with `#` turns its edge into a comment, which must not go unnoticed.
fn check_comments(table: Table, first: &Row, names: &Names, builder: &mut Builder) -> Result<()> {
    let last_mark = table.text.rfind('#').max(table.text.rfind('%'));
    let end =
        last_mark.map_or(0, |at| table.text[at..].find('\n').map_or(table.text.len(), |n| at + n));
    let suspects = text::all_lines(&table.text[..end])
        .filter(|&(line, text)| {
            table.is_comment(text, line) && text[1..].starts_with(char::is_alphanumeric)
        })
        .map(|(line, comment)| table.split(comment, line))
        .filter(|row| row.len() == first.len());
    let (mut known, mut noted) = (None, false);
    for row in suspects {
        let known = known
            .get_or_insert_with(|| names.all().iter().map(|name| &**name).collect::<HashSet<_>>());
        let bare = &row.get(0)[1..];
        // An edge that was made a comment starts with a vertex, and a remark has none.
        let is_doubtful = known.contains(row.get(0))
            || (known.contains(row.get(1))
                && !known.contains(bare)
                && whole(bare).is_none()
                && (!table.is_spaced() || !is_number(row.get(1))));
        let comment = quote(row.raw);
        if is_doubtful && builder.options.format.is_none() {
            builder.line = row.line;
            refuse!(
                "{comment} may be a comment or an edge; --format edgelist skips it, and quotes \
                 around its first name make it an edge"
            );
        }
        if !noted && (row.line > first.line || is_doubtful || row.iter().any(is_number)) {
            builder.note(format!("lines such as {} ({comment}) are comments, not edges", row.line));
            noted = true;
        }
    }
    Ok(())
}

/// What the comments of SNAP and KONECT files say.
#[derive(Default)]
struct Remarks {
    /// The two columns number their vertices separately.
    bipartite: bool,
    /// A third column only pads the way to a timestamp.
    unweighted: bool,
    vertices: Option<usize>,
    edges: Option<usize>,
}

impl Remarks {
    fn read(text: &str, builder: &mut Builder) -> Self {
        let mut remarks = Self::default();
        let konect = builder.format == Format::Konect;
        for (_, comment) in text::leading_comments(text) {
            let words = comment[1..].split_whitespace().take(5).map(str::to_ascii_lowercase);
            let words: Vec<_> = words.collect();
            match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["directed", "graph" | "graph:", ..] => builder.listing = Listing::Arcs,
                ["nodes:", vertices, "edges:", edges, ..] => {
                    (remarks.vertices, remarks.edges) = (natural(vertices), natural(edges));
                }
                [shape @ ("sym" | "asym" | "bip"), ref weights @ ..] if konect => {
                    remarks.bipartite = shape == "bip";
                    remarks.unweighted = weights == ["unweighted"];
                    if shape == "asym" {
                        builder.listing = Listing::Arcs;
                    }
                }
                [edges, left, right] if konect && natural(edges).is_some() => {
                    let right = if remarks.bipartite { natural(right) } else { Some(0) };
                    remarks.vertices = natural(left).zip(right).map(|(a, b)| a.saturating_add(b));
                    remarks.edges = natural(edges);
                }
                _ => {}
            }
        }
        if remarks.bipartite {
            builder.note("the graph is bipartite: L and R mark the two columns' vertices".into());
        }
        remarks
    }

    /// These counts are often wrong in published files, so a difference is only noted.
    fn compare(&self, vertices: &Vertices, builder: &mut Builder) {
        let listed = builder.listed();
        if let Some(said) = self.edges.filter(|&m| m != listed && m.saturating_mul(2) != listed) {
            let said = counted(said, "edge");
            builder.note(format!("the header says {said}, but the file lists {listed}"));
        }
        if let Some(said) = self.vertices.filter(|&said| said != vertices.count) {
            let found = vertices.count;
            builder.note(format!("the header says {said} vertices, but the edges have {found}"));
        }
    }
}
