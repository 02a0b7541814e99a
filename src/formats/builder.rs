//! Collects the edges as a reader lists them, with their weights and the reader's notes.

use super::{
    Format, Loaded, ReadOptions, VertexWeights, Weight, Weights,
    assemble::Listed,
    number,
    options::out_of_memory,
    text::{alternatives, counted, is_any, quote},
    vertex_weights,
    vertices::Vertices,
    weights::Notation,
};
use crate::error::{Error, Result};

/// The most unused attributes that a note names.
const ATTRIBUTES_SHOWN: usize = 4;
/// Numbers under these names identify or draw an edge.
const NO_WEIGHTS: &[&str] =
    &["", "id", "key", "source", "target", "from", "to", "label", "name", "index", "networkx_key"];

pub(super) struct Builder<'a> {
    pub options: &'a ReadOptions,
    pub format: Format,
    /// Set while no format has been chosen, which an error then does not name.
    pub undecided: bool,
    /// The line being read, which an error will name; 0 for none.
    pub line: usize,
    /// What `line` counts: lines, or the rows of an array.
    pub unit: &'static str,
    /// Whether some part of the input had the name in `options.member`.
    pub found_member: bool,
    pub listing: Listing,
    weighting: Weights,
    /// Whether an attribute or column had the name in `options.weight`.
    pub found_weight: bool,
    /// Numeric attributes of edges that were not taken for their weights.
    passed_over: Vec<String>,
    pub notation: Notation,
    listed: Vec<(u32, u32)>,
    /// One for each listed edge, if weights are wanted.
    weights: Vec<Weight>,
    /// By the vertices' final numbers.
    vertex_weights: Vec<(usize, Weight)>,
    /// The line and the value of a header's edge count.
    promised: Option<(usize, usize)>,
    with_weight: usize,
    without_weight: usize,
    ignored_weights: bool,
    notes: Vec<String>,
}

/// What it means that a pair of vertices is listed in both orders.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Listing {
    Edges,
    Arcs,
    /// Both orders are the rule, and not worth a note.
    Matrix,
    /// One order stands for both, as in half a matrix.
    Undirected,
}

