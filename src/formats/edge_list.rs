//! Edge lists: plain, CSV and TSV, SNAP and KONECT.

use super::{
    Builder, Format,
    builder::Listing,
    number::{is_number, natural},
    table::{Delimiter, Row, Table, header::Layout},
    text::{self, counted, is_any, quote},
    vertices::{Names, Vertices},
};
use crate::error::Result;

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let table = Table::new(text);
    let remarks = Remarks::read(text, builder);
    let layout = Layout::find(table, builder)?;
    builder.scale.decimal_comma = table.delimiter == Delimiter::Char(';');
    let mut rows = table.rows().skip(layout.skipped).peekable();
    let Some(first) = rows.peek().cloned() else { refuse!("there are no edges") };
    let kind = layout.header.as_ref().and_then(|h| h.iter().position(|c| is_any(c, &["type"])));
    let mut names = Names::default();
    for row in rows {
        row.enter(builder)?;
        // Joined files repeat their header.
        if layout.header.as_ref().is_some_and(|header| header.fields == row.fields) {
            continue;
        }
        check_shape(&row, &first, &layout, table.delimiter, builder)?;
        let [source, target] = layout.ends.map(|column| row.get(column));
        let (u, v) = if remarks.bipartite {
            let (left, right) = (format!("L{source}"), format!("R{target}"));
            (names.vertex(&left, builder)?, names.vertex(&right, builder)?)
        } else {
            (names.vertex(source, builder)?, names.vertex(target, builder)?)
        };
        if kind.is_some_and(|column| is_any(row.get(column), &["directed"])) {
            builder.listing = Listing::Arcs;
        }
        builder.edge(u, v, weight(&row, &layout).filter(|_| !remarks.unweighted))?;
    }
    if layout.header.is_none() && first.len() > 3 && builder.format != Format::Konect {
        builder.note("there is no header, so the first two columns are the edges' ends".into());
    }
    check_comments(text, table, &first, &names, builder)?;
    let vertices = names.sorted_if_integers(builder);
    remarks.compare(&vertices, builder);
    Ok(vertices)
}

/// Refuses a row whose fields may not be what their positions suggest.
fn check_shape(
    row: &Row,
    first: &Row,
    layout: &Layout,
    delimiter: Delimiter,
    builder: &Builder,
) -> Result<()> {
    let spaced = !matches!(delimiter, Delimiter::Char(_));
    if layout.ends.iter().any(|&column| row.get(column).is_empty()) {
        refuse!("an edge needs two vertices, but the line is {}", quote(row.raw.trim()));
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
    if spaced && row.get(0).ends_with(':') {
        refuse!("this looks like an adjacency list, which is not read; write one edge a line");
    }
    let insisted = builder.options.format.is_some();
    let third = row.get(2);
    if spaced && !(third.is_empty() || is_number(third) || third.starts_with('{')) {
        refuse!(
            "the third field {} is not a weight; put names that hold spaces in quotes, or add a \
             header that names the columns source and target",
            quote(third)
        );
    }
    let optional_weight = insisted && row.len().max(first.len()) <= 3;
    let even = row.len() == first.len() || (!spaced && row.cells == first.cells);
    if !even && !optional_weight && builder.format != Format::Konect {
        refuse!(
            "there are {} fields, but {} on line {}; use --format edgelist if only some edges \
             have a weight, or --format metis for lists of neighbours",
            row.len(),
            first.len(),
            first.line
        );
    }
    Ok(())
}

fn weight<'a>(row: &'a Row, layout: &Layout) -> Option<&'a str> {
    let cell = row.get(layout.weight?);
    if cell.starts_with('{') {
        let (_, rest) = cell.split_once("'weight':").or_else(|| cell.split_once("\"weight\":"))?;
        let value = rest.split([',', '}']).next()?;
        // NumPy scalars print as `np.float64(0.5)`.
        let value = value.split_once('(').map_or(value, |(_, inside)| inside);
        return Some(value.trim_matches([' ', ')', '\'', '"']));
    }
    (layout.header.is_some() || !cell.is_empty()).then_some(cell)
}

/// A hashtag that opens a line turns its edge into a comment, which must not go unnoticed.
fn check_comments(
    text: &str,
    table: Table,
    first: &Row,
    names: &Names,
    builder: &mut Builder,
) -> Result<()> {
    let mut suspects = text::all_lines(text).filter(|&(line, comment)| {
        text::is_comment(comment)
            && comment[1..].starts_with(char::is_alphanumeric)
            && table.split(comment, line).len() == first.len()
    });
    if names.all().iter().any(|name| text::is_comment(name))
        && let Some((line, comment)) = suspects.clone().next()
    {
        builder.line = line;
        refuse!(
            "{} may be a comment or an edge; put its first name in quotes, or a space after the \
             comment sign",
            quote(comment)
        );
    }
    // Above the first edge, a row of words is a header that was made a comment.
    let is_edge = |&(line, comment): &(usize, &str)| {
        line > first.line || table.split(comment, line).iter().any(is_number)
    };
    if let Some((line, comment)) = suspects.find(is_edge) {
        let comment = quote(comment);
        builder.note(format!("lines such as {line} ({comment}) are comments, not edges"));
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
