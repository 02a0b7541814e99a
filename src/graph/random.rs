//! Random graphs whose draws depend on the seed alone.

use std::collections::BTreeSet;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashSet;

use super::{Graph, Interrupt, families::pairs, polytope};
use crate::error::{Error, Result};

/// Switches tried for one bad pair. Fewer would restart large graphs, more would stall tiny ones.
const SWITCH_ATTEMPTS: usize = 1000;

/// Uses only the generator's raw output, since `rand` may change its sampling between releases.
pub(super) struct Draws(Xoshiro256PlusPlus);

impl Draws {
    pub(super) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub(super) fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.word()) * bound as u128) >> 64) as usize
    }
}

/// A random pairing of half-edges, in which each loop or repeat is mended by a switch with a
/// random edge. This is close to uniform for small degrees, but not exactly so.
pub(super) fn regular(degree: usize, n: usize, seed: u64, interrupt: &Interrupt) -> Result<Graph> {
    if degree >= n || degree * n % 2 == 1 {
        return Err(Error::Input(format!(
            "no {degree}-regular graph has {n} vertices: regular:D,N needs D < N and D * N even"
        )));
    }
    // Switches rarely succeed in a dense graph, so its complement is drawn instead.
    let sparse_degree = degree.min(n - 1 - degree);
    let mut draws = Draws::new(seed);
    let edges = loop {
        if let Some(edges) =
            pairing(shuffled_ends(sparse_degree, n, &mut draws, interrupt)?, &mut draws)
        {
            break edges;
        }
    };
    if sparse_degree == degree {
        Graph::new(n, edges.into_iter().map(|(u, v)| (u as usize, v as usize)))
    } else {
        Graph::new(n, pairs(n).filter(|&(u, v)| !edges.contains(&(u as u32, v as u32))))
    }
}

fn shuffled_ends(
    degree: usize,
    n: usize,
    draws: &mut Draws,
    interrupt: &Interrupt,
) -> Result<Vec<u32>> {
    let mut ends: Vec<u32> = (0..degree * n).map(|i| (i / degree) as u32).collect();
    for i in 1..ends.len() {
        interrupt.check_at(i)?;
        ends.swap(i, draws.below(i + 1));
    }
    Ok(ends)
}

fn pairing(ends: Vec<u32>, draws: &mut Draws) -> Option<FxHashSet<(u32, u32)>> {
    let key = |u: u32, v: u32| (u.min(v), u.max(v));
    let mut present = FxHashSet::with_capacity_and_hasher(ends.len() / 2, Default::default());
    let (mut edges, bad): (Vec<_>, Vec<_>) = (ends.chunks(2).map(|pair| (pair[0], pair[1])))
        .partition(|&(u, v)| u != v && present.insert(key(u, v)));
    for (u, v) in bad {
        let free = |a, b| a != b && !present.contains(&key(a, b));
        let (index, a, b) = (0..SWITCH_ATTEMPTS).find_map(|_| {
            let arc = draws.below(2 * edges.len());
            let (a, b) = *edges.get(arc / 2)?;
            let (a, b) = if arc.is_multiple_of(2) { (a, b) } else { (b, a) };
            (free(u, a) && free(v, b)).then_some((arc / 2, a, b))
        })?;
        present.remove(&key(a, b));
        present.extend([key(u, a), key(v, b)]);
        edges[index] = (u, a);
        edges.push((v, b));
    }
    Some(present)
}

/// The graph of the convex hull of `n` distinct uniform 0/1 vectors, in lexicographic order.
pub(super) fn polytope(
    dimension: usize,
    n: usize,
    seed: u64,
    work: u64,
    interrupt: &Interrupt,
) -> Result<Graph> {
    if dimension > 64 || n as u128 > 1 << dimension {
        return Err(Error::Input("rand01:DIM,N needs DIM <= 64 and N <= 2^DIM".into()));
    }
    polytope::check_size(n, dimension, work)?;
    let mut draws = Draws::new(seed);
    let mut chosen = BTreeSet::new();
    while chosen.len() < n {
        chosen.insert(draws.word() >> (64 - dimension));
    }
    let bits = |word: u64| (0..dimension).map(|bit| word >> bit & 1 == 1).collect();
    let points: Vec<_> = chosen.into_iter().map(bits).collect();
    let mut edges = Vec::new();
    polytope::edges(&points, work, |u, v| {
        edges.push((u, v));
        interrupt.check()
    })?;
    Graph::new(n, edges)
}
