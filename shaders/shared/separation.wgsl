// The memory of a search for violated inequalities. The Gram matrix is at the start of `quads`.

#import batch

// Twin of `Job` in src/backend/gpu/separation.rs, which describes the fields.
struct Job {
    rows: u32,
    width: u32,
    span: u32,
    triangles: u32,
    searches: u32,
    count: u32,
    widest: u32,
    passes: u32,
    swaps: u32,
    seed: u32,

    vectors: u32,
    terms: u32,
}

// It stands on the diagonal, so that a sum of up to nine rows shows which those are.
const TAKEN = 64.0;
