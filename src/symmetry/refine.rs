//! Colour refinement: an ordered partition whose cells split until it is equitable.
//!
//! Where a cell lies and how it splits depend on the graph's structure alone, never on the vertices'
//! numbers. So an automorphism maps one sequence of refinements to another with the same trace.

use std::{collections::VecDeque, ops::Range};

use super::cost;
use crate::{graph::Graph, work::Work};

/// A cell is a range of `order`, and is named by the place where it starts.
pub(super) struct Cells<'a> {
    graph: &'a Graph,
    pub order: Vec<u32>,
    places: Vec<u32>,
    cell_of: Vec<u32>,
    ends: Vec<u32>,
    /// The cells that were split off, in order.
    trail: Vec<u32>,
    splitters: VecDeque<u32>,
    waiting: Vec<bool>,
    /// For each vertex in `touched`, a hash of the weights of its edges to the splitter; else 0.
    keys: Vec<u64>,
    touched: Vec<u32>,
    pub work: Work,
}

/// The finaliser of SplitMix64. A collision only leaves cells coarser.
fn mix(x: u64) -> u64 {
    let x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

impl<'a> Cells<'a> {
    /// The coarsest equitable partition that keeps the colours apart.
    pub fn new(graph: &'a Graph, colours: &[i64]) -> Self {
        let n = graph.vertex_count();
        let mut cells = Self {
            graph,
            order: (0..n as u32).collect(),
            places: (0..n as u32).collect(),
            cell_of: vec![0; n],
            ends: vec![n as u32; n],
            trail: Vec::new(),
            splitters: VecDeque::from([0]),
            waiting: (0..n).map(|cell| cell == 0).collect(),
            keys: colours.iter().map(|&colour| colour as u64).collect(),
            touched: (0..n as u32).collect(),
            work: Work::ZERO,
        };
        cells.split_touched();
        cells.refine(|_| true);
        cells
    }

    pub fn cell(&self, start: usize) -> &[u32] {
        &self.order[self.range(start)]
    }

    /// Whether a cell of several vertices starts here.
    pub fn splits(&self, start: usize) -> bool {
        self.cell_of[self.order[start] as usize] as usize == start && self.range(start).len() > 1
    }

    fn range(&self, start: usize) -> Range<usize> {
        start..self.ends[start] as usize
    }

    /// The first of the largest cells, unless all are single vertices. Small cells lead a projective
    /// plane's search along one line, where refinement tells nothing apart.
    pub fn target(&mut self) -> Option<usize> {
        let n = self.order.len();
        self.work += cost::pass(self.trail.len());
        let next = |&start: &usize| Some(self.ends[start] as usize).filter(|&end| end < n);
        std::iter::successors(Some(0), next)
            .min_by_key(|&start| n - self.range(start).len())
            .filter(|&start| self.range(start).len() > 1)
    }

    /// A state for [`Self::undo`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for start in self.trail.drain(mark..).rev() {
            let (start, end) = (start as usize, self.ends[start as usize]);
            let before = self.cell_of[self.order[start - 1] as usize];
            self.ends[before as usize] = end;
            self.order[start..end as usize].iter().for_each(|&v| self.cell_of[v as usize] = before);
        }
    }

    /// Gives `v` a cell of its own, and refines. `trace` is told a hash of each round of splits; if
    /// it says false, so does this, and the caller must undo.
    pub fn individualise(&mut self, v: u32, trace: impl FnMut(u64) -> bool) -> bool {
        self.keys[v as usize] = 1;
        self.touched.push(v);
        self.split_touched();
        self.refine(trace)
    }

    fn refine(&mut self, mut trace: impl FnMut(u64) -> bool) -> bool {
        let mut agrees = true;
        while let Some(splitter) = self.splitters.pop_front() {
            self.waiting[splitter as usize] = false;
            if !agrees || self.trail.len() + 1 == self.order.len() {
                continue;
            }
            for place in self.range(splitter as usize) {
                let v = self.order[place] as usize;
                self.work += cost::pass(self.graph.arcs(v).len());
                for (u, weight) in self.graph.neighbours(v) {
                    if self.keys[u] == 0 {
                        self.touched.push(u as u32);
                    }
                    // Positive and of 40 bits, so that no sum returns to 0.
                    self.keys[u] += mix(weight as u64) >> 24 | 1;
                }
            }
            agrees = trace(self.split_touched());
        }
        agrees
    }

    /// Splits every cell by the keys, and clears them. Gives a hash of what it saw.
    fn split_touched(&mut self) -> u64 {
        let mut touched = std::mem::take(&mut self.touched);
        self.work += cost::sort(touched.len());
        touched.sort_unstable_by_key(|&v| (self.cell_of[v as usize], self.keys[v as usize]));
        let (mut hash, mut rest) = (0, &touched[..]);
        while let Some(&first) = rest.first() {
            let cell = self.cell_of[first as usize];
            let members;
            (members, rest) =
                rest.split_at(rest.partition_point(|&v| self.cell_of[v as usize] == cell));
            hash = mix(hash ^ self.split(cell as usize, members));
        }
        touched.drain(..).for_each(|v| self.keys[v as usize] = 0);
        self.touched = touched;
        hash
    }

    /// Moves these members, sorted by key, to the end of their cell, and makes a cell of each key.
    fn split(&mut self, cell: usize, members: &[u32]) -> u64 {
        let (end, mark) = (self.ends[cell] as usize, self.trail.len());
        let mut start = end - members.len();
        for (place, &v) in (start..).zip(members) {
            let (old, other) = (self.places[v as usize], self.order[place]);
            self.order.swap(place, old as usize);
            (self.places[other as usize], self.places[v as usize]) = (old, place as u32);
        }
        self.ends[cell] = start as u32;
        let mut hash = 0;
        for part in members.chunk_by(|&u, &v| self.keys[u as usize] == self.keys[v as usize]) {
            hash = mix(hash ^ self.keys[part[0] as usize]) ^ start as u64;
            self.ends[start] = (start + part.len()) as u32;
            if start > cell {
                part.iter().for_each(|&v| self.cell_of[v as usize] = start as u32);
                self.trail.push(start as u32);
            }
            start += part.len();
        }
        // Hopcroft's rule: the parts of a cell that has served need to serve but for the largest.
        let parts = || std::iter::once(cell as u32).chain(self.trail[mark..].iter().copied());
        let largest = parts().max_by_key(|&part| self.ends[part as usize] - part);
        let spared = if self.waiting[cell] { Some(cell as u32) } else { largest };
        for part in parts().filter(|&part| Some(part) != spared) {
            self.waiting[part as usize] = true;
            self.splitters.push_back(part);
        }
        hash
    }
}
