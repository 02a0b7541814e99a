//! Markov chains: their known bottleneck ratios, and the bound on their rounding.

use num_traits::{Signed, Zero};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::graph::{Fraction, Ratio, Weighting};

type Matrix = Vec<Vec<Fraction>>;

fn markov() -> ReadOptions {
    ReadOptions { rules: Rules { markov: true, ..Rules::default() }, ..ReadOptions::default() }
}

fn fraction(top: i64, bottom: i64) -> Fraction {
    Ratio::new(top, bottom).to_fraction()
}

/// The transition matrix with these entries off the diagonal.
fn chain(states: usize, mut entry: impl FnMut(usize, usize) -> Fraction) -> Matrix {
    let row = |u: usize| {
        let mut row: Vec<_> =
            (0..states).map(|v| if u == v { Fraction::zero() } else { entry(u, v) }).collect();
        row[u] = fraction(1, 1) - row.iter().sum::<Fraction>();
        row
    };
    (0..states).map(row).collect()
}

fn read_chain(matrix: &Matrix) -> Loaded {
    let line = |row: &Vec<Fraction>| row.iter().map(|p| format!("{p} ")).collect::<String>() + "\n";
    load(matrix.iter().map(line).collect::<String>(), "", &markov()).unwrap()
}

/// The ratio by the solver, which must be exact.
#[track_caller]
fn ratio(loaded: &Loaded) -> String {
    let options = crate::Options { threads: 1, ..crate::Options::default() };
    let outcome = crate::solve(&loaded.graph, &options).unwrap();
    assert_eq!(outcome.status, crate::Status::Optimal);
    outcome.upper.to_string()
}

#[test]
fn chains_have_their_known_ratios() {
    let of_text = |text| ratio(&load(text, "", &markov()).unwrap());
    assert_eq!(of_text("0.9 0.1\n0.1 0.9\n"), "1/10");
    // The rarer state is left with the larger probability, or at the larger rate.
    assert_eq!(of_text("[[0.9, 0.1], [0.3, 0.7]]"), "3/10");
    assert_eq!(of_text("-1 1\n4 -4\n"), "4");
    assert_eq!(of_text("from,to,p\na,a,0.5\na,b,0.5\nb,a,1\n"), "1");
    let step = |forward, backward| {
        chain(24, |u, v| match (v + 24 - u) % 24 {
            1 => fraction(forward, 12),
            23 => fraction(backward, 12),
            _ => Fraction::zero(),
        })
    };
    // Half of a cycle is left at its two ends, with or without a drift.
    assert_eq!(ratio(&read_chain(&step(3, 3))), "1/24");
    assert_eq!(ratio(&read_chain(&step(7, 1))), "1/18");
    // The lazy walk on two cliques of 9 with a bridge: half of 1 / (9 * 8 + 1).
    let degree = |u: usize| 8 + i64::from(u == 8 || u == 9);
    let barbell = chain(18, |u, v| {
        fraction((u / 9 == v / 9 || u.min(v) == 8 && u.max(v) == 9).into(), 2 * degree(u))
    });
    assert_eq!(ratio(&read_chain(&barbell)), "1/146");
    // Metropolis on a path for the weights 8 4 1 2 16: the flow 1/2 leaves the first three states.
    let target = [8, 4, 1, 2, 16];
    let metropolis = chain(5, |u, v| {
        fraction(i64::from(u.abs_diff(v) == 1) * target[v].min(target[u]), 2 * target[u])
    });
    assert_eq!(ratio(&read_chain(&metropolis)), "1/26");
    // Not reversible: pi is (2, 2, 1) / 5, and each of the first two states loses 1/5 or more.
    assert_eq!(of_text("1/2 1/2 0\n1/4 1/2 1/4\n1/2 0 1/2\n"), "1/2");
}

/// By Gauss's method, which owes nothing to the code under test.
fn stationary(matrix: &Matrix) -> Vec<Fraction> {
    let n = matrix.len();
    let equation = |v: usize| {
        let term = |u: usize| {
            if u < n { &matrix[u][v] - fraction((u == v).into(), 1) } else { Fraction::zero() }
        };
        (0..=n).map(|u| if v == 0 { fraction(1, 1) } else { term(u) }).collect()
    };
    let mut rows: Matrix = (0..n).map(equation).collect();
    for k in 0..n {
        let pivot = (k..n).find(|&i| !rows[i][k].is_zero()).unwrap();
        rows.swap(k, pivot);
        let pivot: Vec<_> = rows[k].iter().map(|entry| entry / &rows[k][k]).collect();
        for row in rows.iter_mut().filter(|row| !row[k].is_zero()) {
            let factor = row[k].clone();
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry -= &factor * above);
        }
        rows[k] = pivot;
    }
    rows.into_iter().map(|row| row[n].clone()).collect()
}

