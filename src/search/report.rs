//! What a search has to show: progress, the outcome and the certificate.

use std::{
    fs::File,
    io::{self, BufWriter, Write},
    sync::Arc,
};

use super::Search;
use crate::{
    certificate::{Claim, ProofLog, Subject},
    error::{Error, Result},
    graph::{Graph, Ratio},
    options::{Options, Task},
    outcome::{Outcome, Progress, Status, Verdict},
    problem::{Control, Denominator},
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

impl Search {
    /// Bounds on the minimum, which for a maximum cut is the negative of the answer.
    fn minimum(&mut self) -> (Ratio, Ratio) {
        let state = &mut self.state;
        let (goal, upper) = (state.incumbent.goal(), state.incumbent.value());
        let lower = match &mut state.plan {
            Some(plan) => plan.lower(&goal),
            None => state.root.settle(&goal),
        };
        (lower.min(upper), upper)
    }

    fn bounds(&mut self) -> (Ratio, Ratio) {
        let (lower, upper) = self.minimum();
        let negated = |ratio: Ratio| Ratio::new(-ratio.numerator(), ratio.denominator());
        if self.task == Task::Maxcut { (negated(upper), negated(lower)) } else { (lower, upper) }
    }

    /// The smaller side of the best cut: by size, and then by number of vertices.
    fn witness(&self) -> Vec<usize> {
        let side = self.state.incumbent.best().cut.side;
        let members = |which| (0..side.len()).filter(|&v| side[v] == which).collect::<Vec<_>>();
        let size = |set: &Vec<usize>| {
            (set.iter().map(|&v| self.instance.vertex_weights[v]).sum::<i64>(), set.len())
        };
        std::cmp::min_by_key(members(true), members(false), size)
    }

    fn nodes(&self) -> u64 {
        self.state.plan.as_ref().map_or(0, |plan| plan.nodes())
    }

    pub fn progress(&mut self) -> Progress {
        let (lower, upper) = self.bounds();
        let (phase, (sizes, open_nodes)) = match &self.state.plan {
            Some(plan) => (plan.phase(), plan.open(&self.instance)),
            None => ("heuristics", (self.state.root.live.clone(), 1)),
        };
        let seconds = self.state.elapsed.as_secs_f64();
        Progress {
            phase,
            lower,
            upper,
            open_sizes: sizes.count(),
            open_nodes,
            nodes: self.nodes(),
            seconds,
        }
    }

    /// `status` says why the search is left; if its bounds settle the question, that is said instead.
    pub fn outcome(&mut self, status: Status) -> Outcome {
        let (lower, upper) = self.bounds();
        let verdict = match self.task {
            Task::Verify { at_least } if lower >= at_least => Some(Verdict::Holds),
            Task::Verify { at_least } if upper < at_least => Some(Verdict::Fails),
            Task::Verify { .. } => Some(Verdict::Unknown),
            _ => None,
        };
        let settled = verdict.map_or(lower == upper, |verdict| verdict != Verdict::Unknown);
        assert!(
            settled || status != Status::Optimal,
            "a search ended with its bounds at {lower} and {upper}"
        );
        let mut outcome = Outcome {
            status: if settled { Status::Optimal } else { status },
            lower,
            upper,
            set: self.witness(),
            verdict,
            nodes: self.nodes(),
            seconds: self.state.elapsed.as_secs_f64(),
            disconnected: self.instance.denominator != Denominator::Unit && upper == Ratio::ZERO,
            usage: self.engine.usage(),
            split: None,
            dinkelbach: Vec::new(),
        };
        if let Some(plan) = &self.state.plan {
            plan.report(&mut outcome);
        }
        outcome
    }

    /// Proves the bounds of [`Self::outcome`].
    pub fn write_certificate(&mut self, out: impl Write) -> Result<()> {
        let log = self.log.clone().ok_or_else(|| Error::Input("this run kept no proof".into()))?;
        let subject = match self.task {
            Task::Bisect { .. } => Subject::Bisection { size: *self.instance.sizes.start() as u64 },
            _ => Subject::Ratio(self.options.objective),
        };
        let (lower, upper) = self.minimum();
        let witness = self.witness().into_iter().map(|v| v as u32).collect();
        let state = &mut self.state;
        let root = state
            .plan
            .as_mut()
            .map_or(state.root.id, |plan| plan.commit(&state.incumbent.goal(), &log));
        log.assemble(root, &self.instance.graph, &Claim { subject, lower, upper, witness }, out)
    }
}
