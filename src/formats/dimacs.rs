//! DIMACS and PACE files: `p kind n m`, then `e i j` in the first and `i j` in the second.

use super::{
    Builder, Format,
    builder::Listing,
    number,
    text::{self, is_any, quote},
    vertices::{Numbering, Vertices},
};
use crate::error::Result;

const PACE_KINDS: &[&str] = &["tw", "td", "tdp", "tww", "ds", "cep", "vc", "ocr"];
const DIMACS_KINDS: &[&str] = &["edge", "edges", "col", "clq", "graph", "sp", "max"];
/// Their lines are not edges between two vertices with a weight.
const OTHER_KINDS: &[&str] = &["cnf", "wcnf", "hs", "min"];

pub(super) fn is_comment(line: &str) -> bool {
    line.strip_prefix(['c', 'C'])
        .is_some_and(|rest| rest.chars().next().is_none_or(char::is_whitespace))
}

fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text::lines(text).filter(|(_, line)| !is_comment(line))
}

/// Which of the two formats the text is in, if it starts with a problem line.
pub(super) fn dialect(text: &str) -> Option<Format> {
    let mut lines = lines(text).map(|(_, line)| text::words(line));
    let problem: Vec<_> = lines.next()?.take(4).collect();
    let ["p" | "P", kind, vertices, _] = problem[..] else { return None };
    number::natural(vertices)?;
    if is_any(kind, PACE_KINDS) {
        return Some(Format::Pace);
    }
    let tagged =
        lines.next().and_then(|mut words| words.next()).is_some_and(|w| is_any(w, &["e", "a"]));
    (is_any(kind, DIMACS_KINDS) || is_any(kind, OTHER_KINDS) || (tagged && kind.len() > 1))
        .then_some(Format::Dimacs)
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut lines = lines(text);
    let (problem_line, problem) = lines.next().unwrap_or((0, ""));
    builder.line = problem_line;
    let ["p" | "P", kind, ref counts @ ..] = text::words(problem).take(5).collect::<Vec<_>>()[..]
    else {
        refuse!("expected a problem line such as `p edge 5 4`, found {}", quote(problem))
    };
    if is_any(kind, OTHER_KINDS) {
        refuse!("a problem of the kind {} is not a plain graph", quote(kind));
    }
    let count = |index: usize, what| number::count(counts.get(index).copied(), what);
    // The crossing-minimisation track counts the two sides of a bipartite graph separately.
    let sides = if is_any(kind, &["ocr"]) { 2 } else { 1 };
    let second = if sides == 2 { count(1, "vertices")? } else { 0 };
    let vertices = count(0, "vertices")?.saturating_add(second);
    let mut numbering = Numbering::of(vertices, builder)?;
    let promised = count(sides, "edges")?;
    builder.options.check_edges(promised)?;
    let (mut other, mut weights) = (None, Vec::new());
    for (line, content) in lines {
        builder.line = line;
        let mut words = text::words(content).peekable();
        match words.next_if(|word| word.starts_with(char::is_alphabetic)) {
            None | Some("e" | "E") => {}
            Some("a" | "A") => builder.listing = Listing::Arcs,
            Some("p" | "P") => refuse!("there is a second problem line"),
            Some("n" | "N") if builder.is_vertex_weight("weight") => {
                weights.push((numbering.vertex(words.next())?, words.next().unwrap_or("")));
                continue;
            }
            Some(tag) if tag.len() == 1 => {
                other.get_or_insert((line, content));
                continue;
            }
            Some(_) => refuse!("expected an edge, found {}", quote(content)),
        }
        let (u, v) = (numbering.vertex(words.next())?, numbering.vertex(words.next())?);
        builder.edge(u, v, words.next().map(number::checked).transpose()?)?;
        if words.next().is_some() {
            refuse!("expected two vertices and at most a weight, found {}", quote(content));
        }
    }
    if let Some((line, content)) = other {
        builder
            .note(format!("skipped lines that are no edges, such as {line} ({})", quote(content)));
    }
    builder.line = 0;
    for (v, weight) in weights {
        builder.vertex_attributes(v - numbering.first(), [("weight", weight)])?;
    }
    builder.line = problem_line;
    let listed = builder.listed();
    // Several of the published colouring benchmarks count each edge from both ends.
    if listed > 0 && promised == 2 * listed && builder.format == Format::Dimacs {
        builder.note(format!("the header says {promised} edges, twice the {listed} listed"));
    } else {
        builder.promise_edges(promised)?;
    }
    Ok(numbering.finish(builder))
}
