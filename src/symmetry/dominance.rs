//! Symmetry breaking by dominance detection.
//!
//! Each pair branching has a left child ([`Merge::is_left`]). Of all images of a cut, only the one that
//! ends furthest left has to be found. Take a right turn on that image's path: the left merges above
//! it and the merge of its left sibling are a pattern that no image has, or it would end further left.
//! So a node is closed if its merges imply an image of a pattern, and if they imply all of one but a
//! single merge, the opposite of that merge holds.
//!
//! The patterns of a path share their beginnings, so one backtrack search through a stabiliser chain
//! along the left merges' vertices finds the images of all.

use rustc_hash::FxHashSet;

use super::{Deduction, Group, Permutation, chain::Chain, cost};
use crate::{
    certificate::{Merge, Step},
    problem::{Partition, Random},
    work::Work,
};

/// The most pairs in the orbits of one path's right turns.
const MOST_PAIRS: usize = 1 << 18;

/// The patterns of a path, as a program for the search.
pub(super) struct Patterns<'a> {
    chain: Chain<'a>,
    stages: Vec<Stage>,
    degree: usize,
}

enum Stage {
    /// Takes each element of the next transversal.
    Choose,
    /// A left merge.
    Require(Merge),
    /// The left siblings of some right turns in a row.
    Forbid(Siblings),
}

/// Merges, with their images under the stabiliser of the left merges above them.
struct Siblings {
    generators: Vec<Permutation>,
    /// An image comes with its preimage's place and the generator between them.
    merges: Vec<(Merge, Option<(usize, usize)>)>,
}

/// A merge in terms of a node's classes: the smaller, the larger, and whether they are opposite.
type Relation = (usize, usize, bool);

fn relation(partition: &Partition, merge: Merge) -> Relation {
    let (u, v) = (merge.u as usize, merge.v as usize);
    let (a, b) = (partition.class(u), partition.class(v));
    (a.min(b), a.max(b), merge.opposite ^ partition.flipped(u) ^ partition.flipped(v))
}

fn image(merge: Merge, map: impl Fn(usize) -> usize) -> Merge {
    Merge { u: map(merge.u as usize) as u32, v: map(merge.v as usize) as u32, ..merge }
}

impl<'a> Patterns<'a> {
    /// `None` if the path has no right turn.
    pub fn new(
        group: &'a Group,
        path: &[Merge],
        random: &mut Random,
        work: &mut Work,
    ) -> Option<Self> {
        let last = path.iter().rposition(|merge| !merge.is_left())?;
        let (mut chain, mut stages) = (Chain::new(group, random, work), Vec::new());
        let mut room = MOST_PAIRS;
        for run in path[..=last].chunk_by(|a, b| !a.is_left() && !b.is_left()) {
            if run[0].is_left() {
                // The vertex that earlier merges have placed is fixed already, and adds no stage.
                for vertex in [run[0].u, run[0].v] {
                    if chain.fix(vertex as usize, random, work) {
                        stages.push(Stage::Choose);
                    }
                }
                stages.push(Stage::Require(run[0]));
            } else {
                let siblings = Siblings::new(run, chain.stabiliser(), room);
                room = room.saturating_sub(siblings.merges.len());
                *work += cost::image(2) * (siblings.merges.len() * siblings.generators.len());
                stages.push(Stage::Forbid(siblings));
            }
        }
        Some(Self { chain, stages, degree: group.degree() })
    }

    /// What the images of the patterns say about a node, as far as `limit` allows a look.
    pub fn deduce(&self, partition: &Partition, limit: Work, work: &mut Work) -> Vec<Deduction> {
        let mut search = Search {
            patterns: self,
            partition,
            factors: Vec::new(),
            excluded: FxHashSet::default(),
            deductions: Vec::new(),
            left: limit,
        };
        search.descend(0, None);
        *work += limit - search.left;
        search.deductions
    }
}

