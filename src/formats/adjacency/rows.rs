//! Row `i` lists the neighbours of vertex `i`, and nothing names the vertex.
//!
//! Only symmetry can show this layout, so it must hold unless the format is given.

use super::count_mirrored;
use crate::{
    error::Result,
    formats::{
        Builder, Labels, ReadOptions,
        builder::Listing,
        number::natural,
        table::{Fit, Row, Table},
        vertices::{Numbering, Vertices},
    },
};

/// The rows with their vertices' places. An array keeps its empty
/// rows, and a text may open with the number of vertices.
fn rows(table: Table<'_>, counted: bool) -> impl Iterator<Item = (usize, Row<'_>)> {
    let rows = table.rows().skip_while(|row| !row.starts_with_number()).skip(counted.into());
    rows.enumerate()
        .map(move |(place, row)| (if table.is_array { row.line - 1 } else { place }, row))
}

fn count(table: Table, counted: bool) -> usize {
    if table.is_array { table.text.lines().count() } else { rows(table, counted).count() }
}

/// Whether a count stands above the rows, and the first vertex's number, if the lists are then
/// symmetric.
fn find(table: Table, head: &[Row], options: &ReadOptions) -> Option<(bool, usize)> {
    let first = head.iter().find(|row| row.starts_with_number())?;
    let may_be_counted = first.len() == 1 && !table.is_array;
    let layouts = [(false, 0), (false, 1), (true, 0), (true, 1)];
    layouts.into_iter().filter(|layout| may_be_counted || !layout.0).find(|&(counted, from)| {
        let arcs = |most: usize| {
            let mut arcs = Vec::new();
            for (u, row) in rows(table, counted).take_while(|row| row.0 < most) {
                for name in row.iter() {
                    let v = natural(name)?.checked_sub(from)?;
                    options.check_edges(arcs.len() / 2).ok()?;
                    arcs.extend((v < most).then_some((u as u32, v as u32)));
                }
            }
            Some(arcs)
        };
        let is_symmetric = |mut arcs: Vec<_>| count_mirrored(&mut arcs) == (true, arcs.len());
        // Nearly every other table shows itself in its first rows.
        [head.len(), 1 << 12, u32::MAX as usize]
            .into_iter()
            .all(|most| arcs(most).is_some_and(is_symmetric))
            && rows(table, counted)
                .all(|(_, row)| row.iter().all(|v| natural(v) < Some(u32::MAX as usize)))
            && (!counted || natural(first.get(0)) == Some(count(table, true)))
    })
}

pub(crate) fn fit(table: Table, head: &[Row], options: &ReadOptions) -> Fit {
    let is_uneven = head.iter().any(|row| row.len() != head[0].len());
    Fit::of(
        find(table, head, options).is_some(),
        is_uneven || (head.len() > 3 && head[0].len() > 2),
    )
}

pub(crate) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let head = table.head();
    let uses_zero = || table.rows().any(|row| row.iter().any(|name| natural(name) == Some(0)));
    let (counted, from) =
        find(table, &head, builder.options).unwrap_or_else(|| (false, usize::from(!uses_zero())));
    let titles = head.iter().take_while(|row| !row.starts_with_number()).count();
    if titles > 0 {
        builder.note_title(head[0].line, head[0].raw, titles);
    }
    let count = count(table, counted);
    let mut numbering = Numbering::of(count, builder)?;
    for (u, row) in rows(table, counted) {
        row.enter(builder)?;
        for name in row.iter() {
            let v = numbering.vertex(Some(name))?.checked_sub(from).filter(|&v| v < count);
            let Some(v) = v else { refuse!("the {count} vertices are numbered from {from}") };
            builder.edge(u, v, None)?;
        }
    }
    builder.listing = Listing::Matrix;
    builder.note_layout(&format!("the rows list the neighbours of the vertices from {from} on"));
    Ok(Vertices { count, labels: Labels::Numbered { from } })
}
