//! Permutations of a graph's vertices.

use num_integer::Integer;

use crate::graph::Graph;

/// The image of each vertex. Sixteen bits halve the memory of a stabiliser chain.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Permutation(Vec<u16>);

impl Permutation {
    pub const MAX_DEGREE: usize = 1 << 16;

    pub fn identity(degree: usize) -> Self {
        Self::from_fn(degree, |v| v)
    }

    /// `image` must be one to one.
    pub fn from_fn(degree: usize, image: impl Fn(usize) -> usize) -> Self {
        Self((0..degree).map(|v| image(v) as u16).collect())
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn at(&self, v: usize) -> usize {
        self.0[v].into()
    }

    pub fn images(&self) -> impl Iterator<Item = usize> + '_ {
        self.0.iter().map(|&image| image.into())
    }

    pub fn is_identity(&self) -> bool {
        self.images().eq(0..self.degree())
    }

    /// First `other`, and then this.
    pub fn after(&self, other: &Self) -> Self {
        Self(other.images().map(|v| self.0[v]).collect())
    }

    pub fn inverse(&self) -> Self {
        let mut inverse = vec![0; self.degree()];
        self.images().enumerate().for_each(|(v, image)| inverse[image] = v as u16);
        Self(inverse)
    }

    fn cycles(&self) -> Vec<Vec<u16>> {
        let mut seen = vec![false; self.degree()];
        let cycle = |start: usize| {
            let (mut cycle, mut v) = (Vec::new(), start);
            while !std::mem::replace(&mut seen[v], true) {
                cycle.push(v as u16);
                v = self.at(v);
            }
            cycle
        };
        (0..self.degree()).map(cycle).filter(|cycle| cycle.len() > 1).collect()
    }

    /// The least positive power that is the identity, unless that takes over 64 bits.
    pub fn order(&self) -> Option<u64> {
        let mut lengths = self.cycles().into_iter().map(|cycle| cycle.len() as u64);
        lengths.try_fold(1u64, |order, length| order.checked_mul(length / order.gcd(&length)))
    }

    pub fn power(&self, exponent: u64) -> Self {
        let mut power = Self::identity(self.degree());
        for cycle in self.cycles() {
            let shifted = cycle.iter().cycle().skip((exponent % cycle.len() as u64) as usize);
            cycle.iter().zip(shifted).for_each(|(&v, &image)| power.0[usize::from(v)] = image);
        }
        power
    }

    /// Whether it is one to one, and keeps every colour and every edge's weight.
    pub fn is_automorphism(&self, graph: &Graph, colours: &[i64]) -> bool {
        if !self.inverse().after(self).is_identity() {
            return false;
        }
        let mut weights = vec![0; self.degree()];
        // A permutation that maps edges to edges maps non-edges to non-edges.
        (0..self.degree()).filter(|&v| self.at(v) != v).all(|v| {
            let image = self.at(v);
            graph.neighbours(image).for_each(|(u, weight)| weights[u] = weight);
            let kept = graph.neighbours(v).all(|(u, weight)| weights[self.at(u)] == weight);
            graph.neighbours(image).for_each(|(u, _)| weights[u] = 0);
            kept && colours[v] == colours[image]
        })
    }
}
