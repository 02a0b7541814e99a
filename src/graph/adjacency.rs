//! The graph type: sorted adjacency arrays with integer weights.

use std::{ops::Range, sync::Arc};

use super::Weighting;
use crate::error::{Error, Result};

pub(crate) const MAX_VERTICES: usize = 1 << 24;
pub(crate) const MAX_EDGES: usize = 1 << 27;
/// Cap on the sum of absolute weights. It leaves 22 bits of an `i64` for the fractions of a flow.
pub(crate) const MAX_TOTAL_WEIGHT: i64 = 1 << 40;

/// An undirected graph on the vertices `0..n`, with non-zero edge weights and no loops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Graph {
    first: Vec<u32>,
    heads: Vec<u32>,
    pub(super) weights: Vec<i64>,
    pub(super) weighting: Option<Arc<Weighting>>,
}

impl Graph {
    /// A simple graph. Loops are dropped, and an edge given twice counts once.
    ///
    /// # Errors
    /// An end is not below `vertices`, or the graph is past the size limits.
    pub fn new(vertices: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Result<Self> {
        let mut list = sorted_edges(vertices, edges.into_iter().map(|(u, v)| (u, v, 1)))?;
        list.dedup();
        Ok(Self::from_sorted(vertices, &list))
    }

    /// A weighted graph. Loops are dropped, the weights of parallel edges add up, and an edge
    /// of weight zero is no edge. Only [`maxcut`](crate::maxcut) takes negative weights.
    ///
    /// # Errors
    /// As [`Graph::new`], or the absolute weights add up to more than 2^40.
    pub fn weighted(
        vertices: usize,
        edges: impl IntoIterator<Item = (usize, usize, i64)>,
    ) -> Result<Self> {
        let mut list = sorted_edges(vertices, edges)?;
        let total: u128 = list.iter().map(|e| u128::from(e.2.unsigned_abs())).sum();
        if total > MAX_TOTAL_WEIGHT as u128 {
            return Err(Error::TooLarge(format!(
                "the edge weights add up to {total}, and exact work is limited to 2^40; \
                 divide them by a common factor, or give them as real numbers"
            )));
        }
        list.dedup_by(|next, kept| {
            let parallel = (next.0, next.1) == (kept.0, kept.1);
            if parallel {
                kept.2 += next.2;
            }
            parallel
        });
        list.retain(|edge| edge.2 != 0);
        Ok(Self::from_sorted(vertices, &list))
    }

    fn from_sorted(vertices: usize, edges: &[(u32, u32, i64)]) -> Self {
        let mut first = vec![0u32; vertices + 1];
        for &(u, v, _) in edges {
            first[u as usize + 1] += 1;
            first[v as usize + 1] += 1;
        }
        for v in 0..vertices {
            first[v + 1] += first[v];
        }
        let mut next = first.clone();
        let mut heads = vec![0; 2 * edges.len()];
        let mut weights = vec![0; 2 * edges.len()];
        for &(u, v, weight) in edges {
            for (tail, head) in [(u, v), (v, u)] {
                let arc = &mut next[tail as usize];
                heads[*arc as usize] = head;
                weights[*arc as usize] = weight;
                *arc += 1;
            }
        }
        Self { first, heads, weights, weighting: None }
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.first.len() - 1
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.heads.len() / 2
    }

    /// Each edge once as `(u, v, weight)` with `u < v`, in lexicographic order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize, i64)> + '_ {
        (0..self.vertex_count()).flat_map(move |u| {
            self.neighbours(u).filter(move |&(v, _)| u < v).map(move |(v, weight)| (u, v, weight))
        })
    }

    /// The positions of the arcs out of `v` in [`Self::heads`] and [`Self::weights`].
    #[inline]
    pub(crate) fn arcs(&self, v: usize) -> Range<usize> {
        self.first[v] as usize..self.first[v + 1] as usize
    }

    /// The position of the arc from `u` to `v`, if they are adjacent.
    pub(crate) fn arc(&self, u: usize, v: usize) -> Option<usize> {
        let arcs = self.arcs(u);
        Some(arcs.start + self.heads[arcs].binary_search(&u32::try_from(v).ok()?).ok()?)
    }

    #[inline]
    pub(crate) fn heads(&self) -> &[u32] {
        &self.heads
    }

    #[inline]
    pub(crate) fn weights(&self) -> &[i64] {
        &self.weights
    }

