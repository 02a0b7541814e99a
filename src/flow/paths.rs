//! The bound of all shortest paths, for graphs that look alike from every vertex.
//!
//! If each vertex sends `rate` to every other and no edge carries more than `scale` times its weight,
//! then `scale * cut >= 2 rate j (n - j)` for a side of `j` vertices (Leighton's argument). Each vertex
//! draws equally from its neighbours nearer the source. That respects every symmetry, so it loads
//! like edges alike, and on tori and cubes the bound is the optimum.

use super::cost;
use crate::{
    certificate::Step,
    graph::Graph,
    problem::{Context, Floor, Halt, Node, Parabola, WorkCounter},
    work::Work,
};

/// Vertices whose distances are compared before the whole work is spent.
const SAMPLES: usize = 6;
/// Heavier vertices would overflow the checker's floor.
const HEAVIEST_VERTEX: i64 = 1 << 31;
/// The work between two chances to pause.
const STEP: Work = Work::millis(50);
/// Fraction bits of the floor.
const BITS: u32 = 80;

/// A breadth-first search, and the arcs of its shortest paths.
struct Layers<'a> {
    graph: &'a Graph,
    distances: Vec<u32>,
    order: Vec<u32>,
    /// The arcs towards the source, from each vertex of `order` in turn, and where each one's end.
    inward: Vec<u32>,
    ends: Vec<u32>,
}

impl<'a> Layers<'a> {
    fn new(graph: &'a Graph) -> Self {
        let (distances, inward) = (vec![0; graph.vertex_count()], vec![0; graph.edge_count() + 1]);
        Self { graph, distances, order: Vec::new(), inward, ends: Vec::new() }
    }

    fn search(&mut self, source: usize) {
        let Self { graph, distances, order, inward, ends } = self;
        distances.fill(u32::MAX);
        distances[source] = 0;
        order.splice(.., [source as u32]);
        ends.clear();
        let mut count = 0;
        while let Some(&u) = order.get(ends.len()) {
            let (distance, arcs) = (distances[u as usize], graph.arcs(u as usize));
            for (arc, &v) in arcs.clone().zip(&graph.heads()[arcs]) {
                let other = distances[v as usize];
                inward[count] = arc as u32;
                count += usize::from(other < distance);
                if other == u32::MAX {
                    distances[v as usize] = distance + 1;
                    order.push(v);
                }
            }
            ends.push(count as u32);
        }
    }

    fn total_distance(&self) -> u64 {
        self.distances.iter().map(|&distance| u64::from(distance)).sum()
    }

    /// Adds what the source sends to the arcs' loads.
    fn send(&self, drawn: &mut [u64], loads: &mut [u64]) {
        drawn.fill(rate(self.graph) as u64);
        for (&v, ends) in self.order[1..].iter().zip(self.ends.windows(2)).rev() {
            let arcs = &self.inward[ends[0] as usize..ends[1] as usize];
            let share = drawn[v as usize].div_ceil(arcs.len() as u64);
            for &arc in arcs {
                loads[arc as usize] += share;
                drawn[self.graph.heads()[arc as usize] as usize] += share;
            }
        }
    }
}

/// As large as keeps loads within 2^62, so that rounding costs nothing that shows.
fn rate(graph: &Graph) -> i64 {
    1 << (61 - 2 * graph.vertex_count().next_power_of_two().ilog2())
}

/// Whether the rule takes this instance.
pub(super) fn applies(ctx: Context) -> bool {
    let (graph, weights) = (&ctx.instance.graph, &ctx.instance.vertex_weights);
    weights[0] <= HEAVIEST_VERTEX
        && weights.iter().all(|&weight| weight == weights[0])
        && weights.len() as u64 * graph.edge_count() as u64 <= Step::MAX_PATH_WORK
        && graph.components().0 == 1
}

