//! A line for a vertex, and below it one for each neighbour: NetworkX's multiline lists, and LGL.

use std::collections::HashSet;

use super::{Collector, marked};
use crate::{
    error::Result,
    formats::{
        Builder, ReadOptions, brackets,
        number::{self, Kind, is_number, natural},
        table::{Fit, Table},
        text::{self, quote},
        vertices::Vertices,
    },
};

const LAYOUT: &str = "each vertex has its neighbours on the lines below it";

/// Whether the degrees lead from one vertex's line to the next, and at last to the end.
fn has_blocks(table: Table) -> bool {
    let lines = text::all_lines(table.text);
    let mut lines = lines.filter(|&(line, text)| !text.is_empty() && !table.is_comment(text, line));
    while let Some((_, line)) = lines.next() {
        let degree = natural(line.rsplit([' ', '\t', ',', ';']).next().unwrap_or(""));
        if degree.is_none_or(|degree| degree > 0 && lines.nth(degree - 1).is_none()) {
            return false;
        }
    }
    true
}

pub(crate) fn fit_multiline(table: Table) -> Fit {
    let (mut left, mut owners, mut neighbours) = (0, HashSet::new(), HashSet::new());
    let (mut block, mut is_marked) = (HashSet::new(), text::has_networkx_header(table.text));
    for (index, row) in table.rows().enumerate() {
        if left == 0 {
            match natural(row.get(1)) {
                Some(degree) if row.len() == 2 && owners.insert(row.fields[0].clone()) => {
                    left = degree
                }
                _ => return Fit::No,
            }
            block.clear();
        } else if row.len() == 2 && row.get(1).starts_with('{') {
            (left, is_marked) = (left - 1, true);
        } else if row.iter().skip(1).all(is_number)
            && row.len() < 3
            && block.insert(row.fields[0].clone())
        {
            // Without braces, the rows may be edges, or one that was cut short.
            neighbours.insert(row.fields[0].clone());
            left -= 1;
        } else {
            return Fit::No;
        }
        if index == 256 && !is_marked && (neighbours.is_empty() || !has_blocks(table)) {
            return Fit::No;
        }
    }
    let is_closed = owners.len() > 1 && !neighbours.is_empty() && neighbours.is_subset(&owners);
    let fits = left == 0 && !owners.is_empty() && (is_marked || is_closed) && !marked::fits(table);
    Fit::of(
        fits && (is_marked || owners.len() > 2 || table.rows().any(|row| row.len() == 1)),
        is_marked || owners.len() > 3,
    )
}

pub(crate) fn read_multiline(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let (mut collector, mut left) = (Collector::default(), 0);
    for row in table.rows() {
        row.enter(builder)?;
        if row.len() > 2 {
            refuse!("expected a name and one more field, found {}", quote(row.raw.trim()));
        }
        if left == 0 {
            left = number::count(Some(row.get(1)), "neighbours")?;
            collector.open_once(row.get(0), builder)?;
            continue;
        }
        let weight = match row.get(1) {
            "" => None,
            data if data.starts_with('{') => {
                builder.weight_among(brackets::attributes(data), &["weight"])
            }
            weight => Some(number::checked(weight)?),
        };
        collector.add(row.get(0), weight, builder)?;
        left -= 1;
    }
    if left > 0 {
        refuse!("the file ends {} early", text::counted(left, "neighbour"));
    }
    collector.finish(LAYOUT, builder)
}

enum Line<'a> {
    Owner(&'a str),
    Neighbour(&'a str, Option<&'a str>),
}

/// Each line of an LGL file with its number; `None` for one that is neither kind.
fn lgl_lines(text: &str) -> impl Iterator<Item = (usize, Option<Line<'_>>)> {
    text::all_lines(text).filter(|(_, line)| !line.is_empty()).map(|(number, line)| {
        let owner = line.strip_prefix('#');
        let mut words = owner.unwrap_or(line).split_whitespace();
        let parsed = match (owner, words.next(), words.next(), words.next()) {
            (Some(_), Some(name), None, _) => Some(Line::Owner(name)),
            (None, Some(name), weight, None) if weight.is_none_or(is_number) => {
                Some(Line::Neighbour(name, weight))
            }
            _ => None,
        };
        (number, parsed)
    })
}

/// With integers for names and weights, these are also the lines of an edge list with comments.
pub(crate) fn fit_lgl(text: &str, options: &ReadOptions) -> Fit {
    let (mut owners, mut neighbours, mut pairs) = (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut owner, mut are_edges, mut kinds) = (None, true, [Kind::Integer; 2]);
    for (_, line) in lgl_lines(text) {
        match (line, owner) {
            (Some(Line::Owner(name)), _) if owners.insert(name) => {
                (owner, kinds[0]) = (Some(name), kinds[0].max(number::kind(name)));
            }
            (Some(Line::Neighbour(name, weight)), Some(owner))
                if name != owner
                    && (brackets::opens(name) || !name.contains([',', ';', '|']))
                    && pairs.insert((owner, name)) =>
            {
                neighbours.insert(name);
                kinds[1] = kinds[1].max(number::kind(name));
                are_edges &= weight.is_some_and(|weight| number::kind(weight) == Kind::Integer);
            }
            _ => return Fit::No,
        }
        let is_remark = are_edges && kinds == [Kind::Word, Kind::Integer] && pairs.len() > 64;
        if is_remark || options.check_edges(pairs.len()).is_err() {
            return Fit::No;
        }
    }
    let overlaps = !owners.is_disjoint(&neighbours);
    let is_alike = kinds[0] == kinds[1];
    Fit::of(
        !pairs.is_empty() && (overlaps || is_alike),
        !are_edges || (overlaps && owners.len() > 1),
    )
}

pub(crate) fn read_lgl(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let (mut collector, mut is_open) = (Collector::default(), false);
    for (number, line) in lgl_lines(text) {
        builder.line = number;
        match line {
            Some(Line::Owner(name)) => is_open = collector.open(name, builder).map(|_| true)?,
            Some(Line::Neighbour(name, weight)) if is_open => {
                collector.add(name, weight, builder)?
            }
            _ => refuse!("expected `# vertex`, or below it a neighbour and at most a weight"),
        }
    }
    collector.finish(LAYOUT, builder)
}