#[test]
fn rounded_chains_are_within_their_stated_error() {
    for seed in 0..4 {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut draw = || {
            fraction(rng.random_range(1..99), 1000) / fraction(10i64.pow(rng.random_range(0..5)), 1)
        };
        // A path is reversible, and one more arc spoils that.
        let spoiled = seed % 2 == 1;
        let has_arc = |u: usize, v: usize| {
            u.abs_diff(v) == 1 || (spoiled && u.is_multiple_of(5) && v == (u + 7) % 18)
        };
        let matrix = chain(18, |u, v| if has_arc(u, v) { draw() } else { Fraction::zero() });
        let (pi, loaded) = (stationary(&matrix), read_chain(&matrix));
        let Some(Weighting::Real { edges, at_vertices, .. }) = loaded.graph.weighting() else {
            panic!("these fractions cannot fit")
        };
        let stated: f64 = loaded.notes.last().unwrap().rsplit(' ').next().unwrap().parse().unwrap();
        assert!(stated < 1e-12);
        let stated = crate::graph::Real::from_f64(stated).unwrap().to_fraction();
        let flow = |(u, v, _): (usize, usize, i64)| {
            (&pi[u] * &matrix[u][v] + &pi[v] * &matrix[v][u]) / fraction(2, 1)
        };
        let truths = loaded.graph.edges().map(flow).chain(pi.iter().cloned());
        for (truth, held) in truths.zip(edges.iter().chain(at_vertices.weights.as_ref().unwrap())) {
            assert!((held.to_fraction() - &truth).abs() <= &stated * truth, "seed {seed}");
        }
    }
}

#[test]
fn a_long_reversible_chain_needs_no_elimination_and_never_underflows() {
    let states = 3000;
    let weight = |value| Weight::from_f64(value).unwrap();
    let (up, down) = (weight(0.1 / 3.0), weight(0.7));
    let mut arcs = vec![(0, 0, weight(0.7)), (states - 1, states - 1, weight(0.1 / 3.0))];
    arcs.extend((1..states).flat_map(|v| [(v - 1, v, up), (v, v - 1, down)]));
    arcs.extend((0..states).map(|v| (v, v, weight(0.8 / 3.0))));
    let arcs = Arcs {
        vertices: states as usize,
        labels: Labels::Numbered { from: 0 },
        arcs,
        vertex_weights: None,
    };
    let limits = Limits { polytope_work: 0, ..Limits::default() };
    let graph = assemble(arcs, &ReadOptions { limits, ..markov() }).unwrap().graph;
    let Some(Weighting::Real { at_vertices, .. }) = graph.weighting() else { panic!() };
    let pi = at_vertices.weights.as_ref().unwrap();
    assert!((pi[0].to_f64() - 20.0 / 21.0).abs() < 1e-12);
    assert!(((pi[2998] / pi[2999]).to_f64() - 21.0).abs() < 1e-10);
}

#[test]
fn reducible_chains_and_bad_rows_are_explained() {
    let two_classes = "1 0 0\n0.5 0.25 0.25\n0 0 1\n";
    assert_eq!(ratio(&load(two_classes, "", &markov()).unwrap()), "0");
    let transient = "0.5 0.25 0.25\n0 0.9 0.1\n0 0.1 0.9\n";
    let loaded = load(transient, "", &markov()).unwrap();
    assert_eq!((&*loaded.labels.get(0), &*ratio(&loaded)), ("2", "1/10"));
    assert_notes(
        &markov(),
        &[
            (two_classes, "2 closed classes"),
            (transient, "1 transient state"),
            ("0.333333 0.666666\n0.5 0.5\n", "the diagonal takes up"),
        ],
    );
    assert_refuses(
        &markov(),
        &[
            ("0.5 0.5\n0 1\n", "absorbing state \"2\""),
            ("9 1\n1 9\n", "the row of \"1\" adds up to 10"),
            ("0.9 0.3\n0.1 0.7\n", "transpose"),
            ("1.5 -0.5\n0.5 0.5\n", "is negative"),
            ("-1 1\n2 -2.5\n", "the row of \"2\" adds up to -0.5"),
        ],
    );
    for options in [ReadOptions::default(), with(Weights::Positive)] {
        assert_notes(&options, &[("0.9 0.1\n0.3 0.7\n", "--markov")]);
    }
    assert_notes(&ReadOptions::default(), &[("-1 1 0\n2 -3 1\n0 1 -1\n", "--markov")]);
}
