//! The Cayley graph of the group that some permutations generate.
//!
//! The method of Schreier and Sims comes first. It shows a group to be too large long before a
//! listing would, and its base names each element by the images of a few points.

use rustc_hash::FxHashMap;

use super::Caps;
use crate::{
    error::{Error, Result},
    graph::{Interrupt, Size},
};

/// The most points that the permutations may move. A level of the chain holds its square.
pub(crate) const MAX_POINTS: usize = 4096;

/// The image of each point.
pub(crate) type Permutation = Vec<u16>;

/// First `a`, then `b`. Of `a`, the images of any points will do.
fn product(a: &[u16], b: &[u16]) -> Permutation {
    a.iter().map(|&point| b[usize::from(point)]).collect()
}

fn inverse(permutation: &[u16]) -> Permutation {
    let mut inverse = vec![0; permutation.len()];
    for (point, &image) in (0..).zip(permutation) {
        inverse[usize::from(image)] = point;
    }
    inverse
}

/// The stabiliser of the earlier levels' base points.
struct Level {
    base: usize,
    generators: Vec<Permutation>,
    orbit: Vec<usize>,
    /// For each point of the orbit, an element that takes it to the base.
    to_base: Vec<Option<Permutation>>,
}

struct Chain<'a> {
    levels: Vec<Level>,
    caps: Caps,
    steps: u64,
    interrupt: &'a Interrupt,
}

impl Chain<'_> {
    /// The group's order once all generators are in, and until then a lower bound.
    fn order(&self) -> usize {
        self.levels.iter().map(|level| level.orbit.len()).product()
    }

    /// A point that `element` moves, unless the levels from `depth` on already generate it.
    fn moved_point(&self, depth: usize, element: &[u16]) -> Option<usize> {
        let mut rest = element.to_vec();
        for level in &self.levels[depth..] {
            match &level.to_base[usize::from(rest[level.base])] {
                Some(back) => rest = product(&rest, back),
                None => break,
            }
        }
        (0..rest.len()).find(|&point| usize::from(rest[point]) != point)
    }

    fn add(&mut self, depth: usize, element: Permutation) -> Result<()> {
        self.interrupt.check()?;
        self.steps += (element.len() * (self.levels.len() + 3)) as u64;
        if self.steps > self.caps.polytope_work {
            let limit = self.caps.polytope_work;
            return Err(Error::TooLarge(format!("the group takes over {limit} steps, the limit")));
        }
        let Some(base) = self.moved_point(depth, &element) else { return Ok(()) };
        if depth == self.levels.len() {
            let mut to_base = vec![None; element.len()];
            to_base[base] = Some((0..element.len() as u16).collect());
            self.levels.push(Level { base, generators: Vec::new(), orbit: vec![base], to_base });
        }
        let level = &mut self.levels[depth];
        let newest = level.generators.len();
        level.generators.push(element);
        let mut open: Vec<_> = level.orbit.iter().map(|&point| (point, newest)).collect();
        while let Some((point, generator)) = open.pop() {
            let level = &mut self.levels[depth];
            let from_base = inverse(level.to_base[point].as_deref().unwrap_or_default());
            let next = product(&from_base, &level.generators[generator]);
            let image = usize::from(next[level.base]);
            if let Some(back) = &level.to_base[image] {
                let stabilising = product(&next, back);
                self.add(depth + 1, stabilising)?;
                continue;
            }
            level.to_base[image] = Some(inverse(&next));
            level.orbit.push(image);
            open.extend((0..=newest).map(|generator| (image, generator)));
            if self.order() > self.caps.vertices {
                let limit = self.caps.vertices;
                return Err(Error::TooLarge(format!(
                    "the group has over {limit} elements, the limit on vertices"
                )));
            }
        }
        Ok(())
    }
}

/// Passes each edge `{g, gs}` to `found` once, and gives the group's order. Elements are numbered
/// as a breadth-first search from the identity meets them, with each generator followed by its
/// inverse. The generators must be of one length.
pub(crate) fn edges(
    generators: &[Permutation],
    caps: Caps,
    interrupt: &Interrupt,
    mut found: impl FnMut(usize, usize) -> Result<()>,
) -> Result<usize> {
    let mut chain = Chain { levels: Vec::new(), caps, steps: 0, interrupt };
    for generator in generators {
        chain.add(0, generator.clone())?;
    }
    let identity: Vec<_> = chain.levels.iter().map(|level| level.base as u16).collect();
    let mut seen = rustc_hash::FxHashSet::from_iter([identity.clone()]);
    let both_ways = generators.iter().flat_map(|forward| [forward.clone(), inverse(forward)]);
    let steps: Vec<_> = both_ways.filter(|step| seen.insert(product(&identity, step))).collect();
    let order = chain.order();
    if order * steps.len() / 2 > caps.edges {
        let limit = caps.edges;
        return Err(Error::TooLarge(format!("the graph has over {limit} edges, the limit")));
    }
    interrupt.announce(Size { bytes: 0, vertices: order, edges: order * steps.len() / 2 })?;
    let mut numbers = FxHashMap::from_iter([(identity.clone(), 0)]);
    let mut queue = std::collections::VecDeque::from([identity]);
    for u in 0..order {
        let element = queue.pop_front().expect("the generators reach the whole group");
        for step in &steps {
            let fresh = numbers.len();
            let v = *numbers.entry(product(&element, step)).or_insert_with_key(|next| {
                queue.push_back(next.clone());
                fresh
            });
            if u < v {
                found(u, v)?;
            }
        }
    }
    Ok(order)
}
