//! Named graphs, such as `hypercube:6`.
//!
//! A certificate refers to vertices by number, so the numbering of each family, and the draws of
//! the random ones, must never change.

mod algebraic;
pub(crate) mod cayley;
mod dantzig;
mod subsets;
#[cfg(test)]
mod tests;

use subsets::binomial;

use super::{Graph, Interrupt, MAX_EDGES, MAX_VERTICES, Size, polytope, random};
use crate::error::{Error, Result};

/// The families, as shown in help texts.
pub(crate) const HELP: &str = "\
grlex:D            the graph of the grlex polytope in dimension D
grevlex:D          the graph of the grevlex polytope in dimension D
hypercube:D        the D-dimensional cube
hamming:D,Q        words of D letters out of Q, adjacent if they differ in one
cycle:N            a cycle on N vertices
path:N             a path on N vertices
complete:N         the complete graph on N vertices
bipartite:A,B      the complete bipartite graph (also complete-bipartite:A,B)
grid:A,B,...       an A by B grid, in any dimension
torus:A,B,...      a grid that wraps around
circulant:N,A,...  the numbers modulo N, adjacent if they differ by A, ...
petersen           the Petersen graph
petersen:N,K       the generalised Petersen graph
johnson:N,K        the K-subsets of N, adjacent if they differ in one element
kneser:N,K         the K-subsets of N, adjacent if they are disjoint
paley:Q            the Paley graph of a prime power Q that is 1 modulo 4
lps:P,Q            the Ramanujan graph of Lubotzky, Phillips and Sarnak, of degree P + 1
regular:D,N        a random D-regular graph on N vertices
rand01:DIM,N       the graph of a random 0/1-polytope with N vertices";

struct Family {
    /// The name, and after a colon the parameters. More may follow where they end in `...`.
    usage: &'static str,
    /// The smallest value that any parameter may take.
    least: usize,
    /// The numbers of vertices and edges, in floats so that no parameter overflows them.
    size: fn(&[f64]) -> (f64, f64),
    build: fn(&Request) -> Result<Graph>,
}

/// The most that a family's member may ask for.
#[derive(Clone, Copy)]
pub(crate) struct Caps {
    pub vertices: usize,
    pub edges: usize,
    pub polytope_work: u64,
}

/// A member of a family that is known to be within the caps on its size.
struct Request<'a> {
    parameters: Vec<usize>,
    seed: u64,
    caps: Caps,
    interrupt: &'a Interrupt,
}

const FAMILIES: &[Family] = &[
    Family { usage: "grlex:D", least: 2, size: dantzig::size, build: dantzig::grlex },
    Family { usage: "grevlex:D", least: 2, size: dantzig::size, build: dantzig::grevlex },
    Family {
        usage: "hypercube:D",
        least: 1,
        size: |p| regular_size(p[0].exp2(), p[0]),
        build: |r| hamming(r, r.parameters[0], 2),
    },
    Family {
        usage: "hamming:D,Q",
        least: 1,
        size: |p| regular_size(p[1].powf(p[0]), p[0] * (p[1] - 1.0)),
        build: |r| hamming(r, r.parameters[0], r.parameters[1]),
    },
    Family { usage: "cycle:N", least: 3, size: torus_size, build: |r| lattice(r, true) },
    Family { usage: "path:N", least: 1, size: grid_size, build: |r| lattice(r, false) },
    Family {
        usage: "complete:N",
        least: 1,
        size: |p| regular_size(p[0], p[0] - 1.0),
        build: |r| hamming(r, 1, r.parameters[0]),
    },
    Family {
        usage: "bipartite:A,B",
        least: 1,
        size: |p| (p[0] + p[1], p[0] * p[1]),
        build: bipartite,
    },
    Family { usage: "grid:A,B,...", least: 1, size: grid_size, build: |r| lattice(r, false) },
    Family { usage: "torus:A,B,...", least: 3, size: torus_size, build: |r| lattice(r, true) },
    Family {
        usage: "circulant:N,A,...",
        least: 1,
        size: |p| (p[0], p[0] * (p.len() - 1) as f64),
        build: circulant,
    },
    Family { usage: "petersen", least: 0, size: |_| (10.0, 15.0), build: |r| petersen(r, 5, 2) },
    Family {
        usage: "petersen:N,K",
        least: 1,
        size: |p| regular_size(2.0 * p[0], 3.0),
        build: |r| petersen(r, r.parameters[0], r.parameters[1]),
    },
    Family {
        usage: "johnson:N,K",
        least: 1,
        size: |p| regular_size(binomial(p[0], p[1]), p[1] * (p[0] - p[1])),
        build: subsets::johnson,
    },
    Family {
        usage: "kneser:N,K",
        least: 1,
        size: |p| regular_size(binomial(p[0], p[1]), binomial(p[0] - p[1], p[1])),
        build: subsets::kneser,
    },
    Family {
        usage: "paley:Q",
        least: 5,
        size: |p| regular_size(p[0], (p[0] - 1.0) / 2.0),
        build: algebraic::paley,
    },
    Family {
        usage: "lps:P,Q",
        least: 3,
        size: |p| regular_size(algebraic::lps_order(p[0], p[1]), p[0] + 1.0),
        build: algebraic::lps,
    },
    Family {
        usage: "regular:D,N",
        least: 1,
        size: |p| regular_size(p[1], p[0]),
        build: |r| random::regular(r.parameters[0], r.parameters[1], r.seed, r.interrupt),
    },
    Family {
        usage: "rand01:DIM,N",
        least: 1,
        size: |p| (p[1], 0.0),
        build: |r| {
            let [dimension, n] = r.take();
            random::polytope(dimension, n, r.seed, r.caps.polytope_work, r.interrupt)
        },
    },
];

