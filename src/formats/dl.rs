//! UCINET's DL files of one network: a full matrix, an edge list or a node list.

use super::{
    Builder, Labels,
    brackets::{pieces, unquoted},
    builder::Listing,
    matrix::Entries,
    number,
    text::{self, after, is_any, quote},
    vertices::{Names, Numbering, Vertices},
};
use crate::error::Result;

pub(super) fn starts(line: &str) -> bool {
    after(line, "dl").is_some_and(|rest| {
        let rest = rest.trim_start_matches([' ', '\t', ',']);
        rest.is_empty() || (rest.starts_with(['n', 'N']) && rest.contains('='))
    })
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    pieces(line, |byte| b" \t,=".contains(&byte)).map(unquoted)
}

#[derive(Default)]
struct Header<'a> {
    count: Option<&'a str>,
    layout: Option<&'a str>,
    labels: Names,
    /// The data names its vertices.
    is_embedded: bool,
}

impl<'a> Header<'a> {
    /// Consumes the lines up to `data:`.
    fn read(
        lines: &mut impl Iterator<Item = (usize, &'a str)>,
        builder: &mut Builder,
    ) -> Result<Self> {
        let mut header = Self::default();
        let mut section = "";
        for (line, content) in lines {
            builder.line = line;
            let mut words = words(content);
            while let Some(word) = words.next() {
                match &*word.to_ascii_lowercase() {
                    "data:" if words.next().is_none() => return Ok(header),
                    "embedded" | "embedded:" => header.is_embedded = true,
                    // Rows and columns have the same labels, which need to be read only once.
                    "row" | "column" | "col" | "level" | "matrix"
                        if after(content, word)
                            .is_some_and(|rest| after(rest.trim_start(), "labels").is_some()) =>
                    {
                        words.next();
                        section = if is_any(word, &["row"]) { "labels" } else { "other" };
                    }
                    "labels:" => section = "labels",
                    "format" if after(content, "format").is_some() || section.is_empty() => {
                        header.layout = words.next()
                    }
                    _ if section == "labels" => drop(header.labels.vertex(word, builder)?),
                    _ if section == "other" => {}
                    "n" => header.count = words.next(),
                    "nm" if words.next() == Some("1") => {}
                    "dl" | "labels" | "diagonal" | "present" => {}
                    _ => refuse!(
                        "{} is not read here; save one network as a full matrix, an edge list or a node list",
                        quote(word)
                    ),
                }
            }
        }
        refuse!("there is no line `data:`")
    }
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let mut lines = text::lines(text);
    let Header { count, layout, mut labels, is_embedded } = Header::read(&mut lines, builder)?;
    let mut numbering = Numbering::new(count, builder)?;
    let count = numbering.count;
    let layout = layout.unwrap_or("fullmatrix");
    if is_any(layout, &["fullmatrix", "fm"]) {
        let mut cells =
            lines.flat_map(|(line, content)| words(content).map(move |word| (line, word)));
        let mut next = |builder: &mut Builder| {
            let Some((line, word)) = cells.next() else { refuse!("the matrix ends early") };
            builder.line = line;
            Ok(word)
        };
        let mut entries = Entries::default();
        for _ in (0..count).take_while(|_| is_embedded) {
            labels.vertex(next(builder)?, builder)?;
        }
        for row in 0..count {
            if is_embedded && labels.vertex(next(builder)?, builder)? != row {
                refuse!("the rows do not have the labels of the columns");
            }
            for column in 0..count {
                entries.push(row, column, next(builder)?.into(), builder)?;
            }
        }
        if next(builder).is_ok() {
            refuse!("the matrix has over {count} rows of {count} entries");
        }
        entries.list_square(count, false, builder)?;
    } else if is_any(layout, &["edgelist1", "el1", "nodelist1", "nl1"]) {
        builder.listing = Listing::Arcs;
        numbering.fix_first();
        for (line, content) in lines {
            builder.line = line;
            let mut vertex = |word: Option<&str>, builder: &Builder| match word {
                Some(name) if is_embedded => labels.vertex(name, builder),
                _ => Ok(numbering.vertex(word)? - 1),
            };
            let mut words = words(content);
            let u = vertex(words.next(), builder)?;
            while let Some(word) = words.next() {
                let is_edge = layout.starts_with(['e', 'E']);
                let weight =
                    is_edge.then(|| words.next()).flatten().map(number::checked).transpose()?;
                builder.edge(u, vertex(Some(word), builder)?, weight)?;
                if is_edge && words.next().is_some() {
                    refuse!("expected two vertices and at most a weight, found {}", quote(content));
                }
            }
        }
    } else {
        refuse!(
            "the layout {} is not read; save a full matrix, an edge list or a node list",
            quote(layout)
        );
    }
    builder.line = 0;
    match labels.all().len() {
        0 => Ok(Vertices { count, labels: Labels::Numbered { from: 1 } }),
        named if named == count => Ok(labels.in_order_of_appearance()),
        named => refuse!("the header says {count} vertices, but {named} have a label"),
    }
}
