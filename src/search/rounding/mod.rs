//! Real weights, as a sequence of ordinary instances.
//!
//! Each band of sizes gets a rounding that suits the best value so far, and is searched like any graph.
//! Its cuts are recounted in the true weights. One that is much better there than it truly is shows
//! that the rounding is too coarse: the band is then rounded again, more finely or in two parts. Most
//! graphs need one band.

mod grid;
mod question;

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use serde::{Deserialize, Serialize};

use self::{
    grid::{Band, FINEST, Grid},
    question::Question,
};
use super::{admission, report::Bounds};
use crate::{
    certificate::Rounding,
    error::{Error, Result},
    graph::{Fraction, Graph, Ratio, magnitude, power_of_ten, power_of_two},
    options::{Options, Task},
    problem::{Gap, Incumbent, Instance, Relaxed},
};

/// The shares of the gap: what the search within a rounding may use, what a rounding sets out to
/// prove, and what it must. The rest is for rounding the weights, and then the bounds.
const SEARCH_SHARE: f64 = 0.7;
const AIMED_SHARE: f64 = 0.9;
const NEEDED_SHARE: f64 = 0.98;
/// Once the value to prove has fallen by this many bits, a new rounding contracts much more.
const OUTDATED_BITS: i32 = 6;
/// Significant digits of the bounds.
const DIGITS: i32 = 12;

pub(super) struct Rounded {
    question: Question,
    bands: Bands,
    /// At least the witness's value.
    upper: Fraction,
    /// The instance's value when its best cut was last recounted.
    recounted: Option<Ratio>,
}

/// What a checkpoint keeps.
#[derive(Serialize, Deserialize)]
pub(super) struct Bands {
    witness: Vec<bool>,
    /// By ascending size: these, then the one in hand, then the pending ones from last to first.
    proved: Vec<Proved>,
    current: Option<Current>,
    pending: Vec<Band>,
    nodes: u64,
    root: u64,
}

#[derive(Serialize, Deserialize)]
struct Current {
    grid: Grid,
    /// Where the band was asked to start.
    above: Option<i32>,
    cutoff: Ratio,
}

#[derive(Serialize, Deserialize)]
struct Proved {
    grid: Grid,
    /// In the instance's terms; `None` if the band has no cuts.
    lower: Option<Ratio>,
    root: u64,
}

/// What becomes of the rounding in hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Review {
    Keep,
    Proved,
    /// There is none, or its band is pending again.
    Replace,
}

impl Rounded {
    pub fn new(
        graph: Arc<Graph>,
        task: Task,
        options: &Options,
        start: Option<&[bool]>,
    ) -> Result<Self> {
        let question = Question::new(graph, task, options)?;
        let mut witness = question.first_cut().ok_or_else(admission::no_small_set)?;
        if let Some(start) = start {
            let value = question.value(start).ok_or_else(admission::unusable_start)?;
            if Some(value) < question.value(&witness) {
                witness = start.to_vec();
            }
        }
        let (proved, pending) = (Vec::new(), vec![Band::default()]);
        Self::of(
            question,
            Bands { witness, proved, current: None, pending, nodes: 0, root: options.seed },
        )
    }

    pub fn resume(graph: Arc<Graph>, task: Task, options: &Options, bands: Bands) -> Result<Self> {
        Self::of(Question::new(graph, task, options)?, bands)
    }

    fn of(question: Question, bands: Bands) -> Result<Self> {
        let upper = question.value(&bands.witness);
        let upper =
            upper.ok_or_else(|| Error::Corrupt("the best set is no cut of the graph".into()))?;
        Ok(Self { question, bands, upper, recounted: None })
    }

    pub fn bands(&self) -> &Bands {
        &self.bands
    }

    pub fn gap(&self) -> Gap {
        self.question.gap
    }

    pub fn earlier_nodes(&self) -> u64 {
        self.bands.nodes
    }

    pub fn is_searching(&self) -> bool {
        self.bands.current.is_some()
    }

    /// The lower bound that is enough, with this share of the gap. A threshold is raised by what
    /// rounding the bounds to their digits can take off, and to where both bounds can share an exponent.
    fn target(&self, share: f64) -> Fraction {
        let within_gap = self.gap().times(share).least_lower(&self.upper);
        let Task::Verify { at_least } = self.question.task else { return within_gap };
        let at_least = at_least.to_fraction();
        let raised = &at_least + &at_least * power_of_ten(2 - DIGITS);
        within_gap.min(raised.max(&self.upper * power_of_ten(-30)))
    }

