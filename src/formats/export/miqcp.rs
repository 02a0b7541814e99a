//! The mixed-integer quadratically constrained program, as an LP file.

use std::io::{BufWriter, Write};

use super::check_graph;
use crate::{
    error::Result,
    graph::{Graph, Objective},
};

/// Keeps lines well under the 255 characters that the strictest readers take.
const TERMS_PER_LINE: usize = 5;

/// Minimises `y` subject to `x'Lx <= y w'x` and `1 <= w'x <= w'1 / 2`, where `w` is all ones for
/// the expansion and the degrees for the conductance. `x1` is the first vertex, and `y` is in the
/// units of the file whose weights were multiplied by `weight_scale`.
pub(crate) fn write_miqcp(
    graph: &Graph,
    objective: Objective,
    weight_scale: i64,
    out: impl Write,
) -> Result<()> {
    check_graph(graph)?;
    let (name, scale) = match objective {
        Objective::Expansion => ("edge expansion", weight_scale),
        Objective::Conductance => ("conductance", 1),
        Objective::Sparsest | Objective::Normalized => {
            refuse!("this objective has no quadratic formulation here")
        }
    };
    if graph.edge_count() == 0 {
        refuse!("the graph has no edges, so every cut weighs 0");
    }
    let sizes = objective.vertex_weights(graph);
    let vertices = || (1..).zip(&sizes);
    let mut out = BufWriter::new(out);
    writeln!(out, "\\ The {name} of a graph on {} vertices", graph.vertex_count())?;
    writeln!(out, "Minimize\n ratio: y\nSubject To")?;
    let squares = (0..sizes.len()).map(|v| format!("+ {} x{} ^2", graph.degree(v), v + 1));
    let products = graph.edges().map(|(u, v, w)| format!("- {} x{} * x{}", 2 * w, u + 1, v + 1));
    let bound = vertices().map(|(v, size)| format!("- {} x{v} * y", size * scale));
    write_terms(&mut out, "cut: [", squares.chain(products).chain(bound), "] <= 0")?;
    let size = || vertices().map(|(v, size)| format!("+ {size} x{v}"));
    write_terms(&mut out, "nonempty:", size(), ">= 1")?;
    write_terms(&mut out, "smaller:", size(), &format!("<= {}", sizes.iter().sum::<i64>() / 2))?;
    writeln!(out, "Bounds\n y >= 0\nBinaries")?;
    write_terms(&mut out, "", vertices().map(|(v, _)| format!("x{v}")), "")?;
    writeln!(out, "End")?;
    Ok(out.flush()?)
}

fn write_terms(
    out: &mut impl Write,
    opening: &str,
    terms: impl Iterator<Item = String>,
    closing: &str,
) -> Result<()> {
    write!(out, " {opening}")?;
    for (index, term) in terms.enumerate() {
        match index {
            0 => write!(out, " {}", term.trim_start_matches("+ "))?,
            _ if index.is_multiple_of(TERMS_PER_LINE) => write!(out, "\n  {term}")?,
            _ => write!(out, " {term}")?,
        }
    }
    Ok(writeln!(out, "{}", format!(" {closing}").trim_end())?)
}
