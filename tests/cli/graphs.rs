//! Test graphs, and recounts that owe nothing to the solver.

use cheeger::Ratio;
use serde_json::Value;

pub type Edges = Vec<(usize, usize)>;

/// Far beyond any test's patience, so only a limit or a signal ends its search.
pub const UNSOLVABLE: &str = "regular:3,1000";

/// The cubic graph with this LCF code: a cycle, and a chord at each vertex.
pub fn lcf(shifts: &[isize], repeats: usize) -> Edges {
    let n = shifts.len() * repeats;
    let chord = |v: usize| (v as isize + shifts[v % shifts.len()]).rem_euclid(n as isize) as usize;
    let chords = (0..n).map(|v| (v, chord(v))).filter(|(u, v)| u < v);
    cycle(n).into_iter().chain(chords).collect()
}

pub fn cycle(n: usize) -> Edges {
    (0..n).map(|v| (v, (v + 1) % n)).collect()
}

/// The edges of a family's graph, with the labels that the binary uses.
pub fn generated(family: &str) -> Edges {
    let rudy = crate::harness::cheeger(&format!("generate {family}")).exits(0).stdout;
    let ends = |line: &str| {
        let mut numbers = line.split(' ').map(|word| word.parse().unwrap());
        (numbers.next().unwrap(), numbers.next().unwrap())
    };
    rudy.lines().skip(1).map(ends).collect()
}

/// Vertex 7 is named `v7`.
pub fn edge_list(edges: &Edges) -> String {
    edges.iter().map(|(u, v)| format!("v{u} v{v}\n")).collect()
}

/// One line of graph6, for at most 62 vertices.
pub fn graph6(n: usize, edges: &Edges) -> String {
    let pairs = (0..n).flat_map(|v| (0..v).map(move |u| (u, v)));
    let bits: Vec<_> =
        pairs.map(|(u, v)| edges.contains(&(u, v)) || edges.contains(&(v, u))).collect();
    let pack = |six: &[bool]| (0..six.len()).map(|i| u8::from(six[i]) << (5 - i)).sum::<u8>();
    let bytes = std::iter::once(n as u8).chain(bits.chunks(6).map(pack));
    bytes.map(|byte| char::from(byte + 63)).chain(['\n']).collect()
}

pub fn ratio(value: &Value) -> Ratio {
    value.as_str().unwrap().parse().unwrap()
}

pub fn labels(result: &Value) -> Vec<&str> {
    result["set"].as_array().unwrap().iter().map(|label| label.as_str().unwrap()).collect()
}

/// The cut, size and volume of a result's set.
pub fn recount(edges: &Edges, result: &Value) -> (i64, i64, i64) {
    let set: Vec<usize> =
        labels(result).iter().map(|label| label.trim_start_matches('v').parse().unwrap()).collect();
    let inside = edges.iter().map(|(u, v)| i64::from(set.contains(u)) + i64::from(set.contains(v)));
    (inside.clone().map(|ends| ends % 2).sum(), set.len() as i64, inside.sum())
}

pub fn expansion(edges: &Edges, result: &Value) -> Ratio {
    let (cut, size, _) = recount(edges, result);
    Ratio::new(cut, size)
}
