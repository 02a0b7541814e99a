//! The options of the engine, as flags.

use std::time::Duration;

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser},
};

use super::gpu::GpuArgs;
use crate::{
    graph::Objective,
    options::{Backend, Method, Options, Relaxation},
};

/// A flag's values, each with its meaning and its line of help.
type Choices<T> = &'static [(&'static str, T, &'static str)];

const OBJECTIVES: Choices<Objective> = &[
    ("expansion", Objective::Expansion, "cut / min(|S|, |T|)"),
    ("conductance", Objective::Conductance, "cut / min(vol S, vol T)"),
    ("sparsest", Objective::Sparsest, "cut / (|S| |T|)"),
];
const METHODS: Choices<Method> = &[
    ("auto", Method::Auto, "one tree for all sizes: the fastest"),
    ("split", Method::Split, "cheap bounds for each size, then a bisection for each survivor"),
    ("dinkelbach", Method::Dinkelbach, "a sequence of exact parametric minimisations"),
];
const RELAXATIONS: Choices<Relaxation> = &[
    ("lowrank", Relaxation::Lowrank, "an augmented Lagrangian over low-rank factors"),
    ("bundle", Relaxation::Bundle, "a proximal bundle method"),
    ("admm", Relaxation::Admm, "ADMM on the doubly non-negative relaxation"),
];
pub(in crate::cli) const BACKENDS: Choices<Backend> = &[
    ("auto", Backend::Auto, "a hardware GPU where it is faster, and the CPU otherwise"),
    ("cpu", Backend::Cpu, "the CPU alone"),
    ("gpu", Backend::Gpu, "any adapter, a software one too; fails if there is none"),
];

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Solver")]
pub(in crate::cli) struct SolverArgs {
    /// The ratio to minimise
    #[arg(long, value_name = "NAME", default_value = "expansion", value_parser = one_of(OBJECTIVES))]
    objective: Objective,
    /// How the search is organised; all give the same value
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(METHODS))]
    method: Method,
    /// Use this SDP solver, and no flow bound
    #[arg(long, value_name = "NAME", value_parser = one_of(RELAXATIONS))]
    relaxation: Option<Relaxation>,
    /// Where the matrix work runs
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(BACKENDS))]
    backend: Backend,
    /// CPU threads [default: all]
    #[arg(long, value_name = "N")]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(..=Options::MAX_THREADS as u64))]
    threads: Option<usize>,
    /// Stop the search of a graph after this long, with true bounds
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
    /// Seeds the search, and the random families
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    gpu: GpuArgs,
}

impl SolverArgs {
    /// Also applies the settings that belong to the process, and not to one run.
    pub fn options(&self) -> Options {
        self.gpu.configure();
        Options {
            objective: self.objective,
            method: self.method,
            relaxation: self.relaxation,
            backend: self.backend,
            threads: self.threads.unwrap_or(0),
            time_limit: self.time_limit,
            seed: self.seed,
            ..Options::default()
        }
    }
}

pub(in crate::cli) fn one_of<T: Copy + Send + Sync>(
    choices: Choices<T>,
) -> impl TypedValueParser<Value = T> {
    let values = choices.iter().map(|&(name, _, help)| PossibleValue::new(name).help(help));
    PossibleValuesParser::new(values).map(move |given| {
        choices.iter().find(|choice| choice.0 == given).expect("clap admits only these names").1
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a finite number of seconds that is not negative, such as 60 or 0.5")
}
