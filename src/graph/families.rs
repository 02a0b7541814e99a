//! Named graphs, such as `hypercube:6`.
//!
//! A certificate refers to vertices by number, so the numbering of each family, and the draws of
//! the random ones, must never change.

use super::{Graph, MAX_EDGES, MAX_VERTICES, polytope, random};
use crate::error::{Error, Result};

/// The families, as shown in help texts.
pub(crate) const HELP: &str = "\
grlex:D         the graph of the grlex polytope in dimension D
grevlex:D       the graph of the grevlex polytope in dimension D
hypercube:D     the D-dimensional cube
cycle:N         a cycle on N vertices
path:N          a path on N vertices
complete:N      the complete graph on N vertices
bipartite:A,B   the complete bipartite graph (also complete-bipartite:A,B)
grid:A,B        an A by B grid
torus:A,B       an A by B grid that wraps around
regular:D,N     a random D-regular graph on N vertices
rand01:DIM,N    the graph of a random 0/1-polytope with N vertices
petersen        the Petersen graph";

struct Family {
    /// The name, and after a colon the parameters.
    usage: &'static str,
    /// The smallest value that any parameter may take.
    least: usize,
    /// The numbers of vertices and edges, in floats so that no parameter overflows them.
    size: fn(f64, f64) -> (f64, f64),
    /// From the parameters, the seed and the caps.
    build: fn(usize, usize, (u64, Caps)) -> Result<Graph>,
}

/// The most that a family's member may ask for.
#[derive(Clone, Copy)]
pub(crate) struct Caps {
    pub vertices: usize,
    pub edges: usize,
    pub polytope_work: u64,
}

const FAMILIES: &[Family] = &[
    Family { usage: "grlex:D", least: 2, size: dantzig_size, build: |d, _, _| grlex(d) },
    Family { usage: "grevlex:D", least: 2, size: dantzig_size, build: |d, _, _| grevlex(d) },
    Family {
        usage: "hypercube:D",
        least: 1,
        size: |d, _| (d.exp2(), d * (d - 1.0).exp2()),
        build: |d, _, _| hypercube(d),
    },
    Family {
        usage: "cycle:N",
        least: 3,
        size: |n, _| (n, n),
        build: |n, _, _| lattice(1, n, true),
    },
    Family {
        usage: "path:N",
        least: 1,
        size: |n, _| (n, n - 1.0),
        build: |n, _, _| lattice(1, n, false),
    },
    Family {
        usage: "complete:N",
        least: 1,
        size: |n, _| (n, n * (n - 1.0) / 2.0),
        build: |n, _, _| Graph::new(n, pairs(n)),
    },
    Family {
        usage: "bipartite:A,B",
        least: 1,
        size: |a, b| (a + b, a * b),
        build: |a, b, _| Graph::new(a + b, (0..a).flat_map(|u| (a..a + b).map(move |v| (u, v)))),
    },
    Family {
        usage: "grid:A,B",
        least: 1,
        size: |a, b| (a * b, 2.0 * a * b - a - b),
        build: |a, b, _| lattice(a, b, false),
    },
    Family {
        usage: "torus:A,B",
        least: 3,
        size: |a, b| (a * b, 2.0 * a * b),
        build: |a, b, _| lattice(a, b, true),
    },
    Family {
        usage: "regular:D,N",
        least: 1,
        size: |d, n| (n, n * d / 2.0),
        build: |d, n, (seed, _)| random::regular(d, n, seed),
    },
    Family {
        usage: "rand01:DIM,N",
        least: 1,
        size: |_, n| (n, 0.0),
        build: |d, n, (seed, caps)| random::polytope(d, n, seed, caps.polytope_work),
    },
    Family { usage: "petersen", least: 0, size: |_, _| (10.0, 15.0), build: |_, _, _| petersen() },
];

/// The graph that `spec` names, or `None` if it names no family.
pub(crate) fn generate(spec: &str, seed: u64) -> Option<Result<Graph>> {
    let caps = Caps { vertices: MAX_VERTICES, edges: MAX_EDGES, polytope_work: polytope::MAX_WORK };
    generate_within(spec, seed, caps)
}

