//! Telling formats apart by their content. Those without a keyword are left to `table::classify`.

use super::{
    Builder, Format, dimacs, dot, gml, number, table,
    text::{self, after, is_any},
};
use crate::error::Result;

/// The most lines of title that may stand above a format's first keyword.
const MAX_TITLE_LINES: usize = 20;

/// The extension in lower case, ignoring a final `.gz`.
pub(super) fn extension(name: &str) -> String {
    let name = name.rsplit(['/', '\\']).next().unwrap_or(name).to_ascii_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

/// The format to read `text` in. A title above the format's first keyword is blanked out.
pub(super) fn format(text: &mut String, extension: &str, builder: &mut Builder) -> Result<Format> {
    let given = builder.options.format;
    if let Some((format, line)) = keyword(text)
        && given.is_none_or(|given| given == format)
    {
        blank_title(text, line, format, builder);
        return Ok(format);
    }
    if let Some(format) = given {
        return Ok(format);
    }
    if let Some(name) = foreign(text, extension) {
        refuse!("this is {name}, which is not read; save it as an edge list, GraphML or Pajek");
    }
    match (table::classify(text, extension), by_extension(extension)) {
        // The damaged start of a structured file must not pass for a list of named vertices.
        (_, Some(format)) if !starts_with_numbers(text) => Ok(format),
        (classified, _) => classified,
    }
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
        if titles > MAX_TITLE_LINES || starts_with_numbers(line) {
            break;
        }
    }
    None
}

fn opens(line: &str, from_here: &str) -> Option<Format> {
    let begins = |prefixes: &[&str]| prefixes.iter().any(|prefix| after(line, prefix).is_some());
    let object = from_here.strip_prefix('[').unwrap_or(from_here).trim_start().strip_prefix('{');
    if begins(&["<?xml", "<!--", "<!doctype", "<graphml", "<gexf"]) {
        let is_gexf = from_here.split('<').find_map(|tag| {
            after(tag, "gexf").map(|_| true).or_else(|| after(tag, "graph").map(|_| false))
        });
        Some(if is_gexf == Some(true) { Format::Gexf } else { Format::GraphMl })
    } else if object.is_some_and(|inside| inside.trim_start().starts_with(['"', '\'', '}', '/'])) {
        Some(Format::NodeLinkJson)
    } else if begins(&["*vertices", "*network"]) {
        Some(Format::Pajek)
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

fn by_extension(extension: &str) -> Option<Format> {
    Some(match extension {
        "gml" => Format::Gml,
        "graphml" => Format::GraphMl,
        "gexf" => Format::Gexf,
        "dot" | "gv" => Format::Dot,
        "json" => Format::NodeLinkJson,
        "col" | "clq" | "dimacs" => Format::Dimacs,
        _ => return None,
    })
}

/// Formats that are not read, and that might otherwise pass for an edge list.
fn foreign(text: &str, extension: &str) -> Option<&'static str> {
    let first = text::lines(text).next().map_or("", |(_, line)| line);
    let begins = |prefix| after(first, prefix).is_some();
    let is_dl = after(first, "dl").is_some_and(|rest| {
        let rest = rest.trim_start_matches([' ', '\t', ',']);
        rest.is_empty() || (rest.starts_with(['n', 'N']) && rest.contains('='))
    });
    let signs = [
        (is_dl || extension == "dl", "a UCINET DL file"),
        (begins("LEDA.GRAPH"), "a LEDA graph file"),
        (begins("nodedef>"), "a GUESS GDF file"),
        (begins("(tlp"), "a Tulip TLP file"),
        (begins(">>digraph6<<") || extension == "d6", "a digraph6 file"),
        (extension == "tgf", "a Trivial Graph Format file"),
        (extension == "sif", "a Cytoscape SIF file"),
        (extension == "adjlist", "an adjacency list"),
    ];
    signs.into_iter().find_map(|(found, name)| found.then_some(name))
}
