//! Subgroups that are small enough to list.

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::{Group, Orbits, Permutation, cost};
use crate::{problem::Random, work::Work};

/// Elements that are tried as generators. After a few in vain, the subgroup is begun anew.
const ATTEMPTS: usize = 96;
const PATIENCE: usize = 5;

impl Group {
    /// All elements of a subgroup that has at most `most`, and as few orbits as a short search finds.
    pub fn small_subgroup(
        &self,
        most: usize,
        random: &mut Random,
        work: &mut Work,
    ) -> Vec<Permutation> {
        let degree = self.degree();
        if let Some(whole) = list(degree, self.generators(), most, work) {
            return whole;
        }
        let (mut best, mut fewest) = (vec![Permutation::identity(degree)], degree);
        let (mut generators, mut order, mut failures) = (Vec::new(), 1, 0);
        for _ in 0..ATTEMPTS {
            generators.push(self.random_power(random, work));
            match list(degree, &generators, most, work).filter(|elements| elements.len() > order) {
                Some(elements) => {
                    (order, failures) = (elements.len(), 0);
                    let orbits = Orbits::new(degree, &generators).count();
                    if orbits < fewest {
                        (best, fewest) = (elements, orbits);
                    }
                }
                None => {
                    generators.pop();
                    failures += 1;
                }
            }
            if failures == PATIENCE || 2 * order > most {
                (generators, order, failures) = (Vec::new(), 1, 0);
            }
        }
        best
    }

    /// The orbits of a random subgroup, if it has at least `least`.
    pub fn random_orbits(
        &self,
        least: usize,
        random: &mut Random,
        work: &mut Work,
    ) -> Option<Orbits> {
        let mut generators = Vec::new();
        for _ in 0..random.random_range(1..=4) {
            generators.push(self.random_power(random, work));
            *work += cost::pass(2 * self.degree()) * generators.len();
            if Orbits::new(self.degree(), &generators).count() < least {
                generators.pop();
            }
        }
        Some(Orbits::new(self.degree(), &generators))
            .filter(|orbits| orbits.count() < self.degree())
    }
}

/// The elements of the group that these generate, the identity first, unless there are over `most`.
fn list(
    degree: usize,
    generators: &[Permutation],
    most: usize,
    work: &mut Work,
) -> Option<Vec<Permutation>> {
    let mut elements = vec![Permutation::identity(degree)];
    let mut seen: FxHashSet<_> = elements.iter().cloned().collect();
    for at in 0.. {
        let Some(element) = elements.get(at).cloned() else { break };
        for product in generators.iter().map(|generator| generator.after(&element)) {
            *work += cost::product(degree) * 2;
            if seen.insert(product.clone()) {
                elements.push(product);
            }
            if elements.len() > most {
                return None;
            }
        }
    }
    Some(elements)
}
