//! The graph of a 0/1-polytope, in exact arithmetic.
//!
//! Two vertices `u` and `v` lie in the face of the cube that fixes the coordinates they share, so
//! only the other points `w` of that face matter. Flip coordinates so that `u` is 0 and `v` is all
//! ones. Then `uv` is no edge exactly if the convex hull of the `w` meets the segment, that is, if
//! the all-ones vector is a non-negative combination of them. Most often two of them add up to
//! it; if not, the simplex method decides.

mod simplex;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashMap;

use super::random::Draws;
use crate::error::{Error, Result};

/// The default cap on the steps for one polytope: a few minutes.
pub(crate) const MAX_WORK: u64 = 1 << 37;
/// The steps charged for a pair of points, apart from those that grow with the input.
const PAIR_STEPS: u64 = 32;

/// The steps that are left.
struct Work {
    left: u64,
    limit: u64,
}

impl Work {
    fn spend(&mut self, steps: u64) -> Result<()> {
        self.left = self.left.checked_sub(steps).ok_or_else(|| too_much(self.limit))?;
        Ok(())
    }
}

fn too_much(limit: u64) -> Error {
    Error::TooLarge(format!(
        "finding the edges of this polytope takes over {limit} steps, the limit; give fewer \
         points, or the graph itself"
    ))
}

/// The steps that finding the faces of all pairs takes.
fn face_steps(points: usize, dimension: usize) -> u64 {
    let per_pair = (dimension as u64).saturating_mul(1 + points.div_ceil(64) as u64);
    let pairs = (points as u64).saturating_mul(points.saturating_sub(1) as u64) / 2;
    pairs.saturating_mul(per_pair.saturating_add(PAIR_STEPS))
}

/// Refuses at once a polytope that is sure to take more than `work` steps.
pub(crate) fn check_size(points: usize, dimension: usize, work: u64) -> Result<()> {
    if face_steps(points, dimension) > work { Err(too_much(work)) } else { Ok(()) }
}

/// Passes each edge `u < v` to `found`. The points must be distinct and of one length.
pub(crate) fn edges(
    points: &[Vec<bool>],
    work: u64,
    mut found: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let mut work = Work { left: work, limit: work };
    work.spend(face_steps(points.len(), points.first().map_or(0, Vec::len)))?;
    let mut polytope = Polytope::new(points);
    for (u, v) in super::families::pairs(points.len()) {
        if polytope.adjacent(u, v, &mut work)? {
            found(u, v)?;
        }
    }
    Ok(())
}

struct Polytope<'a> {
    points: &'a [Vec<bool>],
    /// For each coordinate, the set of points that have a 1 there.
    ones: Vec<Vec<u64>>,
    /// A hash that is linear over XOR, to look up the point opposite another within a face.
    hashes: Vec<u64>,
    by_hash: FxHashMap<u64, usize>,
    face: Vec<u64>,
    others: Vec<usize>,
}

impl<'a> Polytope<'a> {
    fn new(points: &'a [Vec<bool>]) -> Self {
        let words = points.len().div_ceil(64);
        let mut ones = vec![vec![0; words]; points.first().map_or(0, Vec::len)];
        let mut hashes = vec![0; points.len()];
        let mut draws = Draws::new(0);
        for (coordinate, set) in ones.iter_mut().enumerate() {
            let key = draws.word();
            for p in (0..points.len()).filter(|&p| points[p][coordinate]) {
                set[p / 64] |= 1 << (p % 64);
                hashes[p] ^= key;
            }
        }
        let by_hash = hashes.iter().copied().zip(0..).collect();
        Self { points, ones, hashes, by_hash, face: vec![0; words], others: Vec::new() }
    }

    fn adjacent(&mut self, u: usize, v: usize, work: &mut Work) -> Result<bool> {
        let (a, b) = (&self.points[u], &self.points[v]);
        self.find_face(a, b);
        self.others.clear();
        for w in members(&self.face).filter(|&w| w != u && w != v && w < self.points.len()) {
            work.spend(8)?;
            if let Some(&opposite) =
                self.by_hash.get(&(self.hashes[u] ^ self.hashes[v] ^ self.hashes[w]))
            {
                work.spend(a.len() as u64)?;
                let (c, d) = (&self.points[w], &self.points[opposite]);
                let sum = |p: &[bool], q: &[bool], i: usize| u8::from(p[i]) + u8::from(q[i]);
                if (0..a.len()).all(|i| sum(a, b, i) == sum(c, d, i)) {
                    return Ok(false);
                }
            }
            self.others.push(w);
        }
        if self.others.len() < 2 {
            return Ok(true);
        }
        let row = |i: usize| self.others.iter().map(|&w| self.points[w][i] != a[i]).collect();
        let mut rows: Vec<Vec<bool>> = (0..a.len()).filter(|&i| a[i] != b[i]).map(row).collect();
        work.spend((rows.len() * (self.others.len() + 64)) as u64)?;
        if rows.iter().any(|row| !row.contains(&true)) {
            return Ok(true);
        }
        rows.sort_unstable();
        rows.dedup();
        Ok(!simplex::reaches_all_ones(&rows, work)?)
    }

    /// The points that agree with `a` and `b` wherever those two agree.
    fn find_face(&mut self, a: &[bool], b: &[bool]) {
        self.face.fill(u64::MAX);
        for ((set, &x), _) in self.ones.iter().zip(a).zip(b).filter(|((_, x), y)| x == y) {
            let flip = if x { 0 } else { u64::MAX };
            for (face, ones) in self.face.iter_mut().zip(set) {
                *face &= ones ^ flip;
            }
        }
    }
}

fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    set.iter().enumerate().flat_map(|(index, &word)| {
        let nonzero = |word: u64| (word != 0).then_some(word);
        let rests = std::iter::successors(nonzero(word), move |rest| nonzero(rest & (rest - 1)));
        rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}
