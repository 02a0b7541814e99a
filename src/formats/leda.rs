//! LEDA's native format: the types, the number of nodes and a line for each, then the same for the
//! edges, as `source target reversal |{weight}|`.

use super::{
    Builder,
    builder::Listing,
    number,
    text::{self, quote},
    vertices::{Numbering, Vertices},
};
use crate::error::Result;

/// What stands before `|{...}|`, and what is in it.
fn split(line: &str) -> Result<(&str, &str)> {
    match line.strip_suffix("}|").and_then(|line| line.split_once("|{")) {
        Some(parts) => Ok(parts),
        None => refuse!("expected a line that ends in |{{...}}|, found {}", quote(line)),
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    // The keyword, and the types of the nodes' and the edges' data.
    let mut lines = text::lines(text).skip(3).peekable();
    // Older files are all directed, and do not say so.
    if lines.next_if(|(_, line)| matches!(*line, "-1" | "-2")).is_none_or(|(_, line)| line == "-1")
    {
        builder.listing = Listing::Arcs;
    }
    let mut next = |builder: &mut Builder| {
        let (line, content) = lines.next()?;
        builder.line = line;
        Some(content)
    };
    let mut numbering = Numbering::new(next(builder), builder)?;
    let mut labels = Vec::new();
    for _ in 0..numbering.count {
        let Some(line) = next(builder) else { refuse!("the file ends within its nodes") };
        labels.push(split(line)?.1.to_owned());
    }
    let edges = number::count(next(builder), "edges")?;
    builder.promise_edges(edges)?;
    while let Some(line) = next(builder) {
        let (ends, data) = split(line)?;
        let mut ends = ends.split_whitespace();
        let (u, v) = (numbering.vertex(ends.next())?, numbering.vertex(ends.next())?);
        builder.edge(u, v, Some(data).filter(|data| !data.is_empty()))?;
    }
    Ok(numbering.finish(builder).labelled(labels, builder))
}
