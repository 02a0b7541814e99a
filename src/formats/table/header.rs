//! What the names in a table's header say about its columns.

use super::Row;
use crate::formats::number::{self, is_number};

const SOURCES: &[&str] = &["source", "src", "from"];
const TARGETS: &[&str] = &["target", "tgt", "trg", "dst", "dest", "destination", "to"];
/// These also occur as vertices, so they make a header only if no other row has them.
const LIKELY_ENDS: &[[&str; 2]] = &[
    ["u", "v"],
    ["i", "j"],
    ["start", "end"],
    ["tail", "head"],
    ["head", "tail"],
    ["source", "sink"],
    ["origin", "destination"],
    ["origin", "dest"],
    ["parent", "child"],
    ["child", "parent"],
    ["row", "col"],
    ["row", "column"],
    ["sender", "receiver"],
    ["sender", "recipient"],
    ["subject", "object"],
];
/// In order of preference.
pub(super) const WEIGHTS: &[&str] =
    &["weight", "weights", "w", "wt", "value", "capacity", "count", "strength", "multiplicity"];
/// Numbers under these names are no vertices.
const MEASURES: &[&str] = &[
    "cost",
    "length",
    "len",
    "distance",
    "dist",
    "score",
    "time",
    "timestamp",
    "year",
    "date",
    "amount",
    "flow",
    "rating",
    "duration",
    "similarity",
    "probability",
];
/// They say nothing about a column's role.
const FILLERS: [&str; 7] = ["node", "vertex", "edge", "name", "label", "index", "id"];
/// The columns that are looked at for names.
const MAX_NAMES: usize = 1000;

fn letters(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A column's name without case, punctuation and fillers.
pub(super) fn key(name: &str) -> String {
    if name.len() >= 32 || is_number(name) {
        return "?".into();
    }
    FILLERS.iter().fold(letters(name), |key, filler| key.replace(filler, ""))
}

pub(super) fn column_named<'a>(
    fields: impl Iterator<Item = &'a str>,
    names: &[&str],
) -> Option<usize> {
    let keys: Vec<_> = fields.take(MAX_NAMES).map(key).collect();
    names.iter().find_map(|name| keys.iter().position(|key| key == name))
}

/// The source and target columns, if these fields name both beyond doubt.
pub(crate) fn named_ends<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> Option<[usize; 2]> {
    all_named_ends(fields).first().copied()
}

/// The pairs of a source and a target with the same fillers, such as `Source Label` and
/// `Target Label`; failing that, any pair.
pub(super) fn all_named_ends<'a>(fields: impl Iterator<Item = &'a str> + Clone) -> Vec<[usize; 2]> {
    let ends = |names: &[&str]| {
        let mut found = Vec::new();
        for (column, field) in fields.clone().take(MAX_NAMES).enumerate() {
            let key = key(field);
            if let Some(rank) = names.iter().position(|name| *name == key) {
                found.push((rank, column, letters(field).replacen(&key, "", 1)));
            }
        }
        found.sort();
        found
    };
    let sources = ends(SOURCES);
    let targets = if sources.is_empty() { Vec::new() } else { ends(TARGETS) };
    let partner = |(_, source, fillers): &(usize, usize, String)| {
        targets.iter().find(|target| target.2 == *fillers).map(|target| [*source, target.1])
    };
    let mut pairs: Vec<_> = sources.iter().take(4).filter_map(partner).collect();
    if pairs.is_empty() {
        pairs.extend(
            sources.first().zip(targets.first()).map(|(source, target)| [source.1, target.1]),
        );
    }
    pairs
}

/// Whether exactly one of the ends is named.
pub(super) fn has_lone_end(header: &Row) -> bool {
    column_named(header.iter(), SOURCES).is_some() != column_named(header.iter(), TARGETS).is_some()
}

pub(crate) fn is_likely_pair(a: &str, b: &str) -> bool {
    LIKELY_ENDS.contains(&[&key(a), &key(b)])
}

/// Like `node1` and `node2`, `gene_a` and `gene_b`, or `from_stop` and `to_stop`.
pub(super) fn is_enumerated(a: &str, b: &str) -> bool {
    let (a, b) = (a.to_lowercase(), b.to_lowercase());
    let marks = [("1", "2"), ("a", "b"), ("0", "1"), ("from", "to"), ("source", "target")];
    let marks = marks.into_iter().chain([("src", "dst"), ("start", "end")]);
    let swaps = |(first, second): (&str, &str)| {
        let swapped = |at: usize| [&a[..at], second, &a[at + first.len()..]].concat() == b;
        let is_inner_letter = |at: usize| first == "a" && at + 1 < a.len();
        a.match_indices(first).any(|(at, _)| !is_inner_letter(at) && swapped(at))
    };
    a.len() < 64 && !is_number(&a) && marks.into_iter().any(swaps)
}

/// The first two columns whose names go together as those of an edge's ends do.
pub(crate) fn end_names(row: &Row) -> Option<[usize; 2]> {
    const NEAR: usize = 8;
    let pairs =
        (0..row.len().min(NEAR)).flat_map(|a| (a + 1..row.len().min(NEAR)).map(move |b| [a, b]));
    let go_together = |&[a, b]: &[usize; 2]| {
        let (a, b) = (row.get(a).trim_start_matches('#'), row.get(b));
        [(a, b), (b, a)].into_iter().any(|(a, b)| is_likely_pair(a, b) || is_enumerated(a, b))
    };
    named_ends(row.iter()).or_else(|| pairs.into_iter().find(go_together))
}

/// Whether the names only number the columns, as pandas' `0, 1` and R's `V1, V2` do.
pub(crate) fn is_generic(row: &Row) -> bool {
    let corner = usize::from(row.get(0).is_empty() || row.get(0).starts_with("Unnamed: "));
    row.len() > corner + 1 && are_generic(row.iter().skip(corner))
}

pub(crate) fn are_generic<'a>(names: impl Iterator<Item = &'a str> + Clone) -> bool {
    let first = names.clone().next().unwrap_or("");
    let known = ["0", "V1", "X1", "X0", "[,1]", "Var1", "Column1", "column_1", "column_0", "...1"];
    known.contains(&first) && number::counts_up(names).is_some()
}

pub(super) fn is_measure(name: &str) -> bool {
    MEASURES.contains(&&*key(name))
}

/// Whether a column of this name numbers the rows, if it counts up.
pub(super) fn may_be_index(name: &str) -> bool {
    ["row", "link", "n", "num", "number", "line", "arc", "serial"].contains(&&*letters(name))
}

/// Whether a column of this name numbers the rows or the edges.
pub(super) fn is_index(name: &str) -> bool {
    let plain = ["", "id", "index", "idx", "edge", "no", "nr", "edgeid", "eid", "edgeno", "linkid"];
    let name = letters(name);
    plain.contains(&&*name) || ["unnamed0", "rowid", "edgeindex"].contains(&&*name)
}