    pub fn is_over(&self) -> bool {
        let refuted = match self.question.task {
            Task::Verify { at_least } => {
                let Bounds { upper, exponent, .. } = self.decimals(&self.upper);
                at_least <= Ratio::ZERO
                    || upper.to_fraction() * power_of_ten(exponent) < at_least.to_fraction()
            }
            _ => false,
        };
        let weightless = self.upper.is_zero() && self.question.task != Task::Maxcut;
        refuted
            || weightless
            || self.question.graph.edge_count() == 0
            || self.bands.current.is_none() && self.bands.pending.is_empty()
    }

    /// The instance of the rounding in hand.
    pub fn instance(&self) -> Option<(Instance, Relaxed)> {
        let Current { grid, cutoff, .. } = self.bands.current.as_ref()?;
        let relaxed = Relaxed { gap: self.gap().times(SEARCH_SHARE), cutoff: Some(*cutoff) };
        Some((grid.instance(self.question.task), relaxed))
    }

    /// The best cut, as one of the instance.
    pub fn projected_witness(&self) -> Option<Vec<bool>> {
        let rounding = &self.bands.current.as_ref()?.grid.rounding;
        let mut side = vec![false; rounding.sizes.len()];
        for (class, &inside) in rounding.classes.iter().zip(&self.bands.witness) {
            class.inspect(|&class| side[class as usize] = inside);
        }
        Some(side)
    }

    /// Takes over the instance's best cut, if it is truly better.
    pub fn recount(&mut self, incumbent: &Incumbent) {
        let Some(Current { grid, .. }) = &self.bands.current else { return };
        if self.recounted.replace(incumbent.value()) == Some(incumbent.value()) {
            return;
        }
        let (rounding, cut) = (&grid.rounding, incumbent.best().cut);
        // The vertices that were left out go to the larger side.
        let inside: i64 =
            rounding.sizes.iter().zip(&cut.side).map(|(w, &s)| w * i64::from(s)).sum();
        let place = |class: &Option<u32>| {
            class.map_or(inside != cut.size, |class| cut.side[class as usize])
        };
        let mut side: Vec<_> = rounding.classes.iter().map(place).collect();
        for _ in 0..2 {
            if let Some(value) = self.question.value(&side).filter(|value| *value < self.upper) {
                (self.bands.witness, self.upper) = (side.clone(), value);
            }
            // A capped class ties with the rest of the graph, which hides the larger side.
            if !rounding.classes.contains(&None)
                || 2 * cut.size != rounding.sizes.iter().sum::<i64>()
            {
                break;
            }
            side.iter_mut()
                .zip(&rounding.classes)
                .for_each(|(side, class)| *side ^= class.is_none());
        }
    }

    /// `opened` says whether the first heuristics have run on the instance, and `settled` whether its
    /// search is over.
    pub fn review(&mut self, incumbent: &Incumbent, opened: bool, settled: bool) -> Review {
        self.recount(incumbent);
        let needed = self.target(NEEDED_SHARE);
        let Some(Current { grid, above, .. }) = &self.bands.current else { return Review::Replace };
        let asked = Band { above: *above, ..grid.band };
        // A Dinkelbach step's goal lags behind its best cut.
        let reachable =
            incumbent.goal().ratio.min(incumbent.value()).to_fraction() * grid.factor.to_fraction();
        let fallen =
            if self.question.task == Task::Maxcut { 0 } else { grid.ceiling - magnitude(&needed) };
        let mut again = Vec::new();
        if self.is_over() {
            return Review::Keep;
        } else if reachable < needed && fallen > 2 || !settled && fallen > OUTDATED_BITS {
            again.push(asked);
        } else if reachable < needed && self.question.is_ratio() {
            let size = incumbent.best().cut.size;
            let border = Some(grid.rounding.size_unit + BigInt::from(size).bits() as i32 + 1);
            let end = asked.within.unwrap_or_else(|| magnitude(&self.question.total()) - 2);
            if asked.refinement < FINEST {
                again.push(Band { refinement: asked.refinement + 1, ..asked });
            } else if asked.above < border && border < Some(end - 1) {
                again.extend([Band { above: border, ..asked }, Band { within: border, ..asked }]);
            }
        }
        // The smaller sizes come first, but only now that the heuristics have seen the larger.
        if again.is_empty() && (opened || settled) && grid.band.above != asked.above {
            again.extend([grid.band, Band { within: grid.band.above, refinement: 0, ..asked }]);
        }
        if again.is_empty() {
            return if settled { Review::Proved } else { Review::Keep };
        }
        self.bands.pending.extend(again);
        self.bands.current = None;
        Review::Replace
    }

