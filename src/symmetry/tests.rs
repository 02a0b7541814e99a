//! Groups against brute force and known orders, and the deductions against all cuts.

use std::{cell::Cell, sync::Arc};

use num_bigint::BigUint;
use rand::{RngExt, SeedableRng};
use rustc_hash::FxHashSet;

use super::{testing::*, *};
use crate::{
    certificate::Branch,
    graph::{Graph, Objective, families, testing::*},
    options::Task,
};

fn group(graph: &Graph, colours: &[i64]) -> Option<Group> {
    let limit = cost::group_limit(graph.vertex_count());
    Group::of(graph, colours, &|spent| spent < limit, &mut Work::default())
}

fn family(spec: &str) -> Graph {
    families::generate(spec, 1).unwrap().unwrap()
}

fn instance(graph: &Graph) -> Instance {
    Instance::new(Arc::new(graph.clone()), Task::Solve, Objective::Expansion)
}

fn symmetry(graph: &Graph) -> Option<Symmetry> {
    Symmetry::of(&instance(graph), &|_| true)
}

#[test]
fn the_group_has_all_automorphisms_that_keep_weights_and_colours() {
    let mut symmetric = 0;
    for seed in 0..600 {
        let graph = if seed % 3 == 0 { small_graph(seed, 9) } else { symmetric_graph(seed, 10) };
        let colours: Vec<_> =
            (0..graph.vertex_count()).map(|v| i64::from(v < seed as usize % 4)).collect();
        let Some(all) = all_automorphisms(&graph, &colours, 5000) else { continue };
        let Some(group) = group(&graph, &colours) else {
            assert_eq!(all.len(), 1, "seed {seed}");
            continue;
        };
        symmetric += 1;
        assert_eq!(*group.order(), all.len().into(), "seed {seed}");
        let element = group.random(&mut Random::seed_from_u64(seed), &mut Work::default());
        assert!(all.contains(&element.images().collect()), "seed {seed}");
    }
    assert!(symmetric > 250, "{symmetric}");
}

#[test]
fn known_groups_are_found_within_the_limit() {
    let factorial = |n: u32| (1..=n).map(BigUint::from).product::<BigUint>();
    for (spec, order) in [
        ("petersen", 120u32.into()),
        ("complete:40", factorial(40)),
        ("bipartite:9,9", factorial(9).pow(2) * 2u32),
        ("hypercube:8", factorial(8) * 256u32),
        ("hamming:3,5", factorial(5).pow(3) * 6u32),
        ("kneser:11,5", factorial(11)),
        ("johnson:10,5", factorial(10) * 2u32),
        ("paley:101", 5050u32.into()),
        ("paley:81", (81 * 40 * 4u32).into()),
        ("torus:7,7,7", 16464u32.into()),
        ("cycle:1000", 2000u32.into()),
    ] {
        let graph = family(spec);
        assert_eq!(
            *group(&graph, &vec![1; graph.vertex_count()]).unwrap().order(),
            order,
            "{spec}"
        );
    }
    assert!(group(&family("regular:5,200"), &[1; 200]).is_none());
}

#[test]
fn a_search_that_is_cut_short_has_a_subgroup_of_the_order_it_states() {
    let (graph, mut proper) = (family("hypercube:5"), 0);
    let colours = vec![1; graph.vertex_count()];
    let whole = group(&graph, &colours).unwrap();
    for polls in 1..20 {
        let asked = Cell::new(0);
        let go_on = |_| asked.replace(asked.get() + 1) < polls;
        let Some(part) = Group::of(&graph, &colours, &go_on, &mut Work::default()) else {
            continue;
        };
        if let Ok(order @ ..1000) = usize::try_from(part.order()) {
            let listed =
                part.small_subgroup(1000, &mut Random::seed_from_u64(0), &mut Work::default());
            assert_eq!(listed.len(), order);
            proper += usize::from(part.order() < whole.order());
        }
    }
    assert!(proper > 0);
}

