//! The one question behind every task, and the state that heuristics, bounds and the tree share.
//!
//! Given a value to beat, each size has a budget: the heaviest cut of that size that would beat it.
//! All the solver does is find a cut within budget, or prove for every size that there is none.

mod context;
mod counter;
mod divisibility;
mod floor;
mod gap;
mod goal;
mod incumbent;
mod instance;
mod node;
mod partition;
mod ramp;
mod sizes;

pub(crate) use context::{Context, Control, Halt, SharedFloors, Signal};
pub(crate) use counter::WorkCounter;
pub(crate) use divisibility::Divisibility;
pub(crate) use floor::{Floor, Line, Parabola};
pub(crate) use gap::Gap;
pub(crate) use goal::{Denominator, Goal};
pub(crate) use incumbent::{Cut, Incumbent, Relaxed};
pub(crate) use instance::Instance;
pub(crate) use node::Node;
pub(crate) use partition::Partition;
pub(crate) use ramp::Ramp;
pub(crate) use sizes::Sizes;

/// The generator behind every random choice; its stream is the same on every platform.
pub(crate) type Random = rand_xoshiro::Xoshiro256PlusPlus;
