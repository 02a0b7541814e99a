//! Telling apart the formats that are only rows of fields.
//!
//! A count that matches, or a symmetry that holds, is seldom chance, and decides. Where two
//! readings both hold, the extension decides, or else the user must.

use super::{Delimiter, Row, Table, body, header, usual_width};
use crate::{
    error::Result,
    formats::{
        Format,
        matrix::Frame,
        metis,
        number::{approximate, is_number, natural},
        text::{self, after, is_any, quote},
    },
};

/// The most columns of a numeric edge list: two ends, a weight and a time.
const WIDEST_EDGE_LIST: usize = 4;

pub(crate) fn classify(text: &str, extension: &str) -> Result<Format> {
    let table = Table::new(text);
    let head = table.head();
    let has_header = head.iter().any(|row| header::named_ends(row.iter()).is_some());
    let list = match table.delimiter {
        Delimiter::Blanks | Delimiter::Brackets => Format::EdgeList,
        Delimiter::Char('\t') if !has_header => Format::EdgeList,
        Delimiter::Char(_) => Format::CsvEdges,
    };
    let hint = match extension {
        "rudy" | "rud" | "mc" => Some(Format::Rudy),
        "graph" | "metis" | "mgraph" => Some(Format::Metis),
        "edges" | "edgelist" | "el" | "ncol" => Some(list),
        "mtx" => Some(Format::MatrixMarket),
        "adj" | "mat" | "matrix" => Some(Format::Matrix),
        _ => None,
    };
    if let Some(format) = by_comments(text) {
        return Ok(format);
    }
    if has_header && table.delimiter.separator().is_some() {
        return Ok(list);
    }
    if let Some(format) = by_counts(table, &head, hint, list)? {
        return Ok(format);
    }
    Ok(if !has_header && is_matrix(table, &head, hint)? { Format::Matrix } else { list })
}

fn by_comments(text: &str) -> Option<Format> {
    text::leading_comments(text).find_map(|(_, comment)| {
        let mut words = comment[1..].split_whitespace();
        let first = words.next()?;
        if comment.starts_with('%') && is_any(first, &["sym", "asym", "bip"]) {
            return Some(Format::Konect);
        }
        let counts = is_any(first, &["nodes:"]) && is_any(words.nth(1)?, &["edges:"]);
        (counts || after(first, "FromNodeId").is_some()).then_some(Format::Snap)
    })
}

/// What the rows below a possible header of counts hold.
struct Below {
    rows: usize,
    narrowest: usize,
    widest: usize,
    /// The largest number in the first two columns; the largest possible if one holds a word.
    largest: usize,
}

impl Below {
    fn measure<'a>(rows: impl Iterator<Item = Row<'a>>) -> Self {
        let mut below = Self { rows: 0, narrowest: usize::MAX, widest: 0, largest: 0 };
        for row in rows {
            below.rows += 1;
            below.narrowest = below.narrowest.min(row.len());
            below.widest = below.widest.max(row.len());
            let ends = row.iter().take(2).map(|end| natural(end).unwrap_or(usize::MAX));
            below.largest = ends.fold(below.largest, usize::max);
        }
        below
    }
}

