//! The vertex to fix next.

use crate::maxflow::FlowNetwork;

/// A vertex of the free class that promises to raise both children most: one with much edge weight
/// around it, far from the terminals, on which the two cuts of `bracket` disagree.
pub(super) fn pick(network: &FlowNetwork, bracket: [&[bool]; 2]) -> u32 {
    let distances = distances(network);
    let classes = &network.classes;
    let score = |v: usize| {
        // A neighbour passes on no more than its other edges take.
        let onward = network.neighbours(v).map(|(u, weight)| {
            let degree = classes[u].to_free + classes[u].to_sink + classes[u].to_source;
            weight as f32 * (1.0 - 0.9 * weight as f32 / degree as f32)
        });
        let fixed = (classes[v].to_sink + classes[v].to_source) as f32;
        (onward.sum::<f32>() + 0.3 * fixed) * (distances[v] as f32).sqrt()
    };
    let keys = (0..network.len()).map(|v| (bracket[0][v] != bracket[1][v], score(v).to_bits(), v));
    classes[keys.max().expect("a node with two classes has a free one").2].member
}

/// The number of edges from each free class to a terminal.
fn distances(network: &FlowNetwork) -> Vec<u32> {
    let far = network.len() as u32 + 1;
    let touches = |v: &usize| network.classes[*v].to_sink + network.classes[*v].to_source > 0;
    let mut queue: Vec<_> = (0..network.len()).filter(touches).collect();
    let mut distances = vec![far; network.len()];
    queue.iter().for_each(|&v| distances[v] = 1);
    let mut at = 0;
    while let Some(&v) = queue.get(at) {
        at += 1;
        for (u, _) in network.neighbours(v) {
            if distances[u] == far {
                distances[u] = distances[v] + 1;
                queue.push(u);
            }
        }
    }
    distances
}
