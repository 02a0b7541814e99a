//! A [`Splitting`] round on the device.
//!
//! An eigendecomposition does not suit a GPU, so the projection on the cone is
//! `(A + A sign(A)) / 2`, with the sign as a fixed polynomial: nothing but dense products.

use bytemuck::{Pod, Zeroable};

use super::{
    Failure,
    filter::times,
    kernel::{LONGEST_LOOP, TEAMS, THREADS, kernel},
    lists::{Lists, longest},
    packet::{Cost, Kind, Packet},
};
use crate::backend::Splitting;

/// Newton-Schulz steps, of two products each. One more resolves eigenvalues 2.5 times smaller.
const SIGN_STEPS: usize = 13;
/// The steps take all eigenvalues from this share of the Frobenius norm upwards to 1.
const RESOLUTION: f64 = 1e-4;
/// At `sqrt(3)` the largest eigenvalue would land on zero, where rounding could flip its sign.
const LARGEST_GAIN: f64 = 1.7;
/// Rows that a workgroup of shaders/splitting/face.wgsl takes.
const FACE_ROWS: usize = 4;
/// The spot check's tolerance, relative to the iterate: far above the polynomial's error.
const TOLERANCE: f32 = 2e-3;

/// Twin of `Job` in shaders/shared/splitting.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    rows: u32,
    /// Quads in a row.
    width: u32,
    /// Cuts.
    count: u32,
    sweeps: u32,
    fixes_diagonal: u32,
    penalty: f32,
    overshoot: f32,
    /// The stage of the first product.
    sign_stage: u32,

    // Offsets in `words`.
    cost: u32,
    normal: u32,
    diagonal: u32,
    cut_first: u32,
    cut_places: u32,
    cut_values: u32,
    limits: u32,
    strides: u32,
    /// For each quad, pairs: four times a cut plus the place within the quad, and the cut's entry.
    incidence_first: u32,
    incidence: u32,
    gains: u32,

    // Offsets in `quads`.
    primal: u32,
    slack: u32,
    /// One a quad.
    lambdas: u32,
    /// `Y(lambda)`, and then `M`.
    point: u32,
    /// `P M P` over `norm`.
    scaled: u32,
    square: u32,
    /// Two iterates of the sign.
    signs: u32,

    // Offsets in `scalars`.
    image: u32,
    squares: u32,
    norm: u32,
}

pub(super) fn cost(job: &Splitting) -> Cost {
    let products = 2 * SIGN_STEPS + 1;
    let sweeping = (job.sweeps + 1) * (3 * job.cuts.values.len() + job.primal.values().len());
    let each = products * job.primal.rows().pow(3) / 2 + sweeping;
    Cost {
        kind: Kind::Splitting { sweeps: job.sweeps },
        dispatches: job.iterations * (2 * job.sweeps + 3 + products) + 2,
        work: (job.iterations * each) as u64,
    }
}

pub(super) fn pack(job: &Splitting) -> Result<Packet, Failure> {
    let (rows, columns, count) = (job.primal.rows(), job.primal.columns(), job.lambdas.len());
    let incidence = incidence(job);
    if longest(&incidence.first).max(longest(&job.cuts.first) / (THREADS / TEAMS)) > LONGEST_LOOP {
        return Err(Failure::TooLarge);
    }
    let mut packet = Packet::new(cost(job), job.iterations);
    let (primal, slack) = (packet.load(&job.primal), packet.load(&job.slack));
    let lambdas: Vec<_> = job.lambdas.iter().map(|&lambda| [lambda, 0.0, 0.0, 0.0]).collect();
    let lambdas = packet.load_quads(&lambdas);
    packet.store(0..packet.quads);

    let (size, (tiles, _)) = (primal.quads(), primal.tiles());
    let spread = kernel!("splitting/spread").over(size.div_ceil(THREADS), 1);
    let mut launches =
        [spread, kernel!("splitting/cuts").over(count.div_ceil(TEAMS), 1)].repeat(job.sweeps);
    launches.push(spread);
    launches.push(kernel!("splitting/image").over(rows.div_ceil(TEAMS), 1));
    launches.push(kernel!("splitting/face").over(rows.div_ceil(FACE_ROWS), 1));
    let sign_stage = launches.len() as u32;
    launches.extend([kernel!("splitting/sign").over(tiles, tiles); 2 * SIGN_STEPS]);
    launches.push(kernel!("splitting/cone").over(tiles, tiles));
    packet.each_step = launches;

    let mut normal = job.normal.clone();
    normal.resize(columns, 0.0);
    let layout = Job {
        rows: primal.rows,
        width: primal.width,
        count: count as u32,
        sweeps: job.sweeps as u32,
        fixes_diagonal: (!job.diagonal.is_empty()).into(),
        penalty: job.penalty,
        overshoot: Splitting::OVERSHOOT,
        sign_stage,
        cost: packet.input(job.cost.values()),
        normal: packet.input(&normal),
        diagonal: packet.input(&job.diagonal),
        cut_first: packet.input(&job.cuts.first),
        cut_places: packet.input(&job.cuts.columns),
        cut_values: packet.input(&job.cuts.values),
        limits: packet.input(&job.limits),
        strides: packet.input(&job.strides),
        incidence_first: packet.input(&incidence.first),
        incidence: packet.input(&incidence.entries),
        gains: packet.input(&gains()),
        primal: primal.start,
        slack: slack.start,
        lambdas,
        point: packet.reserve_quads(size),
        scaled: packet.reserve_quads(size),
        square: packet.reserve_quads(size),
        signs: packet.reserve_quads(2 * size),
        image: packet.reserve_scalars(columns),
        squares: packet.reserve_scalars(columns),
        norm: packet.reserve_scalars(1),
    };
    packet.set_job(&layout);
    Ok(packet)
}

