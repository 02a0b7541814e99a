//! `cheeger info`

use clap::Args;
use serde::Serialize;

use crate::cli::{
    exit::{Exit, Result},
    input::{Input, Opened, Source},
    output::{self, Pipe},
    remote::{Remote, ServerArgs},
    render::counted,
};
use crate::formats::Format;

const EDGES_SHOWN: usize = 5;

/// How a file is read: its format, and the graph's vertices, edges and components
#[derive(Args)]
pub(super) struct Info {
    /// Print one JSON object a graph, one a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
    /// Read the weights as maxcut does: always, and negative ones too
    #[arg(long)]
    signed: bool,
    /// Seeds the random families
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    server: ServerArgs,
}

/// What `info` prints about one graph.
#[derive(Serialize)]
pub(super) struct Summary {
    /// The graph's place in a collection, from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index: Option<u64>,
    /// A name that `--format` takes, or `family`.
    pub format: String,
    pub vertices: u64,
    pub edges: u64,
    pub components: u64,
    pub notes: Vec<String>,
    /// The labels of the first edges' ends, where the file's layout had to be inferred.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub first_edges: Vec<[String; 2]>,
}

impl Info {
    pub fn run(self) -> Result<Exit> {
        let remote = self.server.connect_if_named()?;
        match self.input.open(self.signed, self.seed)? {
            Opened::One(source) => {
                source.print_notes();
                output::print(&Summary::of(source, None, remote.as_ref())?.render(self.json))?;
            }
            Opened::Collection(sources) => {
                let mut noted = false;
                for (source, index) in sources.zip(1..) {
                    let source = source?;
                    if !noted {
                        source.print_notes();
                        noted = !source.notes.is_empty();
                    }
                    let text = Summary::of(source, Some(index), remote.as_ref())?.render(self.json);
                    if output::print(&text)? == Pipe::Closed {
                        break;
                    }
                }
            }
        }
        Ok(Exit::Success)
    }
}

impl Summary {
    fn of(source: Source, index: Option<u64>, remote: Option<&Remote>) -> Result<Self> {
        let ((vertices, edges), components) = match remote {
            Some(remote) => {
                remote.info(&source).map(|info| ((info.vertices, info.edges), info.components))?
            }
            None => (source.counts(), source.graph.components().0 as u64),
        };
        // Keywords, or a rudy file's counts and weights, leave nothing to infer.
        let is_inferred = source.format.is_some_and(|format| match format {
            Format::Rudy => !source.notes.is_empty(),
            _ => format.is_table() || matches!(format, Format::Printout | Format::Npy),
        });
        let first = source.graph.edges().take(if is_inferred { EDGES_SHOWN } else { 0 });
        Ok(Self {
            first_edges: first
                .map(|(u, v, _)| [u, v].map(|v| source.labels.get(v).into()))
                .collect(),
            index,
            format: source.format.map_or("family".into(), |format| format.to_string()),
            vertices,
            edges,
            components,
            notes: source.notes,
        })
    }

    pub fn render(&self, json: bool) -> String {
        if json {
            return output::json_line(self);
        }
        let shown = self
            .first_edges
            .iter()
            .map(|[u, v]| output::escaped(&format!("{u} -- {v}")).to_string());
        let more = if self.edges > EDGES_SHOWN as u64 { ", ..." } else { "" };
        let edges = match shown.collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => none,
            shown => format!("edges: {shown}{more}\n"),
        };
        format!(
            "{}{}: {}, {}, {}\n{edges}",
            self.index.map_or(String::new(), |index| format!("graph {index}, ")),
            output::escaped(&self.format),
            counted(self.vertices, "vertex", "vertices"),
            counted(self.edges, "edge", "edges"),
            counted(self.components, "component", "components"),
        )
    }
}
