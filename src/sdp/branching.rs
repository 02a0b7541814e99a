//! Which two classes to branch on.

use super::{Problem, Tools};
use crate::{
    backend::{Block, dot},
    certificate::{Branch, Merge},
    symmetry::{Breaking, Group, Reflections, Symmetry},
};

/// A pair branching, and the classes that it joins.
pub(super) struct Choice {
    pub branch: Branch,
    /// In ascending order.
    pub classes: (usize, usize),
    /// Whether the branching's vertices have different signs in their classes.
    pub twisted: bool,
    /// Whether they lean to opposite sides.
    pub opposite: bool,
}

/// `path` has the node's merges.
pub(super) fn choose(
    problem: &Problem,
    vectors: &Block,
    path: &[Merge],
    symmetry: Option<&Symmetry>,
    tools: &mut Tools<'_>,
) -> Choice {
    let (partition, gram) = (&problem.partition, vectors.gram());
    let masses = (0..gram.rows()).map(|i| dot(gram.row(i), gram.row(i))).collect();
    let scores = Scores { problem, gram, masses };
    let pervasive = symmetry.filter(|symmetry| symmetry.is_pervasive);
    let (u, v) = match pervasive.and_then(|symmetry| symmetry.breaking(path)) {
        None => scores.best_pair(),
        Some(Breaking::Reflections(reflections)) => (0, scores.best_under_reflections(reflections)),
        Some(Breaking::Dominance(group)) => scores.best_under_dominance(group, path, tools),
    };
    // A path that starts at vertex 0 is one for reflections.
    let dominance = matches!(symmetry.and_then(|s| s.breaking(path)), Some(Breaking::Dominance(_)));
    let (u, v) = if dominance && path.is_empty() && u == 0 { (v, u) } else { (u, v) };
    let (a, b) = (partition.class(u as usize), partition.class(v as usize));
    let twisted = partition.flipped(u as usize) != partition.flipped(v as usize);
    let opposite = scores.product(u, v) < 0.0;
    Choice { branch: Branch::Pair { u, v }, classes: (a.min(b), a.max(b)), twisted, opposite }
}

struct Scores<'a> {
    problem: &'a Problem,
    gram: Block,
    /// For each class, how many others it carries with it.
    masses: Vec<f32>,
}

impl Scores<'_> {
    /// High for two classes whose relation is undecided, and that carry many others with them.
    fn of(&self, i: usize, j: usize) -> f32 {
        self.masses[i] * self.masses[j] * (1.0 - self.gram.row(j)[i].abs()).powi(2)
    }

    /// The inner product of two vertices' vectors.
    fn product(&self, u: u32, v: u32) -> f32 {
        let (partition, u, v) = (&self.problem.partition, u as usize, v as usize);
        let product = self.gram.row(partition.class(v))[partition.class(u)];
        if partition.flipped(u) == partition.flipped(v) { product } else { -product }
    }

    /// The leaders of the best two classes, in ascending order.
    fn best_pair(&self) -> (u32, u32) {
        let (mut best, mut pair) = (-1.0, (0, 1));
        for j in 0..self.gram.rows() {
            for i in 0..j {
                if self.of(i, j) > best {
                    (best, pair) = (self.of(i, j), (i, j));
                }
            }
        }
        (self.problem.partition.leader(pair.0), self.problem.partition.leader(pair.1))
    }

    /// The leader of the class that is best to join to `anchor`'s, when its score is multiplied by
    /// `factor(leader)`.
    fn best_partner(&self, anchor: u32, factor: impl Fn(usize) -> f32) -> u32 {
        let partition = &self.problem.partition;
        let own = partition.class(anchor as usize);
        let scored = (0..self.gram.rows()).filter(|&class| class != own).map(|class| {
            let leader = partition.leader(class);
            ((self.of(own, class) + 1e-6) * factor(leader as usize), leader)
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a node that branches has two classes").1
    }

    /// A vertex that takes many others along, to whichever side it goes.
    fn best_under_reflections(&self, reflections: &Reflections) -> u32 {
        self.best_partner(0, |v| {
            let [inside, outside] = reflections.consequences(&self.problem.partition, v);
            ((1 + inside) * (1 + outside)) as f32
        })
    }

    /// Patterns are met sooner if all merges grow one class. A vertex of a short orbit leaves most of
    /// the group to the subtree; against the longest orbits, that makes trees several times smaller.
    fn best_under_dominance(
        &self,
        group: &Group,
        path: &[Merge],
        tools: &mut Tools<'_>,
    ) -> (u32, u32) {
        let lefts = path.iter().filter(|merge| merge.is_left());
        let mut fixed: Vec<_> = lefts.flat_map(|merge| [merge.u, merge.v]).collect();
        if fixed.is_empty() {
            fixed.push(self.best_pair().1);
        }
        let sizes = group.orbit_sizes(&fixed, tools.random, tools.work);
        let (u, v) = (fixed[0], self.best_partner(fixed[0], |v| (sizes[v] as f32).recip()));
        // The less likely child is the left one.
        let left = Merge { u, v, opposite: self.product(u, v) >= 0.0 };
        if left.is_left() { (u, v) } else { (v, u) }
    }
}
