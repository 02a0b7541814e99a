//! Finds generators of the automorphism group by individualisation and refinement (McKay).
//!
//! The first path individualises vertices until every cell is a single vertex. Then, from its last
//! level up, each other vertex of a level's cell is tried in the place of the path's own: a leaf below
//! it with the same traces gives an automorphism. So the generators found at any moment generate a
//! group of known order, and a search that runs out of work still has one.
//!
//! No crate serves: nauty's bindings need libclang to build, and its port has dense unweighted graphs
//! alone, and one flag that stops every search in the process.

use num_bigint::BigUint;

use super::{Orbits, Permutation, cost, refine::Cells};
use crate::{graph::Graph, work::Work};

/// Work between two questions whether to go on.
const POLL_INTERVAL: Work = Work::micros(if cfg!(test) { 10 } else { 1000 });

pub(super) struct Found {
    /// Each is confirmed edge by edge.
    pub generators: Vec<Permutation>,
    pub order: BigUint,
    pub work: Work,
}

/// A step of the first path.
struct Level {
    mark: usize,
    cell: usize,
    vertex: u32,
    trace: Vec<u64>,
}

struct Search<'a> {
    graph: &'a Graph,
    colours: &'a [i64],
    cells: Cells<'a>,
    levels: Vec<Level>,
    leaf: Vec<u32>,
    go_on: &'a dyn Fn(Work) -> bool,
    polled: Work,
    stopped: bool,
}

/// The automorphisms that keep the colours, or a subgroup if `go_on`, which is told the work so far,
/// says false.
pub(super) fn find(graph: &Graph, colours: &[i64], go_on: &dyn Fn(Work) -> bool) -> Found {
    let mut search = Search {
        graph,
        colours,
        cells: Cells::new(graph, colours),
        levels: Vec::new(),
        leaf: Vec::new(),
        go_on,
        polled: Work::ZERO,
        stopped: false,
    };
    search.take_first_path();
    let mut orbits = Orbits::new(graph.vertex_count(), []);
    let (mut generators, mut order) = (Vec::new(), BigUint::from(1u8));
    for depth in (0..search.levels.len()).rev() {
        if search.stopped {
            break;
        }
        order *= search.complete_orbit(depth, &mut orbits, &mut generators);
    }
    Found { generators, order, work: search.cells.work }
}

impl Search<'_> {
    fn may_go_on(&mut self) -> bool {
        if self.cells.work - self.polled >= POLL_INTERVAL {
            self.polled = self.cells.work;
            self.stopped |= !(self.go_on)(self.polled);
        }
        !self.stopped
    }

    fn take_first_path(&mut self) {
        while let Some(cell) = self.cells.target().filter(|_| self.may_go_on()) {
            let (mark, vertex, mut trace) = (self.cells.mark(), self.cells.order[cell], Vec::new());
            self.cells.individualise(vertex, |hash| {
                trace.push(hash);
                true
            });
            self.levels.push(Level { mark, cell, vertex, trace });
        }
        self.leaf.clone_from(&self.cells.order);
    }

    /// Adds generators that fix the path above this level, and gives the size of its vertex's orbit.
    fn complete_orbit(
        &mut self,
        depth: usize,
        orbits: &mut Orbits,
        generators: &mut Vec<Permutation>,
    ) -> usize {
        let Level { mark, cell, vertex, .. } = self.levels[depth];
        self.cells.undo(mark);
        let candidates = self.cells.cell(cell).to_vec();
        // Orbits that hold the vertex, or in which none of its images lies.
        let mut decided = vec![vertex as usize];
        for &candidate in &candidates {
            let root = orbits.root(candidate as usize);
            self.cells.work += cost::pass(decided.len());
            if decided.iter().any(|&other| orbits.root(other) == root) {
                continue;
            }
            if let Some(generator) = self.find_leaf(depth, candidate) {
                orbits.add(&generator);
                generators.push(generator);
            } else {
                decided.push(root);
            }
            self.cells.undo(mark);
        }
        let root = orbits.root(vertex as usize);
        candidates.iter().filter(|&&v| orbits.root(v as usize) == root).count()
    }

    /// An automorphism that fixes the path above `depth`, and maps its vertex there to `vertex`.
    fn find_leaf(&mut self, depth: usize, vertex: u32) -> Option<Permutation> {
        // For each level from `depth` on, the vertex in hand and those left to try. They are listed
        // only on a return to the level, since the first choice nearly always leads on.
        let mut path: Vec<(u32, Option<Vec<u32>>)> = vec![(vertex, Some(Vec::new()))];
        while self.may_go_on() {
            let level = &self.levels[depth + path.len() - 1];
            let mut expected = level.trace.iter();
            let agrees =
                self.cells.individualise(path.last()?.0, |hash| expected.next() == Some(&hash))
                    && expected.next().is_none();
            match self.levels.get(depth + path.len()) {
                Some(next)
                    if agrees && self.cells.mark() == next.mark && self.cells.splits(next.cell) =>
                {
                    path.push((self.cells.order[next.cell], None));
                    continue;
                }
                None if agrees => {
                    if let Some(automorphism) = self.confirm_leaf() {
                        return Some(automorphism);
                    }
                }
                _ => {}
            }
            loop {
                let (tried, rest) = path.pop()?;
                let level = &self.levels[depth + path.len()];
                self.cells.undo(level.mark);
                let others = || {
                    self.cells.cell(level.cell).iter().copied().filter(|&v| v != tried).collect()
                };
                let mut rest = rest.unwrap_or_else(others);
                if let Some(next) = rest.pop() {
                    path.push((next, Some(rest)));
                    break;
                }
            }
        }
        None
    }

    fn confirm_leaf(&mut self) -> Option<Permutation> {
        let mut images = vec![0; self.leaf.len()];
        self.leaf.iter().zip(&self.cells.order).for_each(|(&v, &image)| images[v as usize] = image);
        let moved = (0..images.len()).filter(|&v| images[v] as usize != v);
        let arcs: usize = moved.map(|v| self.graph.arcs(v).len()).sum();
        self.cells.work += cost::pass(4 * images.len() + arcs);
        let candidate = Permutation::from_fn(images.len(), |v| images[v] as usize);
        candidate.is_automorphism(self.graph, self.colours).then_some(candidate)
    }
}
