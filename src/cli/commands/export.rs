//! `cheeger export`

use std::{fs, path::PathBuf, sync::Arc};

use clap::{Args, ValueEnum};
use rand::SeedableRng;
use serde::Serialize;

use crate::{
    cli::{
        answer::Question,
        exit::{Exit, Failure, Result},
        input::{Input, Source},
        output,
    },
    formats::{
        self,
        export::{self, Reduction},
    },
    graph::{Objective, Ratio},
    heuristic,
    options::Task,
    problem::{Context, Cut, Incumbent, Instance, Random},
    units::Exact,
};

/// Write the problem for another solver: as a max-cut instance, or as an MIQCP
#[derive(Args)]
pub(super) struct Export {
    /// What to write
    #[arg(long = "as", value_name = "KIND")]
    kind: Kind,
    /// For bisection: the number of vertices on one side [default: half]
    #[arg(long, value_name = "K", allow_negative_numbers = true)]
    size: Option<usize>,
    /// For dinkelbach: the ratio, read exactly [default: that of a quickly found cut]
    #[arg(long, value_name = "G", allow_hyphen_values = true)]
    gamma: Option<Ratio>,
    /// Write to this file, and report on standard output in place of standard error
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Report as a JSON object
    #[arg(long, requires = "output")]
    json: bool,
    /// Seeds the search for a cut, and the random families
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    input: Input,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    /// The lightest cut of one size, as a max-cut instance in a rudy file
    #[default]
    Bisection,
    /// Dinkelbach's subproblem Q(gamma), as a max-cut instance in a rudy file
    Dinkelbach,
    /// The edge expansion, as an LP file
    Miqcp,
    /// The conductance, as an LP file
    MiqcpConductance,
}

#[derive(Default, Serialize)]
struct Report {
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gamma: Option<Exact>,
    #[serde(flatten)]
    constants: Option<Constants>,
    /// The input's labels of the written file's vertices 1, 2, ...
    labels: Vec<String>,
}

/// In the input's weights, the minimum is `(offset - maximum cut) / divisor`.
#[derive(Serialize)]
struct Constants {
    offset: Exact,
    divisor: String,
    penalty: Exact,
    anchor: usize,
}

impl Export {
    pub fn run(self) -> Result<Exit> {
        self.check_flags()?;
        let source = self.input.open_one(false, self.seed, "export")?;
        source.print_notes();
        if source.graph.weighting().is_some() {
            return Err(Failure::input(
                "export writes exact edge weights, and this graph has rounded ones, vertex weights \
                 or loops",
            ));
        }
        // A refusal must not leave half a file, nor empty an older one.
        let mut file = Vec::new();
        let mut report = match self.kind {
            Kind::Bisection => self.bisection(&source, &mut file)?,
            Kind::Dinkelbach => self.dinkelbach(&source, &mut file)?,
            Kind::Miqcp => miqcp(&source, Objective::Expansion, &mut file)?,
            Kind::MiqcpConductance => miqcp(&source, Objective::Conductance, &mut file)?,
        };
        report.kind = self.kind;
        let Some(path) = &self.output else {
            output::remark("note", &report.sentence());
            output::print_with(|out| Ok(std::io::Write::write_all(out, &file)?))?;
            return Ok(Exit::Success);
        };
        fs::write(path, file).map_err(|error| {
            Failure::other(error).about(format!("cannot write {}", path.display()))
        })?;
        let vertices = 0..source.graph.vertex_count();
        report.labels = vertices.map(|v| source.labels.get(v).into()).collect();
        output::print(&if self.json {
            output::json_line(&report)
        } else {
            report.sentence() + "\n"
        })?;
        Ok(Exit::Success)
    }

