//! Building the graph that a request describes.

use std::{borrow::Cow, collections::HashMap, io::Cursor, str::FromStr};

use tonic::Status;

use super::{ArcList, EdgeList, blame, graph::Source, invalid, known, vertex_weights};
use crate::{
    error::Error,
    formats::{
        self, Arcs, Directions, Format, Labels, Loaded, ReadOptions, Rules, VertexWeights, Weight,
        Weights,
    },
    graph::{Interrupt, families},
    proto,
};

pub(crate) struct Built {
    pub loaded: Loaded,
    /// Only a file has one.
    pub format: Option<Format>,
    /// Each vertex's index in the request, if only a component of a list was kept.
    pub origin: Vec<u32>,
    /// The set to start from; empty if there is none.
    pub start: Vec<u32>,
}

impl proto::Graph {
    /// `signed` uses the weights, whatever their signs.
    pub(crate) fn build(
        self,
        signed: bool,
        limits: formats::Limits,
        interrupt: &Interrupt,
    ) -> Result<Built, Status> {
        let directions = match known("graph.directions", self.directions)? {
            proto::Directions::Unspecified => None,
            proto::Directions::Sum => Some(Directions::Sum),
            proto::Directions::Mean => Some(Directions::Mean),
            proto::Directions::Max => Some(Directions::Max),
        };
        let options = ReadOptions {
            weights: if signed { Weights::Signed } else { Weights::Ignore },
            rules: Rules { directions, loops: self.loops, markov: self.markov },
            vertex_weights: self.vertex_weights.map(read_vertex_weights).transpose()?,
            largest_component: self.largest_component,
            limits,
            interrupt: interrupt.clone(),
            ..ReadOptions::default()
        };
        let is_file = matches!(self.source, Some(Source::File(_)));
        let (loaded, origin) = match self.source {
            None => return Err(invalid("graph", "give edges, arcs, a file or a family")),
            Some(Source::Edges(edges)) => read_edges(edges, &options)?,
            Some(Source::Arcs(arcs)) => read_arcs(arcs, options)?,
            Some(Source::File(file)) => (read_file(file, options)?, Vec::new()),
            Some(Source::Family(family)) => (generate(&family, &options)?, Vec::new()),
        };
        let start = positions(&self.start, &loaded)?;
        Ok(Built { format: is_file.then_some(loaded.format), loaded, origin, start })
    }
}

fn read_vertex_weights(weights: proto::VertexWeights) -> Result<VertexWeights, Status> {
    const FIELD: &str = "graph.vertex_weights";
    Ok(match weights.source {
        None => return Err(invalid(FIELD, "give an attribute, a file or a list")),
        Some(vertex_weights::Source::Attribute(name)) => VertexWeights::Attribute(name),
        Some(vertex_weights::Source::File(bytes)) => VertexWeights::File(bytes.into()),
        Some(vertex_weights::Source::Listed(list)) => {
            let weights = list.values.iter().map(|text| text.parse().map_err(blame(FIELD)));
            VertexWeights::Listed(weights.collect::<Result<_, _>>()?)
        }
    })
}

fn check_size(vertices: u32, edges: usize, limits: formats::Limits) -> Result<(), Status> {
    if vertices as usize > limits.vertices || edges > limits.edges {
        return Err(Status::resource_exhausted(format!(
            "this daemon takes up to {} vertices and {} edges (memory_mib)",
            limits.vertices, limits.edges
        )));
    }
    Ok(())
}

fn read_edges(edges: EdgeList, options: &ReadOptions) -> Result<(Loaded, Vec<u32>), Status> {
    check_size(edges.vertex_count, edges.tails.len(), options.limits)?;
    if options.rules != Rules::default() || options.vertex_weights.is_some() {
        let cause = "directions, loops, markov and vertex_weights need arcs in place of edges";
        return Err(invalid("graph.edges", cause));
    }
    let mut whole = edges.load()?;
    if !options.largest_component {
        return Ok((whole, Vec::new()));
    }
    // These labels need not differ, so the vertices are followed by their numbers.
    let labels = std::mem::replace(&mut whole.labels, Labels::Numbered { from: 0 });
    let mut part = whole.largest_component();
    let indices = (0..part.graph.vertex_count()).map(|v| part.labels.get(v).parse::<u32>());
    let origin: Vec<_> = indices.flatten().collect();
    part.labels = Labels::Named(origin.iter().map(|&v| labels.get(v as usize).into()).collect());
    Ok((part, origin))
}

