//! From edges as a file lists them to a graph, with a note of what was dropped on the way.

use super::{
    Format, Loaded, ReadOptions, Weights, number,
    options::out_of_memory,
    text::{alternatives, counted, is_any, quote},
    vertices::Vertices,
    weights::Scale,
};
use crate::{
    error::{Error, Result},
    graph::Graph,
};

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
    pub scale: Scale,
    listed: Vec<(u32, u32, i64)>,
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
}

/// What merging the listed edges came across.
#[derive(Default)]
struct Merged {
    loops: usize,
    /// Listings of a pair in an order in which it was already listed.
    repeats: usize,
    /// Pairs listed in both orders with the same weight.
    mirrored: usize,
    /// Pairs listed in both orders with different weights.
    opposed: usize,
    pairs: usize,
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
            scale: Scale::new(),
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
        let mut arcs: Vec<_> = self.listed.iter().map(|&(u, v, _)| (u, v)).collect();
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
        let value = match weight {
            _ if u == v => 0,
            None => {
                self.without_weight += 1;
                self.scale.factor
            }
            Some(text) if self.wants_weights() => self.weigh(text)?,
            Some(text) => {
                self.ignored_weights = self.ignored_weights
                    || !(text.is_empty() || text == "1" || number::is_one(text));
                1
            }
        };
        self.listed.try_reserve(1).map_err(out_of_memory)?;
        self.listed.push((u as u32, v as u32, value));
        Ok(())
    }

    fn weigh(&mut self, text: &str) -> Result<i64> {
        self.with_weight += 1;
        let earlier = self.listed.iter_mut().map(|edge| &mut edge.2);
        let value = self.scale.convert(text, self.line, earlier)?;
        if value < 0 && self.weighting == Weights::Positive {
            refuse!(
                "the weight {} is negative, which only maxcut accepts; without --weighted, \
                 weights are ignored",
                quote(text)
            );
        }
        Ok(value)
    }

    pub(super) fn renumber(&mut self, new: impl Fn(u32) -> u32) {
        for (u, v, _) in &mut self.listed {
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
        self.scale.check_notation()?;
        let listed = self.listed.len();
        let merged = self.merge()?;
        if let Some((line, promised)) = self.promised
            && promised != listed
            && (promised, 2 * promised) != (merged.mirrored, listed)
        {
            self.line = line;
            refuse!("the header says {}, but the file lists {listed}", counted(promised, "edge"));
        }
        let edges = std::mem::take(&mut self.listed);
        self.scale.check_total(edges.iter().map(|e| u128::from(e.2.unsigned_abs())).sum())?;
        let graph =
            Graph::weighted(count, edges.into_iter().map(|(u, v, w)| (u as usize, v as usize, w)))?;
        self.note_changes(&merged, merged.pairs - graph.edge_count());
        let notes = std::mem::take(&mut self.notes);
        let loaded =
            Loaded { graph, labels, format: self.format, notes, weight_scale: self.scale.factor };
        Ok(if self.options.largest_component { loaded.largest_component() } else { loaded })
    }

    /// Leaves one entry a pair. Weights listed in the same order add up; the two orders count
    /// once if their sums are equal, and add up if not.
    fn merge(&mut self) -> Result<Merged> {
        let pair = |&(u, v, _): &(u32, u32, i64)| u64::from(u.min(v)) << 32 | u64::from(u.max(v));
        let weighted = self.wants_weights();
        let edges = &mut self.listed;
        let mut merged = Merged { loops: edges.len(), ..Merged::default() };
        edges.retain(|(u, v, _)| u != v);
        merged.loops -= edges.len();
        edges.sort_unstable_by_key(pair);
        let mut start = 0;
        while let Some(&first) = edges.get(start) {
            let mut sums = [None::<i128>; 2];
            for &(u, v, weight) in edges[start..].iter().take_while(|e| pair(e) == pair(&first)) {
                let sum = &mut sums[usize::from(u > v)];
                merged.repeats += usize::from(sum.is_some());
                *sum = Some(sum.unwrap_or(0) + i128::from(weight));
                start += 1;
            }
            let total = match sums {
                [Some(forward), Some(backward)] if forward == backward || !weighted => {
                    merged.mirrored += 1;
                    forward
                }
                [Some(forward), Some(backward)] => {
                    merged.opposed += 1;
                    forward + backward
                }
                [forward, backward] => forward.or(backward).unwrap_or(0),
            };
            let Ok(total) = i64::try_from(if weighted { total } else { 1 }) else {
                return Err(Error::TooLarge("the weights add up to over 2^40, the limit".into()));
            };
            edges[merged.pairs] = (first.0, first.1, total);
            merged.pairs += 1;
        }
        edges.truncate(merged.pairs);
        Ok(merged)
    }

    /// One note for everything in which the graph differs from the file's listing.
    fn note_changes(&mut self, merged: &Merged, weightless: usize) {
        let weighted = self.wants_weights();
        let directed = match self.listing {
            Listing::Edges => false,
            Listing::Arcs => true,
            // A triangular matrix is as undirected as a symmetric one.
            Listing::Matrix => merged.opposed > 0 || (1..merged.pairs).contains(&merged.mirrored),
        };
        let mirrored = if self.listing == Listing::Matrix { 0 } else { merged.mirrored };
        let repeats = if weighted { 0 } else { merged.repeats + mirrored };
        let some = |count: usize, noun: &str| (count > 0).then(|| counted(count, noun));
        let dropped = [
            some(merged.loops, "loop"),
            some(repeats, "repeated edge"),
            some(weightless, "zero-weight edge"),
            directed.then(|| "directions".into()),
            self.ignored_weights.then(|| "weights (--weighted uses them)".into()),
        ];
        let dropped: Vec<_> = dropped.into_iter().flatten().collect();
        let mut parts =
            vec![(!dropped.is_empty()).then(|| format!("dropped {}", dropped.join(", ")))];
        if weighted {
            let bare = if self.with_weight > 0 { self.without_weight } else { 0 };
            let unweighted = self.with_weight + merged.repeats == 0
                && self.weighting == Weights::Positive
                && !matches!(self.format, Format::Graph6 | Format::Sparse6);
            parts.extend([
                some(merged.repeats, "repeated edge").map(|n| format!("added up {n}")),
                some(mirrored, "edge").map(|n| format!("counted once {n} listed from both ends")),
                some(merged.opposed, "edge")
                    .map(|n| format!("added up the two directions of {n}, whose weights differ")),
                some(bare, "edge").map(|n| format!("gave weight 1 to {n} without one")),
                unweighted.then(|| "found no weights, so every edge counts 1".into()),
            ]);
        }
        if !(weighted && self.found_weight) {
            let unused = |names| format!("did not use the edges' {names} (--weight NAME does)");
            parts.push(self.passed_over().map(unused));
        }
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        if !parts.is_empty() {
            self.note(parts.join("; "));
        }
    }
}
