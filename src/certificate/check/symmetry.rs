//! The dominance and reflection rules. docs/certificates.md has the arguments that they rest on.
//!
//! `turns` are the merges of the pair branchings on the path, down to its first packing.

use super::{Checked, Rejection, classes::Classes, question::Question, require};
use crate::certificate::Merge;

/// Whether the classes put `u` and `v` on opposite sides, if they say.
fn opposite(classes: &Classes, u: usize, v: usize) -> Option<bool> {
    let ((u, u_flipped), (v, v_flipped)) = (classes.find(u), classes.find(v));
    (u == v).then_some(u_flipped != v_flipped)
}

/// Confirms that every cut of the node is the image of one that ends further left.
pub(super) fn confirm_dominance(
    question: &Question,
    classes: &Classes,
    turns: &[Merge],
    images: &[u32],
) -> Checked {
    require!(!turns.first().is_some_and(Merge::allows_reflections), "this path is for reflections");
    confirm_automorphism(question, images)?;
    for turn in turns {
        let (u, v) = (images[turn.u as usize] as usize, images[turn.v as usize] as usize);
        let left_is_opposite = turn.opposite == turn.is_left();
        let goes_left = opposite(classes, u, v) == Some(left_is_opposite);
        if turn.is_left() && !goes_left {
            break;
        } else if !turn.is_left() && goes_left {
            return Ok(());
        }
    }
    Err(Rejection::Invalid("the node is not shown to be an image of one further left".into()))
}

/// Confirms that no cut of the node is stable under the reflection.
pub(super) fn confirm_reflection(
    question: &Question,
    classes: &Classes,
    turns: &[Merge],
    images: &[u32],
) -> Checked {
    require!(
        turns.first().is_some_and(Merge::allows_reflections),
        "this path is not for reflections"
    );
    confirm_automorphism(question, images)?;
    let image = |v: usize| images[v] as usize;
    require!(
        (0..images.len()).all(|v| image(image(v)) == v),
        "the permutation does not swap pairs"
    );
    let moved = || (0..images.len()).filter(|&v| image(v) != v);

    let (graph, mut weights) = (question.graph, vec![0; images.len()]);
    let mut high = vec![false; images.len()];
    let mut pending: Vec<_> = moved().take(1).collect();
    while let Some(v) = pending.pop() {
        require!(!high[image(v)], "no reflection: {v} and {} would both be high", image(v));
        if std::mem::replace(&mut high[v], true) {
            continue;
        }
        graph.neighbours(v).for_each(|(u, weight)| weights[u] = weight);
        for (u, weight) in graph.neighbours(v).filter(|&(u, _)| u != image(v)) {
            let nearer = if weight > weights[image(u)] { u } else { image(u) };
            if weight != weights[image(u)] && !high[nearer] {
                pending.push(nearer);
            }
        }
        graph.neighbours(v).for_each(|(u, _)| weights[u] = 0);
    }
    require!(moved().all(|v| high[v] || high[image(v)]), "no reflection: its pairs fall apart");

    let is_unstable = |v: usize| {
        high[v]
            && opposite(classes, 0, v) == Some(true)
            && opposite(classes, 0, image(v)) == Some(false)
    };
    require!(moved().any(is_unstable), "the node is not shown to be unstable under the reflection");
    Ok(())
}

/// The reader has seen to it that every image is a vertex.
fn confirm_automorphism(question: &Question, images: &[u32]) -> Checked {
    let (graph, n) = (question.graph, question.graph.vertex_count());
    let mut taken = vec![false; n];
    images.iter().for_each(|&image| taken[image as usize] = true);
    require!(images.len() == n && !taken.contains(&false), "the images are no permutation");
    // A permutation that maps each edge to one of its weight maps the edges onto themselves.
    let mut weights = vec![0; n];
    for (v, image) in images.iter().map(|&image| image as usize).enumerate() {
        let kept = question.vertex_weights[v] == question.vertex_weights[image];
        require!(kept, "the permutation changes the weight of vertex {v}");
        graph.neighbours(image).for_each(|(u, weight)| weights[u] = weight);
        for (u, weight) in graph.neighbours(v) {
            let found = weights[images[u] as usize];
            require!(found != 0, "no automorphism: the image of the edge ({v}, {u}) is no edge");
            require!(found == weight, "the permutation changes the weight of the edge ({v}, {u})");
        }
        graph.neighbours(image).for_each(|(u, _)| weights[u] = 0);
    }
    Ok(())
}
