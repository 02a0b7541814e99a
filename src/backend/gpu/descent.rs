//! A [`Descent`] round on the device.
//!
//! Dispatches are recorded before any runs, so a round has a fixed number of evaluations, and one
//! that the line search rejects costs a step. It ends at the last accepted point. Once a problem has
//! met its tolerance, its workgroups return at once. A small problem is given to one workgroup, which
//! makes as many evaluations in a dispatch as the limit on its loops allows.

use bytemuck::{Pod, Zeroable};

use super::{
    Failure,
    kernel::{LONGEST_LOOP, TEAMS, THREADS, kernel, whole_rounds},
    lists::{Lists, longest},
    packet::{Cost, Kind, Packet},
};
use crate::backend::{Block, Descent, Terms, dot};

/// These mirror shaders/shared/descent.wgsl.
const SLOTS: usize = 6 + 1;
const STATE: usize = 11 + 2 * SLOTS + 2 * SLOTS * SLOTS;
const KERNELS_A_STEP: usize = 8;
/// Terms that one workgroup of a reduction sums. Fewer spread wider, and leave more to `decide`.
const CHUNK: usize = 8 * THREADS;
/// Threads in the workgroup of shaders/descent/whole.wgsl, and the most quads of vectors that it takes.
const GROUP: usize = 128;
const SMALL: usize = 16 * GROUP;
/// It must make this many evaluations in a dispatch, or the other kernels do better.
const SHORTEST_STRETCH: usize = 4;
/// Multipliers that the spot check recomputes.
const SAMPLES: usize = 8;
/// The spot check's relative tolerance: far above rounding, far below garbage.
const TOLERANCE: f64 = 1e-3;

/// Twin of `Job` in shaders/shared/descent.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Job {
    rows: u32,
    /// Quads in a row.
    width: u32,
    /// Inequalities.
    count: u32,
    /// Workgroups in a reduction.
    chunks: u32,
    /// In the whole round, and in one dispatch of a small one.
    evaluations: u32,
    stretch: u32,
    memory: u32,
    penalty: f32,
    balance: f32,
    balance_penalty: f32,
    beta: f32,
    step_scale: f32,
    tolerance: f32,

    // Offsets in `words`.
    start: u32,
    /// Zero if there is none.
    field: u32,
    /// The cost in compressed rows, with the weights as a last row.
    cost_first: u32,
    cost_columns: u32,
    cost_values: u32,
    weights: u32,
    compliance: u32,
    damping: u32,
    terms: u32,
    old_lambdas: u32,
    /// For each row, twice each inequality that it occurs in, plus one if it is subtracted.
    incidence_first: u32,
    incidence: u32,

    // Offsets in `quads`.
    /// The rows before they are scaled to `vectors`. This and the next four have two sides.
    points: u32,
    vectors: u32,
    gradients: u32,
    /// `H g`, where `H = C - C J' damping J C`.
    preconditioned: u32,
    products: u32,
    /// Each row's term of `J C g`.
    tangents: u32,
    /// `damping J C g`
    pull: u32,
    /// The pairs of L-BFGS, as `s` and `H y`.
    moves: u32,
    changes: u32,
    /// `b'V` for each inequality.
    sums: u32,
    /// The reductions' partial sums.
    dots: u32,

    // Offsets in `scalars`.
    inverse_lengths: u32,
    /// This and the next two have two sides.
    diagonals: u32,
    betas: u32,
    lambdas: u32,
    /// Each inequality's share of the value, and then the balance's.
    values: u32,
}

/// The first evaluation is of the starting point.
fn evaluations(job: &Descent) -> usize {
    job.steps + 1
}