/// The floor at an even split if all edges were loaded alike. `None` unless the graph is regular, and
/// some vertices all have the same total distance to the others.
pub(super) fn promise(ctx: Context) -> Option<f64> {
    let (graph, n) = (&*ctx.instance.graph, ctx.instance.vertex_count());
    if (1..n).any(|v| graph.degree(v) != graph.degree(0)) || !applies(ctx) {
        return None;
    }
    let mut layers = Layers::new(graph);
    let mut totals = (0..SAMPLES).map(|sample| {
        layers.search(sample * (n - 1) / (SAMPLES - 1));
        layers.total_distance()
    });
    let total = totals.next()?;
    let alike = totals.all(|other| other == total);
    alike.then(|| n as f64 / 2.0 * graph.total_weight() as f64 / total as f64)
}

/// The sources that have sent, and the loads that they have put on the arcs.
#[derive(Debug)]
pub(super) struct Laying {
    sources: usize,
    loads: Vec<u64>,
}

impl Laying {
    /// Goes on for one step. With the last source, gives the most that an edge carries for each unit
    /// of its weight.
    fn advance(&mut self, ctx: Context, counter: &mut WorkCounter) -> Result<Option<i64>, Halt> {
        let graph = &*ctx.instance.graph;
        let (mut layers, mut drawn) = (Layers::new(graph), vec![0; graph.vertex_count()]);
        let end = counter.spent() + STEP;
        while self.sources < graph.vertex_count() {
            if counter.spent() >= end {
                return Ok(None);
            }
            layers.search(self.sources);
            layers.send(&mut drawn, &mut self.loads);
            self.sources += 1;
            counter.charge(ctx, cost::shortest_paths(drawn.len() + graph.edge_count()))?;
        }
        let load = |u, v| graph.arc(u, v).map_or(0, |arc| self.loads[arc]);
        let scales =
            graph.edges().map(|(u, v, weight)| (load(u, v) + load(v, u)).div_ceil(weight as u64));
        Ok(Some(scales.max().unwrap_or(1) as i64))
    }

    pub fn work_left(&self, vertices: usize) -> Work {
        cost::shortest_paths(vertices + self.loads.len() / 2) * (vertices - self.sources)
    }
}

/// The bound, which is laid once for all the roots of a search.
#[derive(Debug, Default)]
pub(super) struct Paths {
    scale: Option<i64>,
    /// The work so far, if it takes further steps.
    pub laying: Option<Laying>,
}

impl Paths {
    /// One step of laying the paths, if they are not laid yet. Gives their scale once they are.
    pub fn lay(&mut self, ctx: Context, counter: &mut WorkCounter) -> Result<Option<i64>, Halt> {
        if self.scale.is_none() {
            let begin = || Laying { sources: 0, loads: vec![0; ctx.instance.graph.heads().len()] };
            self.scale = self.laying.get_or_insert_with(begin).advance(ctx, counter)?;
        }
        self.laying.take_if(|_| self.scale.is_some());
        Ok(self.scale)
    }

    /// Raises the node, unless that takes further steps. The rule must [apply](applies).
    pub fn raise(
        &mut self,
        ctx: Context,
        counter: &mut WorkCounter,
        node: &mut Node,
    ) -> Result<(), Halt> {
        let Some(scale) = self.lay(ctx, counter)? else { return Ok(()) };
        // The floor is `beta (W^2 - (W - 2k)^2)`. It is below 2^41 like the cuts, so it fits.
        let (total, vertex_weight) = (ctx.instance.total, ctx.instance.vertex_weights[0]);
        let rate = rate(&ctx.instance.graph);
        let per_pair = ((i128::from(rate) << 66) / (2 * i128::from(scale))) << (BITS - 66);
        let beta = per_pair / i128::from(vertex_weight).pow(2);
        let height = beta * i128::from(total).pow(2);
        let floor = Floor::Parabola(Parabola { height, beta, centre: total, bits: BITS });
        ctx.prove(node, floor, || Step::Paths { scale, rate });
        Ok(())
    }
}
