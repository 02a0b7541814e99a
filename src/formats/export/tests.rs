//! The reductions, solved by enumeration, against the problems that they stand for.

use super::*;
use crate::{
    Error,
    formats::{ReadOptions, Weights, read, write_rudy},
    graph::{
        Objective, Ratio, families,
        testing::{all_sides, lightest_bisection, optimum, small_graph},
    },
};

fn size(side: &[bool]) -> usize {
    side.iter().filter(|&&inside| inside).count()
}

/// The minimum that the written file stands for, and the set on the anchor's side.
fn solve(reduction: &Reduction, vertices: usize) -> (i64, Vec<bool>) {
    let mut file = Vec::new();
    write_rudy(&reduction.instance, &mut file).unwrap();
    let options = ReadOptions { weights: Weights::Signed, ..ReadOptions::default() };
    let mut graphs = read(std::io::Cursor::new(file), None, &options).unwrap();
    let instance = graphs.next().unwrap().unwrap().graph;
    let sides = all_sides(instance.vertex_count());
    let (cut, side) = sides.map(|side| (instance.cut_weight(&side), side)).max().unwrap();
    (reduction.offset - cut, side[..vertices].iter().map(|opposite| !opposite).collect())
}

fn light_graphs(count: u64, most: usize) -> impl Iterator<Item = Graph> {
    let graphs = (0..count).map(move |seed| small_graph(seed, most));
    graphs.filter(|graph| graph.weights().iter().all(|&weight| weight < 10))
}

#[test]
fn the_bisection_instance_gives_the_bisection() {
    for graph in light_graphs(120, 8) {
        let n = graph.vertex_count();
        for k in 1..n {
            let lightest = lightest_bisection(&graph, k);
            for upper in [lightest, lightest + 5] {
                let (value, set) = solve(&bisection(&graph, k, upper).unwrap(), n);
                assert_eq!((value, graph.cut_weight(&set), size(&set)), (lightest, lightest, k));
            }
        }
    }
}

#[test]
fn the_dinkelbach_instance_gives_q_above_and_below_the_expansion() {
    for graph in light_graphs(70, 9) {
        let n = graph.vertex_count();
        let (expansion, _) = optimum(&graph, Objective::Expansion);
        let known = (graph.degree(0), 1);
        for gamma in [expansion, known.0.into(), Ratio::ZERO, Ratio::new(1, 7), Ratio::new(23, 2)] {
            let score = |side: &[bool]| {
                let smaller = size(side).min(n - size(side)) as i64;
                gamma.denominator() * graph.cut_weight(side) - gamma.numerator() * smaller
            };
            let least = all_sides(n).skip(1).map(|side| score(&side)).min().unwrap();
            let (value, set) = solve(&dinkelbach(&graph, gamma, known).unwrap(), n);
            assert_eq!((value, score(&set)), (least, least), "{gamma} {graph:?}");
            assert!((1..=n / 2).contains(&size(&set)));
        }
    }
}

#[test]
fn penalties_and_offsets_are_the_papers() {
    let graph = families::generate("petersen", 0).unwrap().unwrap();
    let split = bisection(&graph, 4, 6).unwrap();
    assert_eq!((split.penalty, split.offset), (25, 25 * 36));
    let step = dinkelbach(&graph, Ratio::new(3, 2), (6, 4)).unwrap();
    let bracket = 16 * (8 - 5 - 1) + 200 - 20 + 1 + 5 * (5 - 20 + 2);
    assert_eq!((step.penalty, step.offset), (31, -30 + 31 * bracket));
    assert_eq!(step.instance.vertex_count(), 10 + 2 * 3 + 1);
}

#[test]
fn overflow_and_oversize_are_refused() {
    let path = |n: usize| families::generate(&format!("path:{n}"), 0).unwrap().unwrap();
    let huge = [Ratio::from(i64::MAX), Ratio::new(1, i64::MAX), Ratio::from(1 << 34)];
    for gamma in huge {
        assert!(matches!(dinkelbach(&path(9), gamma, (1, 1)), Err(Error::TooLarge(_))));
    }
    assert!(matches!(bisection(&path(9), 4, i64::MAX), Err(Error::TooLarge(_))));
    assert!(matches!(bisection(&path(5000), 4, 1), Err(Error::TooLarge(_))));
    assert!(matches!(bisection(&path(9), 9, 1), Err(Error::Input(_))));
    assert!(matches!(dinkelbach(&path(9), Ratio::from(-1), (1, 1)), Err(Error::Input(_))));
    assert!(matches!(dinkelbach(&path(1), Ratio::from(1), (0, 1)), Err(Error::Input(_))));
}

#[test]
fn the_miqcp_is_an_lp_file_in_the_units_of_the_input() {
    let graph = Graph::weighted(3, [(0, 1, 1), (1, 2, 4)]).unwrap();
    let text = |objective| {
        let mut file = Vec::new();
        write_miqcp(&graph, objective, 2, &mut file).map(|()| String::from_utf8(file).unwrap())
    };
    let expected = r"\ The edge expansion of a graph on 3 vertices
Minimize
 ratio: y
Subject To
 cut: [ 1 x1 ^2 + 5 x2 ^2 + 4 x3 ^2 - 2 x1 * x2 - 8 x2 * x3
  - 2 x1 * y - 2 x2 * y - 2 x3 * y ] <= 0
 nonempty: 1 x1 + 1 x2 + 1 x3 >= 1
 smaller: 1 x1 + 1 x2 + 1 x3 <= 1
Bounds
 y >= 0
Binaries
  x1 x2 x3
End
";
    assert_eq!(text(Objective::Expansion).unwrap(), expected);
    let conductance = text(Objective::Conductance).unwrap();
    assert!(conductance.contains("- 5 x2 * y") && conductance.contains("5 x2 + 4 x3 <= 5"));
    assert!(text(Objective::Sparsest).is_err());
}
