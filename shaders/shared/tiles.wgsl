// Dense products by tiles in workgroup memory. A workgroup computes 32 by 32 entries, a thread 4 by
// 4 of them, so each number fetched from device memory is used 32 times.

const TILE = 32u;
const TILE_QUADS = TILE / 4;

// A row-major matrix in `quads`. Entries past its edges read as zero.
struct Matrix {
    start: u32,
    rows: u32,
    // Quads in a row.
    width: u32,
}

var<workgroup> left_tile: array<vec4f, TILE * TILE_QUADS>;
var<workgroup> right_tile: array<vec4f, TILE * TILE_QUADS>;

fn entry_of(matrix: Matrix, row: u32, column: u32) -> vec4f {
    if row < matrix.rows && column < matrix.width {
        return quad(matrix.start + row * matrix.width + column);
    }
    return vec4f();
}

// The first of a thread's four rows, and its quad in them.
fn corner(group: vec3u, thread: u32) -> vec2u {
    return vec2u(group.x * TILE + thread % 8 * 4, group.z * TILE_QUADS + thread / 8);
}

// The thread's four quads of `left right`. The whole workgroup must call it, with uniform sizes.
fn multiply(left: Matrix, right: Matrix, group: vec3u, thread: u32) -> mat4x4f {
    let mine = corner(group, thread);
    var sum = mat4x4f();
    for (var inner = 0u; inner < right.rows; inner += TILE) {
        for (var at = thread; at < TILE * TILE_QUADS; at += THREADS) {
            let row = at / TILE_QUADS;
            let column = at % TILE_QUADS;
            // Transposed, so that neighbouring threads read neighbouring rows.
            left_tile[column * TILE + row] = entry_of(left, group.x * TILE + row, inner / 4 + column);
            right_tile[at] = entry_of(right, inner + row, group.z * TILE_QUADS + column);
        }
        workgroupBarrier();
        if mine.x < left.rows && mine.y < right.width {
            let depth = min(TILE_QUADS, (right.rows - inner + 3) / 4);
            for (var k = 0u; k < depth; k++) {
                let a = k * TILE + thread % 8 * 4;
                let b = 4 * k * TILE_QUADS + thread / 8;
                // WGSL's matrices are lists of columns, so this is the transposed product.
                sum += mat4x4f(right_tile[b], right_tile[b + TILE_QUADS], right_tile[b + 2 * TILE_QUADS], right_tile[b + 3 * TILE_QUADS])
                    * mat4x4f(left_tile[a], left_tile[a + 1], left_tile[a + 2], left_tile[a + 3]);
            }
        }
        workgroupBarrier();
    }
    return sum;
}
