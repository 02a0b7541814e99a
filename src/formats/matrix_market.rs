//! Matrix Market files, in coordinate and array layout.

use super::{
    Builder, Labels,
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
    let is_array = says(&["array"]);
    let mut lines = text::lines(text);
    let commented = commented_size(text).filter(|_| !is_array);
    let Some((size_line, size)) = commented.or_else(|| lines.next()) else {
        refuse!("the matrix's size is missing")
    };
    builder.line = size_line;
    if commented.is_some() {
        builder.note(format!("took the matrix's size from the comment on line {size_line}"));
    }
    let mut size = text::words(size);
    let (order, columns) =
        (number::count(size.next(), "rows")?, number::count(size.next(), "columns")?);
    let is_two_mode = Entries::is_two_mode(order, columns, builder)?;
    if is_two_mode && mirrored {
        refuse!("only half of the matrix is stored, so it is no two-mode table");
    }
    let mut numbering = Numbering::of(order.max(columns), builder)?;
    let mut entries = Entries::default();
    let mut found = 0;
    let promised = if is_array {
        let strict = usize::from(says(&["skew-symmetric"]));
        let top = |column: usize| if mirrored { column + strict } else { 0 };
        let mut places = (0..columns).flat_map(|j| (top(j)..order).map(move |i| (i, j)));
        for (line, value) in lines.flat_map(|(n, line)| text::words(line).map(move |w| (n, w))) {
            builder.line = line;
            found += 1;
            if let Some((i, j)) = places.next() {
                entries.push(i, j, value.into(), builder)?;
            }
        }
        (0..columns).map(|column| order - top(column)).sum()
    } else {
        let promised = number::count(size.next(), "entries")?;
        builder.options.check_edges(promised)?;
        let needs_values = says(&["real", "integer", "double"]) && builder.wants_weights();
        for (line, entry) in lines {
            builder.line = line;
            found += 1;
            let mut words = text::words(entry);
            let (i, j) = (numbering.vertex(words.next())?, numbering.vertex(words.next())?);
            let is_inside = (1..=order).contains(&i) && (1..=columns).contains(&j);
            match (words.next(), words.next()) {
                _ if is_two_mode && !is_inside => refuse!("the entry lies outside the matrix"),
                (value, None) if is_two_mode => {
                    entries.push(i - 1, j - 1, value.unwrap_or("1").into(), builder)?;
                }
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
    if is_two_mode {
        return entries.list_two_mode([order, columns], 1, builder);
    }
    entries.list_square(order, mirrored, builder)?;
    if is_array {
        return Ok(Vertices { count: order, labels: Labels::Numbered { from: 1 } });
    }
    Ok(numbering.finish(builder))
}

/// The size, where a collection has made it a comment: the last one, if it counts all the lines.
fn commented_size(text: &str) -> Option<(usize, &str)> {
    let (line, comment) = text::leading_comments(text).last()?;
    let size = comment.trim_start_matches(['%', '#']);
    let counts: Option<Vec<_>> = size.split_whitespace().take(4).map(number::natural).collect();
    let [_, _, entries] = counts?[..] else { return None };
    (text::lines(text).count() == entries).then_some((line, size))
}
