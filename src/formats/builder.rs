//! From edges as a file lists them to a graph, with a note of what was dropped on the way.

use super::{
    Format, Loaded, ReadOptions, Weights, number,
    text::{counted, quote},
    vertices::Vertices,
    weights::Scale,
};
use crate::{
    error::{Error, Result},
    graph::Graph,
};

pub(super) struct Builder<'a> {
    pub options: &'a ReadOptions,
    pub format: Format,
    /// The line being read, which an error will name; 0 for none.
    pub line: usize,
    pub listing: Listing,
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
            line: 0,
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

    pub(super) fn wants_weights(&self) -> bool {
        self.options.weights != Weights::Ignore
    }

    pub(super) fn listed(&self) -> usize {
        self.listed.len()
    }

    /// Records the edge count of the header on the current line, to be held against the body.
    pub(super) fn promise_edges(&mut self, count: usize) -> Result<()> {
        self.promised = Some((self.line, count));
        self.options.limits.check_edges(count)
    }

    pub(super) fn edge(&mut self, u: usize, v: usize, weight: Option<&str>) -> Result<()> {
        self.options.limits.check_edges(self.listed.len() + 1)?;
        self.options.interrupt.check_at(self.listed.len())?;
        let value = match weight {
            _ if u == v => 0,
            None => {
                self.without_weight += 1;
                self.scale.factor
            }
            Some(text) if self.wants_weights() => self.weigh(text)?,
            Some(text) => {
                self.ignored_weights = self.ignored_weights
                    || !(text.is_empty() || number::approximate(text) == Some(1.0));
                1
            }
        };
        self.listed.push((u as u32, v as u32, value));
        Ok(())
    }

    fn weigh(&mut self, text: &str) -> Result<i64> {
        self.with_weight += 1;
        let earlier = self.listed.iter_mut().map(|edge| &mut edge.2);
        let value = self.scale.convert(text, self.line, earlier)?;
        if value < 0 && self.options.weights == Weights::Positive {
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
            let place = if self.line > 0 { format!("line {}: ", self.line) } else { String::new() };
            let located = |cause| format!("{place}{cause} (reading as {})", self.format);
            match error {
                Error::Input(cause) => Error::Input(located(cause)),
                Error::TooLarge(cause) => Error::TooLarge(located(cause)),
                other => other,
            }
        })
    }

    fn build(&mut self, Vertices { count, labels }: Vertices) -> Result<Loaded> {
        self.line = 0;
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
                && self.options.weights == Weights::Positive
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
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        if !parts.is_empty() {
            self.note(parts.join("; "));
        }
    }
}
