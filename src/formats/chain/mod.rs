//! A Markov chain as a graph whose least ratio is the chain's bottleneck ratio.
//!
//! The vertices weigh `pi`, and the edges `(pi_u P_uv + pi_v P_vu) / 2`. As much flows out of a set
//! as into it, so a cut weighs the flow out of either side, whether or not the chain is reversible.
//! Neither `pi` nor the flows depend on the diagonal, so transition and rate matrices are alike.

mod classes;
mod elimination;
mod stationary;

use super::{
    Directions, Labels, Loaded, ReadOptions, Weight,
    assemble::{Listed, directions::ROUNDING_SHARE},
    builder::Listing,
    text::{counted, quote},
};
use crate::{
    error::Result,
    graph::{Ratio, Real},
};

/// The entries off the diagonal, row by row, with ascending columns.
type Rows<T> = Vec<Vec<(u32, T)>>;

pub(super) fn read(mut listed: Listed, options: &ReadOptions) -> Result<Loaded> {
    if options.rules.directions.is_some() || listed.vertex_weights.is_some() {
        refuse!("--markov takes neither --directions nor --vertex-weights: the chain sets both");
    }
    let mut arcs: Vec<_> = listed.arcs(true).filter(|arc| !arc.1.is_zero()).collect();
    if listed.listing == Listing::Undirected {
        let mirrored =
            arcs.iter().filter(|((u, v), _)| u != v).map(|&((u, v), rate)| ((v, u), rate));
        arcs.extend(mirrored.collect::<Vec<_>>());
    }
    let kind = check_rows(&arcs, &mut listed)?;
    arcs.retain(|((u, v), _)| u != v);
    arcs.sort_by_key(|arc| arc.0);
    let classes = classes::closed(listed.vertices, arcs.iter().map(|arc| arc.0));
    keep_recurrent(&classes, &mut arcs, &mut listed)?;

    let mut class_of = classes.into_iter().flatten().collect::<Vec<_>>();
    let count = class_of.iter().max().map_or(0, |last| last + 1);
    let mut members = vec![Vec::new(); count as usize];
    // From here on, each state's place within its class.
    for (state, class) in class_of.iter_mut().enumerate() {
        let members = &mut members[*class as usize];
        members.push(state);
        *class = members.len() as u32 - 1;
    }
    let mut pi = vec![Weight::from(0); listed.vertices];
    let mut error = 0f64;
    for states in &members {
        let row = |&state: &usize| {
            let start = arcs.partition_point(|arc| (arc.0.0 as usize) < state);
            let own = arcs[start..].iter().take_while(|arc| arc.0.0 as usize == state);
            own.map(|&((_, v), rate)| (class_of[v as usize], rate)).collect()
        };
        let found = stationary::distribution(&states.iter().map(row).collect(), options)?;
        error = error.max(found.error);
        for (&state, share) in states.iter().zip(found.shares) {
            pi[state] = product(share, Ratio::new(1, count.into()).into());
        }
    }
    listed.weights =
        Some(arcs.iter().map(|&((u, _), rate)| product(pi[u as usize], rate)).collect());
    listed.ends = arcs.into_iter().map(|arc| arc.0).collect();
    (listed.listing, listed.vertex_weights) = (Listing::Arcs, Some(pi));
    let exact = if error == 0.0 { listed.exact(Some(Directions::Mean), options)? } else { None };
    let mut note = format!("read a {kind} matrix; a vertex weighs its stationary probability");
    let built = match exact {
        Some(built) => built,
        None => {
            // The two products above.
            let error = error + 4.0 * Weight::ERROR + 2.0 * Real::ROUNDING;
            note += &format!(", which is known to a relative {:.0e}", 2.0 * error);
            listed.real(Some(Directions::Mean), error, options)?
        }
    };
    listed.notes.push(note);
    let loaded = Loaded::new(built.graph, listed.labels, listed.format);
    Ok(Loaded { weight_scale: built.scale, notes: listed.notes, ..loaded })
}

