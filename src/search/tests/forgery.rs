//! Real certificates, mutated: whatever the checker accepts must be true.

use rand::{RngExt, SeedableRng};

use super::{BARE, options, start};
use crate::{
    certificate::{self, Branch, Claim, Finding, Fragment, ProofLog, Step, Subject},
    graph::{Graph, Objective, Ratio, testing::*},
    options::{Relaxation, Task},
    problem::Random,
    search::{Search, environment::Shortcuts},
    symmetry::{LazySymmetry, testing::symmetric_graph},
};

/// Seeds from here on are for symmetric graphs, with trees that lean on the symmetry.
const SYMMETRIC: u64 = 300;

/// The records of a real proof of the optimum.
fn real_proof(graph: &Graph, seed: u64) -> Vec<Finding> {
    let semidefinite = seed.is_multiple_of(2) || seed >= SYMMETRIC;
    let options = options(seed, semidefinite.then_some(Relaxation::Lowrank));
    let shortcuts = Shortcuts {
        quick_bounds: seed % 5 < 2,
        enumerated: 1 + seed as usize % 4,
        tightening: seed < SYMMETRIC,
        ..BARE
    };
    let mut search = start(graph, Task::Solve, &options, shortcuts);
    if seed % 2 == 1 {
        search.symmetry = LazySymmetry::without_reflections(&search.instance);
    }
    search.run(&()).unwrap();
    records(&mut search)
}

/// The records of a finished search's proof, as the checker confirms them.
pub(super) fn records(search: &mut Search) -> Vec<Finding> {
    search.write_certificate(std::io::sink()).unwrap();
    let mut tree = Vec::new();
    search.log.as_ref().unwrap().write_tree(search.state.root.id, &mut tree, |_| {}).unwrap();
    let (graph, sizes) = (&*search.instance.graph, &search.instance.sizes);
    let subject = Some(match search.task {
        Task::Bisect { .. } => Subject::Bisection { size: *sizes.start() as u64 },
        _ => Subject::Ratio(search.options.objective),
    });
    let (bound, live) = (search.state.incumbent.value(), [(*sizes.start(), *sizes.end())]);
    Fragment { graph, subject, bound, merges: &[], live: &live }.check(&tree).unwrap()
}

fn mutate_step(step: &mut Step, vertices: u32, rng: &mut Random) {
    let mut nudge = |number: i64| {
        let change = (number.abs() >> rng.random_range(0..12)).max(1);
        number.saturating_add(change * rng.random_range(-1..=1))
    };
    match step {
        Step::MinCut { weight } => *weight = nudge(*weight),
        Step::Flow { anchor, scale, slopes } => {
            *anchor = nudge((*anchor).into()) as u32 % vertices;
            *scale = nudge(*scale);
            slopes.iter_mut().for_each(|slope| *slope = nudge(*slope));
        }
        Step::Routing { scale, commodities } => {
            *scale = nudge(*scale);
            commodities.iter_mut().for_each(|commodity| commodity.rate = nudge(commodity.rate));
        }
        Step::Paths { scale, rate } => (*scale, *rate) = (nudge(*scale), nudge(*rate)),
        Step::Sdp(sdp) => match nudge(2) {
            ..2 => sdp.diagonal.iter_mut().for_each(|entry| *entry = nudge(*entry)),
            2 if nudge(0) == 0 => sdp.beta += sdp.beta / 8 * i128::from(nudge(0)),
            2 => sdp.scale_bits = nudge(sdp.scale_bits.into()) as u32,
            3.. => {
                for inequality in &mut sdp.inequalities {
                    inequality.lambda = nudge(inequality.lambda);
                    inequality.terms[0] ^= u16::from(nudge(0) > 0);
                }
            }
        },
        Step::Dominance { images } | Step::Reflection { images } => {
            let mut images = images.clone();
            match rng.random_range(0..4) {
                0 => images.swap(0, rng.random_range(0..vertices as usize)),
                // Other automorphisms, which only the rule's own conditions can refuse.
                1 => images = images.iter().map(|&v| images[v as usize]).collect(),
                2 => images.sort_unstable(),
                _ => {}
            }
            *step =
                if rng.random() { Step::Dominance { images } } else { Step::Reflection { images } };
        }
        // These searches are too short for the last two, which have tests of their own.
        Step::Enumerate | Step::Trees(_) | Step::Sparse(_) => {
            *step = Step::MinCut { weight: nudge(2) }
        }
    }
}

