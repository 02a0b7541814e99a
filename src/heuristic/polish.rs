//! The last touches to cuts that something else has outlined.

use super::{Effort, anneal::Schedule, replicas::Replicas, walk::Walk};
use crate::{
    backend::Lane,
    problem::{Context, Instance, Random},
};

/// More sweeps repair a rougher cut, and cost in proportion.
const SWEEPS: usize = 16;
/// The most chances to polish that are let pass in a row.
const LONGEST_REST: usize = 16;

/// Memory for polishing the cuts of one instance.
#[derive(Debug)]
pub(crate) struct Polisher {
    walk: Walk,
    replicas: Replicas,
    /// Chances to let pass: in all, and still. They grow while polishing gains nothing.
    rest: usize,
    resting: usize,
}

impl Polisher {
    pub fn new(instance: &Instance) -> Self {
        Self { walk: Walk::new(instance), replicas: Replicas::new(instance), rest: 0, resting: 0 }
    }

    /// Whether to take a chance to polish.
    pub fn is_due(&mut self) -> bool {
        let is_due = self.resting == 0;
        self.resting = self.resting.saturating_sub(1);
        is_due
    }

    /// Anneals briefly from sixteen cuts of any size, and offers the best results. In each, a vertex
    /// takes its side from the sign of its entry.
    pub fn polish(&mut self, ctx: Context, outlines: &[Lane], random: &mut Random) {
        let (mut effort, before) = (Effort::new(ctx, random), ctx.incumbent.value());
        for (spins, outline) in self.replicas.spins.iter_mut().zip(outlines) {
            spins.0 = outline.0.map(|entry| 1f32.copysign(entry));
        }
        // The caller notices a halt for itself.
        _ = (self.replicas.run(&mut effort, Schedule::gentle(ctx.instance, SWEEPS)))
            .and_then(|()| effort.finish_best(&mut self.walk, &self.replicas));
        self.rest =
            if ctx.incumbent.value() < before { 0 } else { (2 * self.rest + 2).min(LONGEST_REST) };
        self.resting = self.rest;
    }
}
