//! Flow improvement: free the vertices near a cut, fix the rest, and take the best cuts of that band
//! from maximum flows. It straightens a long cut, which no short run of flips can.

use rand::RngExt;

use super::{Effort, cost, extent, walk::Walk};
use crate::{
    maxflow::{FlowNetwork, Preflow, SINK, SOURCE, Side},
    problem::{Halt, Instance},
};

/// The band takes a random share, in this range, of the smaller side, and as much of the other.
const WIDTH: std::ops::Range<f64> = 0.05..0.6;
/// Flows in the search for the slope that gives the ideal size.
const MOST_FLOWS: usize = 6;
const MOST_BANDS: usize = 8;

/// Takes new bands while they gain, and leaves the walk at the best cut.
pub(super) fn improve(effort: &mut Effort, walk: &mut Walk) -> Result<(), Halt> {
    let instance = effort.ctx.instance;
    for _ in 0..MOST_BANDS {
        let before = walk.best_value;
        let mut best = (before, walk.side.clone());
        for side in bracket(effort, walk)? {
            walk.start(instance, walk.landscape, &side);
            effort.finish(walk)?;
            if walk.best_value < best.0 {
                best = (walk.best_value, walk.side.clone());
            }
        }
        walk.start(instance, walk.landscape, &best.1);
        if best.0 >= before {
            break;
        }
    }
    Ok(())
}

/// The band's minimum cuts that come nearest to the ideal size, from below and from above.
fn bracket(effort: &mut Effort, walk: &Walk) -> Result<Vec<Vec<bool>>, Halt> {
    let instance = effort.ctx.instance;
    let volume = 2 * instance.graph.total_weight();
    let scale = (1 << 57) / volume.max(instance.total);
    let landscape = walk.landscape.priced_at(walk.cut, walk.size);
    let steepest = landscape.slope().min(volume as f64 / instance.total as f64);
    let (mut network, mut preflow) = (FlowNetwork::default(), Preflow::default());
    network.build(instance, places(instance, walk, effort.random.random_range(WIDTH)), scale, &[]);
    effort.charge(cost::band(extent(instance)))?;
    let mut ends: [Option<(Side, Vec<bool>)>; 2] = [None, None];
    let mut slope = steepest;
    for _ in 0..MOST_FLOWS {
        network.set_slope((slope * scale as f64) as i64);
        let Some(inside) = preflow.run(effort.ctx, &mut effort.counter, &mut network, -1)? else {
            break;
        };
        let side = network.measure(&inside);
        let end = &mut ends[usize::from(side.size as f64 > landscape.ideal_size())];
        if end.replace((side, inside)).is_some_and(|(known, _)| known == side) {
            break;
        }
        slope = match &ends {
            [Some((low, _)), Some((high, _))] => ((high.cut - low.cut) as f64
                / (high.size - low.size) as f64)
                .clamp(-steepest, steepest),
            [None, _] => -steepest,
            [_, None] => break,
        };
    }
    Ok(ends.iter().flatten().map(|(_, inside)| network.lift(inside)).collect())
}

/// Frees vertices breadth-first from the cut. The rest of the smaller side is the source.
fn places(instance: &Instance, walk: &Walk, width: f64) -> (Vec<u32>, usize) {
    let smaller = 2 * walk.size <= instance.total;
    let terminal = |&side: &bool| if side == smaller { SOURCE } else { SINK };
    let mut places: Vec<_> = walk.side.iter().map(terminal).collect();
    let mut room = [(width * instance.fold(walk.size) as f64) as i64; 2];
    let mut band = Vec::new();
    let mut free = |v: usize, band: &mut Vec<usize>| {
        let room = &mut room[usize::from(walk.side[v])];
        if places[v] >= SOURCE && instance.vertex_weights[v] <= *room {
            *room -= instance.vertex_weights[v];
            places[v] = band.len() as u32;
            band.push(v);
        }
    };
    for (u, v, _) in instance.graph.edges().filter(|&(u, v, _)| walk.side[u] != walk.side[v]) {
        free(u, &mut band);
        free(v, &mut band);
    }
    let mut at = 0;
    while let Some(&v) = band.get(at) {
        at += 1;
        instance.graph.neighbours(v).for_each(|(u, _)| free(u, &mut band));
    }
    (places, band.len())
}
