//! Cytoscape's SIF: a vertex, a kind of relation, and then any number of neighbours.

use std::collections::HashSet;

use super::Collector;
use crate::{
    error::Result,
    formats::{
        Builder,
        number::is_number,
        table::{Delimiter, Fit, Row, Table},
        text::quote,
        vertices::Vertices,
    },
};

/// Rows that all have three fields are left to the edge list, which finds the same two columns.
pub(crate) fn fit(table: Table, head: &[Row]) -> Fit {
    let is_separated = matches!(table.delimiter, Delimiter::Blanks | Delimiter::Char('\t'));
    let is_relation = |row: &Row| row.len() > 2 && !is_number(row.get(1));
    let has_title = head.first().is_some_and(|row| row.len() == 1 && row.cells > 1);
    if !is_separated
        || has_title
        || head.iter().all(|row| row.len() == 3)
        || !head.iter().all(|row| row.len() == 1 || is_relation(row))
    {
        return Fit::No;
    }
    let relations: HashSet<_> =
        head.iter().filter(|row| row.len() > 1).map(|row| row.get(1)).collect();
    let sources: HashSet<_> = head.iter().map(|row| row.get(0)).collect();
    let targets: HashSet<_> = head.iter().flat_map(|row| row.iter().skip(2)).collect();
    let is_apart = relations.is_disjoint(&sources) && relations.is_disjoint(&targets);
    let is_few = relations.len() <= (head.len() / 3).max(1) + 1 && relations.len() < head.len();
    // Further columns of an even table may be attributes, unless they name the same vertices.
    let is_even = head.iter().all(|row| row.len() == head[0].len());
    let overlaps = !sources.is_disjoint(&targets);
    Fit::of(
        is_apart && is_few && (overlaps || relations.len() == 1),
        !is_even && relations.len() < 3,
    )
}

pub(crate) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let mut collector = Collector::default();
    for row in table.rows() {
        row.enter(builder)?;
        if row.len() == 2 || row.get(0).is_empty() {
            refuse!("expected `vertex relation neighbours`, found {}", quote(row.raw.trim()));
        }
        collector.open(row.get(0), builder)?;
        for name in row.iter().skip(2).filter(|name| !name.is_empty()) {
            collector.add(name, None, builder)?;
        }
    }
    collector.finish("each row is a vertex, a relation and its neighbours", builder)
}
