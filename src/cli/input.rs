//! The GRAPH argument: a file, standard input or a family.

use std::{
    fs::File,
    io::{self, IsTerminal, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::Args;

use super::{
    exit::{Failure, Result},
    output,
};
use crate::{
    error::Error,
    formats::{
        self, Columns, Directions, Format, Labels, Loaded, ReadOptions, Rules, VertexWeights,
        Weights,
    },
    graph::{Graph, families},
};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Reading")]
pub(super) struct ReadArgs {
    /// Use the weights and multiplicities of edges; by default the graph is simple
    #[arg(long)]
    pub weighted: bool,
    /// Keep only the component with the most vertices
    #[arg(long)]
    pub largest_component: bool,
    #[arg(long, value_name = "NAME", help = format_help())]
    pub format: Option<Format>,
    /// A table's columns for the two ends and the weight, by name or by number from 1
    #[arg(long, value_name = "A,B[,W]")]
    pub columns: Option<Columns>,
    /// The attribute or column that holds the weights; implies --weighted
    #[arg(long, value_name = "NAME")]
    pub weight: Option<String>,
    /// The file of an archive, the sheet of a workbook or the network of a Pajek project
    #[arg(long, value_name = "NAME", visible_alias = "sheet")]
    pub member: Option<String>,
    /// The vertices' weights: a file of `label weight` rows, or an attribute in the graph's file
    #[arg(long, value_name = "SOURCE", value_parser = vertex_weights)]
    pub vertex_weights: Option<VertexWeights>,
    /// Count a loop's weight once in its vertex's volume, as in a matrix's row sum
    #[arg(long)]
    pub loops: bool,
    /// How an edge's two directions combine: sum, mean or max; implies --weighted [default: mean
    /// if the whole input is symmetric, else sum]
    #[arg(long, value_name = "RULE")]
    pub directions: Option<Directions>,
    /// The input is a transition or rate matrix, and the answer is its bottleneck ratio
    #[arg(long, conflicts_with_all = ["directions", "vertex_weights"])]
    pub markov: bool,
    #[arg(skip)]
    pub keeps_former: bool,
}

/// A file comes before an attribute of the same name.
fn vertex_weights(source: &str) -> Result<VertexWeights, String> {
    let path = Path::new(source);
    if path.is_dir() || !path.exists() {
        return Ok(VertexWeights::Attribute(source.into()));
    }
    let (mut bytes, limit) = (Vec::new(), formats::Limits::default().bytes);
    let read = File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes));
    read.map_err(|error| format!("cannot read it: {error}"))?;
    Ok(VertexWeights::File(bytes.into()))
}

fn format_help() -> String {
    let names: Vec<_> = Format::ALL.iter().map(|format| format.name()).collect();
    format!("The file's format, in place of detecting it: {}", names.join(", "))
}

impl ReadArgs {
    /// A maximum cut takes `signed` weights, and always uses them.
    pub fn options(&self, signed: bool) -> ReadOptions {
        let weights = match (signed, self.weighted) {
            (true, _) => Weights::Signed,
            (false, true) => Weights::Positive,
            (false, false) => Weights::Ignore,
        };
        ReadOptions {
            format: self.format,
            weights,
            columns: self.columns.clone(),
            weight: self.weight.clone(),
            member: self.member.clone(),
            vertex_weights: self.vertex_weights.clone(),
            rules: Rules { directions: self.directions, loops: self.loops, markov: self.markov },
            keeps_former: self.keeps_former,
            largest_component: self.largest_component,
            ..ReadOptions::default()
        }
    }
}

#[derive(Args, Clone, Debug)]
pub(super) struct Input {
    /// A file, - for standard input, or a family such as petersen or grevlex:12
    #[arg(value_name = "GRAPH")]
    pub graph: PathBuf,
    #[command(flatten)]
    pub read: ReadArgs,
}

