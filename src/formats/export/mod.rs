//! The formulations of Gupte, Siebenhofer and Wiegele (arXiv 2403.04657), for other solvers.

mod maxcut;
mod miqcp;
#[cfg(test)]
mod tests;

pub(crate) use maxcut::{Reduction, bisection, check_reducible, dinkelbach};
pub(crate) use miqcp::write_miqcp;

use crate::{error::Result, graph::Graph};

fn check_graph(graph: &Graph) -> Result<()> {
    if graph.vertex_count() < 2 {
        refuse!("a cut needs at least two vertices, and the graph has {}", graph.vertex_count());
    }
    if graph.weights().iter().any(|&weight| weight < 0) {
        refuse!("these formulations need positive weights");
    }
    Ok(())
}
