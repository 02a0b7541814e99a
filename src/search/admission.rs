//! What is refused before a search starts, and what a search will need.

use super::pool::{node_memory, nodes_in_flight};
use crate::{
    backend::gpu::Gpu,
    error::{Error, Result},
    graph::{Graph, Objective, Ratio},
    options::{Backend, Method, Options, Task},
    sdp::Problem,
};

pub(super) fn validate(graph: &Graph, task: Task, options: &Options, proving: bool) -> Result<()> {
    let vertices = graph.vertex_count();
    let refuse = |message: &str| Err(Error::Input(message.into()));
    if vertices < 2 {
        return refuse(&format!("a cut needs at least two vertices, and the graph has {vertices}"));
    }
    if options.threads > Options::MAX_THREADS {
        return refuse(&format!(
            "threads is {}, and the limit is {}",
            options.threads,
            Options::MAX_THREADS
        ));
    }
    if task != Task::Maxcut
        && let Some((_, _, weight)) = graph.edges().find(|edge| edge.2 < 0)
    {
        return refuse(&format!(
            "an edge has the weight {weight}, and only maxcut takes negative weights"
        ));
    }
    if let Task::Bisect { size } = task
        && !(1..vertices).contains(&size)
    {
        return refuse(&format!(
            "size {size} is out of range: with {vertices} vertices, use a size from 1 to {}",
            vertices - 1
        ));
    }
    if let Task::Bisect { .. } | Task::Maxcut = task {
        let name = if task == Task::Maxcut { "maxcut" } else { "bisect" };
        if options.method != Method::Auto {
            return refuse(&format!(
                "the methods split and dinkelbach minimise a ratio, which {name} does not; use the method auto"
            ));
        }
        if options.objective != Objective::Expansion {
            return refuse(&format!(
                "{name} weighs the cut alone and takes no objective; leave the objective out, or use solve"
            ));
        }
    }
    validate_additions(graph, task, options)?;
    if task == Task::Maxcut && proving {
        return refuse("maxcut writes no certificate; solve, verify and bisect do");
    }
    if let Some(instead) = dense_only(task, options)
        && vertices > Problem::MAX_ORDER
    {
        return Err(Error::TooLarge(format!(
            "the graph has {vertices} vertices, too many for a dense SDP (the limit is {}); {instead}",
            Problem::MAX_ORDER
        )));
    }
    Ok(())
}

/// The gap, the largest size, vertex weights and the set to start from.
fn validate_additions(graph: &Graph, task: Task, options: &Options) -> Result<()> {
    let refuse = |message: String| Err(Error::Input(message));
    if !(options.gap.is_finite() && options.gap >= 0.0) {
        return refuse(format!(
            "the gap is {}, and must be a finite number, 0 or more",
            options.gap
        ));
    }
    if options.max_size.is_some_and(|limit| limit <= Ratio::ZERO) {
        return refuse("the largest size must be positive".into());
    }
    if matches!(task, Task::Bisect { .. } | Task::Maxcut)
        && (options.max_size.is_some() || graph.at_vertices().0)
    {
        return refuse(
            "bisect and maxcut take neither vertex weights nor a largest size; use solve".into(),
        );
    }
    let vertices = graph.vertex_count();
    if let Some(v) = options.start.iter().flatten().find(|&&v| v >= vertices) {
        return refuse(format!(
            "the set to start from has the vertex {v}, and the graph has {vertices}, numbered from 0"
        ));
    }
    Ok(())
}

/// The set to start from, as a side.
pub(super) fn start(graph: &Graph, options: &Options) -> Option<Vec<bool>> {
    let set = options.start.as_ref()?;
    let mut side = vec![false; graph.vertex_count()];
    set.iter().for_each(|&v| side[v] = true);
    Some(side)
}

pub(super) fn unusable_start() -> Error {
    Error::Input(
        "the set to start from is no cut of an allowed size: it must leave a vertex on each side, and keep to the size of a bisection or the largest size"
            .into(),
    )
}

pub(super) fn no_small_set() -> Error {
    Error::Input(
        "every vertex alone is above the largest size, so no set is small enough; for conductance and normalized cuts a size is a volume"
            .into(),
    )
}

/// If the run cannot do without dense matrices, what to use instead.
fn dense_only(task: Task, options: &Options) -> Option<&'static str> {
    if task == Task::Maxcut {
        Some(
            "maxcut has no other bound, so split the graph into its blocks or use a sparse max-cut solver",
        )
    } else if options.method == Method::Split {
        Some("use the method auto, which has a sparse flow bound")
    } else {
        options
            .relaxation
            .map(|_| "leave the relaxation out, so that the sparse flow bound is used")
    }
}

/// Bytes that a search is likely to stay within.
pub(crate) fn memory_estimate(graph: &Graph, task: Task, options: &Options) -> u64 {
    let (vertices, edges) = (graph.vertex_count() as u64, graph.edge_count() as u64);
    let sparse = 400 * vertices + 200 * edges;
    let dense = if graph.vertex_count() > Problem::MAX_ORDER && dense_only(task, options).is_none()
    {
        0
    } else {
        let other_solver = if options.relaxation.is_some() { 68 * vertices * vertices } else { 0 };
        node_memory(graph.vertex_count()) + other_solver
    };
    let gpu = Gpu::global().ok().filter(|_| options.backend == Backend::Gpu);
    let slots = gpu.map_or(0, |gpu| nodes_in_flight(gpu.settings().memory, graph.vertex_count()));
    let rounding = if graph.is_real() { 200 * (vertices + edges) } else { 0 };
    // The trees' lanes and the sparse semidefinite bound count only where dense matrices do not dwarf them.
    let lanes = 100 * edges * options.thread_count() as u64;
    let global = if dense == 0 { lanes + 2000 * vertices.min(250_000) } else { 0 };
    (1 << 20)
        + rounding
        + global
        + sparse * options.thread_count() as u64
        + dense * slots.max(options.thread_count()) as u64
}
