//! What is refused before a search starts, and what a search will need.

use super::pool::SLOTS_A_THREAD;
use crate::{
    error::{Error, Result},
    graph::{Graph, Objective},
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
        let matrices = if options.relaxation.is_some() { 96 } else { 28 };
        matrices * vertices * vertices + 40_000 * vertices
    };
    let slots = if options.backend == Backend::Gpu { SLOTS_A_THREAD as u64 } else { 1 };
    (1 << 20) + (sparse + dense * slots) * options.thread_count() as u64
}
