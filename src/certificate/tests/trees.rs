//! The rule of shortest-path trees, against a plain reading of its specification.

use rand::{RngExt, SeedableRng};

use super::*;
use crate::certificate::{TreeDemand, TreeFloor, TreeRound, TreeStep};

/// The loads of the last round, by docs/certificates.md and by no code of the checker's.
fn loads(graph: &Graph, weights: &[i64], step: &TreeStep) -> Vec<[i128; 4]> {
    const ONE: i128 = 1 << 24;
    let (n, edges) = (graph.vertex_count(), graph.edges().collect::<Vec<_>>());
    let log = |c: i64| ONE * (i128::from(c.ilog2()) - 1) + ((i128::from(c) * ONE) >> c.ilog2());
    let length = |x: i128| match x {
        ..0 => 1,
        _ => (1 + ((ONE + x % ONE) << (x / ONE).min(16)) / ONE).min(65535),
    };
    let (mut levels, mut loads) = (vec![0i128; edges.len()], vec![[0; 4]; edges.len()]);
    for round in &step.rounds {
        levels.iter_mut().for_each(|level| *level -= (*level * i128::from(round.decay)) >> 32);
        let mut sums = vec![0; edges.len()];
        for roots in &round.lanes {
            let mut levels = levels.clone();
            for &root in roots {
                // Bellman and Ford, with each vertex's distance, parent and edge.
                let mut best = vec![(i128::MAX / 2, 0, 0); n];
                best[root as usize].0 = 0;
                for (e, &(u, v, c)) in (0..n).flat_map(|_| edges.iter().enumerate()) {
                    let length = length(levels[e] - log(c) - i128::from(round.offset));
                    for (from, to) in [(u, v), (v, u)] {
                        best[to] = best[to].min((best[from].0 + length, from, e));
                    }
                }
                let mut below = vec![0; n];
                for (v, &weight) in weights.iter().enumerate() {
                    let path = std::iter::successors(Some(v), |&v| Some(best[v].1));
                    path.take_while(|&v| v != root as usize).for_each(|v| below[v] += weight);
                }
                for v in (0..n).filter(|&v| v != root as usize) {
                    let (e, capped) =
                        (best[v].2, step.caps.map(|cap| i128::from(below[v].min(cap))));
                    (0..4).for_each(|j| loads[e][j] += i128::from(round.multiplicity) * capped[j]);
                    let push =
                        (capped[usize::from(round.cap)] * i128::from(round.rate)) >> round.shift;
                    levels[e] += (push / i128::from(edges[e].2)).min(1 << 32);
                }
            }
            sums.iter_mut().zip(levels).for_each(|(sum, level)| *sum += level);
        }
        levels = sums.iter().map(|sum| sum / round.lanes.len() as i128).collect();
    }
    loads
}

fn random_step(graph: &Graph, total: i64, rng: &mut Random) -> TreeStep {
    let n = graph.vertex_count() as u32;
    let lane =
        |rng: &mut Random| (0..rng.random_range(1..4)).map(|_| rng.random_range(0..n)).collect();
    let caps = [1, 2, rng.random_range(1..=total), total];
    let round = |number| TreeRound {
        decay: rng.random(),
        offset: rng.random_range(-40 << 24..2 << 24) >> rng.random_range(0..3),
        cap: rng.random_range(0..4),
        rate: rng.random::<u64>() >> rng.random_range(0..40),
        shift: rng.random_range(0..40),
        multiplicity: rng.random_range(1..4),
        lanes: match number {
            0 => vec![(0..n).collect()],
            _ => (0..rng.random_range(1..4)).map(|_| lane(rng)).collect(),
        },
        floors: Vec::new(),
    };
    TreeStep { caps, rounds: (0..4).map(round).collect() }
}

/// A leaf that needs the floor for size 1, and enumerates the rest.
fn tree(step: &TreeStep, floor: TreeFloor) -> Tree {
    let mut step = step.clone();
    step.rounds.last_mut().unwrap().floors.push(floor);
    Tree { steps: vec![Step::Trees(step), Step::Enumerate], branch: None }
}

#[test]
fn a_floor_holds_with_exactly_the_excess_that_the_specification_gives() {
    let mut refused = 0;
    for seed in 0..600 {
        let (graph, rng) = (testing::small_graph(seed, 9), &mut Random::seed_from_u64(seed));
        let objective = OBJECTIVES[seed as usize % 3];
        let weights = objective.vertex_weights(&graph);
        let step = random_step(&graph, weights.iter().sum(), rng);
        let heaviest = *weights.iter().max().unwrap();
        let demand = match rng.random_range(0..5) {
            4 if heaviest < 1 << 20 => {
                TreeDemand::Pairs { density: (1 << 20) / heaviest, bits: 20 }
            }
            index => TreeDemand::Capped(index % 4),
        };
        let edges: Vec<_> = (loads(&graph, &weights, &step).iter().zip(graph.edges()))
            .map(|(loads, edge)| (loads[demand.cap()], i128::from(edge.2)))
            .collect();
        let (load, weight) =
            *edges.iter().max_by_key(|(load, weight)| (load << 32) / weight).unwrap();
        let (scale, rate) = ((load * 9 / 10).max(1), weight);
        let excess = edges.iter().map(|(load, weight)| (rate * load - scale * weight).max(0)).sum();
        let floor = TreeFloor { demand, scale: scale as i64, rate: rate as i64, excess };
        // So low a claim that a floor which is of any use excludes some size.
        let claim = Claim { lower: Ratio::new(1, 1 << 40), ..true_claim(&graph, objective) };
        assert!(tree(&step, floor).proves(&graph, &claim), "seed {seed}");
        let short = TreeFloor { excess: excess - 1, ..floor };
        refused += usize::from(!tree(&step, short).proves(&graph, &claim));
    }
    assert!(refused > 550, "{refused}");
}

