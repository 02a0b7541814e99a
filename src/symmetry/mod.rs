//! The automorphisms of an instance, and what a tree may deduce from them. See docs/symmetry.md.

mod automorphisms;
mod chain;
mod confirm;
mod cost;
mod dominance;
mod group;
mod lazy;
mod orbits;
mod permutation;
mod refine;
mod reflection;
mod subgroup;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

use rand::SeedableRng;

use self::{chain::Chain, dominance::Patterns};
pub(crate) use self::{
    group::Group, lazy::LazySymmetry, orbits::Orbits, permutation::Permutation,
    reflection::Reflections,
};
use crate::{
    certificate::{Merge, Step},
    problem::{Instance, Partition, Random},
    work::Work,
};

/// A group other than the identity alone.
#[derive(Debug)]
pub(crate) struct Symmetry {
    pub group: Group,
    /// Whether it makes a good part of the vertices alike. If not, as with a network's few twins, it
    /// prunes the tree, but is not worth a change in the bound, the branching or the heuristics.
    pub is_pervasive: bool,
    /// Only if they are likely to prune more than dominance, which cannot be used beside them.
    reflections: Option<Reflections>,
}

/// The step closes a node or, with `excluded`, that node's child by this merge.
#[derive(Debug)]
pub(crate) struct Deduction {
    pub excluded: Option<Merge>,
    pub step: Step,
}

/// How a path breaks the symmetry. Its first merge decides, so no state is needed besides the path,
/// whichever run or worker goes on with it.
pub(crate) enum Breaking<'a> {
    Dominance(&'a Group),
    Reflections(&'a Reflections),
}

impl Symmetry {
    /// `go_on` is told the work so far now and then. If it says false, a subgroup has to do.
    pub fn of(instance: &Instance, go_on: &dyn Fn(Work) -> bool) -> Option<Self> {
        let work = &mut Work::default();
        let group = Group::of(&instance.graph, &instance.vertex_weights, go_on, work)?;
        let orbits = group.orbits().count();
        let is_pervasive = 4 * orbits <= 3 * group.degree();
        // They must do about as much to make vertices alike as the whole group does.
        let reflections = is_pervasive
            .then(|| {
                Reflections::of(&instance.graph, &instance.vertex_weights, &group, go_on, work)
            })
            .filter(|found| !found.is_empty() && found.orbits().count() <= 2 * orbits);
        Some(Self { group, is_pervasive, reflections })
    }

    /// `path` has the merges of all pair branchings from the root, and none of any other branching.
    pub fn breaking(&self, path: &[Merge]) -> Option<Breaking<'_>> {
        if path.first().map_or(self.reflections.is_some(), Merge::allows_reflections) {
            self.reflections.as_ref().map(Breaking::Reflections)
        } else {
            Some(Breaking::Dominance(&self.group))
        }
    }

    /// What holds in the node at the end of `path`, in the order in which it may be applied.
    pub fn deduce(
        &self,
        instance: &Instance,
        path: &[Merge],
        partition: &Partition,
        work: &mut Work,
    ) -> Vec<Deduction> {
        match self.breaking(path) {
            _ if path.is_empty() => Vec::new(),
            Some(Breaking::Dominance(group)) => {
                let random = &mut Random::seed_from_u64(path.len() as u64);
                let limit = cost::dominance_limit(partition.class_count());
                let Some(patterns) = Patterns::new(group, path, random, work) else {
                    return Vec::new();
                };
                let mut deductions = patterns.deduce(partition, limit, work);
                deductions.retain(|deduction| {
                    let holds = deduction.is_dominance(instance, path, partition, work);
                    debug_assert!(holds, "{deduction:?} on {path:?}");
                    holds
                });
                deductions
            }
            Some(Breaking::Reflections(reflections)) => reflections.deduce(partition, work),
            None => Vec::new(),
        }
    }
}

impl Group {
    /// For each vertex, the size of its orbit under the elements that fix these vertices.
    pub fn orbit_sizes(&self, fixed: &[u32], random: &mut Random, work: &mut Work) -> Vec<u32> {
        let mut chain = Chain::new(self, random, work);
        for &vertex in fixed {
            chain.fix(vertex as usize, random, work);
        }
        let numbers = Orbits::new(self.degree(), chain.stabiliser()).numbers();
        let mut sizes = vec![0; numbers.len()];
        numbers.iter().for_each(|&orbit| sizes[orbit as usize] += 1);
        numbers.iter().map(|&orbit| sizes[orbit as usize]).collect()
    }
}