#[test]
fn a_stabiliser_fixes_a_vertex_whose_orbit_was_missed() {
    // The group swaps 2 with 3 and 6 with 7, or 4 with 5.
    let graph = Graph::new(8, [(0, 1), (1, 2), (1, 3), (2, 6), (3, 7), (1, 4), (1, 5)]).unwrap();
    let (group, work) = (group(&graph, &[0, 1, 1, 1, 1, 1, 1, 1]).unwrap(), &mut Work::default());
    let mut missed = 0;
    for seed in 0..10_000 {
        let random = &mut Random::seed_from_u64(seed);
        let mut chain = Chain::new(&group, random, work);
        missed += usize::from(!chain.fix(2, random, work));
        chain.fix(4, random, work);
        assert!(chain.stabiliser().is_empty(), "seed {seed}");
    }
    assert!(missed > 0);
}

#[test]
fn only_a_true_dominance_is_confirmed() {
    let instance = instance(&family("cycle:6"));
    let merge = |u, v, opposite| Merge { u, v, opposite };
    let holds = |path: &[Merge], excluded, images: [u32; 6]| {
        let deduction = Deduction { excluded, step: Step::Dominance { images: images.into() } };
        deduction.is_dominance(
            &instance,
            path,
            &Partition::new(6, path).unwrap(),
            &mut Work::default(),
        )
    };
    let (rotation, right, left) = ([1, 2, 3, 4, 5, 0], merge(1, 2, true), merge(2, 3, false));
    assert!(holds(&[right, left], None, rotation) && holds(&[right], Some(left), rotation));
    assert!(!holds(&[right], None, rotation));
    assert!(!holds(&[right], Some(merge(2, 3, true)), rotation));
    assert!(!holds(&[merge(4, 5, false), right, left], None, rotation));
    assert!(!holds(&[right, left], None, [0, 2, 3, 1, 4, 5]));
}

#[test]
fn a_small_subgroup_is_closed_under_products() {
    for spec in ["kneser:9,4", "paley:61", "hypercube:6", "cycle:14"] {
        let graph = family(spec);
        let group = group(&graph, &vec![1; graph.vertex_count()]).unwrap();
        let elements =
            group.small_subgroup(32, &mut Random::seed_from_u64(0), &mut Work::default());
        assert!(elements[0].is_identity() && (10..=32).contains(&elements.len()), "{spec}");
        assert!(elements.iter().all(|a| elements.iter().all(|b| elements.contains(&a.after(b)))));
    }
}

#[test]
fn reflections_are_found_where_they_are_known() {
    for (spec, count) in [
        ("hamming:3,4", 3 * 6),
        ("johnson:7,3", 21),
        ("hypercube:5", 25),
        ("torus:7,7", 14),
        ("complete:9", 36),
        ("kneser:7,3", 0),
        ("paley:29", 0),
    ] {
        let graph = family(spec);
        let group = group(&graph, &vec![1; graph.vertex_count()]).unwrap();
        let reflections = Reflections::of(
            &graph,
            &vec![1; graph.vertex_count()],
            &group,
            &|_| true,
            &mut Work::default(),
        );
        assert_eq!(reflections.list().len(), count, "{spec}");
    }
}

#[test]
fn a_few_twins_do_not_pervade_a_graph() {
    let twins = Graph::new(12, (0..10).map(|v| (v, v + 1)).chain([(9, 11)])).unwrap();
    let found = symmetry(&twins).unwrap();
    assert!(!found.is_pervasive && found.reflections.is_none());
    assert!(symmetry(&family("path:12")).unwrap().is_pervasive);
}

#[test]
fn pushing_a_set_across_a_reflection_cuts_no_more() {
    let mut pushed = 0;
    for seed in 0..150 {
        let graph = symmetric_graph(seed, 9);
        let graph = if seed % 3 == 0 { graph.negated() } else { graph };
        let Some(group) = group(&graph, &[1; 9][..graph.vertex_count()]) else { continue };
        for pairs in Reflections::of(
            &graph,
            &vec![1; graph.vertex_count()],
            &group,
            &|_| true,
            &mut Work::default(),
        )
        .list()
        {
            for side in all_sides(graph.vertex_count()) {
                let mut stable = side.clone();
                for &(high, low) in pairs.iter().filter(|pair| side[pair.1 as usize]) {
                    stable.swap(high as usize, low as usize);
                }
                assert!(graph.cut_weight(&stable) <= graph.cut_weight(&side), "seed {seed}");
                pushed += usize::from(stable != side);
            }
        }
    }
    assert!(pushed > 10_000, "{pushed}");
}