/// On a cycle of 4 vertices, a tree from each puts at most 6 on any edge.
pub(super) fn sample() -> (Graph, TreeStep, TreeFloor) {
    let round =
        TreeRound { multiplicity: 1, lanes: vec![vec![0, 1, 2, 3]], ..TreeRound::default() };
    let floor = TreeFloor { demand: TreeDemand::Capped(3), scale: 6, rate: 1, excess: 0 };
    (cycle(4), TreeStep { caps: [1, 1, 1, 4], rounds: vec![round] }, floor)
}

#[test]
fn a_floor_proves_no_more_than_its_demand() {
    let (graph, step, floor) = sample();
    let proves = |floor: TreeFloor, lower: Ratio| {
        let mut tree = tree(&step, floor);
        tree.steps.pop();
        tree.proves(&graph, &claim_of(&graph, Objective::Expansion, lower))
    };
    // The floor is 2k/3, and every cut is even.
    assert!(proves(floor, Ratio::new(1, 1)) && !proves(floor, above(Ratio::new(1, 1))));
    let pairs = TreeFloor { demand: TreeDemand::Pairs { density: 1, bits: 0 }, ..floor };
    assert!(proves(pairs, Ratio::new(1, 1)) && !proves(pairs, above(Ratio::new(1, 1))));
    // With the cap 1 the floor is level, so it excludes a weight of 2 at no size.
    let level = TreeFloor { demand: TreeDemand::Capped(0), scale: 4, ..floor };
    assert!(proves(level, Ratio::new(1, 1)) && !proves(level, above(Ratio::new(1, 1))));
}

#[test]
fn each_fault_is_named() {
    type Fault = fn(&mut TreeStep, &mut TreeFloor);
    const PAIRS: TreeDemand = TreeDemand::Pairs { density: 1, bits: 0 };
    let faults: [(Fault, &str); 16] = [
        (|_, floor| floor.scale = 5, "overloaded"),
        (|_, floor| floor.rate = 2, "overloaded"),
        (|_, floor| floor.scale = 0, "not positive"),
        (|_, floor| floor.rate = -1, "not positive"),
        (|_, floor| floor.excess = -1, "excess is negative"),
        (|_, floor| floor.rate = i64::MAX, "overflows"),
        (|_, floor| floor.demand = TreeDemand::Capped(5), "demand 5 is unknown"),
        (|_, floor| floor.demand = TreeDemand::Pairs { density: 3, bits: 1 }, "too few trees"),
        (|_, floor| floor.demand = TreeDemand::Pairs { density: 1, bits: 65 }, "out of range"),
        (|step, floor| (step.caps[3], floor.demand) = (3, PAIRS), "cap of the total weight"),
        (|step, _| step.caps[1] = 0, "cap is not positive"),
        (|step, _| step.rounds[0].lanes.push(Vec::new()), "lane is empty"),
        (|step, _| step.rounds[0].lanes[0].push(4), "no vertex 4"),
        (|step, _| step.rounds[0].cap = 4, "no cap 4"),
        (|step, _| step.rounds[0].shift = 128, "shift is too large"),
        (|step, _| step.rounds[0].offset = i64::MIN, "offset is too large"),
    ];
    for (fault, cause) in faults {
        let (graph, mut step, mut floor) = sample();
        fault(&mut step, &mut floor);
        let claim = true_claim(&graph, Objective::Expansion);
        assert_rejected(&graph, &tree(&step, floor).certificate(&graph, &claim), cause);
    }
    let (_, mut step, floor) = sample();
    let halves = Graph::new(4, [(0, 1), (2, 3)]).unwrap();
    let claim = claim_of(&halves, Objective::Expansion, Ratio::new(1, 2));
    assert_rejected(&halves, &tree(&step, floor).certificate(&halves, &claim), "not connected");
    let heavy = Graph::weighted(4, cycle(4).edges().map(|(u, v, _)| (u, v, 1 << 38))).unwrap();
    step.rounds[0].multiplicity = u32::MAX;
    let claim = true_claim(&heavy, Objective::Conductance);
    assert_rejected(&heavy, &tree(&step, floor).certificate(&heavy, &claim), "loads are too large");
}
