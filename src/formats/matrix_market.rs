//! Matrix Market files, in coordinate and array layout.

use super::{
    Builder, Labels,
    builder::Listing,
    matrix::Entries,
    number,
    text::{self, is_any, quote},
    vertices::{Numbering, Vertices},
};
use crate::error::Result;

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let is_banner = |line: &&str| line.to_ascii_lowercase().contains("matrixmarket");
    let banner = text::leading_comments(text).map(|(_, line)| line).find(is_banner).unwrap_or("");
    let says = |words: &[&str]| banner.split_whitespace().any(|word| is_any(word, words));
    if says(&["complex", "hermitian"]) {
        refuse!("a complex matrix has no edge weights; save its pattern or its absolute values");
    }
    if says(&["skew-symmetric"]) && builder.wants_weights() {
        refuse!("a skew-symmetric matrix gives each edge two opposite weights");
    }
    let mirrored = says(&["symmetric", "skew-symmetric"]);
    let mut lines = text::lines(text);
    let Some((size_line, size)) = lines.next() else { refuse!("the matrix's size is missing") };
    builder.line = size_line;
    let mut size = text::words(size);
    let mut numbering = Numbering::new(size.next(), builder)?;
    let (order, columns) = (numbering.count, number::count(size.next(), "columns")?);
    if columns != order {
        refuse!("the matrix has {order} rows and {columns} columns, but a graph's is square");
    }
    let mut entries = Entries::default();
    let mut found = 0;
    let is_array = says(&["array"]);
    let promised = if is_array {
        let strict = usize::from(says(&["skew-symmetric"]));
        let top = |column: usize| if mirrored { column + strict } else { 0 };
        let mut places = (0..order).flat_map(|j| (top(j)..order).map(move |i| (i, j)));
        for (line, value) in lines.flat_map(|(n, line)| text::words(line).map(move |w| (n, w))) {
            builder.line = line;
            found += 1;
            if let Some((i, j)) = places.next() {
                entries.push(i, j, value.into(), builder)?;
            }
        }
        (0..order).map(|column| order - top(column)).sum()
    } else {
        let promised = number::count(size.next(), "entries")?;
        builder.options.limits.check_edges(promised)?;
        let needs_values = says(&["real", "integer", "double"]) && builder.wants_weights();
        for (line, entry) in lines {
            builder.line = line;
            found += 1;
            let mut words = text::words(entry);
            let (i, j) = (numbering.vertex(words.next())?, numbering.vertex(words.next())?);
            match (words.next(), words.next()) {
                (None, _) if needs_values => {
                    refuse!("the entry has no value")
                }
                (None, _) => builder.edge(i, j, None)?,
                (Some(value), None) => entries.push(i, j, value.into(), builder)?,
                _ => refuse!("expected `row column value`, found {}", quote(entry)),
            }
        }
        promised
    };
    if found != promised {
        builder.line = size_line;
        refuse!("the header says {promised} entries, but the file lists {found}");
    }
    let laplacian = entries.is_laplacian(order, mirrored);
    if laplacian {
        builder.note("the rows add up to zero, so the matrix was read as a Laplacian".into());
    }
    builder.listing = Listing::Matrix;
    entries.list(laplacian, builder)?;
    if is_array {
        return Ok(Vertices { count: order, labels: Labels::Numbered { from: 1 } });
    }
    Ok(numbering.finish(builder))
}