/// As [`generate`], within a server's lower limits.
pub(crate) fn generate_within(spec: &str, seed: u64, caps: Caps) -> Option<Result<Graph>> {
    let (name, parameters) = split(spec);
    let name = name.trim().to_ascii_lowercase();
    let name = if name == "complete-bipartite" { "bipartite" } else { &name };
    let family = FAMILIES.iter().find(|family| split(family.usage).0 == name)?;
    Some(family.generate(spec, &parameters, seed, caps))
}

fn split(spec: &str) -> (&str, Vec<&str>) {
    spec.split_once(':')
        .map_or((spec, Vec::new()), |(name, rest)| (name, rest.split(',').collect()))
}

impl Family {
    fn generate(&self, spec: &str, parameters: &[&str], seed: u64, caps: Caps) -> Result<Graph> {
        let Self { usage, least, .. } = *self;
        let whole = |text: &&str| {
            let digits = Some(text.trim()).filter(|t| t.bytes().all(|b| b.is_ascii_digit()))?;
            digits.parse::<f64>().ok()
        };
        let values: Option<Vec<f64>> = parameters.iter().map(whole).collect();
        let Some(values) = values.filter(|values| values.len() == split(usage).1.len()) else {
            return Err(Error::Input(format!("{spec:?} does not have the form {usage}")));
        };
        if values.iter().any(|&value| value < least as f64) {
            return Err(Error::Input(format!("{usage} needs numbers of at least {least}")));
        }
        let [a, b] = [0, 1].map(|i| values.get(i).copied().unwrap_or(0.0));
        let (vertices, edges) = (self.size)(a, b);
        for (count, limit, what) in
            [(vertices, caps.vertices, "vertices"), (edges, caps.edges, "edges")]
        {
            if count > limit as f64 {
                return Err(Error::TooLarge(format!("{spec} has over {limit} {what}, the limit")));
            }
        }
        (self.build)(a as usize, b as usize, (seed, caps))
    }
}

/// All `(u, v)` with `u < v < n`.
pub(super) fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |u| (u + 1..n).map(move |v| (u, v)))
}

fn dantzig_size(d: f64, _: f64) -> (f64, f64) {
    ((d * d + d + 2.0) / 2.0, (d * d * d + 2.0 * d) / 3.0)
}

/// A clique of hubs `a_1..a_d`, then cliques `B_i` of `i` vertices for `i < d`, then one apex.
fn grlex(d: usize) -> Result<Graph> {
    let block = |i: usize| d + i * (i - 1) / 2;
    let apex = block(d);
    let mut edges: Vec<_> = pairs(d).collect();
    for i in 1..=d {
        let hub = i - 1;
        edges.push((hub, apex.min(block(i) + i - 1)));
        edges.extend((d..block((i - 1).max(1))).map(|v| (hub, v)));
    }
    for i in 1..d {
        edges.extend(pairs(i).map(|(k, l)| (block(i) + k, block(i) + l)));
        edges.extend((0..i).map(|k| (block(i) + k, apex.min(block(i + 1) + k))));
    }
    Graph::new(apex + 1, edges)
}

/// A path `0..=d`, then a cell for each pair `i + 2 <= j` of its vertices. A cell is adjacent to
/// its pair, and to the cells that share its `i` or its `j`.
fn grevlex(d: usize) -> Result<Graph> {
    let cell = |i: usize, j: usize| d + 1 + (j - 1) * (j - 2) / 2 + i;
    let mut edges: Vec<_> = (0..d).map(|u| (u, u + 1)).collect();
    for (i, j) in pairs(d + 1).filter(|&(i, j)| i + 2 <= j) {
        edges.extend([(cell(i, j), i), (cell(i, j), j)]);
        edges.extend((0..i).map(|k| (cell(i, j), cell(k, j))));
        edges.extend((i + 2..j).map(|k| (cell(i, j), cell(i, k))));
    }
    Graph::new(cell(0, d + 1), edges)
}

fn hypercube(d: usize) -> Result<Graph> {
    let arcs = (0..1 << d).flat_map(|v| (0..d).map(move |bit| (v, v ^ (1 << bit))));
    Graph::new(1 << d, arcs.filter(|(u, v)| u < v))
}

