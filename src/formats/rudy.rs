//! The rudy format of max-cut solvers: `n m`, then `i j weight` for each edge.

use std::io::{BufWriter, Write};

use super::{
    Builder, number,
    table::{Delimiter, Table},
    text::quote,
    vertices::{Numbering, Vertices},
};
use crate::{error::Result, graph::Graph};

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let table = Table::new(text);
    builder.scale.decimal_comma = table.delimiter == Delimiter::Char(';');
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
    for row in rows {
        row.enter(builder)?;
        if row.len() > 3 {
            refuse!("expected `i j weight`, found {}", quote(row.raw.trim()));
        }
        let mut fields = row.iter();
        let (u, v) = (numbering.vertex(fields.next())?, numbering.vertex(fields.next())?);
        builder.edge(u, v, fields.next().map(number::checked).transpose()?)?;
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