    /// Takes note that the tree under `root` proves `lower` for the instance.
    pub fn finish(&mut self, lower: Ratio, root: u64) {
        let proved = |current: Current| Proved { grid: current.grid, lower: Some(lower), root };
        self.bands.proved.extend(self.bands.current.take().map(proved));
    }

    /// Rounds the next band, if there is one, and gives the id for its root. A band without cuts is
    /// proved at once. `nodes` are those of the last instance.
    pub fn next(&mut self, nodes: u64) -> u64 {
        let target = self.target(AIMED_SHARE);
        let bands = &mut self.bands;
        (bands.nodes, bands.root) = (bands.nodes + nodes, bands.root.wrapping_add(1));
        self.recounted = None;
        let Some(band) = bands.pending.pop() else { return bands.root };
        let grid = Grid::new(&self.question, band, &target);
        if grid.has_cuts() {
            let cutoff =
                Ratio::above(&(target / grid.factor.to_fraction())).unwrap_or(i64::MAX.into());
            bands.current = Some(Current { grid, above: band.above, cutoff });
        } else if grid.band.above == band.above {
            bands.proved.push(Proved { grid, lower: None, root: bands.root });
        } else {
            bands
                .pending
                .extend([grid.band, Band { within: grid.band.above, refinement: 0, ..band }]);
        }
        bands.root
    }

    /// Whether every size is in a band that has been begun.
    fn covers_all_sizes(&self) -> bool {
        let whole = |current: &Current| current.above == current.grid.band.above;
        self.bands.pending.is_empty() && self.bands.current.as_ref().is_none_or(whole)
    }

    /// Bounds on the minimum, given a lower bound on the instance's.
    pub fn bounds(&self, instance_lower: Ratio) -> Bounds {
        let Bands { proved, current, .. } = &self.bands;
        let maxcut = self.question.task == Task::Maxcut;
        let of_band = |(grid, lower): (&Grid, Option<Ratio>)| {
            let lower = lower.map(|lower| lower.to_fraction() * grid.factor.to_fraction());
            lower.into_iter().fold(power_of_two(grid.ceiling), Ord::min)
        };
        let bands = proved.iter().map(|band| (&band.grid, band.lower));
        let bands = bands.chain(current.iter().map(|band| (&band.grid, Some(instance_lower))));
        let lower = if self.covers_all_sizes() {
            bands.map(of_band).fold(self.upper.clone(), Ord::min)
        } else if maxcut {
            let weights = &self.question.weights;
            -weights.value(
                weights.edge_error.high(&weights.edges(|_, _| true).map(|edge| edge.2).sum()),
            )
        } else {
            Fraction::zero()
        };
        self.decimals(&lower)
    }

    /// Rounds both bounds outwards.
    fn decimals(&self, lower: &Fraction) -> Bounds {
        // Within one of the logarithm to base ten.
        let order = |value: &Fraction| {
            (f64::from(magnitude(value) - 1) * std::f64::consts::LOG10_2).floor() as i32
        };
        let largest = lower.abs().max(self.upper.abs());
        let spread = if lower.is_positive() { order(&largest) - order(lower) } else { 0 };
        let exponent = match order(&largest) {
            order if spread > 11 => order - 15,
            order if largest.is_zero() || (-6..6).contains(&order) => 0,
            order => order,
        };
        let round = |value: &Fraction, up: bool| {
            let value = value / power_of_ten(exponent);
            let scale = power_of_ten((DIGITS - 1 - order(&value)).max(0));
            let scaled = value * &scale;
            let rounded = if up { scaled.ceil() } else { scaled.floor() };
            let nearest = if up { Ratio::above } else { Ratio::below };
            nearest(&(rounded / scale)).expect("it is below 10^18")
        };
        Bounds { lower: round(lower, false), upper: round(&self.upper, true), exponent }
    }

    /// The smaller side of the best cut: by size, and then by number of vertices.
    pub fn witness(&self) -> Vec<usize> {
        let side = &self.bands.witness;
        let members = |which| (0..side.len()).filter(|&v| side[v] == which).collect::<Vec<_>>();
        let size = |set: &Vec<usize>| (self.question.size(set.iter().copied()), set.len());
        std::cmp::min_by_key(members(true), members(false), size)
    }

    /// The roundings by ascending size, with their trees' roots, given that of the one in hand.
    pub fn proofs(&self, root: u64) -> Vec<(&Rounding, u64)> {
        let proved = self.bands.proved.iter().map(|band| (&band.grid.rounding, band.root));
        proved.chain(self.bands.current.iter().map(|band| (&band.grid.rounding, root))).collect()
    }
}
