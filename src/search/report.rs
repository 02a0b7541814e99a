//! What a search has to show: progress, the outcome and the certificate.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    sync::Arc,
};

use super::{Search, State, global::Job, rounding::Rounded};
use crate::{
    certificate::{Claim, ProofLog, Subject},
    error::{Error, Result},
    graph::{Graph, Ratio, power_of_ten},
    options::{Options, Task},
    outcome::{Outcome, Progress, Status, Verdict},
    problem::{Control, Denominator, Gap, Goal},
    sdp::ERROR_PROBABILITY,
};

/// Runs a search to its end, or until the caller stops it, and writes its certificate if asked.
pub(crate) fn run(
    graph: Arc<Graph>,
    task: Task,
    options: &Options,
    control: &dyn Control,
) -> Result<Outcome> {
    let log = options.certificate.as_ref().map(|_| Arc::new(ProofLog::temporary()));
    let mut search = Search::new(graph, task, options, log)?;
    // Opened before the work, so that a bad path costs nothing, but emptied only after it.
    let open = |path| {
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("cannot write the certificate {path:?}: {error}"))
        };
        File::options().write(true).create(true).truncate(false).open(path).map_err(named)
    };
    let file = options.certificate.as_ref().map(open).transpose()?;
    let status = search.run(control)?.unwrap_or(Status::Cancelled);
    if let Some(file) = file {
        if file.metadata()?.len() > 0 {
            file.set_len(0)?;
        }
        let mut out = BufWriter::new(file);
        search.write_certificate(&mut out)?;
        out.flush()?;
    }
    Ok(search.outcome(status))
}

/// Bounds in the objective's own terms, both times 10 to the exponent.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub lower: Ratio,
    pub upper: Ratio,
    pub exponent: i32,
}

impl Search {
    /// Bounds on the instance's minimum, which for a maximum cut is the negative of the answer.
    pub(super) fn minimum(&mut self) -> (Ratio, Ratio) {
        let state = &mut self.state;
        let (goal, upper) = (state.incumbent.goal(), state.incumbent.value());
        let lower = match &mut state.plan {
            Some(plan) => plan.lower(&goal).max(state.root.settle(&goal)),
            None => state.root.settle(&goal),
        };
        (lower.min(upper), upper)
    }

    /// A lower bound above the proved one, and the most that its chance of being false can be.
    fn probable(&mut self) -> (Option<f64>, Option<f64>) {
        if self.state.global.probable().is_empty() {
            return (None, None);
        }
        let (proved, upper) = self.minimum();
        let State { incumbent, root, global, .. } = &self.state;
        let goal = Goal { offset: 0, ..incumbent.goal() };
        let lower = root.assuming(global.probable(), &goal).settle(&goal).min(upper);
        let given = |lower| match &self.rounded {
            Some(rounded) => {
                let Bounds { lower, exponent, .. } = rounded.bounds(lower);
                lower.to_f64() * 10f64.powi(exponent)
            }
            None => self.instance.unscaled(lower).to_f64(),
        };
        // The factor outweighs the rounding of the conversion.
        let probable = Some(given(lower) * (1.0 - 1e-14)).filter(|&lower| lower > given(proved));
        (probable, probable.map(|_| ERROR_PROBABILITY))
    }

    /// Bounds on the minimum of the graph as given.
    fn given_minimum(&mut self) -> Bounds {
        let (lower, upper) = self.minimum();
        if let Some(rounded) = &mut self.rounded {
            rounded.recount(&self.state.incumbent);
            return rounded.bounds(lower);
        }
        Bounds {
            lower: self.instance.unscaled(lower),
            upper: self.instance.unscaled(upper),
            exponent: 0,
        }
    }

    fn bounds(&mut self) -> Bounds {
        let bounds = self.given_minimum();
        let negated = |ratio: Ratio| Ratio::new(-ratio.numerator(), ratio.denominator());
        match self.task {
            Task::Maxcut => {
                Bounds { lower: negated(bounds.upper), upper: negated(bounds.lower), ..bounds }
            }
            _ => bounds,
        }
    }

    /// The smaller side of the best cut: by size, and then by number of vertices.
    fn witness(&self) -> Vec<usize> {
        if let Some(rounded) = &self.rounded {
            return rounded.witness();
        }
        let side = self.state.incumbent.best().cut.side;
        let members = |which| (0..side.len()).filter(|&v| side[v] == which).collect::<Vec<_>>();
        let size = |set: &Vec<usize>| {
            (set.iter().map(|&v| self.instance.vertex_weights[v]).sum::<i64>(), set.len())
        };
        std::cmp::min_by_key(members(true), members(false), size)
    }

    pub(super) fn instance_nodes(&self) -> u64 {
        self.state.plan.as_ref().map_or(0, |plan| plan.nodes())
    }

    fn nodes(&self) -> u64 {
        self.instance_nodes() + self.rounded.as_ref().map_or(0, Rounded::earlier_nodes)
    }