/// A graph as it was read.
pub(super) struct Source {
    pub graph: Arc<Graph>,
    pub labels: Labels,
    /// `None` for a family.
    pub format: Option<Format>,
    pub notes: Vec<String>,
    pub weight_scale: i64,
    /// See [`Loaded::former`].
    pub former: Option<Box<Source>>,
}

impl From<Loaded> for Source {
    fn from(loaded: Loaded) -> Self {
        Self {
            graph: Arc::new(loaded.graph),
            labels: loaded.labels,
            format: Some(loaded.format),
            notes: loaded.notes,
            weight_scale: loaded.weight_scale,
            former: loaded.former.map(|former| Box::new((*former).into())),
        }
    }
}

impl Source {
    /// The numbers of vertices and edges.
    pub fn counts(&self) -> (u64, u64) {
        (self.graph.vertex_count() as u64, self.graph.edge_count() as u64)
    }

    pub fn print_notes(&self) {
        for note in &self.notes {
            output::remark("note", note);
        }
    }
}

pub(super) type Sources = Box<dyn Iterator<Item = Result<Source>> + Send>;

pub(super) enum Opened {
    One(Source),
    /// Two graphs or more, which are read on demand.
    Collection(Sources),
}

impl Input {
    pub fn is_stdin(&self) -> bool {
        self.graph == Path::new("-")
    }

    /// The input's name in messages.
    pub fn name(&self) -> String {
        if self.is_stdin() { "standard input".into() } else { self.graph.display().to_string() }
    }

    /// A file comes before a family of the same name. `seed` draws a random family.
    pub fn open(&self, signed: bool, seed: u64) -> Result<Opened> {
        let options = self.read.options(signed);
        if self.is_stdin() {
            if io::stdin().is_terminal() {
                output::remark("note", "reading the graph from the terminal; end it with Ctrl-D");
            }
            return self.read_from(io::stdin(), &options);
        }
        let unreadable = match open_file(&self.graph) {
            Ok(file) => return self.read_from(file, &options),
            Err(failure) => failure,
        };
        let spec = self.graph.to_str().filter(|_| !self.graph.is_file());
        match spec.and_then(|spec| families::generate(spec, seed)) {
            Some(graph) => {
                let loaded = Loaded::of_family(graph?, &options)?;
                Ok(Opened::One(Source { format: None, ..loaded.into() }))
            }
            None if self.graph.exists() => Err(unreadable),
            None => Err(Failure::input(format!(
                "{}; nor is it a family (`cheeger generate --help` lists those)",
                unreadable.message
            ))),
        }
    }

    /// The input's only graph. `needs` names the command or flag that cannot take several.
    pub fn open_one(&self, signed: bool, seed: u64, needs: &str) -> Result<Source> {
        match self.open(signed, seed)? {
            Opened::One(source) => Ok(source),
            Opened::Collection(sources) => {
                // A damaged line after the first graph is the better thing to report.
                sources.take(2).try_for_each(|source| source.map(drop))?;
                Err(Failure::input(format!(
                    "{needs} takes one graph, and {} holds several; give it one line of the \
                     collection",
                    self.name()
                )))
            }
        }
    }

    fn read_from(
        &self,
        input: impl Read + Send + 'static,
        options: &ReadOptions,
    ) -> Result<Opened> {
        let name = self.name();
        let blame = move |error: Error| Failure::input(error).about(&name);
        let hint = self.graph.file_name().filter(|_| !self.is_stdin());
        let hint = hint.map(|name| name.to_string_lossy());
        let graphs = formats::read(input, hint.as_deref(), options).map_err(&blame)?;
        let is_collection = graphs.is_collection();
        let mut sources = graphs.map(move |loaded| loaded.map(Source::from).map_err(&blame));
        if is_collection {
            return Ok(Opened::Collection(Box::new(sources)));
        }
        let none = || Err(Failure::input("there is no graph in it").about(self.name()));
        sources.next().unwrap_or_else(none).map(Opened::One)
    }
}

pub(super) fn open_file(path: &Path) -> Result<File> {
    let file =
        if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(path) };
    file.map_err(|error| Failure::input(format!("cannot read {}: {error}", path.display())))
}