/// The cuts that are left at the ends of a tree of random branchings, as sides without vertex 0.
fn survivors(
    instance: &Instance,
    symmetry: &Symmetry,
    first: (u32, u32),
    random: &mut Random,
) -> Vec<Vec<bool>> {
    let n = symmetry.group.degree();
    let children = |path: &[Merge], (u, v)| {
        [false, true].map(|opposite| [path, &[Merge { u, v, opposite }]].concat())
    };
    let (mut cuts, mut pending) = (Vec::new(), children(&[], first).to_vec());
    'nodes: while let Some(mut path) = pending.pop() {
        let Some(partition) = Partition::new(n, &path) else { continue };
        let deductions = symmetry.deduce(instance, &path, &partition, &mut Work::default());
        if !deductions.is_empty() {
            for deduction in deductions {
                let Some(merge) = deduction.excluded else { continue 'nodes };
                let Branch::Pair { u, v } = Branch::with_left(merge) else { unreachable!() };
                path.push(Merge { u, v, opposite: !merge.opposite });
            }
            pending.push(path);
        } else if partition.class_count() == 1 {
            cuts.push(partition.lift(|_| false));
        } else {
            let mut pick = || random.random_range(0..n);
            let pairs = std::iter::repeat_with(|| (pick(), pick()));
            let (u, v) =
                { pairs }.find(|&(u, v)| partition.class(u) != partition.class(v)).unwrap();
            pending.extend(children(&path, (u as u32, v as u32)));
        }
    }
    cuts
}

#[test]
fn dominance_keeps_one_cut_of_each_orbit() {
    let (mut orbits, mut kept) = (0, 0);
    for seed in 0..120 {
        let graph = symmetric_graph(seed, 9);
        let n = graph.vertex_count();
        let all = all_automorphisms(&graph, &vec![1; n], 500);
        let (Some(all), Some(symmetry)) = (all, symmetry(&graph)) else { continue };
        let least_image = |side: &Vec<bool>| {
            all.iter()
                .map(|images| {
                    images.iter().map(|&v| side[v] != side[images[0]]).collect::<Vec<_>>()
                })
                .min()
        };
        let cuts = survivors(
            &instance(&graph),
            &symmetry,
            (1, 2 * (seed as u32 % 2)),
            &mut Random::seed_from_u64(seed),
        );
        let reached: FxHashSet<_> = cuts.iter().map(least_image).collect();
        assert!(all_sides(n).all(|side| reached.contains(&least_image(&side))), "seed {seed}");
        (orbits, kept) = (orbits + reached.len(), kept + cuts.len());
    }
    // A chain from random elements may miss a few images.
    assert!(orbits > 2000 && kept <= orbits + orbits / 100, "{orbits} {kept}");
}

#[test]
fn reflections_keep_a_lightest_cut_of_each_size() {
    let (mut all, mut kept) = (0, 0);
    for seed in 0..200 {
        let graph = symmetric_graph(seed, 10);
        let n = graph.vertex_count();
        let Some(symmetry) = symmetry(&graph).filter(|found| found.reflections.is_some()) else {
            continue;
        };
        let cuts =
            survivors(&instance(&graph), &symmetry, (0, 1), &mut Random::seed_from_u64(seed));
        for size in 1..=n / 2 {
            let fits =
                |side: &&Vec<bool>| [size, n - size].contains(&side.iter().filter(|&&s| s).count());
            let lightest = cuts.iter().filter(fits).map(|side| graph.cut_weight(side)).min();
            assert_eq!(lightest, Some(lightest_bisection(&graph, size)), "seed {seed}");
        }
        (all, kept) = (all + (1 << (n - 1)), kept + cuts.len());
    }
    assert!(all > 20_000 && 2 * kept < all, "{all} {kept}");
}
