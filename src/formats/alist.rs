//! MacKay's alist files: a sparse parity-check matrix, which is read as its Tanner graph.
//!
//! The lines give the numbers of columns and rows, their greatest degrees, the degree of each
//! column, that of each row, and then the lists of both. Zeros pad a list.

use super::{
    Builder, ReadOptions, number,
    table::Fit,
    text::{self, quote},
    vertices::Vertices,
};
use crate::error::Result;

pub(super) fn fit(text: &str, options: &ReadOptions) -> Fit {
    let mut widths = text::lines(text).map(|(_, line)| text::words(line).count());
    let counts =
        text::lines(text).next().and_then(|(_, line)| number::natural(text::words(line).next()?));
    let opens = [Some(2), Some(2), counts].into_iter().all(|width| widths.next() == width);
    Fit::of(opens && read(text, &mut Builder::new(options)).is_ok(), true)
}

pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    let lines = text::lines(text);
    let mut words = lines.flat_map(|(line, text)| text::words(text).map(move |word| (line, word)));
    let mut next = |what: &str, skips_zeros: bool, builder: &mut Builder| {
        let word = words.find(|(_, word)| !skips_zeros || *word != "0");
        builder.line = word.map_or(0, |(line, _)| line);
        number::count(word.map(|(_, word)| word), what)
    };
    let sides = [next("columns", false, builder)?, next("rows", false, builder)?];
    builder.options.check_vertices(sides[0].saturating_add(sides[1]))?;
    let greatest = [next("a degree", false, builder)?, next("a degree", false, builder)?];
    let mut degrees = [Vec::new(), Vec::new()];
    for side in 0..2 {
        for _ in 0..sides[side] {
            let degree = next("a degree", false, builder)?;
            if degree > greatest[side] {
                refuse!("the degree {degree} is above the greatest, {}", greatest[side]);
            }
            degrees[side].push(degree);
        }
    }
    let mut entries = [Vec::new(), Vec::new()];
    for side in 0..2 {
        for (own, &degree) in degrees[side].iter().enumerate() {
            for _ in 0..degree {
                let other = next("an entry", true, builder)?;
                if !(1..=sides[1 - side]).contains(&other) {
                    refuse!("{other} is not between 1 and {}", sides[1 - side]);
                }
                builder.options.check_edges(entries[side].len() + 1)?;
                entries[side].push(if side == 0 { (own, other - 1) } else { (other - 1, own) });
            }
        }
        entries[side].sort_unstable();
    }
    if let Some((line, word)) = words.find(|(_, word)| *word != "0") {
        builder.line = line;
        refuse!("{} follows the last list", quote(word));
    }
    builder.line = 0;
    if entries[0] != entries[1] || entries[0].is_empty() {
        refuse!("the lists of the columns and of the rows do not give one matrix with entries");
    }
    for &(bit, check) in &entries[0] {
        builder.edge(bit, sides[0] + check, None)?;
    }
    let [bits, checks] = sides;
    builder.note(format!(
        "the graph is bipartite: the bits b1 to b{bits}, and the checks c1 to c{checks}"
    ));
    Ok(Vertices::two_sides(["b", "c"], sides, 1))
}