/// The graph that `spec` names, or `None` if it names no family.
pub(crate) fn generate(spec: &str, seed: u64) -> Option<Result<Graph>> {
    let caps = Caps { vertices: MAX_VERTICES, edges: MAX_EDGES, polytope_work: polytope::MAX_WORK };
    generate_within(spec, seed, caps, &Interrupt::default())
}

/// As [`generate`], within a server's lower limits.
pub(crate) fn generate_within(
    spec: &str,
    seed: u64,
    caps: Caps,
    interrupt: &Interrupt,
) -> Option<Result<Graph>> {
    let (name, parameters) = split(spec);
    let name = name.trim().to_ascii_lowercase();
    let name = if name == "complete-bipartite" { "bipartite" } else { &name };
    let named = FAMILIES.iter().filter(|family| split(family.usage).0 == name);
    let family = named.max_by_key(|family| family.takes(parameters.len()))?;
    Some(
        family
            .check(spec, &parameters, caps, interrupt)
            .and_then(|parameters| (family.build)(&Request { parameters, seed, caps, interrupt })),
    )
}

fn split(spec: &str) -> (&str, Vec<&str>) {
    spec.split_once(':')
        .map_or((spec, Vec::new()), |(name, rest)| (name, rest.split(',').collect()))
}

impl Family {
    fn takes(&self, count: usize) -> bool {
        match split(self.usage).1[..] {
            [ref named @ .., "..."] => count >= named.len(),
            ref named => count == named.len(),
        }
    }

    /// The parameters' values, unless they are malformed or ask for too much.
    fn check(
        &self,
        spec: &str,
        parameters: &[&str],
        caps: Caps,
        interrupt: &Interrupt,
    ) -> Result<Vec<usize>> {
        let Self { usage, least, .. } = *self;
        let whole = |text: &&str| {
            let digits = Some(text.trim()).filter(|t| t.bytes().all(|b| b.is_ascii_digit()))?;
            digits.parse::<f64>().ok().map(|value| value.min(u64::MAX as f64))
        };
        let values: Option<Vec<f64>> = parameters.iter().map(whole).collect();
        let Some(values) = values.filter(|values| self.takes(values.len())) else {
            return Err(Error::Input(format!("{spec:?} does not have the form {usage}")));
        };
        if values.iter().any(|&value| value < least as f64) {
            return Err(Error::Input(format!("{usage} needs numbers of at least {least}")));
        }
        let (vertices, edges) = (self.size)(&values);
        for (count, limit, what) in
            [(vertices, caps.vertices, "vertices"), (edges, caps.edges, "edges")]
        {
            if count > limit as f64 {
                return Err(Error::TooLarge(format!("{spec} has over {limit} {what}, the limit")));
            }
        }
        interrupt.announce(Size {
            bytes: 0,
            vertices: vertices as usize,
            edges: edges as usize,
        })?;
        Ok(values.into_iter().map(|value| value as usize).collect())
    }
}