fn read_arcs(list: ArcList, mut options: ReadOptions) -> Result<(Loaded, Vec<u32>), Status> {
    const FIELD: &str = "graph.arcs";
    let (vertices, count) = (list.vertex_count as usize, list.tails.len());
    check_size(list.vertex_count, count, options.limits)?;
    if list.heads.len() != count || ![0, count].contains(&list.weights.len()) {
        return Err(invalid(
            FIELD,
            "`heads`, and `weights` unless empty, go with `tails` one to one",
        ));
    }
    let from =
        usize::try_from(list.first_label).ok().filter(|from| from.checked_add(vertices).is_some());
    let labels = match (list.labels.len(), from) {
        (0, Some(from)) => Labels::Numbered { from },
        (0, None) => return Err(invalid("graph.arcs.first_label", "it is too large")),
        (count, _) if count == vertices => Labels::Named(list.labels),
        _ => return Err(invalid("graph.arcs.labels", "give one for each vertex, or none")),
    };
    let is_named = matches!(labels, Labels::Named(_));
    let known = index(&labels, if is_named || options.largest_component { vertices } else { 0 });
    if is_named && known.len() < vertices {
        return Err(invalid("graph.arcs.labels", "two vertices have the same label"));
    }
    if !list.weights.is_empty() && options.weights == Weights::Ignore {
        options.weights = Weights::Positive;
    }
    let weight =
        |arc: usize| list.weights.get(arc).map_or(Ok(Weight::from(1)), |text| text.parse());
    let arcs = (0..count).map(|arc| Ok((list.tails[arc], list.heads[arc], weight(arc)?)));
    let arcs = arcs.collect::<Result<_, Error>>().map_err(blame("graph.arcs.weights"))?;
    let arcs = Arcs { vertices, labels: labels.clone(), arcs, vertex_weights: None };
    let loaded = formats::assemble(arcs, &options).map_err(blame(FIELD))?;
    let kept = Some(loaded.graph.vertex_count()).filter(|&kept| kept < vertices).unwrap_or(0);
    let origin = (0..kept).map(|v| known[&*loaded.labels.get(v)]).collect();
    Ok((loaded, origin))
}

fn read_file(file: proto::GraphFile, mut options: ReadOptions) -> Result<Loaded, Status> {
    fn given<T: FromStr>(text: &str) -> Result<Option<T>, T::Err> {
        (!text.is_empty()).then(|| text.parse()).transpose()
    }
    options.format = given(&file.format).map_err(blame("graph.file.format"))?;
    options.columns = given(&file.columns).map_err(blame("graph.file.columns"))?;
    options.weight = Some(file.weight).filter(|name| !name.is_empty());
    options.member = Some(file.member).filter(|name| !name.is_empty());
    if file.weighted && options.weights == Weights::Ignore {
        options.weights = Weights::Positive;
    }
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

fn generate(family: &proto::Family, options: &ReadOptions) -> Result<Loaded, Status> {
    const FIELD: &str = "graph.family.spec";
    let formats::Limits { vertices, edges, polytope_work, .. } = options.limits;
    let caps = families::Caps { vertices, edges, polytope_work };
    let graph = families::generate_within(&family.spec, family.seed, caps, &options.interrupt);
    let unknown = || {
        invalid(
            FIELD,
            format!("{:.80?} is not a family; `cheeger generate --help` lists them", family.spec),
        )
    };
    let graph = graph.ok_or_else(unknown)?.map_err(blame(FIELD))?;
    Loaded::of_family(graph, options).map_err(blame("graph"))
}

/// The first `count` vertices by their labels.
fn index(labels: &Labels, count: usize) -> HashMap<Cow<'_, str>, u32> {
    (0..count).map(|v| (labels.get(v), v as u32)).collect()
}

fn positions(start: &[String], loaded: &Loaded) -> Result<Vec<u32>, Status> {
    let known =
        index(&loaded.labels, if start.is_empty() { 0 } else { loaded.graph.vertex_count() });
    let find = |label: &String| {
        let unknown = || invalid("graph.start", format!("the graph has no vertex {label:.80?}"));
        known.get(label.as_str()).copied().ok_or_else(unknown)
    };
    start.iter().map(find).collect()
}