/// A grid, numbered row by row.
fn lattice(rows: usize, columns: usize, wraps: bool) -> Result<Graph> {
    let n = rows * columns;
    let edges = (0..n).flat_map(|v| {
        let column = v % columns;
        let right = (wraps || column + 1 < columns).then(|| v - column + (column + 1) % columns);
        let below = (wraps || v + columns < n).then(|| (v + columns) % n);
        right.into_iter().chain(below).map(move |u| (v, u))
    });
    Graph::new(n, edges)
}

fn petersen() -> Result<Graph> {
    Graph::new(10, (0..5).flat_map(|v| [(v, (v + 1) % 5), (v, v + 5), (v + 5, (v + 2) % 5 + 5)]))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Objective, testing::optimum};

    fn graph(spec: &str) -> Graph {
        generate(spec, 1).unwrap().unwrap()
    }

    fn degrees(graph: &Graph) -> Vec<i64> {
        (0..graph.vertex_count()).map(|v| graph.degree(v)).collect()
    }

    #[test]
    fn families_have_their_known_sizes_and_expansions() {
        let cases = [
            ("grlex:4", 11, 24, "1"),
            ("grevlex:4", 11, 24, "7/4"),
            ("hypercube:3", 8, 12, "1"),
            ("cycle:9", 9, 9, "1/2"),
            ("path:7", 7, 6, "1/3"),
            ("complete:7", 7, 21, "4"),
            ("Complete-Bipartite:4, 4", 8, 16, "2"),
            ("grid:3,4", 12, 17, "1/2"),
            ("torus:3,4", 12, 24, "1"),
            ("petersen", 10, 15, "1"),
            ("rand01:3,8", 8, 12, "1"),
        ];
        for (spec, vertices, edges, expansion) in cases {
            let graph = graph(spec);
            assert_eq!((graph.vertex_count(), graph.edge_count()), (vertices, edges), "{spec}");
            assert_eq!(optimum(&graph, Objective::Expansion).0.to_string(), expansion, "{spec}");
        }
    }

    #[test]
    fn every_feasible_regular_graph_is_regular() {
        for (degree, n) in pairs(15).filter(|&(d, n)| d > 0 && (d * n).is_multiple_of(2)) {
            for seed in 0..10 {
                let graph = generate(&format!("regular:{degree},{n}"), seed).unwrap().unwrap();
                assert_eq!(degrees(&graph), vec![degree as i64; n]);
            }
        }
        assert_ne!(graph("regular:3,50"), generate("regular:3,50", 2).unwrap().unwrap());
    }

    /// Certificates of generated graphs must keep checking.
    #[test]
    fn numberings_and_draws_never_change() {
        let specs = "grlex:6 grevlex:6 hypercube:4 cycle:5 path:5 bipartite:2,3 grid:3,4 torus:3,4 \
                     petersen regular:5,30 regular:20,30 rand01:6,25";
        let fingerprint = |spec| {
            let mix = |hash: u64, (u, v, _)| (hash * 10_007 + 100 * u as u64 + v as u64) % 999_983;
            graph(spec).edges().fold(0, mix)
        };
        let released = [
            982580, 831066, 610929, 636407, 996744, 245840, 51678, 243695, 102345, 658389, 853572,
            362213,
        ];
        assert_eq!(specs.split(' ').map(fingerprint).collect::<Vec<_>>(), released);
    }

    #[test]
    fn bad_parameters_are_refused_before_any_work() {
        assert!(generate("karate.gml", 0).is_none() && generate("C:\\cycle", 0).is_none());
        let refusal = |spec| generate(spec, 0).unwrap().unwrap_err();
        for spec in
            ["cycle", "cycle:2", "grid:3", "path:-1", "petersen:1", "regular:3,7", "rand01:2,5"]
        {
            assert!(matches!(refusal(spec), Error::Input(_)), "{spec}");
        }
        for spec in ["hypercube:99999999999999999999", "complete:20000", "rand01:30,1000000"] {
            assert!(matches!(refusal(spec), Error::TooLarge(_)), "{spec}");
        }
    }

    #[test]
    fn the_help_names_every_family() {
        assert!(FAMILIES.iter().all(|family| HELP.contains(family.usage)));
    }
}
