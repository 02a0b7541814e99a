//! The notes on how a graph differs from what its input lists, and on options that may be meant.

use super::{Built, Listed, directions::ROUNDING_SHARE};
use crate::formats::{Directions, ReadOptions, builder::Listing, text::counted};

fn some(count: usize, noun: &str) -> Option<String> {
    (count > 0).then(|| counted(count, noun))
}

pub(super) fn describe(listed: &mut Listed, built: &Built, options: &ReadOptions) {
    let (census, is_weighted) = (&built.census, listed.weights.is_some());
    let (vertices, edges) = (listed.vertices, built.graph.edge_count());
    let is_directed = match listed.listing {
        Listing::Edges | Listing::Undirected => false,
        Listing::Arcs => true,
        // A triangular matrix is as undirected as a symmetric one.
        Listing::Matrix => census.mirrored > 0 && census.mirrored < census.pairs,
    };
    let mirrored = if listed.listing == Listing::Matrix { 0 } else { census.mirrored };
    let loops = if options.rules.loops { 0 } else { census.loops };
    let dropped = [
        some(loops, "loop"),
        some(if is_weighted { 0 } else { census.repeats + mirrored }, "repeated edge"),
        some(census.pairs - edges, "zero-weight edge"),
        is_directed.then(|| "directions".into()),
        listed.dropped_weights.then(|| "weights (--weighted uses them)".into()),
    ];
    let dropped: Vec<_> = dropped.into_iter().flatten().collect();
    let mut parts = vec![(!dropped.is_empty()).then(|| format!("dropped {}", dropped.join(", ")))];
    if is_weighted {
        parts.push(some(census.repeats, "repeated edge").map(|n| format!("added up {n}")));
        parts.push(match built.rule {
            _ if options.rules.directions.is_some() => None,
            Directions::Sum => some(census.mirrored, "edge").map(|n| {
                format!(
                    "the input is not symmetric, so added up the two directions of {n} \
                     (--directions sets another rule)"
                )
            }),
            Directions::Mean => some(census.unequal, "edge").map(|n| {
                format!("took the mean of the two directions of {n}, which differ only by rounding")
            }),
            _ => some(mirrored, "edge").map(|n| format!("counted once {n} listed from both ends")),
        });
    }
    let parts: Vec<_> = parts.into_iter().flatten().chain(listed.remarks.drain(..)).collect();
    if !parts.is_empty() {
        listed.notes.push(parts.join("; "));
    }
    if loops > 0 {
        listed.notes.push("for a conductance, --loops counts a loop in its vertex's volume".into());
    }
    if listed.dropped_weights && vertices > 2 && edges == vertices * (vertices - 1) / 2 {
        listed.notes.push(
            "without its weights the graph is complete; a similarity matrix needs --weighted"
                .into(),
        );
    }
    if is_weighted && (is_directed || census.mirrored > 0) {
        let value = |((u, _), weight): ((u32, u32), super::Weight)| {
            (
                u as usize,
                weight.magnitude().to_f64() * if weight.is_negative() { -1.0 } else { 1.0 },
            )
        };
        let note = note_on_row_sums(vertices, listed.arcs(true).map(value));
        listed.notes.extend(note);
    }
}

/// A note, if the rows of these entries add up as those of a transition matrix do.
pub(crate) fn note_on_row_sums(
    rows: usize,
    entries: impl Iterator<Item = (usize, f64)>,
) -> Option<String> {
    let (mut sums, mut has_fraction) = (Vec::new(), false);
    for (row, value) in entries {
        if !(0.0..=1.0).contains(&value) {
            return None;
        }
        sums.resize(sums.len().max(row + 1), 0.0);
        sums[row] += value;
        has_fraction |= 0.0 < value && value < 1.0;
    }
    let full = sums.iter().filter(|&&sum: &&f64| (sum - 1.0).abs() <= ROUNDING_SHARE).count();
    (has_fraction && full == rows)
        .then(|| "each row adds up to 1; if this is a transition matrix, use --markov".into())
}
