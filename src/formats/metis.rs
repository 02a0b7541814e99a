//! METIS files: `n m [fmt [ncon]]`, then a line of neighbours for each vertex.

use super::{
    Builder, ReadOptions, number,
    text::{self, counted, quote},
    vertices::{Numbering, Vertices},
};
use crate::error::Result;

struct Header {
    vertices: usize,
    edges: usize,
    /// The sizes and weights of a vertex, which open its line.
    leading: usize,
    /// The number of sizes, which come first.
    sizes: usize,
    edge_weights: bool,
}

impl Header {
    fn parse(line: &str) -> Result<Self> {
        let mut words = text::words(line);
        let vertices = number::count(words.next(), "vertices")?;
        let edges = number::count(words.next(), "edges")?;
        let code = words.next().unwrap_or("0");
        let Ok(flags @ 0..8) = usize::from_str_radix(code, 2) else {
            refuse!("{} is not a format code such as 0, 1 or 011", quote(code))
        };
        let constraints = number::count(words.next().or(Some("1")), "vertex weights")?;
        if words.next().is_some() {
            refuse!("expected the header `vertices edges [fmt [ncon]]`, found {}", quote(line));
        }
        let weights = if flags & 2 == 0 { 0 } else { constraints.max(1) };
        let leading = weights.saturating_add(flags >> 2);
        Ok(Self { vertices, edges, leading, sizes: flags >> 2, edge_weights: flags & 1 == 1 })
    }
}

/// The lines from the header on. A blank one is a vertex without neighbours, so they are kept.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    let is_header = |line: &str| text::words(line).next().is_some_and(number::is_number);
    let kept = text::all_lines(text).filter(|(_, line)| !text::is_comment(line));
    kept.skip_while(move |(_, line)| !is_header(line))
}

/// Whether the text is a METIS file in every respect: its counts and its symmetry.
pub(super) fn fits(text: &str) -> bool {
    let mut lines = lines(text).map(|(_, line)| line).filter(|line| !line.is_empty());
    let Some(Ok(header)) = lines.next().map(Header::parse) else { return false };
    let per_edge = if header.edge_weights { 4 } else { 2 };
    let expected =
        header.vertices as f64 * header.leading as f64 + header.edges as f64 * f64::from(per_edge);
    header.edges > 0
        && lines.clone().nth(header.vertices).is_none()
        && lines.flat_map(text::words).count() as f64 == expected
        && read(text, &mut Builder::new(&ReadOptions::default())).is_ok()
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut lines = lines(text);
    let Some((header_line, first)) = lines.next() else { refuse!("the header is missing") };
    let mut titles = text::lines(text).take_while(|&(line, _)| line < header_line);
    if let Some((line, title)) = titles.next() {
        builder.note_title(line, title, 1 + titles.count());
    }
    builder.line = header_line;
    let header = Header::parse(first)?;
    let mut numbering = Numbering::of(header.vertices, builder)?;
    builder.promise_edges(header.edges)?;
    // If every vertex has a line with something on it, blank lines are only spacing.
    let filled = lines.clone().filter(|(_, line)| !line.is_empty()).count();
    let lines = lines.filter(|(_, line)| filled < header.vertices || !line.is_empty());
    let mut arcs = Vec::new();
    let mut line_of = Vec::new();
    for (line, list) in lines {
        builder.line = line;
        if line_of.len() == header.vertices {
            if list.is_empty() {
                continue;
            }
            refuse!("the header says {} vertices, but there are more lines", header.vertices);
        }
        let first_weight = text::words(list).take(header.leading).nth(header.sizes);
        builder.vertex_attributes(line_of.len(), first_weight.map(|weight| ("weight", weight)))?;
        let mut words = text::words(list).skip(header.leading);
        while let Some(word) = words.next() {
            let weight = header.edge_weights.then(|| words.next());
            let Some(weight) = weight.unwrap_or(Some("")) else {
                refuse!("the neighbour {} has no weight", quote(word))
            };
            if header.edge_weights {
                number::checked(weight)?;
            }
            builder.options.check_edges(arcs.len() / 2)?;
            arcs.push((line_of.len() as u32, numbering.vertex(Some(word))? as u32, weight));
        }
        line_of.push(line);
    }
    // An editor may have trimmed the blank lines of the last vertices; the edge count guards this.
    let first = numbering.first() as u32;
    arcs.iter_mut().for_each(|arc| arc.0 += first);
    arcs.sort_unstable();
    for &(u, v, weight) in &arcs {
        builder.line = line_of[(u - first) as usize];
        if arcs.binary_search(&(v, u, weight)).is_err() {
            let how = if header.edge_weights { " with the same weight" } else { "" };
            refuse!("vertex {u} lists {v}, but {v} does not list {u}{how}");
        }
        if u <= v {
            builder.edge(u as usize, v as usize, header.edge_weights.then_some(weight))?;
        }
    }
    if line_of.len() < header.vertices {
        let missing = counted(header.vertices - line_of.len(), "line");
        builder.note(format!("the file ends {missing} early; those vertices have no edges"));
    }
    if header.leading > header.sizes && builder.options.vertex_weights.is_none() {
        builder.note("dropped the vertex weights (--vertex-weights weight uses them)".into());
    }
    Ok(numbering.finish(builder))
}