    /// The neighbours of `v` in ascending order, with the edges' weights.
    #[inline]
    pub(crate) fn neighbours(&self, v: usize) -> impl Iterator<Item = (usize, i64)> + '_ {
        let heads = self.heads[self.arcs(v)].iter().map(|&head| head as usize);
        heads.zip(self.weights[self.arcs(v)].iter().copied())
    }

    /// The total weight of the edges at `v`.
    pub(crate) fn degree(&self, v: usize) -> i64 {
        self.weights[self.arcs(v)].iter().sum()
    }

    pub(crate) fn total_weight(&self) -> i64 {
        self.weights.iter().sum::<i64>() / 2
    }

    /// The weight of the edges whose ends lie on different sides.
    pub(crate) fn cut_weight(&self, side: &[bool]) -> i64 {
        let inside = (0..self.vertex_count()).filter(|&v| side[v]);
        let arcs = inside.flat_map(|v| self.neighbours(v));
        arcs.map(|(u, weight)| weight * i64::from(!side[u])).sum()
    }

    pub(crate) fn negated(&self) -> Self {
        Self { weights: self.weights.iter().map(|weight| -weight).collect(), ..self.clone() }
    }

    /// The graph on `count` clusters, in which the edges between two clusters add up.
    pub(crate) fn contracted(&self, cluster: &[u32], count: usize) -> Self {
        let mut members: Vec<u32> = (0..self.vertex_count() as u32).collect();
        members.sort_unstable_by_key(|&v| cluster[v as usize]);
        let mut start = vec![0u32; count + 1];
        for (v, &c) in cluster.iter().enumerate() {
            start[c as usize + 1] += self.arcs(v).len() as u32;
        }
        for c in 0..count {
            start[c + 1] += start[c];
        }
        // Heads arrive in ascending order, so a repeat is always the last of its list.
        let mut end = start.clone();
        let (mut heads, mut weights) = (vec![0; self.heads.len()], vec![0; self.heads.len()]);
        for v in members {
            let head = cluster[v as usize];
            for (u, weight) in self.neighbours(v as usize) {
                let tail = cluster[u] as usize;
                let at = end[tail] as usize;
                if at > start[tail] as usize && heads[at - 1] == head {
                    weights[at - 1] += weight;
                } else if tail != head as usize {
                    (heads[at], weights[at]) = (head, weight);
                    end[tail] += 1;
                }
            }
        }
        let mut first = vec![0; count + 1];
        for c in 0..count {
            let arcs = start[c] as usize..end[c] as usize;
            heads.copy_within(arcs.clone(), first[c] as usize);
            weights.copy_within(arcs, first[c] as usize);
            first[c + 1] = first[c] + end[c] - start[c];
        }
        heads.truncate(first[count] as usize);
        weights.truncate(first[count] as usize);
        heads.shrink_to_fit();
        weights.shrink_to_fit();
        Self { first, heads, weights, weighting: None }
    }

    /// The number of components, and each vertex's component, numbered by smallest vertex.
    pub(crate) fn components(&self) -> (usize, Vec<u32>) {
        let mut component = vec![u32::MAX; self.vertex_count()];
        let mut count = 0;
        let mut stack = Vec::new();
        for start in 0..self.vertex_count() {
            if component[start] != u32::MAX {
                continue;
            }
            component[start] = count;
            stack.push(start);
            while let Some(v) = stack.pop() {
                for (u, _) in self.neighbours(v) {
                    if component[u] == u32::MAX {
                        component[u] = count;
                        stack.push(u);
                    }
                }
            }
            count += 1;
        }
        (count as usize, component)
    }
}

fn sorted_edges(
    vertices: usize,
    edges: impl IntoIterator<Item = (usize, usize, i64)>,
) -> Result<Vec<(u32, u32, i64)>> {
    if vertices > MAX_VERTICES {
        return Err(Error::TooLarge(format!(
            "the graph has {vertices} vertices, and the limit is {MAX_VERTICES}"
        )));
    }
    let mut list = Vec::new();
    for (u, v, weight) in edges {
        if u.max(v) >= vertices {
            return Err(Error::Input(format!(
                "the edge ({u}, {v}) has an end outside the {vertices} vertices, numbered from 0"
            )));
        }
        if list.len() == MAX_EDGES {
            return Err(Error::TooLarge(format!(
                "the graph has over {MAX_EDGES} edges, the limit"
            )));
        }
        if u != v {
            list.push((u.min(v) as u32, u.max(v) as u32, weight));
        }
    }
    list.sort_unstable();
    Ok(list)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parallel_edges_merge_and_loops_vanish() {
        let simple = Graph::new(3, [(1, 0), (0, 1), (2, 2), (2, 1)]).unwrap();
        assert_eq!(simple.edges().collect::<Vec<_>>(), [(0, 1, 1), (1, 2, 1)]);
        let weighted = Graph::weighted(3, [(1, 0, 2), (0, 1, 3), (1, 2, 4), (2, 1, -4)]).unwrap();
        assert_eq!(weighted.edges().collect::<Vec<_>>(), [(0, 1, 5)]);
        assert_eq!(weighted.components(), (2, vec![0, 0, 1]));
    }

    #[test]
    fn bad_graphs_are_refused() {
        assert!(matches!(Graph::new(2, [(0, 2)]), Err(Error::Input(_))));
        assert!(matches!(Graph::new(MAX_VERTICES + 1, []), Err(Error::TooLarge(_))));
        assert!(matches!(Graph::weighted(2, [(0, 1, i64::MIN)]), Err(Error::TooLarge(_))));
    }
}
