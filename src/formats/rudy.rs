//! The rudy format of max-cut solvers: `n m`, then `i j weight` for each edge.

use std::io::{BufWriter, Write};

use super::{
    Builder, number,
    table::Table,
    text::{self, quote},
    vertices::{Numbering, Vertices},
};
use crate::{error::Result, graph::Graph};

/// Whether this is the output of nauty's `showg -e`, which puts several edges on a line.
pub(super) fn is_showg(table: Table) -> bool {
    let mut lines = text::lines(table.text).map(|(_, line)| line);
    lines.next().is_some_and(|line| line.starts_with("Graph ") && line.contains(", order "))
        && lines.next().is_some_and(|line| line.split(' ').count() == 2 && !line.contains(':'))
        && table.rows().nth(1).is_some_and(|row| row.get(0) != "0")
}

pub(super) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let opens = |text: &str| text.split_whitespace().next().is_some_and(number::is_number);
    let mut rows = table.below_title(|row| opens(row.get(0)), builder);
    let Some(header) = rows.next() else { refuse!("the header `vertices edges` is missing") };
    header.enter(builder)?;
    let counts: Vec<_> = header.iter().flat_map(str::split_whitespace).collect();
    let [vertices, edges] = counts[..] else {
        refuse!("expected the header `vertices edges`, found {}", quote(header.raw.trim()))
    };
    let mut numbering = Numbering::new(Some(vertices), builder)?;
    builder.promise_edges(number::count(Some(edges), "edges")?)?;
    let (is_showg, mut is_weighted) = (is_showg(table), false);
    for row in rows {
        row.enter(builder)?;
        is_weighted |= row.len() == 3;
        if is_showg {
            for pair in row.fields.chunks(2) {
                let mut ends = pair.iter().map(|end| &**end);
                builder.edge(
                    numbering.vertex(ends.next())?,
                    numbering.vertex(ends.next())?,
                    None,
                )?;
            }
            continue;
        }
        if row.len() > 3 {
            refuse!("expected `i j weight`, found {}", quote(row.raw.trim()));
        }
        let mut fields = row.iter();
        let (u, v) = (numbering.vertex(fields.next())?, numbering.vertex(fields.next())?);
        builder.edge(u, v, fields.next().map(number::checked).transpose()?)?;
    }
    if !is_weighted && builder.listed() > 0 && builder.options.format.is_none() {
        builder.note(format!("line {} counts the vertices and the edges", header.line));
    }
    Ok(numbering.finish(builder))
}

/// Writes the graph with its vertices numbered from 1.
pub(crate) fn write_rudy(graph: &Graph, out: impl Write) -> Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "{} {}", graph.vertex_count(), graph.edge_count())?;
    for (u, v, weight) in graph.edges() {
        writeln!(out, "{} {} {weight}", u + 1, v + 1)?;
    }
    Ok(out.flush()?)
}