/// The format whose header of counts the first row of numbers is, if any.
fn by_counts(
    table: Table,
    head: &[Row],
    hint: Option<Format>,
    list: Format,
) -> Result<Option<Format>> {
    let Some(start) = head.iter().position(Row::starts_with_number) else { return Ok(None) };
    let first = &head[start];
    let Some(counts) = first.iter().map(natural).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let &[n, m, ..] = &counts[..] else { return Ok(None) };
    if hint == Some(Format::Rudy) && counts.len() == 2 {
        return Ok(hint);
    }
    // Most edge lists end here, without a pass over the file.
    let next = &head[start + 1..];
    let in_range = |row: &Row| row.iter().take(2).all(|end| natural(end).is_some_and(|v| v <= n));
    let even = next.iter().all(|row| row.len() == first.len());
    let is_metis = metis::fits(table.text);
    if !is_metis && even && !next.iter().all(in_range) {
        return Ok(None);
    }
    let below = Below::measure(table.rows().skip(start + 1));
    let within = below.largest <= n;
    let pairs = counts.len() == 2 && below.narrowest >= 2 && below.widest == 2;
    let bare_rudy = counts.len() == 2 && (pairs || below.rows == 0) && within;
    let marked = |row: &Row| row.raw.contains('(') && !first.raw.contains('(');
    let doubt = |what: &str, formats: &str| {
        let (line, row) = (first.line, quote(first.raw.trim()));
        refuse!("line {line}: {row} may be an edge or {what}; settle it with --format {formats}")
    };
    if is_metis {
        return match hint {
            Some(hint) if bare_rudy && hint == list => Ok(None),
            None if bare_rudy => doubt("a header", "edgelist, --format rudy or --format metis"),
            _ => Ok(Some(Format::Metis)),
        };
    }
    if counts.len() == 3 && n == m && counts[2] == below.rows && within && n > 1 {
        if below.widest == 2 || hint == Some(Format::MatrixMarket) {
            return Ok(Some(Format::MatrixMarket));
        }
        if hint.is_none() && below.rows > 2 {
            return doubt("a matrix's size", "edgelist or --format matrix-market");
        }
    }
    let weighted = counts.len() == 2 && below.rows > 0 && below.narrowest == 3 && below.widest == 3;
    if (weighted || (counts.len() == 2 && next.first().is_some_and(marked)))
        && (below.rows == m || within)
    {
        return Ok(Some(Format::Rudy));
    }
    if hint == Some(Format::Metis) && below.rows > 0 && (!even || below.rows == n) {
        return Ok(hint);
    }
    if !bare_rudy || hint == Some(list) {
        // A rudy file with one damaged row is still one.
        let damaged = counts.len() == 2 && below.rows == m && usual_width(head) == 3 && m > 1;
        return Ok(damaged.then_some(Format::Rudy));
    }
    if below.rows == m && m > n {
        Ok(Some(Format::Rudy))
    } else if below.rows == m {
        doubt("a rudy header", "edgelist or --format rudy")
    } else if m.saturating_sub(n) > 1 && below.rows >= n.max(3) - 1 {
        let what = format!("a rudy header that says {m} edges where {} follow", below.rows);
        doubt(&what, "edgelist or --format rudy")
    } else {
        Ok(None)
    }
}

fn is_matrix(table: Table, head: &[Row], hint: Option<Format>) -> Result<bool> {
    let width = usual_width(head);
    let is_binary = |row: &Row| row.iter().all(|cell| cell.bytes().all(|b| b == b'0' || b == b'1'));
    let Some(frame) = Frame::find(table) else {
        let single_digits = |row: &Row| width == 1 || row.iter().all(|cell| cell.len() == 1);
        let vectors = head.iter().all(|row| is_binary(row) && single_digits(row));
        if vectors && width != 2 && head.len() > 2 {
            refuse!(
                "the rows hold only 0 and 1, but are not a square matrix; if they are the \
                 vertices of a polytope, use --format points"
            );
        }
        // A wide table of numbers is a damaged matrix, and its reader will say how.
        let numeric = body(head).iter().all(|row| row.iter().skip(1).all(is_number));
        let even =
            body(head).iter().filter(|row| row.len() == width).count() * 2 > body(head).len();
        return Ok(numeric && even && width > WIDEST_EDGE_LIST && hint.is_none());
    };
    // A data frame numbers its rows and columns whether it holds a matrix or edges.
    let labelled = frame.column_labels.as_ref().filter(|_| frame.row_labels);
    if frame.order > WIDEST_EDGE_LIST || labelled.is_some_and(|labels| labels[0] != "0") {
        return Ok(true);
    }
    let rows: Vec<_> = table.rows().skip(frame.skipped).collect();
    let offset = usize::from(frame.row_labels);
    let entry = |i: usize, j: usize| approximate(rows[i].get(offset + j)).unwrap_or(0.0);
    let all = |test: &dyn Fn(usize, usize) -> bool| {
        (0..frame.order).all(|i| (0..frame.order).all(|j| test(i, j)))
    };
    let first_end = usize::from(labelled.is_some());
    let ends = |row: &Row| [first_end, first_end + 1].map(|column| natural(row.get(column)));
    let mut pairs: Vec<_> = rows.iter().map(ends).collect();
    pairs.iter_mut().for_each(|pair| pair.sort_unstable());
    let is_simple_list = (pairs.iter().enumerate())
        .all(|(i, pair)| pair[0].is_some() && pair[0] != pair[1] && !pairs[..i].contains(pair));
    let hollow = all(&|i, _| entry(i, i) == 0.0);
    // Two rows of vertex numbers are symmetric whenever they list one edge from both ends.
    let telling = frame.order > 2 || pairs.iter().any(|pair| pair[0].is_none());
    let symmetric = telling && all(&|i, j| entry(i, j) == entry(j, i));
    let binary = all(&|i, j| entry(i, j) == 0.0 || entry(i, j) == 1.0);
    match hint {
        Some(hint) => Ok(hint == Format::Matrix),
        None if hollow && is_simple_list => refuse!(
            "these {} rows may be edges or a matrix; settle it with --format edgelist or \
             --format csv-matrix",
            frame.order
        ),
        None => Ok(!is_simple_list && (hollow || binary || symmetric || labelled.is_some())),
    }
}