    fn check_flags(&self) -> Result<()> {
        if self.size.is_some() && self.kind != Kind::Bisection {
            return Err(Failure::input("--size goes only with --as bisection"));
        }
        if self.gamma.is_some() && self.kind != Kind::Dinkelbach {
            return Err(Failure::input("--gamma goes only with --as dinkelbach"));
        }
        let existing = self.output.as_ref().and_then(|path| path.canonicalize().ok());
        if existing.is_some() && existing == self.input.graph.canonicalize().ok() {
            return Err(Failure::input("--output names the graph's own file"));
        }
        Ok(())
    }

    fn bisection(&self, source: &Source, file: &mut Vec<u8>) -> Result<Report> {
        let size = self.size.unwrap_or(source.graph.vertex_count() / 2);
        export::check_reducible(&source.graph, size)?;
        let upper = self.good_cut(source, Task::Bisect { size }, size).weight;
        let reduction = export::bisection(&source.graph, size, upper)?;
        let constants = write(&reduction, source.weight_scale.into(), file)?;
        Ok(Report { size: Some(size), constants: Some(constants), ..Report::default() })
    }

    fn dinkelbach(&self, source: &Source, file: &mut Vec<u8>) -> Result<Report> {
        export::check_reducible(&source.graph, 1)?;
        let scale = i128::from(source.weight_scale);
        let known = self.good_cut(source, Task::Solve, 1);
        let gamma = match self.gamma {
            None => Ratio::new(known.weight, known.size),
            Some(gamma) => {
                Ratio::reduced(scale * i128::from(gamma.numerator()), gamma.denominator().into())
                    .ok_or_else(|| {
                        Failure::input("--gamma has too many digits for these weights")
                    })?
            }
        };
        let reduction =
            export::dinkelbach(&source.graph, gamma, (known.weight, known.size as usize))?;
        let constants = write(&reduction, scale * i128::from(gamma.denominator()), file)?;
        let gamma =
            Some(Question::Cut(Task::Solve).scale(Objective::Expansion, source).value(gamma, 0));
        Ok(Report { gamma, constants: Some(constants), ..Report::default() })
    }

    /// Improves on the first `size` vertices. A lighter cut allows a smaller penalty.
    fn good_cut(&self, source: &Source, task: Task, size: usize) -> Cut {
        let instance = Instance::new(Arc::clone(&source.graph), task, Objective::Expansion);
        let first: Vec<_> = (0..instance.vertex_count()).map(|v| v < size).collect();
        let incumbent = Incumbent::new(&instance, instance.measure(&first), None);
        let ctx = Context {
            instance: &instance,
            incumbent: &incumbent,
            log: None,
            control: &(),
            shared: None,
        };
        // It halts early only when the cut cannot be bettered.
        _ = heuristic::quick(ctx, &mut Random::seed_from_u64(self.seed));
        incumbent.best().cut
    }
}

fn write(reduction: &Reduction, divisor: i128, file: &mut Vec<u8>) -> Result<Constants> {
    formats::write_rudy(&reduction.instance, file)?;
    Ok(Constants {
        offset: Ratio::from(reduction.offset).into(),
        divisor: divisor.to_string(),
        penalty: Ratio::from(reduction.penalty).into(),
        anchor: reduction.instance.vertex_count(),
    })
}

fn miqcp(source: &Source, objective: Objective, file: &mut Vec<u8>) -> Result<Report> {
    export::write_miqcp(&source.graph, objective, source.weight_scale, file)?;
    Ok(Report::default())
}

impl Report {
    fn sentence(&self) -> String {
        let Some(Constants { offset, divisor, anchor, .. }) = &self.constants else {
            return "the optimum is the least y, and the set is the vertices i with xi = 1".into();
        };
        let value = match divisor.as_str() {
            "1" => format!("{offset} - maxcut"),
            _ => format!("({offset} - maxcut) / {divisor}"),
        };
        let quantity = match self.gamma.as_ref() {
            Some(gamma) => format!("the least cut(S) - {gamma} |S|"),
            None => format!("the lightest cut(S) with |S| = {}", self.size.unwrap_or(0)),
        };
        format!("offset {offset}: {quantity} is {value}, with S on the side of vertex {anchor}")
    }
}