impl<'a> Builder<'a> {
    pub(super) fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            format: Format::EdgeList,
            undecided: false,
            line: 0,
            unit: "line",
            found_member: false,
            weighting: options.weighting(),
            found_weight: false,
            passed_over: Vec::new(),
            listing: Listing::Edges,
            notation: Notation::default(),
            weights: Vec::new(),
            vertex_weights: Vec::new(),
            listed: Vec::new(),
            promised: None,
            with_weight: 0,
            without_weight: 0,
            ignored_weights: false,
            notes: Vec::new(),
        }
    }

    pub(super) fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Notes that the lines from `line`, which reads `text`, were taken for a title.
    pub(super) fn note_title(&mut self, line: usize, text: &str, lines: usize) {
        let more = if lines > 1 { format!(" and {} more", lines - 1) } else { String::new() };
        self.note(format!("skipped line {line} ({}){more} as a title", quote(text.trim())));
    }

    /// Notes how the rows were understood, unless the user said so.
    pub(super) fn note_layout(&mut self, layout: &str) {
        if self.options.format.is_none() {
            self.note(format!("read as {}: {layout}", self.format));
        }
    }

    /// Whether every edge so far is listed from both ends.
    pub(super) fn is_mirrored(&self) -> bool {
        let mut arcs = self.listed.clone();
        arcs.sort_unstable();
        arcs.iter().all(|&(u, v)| arcs.binary_search(&(v, u)).is_ok())
    }

    pub(super) fn wants_weights(&self) -> bool {
        self.weighting != Weights::Ignore
    }

    /// The weight among an edge's attributes: the one that the options name, or else the first of
    /// the `usual` names that occurs.
    pub(super) fn weight_among<'v>(
        &mut self,
        attributes: impl IntoIterator<Item = (&'v str, &'v str)>,
        usual: &[&str],
    ) -> Option<&'v str> {
        let mut best = None;
        for (name, value) in attributes {
            match self.weight_rank(name, usual) {
                Some(rank) if best.is_none_or(|(held, _)| rank < held) => {
                    best = Some((rank, value))
                }
                None if self.passed_over.len() < ATTRIBUTES_SHOWN && number::is_number(value) => {
                    self.pass_over(name);
                }
                _ => {}
            }
        }
        self.found_weight |= best.is_some();
        best.map(|(_, value)| value)
    }

    /// Whether the attribute `name` holds weights; of two that do, the lower rank counts.
    pub(super) fn weight_rank(&self, name: &str, usual: &[&str]) -> Option<usize> {
        let column = self.options.columns.as_ref().and_then(|columns| columns.0.get(2));
        match self.options.weight.as_ref().or(column) {
            Some(wanted) => name.eq_ignore_ascii_case(wanted).then_some(0),
            None => usual.iter().position(|usual| name.eq_ignore_ascii_case(usual)),
        }
    }

    /// Records that the edges have numbers under `name` which are not used.
    pub(super) fn pass_over(&mut self, name: &str) {
        if self.passed_over.len() < ATTRIBUTES_SHOWN
            && !is_any(name, NO_WEIGHTS)
            && !self.passed_over.iter().any(|known| known == name)
        {
            self.passed_over.push(name.into());
        }
    }

    fn passed_over(&self) -> Option<String> {
        let names: Vec<_> = self.passed_over.iter().map(|name| quote(name)).collect();
        (!names.is_empty()).then(|| alternatives(&names))
    }

    /// Refuses options that name something which the input does not have.
    fn check_names(&self) -> Result<()> {
        if let Some(name) = self.options.weight.as_ref().filter(|_| !self.found_weight) {
            let others = self.passed_over().map_or(String::new(), |names| format!("; try {names}"));
            refuse!("the edges have no attribute or column {}{others}", quote(name));
        }
        if let Some(name) = self.options.member.as_ref().filter(|_| !self.found_member) {
            refuse!("the input has no file, sheet or network named {}", quote(name));
        }
        Ok(())
    }

    pub(super) fn listed(&self) -> usize {
        self.listed.len()
    }

    /// Records the edge count of the header on the current line, to be held against the body.
    pub(super) fn promise_edges(&mut self, count: usize) -> Result<()> {
        self.promised = Some((self.line, count));
        self.options.check_edges(count)
    }

    pub(super) fn edge(&mut self, u: usize, v: usize, weight: Option<&str>) -> Result<()> {
        self.options.check_edges(self.listed.len() + 1)?;
        self.listed.try_reserve(1).map_err(out_of_memory)?;
        self.listed.push((u as u32, v as u32));
        let counts = u != v || self.options.rules.loops || self.options.rules.markov;
        if !self.wants_weights() {
            let is_one = |text: &str| text.is_empty() || text == "1" || number::is_one(text);
            self.ignored_weights = self.ignored_weights || (counts && !weight.is_none_or(is_one));
            return Ok(());
        }
        let weight = match weight {
            Some(text) if counts => self.weigh(text)?,
            // It only helps to see whether the rows add up to 1.
            Some(text) => text.parse().unwrap_or(0.into()),
            None => {
                self.without_weight += usize::from(counts);
                1.into()
            }
        };
        self.weights.try_reserve(1).map_err(out_of_memory)?;
        self.weights.push(weight);
        Ok(())
    }

    fn weigh(&mut self, text: &str) -> Result<Weight> {
        self.with_weight += 1;
        let weight = self.notation.parse(text, self.line)?;
        if weight.is_negative() && self.weighting == Weights::Positive && !self.options.rules.markov
        {
            refuse!(
                "the weight {} is negative, which only maxcut accepts, or --markov on the diagonal \
                 of a rate matrix; without --weighted, weights are ignored",
                quote(text)
            );
        }
        Ok(weight)
    }

    /// Whether the options take the vertices' weights from the attribute `name`.
    pub(super) fn is_vertex_weight(&self, name: &str) -> bool {
        matches!(&self.options.vertex_weights, Some(VertexWeights::Attribute(wanted)) if name.eq_ignore_ascii_case(wanted))
    }

    /// Offers the attributes of the vertex whose number will be `v` in the end.
    pub(super) fn vertex_attributes<'v>(
        &mut self,
        v: usize,
        attributes: impl IntoIterator<Item = (&'v str, &'v str)>,
    ) -> Result<()> {
        if let Some((_, text)) =
            attributes.into_iter().find(|(name, _)| self.is_vertex_weight(name))
        {
            self.vertex_weights.push((v, self.notation.parse(text, self.line)?));
        }
        Ok(())
    }

    pub(super) fn renumber(&mut self, new: impl Fn(u32) -> u32) {
        for (u, v) in &mut self.listed {
            (*u, *v) = (new(*u), new(*v));
        }
    }

    /// Takes the result of a reader, and gives its error a place.
    pub(super) fn finish(mut self, vertices: Result<Vertices>) -> Result<Loaded> {
        vertices.and_then(|vertices| self.build(vertices)).map_err(|error| {
            let place = if self.line > 0 {
                format!("{} {}: ", self.unit, self.line)
            } else {
                String::new()
            };
            let located = |cause| match self.undecided {
                true => format!("{place}{cause}"),
                false => format!("{place}{cause} (reading as {})", self.format),
            };
            match error {
                Error::Input(cause) => Error::Input(located(cause)),
                Error::TooLarge(cause) => Error::TooLarge(located(cause)),
                other => other,
            }
        })
    }

    fn build(&mut self, Vertices { count, labels }: Vertices) -> Result<Loaded> {
        self.line = 0;
        self.check_names()?;
        self.notation.check()?;
        if let Some((line, promised)) = self.promised
            && promised != self.listed()
            && !(2 * promised == self.listed() && self.is_mirrored())
        {
            self.line = line;
            let (promised, listed) = (counted(promised, "edge"), self.listed());
            refuse!("the header says {promised}, but the file lists {listed}");
        }
        // An edge list does not say whether its rows are arcs, and the other formats do.
        let is_silent = self.format.is_edge_list()
            || matches!(
                self.format,
                Format::Printout | Format::TwoRows | Format::Npy | Format::NodeLinkJson
            );
        let mut listed = Listed {
            vertices: count,
            labels,
            format: self.format,
            listing: if self.listing == Listing::Edges && !is_silent {
                Listing::Undirected
            } else {
                self.listing
            },
            remarks: self.remarks(),
            ends: std::mem::take(&mut self.listed),
            weights: self.wants_weights().then(|| std::mem::take(&mut self.weights)),
            dropped_weights: self.ignored_weights,
            vertex_weights: None,
            notes: std::mem::take(&mut self.notes),
        };
        if !self.vertex_weights.is_empty() {
            listed.vertex_weights =
                Some(vertex_weights::complete(self.vertex_weights.drain(..), &listed)?);
        }
        listed.finish(self.options)
    }

    /// What became of the weights, as far as only the reader knows.
    fn remarks(&self) -> Vec<String> {
        let is_bare = self.with_weight == 0 && self.options.weights == Weights::Positive;
        let remarks = [
            (self.with_weight > 0 && self.without_weight > 0).then(|| {
                format!("gave weight 1 to {} without one", counted(self.without_weight, "edge"))
            }),
            (is_bare && !matches!(self.format, Format::Graph6 | Format::Sparse6))
                .then(|| "found no weights, so every listed edge counts 1".into()),
            (self.passed_over().filter(|_| !(self.wants_weights() && self.found_weight)))
                .map(|names| format!("did not use the edges' {names} (--weight NAME does)")),
        ];
        remarks.into_iter().flatten().collect()
    }
}
