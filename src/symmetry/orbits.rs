//! The orbits of a growing set of permutations.

use super::Permutation;

/// A union-find in which an orbit's smallest vertex is its root.
pub(crate) struct Orbits {
    parents: Vec<u32>,
    count: usize,
}

impl Orbits {
    pub fn new<'a>(degree: usize, generators: impl IntoIterator<Item = &'a Permutation>) -> Self {
        let mut orbits = Self { parents: (0..degree as u32).collect(), count: degree };
        generators.into_iter().for_each(|generator| orbits.add(generator));
        orbits
    }

    pub fn add(&mut self, generator: &Permutation) {
        generator.images().enumerate().for_each(|(v, image)| self.join(v, image));
    }

    pub fn join(&mut self, u: usize, v: usize) {
        let (u, v) = (self.root(u), self.root(v));
        self.parents[u.max(v)] = u.min(v) as u32;
        self.count -= usize::from(u != v);
    }

    pub fn root(&mut self, mut v: usize) -> usize {
        while self.parents[v] as usize != v {
            self.parents[v] = self.parents[self.parents[v] as usize];
            v = self.parents[v] as usize;
        }
        v
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Each vertex's orbit, numbered in the order of their smallest vertices.
    pub fn numbers(mut self) -> Vec<u32> {
        let mut count = 0;
        for v in 0..self.parents.len() {
            let parent = self.parents[v] as usize;
            self.parents[v] = if parent == v { count } else { self.parents[parent] };
            count += u32::from(parent == v);
        }
        self.parents
    }
}
