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
    options::Options,
    outcome::Progress,
    problem::{Control, Signal},
    search,
    units::Scale,
};

/// Gives one graph all the threads, and a live display.
pub(super) fn run_one(request: &Request, source: &Source, interrupt: Interrupt) -> Result<Exit> {
    let scale = request.question.scale(request.options.objective, source);
    let options = request.options_for(source)?;
    let watch = Watch { interrupt, progress_line: ProgressLine::start("starting"), scale };
    let answer = answer(request.question, source, &options, &watch)?;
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
            let scale = question.scale(options.objective, source);
            let scaled = scale.task_for_engine(task).ok_or_else(|| too_fine(source))?;
            let max_size = options.max_size.map(|size| scale.max_size_for_engine(size));
            let outcome =
                search::run(graph, scaled, &Options { max_size, ..options.clone() }, control)?;
            Ok(Answer::of_outcome(task, options, source, outcome))
        }
        Question::Bounds => Ok(Answer::of_bounds(source, search::bounds(graph, options, control)?)),
    }
}

fn too_fine(source: &Source) -> Failure {
    Failure::input(format!(
        "--at-least has too many digits for these weights, which are made whole by a factor of {}; \
         round the threshold",
        source.weight_scale
    ))
}

struct Watch {
    interrupt: Interrupt,
    progress_line: ProgressLine,
    scale: Scale,
}

impl Control for Watch {
    fn poll(&self) -> Signal {
        self.interrupt.poll()
    }

    fn progress(&self, progress: &Progress) {
        self.progress_line.show(&Snapshot {
            phase: progress.phase,
            lower: self.scale.value(progress.lower, progress.exponent),
            upper: self.scale.value(progress.upper, progress.exponent),
            probable_lower: progress.probable_lower.map(|bound| self.scale.lower_bound(bound)),
            open_sizes: progress.open_sizes,
            open_nodes: progress.open_nodes,
            nodes: progress.nodes,
        });
    }
}