impl Request<'_> {
    fn take<const N: usize>(&self) -> [usize; N] {
        std::array::from_fn(|index| self.parameters[index])
    }

    /// The graph in which `neighbours` adds to a list at least the later neighbours of a vertex.
    /// It is called for each vertex in turn.
    fn by_neighbours(
        &self,
        vertices: usize,
        mut neighbours: impl FnMut(usize, &mut Vec<usize>),
    ) -> Result<Graph> {
        let (mut edges, mut found) = (Vec::new(), Vec::new());
        for u in 0..vertices {
            neighbours(u, &mut found);
            for v in found.drain(..).filter(|&v| u < v) {
                self.interrupt.check_at(edges.len())?;
                edges.push((u as u32, v as u32));
            }
        }
        Graph::new(vertices, edges.into_iter().map(|(u, v)| (u as usize, v as usize)))
    }
}

/// All `(u, v)` with `u < v < n`.
pub(super) fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |u| (u + 1..n).map(move |v| (u, v)))
}

fn regular_size(vertices: f64, degree: f64) -> (f64, f64) {
    (vertices, vertices * degree / 2.0)
}

fn torus_size(sides: &[f64]) -> (f64, f64) {
    regular_size(sides.iter().product(), 2.0 * sides.len() as f64)
}

fn grid_size(sides: &[f64]) -> (f64, f64) {
    let vertices: f64 = sides.iter().product();
    (vertices, sides.iter().map(|side| vertices - vertices / side).sum())
}

/// A vertex's number, written in base `letters`, is its word.
fn hamming(request: &Request, length: usize, letters: usize) -> Result<Graph> {
    let length = if letters == 1 { 0 } else { length as u32 };
    request.by_neighbours(letters.pow(length), |u, found| {
        for place in (0..length).map(|position| letters.pow(position)) {
            found.extend((1..letters - u / place % letters).map(|step| u + step * place));
        }
    })
}

fn bipartite(request: &Request) -> Result<Graph> {
    let [a, b] = request.take();
    request.by_neighbours(a + b, |u, found| found.extend(if u < a { a..a + b } else { 0..0 }))
}

/// A grid, numbered with the last coordinate running fastest.
fn lattice(request: &Request, wraps: bool) -> Result<Graph> {
    let sides: Vec<_> = request.parameters.iter().copied().filter(|&side| side > 1).collect();
    request.by_neighbours(sides.iter().product(), |u, found| {
        let mut stride = 1;
        for &side in sides.iter().rev() {
            let coordinate = u / stride % side;
            found.extend((coordinate + 1 < side).then_some(u + stride));
            found.extend((wraps && coordinate == 0).then_some(u + (side - 1) * stride));
            stride *= side;
        }
    })
}

fn circulant(request: &Request) -> Result<Graph> {
    let (n, steps) = (request.parameters[0], &request.parameters[1..]);
    if steps.iter().any(|&step| step >= n) {
        return Err(Error::Input("circulant:N,A,... needs steps below N".into()));
    }
    request.by_neighbours(n, |u, found| {
        found.extend(steps.iter().flat_map(|step| [(u + step) % n, (u + n - step) % n]));
    })
}

/// The outer cycle, and then the inner vertices in the same order.
fn petersen(request: &Request, n: usize, k: usize) -> Result<Graph> {
    if k > (n - 1) / 2 {
        return Err(Error::Input("petersen:N,K needs 2K < N".into()));
    }
    request.by_neighbours(2 * n, |u, found| match u < n {
        true => found.extend([(u + 1) % n, (u + n - 1) % n, u + n]),
        false => found.extend([n + (u + k) % n, n + (u - k) % n]),
    })
}