impl Siblings {
    fn new(turns: &[Merge], generators: &[Permutation], room: usize) -> Self {
        let key = |merge: Merge| (merge.u.min(merge.v), merge.u.max(merge.v), merge.opposite);
        let (mut seen, mut merges) = (FxHashSet::default(), Vec::new());
        for turn in turns {
            let sibling = Merge { opposite: !turn.opposite, ..*turn };
            let mut next = merges.len();
            if seen.insert(key(sibling)) {
                merges.push((sibling, None));
            }
            while next < merges.len() && merges.len() < room {
                for (index, generator) in generators.iter().enumerate() {
                    let moved = image(merges[next].0, |v| generator.at(v));
                    if seen.insert(key(moved)) {
                        merges.push((moved, Some((next, index))));
                    }
                }
                next += 1;
            }
        }
        Self { generators: generators.to_vec(), merges }
    }

    /// The factors, outermost first, of an element that takes a sibling to the merge at this place.
    fn factors(&self, place: usize) -> impl Iterator<Item = &Permutation> {
        std::iter::successors(self.merges[place].1, |&(before, _)| self.merges[before].1)
            .map(|(_, generator)| &self.generators[generator])
    }
}

struct Search<'a> {
    patterns: &'a Patterns<'a>,
    partition: &'a Partition,
    /// The element in hand, outermost factor first.
    factors: Vec<&'a Permutation>,
    excluded: FxHashSet<Relation>,
    deductions: Vec<Deduction>,
    left: Work,
}

/// The one merge of a pattern's image that the node does not imply.
type Missing = Option<(Merge, Relation)>;

impl<'a> Search<'a> {
    fn image(&mut self, merge: Merge) -> (Merge, Relation) {
        self.left = self.left - cost::image(2 * self.factors.len());
        let moved = image(merge, |v| self.factors.iter().rfold(v, |v, factor| factor.at(v)));
        (moved, relation(self.partition, moved))
    }

    /// What is missing once a merge's image joins the pattern. `None` if that is too much.
    fn extend(&mut self, missing: Missing, merge: Merge) -> Option<Missing> {
        let (moved, relation) = self.image(merge);
        match missing {
            _ if relation.0 == relation.1 => (!relation.2).then_some(missing),
            Some((_, other)) => (other == relation).then_some(missing),
            None => (!self.excluded.contains(&relation)).then_some(Some((moved, relation))),
        }
    }

    fn is_spent(&self, missing: Missing) -> bool {
        self.left == Work::ZERO
            || missing.is_some_and(|(_, relation)| self.excluded.contains(&relation))
    }

    /// Runs the stages from `first` on. It recurses once for each transversal.
    fn descend(&mut self, first: usize, mut missing: Missing) {
        let patterns = self.patterns;
        for (at, stage) in patterns.stages.iter().enumerate().skip(first) {
            match stage {
                Stage::Choose => {
                    for element in &patterns.chain.transversals[self.factors.len()].elements {
                        self.factors.push(element);
                        let before = self.deductions.len();
                        self.descend(at + 1, missing);
                        self.factors.pop();
                        if self.left == Work::ZERO
                            || self.deductions.len() > before && self.is_spent(missing)
                        {
                            break;
                        }
                    }
                    return;
                }
                &Stage::Require(merge) => {
                    let Some(extended) = self.extend(missing, merge) else { return };
                    missing = extended;
                }
                Stage::Forbid(siblings) => {
                    for (place, &(merge, _)) in siblings.merges.iter().enumerate() {
                        if let Some(extended) = self.extend(missing, merge) {
                            self.record(extended, siblings.factors(place));
                            if self.is_spent(missing) {
                                return;
                            }
                        }
                    }
                }
            }
        }
    }

    fn record(&mut self, missing: Missing, inner: impl Iterator<Item = &'a Permutation>) {
        let degree = self.patterns.degree;
        let factors = self.factors.iter().copied().chain(inner);
        let element =
            factors.fold(Permutation::identity(degree), |outer, factor| outer.after(factor));
        let step = Step::Dominance { images: element.images().map(|image| image as u32).collect() };
        self.left = self.left - cost::product(degree) * (self.factors.len() + 2);
        if let Some((_, relation)) = missing {
            self.excluded.insert(relation);
        } else {
            // The node is closed, and the rest is of no use.
            self.deductions.clear();
            self.left = Work::ZERO;
        }
        self.deductions.push(Deduction { excluded: missing.map(|(merge, _)| merge), step });
    }
}
