//! Sizes, known values and limits of the families.

use std::collections::BTreeSet;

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
        ("hamming:2,3", 9, 18, "2"),
        ("paley:9", 9, 18, "2"),
        ("paley:5", 5, 5, "1"),
        ("kneser:5,2", 10, 15, "1"),
        ("johnson:4,2", 6, 12, "2"),
        ("johnson:5,4", 5, 10, "3"),
        ("circulant:8,1,4", 8, 12, "1"),
        ("petersen:4,1", 8, 12, "1"),
        ("grid:2,2,4", 16, 28, "1/2"),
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
    for spec in [
        "cycle",
        "cycle:2",
        "grid:3",
        "path:-1",
        "petersen:1",
        "regular:3,7",
        "rand01:2,5",
        "paley:21",
        "paley:7",
        "lps:5,9",
        "lps:5,5",
        "lps:29,5",
        "johnson:3,3",
        "johnson:3,9",
        "kneser:5,3",
        "petersen:6,3",
        "circulant:5",
        "circulant:5,5",
        "torus:3,3,2",
    ] {
        assert!(matches!(refusal(spec), Error::Input(_)), "{spec}");
    }
    for spec in [
        "hypercube:99999999999999999999",
        "complete:20000",
        "rand01:30,1000000",
        "johnson:99999999999,9999999999",
        "kneser:60,20",
        "paley:1000033",
        "lps:5,100003",
        "hamming:30,3",
        "torus:300,300,300",
    ] {
        assert!(matches!(refusal(spec), Error::TooLarge(_)), "{spec}");
    }
}

#[test]
fn the_help_names_every_family() {
    assert!(FAMILIES.iter().all(|family| HELP.contains(family.usage)));
}

/// How many neighbours the adjacent pairs share, and how many the other pairs do.
fn common_neighbours(graph: &Graph) -> [BTreeSet<usize>; 2] {
    let mut counts = [BTreeSet::new(), BTreeSet::new()];
    for (u, v) in pairs(graph.vertex_count()) {
        let shared = graph.neighbours(u).filter(|&(w, _)| graph.arc(v, w).is_some()).count();
        counts[usize::from(graph.arc(u, v).is_none())].insert(shared);
    }
    counts
}

#[test]
fn strongly_regular_members_have_their_parameters() {
    let paley = [13, 25, 49, 81, 125].map(|q| (format!("paley:{q}"), q / 2, q / 4 - 1, q / 4));
    let others = [("johnson:8,2", 12, 6, 4), ("johnson:8,6", 12, 6, 4), ("kneser:7,2", 10, 3, 6)];
    let others =
        others.map(|(spec, degree, adjacent, apart)| (spec.into(), degree, adjacent, apart));
    for (spec, degree, adjacent, apart) in paley.into_iter().chain(others) {
        let graph = graph(&spec);
        assert!(degrees(&graph).iter().all(|&found| found == degree as i64), "{spec}");
        assert_eq!(common_neighbours(&graph), [[adjacent].into(), [apart].into()], "{spec}");
    }
}

#[test]
fn lps_graphs_meet_ramanujans_bound() {
    for (p, q, vertices) in [(3, 5, 120), (3, 7, 336), (5, 11, 660), (7, 11, 1320), (11, 7, 168)] {
        let graph = graph(&format!("lps:{p},{q}"));
        assert_eq!(degrees(&graph), vec![p + 1; vertices]);
        // Powers of A + (p + 1) I on the vectors of sum zero find the second eigenvalue.
        let mut x = vec![-1.0; vertices];
        x[0] += vertices as f64;
        let mut growth = 0.0;
        for _ in 0..60 {
            let step = |u: usize| graph.neighbours(u).map(|(v, _)| x[u] + x[v]).sum();
            let y: Vec<f64> = (0..vertices).map(step).collect();
            growth = y.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
            x = y.iter().map(|entry| entry / growth).collect();
        }
        assert!(growth - (p + 1) as f64 <= 2.0 * (p as f64).sqrt(), "lps:{p},{q}");
    }
}

#[test]
fn an_interrupt_ends_every_large_family() {
    let caps = Caps { vertices: MAX_VERTICES, edges: MAX_EDGES, polytope_work: u64::MAX };
    let interrupt = Interrupt::new(|size| match size.vertices {
        0 => Err(Error::Unavailable("cancelled".into())),
        _ => Ok(()),
    });
    for spec in ["grlex:30", "grevlex:30", "torus:20,20,20", "regular:3,9000", "rand01:8,50"] {
        let result = generate_within(spec, 0, caps, &interrupt).unwrap();
        assert!(matches!(result, Err(Error::Unavailable(_))), "{spec}");
    }
}