/// The evaluations that one workgroup can make in a dispatch, if the problem is small.
fn stretch(job: &Descent, most_occurrences: impl FnOnce() -> usize) -> Option<usize> {
    let (rows, width) = (job.vectors.rows(), job.vectors.columns() / 4);
    if rows * width > SMALL || !whole_rounds() {
        return None;
    }
    let longest_rows = most_occurrences() + longest(&job.cost.first);
    // Loop iterations of one thread: for each of its quads, rows and inequalities, and once.
    let quads = ((rows + 1) * width).div_ceil(GROUP - GROUP % width);
    let loops = quads * (longest_rows + 2 * width + 2 * SLOTS + 16)
        + rows.div_ceil(GROUP) * (2 * width + 4)
        + job.inequalities.len().div_ceil(GROUP) * (width / 4 * (Terms::WIDEST + 2) + 2)
        + rows
        + 5 * width
        + 2 * GROUP
        + 4 * SLOTS * SLOTS;
    let results = (rows * (width + 1) + job.inequalities.len()).div_ceil(GROUP);
    Some(LONGEST_LOOP.saturating_sub(results) / loops).filter(|&count| count >= SHORTEST_STRETCH)
}

pub(super) fn cost(job: &Descent) -> Cost {
    let most_occurrences = || {
        let mut occurrences = vec![0; job.vectors.rows()];
        let terms = job.inequalities.iter().flat_map(Terms::terms);
        terms.for_each(|term| occurrences[usize::from(term / 2)] += 1);
        occurrences.into_iter().fold(0, usize::max)
    };
    let terms = job.inequalities.iter().map(Terms::width).sum();
    cost_of(job, terms, stretch(job, most_occurrences))
}

fn cost_of(job: &Descent, terms: usize, stretch: Option<usize>) -> Cost {
    let rows = job.cost.values.len() + 2 * terms + 6 * SLOTS * job.vectors.rows();
    let (kind, dispatches) = match stretch {
        Some(stretch) => (Kind::SmallDescent, evaluations(job).div_ceil(stretch)),
        None => (Kind::Descent, KERNELS_A_STEP * evaluations(job) + 1),
    };
    Cost { kind, dispatches, work: (evaluations(job) * rows * job.vectors.columns()) as u64 }
}

