//! The vertices of a 0/1-polytope, one a row, as `0 1 1`, `0,1,1` or `011`.

use std::collections::HashSet;

use super::{
    Builder,
    number::{self, is_number, is_one, is_zero},
    table::{Row, Table, header},
    text::{counted, is_any, quote},
    vertices::Vertices,
};
use crate::{error::Result, graph::polytope};

fn coordinates(row: &Row, skipped: usize) -> Result<Vec<bool>> {
    let bit = |cell: &str| match cell {
        _ if is_any(cell, &["false"]) || (is_number(cell) && is_zero(cell)) => Ok(false),
        _ if is_any(cell, &["true"]) || (is_number(cell) && is_one(cell)) => Ok(true),
        _ => refuse!("the coordinate {} is neither 0 nor 1", quote(cell)),
    };
    match row.get(0) {
        packed if row.len() == 1 && number::is_digits(packed) => {
            (0..packed.len()).map(|index| bit(&packed[index..=index])).collect()
        }
        _ => row.iter().skip(skipped).map(bit).collect(),
    }
}

/// The line `8 4 integer` with which cdd and lrs open their rows.
fn is_size(row: &Row) -> bool {
    row.len() == 3 && is_any(row.get(2), &["integer", "rational", "real"])
}

/// Vertices are labelled by their place among the points, from 1.
pub(super) fn read(table: Table, builder: &mut Builder) -> Result<Vertices> {
    let head = table.head();
    if head.iter().any(|row| is_any(row.get(0), &["H-representation"])) {
        refuse!("these are inequalities; convert them to vertices with cdd or lrs");
    }
    if head.iter().any(|row| is_any(row.get(0), &["linearity"])) {
        refuse!("the polyhedron holds a line, so it is no polytope");
    }
    let size = head.iter().find(|row| is_size(row));
    let width = head.last().map_or(0, Row::len);
    // A data frame numbers its rows below an empty corner, and may number its columns.
    let indexed = head.iter().position(|row| row.get(0).is_empty());
    let is_header = |row: &Row| row.get(0).is_empty() || (row.len() > 2 && header::is_generic(row));
    let is_value = |cell: &str| is_number(cell) || is_any(cell, &["true", "false"]);
    let starts = |row: &Row| match size {
        Some(size) => row.line > size.line,
        None => {
            !is_header(row)
                && (is_value(row.get(0)) || (row.len() == width && row.iter().any(is_value)))
        }
    };
    let rows = table.below_title(starts, builder).take_while(|row| !is_any(row.get(0), &["end"]));
    let limits = builder.options.limits;
    let (mut points, mut labels) = (Vec::<Vec<bool>>::new(), Vec::new());
    let mut seen = HashSet::new();
    let mut repeats = 0;
    for (place, row) in (1usize..).zip(rows) {
        row.enter(builder)?;
        let point = coordinates(&row, indexed.iter().len())?;
        if size.is_some() && point.first() != Some(&true) {
            refuse!("the row starts with 0, so it is a ray, and the polyhedron is no polytope");
        }
        if let Some(first) = points.first().filter(|first| first.len() != point.len()) {
            refuse!("the point has {} coordinates, but the first has {}", point.len(), first.len());
        }
        if !seen.insert(point.clone()) {
            repeats += 1;
            continue;
        }
        builder.options.check_vertices(points.len() + 1)?;
        polytope::check_size(points.len() + 1, point.len(), limits.polytope_work)?;
        points.push(point);
        labels.push(place.to_string());
    }
    builder.line = 0;
    if points.is_empty() {
        refuse!("there are no points");
    }
    let listed = points.len() + repeats;
    if let Some(said) = size.and_then(|size| number::natural(size.get(0))).filter(|&n| n != listed)
    {
        refuse!("the header says {said} points, but the file lists {listed}");
    }
    if repeats > 0 {
        builder.note(format!("dropped {}", counted(repeats, "repeated point")));
    }
    polytope::edges(&points, limits.polytope_work, |u, v| {
        builder.options.interrupt.check()?;
        builder.edge(u, v, None)
    })?;
    Ok(Vertices::named(labels))
}
