//! The vertices of a 0/1-polytope, one a row, as `0 1 1`, `0,1,1` or `011`.

use std::collections::HashSet;

use super::{
    Builder,
    number::approximate,
    table::{Row, Table},
    text::{counted, is_any, quote},
    vertices::Vertices,
};
use crate::{error::Result, graph::polytope};

fn coordinates(row: &Row) -> Result<Vec<bool>> {
    let bit = |cell: &str| match approximate(cell) {
        Some(0.0) => Ok(false),
        Some(1.0) => Ok(true),
        _ => refuse!("the coordinate {} is neither 0 nor 1", quote(cell)),
    };
    match row.get(0) {
        packed if row.len() == 1 && packed.bytes().all(|byte| byte.is_ascii_digit()) => {
            (0..packed.len()).map(|index| bit(&packed[index..=index])).collect()
        }
        _ => row.iter().map(bit).collect(),
    }
}

/// Vertices are labelled by their place among the points, from 1.
pub(super) fn read(text: &str, builder: &mut Builder) -> Result<Vertices> {
    // cdd and lrs wrap their rows in `begin`, `8 4 integer` and `end`. Their leading 1 is harmless.
    let is_size =
        |row: &Row| row.len() == 3 && is_any(row.get(2), &["integer", "rational", "real"]);
    let starts = |row: &Row| row.get(0).starts_with(|c: char| c.is_ascii_digit()) && !is_size(row);
    let table = Table::new(text);
    if table.head().iter().any(|row| is_any(row.get(0), &["H-representation"])) {
        refuse!("these are inequalities; convert them to vertices with cdd or lrs");
    }
    let rows = table.below_title(starts, builder).take_while(|row| !is_any(row.get(0), &["end"]));
    let limits = builder.options.limits;
    let (mut points, mut labels) = (Vec::<Vec<bool>>::new(), Vec::new());
    let mut seen = HashSet::new();
    let mut repeats = 0;
    for (place, row) in (1usize..).zip(rows) {
        row.enter(builder)?;
        let point = coordinates(&row)?;
        if let Some(first) = points.first().filter(|first| first.len() != point.len()) {
            refuse!("the point has {} coordinates, but the first has {}", point.len(), first.len());
        }
        if !seen.insert(point.clone()) {
            repeats += 1;
            continue;
        }
        limits.check_vertices(points.len() + 1)?;
        polytope::check_size(points.len() + 1, point.len(), limits.polytope_work)?;
        points.push(point);
        labels.push(place.to_string());
    }
    builder.line = 0;
    if points.is_empty() {
        refuse!("there are no points");
    }
    if repeats > 0 {
        builder.note(format!("dropped {}", counted(repeats, "repeated point")));
    }
    polytope::edges(&points, limits.polytope_work, |u, v| builder.edge(u, v, None))?;
    Ok(Vertices::named(labels))
}
