//! Reflections, under which a cut can be pushed to one side at no cost (Harper's stabilisation).
//!
//! A reflection is an automorphism that swaps pairs of a high and a low vertex, and under which no
//! high vertex is joined more heavily to another pair's low vertex than to its high one. Wherever a
//! set holds only the low vertex of a pair, let it hold the high one instead: that keeps its size, and
//! cuts no more weight. So some optimal set is stable under all reflections at once. That leaves far
//! fewer sets than one of each orbit: on a Hamming graph, just the monotone ones.

use rand::SeedableRng;
use rustc_hash::FxHashSet;

use super::{Deduction, Group, Orbits, Permutation, cost};
use crate::{
    certificate::{Merge, Step},
    graph::Graph,
    problem::{Partition, Random},
    work::Work,
};

/// Random involutions that are tested. A class of reflections is missed if none of them is in it.
const ATTEMPTS: usize = 400;
/// The most pairs in all reflections together.
const MOST_PAIRS: usize = 1 << 18;

/// A high and a low vertex.
type Pair = (u32, u32);

/// Each reflection's least vertex is high. That makes all face one way, and vertex 0 is never low.
#[derive(Debug)]
pub(crate) struct Reflections {
    /// Each one's pairs, sorted.
    list: Vec<Vec<Pair>>,
    /// For each vertex, the vertices that are high in a pair with it, and those that are low, each
    /// with the place of the reflection.
    neighbours: Vec<[Vec<(u32, u32)>; 2]>,
}

