//! Tables that open with their counts: rudy, METIS, and Matrix Market without its banner.
//!
//! A count that matches is seldom chance, and decides, unless its row would also do as an edge.

use super::{Row, Table, usual_width};
use crate::{
    error::Result,
    formats::{Format, metis, number::natural, rudy, text::quote},
};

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
pub(super) fn by_counts(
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
    if (hint == Some(Format::Rudy) || rudy::is_showg(table)) && counts.len() == 2 {
        return Ok(Some(Format::Rudy));
    }
    // Most edge lists end here, without a pass over the file.
    let next = &head[start + 1..];
    let in_range = |row: &Row| row.iter().take(2).all(|end| natural(end).is_some_and(|v| v <= n));
    let even = next.iter().all(|row| row.len() == first.len());
    let is_metis = metis::fits(table.text);
    if !is_metis && even && !next.iter().all(in_range) {
        return Ok(None);
    }
    // With one more field in every row, this may be a data frame's header above its index.
    if counts[..] == [0, 1] {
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
    let weighted =
        counts.len() == 2 && n > 0 && below.rows > 0 && below.narrowest == 3 && below.widest == 3;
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
    // As an edge, the header would bring in the vertex m, far above the others or apart from them.
    if below.rows == m && m > n && (m - n > 1 || below.largest < n) {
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