/// Exact if that fits; else off by both factors' errors and one rounding.
fn product(a: Weight, b: Weight) -> Weight {
    match a.exact().zip(b.exact()) {
        Some((a, b)) => Weight::of_fraction(&(a.to_fraction() * b.to_fraction())),
        None => Weight::Rounded { magnitude: a.magnitude() * b.magnitude(), is_negative: false },
    }
}

/// Which kind of matrix this is, unless a row is of neither.
fn check_rows(arcs: &[((u32, u32), Weight)], listed: &mut Listed) -> Result<&'static str> {
    let name = |state: usize| quote(&listed.labels.get(state));
    // For each row and each column, the sums of its positive and of its negative entries.
    let mut sums = [(); 2].map(|()| vec![[Real::ZERO; 2]; listed.vertices]);
    for &((u, v), entry) in arcs {
        if u != v && entry.is_negative() {
            refuse!("the entry from {} to {} is negative", name(u as usize), name(v as usize));
        }
        for (sums, state) in sums.iter_mut().zip([u, v]) {
            let sum = &mut sums[state as usize][usize::from(entry.is_negative())];
            *sum = *sum + entry.magnitude();
        }
    }
    let has_rates = arcs.iter().any(|arc| arc.1.is_negative());
    let miss = |&[positive, negative]: &[Real; 2]| {
        let due = if has_rates { negative } else { Real::ONE };
        if positive == due { 0.0 } else { 1.0 - (positive.min(due) / positive.max(due)).to_f64() }
    };
    let [bad_row, bad_column] =
        [&sums[0], &sums[1]].map(|all| all.iter().position(|sums| miss(sums) > ROUNDING_SHARE));
    if let Some(row) = bad_row {
        let advice = match bad_column {
            None => "the columns add up rightly, so transpose it",
            Some(_) => {
                "a transition matrix's rows add up to 1 and a rate matrix's to 0, with the diagonal; for counts use --weighted --loops"
            }
        };
        let [positive, negative] = sums[0][row].map(Real::to_f64);
        refuse!("the row of {} adds up to {}: {advice}", name(row), (positive - negative) as f32);
    }
    let worst = sums[0].iter().map(miss).fold(0.0, f64::max);
    if worst > 1e-12 {
        listed.notes.push(format!(
            "a row's sum is off by a share of {worst:.0e}; the diagonal takes up the difference"
        ));
    }
    Ok(if has_rates { "rate" } else { "transition" })
}

/// Drops the transient states, whose stationary probability is 0, and says what is left.
fn keep_recurrent(
    classes: &[Option<u32>],
    arcs: &mut Vec<((u32, u32), Weight)>,
    listed: &mut Listed,
) -> Result<()> {
    let kept: Vec<_> = (0..classes.len()).filter(|&state| classes[state].is_some()).collect();
    if let [only] = kept[..] {
        let only = quote(&listed.labels.get(only));
        refuse!("the chain ends in the one absorbing state {only}, so it has no bottleneck ratio");
    }
    if let Some(last @ 1..) = classes.iter().flatten().max() {
        listed.notes.push(format!(
            "the chain is reducible: it has {} closed classes, so its bottleneck ratio is 0; each \
             gets the same probability",
            last + 1
        ));
    }
    let Some(transient) = classes.iter().position(Option::is_none) else { return Ok(()) };
    listed.notes.push(format!(
        "the chain is reducible: dropped {}, such as {}, whose stationary probability is 0",
        counted(classes.len() - kept.len(), "transient state"),
        quote(&listed.labels.get(transient))
    ));
    let place = |state: u32| kept.partition_point(|&other| other < state as usize) as u32;
    arcs.retain(|((u, _), _)| classes[*u as usize].is_some());
    arcs.iter_mut().for_each(|(ends, _)| *ends = (place(ends.0), place(ends.1)));
    listed.labels =
        Labels::Named(kept.iter().map(|&state| listed.labels.get(state).into()).collect());
    listed.vertices = kept.len();
    Ok(())
}