pub(super) fn pack(job: &Descent) -> Result<Packet, Failure> {
    let (rows, count) = (job.vectors.rows(), job.inequalities.len());
    let width = job.vectors.columns() / 4;
    let (size, chunks) = (rows * width, (rows * width).max(count).div_ceil(CHUNK));
    let incidence = incidence(&job.inequalities, rows);
    let most_occurrences = longest(&incidence.first);
    if most_occurrences / (THREADS / width) > LONGEST_LOOP {
        return Err(Failure::TooLarge);
    }

    let (stretch, terms) = (stretch(job, || most_occurrences), incidence.entries.len());
    let dispatches = evaluations(job).div_ceil(stretch.unwrap_or(1));
    let mut packet = Packet::new(cost_of(job, terms, stretch), dispatches);
    let blocks = 8 * size + 16 * width * width;
    packet.words.reserve(blocks + 2 * job.cost.values.len() + 6 * (rows + count) + terms);
    packet.reserve_scalars(STATE);
    let cost_first = packet.input(&job.cost.first);
    packet.words.push((job.cost.values.len() + rows) as u32);
    let cost_columns = packet.input(&job.cost.columns);
    packet.words.extend(0..rows as u32);
    let terms = packet.words.len() as u32;
    job.inequalities.iter().for_each(|inequality| packet.words.extend(half_words(inequality)));
    let layout = Job {
        rows: rows as u32,
        width: width as u32,
        count: count as u32,
        chunks: chunks as u32,
        evaluations: evaluations(job) as u32,
        stretch: stretch.unwrap_or(1) as u32,
        memory: job.memory as u32,
        penalty: job.penalty,
        balance: job.balance,
        balance_penalty: job.balance_penalty,
        beta: job.beta,
        step_scale: job.step_scale,
        tolerance: job.tolerance,
        start: packet.input(job.vectors.values()),
        field: if job.field.rows() == 0 { 0 } else { packet.input(job.field.values()) },
        cost_first,
        cost_columns,
        cost_values: packet.input(&job.cost.values),
        // Right behind the cost's values, as its last row.
        weights: packet.input(&job.weights),
        compliance: packet.input(&job.compliance),
        damping: packet.input(job.damping.values()),
        terms,
        old_lambdas: packet.input(&job.lambdas),
        incidence_first: packet.input(&incidence.first),
        incidence: packet.input(&incidence.entries),
        points: packet.reserve_quads(2 * size),
        vectors: packet.reserve_quads(2 * size),
        gradients: packet.reserve_quads(2 * size),
        preconditioned: packet.reserve_quads(2 * size),
        products: packet.reserve_quads(2 * (size + width)),
        tangents: packet.reserve_quads(size),
        pull: packet.reserve_quads(width),
        moves: packet.reserve_quads(SLOTS * size),
        changes: packet.reserve_quads(SLOTS * size),
        sums: packet.reserve_quads(count * width),
        dots: packet.reserve_quads((SLOTS + 1) * chunks),
        inverse_lengths: packet.reserve_scalars(rows),
        diagonals: packet.reserve_scalars(2 * rows),
        betas: packet.reserve_scalars(2),
        lambdas: packet.reserve_scalars(2 * count),
        values: packet.reserve_scalars(count + 1),
    };
    packet.set_job(&layout);
    packet.results = 5 + 4 * width + rows + count + 4 * size;
    if stretch.is_some() {
        packet.each_step = vec![kernel!("descent/whole").over(1, 1)];
        return Ok(packet);
    }
    let each_step: [_; KERNELS_A_STEP] = [
        kernel!("descent/advance").over(rows.div_ceil(TEAMS), 1),
        kernel!("descent/laplacian").over(rows + 1, 1),
        kernel!("descent/inequalities").over(count.div_ceil(TEAMS), 1),
        kernel!("descent/gradient").over(rows, 1),
        kernel!("descent/damp").over(1, 1),
        kernel!("descent/precondition").over(rows.div_ceil(TEAMS), 1),
        kernel!("descent/history").over(chunks, SLOTS + 1),
        kernel!("descent/decide").over(1, 1),
    ];
    packet.each_step = each_step.into();
    packet.after = vec![kernel!("descent/settle").over(chunks, 1)];
    Ok(packet)
}

/// The width and the terms, two to a word.
pub(super) fn half_words(inequality: &Terms) -> [u32; 5] {
    let terms = inequality.padded().map(u32::from);
    let low = |i: usize| if i == 0 { inequality.width() as u32 } else { terms[2 * i - 1] };
    std::array::from_fn(|i| low(i) | terms[2 * i] << 16)
}

/// The transpose of the inequalities, in compressed rows.
fn incidence(inequalities: &[Terms], rows: usize) -> Lists<u32> {
    let entries = (0..).zip(inequalities).flat_map(|(index, inequality): (u32, _)| {
        let entry = move |term: &u16| (usize::from(term / 2), 2 * index + u32::from(term & 1));
        inequality.terms().iter().map(entry)
    });
    Lists::new(rows, entries)
}

/// What shaders/shared/results.wgsl writes.
struct Results<'a> {
    value: f32,
    residual: f32,
    step_scale: f32,
    beta: f32,
    sum: &'a [f32],
    diagonal: &'a [f32],
    lambdas: &'a [f32],
    vectors: &'a [f32],
}

pub(super) fn unpack(job: &mut Descent, results: &[f32]) -> Result<(), Failure> {
    let (sum, rest) = results[5..].split_at(job.vectors.columns());
    let (diagonal, rest) = rest.split_at(job.vectors.rows());
    let (lambdas, vectors) = rest.split_at(job.lambdas.len());
    let [value, residual, step_scale, beta, steps] = std::array::from_fn(|i| results[i]);
    let results = Results { value, residual, step_scale, beta, sum, diagonal, lambdas, vectors };
    let in_range = results.are_in_range() && (0.0..=job.steps as f32).contains(&steps);
    if !(in_range && results.match_their_vectors(job) && results.add_up(job)) {
        return Err(Failure::Implausible);
    }
    (job.value, job.residual, job.beta) = (value.into(), residual, beta);
    job.steps = steps as usize;
    job.step_scale = step_scale.max(f32::EPSILON);
    sum.clone_into(&mut job.sum);
    diagonal.clone_into(&mut job.diagonal);
    job.lambdas.copy_from_slice(lambdas);
    job.vectors.values_mut().copy_from_slice(vectors);
    Ok(())
}

