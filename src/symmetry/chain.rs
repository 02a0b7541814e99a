//! A stabiliser chain along any base, from random elements (Schreier and Sims).
//!
//! It may miss part of an orbit, which costs deductions. Nothing rests on it: each is confirmed.

use super::{Group, Permutation, cost};
use crate::{problem::Random, work::Work};

/// Random elements that stand for a stabiliser. Each halves the chance to miss part of an orbit.
const GENERATORS: usize = 10;
/// The most images in all transversals together: 64 MB.
const MOST_IMAGES: usize = 1 << 25;

/// For each image of a base vertex, an element that takes it there and fixes the earlier ones. The
/// first is the identity.
pub(super) struct Transversal {
    vertex: usize,
    pub elements: Vec<Permutation>,
    /// For each vertex of the orbit, the place of its element.
    places: Vec<Option<u16>>,
}

pub(super) struct Chain<'a> {
    group: &'a Group,
    /// Only those of more than one element.
    pub transversals: Vec<Transversal>,
    /// Generators of the stabiliser of the base so far, without the identity.
    stabiliser: Vec<Permutation>,
    /// The base vertices without a transversal. The group may move one all the same, if rarely.
    skipped: Vec<usize>,
    images: usize,
}

impl<'a> Chain<'a> {
    pub fn new(group: &'a Group, random: &mut Random, work: &mut Work) -> Self {
        let mut chain = Self {
            group,
            transversals: Vec::new(),
            stabiliser: Vec::new(),
            skipped: Vec::new(),
            images: 0,
        };
        chain.draw_stabiliser(random, work);
        chain
    }

    pub fn stabiliser(&self) -> &[Permutation] {
        &self.stabiliser
    }

    /// Adds a vertex to the base. True if that adds a transversal, since the stabiliser moved it.
    pub fn fix(&mut self, vertex: usize, random: &mut Random, work: &mut Work) -> bool {
        if self.stabiliser.iter().all(|generator| generator.at(vertex) == vertex) {
            self.skipped.push(vertex);
            return false;
        }
        let degree = self.group.degree();
        let (mut elements, mut places) = (vec![Permutation::identity(degree)], vec![None; degree]);
        places[vertex] = Some(0);
        let mut next = 0;
        while next < elements.len() && self.images < MOST_IMAGES {
            for generator in &self.stabiliser {
                let image = generator.at(elements[next].at(vertex));
                if places[image].is_none() {
                    places[image] = Some(elements.len() as u16);
                    elements.push(generator.after(&elements[next]));
                    self.images += degree;
                }
            }
            next += 1;
        }
        *work += cost::product(degree) * elements.len();
        self.transversals.push(Transversal { vertex, elements, places });
        self.draw_stabiliser(random, work);
        true
    }

    fn draw_stabiliser(&mut self, random: &mut Random, work: &mut Work) {
        let sift = |element: Permutation, level: &Transversal| {
            let place = level.places[element.at(level.vertex)]?;
            Some(level.elements[usize::from(place)].inverse().after(&element))
        };
        *work += cost::product(self.group.degree()) * (2 * GENERATORS * self.transversals.len());
        self.stabiliser = (0..GENERATORS)
            .filter_map(|_| {
                self.transversals.iter().try_fold(self.group.random(random, work), sift)
            })
            .filter(|element| self.skipped.iter().all(|&v| element.at(v) == v))
            .filter(|element| !element.is_identity())
            .collect();
    }
}