    pub fn progress(&mut self) -> Progress {
        let Bounds { lower, upper, exponent } = self.bounds();
        let (phase, (sizes, open_nodes)) = match &self.state.plan {
            Some(plan) => (plan.phase(), plan.open(&self.instance)),
            None => ("heuristics", (self.state.root.live.clone(), 1)),
        };
        let phase = self.state.global.latest.map_or(phase, Job::phase);
        let (probable_lower, error_probability) = self.probable();
        let seconds = self.state.elapsed.as_secs_f64();
        Progress {
            phase,
            lower,
            upper,
            exponent,
            probable_lower,
            error_probability,
            open_sizes: sizes.count(),
            open_nodes,
            nodes: self.nodes(),
            seconds,
        }
    }

    fn verdict(&self, bounds: Bounds) -> Option<Verdict> {
        let Task::Verify { at_least } = self.task else { return None };
        let reaches = |bound: Ratio| {
            bound.to_fraction() * power_of_ten(bounds.exponent) >= at_least.to_fraction()
        };
        Some(match (reaches(bounds.lower), reaches(bounds.upper)) {
            (true, _) => Verdict::Holds,
            (_, false) => Verdict::Fails,
            _ => Verdict::Unknown,
        })
    }

    /// The status that the bounds earn, if they settle the question.
    fn earned_status(&mut self) -> Option<Status> {
        let minimum = self.given_minimum();
        let gap = self.rounded.as_ref().map_or(Gap(self.options.gap), Rounded::gap);
        if self.verdict(minimum).map_or(minimum.lower == minimum.upper, |v| v != Verdict::Unknown) {
            Some(Status::Optimal)
        } else {
            gap.is_met(minimum.lower, minimum.upper).then_some(Status::WithinGap)
        }
    }

    /// The status of a search that has nothing left to do.
    pub(super) fn final_status(&mut self) -> Status {
        self.earned_status().unwrap_or_else(|| {
            let (lower, upper) = self.minimum();
            assert!(
                self.rounded.is_some(),
                "a search ended with its bounds at {lower} and {upper}"
            );
            Status::Limit
        })
    }

    /// `status` says why the search is left; if its bounds settle the question, that is said instead.
    pub fn outcome(&mut self, status: Status) -> Outcome {
        let bounds @ Bounds { lower, upper, exponent } = self.bounds();
        let earned = self.earned_status();
        assert!(
            earned.is_some() || matches!(status, Status::Limit | Status::Cancelled),
            "a search ended with its bounds at {lower} and {upper}"
        );
        let (probable_lower, error_probability) = self.probable();
        let mut outcome = Outcome {
            status: earned.unwrap_or(status),
            lower,
            upper,
            exponent,
            set: self.witness(),
            verdict: self.verdict(bounds),
            nodes: self.nodes(),
            seconds: self.state.elapsed.as_secs_f64(),
            automorphisms: self.symmetry.known().map(|symmetry| symmetry.group.order().to_string()),
            probable_lower,
            error_probability,
            disconnected: self.instance.denominator != Denominator::Unit && upper == Ratio::ZERO,
            usage: self.engine.usage(),
            split: None,
            dinkelbach: Vec::new(),
        };
        // The paper's columns are in the instance's terms.
        if let Some(plan) = &self.state.plan
            && self.rounded.is_none()
            && self.instance.multiplier == 1
        {
            plan.report(&mut outcome);
        }
        outcome
    }

    /// Completes the log's tree for [`Self::minimum`], and gives its root.
    pub(super) fn commit(&mut self) -> u64 {
        let State { incumbent, root, plan, global, .. } = &mut self.state;
        self.log.as_ref().inspect(|log| global.commit(root, log));
        match (plan, &self.log) {
            (Some(plan), Some(log)) => plan.commit(&incumbent.goal(), log),
            _ => root.id,
        }
    }

    /// Proves the bounds of [`Self::outcome`].
    pub fn write_certificate(&mut self, out: impl Write) -> Result<()> {
        let log = self.log.clone().ok_or_else(|| Error::Input("this run kept no proof".into()))?;
        let subject = match self.task {
            Task::Bisect { .. } => Subject::Bisection { size: *self.instance.sizes.start() as u64 },
            _ => Subject::Ratio(self.options.objective),
        };
        let Bounds { lower, upper, exponent } = self.given_minimum();
        let witness = self.witness().into_iter().map(|v| v as u32).collect();
        let claim =
            Claim { subject, lower, upper, witness, max_size: self.options.max_size, exponent };
        let root = self.commit();
        match &self.rounded {
            None => log.assemble(root, &self.graph, &claim, out),
            Some(_) if lower <= Ratio::ZERO => log.assemble_rounded(&[], &self.graph, &claim, out),
            Some(rounded) => log.assemble_rounded(&rounded.proofs(root), &self.graph, &claim, out),
        }
    }
}
