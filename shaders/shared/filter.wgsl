// The memory of a Chebyshev filter.

#import batch
#import tiles

// Twin of `Job` in src/backend/gpu/filter.rs.
struct Job {
    matrix: Matrix,
    // T_0. The odd degrees are kept right behind it.
    block: Matrix,
    centre: f32,
    radius: f32,
    degree: u32,
}