impl Reflections {
    /// The group's reflections, as far as they are found before `go_on` says false.
    pub(super) fn of(
        graph: &Graph,
        colours: &[i64],
        group: &Group,
        go_on: &dyn Fn(Work) -> bool,
        work: &mut Work,
    ) -> Self {
        let (mut list, mut seen, mut pairs) = (Vec::new(), FxHashSet::default(), 0);
        let (mut tested, mut spent) = (FxHashSet::default(), Work::ZERO);
        let random = &mut Random::seed_from_u64(0);
        let attempts =
            usize::try_from(group.order()).map_or(ATTEMPTS, |order| order.min(ATTEMPTS / 4) * 4);
        let mut pending: Vec<Vec<Pair>> = Vec::new();
        let mut attempts = 0..group.generators().len() + attempts;
        while pairs < MOST_PAIRS && go_on(spent) {
            if let Some(reflection) = pending.pop().map(facing) {
                if seen.insert(reflection.clone())
                    && is_reflection(graph, colours, &reflection, &mut spent)
                {
                    // The conjugates of a reflection are reflections.
                    spent += cost::sort(reflection.len()) * group.generators().len();
                    pending.extend(group.generators().iter().map(|generator| {
                        let map = |v: u32| generator.at(v as usize) as u32;
                        reflection.iter().map(|&(high, low)| (map(high), map(low))).collect()
                    }));
                    pairs += reflection.len();
                    list.push(reflection);
                }
                continue;
            }
            let Some(attempt) = attempts.next() else { break };
            let element = group.generators().get(attempt).cloned();
            let element = element.unwrap_or_else(|| group.random(random, &mut spent));
            spent += cost::pass(group.degree()) * 8;
            let Some(order) = element.order().filter(|order| order % 2 == 0) else { continue };
            let involution = element.power(order / 2);
            if tested.insert(involution.clone()) {
                pending = split(graph, &involution, &mut spent);
            }
        }
        *work += spent;
        let mut neighbours = vec![[Vec::new(), Vec::new()]; graph.vertex_count()];
        for (reflection, place) in list.iter().zip(0..) {
            for &(high, low) in reflection {
                neighbours[low as usize][0].push((high, place));
                neighbours[high as usize][1].push((low, place));
            }
        }
        Self { list, neighbours }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    #[cfg(test)]
    pub(super) fn list(&self) -> &[Vec<Pair>] {
        &self.list
    }

    fn step(&self, place: u32) -> Step {
        let mut images: Vec<_> = (0..self.neighbours.len() as u32).collect();
        self.list[place as usize].iter().for_each(|&(u, v)| images.swap(u as usize, v as usize));
        Step::Reflection { images }
    }

    /// Those of the group that the reflections generate.
    pub(super) fn orbits(&self) -> Orbits {
        let mut orbits = Orbits::new(self.neighbours.len(), []);
        self.list.iter().flatten().for_each(|&(u, v)| orbits.join(u as usize, v as usize));
        orbits
    }

    /// What stability says about a node: the set is the side of vertex 0, all above a vertex inside
    /// are inside, and all below a vertex outside are outside.
    pub(super) fn deduce(&self, partition: &Partition, work: &mut Work) -> Vec<Deduction> {
        // Vertex 0 leads class 0, so a flipped vertex of that class is outside.
        let side = |v| (partition.class(v) == 0).then(|| partition.flipped(v));
        let mut outside: Vec<_> = (0..self.neighbours.len()).map(side).collect();
        let mut pending: Vec<_> = (0..outside.len()).filter(|&v| outside[v].is_some()).collect();
        let mut deductions = Vec::new();
        while let Some(v) = pending.pop() {
            let out = outside[v] == Some(true);
            let implied = &self.neighbours[v][usize::from(out)];
            *work += cost::pass(implied.len());
            for &(u, place) in implied {
                match outside[u as usize].replace(out) {
                    Some(known) if known == out => {}
                    Some(_) => {
                        deductions.push(Deduction { excluded: None, step: self.step(place) });
                        return deductions;
                    }
                    None => {
                        let excluded = Some(Merge { u: 0, v: u, opposite: !out });
                        deductions.push(Deduction { excluded, step: self.step(place) });
                        pending.push(u as usize);
                    }
                }
            }
        }
        deductions
    }

    /// How many undecided vertices follow `v` into the set, and out of it.
    pub fn consequences(&self, partition: &Partition, v: usize) -> [usize; 2] {
        [0, 1].map(|direction| {
            let (mut reached, mut pending, mut count) =
                (vec![false; self.neighbours.len()], vec![v], 0);
            while let Some(v) = pending.pop() {
                for u in self.neighbours[v][direction].iter().map(|&(u, _)| u as usize) {
                    if partition.class(u) != 0 && !std::mem::replace(&mut reached[u], true) {
                        pending.push(u);
                        count += 1;
                    }
                }
            }
            count
        })
    }
}

/// The same reflection with its least vertex high, and its pairs sorted.
fn facing(mut pairs: Vec<Pair>) -> Vec<Pair> {
    let least = pairs.iter().min_by_key(|(high, low)| high.min(low));
    if least.is_some_and(|(high, low)| low < high) {
        pairs.iter_mut().for_each(|pair| *pair = (pair.1, pair.0));
    }
    pairs.sort_unstable();
    pairs
}

/// Confirms from the definition that these pairs are a reflection, with its least vertex high.
fn is_reflection(graph: &Graph, colours: &[i64], pairs: &[Pair], work: &mut Work) -> bool {
    let mut images: Vec<_> = (0..graph.vertex_count()).collect();
    pairs.iter().for_each(|&(u, v)| images.swap(u as usize, v as usize));
    let swap = Permutation::from_fn(images.len(), |v| images[v]);
    *work += cost::pass(6 * images.len());
    let mut parts = split(graph, &swap, work);
    parts.iter_mut().for_each(|part| part.sort_unstable());
    parts == [pairs] && swap.after(&swap).is_identity() && swap.is_automorphism(graph, colours)
}

/// The reflections among the parts of an automorphism of order two.
///
/// A high vertex makes high every vertex that it is joined to more heavily than to that one's image.
/// Pairs that this does not connect can be swapped apart, so each connected part is an automorphism;
/// it is a reflection unless both vertices of a pair become high.
fn split(graph: &Graph, involution: &Permutation, work: &mut Work) -> Vec<Vec<Pair>> {
    let n = graph.vertex_count();
    let (mut high, mut weights, mut parts) = (vec![false; n], vec![0; n], Vec::new());
    for start in (0..n).filter(|&v| involution.at(v) > v) {
        if high[start] || high[involution.at(start)] {
            continue;
        }
        high[start] = true;
        let (mut members, mut next) = (vec![start], 0);
        while let Some(&v) = members.get(next) {
            next += 1;
            *work += cost::pass(3 * graph.arcs(v).len());
            graph.neighbours(v).for_each(|(u, weight)| weights[u] = weight);
            for (u, weight) in graph.neighbours(v) {
                let image = involution.at(u);
                let nearer = if weight > weights[image] { u } else { image };
                if image == v || weight == weights[image] || high[nearer] {
                    continue;
                } else if high[involution.at(nearer)] {
                    return parts;
                }
                high[nearer] = true;
                members.push(nearer);
            }
            graph.neighbours(v).for_each(|(u, _)| weights[u] = 0);
        }
        parts.push(members.iter().map(|&v| (v as u32, involution.at(v) as u32)).collect());
    }
    parts
}
