//! The enumeration rule: every cut of the node, in Gray code order, one class changing side a step.

use super::{Checked, classes::Classes, floor::Interval, question::Question, require};
use crate::{certificate::Step, graph::Ratio};

/// Confirms that no cut with a live size is below the bound.
pub(super) fn confirm(question: &Question, classes: &Classes, live: &[Interval]) -> Checked {
    let count = classes.count();
    require!(count <= Step::ENUMERABLE, "{count} classes are too many to enumerate");
    let places = classes.places();

    // At first the flipped vertices are inside. Moving class `i` across adds `shift[i]` to the
    // inside's weight and `gain[i]` to the cut; `cross[i][j]` is the part of that due to class `j`.
    let (mut inside, mut shift) = (0, vec![0; count]);
    for (place, weight) in places.iter().zip(&question.vertex_weights) {
        inside += if place.flipped { *weight } else { 0 };
        shift[place.class] += place.sign() * weight;
    }
    let (mut cut, mut cross) = (0, vec![vec![0; count]; count]);
    for (u, v, weight) in question.graph.edges() {
        let (u, v) = (places[u], places[v]);
        cut += if u.flipped == v.flipped { 0 } else { weight };
        if u.class != v.class {
            cross[u.class][v.class] += u.sign() * v.sign() * weight;
            cross[v.class][u.class] += u.sign() * v.sign() * weight;
        }
    }
    // `field[i]` is the sum of `cross[i][j] sign[j]`, so that `gain[i] = sign[i] field[i]`.
    let mut field: Vec<i64> = cross.iter().map(|row| row.iter().sum()).collect();
    let mut sign = vec![1; count];

    let q = i128::from(question.bound.denominator());
    // The last class stays where it is: a cut and its mirror image are the same.
    let cuts = 1u32 << (count - 1);
    for number in 1..=cuts {
        let size = inside.min(question.total - inside);
        if q * i128::from(cut) < question.scaled_limit(size) {
            require!(
                !live.iter().any(|&(low, high)| (low..=high).contains(&size)),
                "a cut of size {size} has the value {}",
                Ratio::new(cut, question.denominator(size))
            );
        }
        let i = number.trailing_zeros() as usize;
        cut += sign[i] * field[i];
        inside += sign[i] * shift[i];
        sign[i] = -sign[i];
        for (field, cross) in field.iter_mut().zip(&cross[i]) {
            *field += if sign[i] > 0 { 2 * cross } else { -2 * cross };
        }
    }
    Ok(())
}
