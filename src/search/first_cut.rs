//! A cut of an allowed size that takes no search.

use crate::{options::Task, problem::Instance};

/// For a ratio, the smallest component or else the vertex of least degree. `None` if no component
/// and no vertex has an allowed size.
pub(super) fn first_cut(instance: &Instance, task: Task) -> Option<Vec<bool>> {
    let (graph, vertices) = (&instance.graph, 0..instance.vertex_count());
    match task {
        Task::Maxcut => return Some(vertices.map(|_| false).collect()),
        Task::Bisect { size } => return Some(vertices.map(|v| v < size).collect()),
        Task::Solve | Task::Verify { .. } => {}
    }
    let allowed = |weight| instance.sizes.contains(&instance.fold(weight));
    let (count, component) = graph.components();
    let mut sizes = vec![0; count];
    vertices.clone().for_each(|v| sizes[component[v] as usize] += instance.vertex_weights[v]);
    // One with edges, where there is a choice: an isolated vertex has no volume to divide by.
    let usable =
        (0..count).filter(|&c| count > 1 && (allowed(sizes[c]) || instance.fold(sizes[c]) == 0));
    if let Some(smallest) = usable.min_by_key(|&c| (sizes[c] == 0, sizes[c])) {
        return Some(component.iter().map(|&c| c as usize == smallest).collect());
    }
    let usable = vertices.clone().filter(|&v| allowed(instance.vertex_weights[v]));
    let lightest = usable.min_by_key(|&v| graph.degree(v))?;
    Some(vertices.map(|v| v == lightest).collect())
}
