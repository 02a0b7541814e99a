//! The last touches to a cut that something else has outlined.

use super::{
    Effort,
    anneal::{self, Schedule},
    landscape::Landscape,
    walk::Walk,
};
use crate::problem::{Context, Instance, Random, WorkCounter};

/// More sweeps repair a rougher cut, and cost in proportion.
const SWEEPS: usize = 16;

/// Memory for polishing the cuts of one instance.
#[derive(Debug)]
pub(crate) struct Polisher(Walk);

impl Polisher {
    pub fn new(instance: &Instance) -> Self {
        Self(Walk::new(instance))
    }

    /// Anneals briefly from `side`, which may have any size, and offers the result and leaves it in
    /// `side`. If the search is halted meanwhile, `side` stays as it was.
    pub fn polish(&mut self, ctx: Context, side: &mut [bool], random: &mut Random) {
        let (walk, instance) = (&mut self.0, ctx.instance);
        let mut effort = Effort { ctx, random, counter: WorkCounter::default() };
        walk.start(instance, Landscape::new(ctx), side);
        let annealed = anneal::run(&mut effort, walk, Schedule::gentle(instance, SWEEPS));
        if annealed.and_then(|()| effort.finish(walk)).is_ok() {
            side.copy_from_slice(&walk.side);
        }
    }
}
