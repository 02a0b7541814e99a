//! Reading graphs from files, and writing them.
//!
//! `container` unwraps the bytes, `text` decodes them and `detect` looks for a format's keyword.
//! A text without one is a `printout` or a `table`, and `table::readings` finds the reading that
//! explains all of it. A reader then lists the edges to a `Builder`, and `assemble` alone decides
//! about weights, repeats, directions and loops.
//!
//! A certificate refers to vertices by number, so the numbering that a reader gives must never
//! change: the file's own numbers in ascending order, else the order of first appearance.

/// Returns an [`Error::Input`](crate::Error::Input) with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::Input(format!($($message)*)))
    };
}

mod adjacency;
mod alist;
mod assemble;
mod brackets;
mod builder;
mod cayley;
mod chain;
mod container;
mod detect;
mod dimacs;
mod dl;
mod dot;
mod edge_list;
pub(crate) mod export;
mod format;
mod gml;
mod graph6;
mod json;
mod leda;
mod loaded;
mod matrix;
mod matrix_market;
mod metis;
mod number;
mod options;
mod pajek;
mod points;
mod printout;
mod rudy;
mod scanner;
mod set;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod two_rows;
mod vertex_weights;
mod vertices;
mod weights;
mod xml;

use std::io::Read;

use builder::Builder;
use container::{Content, input::Input, numpy};
pub(crate) use format::Format;
pub(crate) use loaded::{Labels, Loaded};
pub(crate) use options::{Columns, Directions, Limits, ReadOptions, Rules, VertexWeights, Weights};
pub(crate) use rudy::write_rudy;
pub(crate) use weights::Weight;
pub(crate) use {
    assemble::{Arcs, assemble},
    set::read_set,
};

use table::Table;
use vertices::Vertices;

use crate::error::Result;

/// The graphs of one input, in order. A bad line of a collection is an error item, and the
/// graphs after it still follow.
pub(crate) struct Graphs {
    ahead: std::vec::IntoIter<Result<Loaded>>,
    rest: Option<graph6::Stream>,
}

impl Graphs {
    /// Whether the input holds more than one graph.
    pub(crate) fn is_collection(&self) -> bool {
        self.rest.is_some()
    }
}

impl Iterator for Graphs {
    type Item = Result<Loaded>;

    fn next(&mut self) -> Option<Self::Item> {
        self.ahead.next().or_else(|| self.rest.as_mut()?.next())
    }
}

/// Reads untrusted bytes in any format. `name_hint` is the file's name, whose extension settles
/// what the content leaves open. The result has at least one item.
pub(crate) fn read(
    input: impl Read + Send + 'static,
    name_hint: Option<&str>,
    options: &ReadOptions,
) -> Result<Graphs> {
    let mut builder = Builder::new(options);
    let mut name = name_hint.unwrap_or("").to_owned();
    let content = container::open(input, &mut name, &mut builder)?;
    let extension = detect::extension(&name);
    let vertices = match content {
        Content::Text(mut input) => {
            let streams = match options.format {
                Some(format) => matches!(format, Format::Graph6 | Format::Sparse6),
                None => graph6::starts(input.peek(graph6::shows_enough)?, &extension),
            };
            if streams {
                return read_stream(input, options);
            }
            let text = text::decode(input, &mut builder)?;
            read_text(text, &extension, &mut builder)
        }
        // A sheet of one column holds the lines of some pasted text.
        Content::Cells(text) if !text.contains('\t') => read_text(text, "", &mut builder),
        Content::Cells(text) => table::read(Table::of_cells(&text), "", &mut builder),
        Content::Array(bytes) => numpy::read_array(&bytes, &mut builder),
        Content::Sparse(files) => numpy::read_sparse(&files, &mut builder),
    };
    Ok(Graphs { ahead: vec![Ok(builder.finish(vertices)?)].into_iter(), rest: None })
}

fn read_stream(input: Input, options: &ReadOptions) -> Result<Graphs> {
    let mut stream = graph6::Stream::new(input, options.clone());
    let ahead: Vec<_> = stream.by_ref().take(2).collect();
    if ahead.is_empty() {
        refuse!("the input holds no graph");
    }
    Ok(Graphs { rest: (ahead.len() > 1).then_some(stream), ahead: ahead.into_iter() })
}

fn read_text(mut text: String, extension: &str, builder: &mut Builder) -> Result<Vertices> {
    builder.undecided = true;
    let format = detect::format(&mut text, extension, builder)?;
    if format.is_none_or(|format| format.is_table() || format == Format::Printout) {
        return match printout::read(&text, extension, builder) {
            Some(vertices) => vertices,
            None => table::read(Table::new(&text), extension, builder),
        };
    }
    (builder.format, builder.undecided) = (format.unwrap_or(builder.format), false);
    if builder.options.columns.is_some() && builder.format != Format::NodeLinkJson {
        refuse!("--columns is for tables; --weight names an attribute");
    }
    let reader = match builder.format {
        Format::MatrixMarket => matrix_market::read,
        Format::Dimacs | Format::Pace => dimacs::read,
        Format::Dl => dl::read,
        Format::Leda => leda::read,
        Format::Gml => gml::read,
        Format::GraphMl | Format::Gexf => xml::read,
        Format::Pajek => pajek::read,
        Format::Dot => dot::read,
        Format::NodeLinkJson => json::read,
        Format::Cayley => cayley::read,
        _ => refuse!("the input is not in this format"),
    };
    reader(&text, builder)
}
