//! Weights of vertices: from a file of their own, from an attribute, or as a list.

use std::io::Cursor;

use super::{
    Builder, ReadOptions, VertexWeights, Weight,
    assemble::Listed,
    container::{self, Content},
    number::is_number,
    set::Index,
    table::{Delimiter, Table},
    text::{self, counted, is_any, quote},
};
use crate::error::{Error, Result};

/// Gives `listed` the vertex weights that the options ask for, and checks them.
pub(super) fn resolve(listed: &mut Listed, options: &ReadOptions) -> Result<()> {
    match &options.vertex_weights {
        Some(VertexWeights::Listed(weights)) => listed.vertex_weights = Some(weights.clone()),
        Some(VertexWeights::File(bytes)) => {
            listed.vertex_weights = Some(from_file(bytes, listed, options)?)
        }
        Some(VertexWeights::Attribute(name)) if listed.vertex_weights.is_none() => refuse!(
            "--vertex-weights {} is neither a file nor an attribute of the vertices",
            quote(name)
        ),
        _ => {}
    }
    let Some(weights) = &listed.vertex_weights else { return Ok(()) };
    if weights.len() != listed.vertices {
        refuse!("there are {} vertex weights for {} vertices", weights.len(), listed.vertices);
    }
    if let Some(v) = weights.iter().position(|weight| weight.is_zero() || weight.is_negative()) {
        refuse!("the weight of the vertex {} is not positive", quote(&listed.labels.get(v)));
    }
    Ok(())
}

/// One weight a vertex, from any number of pairs of a vertex and its weight.
pub(super) fn complete(
    pairs: impl IntoIterator<Item = (usize, Weight)>,
    listed: &Listed,
) -> Result<Vec<Weight>> {
    let name = |v: usize| quote(&listed.labels.get(v));
    let mut weights = vec![None; listed.vertices];
    for (v, weight) in pairs {
        if weights[v].replace(weight).is_some_and(|other| other != weight) {
            refuse!("the vertex {} has two weights", name(v));
        }
    }
    if let Some(v) = weights.iter().position(Option::is_none) {
        refuse!("the vertex {} has no weight", name(v));
    }
    Ok(weights.into_iter().flatten().collect())
}

fn from_file(bytes: &[u8], listed: &mut Listed, options: &ReadOptions) -> Result<Vec<Weight>> {
    let options = ReadOptions {
        limits: options.limits,
        interrupt: options.interrupt.clone(),
        ..ReadOptions::default()
    };
    let mut builder = Builder::new(&options);
    let mut read = |builder: &mut Builder| match container::open(
        Cursor::new(bytes.to_vec()),
        &mut String::new(),
        builder,
    )? {
        Content::Text(input) => {
            from_rows(Table::new(&text::decode(input, builder)?), listed, builder)
        }
        Content::Cells(text) => from_rows(Table::of_cells(&text), listed, builder),
        Content::Array(_) | Content::Sparse(_) => refuse!("save them with numpy.savetxt"),
    };
    read(&mut builder).map_err(|error| {
        let place =
            if builder.line > 0 { format!(", line {}", builder.line) } else { String::new() };
        match error {
            Error::Input(cause) => Error::Input(format!("the vertex weights{place}: {cause}")),
            other => other,
        }
    })
}

/// Rows of `label weight` below any header, or a column of weights in the vertices' order.
fn from_rows(table: Table, listed: &mut Listed, builder: &mut Builder) -> Result<Vec<Weight>> {
    builder.notation.decimal_comma = table.delimiter == Delimiter::Char(';');
    let (index, head) = (Index::new(&listed.labels, listed.vertices), table.head());
    let is_data = |row: &super::table::Row| {
        !row.get(0).is_empty()
            && (is_number(row.get(row.len() - 1))
                || (row.len() == 2 && index.find(row.get(0)).is_some()))
    };
    let skipped = head.iter().position(is_data).unwrap_or(0);
    let width = head.get(skipped).map_or(0, |row| row.len());
    // A data frame may put its index in front.
    let is_indexed = width == 3
        && head[..skipped]
            .last()
            .is_some_and(|row| is_any(row.get(0), &["", "index"]) || row.len() == 2);
    let (mut pairs, mut strangers) = (Vec::new(), (0, None));
    for (place, row) in table.rows().skip(skipped).enumerate() {
        row.enter(builder)?;
        builder.options.check_vertices(pairs.len())?;
        if row.len() != width || width > 2 + usize::from(is_indexed) {
            refuse!("expected `label weight`, found {}", quote(row.raw.trim()));
        }
        let weight = builder.notation.parse(row.get(width - 1), row.line)?;
        let label = row.get(width.saturating_sub(2));
        match if width == 1 { Some(place) } else { index.find(label) } {
            Some(v) if v >= listed.vertices => refuse!("there are more weights than vertices"),
            Some(v) => pairs.push((v, weight)),
            None => strangers = (strangers.0 + 1, strangers.1.or_else(|| Some(quote(label)))),
        }
    }
    builder.line = 0;
    builder.notation.check()?;
    drop(index);
    let weights = complete(pairs, listed)?;
    if let (count, Some(first)) = strangers {
        let count = counted(count, "label");
        listed
            .notes
            .push(format!("ignored the weights of {count} not in the graph, such as {first}"));
    }
    Ok(weights)
}
