//! Polytopes whose graphs are known, and the simplex method against itself in other arithmetic.

use num_bigint::BigInt;

use super::*;
use crate::graph::families::pairs;

fn graph_of(points: &[Vec<bool>]) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    edges(points, MAX_WORK, |u, v| {
        found.push((u, v));
        Ok(())
    })
    .unwrap();
    found
}

fn points(dimension: usize, words: impl Iterator<Item = u64>) -> Vec<Vec<bool>> {
    words.map(|word| (0..dimension).map(|bit| word >> bit & 1 == 1).collect()).collect()
}

fn unlimited() -> Work {
    Work { left: u64::MAX, limit: u64::MAX }
}

#[test]
fn cubes_hypersimplices_and_half_cubes_join_their_nearest_points() {
    type Belongs = fn(&u64) -> bool;
    let kinds: [(Belongs, u32); 3] =
        [(|_| true, 1), (|w| w.count_ones() == 3, 2), (|w| w.count_ones().is_multiple_of(2), 2)];
    for (belongs, distance) in kinds {
        let words: Vec<u64> = (0..128).filter(belongs).collect();
        let nearest =
            pairs(words.len()).filter(|&(u, v)| (words[u] ^ words[v]).count_ones() == distance);
        assert_eq!(graph_of(&points(7, words.iter().copied())), nearest.collect::<Vec<_>>());
    }
}

/// Barahona and Mahjoub: every two cuts of a complete graph are adjacent.
#[test]
fn the_cut_polytope_is_neighbourly() {
    let cut = |side: usize| pairs(6).map(|(u, v)| (side >> u ^ side >> v) & 1 == 1).collect();
    assert_eq!(graph_of(&(0..32).map(cut).collect::<Vec<_>>()).len(), 32 * 31 / 2);
}

/// No two of the middle points add up to the ends, so only the simplex method can tell.
#[test]
fn a_diagonal_through_a_triangle_is_no_edge() {
    let bipyramid = points(3, [0b000, 0b111, 0b011, 0b101, 0b110].into_iter());
    assert_eq!(graph_of(&bipyramid), pairs(5).skip(1).collect::<Vec<_>>());
}

/// A pair is an edge exactly if some linear function is largest on it alone. Up to dimension 4,
/// coefficients from -4 to 4 are enough.
#[test]
fn small_polytopes_agree_with_their_supporting_hyperplanes() {
    let mut draws = Draws::new(4);
    for _ in 0..40 {
        let chosen = draws.word();
        let points = points(4, (0..16).filter(|word| chosen >> word & 1 == 1));
        let mut supported = std::collections::BTreeSet::new();
        for code in 0..9i32.pow(4) {
            let coefficient = |i: usize| code / 9i32.pow(i as u32) % 9 - 4;
            let value = |p: &Vec<bool>| (0..4).filter(|&i| p[i]).map(coefficient).sum::<i32>();
            let values: Vec<_> = points.iter().map(value).collect();
            let best = values.iter().max();
            let face: Vec<_> = (0..points.len()).filter(|&p| Some(&values[p]) == best).collect();
            if let [u, v] = face[..] {
                supported.insert((u, v));
            }
        }
        assert_eq!(graph_of(&points), Vec::from_iter(supported));
    }
}

#[test]
fn pivot_rule_and_integer_type_do_not_change_the_answer() {
    let mut draws = Draws::new(9);
    let mut feasible = 0;
    for _ in 0..200 {
        let rows = points(10, (0..7).map(|_| draws.word()));
        let answer = simplex::reaches_all_ones(&rows, &mut unlimited()).unwrap();
        assert_eq!(simplex::solve::<BigInt>(&rows, 0, 1, &mut unlimited()).unwrap(), Some(answer));
        feasible += usize::from(answer);
    }
    assert!((20..180).contains(&feasible), "{feasible}");
}

#[test]
fn overflow_falls_back_on_big_integers() {
    let mut draws = Draws::new(2);
    let mut rows = points(60, (0..45).map(|_| draws.word()));
    let mut infeasible = rows.clone();
    infeasible[0].fill(false);
    assert_eq!(simplex::solve::<i64>(&infeasible, 4, 1, &mut unlimited()).unwrap(), None);
    assert!(!simplex::reaches_all_ones(&infeasible, &mut unlimited()).unwrap());
    // A column and its complement add up to all ones.
    rows.iter_mut().for_each(|row| row.push(!row[0]));
    assert!(simplex::reaches_all_ones(&rows, &mut unlimited()).unwrap());
}
