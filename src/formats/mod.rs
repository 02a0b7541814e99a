//! Reading graphs from files, and writing them.
//!
//! `input` unpacks the bytes, `text` decodes them and `detect` names the format. Its reader then
//! lists the edges to a `Builder`, which alone decides about weights, repeats and limits.
//!
//! A certificate refers to vertices by number, so the numbering that a reader gives must never
//! change: the file's own numbers in ascending order, else the order of first appearance.

/// Returns an [`Error::Input`](crate::Error::Input) with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::Input(format!($($message)*)))
    };
}

mod builder;
mod cayley;
mod detect;
mod dimacs;
mod dot;
mod edge_list;
pub(crate) mod export;
mod format;
mod gml;
mod graph6;
mod input;
mod json;
mod loaded;
mod matrix;
mod matrix_market;
mod metis;
mod number;
mod options;
mod pajek;
mod points;
mod rudy;
mod scanner;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod vertices;
mod weights;
mod xml;

use std::io::Read;

use builder::Builder;
pub(crate) use format::Format;
use input::Input;
pub(crate) use loaded::{Labels, Loaded};
pub(crate) use options::{Limits, ReadOptions, Weights};
pub(crate) use rudy::write_rudy;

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
    let extension = detect::extension(name_hint.unwrap_or(""));
    let mut input = Input::open(input)?;
    let streams = match options.format {
        Some(format) => matches!(format, Format::Graph6 | Format::Sparse6),
        None => graph6::starts(input.peek(graph6::shows_enough)?, &extension),
    };
    if !streams {
        let loaded = read_document(input, &extension, options)?;
        return Ok(Graphs { ahead: vec![Ok(loaded)].into_iter(), rest: None });
    }
    let mut stream = graph6::Stream::new(input, options.clone());
    let ahead: Vec<_> = stream.by_ref().take(2).collect();
    if ahead.is_empty() {
        refuse!("the input holds no graph");
    }
    Ok(Graphs { rest: (ahead.len() > 1).then_some(stream), ahead: ahead.into_iter() })
}

fn read_document(input: Input, extension: &str, options: &ReadOptions) -> Result<Loaded> {
    let mut builder = Builder::new(options);
    let mut text = text::decode(input, &mut builder)?;
    builder.format = detect::format(&mut text, extension, &mut builder)?;
    let reader = match builder.format {
        Format::Rudy => rudy::read,
        Format::EdgeList
        | Format::Snap
        | Format::Konect
        | Format::CsvEdges
        | Format::EdgesWithHeader
        | Format::EdgesWithoutHeader => edge_list::read,
        Format::Matrix | Format::Laplacian => matrix::read,
        Format::Metis => metis::read,
        Format::MatrixMarket => matrix_market::read,
        Format::Dimacs | Format::Pace => dimacs::read,
        Format::Gml => gml::read,
        Format::GraphMl | Format::Gexf => xml::read,
        Format::Pajek => pajek::read,
        Format::Dot => dot::read,
        Format::NodeLinkJson => json::read,
        Format::Points => points::read,
        Format::Cayley => cayley::read,
        Format::Graph6 | Format::Sparse6 => unreachable!("these are streamed"),
    };
    let vertices = reader(&text, &mut builder);
    drop(text);
    builder.finish(vertices)
}
