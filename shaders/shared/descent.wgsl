// The memory of a descent. A step evaluates one trial point: advance, laplacian, inequalities,
// gradient, damp, precondition, history, decide. What belongs to a point is kept twice, for the
// accepted point and the trial, and accepting swaps the sides. So a round may end after any step.

#import batch

// Twin of `Job` in src/backend/gpu/descent.rs, which describes the fields.
struct Job {
    rows: u32,
    width: u32,
    count: u32,
    chunks: u32,
    evaluations: u32,
    stretch: u32,
    memory: u32,
    penalty: f32,
    balance: f32,
    balance_penalty: f32,
    beta: f32,
    step_scale: f32,
    tolerance: f32,

    start: u32,
    field: u32,
    cost_first: u32,
    cost_columns: u32,
    cost_values: u32,
    weights: u32,
    compliance: u32,
    damping: u32,
    terms: u32,
    old_lambdas: u32,
    incidence_first: u32,
    incidence: u32,

    points: u32,
    vectors: u32,
    gradients: u32,
    preconditioned: u32,
    products: u32,
    tangents: u32,
    pull: u32,
    moves: u32,
    changes: u32,
    sums: u32,
    dots: u32,

    inverse_lengths: u32,
    diagonals: u32,
    betas: u32,
    lambdas: u32,
    values: u32,
}

// The most pairs that L-BFGS keeps, and slots for them: a trial's pair waits in the spare one.
const MEMORY = 6u;
const SLOTS = MEMORY + 1;

// The state, at the start of `scalars`.
const SIDE = 0u;
const FRESH = 1u;
const KEPT = 2u;
const VALUE = 3u;
const SLOPE = 4u;
const LENGTH = 5u;
const STEP_SCALE = 6u;
const RESIDUAL = 7u;
const EVALUATIONS = 8u;
const CONVERGED = 9u;
const TAKEN = 10u;
// With the preconditioner H, the direction is -STEP_SCALE H (g - sum ALPHAS_j y_j) + sum GAMMAS_j s_j.
const ALPHAS = 11u;
const GAMMAS = ALPHAS + SLOTS;
// s_i . y_j and y_i . H y_j at i SLOTS + j.
const CURVATURES = GAMMAS + SLOTS;
const SQUARES = CURVATURES + SLOTS * SLOTS;
const STATE = SQUARES + SLOTS * SLOTS;

// Before the first decision the state is whatever an earlier batch left there.
fn state(at: u32) -> u32 {
    if tick.step == 0 {
        return 0;
    }
    return u32(scalar(at));
}

var<workgroup> converged: u32;

// Whether the problem has had its steps or met its tolerance, and sits out the rest of the batch.
fn is_over(entry: Entry, thread: u32) -> bool {
    if tick.step >= entry.place.steps {
        return true;
    }
    if entry.job.tolerance == 0 {
        return false;
    }
    if thread == 0 {
        converged = state(CONVERGED);
    }
    return workgroupUniformLoad(&converged) == 1;
}

// An inequality is ten half words: its width, then its terms.
fn half_word(inequality: u32, at: u32) -> u32 {
    return (word(job.terms + 5 * inequality + at / 2) >> (16 * (at % 2))) & 0xffff;
}

fn field(at: u32) -> vec4f {
    if job.field == 0 {
        return vec4f();
    }
    return reals(job.field + 4 * at);
}

fn trial_side() -> u32 { return 1 - state(SIDE); }

// The slot of the pair that is `age` steps old, counting from 1.
fn slot_of(fresh: u32, age: u32) -> u32 { return (fresh + SLOTS - age) % SLOTS; }

// One of a run of blocks that have a row for each vector.
fn block(run: u32, index: u32) -> u32 { return run + index * job.rows * job.width; }

// The cost times the vectors, followed by the row `s`.
fn product(side: u32) -> u32 { return job.products + side * (job.rows + 1) * job.width; }
fn weighted_sum(side: u32) -> u32 { return product(side) + job.rows * job.width; }
