//! An edge list on its side: a row of sources, a row of targets, and perhaps one of weights.

use super::{
    Builder,
    number::{Kind, is_number, kind},
    table::{Fit, Row, Table, WIDEST_EDGE_LIST, columns::Pairs, header},
    vertices::{Names, Vertices},
};
use crate::error::Result;

/// The rows without a data frame's header, and the number of columns that label them.
fn rows<'r, 'a>(head: &'r [Row<'a>]) -> (&'r [Row<'a>], usize) {
    let is_indexed =
        head.first().is_some_and(|row| row.get(0).is_empty() && header::is_generic(row));
    let rows = &head[usize::from(is_indexed)..];
    let is_labelled = match rows {
        [first, second, ..] => {
            let (a, b) = (first.get(0), second.get(0));
            header::named_ends([a, b].into_iter()).is_some()
                || [first, second]
                    .iter()
                    .all(|row| !row.starts_with_number() && row.iter().skip(1).all(is_number))
        }
        _ => false,
    };
    (rows, usize::from(is_indexed || is_labelled))
}

pub(super) fn fit(head: &[Row]) -> Fit {
    let (rows, labels) = rows(head);
    let [sources, targets, rest @ ..] = rows else { return Fit::No };
    let length = sources.len().saturating_sub(labels);
    let is_weights = |row: &Row| {
        let kind = row.iter().skip(labels).map(kind).max();
        (labels > 0 && kind < Some(Kind::Word))
            || (kind == Some(Kind::Decimal) && length > WIDEST_EDGE_LIST)
    };
    let ends = || sources.iter().zip(targets.iter()).skip(labels);
    if length < 3
        || rest.len() > 1
        || !rest.iter().all(is_weights)
        || rows.iter().any(|row| row.len() != sources.len() || row.iter().any(str::is_empty))
        || ends().any(|(u, v)| {
            [u, v].map(kind) != [kind(targets.get(labels)); 2] || kind(u) == Kind::Decimal
        })
    {
        return Fit::No;
    }
    let pairs = Pairs::measure(ends().map(Into::into));
    let is_named = header::named_ends([sources.get(0), targets.get(0)].into_iter()).is_some();
    let is_long = length > WIDEST_EDGE_LIST && 2 * pairs.components < length;
    Fit::of(
        is_named
            || if length > WIDEST_EDGE_LIST {
                pairs.faults == 0
            } else {
                pairs.flaws == 0 && pairs.components == 1
            },
        is_named || is_long,
    )
}

pub(super) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let head = table.head();
    let (rows, labels) = rows(&head);
    let ([sources, targets] | [sources, targets, _]) = rows else {
        refuse!("expected a row of sources, one of targets and at most one of weights")
    };
    for row in rows {
        row.enter(builder)?;
        if row.len() != sources.len() || row.iter().any(str::is_empty) {
            refuse!("the rows must be full, and of one length");
        }
    }
    let mut names = Names::default();
    for column in labels..sources.len() {
        let u = names.vertex(sources.get(column), builder)?;
        let v = names.vertex(targets.get(column), builder)?;
        builder.edge(u, v, rows.get(2).map(|weights| weights.get(column)))?;
    }
    builder.line = 0;
    names.check_for_syntax(builder)?;
    builder.note_layout("each column is an edge");
    Ok(names.sorted_if_integers(builder))
}
