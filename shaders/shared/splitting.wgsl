// The memory of ADMM. A step is one iteration: spread and cuts for each sweep, spread again, image,
// face, the products of sign, and cone.

#import batch

// Twin of `Job` in src/backend/gpu/splitting.rs, which describes the fields.
struct Job {
    rows: u32,
    width: u32,
    count: u32,
    sweeps: u32,
    fixes_diagonal: u32,
    penalty: f32,
    overshoot: f32,
    sign_stage: u32,

    cost: u32,
    normal: u32,
    diagonal: u32,
    cut_first: u32,
    cut_places: u32,
    cut_values: u32,
    limits: u32,
    strides: u32,
    incidence_first: u32,
    incidence: u32,
    gains: u32,

    primal: u32,
    slack: u32,
    lambdas: u32,
    point: u32,
    scaled: u32,
    square: u32,
    signs: u32,

    image: u32,
    squares: u32,
    norm: u32,
}
