//! Answering a request in this process.

use std::sync::Arc;

use crate::{
    cli::{
        answer::{Answer, Question},
        exit::{Exit, Failure, Result},
        input::Source,
        interrupt::Interrupt,
        progress::{ProgressLine, Snapshot},
        render,
        request::Request,
    },
    graph::Ratio,
    options::{Options, Task},
    outcome::Progress,
    problem::{Control, Signal},
    search,
};

/// Gives one graph all the threads, and a live display.
pub(super) fn run_one(request: &Request, source: &Source, interrupt: Interrupt) -> Result<Exit> {
    let scale = request.question.scale(request.options.objective, source.weight_scale) as f64;
    let watch = Watch { interrupt, progress_line: ProgressLine::start("starting"), scale };
    let answer = answer(request.question, source, &request.options, &watch)?;
    drop(watch);
    render::print(&answer, request.style)
}

pub(in crate::cli) fn answer(
    question: Question,
    source: &Source,
    options: &Options,
    control: &dyn Control,
) -> Result<Answer> {
    let graph = Arc::clone(&source.graph);
    match question {
        Question::Cut(task) => {
            let scale = question.scale(options.objective, source.weight_scale);
            let outcome = search::run(graph, in_integer_weights(task, scale)?, options, control)?;
            Ok(Answer::of_outcome(task, options.objective, source, outcome))
        }
        Question::Bounds => Ok(Answer::of_bounds(source, search::bounds(graph, options, control)?)),
    }
}

fn in_integer_weights(task: Task, scale: i64) -> Result<Task> {
    let Task::Verify { at_least } = task else { return Ok(task) };
    let numerator = i128::from(at_least.numerator()) * i128::from(scale);
    match Ratio::reduced(numerator, at_least.denominator().into()) {
        Some(at_least) => Ok(Task::Verify { at_least }),
        None => Err(Failure::input(format!(
            "--at-least {at_least} has too many digits for these weights, which are made whole by a \
             factor of {scale}; round the threshold"
        ))),
    }
}

struct Watch {
    interrupt: Interrupt,
    progress_line: ProgressLine,
    scale: f64,
}

impl Control for Watch {
    fn poll(&self) -> Signal {
        self.interrupt.poll()
    }

    fn progress(&self, progress: &Progress) {
        self.progress_line.show(&Snapshot {
            phase: progress.phase,
            lower: progress.lower.to_f64() / self.scale,
            upper: progress.upper.to_f64() / self.scale,
            open_sizes: progress.open_sizes,
            open_nodes: progress.open_nodes,
            nodes: progress.nodes,
        });
    }
}
