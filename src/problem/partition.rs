//! The classes of vertices that a node's merges tie together.

use crate::certificate::Merge;

/// Classes are numbered in the order of their smallest vertices, and signed as those are.
#[derive(Clone, Debug)]
pub(crate) struct Partition {
    /// Twice the class, plus one for a vertex opposite to the class's smallest.
    terms: Vec<u32>,
    leaders: Vec<u32>,
}

impl Partition {
    /// `None` if the merges contradict each other.
    pub fn new(vertices: usize, merges: &[Merge]) -> Option<Self> {
        // A union-find whose links carry a sign in their low bit, and always point to a smaller vertex.
        let mut terms: Vec<u32> = (0..vertices as u32).map(|v| 2 * v).collect();
        for merge in merges {
            let u = find(&mut terms, merge.u);
            let v = find(&mut terms, merge.v) ^ u32::from(merge.opposite);
            if u / 2 != v / 2 {
                terms[(u.max(v) / 2) as usize] = u.min(v) ^ (u.max(v) & 1);
            } else if u != v {
                return None;
            }
        }
        let mut leaders = Vec::new();
        for v in 0..vertices {
            let link = terms[v];
            terms[v] = if link as usize / 2 == v {
                leaders.push(v as u32);
                2 * (leaders.len() as u32 - 1)
            } else {
                terms[link as usize / 2] ^ (link & 1)
            };
        }
        Some(Self { terms, leaders })
    }

    pub fn class_count(&self) -> usize {
        self.leaders.len()
    }

    #[inline]
    pub fn class(&self, v: usize) -> usize {
        self.terms[v] as usize / 2
    }

    /// Whether `v` lies opposite to its class's leader.
    #[inline]
    pub fn flipped(&self, v: usize) -> bool {
        self.terms[v] & 1 == 1
    }

    /// Whether the merge holds in all cuts of these classes, or in none.
    pub fn implies(&self, merge: Merge) -> Option<bool> {
        let difference = self.terms[merge.u as usize] ^ self.terms[merge.v as usize];
        (difference < 2).then_some(difference == u32::from(merge.opposite))
    }

    /// The smallest vertex of a class.
    pub fn leader(&self, class: usize) -> u32 {
        self.leaders[class]
    }

    /// The sides of all vertices, from those of the classes.
    pub fn lift(&self, class_side: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.terms.len()).map(|v| class_side(self.class(v)) != self.flipped(v)).collect()
    }
}

fn find(links: &mut [u32], vertex: u32) -> u32 {
    let mut term = 2 * vertex;
    loop {
        let v = term as usize / 2;
        let parent = links[v];
        if parent as usize / 2 == v {
            return term;
        }
        links[v] = links[parent as usize / 2] ^ (parent & 1);
        term = links[v] ^ (term & 1);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::{graph::testing::all_sides, problem::Random};

    #[test]
    fn classes_describe_exactly_the_cuts_that_respect_the_merges() {
        let mut rng = Random::seed_from_u64(2);
        for _ in 0..500 {
            let merges: Vec<_> = (0..rng.random_range(0..8))
                .map(|_| Merge {
                    u: rng.random_range(0..8),
                    v: rng.random_range(0..8),
                    opposite: rng.random(),
                })
                .collect();
            let respects = |side: &Vec<bool>| {
                merges.iter().all(|m| (side[m.u as usize] != side[m.v as usize]) == m.opposite)
            };
            let cuts: Vec<_> = all_sides(8).filter(respects).collect();
            let Some(partition) = Partition::new(8, &merges) else {
                assert!(cuts.is_empty());
                continue;
            };
            assert_eq!(cuts.len(), 1 << (partition.class_count() - 1));
            for side in cuts {
                assert_eq!(partition.lift(|class| side[partition.leader(class) as usize]), side);
            }
        }
    }
}
