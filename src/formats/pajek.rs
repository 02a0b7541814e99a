//! Pajek networks: `*Vertices`, then sections of edges, arcs, lists or a matrix.

use std::iter::Peekable;

use super::{
    Builder,
    builder::Listing,
    container::choose_part,
    number,
    text::{self, is_any, quote},
    vertices::{Numbering, Vertices},
};
use crate::error::Result;

/// The sections of a project that hold data on vertices.
const VERTEX_DATA: &[&str] = &["partition", "vector", "permutation", "cluster"];

/// The lines of one network of a project, below its name and up to the next network.
fn network<'a>(
    text: &'a str,
    builder: &mut Builder,
) -> Result<impl Iterator<Item = (usize, &'a str)> + use<'a>> {
    let name = |line: &'a str| text::after(line, "*network").map(str::trim);
    let (starts, names): (Vec<_>, Vec<_>) =
        text::lines(text).filter_map(|(line, content)| Some((line, name(content)?))).unzip();
    let is_unnamed =
        text::lines(text).next().is_some_and(|(_, line)| text::after(line, "*vertices").is_some());
    let (start, end) = if names.is_empty() || is_unnamed {
        (0, None)
    } else {
        let chosen = choose_part(&names, "network", |_| false, builder)?;
        (starts[chosen], starts.get(chosen + 1).copied())
    };
    let lines = text::lines(text).skip_while(move |&(line, _)| line <= start);
    Ok(lines.take_while(move |&(line, _)| Some(line) != end))
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut lines = network(text, builder)?.peekable();
    let (line, first) = lines.next().unwrap_or((0, ""));
    builder.line = line;
    let Some(mut counts) = text::after(first, "*vertices").map(text::words) else {
        refuse!("expected `*Vertices n`, found {}", quote(first))
    };
    let mut numbering = Numbering::new(counts.next(), builder)?;
    let first_mode = counts.next().and_then(number::natural).filter(|&n| n < numbering.count);
    let mut labels = Vec::new();
    for (line, content) in section(&mut lines) {
        builder.line = line;
        let (id, rest) = content.split_once(char::is_whitespace).unwrap_or((content, ""));
        labels.push((numbering.vertex(Some(id))?, label(rest.trim_start())?));
    }
    labels.sort_by_key(|&(id, _)| id);
    if let Some(pair) = labels.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        builder.line = 0;
        refuse!("vertex {} is declared twice; is a line `*Edges` missing?", pair[0].0);
    }
    if (1..numbering.count).contains(&labels.len()) {
        let (count, listed) = (numbering.count, labels.len());
        builder.note(format!("the header says {count} vertices, but {listed} are listed"));
    }
    while let Some((line, heading)) = lines.next() {
        builder.line = line;
        let name = heading[1..].trim_start().split(|c: char| !c.is_alphabetic()).next();
        let name = name.unwrap_or("").to_ascii_lowercase();
        let before = builder.listed();
        match &*name {
            "edges" | "arcs" => read_pairs(section(&mut lines), &mut numbering, builder)?,
            "edgeslist" | "arcslist" => read_lists(section(&mut lines), &mut numbering, builder)?,
            "matrix" => read_matrix(section(&mut lines), &mut numbering, first_mode, builder)?,
            // A project file appends data on the vertices, each under a `*Vertices` of its own.
            _ if is_any(&name, VERTEX_DATA) => {
                lines.next_if(|(_, line)| text::after(line, "*vertices").is_some());
                section(&mut lines).for_each(drop);
            }
            "network" | "vertices" => refuse!("a second network starts; keep one to a file"),
            _ => refuse!("{} is not a section of a network", quote(heading)),
        }
        if name.starts_with("arcs") && builder.listed() > before {
            builder.listing = Listing::Arcs;
        }
    }
    read_vector(text, numbering.count, builder)?;
    let labels = labels.into_iter().map(|(_, label)| label.into()).collect();
    Ok(numbering.finish(builder).labelled(labels, builder))
}

/// Offers the project's vector that has the name of the vertices' weights.
fn read_vector(text: &str, count: usize, builder: &mut Builder) -> Result<()> {
    let mut lines = text::lines(text).peekable();
    let mut names = lines.by_ref().filter_map(|(_, line)| text::after(line, "*vector"));
    let Some(name) = names.find(|name| builder.is_vertex_weight(name.trim())) else {
        return Ok(());
    };
    lines.next_if(|(_, line)| text::after(line, "*vertices").is_some());
    for (v, (line, value)) in section(&mut lines).enumerate() {
        builder.line = line;
        if v == count {
            refuse!("the vector is longer than the {count} vertices");
        }
        builder.vertex_attributes(v, [(name.trim(), value)])?;
    }
    Ok(())
}

/// The lines up to the next heading.
fn section<'a>(
    lines: &mut Peekable<impl Iterator<Item = (usize, &'a str)>>,
) -> impl Iterator<Item = (usize, &'a str)> {
    std::iter::from_fn(|| lines.next_if(|(_, line)| !line.starts_with('*')))
}

fn label(rest: &str) -> Result<&str> {
    match rest.strip_prefix('"').map(|inside| inside.split_once('"')) {
        Some(Some((label, _))) => Ok(label.trim()),
        Some(None) => refuse!("the label's quotation mark is not closed"),
        None => Ok(rest.split_whitespace().next().unwrap_or("")),
    }
}

fn read_pairs<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    numbering: &mut Numbering,
    builder: &mut Builder,
) -> Result<()> {
    for (line, content) in lines {
        builder.line = line;
        // A leading `2:` names the relation that the edge belongs to.
        let mut words = text::words(content).skip_while(|word| word.ends_with(':'));
        let (u, v) = (numbering.vertex(words.next())?, numbering.vertex(words.next())?);
        // Drawing parameters such as `c Blue` may stand in place of the weight.
        let is_parameter = |word: &&str| word.len() <= 3 && word.starts_with(char::is_lowercase);
        let weight = words.next().filter(|word| !is_parameter(word) || words.next().is_none());
        builder.edge(u, v, weight.filter(|word| !word.starts_with('[')))?;
    }
    Ok(())
}

fn read_lists<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    numbering: &mut Numbering,
    builder: &mut Builder,
) -> Result<()> {
    for (line, content) in lines {
        builder.line = line;
        let mut words = text::words(content);
        let u = numbering.vertex(words.next())?;
        for word in words {
            builder.edge(u, numbering.vertex(Some(word))?, None)?;
        }
    }
    Ok(())
}

/// In a two-mode network, the rows are the first mode and the columns the second.
fn read_matrix<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    numbering: &mut Numbering,
    first_mode: Option<usize>,
    builder: &mut Builder,
) -> Result<()> {
    let (rows, shift) = first_mode.map_or((numbering.count, 0), |rows| (rows, rows));
    let columns = numbering.count - shift;
    let first = numbering.fix_first();
    let mut found = 0;
    builder.listing = Listing::Matrix;
    for (line, content) in lines {
        builder.line = line;
        for word in text::words(content) {
            if found < rows * columns && !number::is_zero(number::checked(word)?) {
                builder.edge(
                    first + found / columns,
                    first + shift + found % columns,
                    Some(word),
                )?;
            }
            found += 1;
        }
    }
    if found != rows * columns {
        refuse!("the matrix has {found} entries, not {rows} rows of {columns}");
    }
    Ok(())
}
