//! Confirms a deduction from its definition, so that no prune rests on the code that found it.

use super::{Deduction, Permutation, cost};
use crate::{
    certificate::{Merge, Step},
    problem::{Instance, Partition},
    work::Work,
};

impl Deduction {
    /// Whether this is a true dominance in the node at the end of `path`, whose classes these are.
    pub(super) fn is_dominance(
        &self,
        instance: &Instance,
        path: &[Merge],
        partition: &Partition,
        work: &mut Work,
    ) -> bool {
        let Step::Dominance { images } = &self.step else { return false };
        *work += cost::pass(2 * images.len() + 2 * instance.graph.edge_count());
        let with_excluded: Vec<_> = path.iter().copied().chain(self.excluded).collect();
        let child = self.excluded.map(|_| Partition::new(images.len(), &with_excluded));
        let classes = match &child {
            None => partition,
            Some(Some(classes)) => classes,
            Some(None) => return false,
        };
        let goes_left = |turn: &Merge| {
            let (u, v) = (images[turn.u as usize], images[turn.v as usize]);
            classes.implies(Merge { u, v, opposite: turn.opposite == turn.is_left() }) == Some(true)
        };
        // The image follows the path's left turns, until it goes left at a right turn.
        let parting = path.iter().find(|turn| turn.is_left() != goes_left(turn));
        let element = Permutation::from_fn(images.len(), |v| images[v] as usize);
        parting.is_some_and(|turn| !turn.is_left())
            && element.is_automorphism(&instance.graph, &instance.vertex_weights)
    }
}
