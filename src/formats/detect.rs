//! Telling formats apart by their keywords. The rest is left to `printout` and `table`.

use super::{
    Builder, Format, dimacs, dl, dot, gml, json, number,
    text::{self, after, is_any},
};
use crate::error::Result;

/// The most lines of title that may stand above a format's first keyword.
const MAX_TITLE_LINES: usize = 20;

/// The extension in lower case, ignoring those of compression.
pub(super) fn extension(name: &str) -> String {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name).to_ascii_lowercase();
    let mut extensions = name.rsplit('.').take(name.matches('.').count());
    extensions.find(|e| !matches!(*e, "gz" | "bz2" | "xz" | "zst")).unwrap_or("").into()
}

/// The format that an extension stands for. Those of tables only settle a doubt.
pub(super) fn by_extension(extension: &str) -> Option<Format> {
    Some(match extension {
        "gml" => Format::Gml,
        "graphml" | "graphmlz" => Format::GraphMl,
        "gexf" => Format::Gexf,
        "dot" | "gv" => Format::Dot,
        "json" | "cyjs" => Format::NodeLinkJson,
        "col" | "clq" | "dimacs" => Format::Dimacs,
        "dl" => Format::Dl,
        "rudy" | "rud" | "mc" => Format::Rudy,
        "graph" | "metis" | "mgraph" => Format::Metis,
        "edges" | "edgelist" | "el" | "ncol" => Format::EdgeList,
        "mtx" => Format::MatrixMarket,
        "adj" | "mat" | "matrix" => Format::Matrix,
        "adjlist" | "lst" => Format::AdjacencyList,
        "lgl" => Format::Lgl,
        "sif" => Format::Sif,
        "alist" => Format::Alist,
        _ => return None,
    })
}

pub(super) fn is_graph_extension(extension: &str) -> bool {
    by_extension(extension).is_some() || matches!(extension, "net" | "paj" | "g6" | "s6" | "gr")
}

/// The format that is given, or that a keyword shows. A title above the keyword is blanked out.
pub(super) fn format(
    text: &mut String,
    extension: &str,
    builder: &mut Builder,
) -> Result<Option<Format>> {
    let given = builder.options.format;
    match keyword(text) {
        Some((format, line)) if given.is_none_or(|given| given == format) => {
            blank_title(text, line, format, builder);
            return Ok(Some(format));
        }
        Some((Format::MatrixMarket, _)) if given == Some(Format::TwoMode) => {
            return Ok(Some(Format::MatrixMarket));
        }
        _ if given == Some(Format::NodeLinkJson) && !json::has_graph_keys(text) => return Ok(None),
        _ if given.is_some() => return Ok(given),
        _ => {}
    }
    if let Some(name) = foreign(text, extension) {
        refuse!("this is {name}, which is not read; save it as an edge list, GraphML or Pajek");
    }
    // The damaged start of a structured file must not pass for a list of named vertices.
    Ok(by_extension(extension).filter(|&format| {
        let printed = format == Format::NodeLinkJson && text.trim_start().starts_with(['[', '{']);
        !(format.is_table()
            || format == Format::MatrixMarket
            || printed
            || starts_with_numbers(text))
    }))
}

/// The format whose keyword opens the text, and the line of that keyword.
fn keyword(text: &str) -> Option<(Format, usize)> {
    if dot::starts(text) {
        return Some((Format::Dot, 1));
    }
    let (mut rest, mut titles) = (text, 0);
    for (number, full) in (1..).zip(text.split_inclusive('\n')) {
        let (line, from_here) = (full.trim(), rest.trim_start_matches([' ', '\t']));
        rest = &rest[full.len()..];
        if line.starts_with('%')
            && after(line.trim_start_matches(['%', ' ']), "MatrixMarket").is_some()
        {
            return Some((Format::MatrixMarket, number));
        }
        if line.is_empty() || text::is_comment(line) || dimacs::is_comment(line) {
            continue;
        }
        if let Some(format) = opens(line, from_here) {
            return Some((format, number));
        }
        titles += 1;
        if titles > MAX_TITLE_LINES || starts_with_numbers(line) || line.starts_with(['[', '{']) {
            break;
        }
    }
    None
}

fn opens(line: &str, from_here: &str) -> Option<Format> {
    let begins = |prefixes: &[&str]| prefixes.iter().any(|prefix| after(line, prefix).is_some());
    if begins(&["<?xml", "<!--", "<!doctype", "<graphml", "<gexf"]) {
        let is_gexf = from_here.split('<').find_map(|tag| {
            after(tag, "gexf").map(|_| true).or_else(|| after(tag, "graph").map(|_| false))
        });
        Some(if is_gexf == Some(true) { Format::Gexf } else { Format::GraphMl })
    } else if line.starts_with(['[', '{']) && json::has_graph_keys(from_here) {
        Some(Format::NodeLinkJson)
    } else if begins(&[
        "*vertices",
        "*network",
        "*partition",
        "*vector",
        "*permutation",
        "*cluster",
    ]) {
        Some(Format::Pajek)
    } else if begins(&["LEDA.GRAPH"]) {
        Some(Format::Leda)
    } else if dl::starts(line) {
        Some(Format::Dl)
    } else if gml::starts(from_here) {
        Some(Format::Gml)
    } else if dot::starts(from_here) {
        Some(Format::Dot)
    } else {
        dimacs::dialect(from_here)
    }
}

fn starts_with_numbers(text: &str) -> bool {
    let line = text::lines(text).next().map_or("", |(_, line)| line);
    let mut fields = line.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty());
    (0..2).all(|_| fields.next().is_some_and(number::is_number))
}

fn blank_title(text: &mut String, keyword_line: usize, format: Format, builder: &mut Builder) {
    let length = text.split_inclusive('\n').take(keyword_line - 1).map(str::len).sum();
    let belongs = |line: &str| match format {
        Format::Gml => is_any(text::words(line).next().unwrap_or(""), &["creator", "version"]),
        _ => dimacs::is_comment(line),
    };
    let title: Vec<_> = text::lines(&text[..length]).filter(|(_, line)| !belongs(line)).collect();
    if let Some(&(line, first)) = title.first() {
        builder.note_title(line, first, title.len());
    }
    text.replace_range(..length, &"\n".repeat(keyword_line - 1));
}

/// Whether numbered lines declare vertices, up to a line that is only `#`.
fn is_tgf(text: &str) -> bool {
    let mut lines =
        text::all_lines(text).map(|(_, line)| line).skip_while(|line| line.starts_with('#'));
    let ids = lines
        .by_ref()
        .take_while(|line| *line != "#")
        .map(|line| line.split(' ').next().unwrap_or(""));
    text.contains("\n#\n")
        && matches!(number::counts_up(ids), Some(0 | 1))
        && lines.next().is_some()
}

/// Formats that are not read, and that might otherwise pass for an edge list.
fn foreign(text: &str, extension: &str) -> Option<&'static str> {
    let first = text::lines(text).next().map_or("", |(_, line)| line);
    let begins = |prefix| after(first, prefix).is_some();
    let signs = [
        (begins("<table") || begins("<html"), "an HTML page"),
        (begins("IGRAPH "), "igraph's summary of a graph"),
        (begins("\\begin{"), "LaTeX"),
        (begins("nodedef>"), "a GUESS GDF file"),
        (begins("(tlp"), "a Tulip TLP file"),
        (begins(">>digraph6<<") || extension == "d6", "a digraph6 file"),
        (extension == "tgf" || is_tgf(text), "a Trivial Graph Format file"),
    ];
    signs.into_iter().find_map(|(found, name)| found.then_some(name))
}
