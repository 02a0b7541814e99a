//! Building the graph that a request describes.

use std::{collections::HashMap, io::Cursor};

use tonic::Status;

use super::{blame, graph::Source, invalid};
use crate::{
    formats::{self, Format, Labels, Loaded, ReadOptions, Weights},
    graph::{Interrupt, families},
    proto,
};

pub(crate) struct Built {
    pub loaded: Loaded,
    /// Only a file has one.
    pub format: Option<Format>,
    /// Each vertex's index in the request, if only a component of an edge list was kept.
    pub origin: Vec<u32>,
    /// The set to start from; empty if there is none.
    pub start: Vec<u32>,
}

impl proto::Graph {
    /// `signed` reads a file's weights, whatever their signs.
    pub(crate) fn build(
        self,
        signed: bool,
        limits: formats::Limits,
        interrupt: &Interrupt,
    ) -> Result<Built, Status> {
        let Self { source, largest_component, start } = self;
        let mut origin = Vec::new();
        let mut format = None;
        let loaded = match source {
            None => return Err(invalid("graph", "give edges, a file or a family")),
            Some(Source::Edges(edges)) => {
                if edges.vertex_count as usize > limits.vertices || edges.tails.len() > limits.edges
                {
                    return Err(Status::resource_exhausted(format!(
                        "this daemon takes up to {} vertices and {} edges (memory_mib)",
                        limits.vertices, limits.edges
                    )));
                }
                let loaded = edges.load()?;
                if largest_component { component(loaded, &mut origin) } else { loaded }
            }
            Some(Source::File(file)) => {
                let loaded = read_file(file, signed, largest_component, limits, interrupt)?;
                format = Some(loaded.format);
                loaded
            }
            Some(Source::Family(family)) => {
                let loaded = generate(&family, limits, interrupt)?;
                if largest_component { loaded.largest_component() } else { loaded }
            }
        };
        let start = positions(&start, &loaded)?;
        Ok(Built { loaded, format, origin, start })
    }
}

fn positions(labels: &[String], loaded: &Loaded) -> Result<Vec<u32>, Status> {
    let count = if labels.is_empty() { 0 } else { loaded.graph.vertex_count() };
    let known: HashMap<_, _> = (0..count).map(|v| (loaded.labels.get(v), v as u32)).collect();
    let find = |label: &String| {
        let unknown = || invalid("graph.start", format!("the graph has no vertex {label:.80?}"));
        known.get(label.as_str()).copied().ok_or_else(unknown)
    };
    labels.iter().map(find).collect()
}

/// Keeps the largest component, and notes the index that each of its vertices had.
fn component(mut whole: Loaded, origin: &mut Vec<u32>) -> Loaded {
    let labels = std::mem::replace(&mut whole.labels, Labels::Numbered { from: 0 });
    let mut part = whole.largest_component();
    let indices = (0..part.graph.vertex_count()).map(|v| part.labels.get(v).parse::<u32>());
    origin.extend(indices.flatten());
    part.labels = Labels::Named(origin.iter().map(|&v| labels.get(v as usize).into()).collect());
    part
}

fn read_file(
    file: proto::GraphFile,
    signed: bool,
    largest_component: bool,
    limits: formats::Limits,
    interrupt: &Interrupt,
) -> Result<Loaded, Status> {
    let format = (!file.format.is_empty()).then(|| file.format.parse::<Format>());
    let options = ReadOptions {
        format: format.transpose().map_err(blame("graph.file.format"))?,
        weights: match (signed, file.weighted) {
            (true, _) => Weights::Signed,
            (false, true) => Weights::Positive,
            (false, false) => Weights::Ignore,
        },
        largest_component,
        limits,
        ..ReadOptions::default()
    };
    let options = ReadOptions { interrupt: interrupt.clone(), ..options };
    const FIELD: &str = "graph.file.content";
    let name = Some(file.name.as_str()).filter(|name| !name.is_empty());
    let mut graphs =
        formats::read(Cursor::new(file.content), name, &options).map_err(blame(FIELD))?;
    let first = graphs.next().ok_or_else(|| invalid(FIELD, "it holds no graph"))?;
    let first = first.map_err(blame(FIELD))?;
    match graphs.next() {
        None => Ok(first),
        Some(_) => Err(invalid(FIELD, "it holds several graphs; send each as a job of its own")),
    }
}

fn generate(
    family: &proto::Family,
    limits: formats::Limits,
    interrupt: &Interrupt,
) -> Result<Loaded, Status> {
    const FIELD: &str = "graph.family.spec";
    let formats::Limits { vertices, edges, polytope_work, .. } = limits;
    let caps = families::Caps { vertices, edges, polytope_work };
    let graph = families::generate_within(&family.spec, family.seed, caps, interrupt);
    let unknown = || {
        invalid(
            FIELD,
            format!("{:.80?} is not a family; `cheeger generate --help` lists them", family.spec),
        )
    };
    let graph = graph.ok_or_else(unknown)?.map_err(blame(FIELD))?;
    Ok(Loaded::new(graph, Labels::Numbered { from: 1 }, Format::Rudy))
}
