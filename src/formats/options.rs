//! How to read a file, and how much of one to accept.

use std::{fmt, str::FromStr, sync::Arc};

use super::{Format, Weight, text::quote};
use crate::error::{Error, Result};
use crate::graph::{Interrupt, MAX_EDGES, MAX_VERTICES, Size, polytope};

/// How to read a file. The same bytes and options always give the same numbered graph.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    /// `None` detects the format.
    pub format: Option<Format>,
    pub weights: Weights,
    /// Says that the input is a table of edges, and where their ends are.
    pub columns: Option<Columns>,
    /// The attribute or column that holds the weights. Naming it turns weights on.
    pub weight: Option<String>,
    /// The file of an archive, the sheet of a workbook or the network of a Pajek project.
    pub member: Option<String>,
    pub vertex_weights: Option<VertexWeights>,
    pub rules: Rules,
    /// Also gives [`Loaded::former`](super::Loaded::former), for checking old certificates.
    pub keeps_former: bool,
    pub largest_component: bool,
    pub limits: Limits,
    pub interrupt: Interrupt,
}

/// What the arcs of an input mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rules {
    /// `None` takes the mean if the whole input is symmetric up to rounding, and else the sum. Any
    /// other choice turns weights on.
    pub directions: Option<Directions>,
    /// A loop's weight counts once in its vertex's volume.
    pub loops: bool,
    /// The input is a transition or rate matrix.
    pub markov: bool,
}

/// How the two directions of an edge combine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Directions {
    Sum,
    Mean,
    Max,
    /// The rule of version 0.1: once if the two are equal, and else their sum.
    EdgeByEdge,
}

impl FromStr for Directions {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match &*name.trim().to_ascii_lowercase() {
            "sum" => Ok(Self::Sum),
            "mean" => Ok(Self::Mean),
            "max" => Ok(Self::Max),
            _ => refuse!("{} is not a rule; choose from sum, mean and max", quote(name)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum VertexWeights {
    /// The name of an attribute in the graph's own file.
    Attribute(String),
    /// The content of a file of `label weight` rows.
    File(Arc<[u8]>),
    /// One a vertex, in the order of reading.
    Listed(Vec<Weight>),
}

/// A table's columns for the two ends of an edge, and perhaps its weight.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Columns(pub(super) Vec<String>);

impl Columns {
    /// The columns' places from 0, if they are all given as numbers from 1.
    pub(super) fn places(&self) -> Option<Vec<usize>> {
        self.0.iter().map(|column| column.parse::<usize>().ok()?.checked_sub(1)).collect()
    }
}

impl FromStr for Columns {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let names: Vec<String> = text.splitn(4, ',').map(|name| name.trim().into()).collect();
        let distinct = names.iter().enumerate().all(|(i, name)| !names[..i].contains(name));
        if !(2..=3).contains(&names.len()) || !distinct || names.contains(&String::new()) {
            refuse!(
                "{} is not two or three different columns, such as from,to,length or 2,3",
                quote(text)
            );
        }
        Ok(Self(names))
    }
}

impl fmt::Display for Columns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0.join(","))
    }
}

/// What becomes of a file's weights and multiplicities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Weights {
    /// The graph is simple and unweighted.
    #[default]
    Ignore,
    /// Weights count, and a negative one is an error.
    Positive,
    /// Weights of either sign count.
    Signed,
}

/// The most that one input may ask for. A server lowers these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// Bytes after unpacking: of the file, or of one line of a collection.
    pub bytes: u64,
    pub vertices: usize,
    /// Edges as listed, before repeats are merged.
    pub edges: usize,
    /// Steps spent on a polytope, a group or a chain; very roughly a billion take a second.
    pub polytope_work: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            bytes: 1 << 31,
            vertices: MAX_VERTICES,
            edges: MAX_EDGES,
            polytope_work: polytope::MAX_WORK,
        }
    }
}

impl ReadOptions {
    /// What becomes of the weights, given that other options may need them.
    pub(super) fn weighting(&self) -> Weights {
        let named = self.rules.markov
            || self.rules.directions.is_some()
            || self.weight.is_some()
            || self.columns.as_ref().is_some_and(|c| c.0.len() > 2);
        if named && self.weights == Weights::Ignore { Weights::Positive } else { self.weights }
    }

    pub(super) fn check_bytes(&self, count: usize) -> Result<()> {
        self.limits.check_bytes(count as u64)?;
        self.interrupt.announce(Size { bytes: count as u64, ..Size::default() })
    }

    /// For a count that a header or a shape gives at once.
    pub(super) fn expect_vertices(&self, count: usize) -> Result<()> {
        self.check_vertices(count)?;
        self.interrupt.announce(Size { vertices: count, ..Size::default() })
    }

    /// For a count that grows one by one.
    #[inline]
    pub(super) fn check_vertices(&self, count: usize) -> Result<()> {
        within(count as u64, self.limits.vertices.min(MAX_VERTICES) as u64, "vertices")?;
        self.interrupt.announce_at(count, Size { vertices: count, ..Size::default() })
    }

    #[inline]
    pub(super) fn check_edges(&self, count: usize) -> Result<()> {
        within(count as u64, self.limits.edges.min(MAX_EDGES) as u64, "edges")?;
        self.interrupt.announce_at(count, Size { edges: count, ..Size::default() })
    }
}

impl Limits {
    /// For bytes that are not held.
    pub(super) fn check_bytes(&self, count: u64) -> Result<()> {
        within(count, self.bytes, "bytes when unpacked")
    }
}

pub(super) fn out_of_memory<E>(_: E) -> Error {
    Error::TooLarge("there is not enough memory to hold the input".into())
}

#[inline]
fn within(count: u64, limit: u64, what: &str) -> Result<()> {
    if count > limit {
        return Err(Error::TooLarge(format!("the input has over {limit} {what}, the limit")));
    }
    Ok(())
}
