//! A group of automorphisms, and random elements of it.

use num_bigint::BigUint;
use rand::{RngExt, SeedableRng};

use super::{Orbits, Permutation, automorphisms, cost};
use crate::{graph::Graph, problem::Random, work::Work};

/// Elements in the stock beyond the generators. Fewer make random elements less uniform.
const SPARE_STOCK: usize = 16;
/// Products for each element of the stock, before any is used.
const MIXING: usize = 12;
/// Elements of the stock in one random element.
const FACTORS: usize = 4;

#[derive(Debug)]
pub(crate) struct Group {
    generators: Vec<Permutation>,
    order: BigUint,
    /// Well mixed elements that generate the group.
    stock: Vec<Permutation>,
}

impl Group {
    /// The automorphisms that keep the edges' weights and the vertices' colours, unless only the
    /// identity does. `go_on` is told the work so far about once a millisecond; if it says false,
    /// the result is a subgroup.
    pub fn of(
        graph: &Graph,
        colours: &[i64],
        go_on: &dyn Fn(Work) -> bool,
        work: &mut Work,
    ) -> Option<Self> {
        let degree = graph.vertex_count();
        if !(2..=Permutation::MAX_DEGREE).contains(&degree) {
            return None;
        }
        let found = automorphisms::find(graph, colours, go_on);
        *work += found.work;
        if found.generators.is_empty() {
            return None;
        }
        // Product replacement (Celler, Leedham-Green, Murray, Niemeyer and O'Brien).
        let count = found.generators.len() + SPARE_STOCK;
        let mut stock: Vec<_> = found.generators.iter().cycle().take(count).cloned().collect();
        let mut random = Random::seed_from_u64(0);
        for at in (0..count).cycle().take(MIXING * count) {
            stock[at] = stock[at].after(&stock[(at + random.random_range(1..count)) % count]);
        }
        *work += cost::product(degree) * (MIXING * count);
        Some(Self { generators: found.generators, order: found.order, stock })
    }

    pub fn degree(&self) -> usize {
        self.generators[0].degree()
    }

    pub fn generators(&self) -> &[Permutation] {
        &self.generators
    }

    pub fn order(&self) -> &BigUint {
        &self.order
    }

    pub fn orbits(&self) -> Orbits {
        Orbits::new(self.degree(), &self.generators)
    }

    /// A nearly uniform element.
    pub fn random(&self, random: &mut Random, work: &mut Work) -> Permutation {
        *work += cost::product(self.degree()) * FACTORS;
        let mut pick = || &self.stock[random.random_range(0..self.stock.len())];
        let first = pick().clone();
        // Words of one length could all lie in one coset of a subgroup of index two.
        let factors: Vec<_> = (0..FACTORS).map(|_| pick()).collect();
        factors[random.random_range(0..2)..].iter().fold(first, |word, factor| word.after(factor))
    }

    /// A power of a random element, whose order is a random divisor of that element's.
    pub fn random_power(&self, random: &mut Random, work: &mut Work) -> Permutation {
        let element = self.random(random, work);
        *work += cost::pass(self.degree()) * 8;
        let order = element.order().unwrap_or(1);
        let mut orders = (2..=order.min(self.degree() as u64)).filter(|&d| order.is_multiple_of(d));
        match orders.clone().count() {
            0 => element,
            count => element.power(order / orders.nth(random.random_range(0..count)).unwrap_or(1)),
        }
    }
}
