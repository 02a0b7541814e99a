//! The best cut so far, and the goal that follows from it.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use serde::{Deserialize, Serialize, Serializer};

use super::{Gap, Goal, Instance};
use crate::graph::Ratio;

/// A cut with its exact weight and size.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub side: Vec<bool>,
    pub weight: i64,
    pub size: i64,
}

/// The incumbent as data.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Best {
    pub cut: Cut,
    pub value: Ratio,
    pub goal: Goal,
    /// A verification's threshold: the goal is no higher, and the first cut below it ends the run.
    pub threshold: Option<Ratio>,
    /// Within a Dinkelbach step, the weight and size of the cut that set the goal's offset.
    pub minimiser: Option<(i64, i64)>,
    /// It follows from the options, so a checkpoint leaves it out.
    #[serde(skip)]
    relaxed: Relaxed,
}

/// What puts the goal below the best value.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Relaxed {
    pub gap: Gap,
    /// A value that is known to be enough, from outside this instance.
    pub cutoff: Option<Ratio>,
}

impl Best {
    /// The value to beat, outside a Dinkelbach step.
    fn target(&self) -> Ratio {
        let Relaxed { gap, cutoff } = self.relaxed;
        let threshold = self.threshold.map(|threshold| threshold.max(Ratio::ZERO));
        match threshold {
            Some(threshold) if gap.0 == 0.0 => threshold,
            _ => threshold.into_iter().chain(cutoff).fold(gap.relax(self.value), Ratio::min),
        }
    }
}

/// Shared by all threads. Budgets only fall, so a thread may prune with a stale goal.
#[derive(Debug, Deserialize)]
#[serde(from = "Best")]
pub(crate) struct Incumbent {
    best: Mutex<Best>,
    refuted: AtomicBool,
}

impl Incumbent {
    /// Starts from any cut of an allowed size.
    pub fn new(instance: &Instance, cut: Cut, threshold: Option<Ratio>) -> Self {
        Self::relaxed(instance, cut, threshold, Relaxed::default())
    }

    /// With a cutoff the cut may have any size. If that is not allowed, the cutoff stands in for its value.
    pub fn relaxed(
        instance: &Instance,
        cut: Cut,
        threshold: Option<Ratio>,
        relaxed: Relaxed,
    ) -> Self {
        let stand_in = relaxed.cutoff.filter(|_| !instance.sizes.contains(&cut.size));
        let value = stand_in.unwrap_or_else(|| instance.value(cut.weight, cut.size));
        let goal = Goal::new(instance, value);
        let mut best = Best { cut, value, goal, threshold, minimiser: None, relaxed };
        if stand_in.is_none() {
            best.goal.ratio = best.target();
        }
        Self::from(best)
    }

    fn lock(&self) -> MutexGuard<'_, Best> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn goal(&self) -> Goal {
        self.lock().goal
    }

    pub fn value(&self) -> Ratio {
        self.lock().value
    }

    pub fn best(&self) -> Best {
        self.lock().clone()
    }

    /// Whether a cut below a verification's threshold is known.
    pub fn refuted(&self) -> bool {
        self.refuted.load(Ordering::Relaxed)
    }

    /// Whether [`Self::offer`] would make use of such a cut; it spares building the side.
    pub fn wants(&self, instance: &Instance, weight: i64, size: i64) -> bool {
        let best = self.lock();
        instance.sizes.contains(&size)
            && (best.goal.excess(weight, size) < 0 || instance.value(weight, size) < best.value)
    }

    /// Recounts the cut, so that no caller's arithmetic is trusted. True if anything improved.
    pub fn offer(&self, instance: &Instance, side: &[bool]) -> bool {
        let cut = instance.measure(side);
        if !instance.sizes.contains(&cut.size) {
            return false;
        }
        let value = instance.value(cut.weight, cut.size);
        let mut best = self.lock();
        let excess = best.goal.excess(cut.weight, cut.size);
        if excess < 0 && best.minimiser.is_some() {
            best.goal.offset += excess;
            best.minimiser = Some((cut.weight, cut.size));
        }
        let better = value < best.value;
        if better {
            (best.cut, best.value) = (cut, value);
            if best.minimiser.is_none() {
                best.goal.ratio = best.goal.ratio.min(best.target());
            }
            if best.threshold.is_some_and(|threshold| value < threshold) {
                self.refuted.store(true, Ordering::Relaxed);
            }
        }
        better || excess < 0
    }

    /// Completes an incumbent that was read from a checkpoint.
    pub fn restore(&mut self, instance: &Instance, relaxed: Relaxed) {
        let mut best = self.lock();
        (best.goal.divisibility, best.relaxed) = (instance.divisibility, relaxed);
    }

    /// Begins a Dinkelbach step at the best ratio known. No search may be running: budgets can rise.
    pub fn begin_step(&mut self, instance: &Instance) {
        let mut best = self.lock();
        // A cutoff that stands in for a value has the gap taken off already.
        let is_cut = instance.sizes.contains(&best.cut.size);
        best.goal = Goal::new(instance, if is_cut { best.target() } else { best.value });
        best.minimiser = Some((best.cut.weight, best.cut.size));
    }
}

impl From<Best> for Incumbent {
    fn from(best: Best) -> Self {
        let refuted = best.threshold.is_some_and(|threshold| best.value < threshold);
        Self { best: Mutex::new(best), refuted: AtomicBool::new(refuted) }
    }
}

impl Serialize for Incumbent {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.lock().serialize(serializer)
    }
}