/// The cuts' entries in both triangles, by quad.
fn incidence(job: &Splitting) -> Lists<[u32; 2]> {
    let (cuts, columns) = (&job.cuts, job.primal.columns() as u32);
    let entries = (0..).zip(cuts.first.windows(2)).flat_map(|(cut, ends): (u32, _)| {
        (ends[0] as usize..ends[1] as usize).flat_map(move |at| {
            let place = cuts.columns[at];
            let mirror = place % columns * columns + place / columns;
            let places = [place, mirror].into_iter().take(1 + usize::from(mirror != place));
            places.map(move |place| {
                (place as usize / 4, [4 * cut + place % 4, cuts.values[at].to_bits()])
            })
        })
    });
    Lists::new(job.primal.values().len() / 4, entries)
}

/// Each step's gain takes both ends of the interval that is still to converge to the same value.
fn gains() -> [f32; SIGN_STEPS] {
    let mut low = RESOLUTION;
    std::array::from_fn(|_| {
        let gain = (3.0 / (1.0 + low + low * low)).sqrt().min(LARGEST_GAIN);
        low = (3.0 * gain * low - (gain * low).powi(3)) / 2.0;
        gain as f32
    })
}

pub(super) fn unpack(job: &mut Splitting, results: &[f32]) -> Result<(), Failure> {
    let (mut primal, mut slack) = (job.primal.clone(), job.slack.clone());
    let (blocks, lambdas) = results.split_at(2 * primal.values().len());
    primal.values_mut().copy_from_slice(&blocks[..blocks.len() / 2]);
    slack.values_mut().copy_from_slice(&blocks[blocks.len() / 2..]);
    let lambdas = lambdas.as_chunks::<4>().0;

    // The spot check: a projection's two parts are symmetric and orthogonal, and X is on the face.
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    let (x, s, softness) = (primal.values(), slack.values(), job.penalty.recip());
    let squares = dot(x, x) + dot(s, s) * softness * softness;
    let small = |value: f32| value.abs() <= TOLERANCE * squares.sqrt();
    let plausible = squares.is_finite()
        && lambdas.iter().all(|quad| quad[0] >= 0.0 && quad[1..] == [0.0; 3])
        && [&primal, &slack].iter().all(|block| {
            let (square, padding) = block.view().split_at_col(block.rows());
            // A driver may round the two triangles differently.
            let unit = if std::ptr::eq(*block, &slack) { softness } else { 1.0 };
            let mirrored = |i| (0..i).all(|j| small(unit * (square[(i, j)] - square[(j, i)])));
            (0..block.rows()).all(mirrored) && padding.norm_max() == 0.0
        })
        && (dot(x, s) * softness).abs() <= TOLERANCE * squares
        && (0..primal.rows()).all(|i| small(primal.row(i)[i].min(0.0)))
        && times(&primal, &job.normal).into_iter().all(small);
    if !plausible {
        return Err(Failure::Implausible);
    }
    for block in [&mut primal, &mut slack] {
        for (i, j) in (0..block.rows()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            block.row_mut(j)[i] = block.row(i)[j];
        }
    }
    (job.primal, job.slack) = (primal, slack);
    job.lambdas.iter_mut().zip(lambdas).for_each(|(lambda, quad)| *lambda = quad[0]);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomial_projects_every_eigenvalue_to_within_five_millionths() {
        let gains = gains().map(f64::from);
        let error = |x: f64| {
            let sign = gains.iter().fold(x, |x, gain| (3.0 * gain * x - (gain * x).powi(3)) / 2.0);
            (x * (1.0 - sign) / 2.0).abs()
        };
        let worst = (0..20_000).map(|i| error(0.999f64.powi(i))).fold(0.0, f64::max);
        assert!(worst < 5e-6, "{worst}");
    }
}
