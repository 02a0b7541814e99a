//! Seeded small graphs with symmetry, and their automorphisms by brute force.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng, seq::SliceRandom};

use crate::{
    graph::{Graph, testing::small_graph},
    problem::Random,
};

type Edges = BTreeMap<(usize, usize), i64>;

fn join(edges: &mut Edges, u: usize, v: usize, weight: i64) {
    if u != v {
        edges.insert((u.min(v), u.max(v)), weight);
    }
}

/// A connected graph on 4 to `most` vertices, in random order: a circulant, a Cayley graph of a
/// dihedral group, a Cartesian product, or a graph with twins. Half have weights that keep the group, and
/// one in four has an edge whose weight breaks part of it. `most` is at least 8.
pub(crate) fn symmetric_graph(seed: u64, most: usize) -> Graph {
    let random = &mut Random::seed_from_u64(seed);
    let heaviest = [1, 3][random.random_range(0..2)];
    let (n, mut edges) =
        [circulant, dihedral, product, twins][random.random_range(0..4)](most, heaviest, random);
    if random.random_bool(0.25) {
        let victim = random.random_range(0..edges.len());
        edges.values_mut().skip(victim).take(1).for_each(|weight| *weight += 1);
    }
    let mut names: Vec<_> = (0..n).collect();
    names.shuffle(random);
    Graph::weighted(n, edges.into_iter().map(|((u, v), weight)| (names[u], names[v], weight)))
        .unwrap()
}

fn circulant(most: usize, heaviest: i64, random: &mut Random) -> (usize, Edges) {
    let (n, mut edges) = (random.random_range(most - 3..=most), Edges::new());
    for jump in 1..=n / 2 {
        let weight = random.random_range(1..=heaviest);
        if jump == 1 || random.random_bool(0.4) {
            (0..n).for_each(|v| join(&mut edges, v, (v + jump) % n, weight));
        }
    }
    (n, edges)
}

/// Vertex `i` is a rotation, and `half + i` a flip.
fn dihedral(most: usize, heaviest: i64, random: &mut Random) -> (usize, Edges) {
    let (half, mut edges) = (most / 2 - random.random_range(0..2), Edges::new());
    for shift in 0..half {
        let weight = random.random_range(1..=heaviest);
        if shift < 2 || random.random_bool(0.3) {
            (0..half).for_each(|i| join(&mut edges, i, half + (i + shift) % half, weight));
        }
        if random.random_bool(0.25) {
            for (i, side) in (0..half).flat_map(|i| [(i, 0), (i, half)]) {
                join(&mut edges, side + i, side + (i + shift) % half, weight);
            }
        }
    }
    (2 * half, edges)
}

/// Of two paths, cycles or cliques.
fn product(most: usize, heaviest: i64, random: &mut Random) -> (usize, Edges) {
    let rows = random.random_range(2..=3);
    let (columns, mut edges) = (most / rows, Edges::new());
    for (length, count, step, stride) in [(columns, rows, 1, columns), (rows, columns, columns, 1)]
    {
        let (shape, weight) = (random.random_range(0..3), random.random_range(1..=heaviest));
        for (i, j) in (0..length).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if j == i + 1 || shape == 1 && j == i + length - 1 || shape == 2 {
                (0..count).for_each(|at| {
                    join(&mut edges, at * stride + i * step, at * stride + j * step, weight)
                });
            }
        }
    }
    (rows * columns, edges)
}

/// Each vertex after those of a small graph copies an earlier one, and may be joined to it.
fn twins(most: usize, _: i64, random: &mut Random) -> (usize, Edges) {
    let base = small_graph(random.random(), most - 3);
    let mut edges: Edges = base.edges().map(|(u, v, weight)| ((u, v), weight.min(9))).collect();
    for copy in base.vertex_count()..most {
        let original = random.random_range(0..copy);
        for ((u, v), weight) in
            edges.clone().into_iter().filter(|&((u, v), _)| u == original || v == original)
        {
            join(&mut edges, copy, u + v - original, weight);
        }
        if random.random() {
            join(&mut edges, copy, original, 1);
        }
    }
    (most, edges)
}

/// The images of the vertices under every automorphism, unless there are over `most`.
pub(crate) fn all_automorphisms(
    graph: &Graph,
    colours: &[i64],
    most: usize,
) -> Option<Vec<Vec<usize>>> {
    let n = graph.vertex_count();
    let weight = |u, v| graph.arc(u, v).map(|arc| graph.weights()[arc]);
    let (mut all, mut pending) = (Vec::new(), vec![Vec::new()]);
    while let Some(images) = pending.pop() {
        let v = images.len();
        if v == n {
            all.push(images);
            if all.len() > most {
                return None;
            }
            continue;
        }
        let fits = |&image: &usize| {
            (colours[image], graph.degree(image)) == (colours[v], graph.degree(v))
                && images
                    .iter()
                    .enumerate()
                    .all(|(u, &other)| other != image && weight(u, v) == weight(other, image))
        };
        pending.extend((0..n).filter(fits).map(|image| [&images[..], &[image]].concat()));
    }
    Some(all)
}
