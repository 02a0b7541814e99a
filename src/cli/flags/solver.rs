//! The options of the engine, as flags.

use std::time::Duration;

use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser},
};

use super::gpu::GpuArgs;
use crate::{
    graph::{Objective, Ratio},
    options::{Backend, Method, Options, Relaxation},
};

/// A flag's values, each with its meaning and its line of help.
type Choices<T> = &'static [(&'static str, T, &'static str)];

const OBJECTIVES: Choices<Objective> = &[
    ("expansion", Objective::Expansion, "cut / min(|S|, |T|)"),
    ("conductance", Objective::Conductance, "cut / min(vol S, vol T)"),
    ("sparsest", Objective::Sparsest, "cut / (|S| |T|)"),
    ("normalized", Objective::Normalized, "cut / vol S + cut / vol T"),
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
    /// Only cuts whose smaller side has at most this size: vertices, volume or vertex weight, as in
    /// the objective
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    max_size: Option<Ratio>,
    /// Stop once upper <= (1 + G) lower [default: 0, or 1e-6 with weights that are rounded]
    #[arg(long, value_name = "G", value_parser = gap, allow_hyphen_values = true)]
    gap: Option<f64>,
    /// Do not use the graph's automorphisms
    #[arg(long)]
    no_symmetry: bool,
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
            gap: self.gap.unwrap_or(0.0),
            max_size: self.max_size,
            no_symmetry: self.no_symmetry,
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

fn gap(text: &str) -> Result<f64, &'static str> {
    let gap = text.parse().ok().or_else(|| Some(text.parse::<Ratio>().ok()?.to_f64()));
    gap.filter(|gap| gap.is_finite() && *gap >= 0.0)
        .ok_or("expected a finite number that is not negative, such as 0.01 for one per cent")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a finite number of seconds that is not negative, such as 60 or 0.5")
}