/// The spot check. It costs a small part of one evaluation, and keeps garbage out of warm starts,
/// where it would stall every node below.
impl Results<'_> {
    fn are_in_range(&self) -> bool {
        self.residual >= 0.0
            && self.step_scale >= 0.0
            && self.lambdas.iter().all(|&lambda| lambda >= 0.0)
    }

    /// The rows are unit vectors, and give the sum and a sample of the multipliers.
    fn match_their_vectors(&self, job: &Descent) -> bool {
        let columns = self.sum.len();
        let row = |i: usize| &self.vectors[i * columns..][..columns];
        let squares = |row: &[f32]| f64::from(dot(row, row));
        let combine = |terms: &mut dyn Iterator<Item = (usize, f32)>| {
            let mut sum = [0.0; Block::MAX_RANK];
            for (i, factor) in terms {
                sum.iter_mut().zip(row(i)).for_each(|(sum, v)| *sum += factor * v);
            }
            sum
        };
        let weight = squares(&job.weights).sqrt();
        let sum = combine(&mut job.weights.iter().copied().enumerate());
        let count = job.inequalities.len();
        (0..job.weights.len()).all(|i| close(squares(row(i)), 1.0, 1.0))
            && sum.iter().zip(self.sum).all(|(&a, &b)| close(a.into(), b.into(), weight))
            && (0..count).step_by(count.div_ceil(SAMPLES).max(1)).all(|b| {
                let signed = |term: &u16| (usize::from(term / 2), 1.0 - 2.0 * f32::from(term & 1));
                let sum = combine(&mut job.inequalities[b].terms().iter().map(signed));
                let (before, rho) = (f64::from(job.lambdas[b]), rho(job, b));
                let lambda = (before + rho * (1.0 - squares(&sum[..columns]))).max(0.0);
                close(lambda, self.lambdas[b].into(), before + rho)
            })
    }

    /// The diagonal sums to `cost + <field, V> + beta |s|^2 - sum lambda_b |b'V|^2`, and an active
    /// multiplier's change reveals `|b'V|^2`. So the value is a checksum over all the other results.
    fn add_up(&self, job: &Descent) -> bool {
        let (mut value, mut scale) = (0.0, self.diagonal.len() as f64);
        let mut add = |term: f64| (value, scale) = (value + term, scale + term.abs());
        self.diagonal.iter().for_each(|&entry| add(entry.into()));
        let (before, beta) = (f64::from(job.beta), f64::from(self.beta));
        let square: f64 = self.sum.iter().map(|&s| f64::from(s).powi(2)).sum();
        let (excess, stiffness) = (square - f64::from(job.balance), f64::from(job.balance_penalty));
        add(dot(job.field.values(), self.vectors).into());
        add(-beta * square);
        add(0.5 * (before + beta) * excess);
        for (b, (&after, &before)) in self.lambdas.iter().zip(&job.lambdas).enumerate() {
            let after = f64::from(after);
            add(after);
            add(-(after - f64::from(before)).powi(2) / (2.0 * rho(job, b)));
        }
        let reach = before.abs() + stiffness * (square + f64::from(job.balance));
        close(value, self.value.into(), scale) && close(before + stiffness * excess, beta, reach)
    }
}

fn rho(job: &Descent, inequality: usize) -> f64 {
    3.0 * f64::from(job.penalty) / job.inequalities[inequality].width() as f64
}

fn close(a: f64, b: f64, scale: f64) -> bool {
    (a - b).abs() <= TOLERANCE * scale
}