/// Logs the records again, with about `faults` of them changed or dropped.
fn mutated_log(records: &[Finding], faults: usize, vertices: u32, rng: &mut Random) -> ProofLog {
    let (log, mut pending, mut ids) = (ProofLog::temporary(), vec![0], 1..);
    for record in records {
        let node = pending.pop().unwrap();
        let faulty = rng.random_range(0..records.len()) < faults;
        let dropped = faulty && rng.random_bool(0.2);
        match record {
            Finding::Step(step, _) => {
                let mut step = step.clone();
                if faulty {
                    mutate_step(&mut step, vertices, rng);
                }
                if !dropped {
                    log.step(node, &step);
                }
                pending.push(node);
            }
            Finding::Branch(branch) => {
                let mut children: Vec<_> = ids.by_ref().take(branch.child_count()).collect();
                pending.extend(children.iter().rev());
                let mut branch = branch.clone();
                match &mut branch {
                    _ if !faulty => {}
                    _ if rng.random() => children.reverse(),
                    Branch::Pair { u, v } if rng.random() => std::mem::swap(u, v),
                    Branch::Pair { v, .. } => *v = rng.random_range(0..vertices),
                    Branch::Sizes { starts } => starts.iter_mut().for_each(|start| *start += 1),
                    Branch::Packing { groups, .. } => groups.rotate_left(1),
                }
                if !dropped {
                    log.branch(node, &branch, &children);
                }
            }
            Finding::Leaf { .. } => {}
        }
    }
    log
}

fn mutate_bytes(bytes: &mut Vec<u8>, rng: &mut Random) {
    bytes.truncate(bytes.len() - 4);
    let at = rng.random_range(9..bytes.len());
    match rng.random_range(0..4) {
        0 => bytes[at] ^= 1 << rng.random_range(0..8),
        1 => drop(bytes.remove(at)),
        2 => drop(bytes.splice(at..at, vec![0xFF; rng.random_range(1..18)])),
        _ => bytes[at] = rng.random_range(0..=0x1F),
    }
    let mut checksum = flate2::Crc::new();
    checksum.update(bytes);
    bytes.extend(checksum.sum().to_le_bytes());
}

/// The graph with one edge lighter or gone, so that the old optimum may be just out of reach.
fn weakened(graph: &Graph, rng: &mut Random) -> Graph {
    let victim = rng.random_range(0..graph.edge_count());
    let edges = graph.edges().enumerate().map(|(i, (u, v, w))| (u, v, w - i64::from(i == victim)));
    Graph::weighted(graph.vertex_count(), edges).unwrap()
}

/// `lower`, with the worst cut as its witness.
fn claim(graph: &Graph, objective: Objective, lower: Ratio) -> Option<Claim> {
    let cuts = all_sides(graph.vertex_count());
    let (upper, side) =
        cuts.filter_map(|side| Some((ratio_of(graph, objective, &side)?, side))).max()?;
    let witness = (0..side.len() as u32).filter(|&v| side[v as usize]).collect();
    Some(Claim {
        subject: Subject::Ratio(objective),
        lower,
        upper,
        witness,
        max_size: None,
        exponent: 0,
    })
}

#[test]
fn whatever_is_accepted_is_true() {
    let (mut accepted, mut false_claims) = (0, 0);
    let mut symmetric = 0;
    for seed in 0..SYMMETRIC + 60 {
        let original =
            if seed < SYMMETRIC { small_graph(seed, 10) } else { symmetric_graph(seed, 9) };
        let objective = options(seed, None).objective;
        let (records, value) = (real_proof(&original, seed), optimum(&original, objective).0);
        let is_symmetric = |record: &Finding| {
            matches!(record, Finding::Step(Step::Dominance { .. } | Step::Reflection { .. }, _))
        };
        symmetric += usize::from(records.iter().any(is_symmetric));
        let rng = &mut Random::seed_from_u64(seed);
        let raised = Ratio::new(value.numerator() * 4096 + 1, value.denominator() * 4096);
        let lowered = Ratio::new(value.numerator() * 3, value.denominator() * 4);
        let weaker = weakened(&original, rng);
        for (graph, lower) in
            [(&original, value), (&original, raised), (&original, lowered), (&weaker, value)]
        {
            let Some(claim) = claim(graph, objective, lower) else { continue };
            let (vertices, least) = (graph.vertex_count(), optimum(graph, objective).0);
            for trial in 0..30 {
                let mut bytes = Vec::new();
                let log = mutated_log(&records, trial % 3, vertices as u32, rng);
                log.assemble(0, graph, &claim, &mut bytes).unwrap();
                if trial >= 15 {
                    mutate_bytes(&mut bytes, rng);
                }
                false_claims += usize::from(lower > least);
                let Ok(proved) = certificate::check(graph, &bytes[..]) else { continue };
                accepted += usize::from(trial % 3 > 0);
                let set: Vec<_> = proved.witness.iter().map(|&v| v as usize).collect();
                let side = side_of(vertices, &set);
                let (least, attained) = match proved.subject {
                    Subject::Ratio(other) if other == objective => {
                        (least, ratio_of(graph, other, &side))
                    }
                    Subject::Ratio(other) => {
                        (optimum(graph, other).0, ratio_of(graph, other, &side))
                    }
                    Subject::Bisection { size } => (
                        lightest_bisection(graph, size as usize).into(),
                        Some(graph.cut_weight(&side).into()),
                    ),
                };
                assert!(proved.lower <= least, "seed {seed}, trial {trial}: {proved:?}");
                assert_eq!(
                    attained.unwrap_or(Ratio::ZERO),
                    proved.upper,
                    "seed {seed}, trial {trial}"
                );
            }
        }
    }
    assert!(symmetric > 20, "{symmetric}");
    assert!(accepted > 1000 && false_claims > 10_000, "{accepted} {false_claims}");
}
