//! Reading graphs from files, and writing them.

mod format;
mod loaded;
mod options;

use std::io::{BufWriter, Read, Write};

pub(crate) use format::Format;
pub(crate) use loaded::{Labels, Loaded};
pub(crate) use options::{Limits, ReadOptions, Weights};

use crate::{
    error::{Error, Result},
    graph::Graph,
};

/// The graphs of one input, in order.
pub(crate) struct Graphs(Option<Loaded>);

impl Graphs {
    /// Whether the input holds more than one graph.
    pub(crate) fn is_collection(&self) -> bool {
        false
    }
}

impl Iterator for Graphs {
    type Item = Result<Loaded>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.take().map(Ok)
    }
}

/// Reads a rudy file or an edge list of numbered vertices.
pub(crate) fn read(
    input: impl Read + Send + 'static,
    _name_hint: Option<&str>,
    options: &ReadOptions,
) -> Result<Graphs> {
    let mut text = String::new();
    input.take(options.limits.bytes).read_to_string(&mut text)?;
    let mut rows = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        if line.trim().is_empty() || line.starts_with(['#', '%']) {
            continue;
        }
        let row: Result<Vec<i64>, _> = line.split_whitespace().map(str::parse).collect();
        let row = row.ok().filter(|row| row.len() >= 2 && row[0] >= 0 && row[1] >= 0);
        rows.push(row.ok_or_else(|| Error::Input(format!("line {number}: not an edge")))?);
    }
    let counted = rows.first().is_some_and(|header| header[1] as usize == rows.len() - 1);
    let format = options.format.unwrap_or(if counted { Format::Rudy } else { Format::EdgeList });
    let ids: Vec<i64> = if format == Format::Rudy && !rows.is_empty() {
        (1..=rows.remove(0)[0].min(options.limits.vertices as i64 + 1)).collect()
    } else {
        let ends = rows.iter().flat_map(|row| [row[0], row[1]]);
        ends.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    };
    let number = |id| ids.binary_search(&id).unwrap_or(ids.len());
    let edges = rows.iter().map(|row| (number(row[0]), number(row[1]), *row.get(2).unwrap_or(&1)));
    let graph = match options.weights {
        Weights::Ignore => Graph::new(ids.len(), edges.map(|(u, v, _)| (u, v)))?,
        Weights::Positive | Weights::Signed => Graph::weighted(ids.len(), edges)?,
    };
    let labels = Labels::Named(ids.iter().map(i64::to_string).collect());
    let loaded = Loaded { graph, labels, format, notes: Vec::new(), weight_scale: 1 };
    Ok(Graphs(Some(if options.largest_component { loaded.largest_component() } else { loaded })))
}

/// Writes `n m`, then `i j weight` for each edge, with vertices numbered from 1.
pub(crate) fn write_rudy(graph: &Graph, out: impl Write) -> Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "{} {}", graph.vertex_count(), graph.edge_count())?;
    for (u, v, weight) in graph.edges() {
        writeln!(out, "{} {} {weight}", u + 1, v + 1)?;
    }
    Ok(out.flush()?)
}
