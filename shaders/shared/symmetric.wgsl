// Products of symmetric matrices that commute. Only the lower triangle is computed, which halves
// the work and keeps the iterates exactly symmetric.

#import splitting
#import tiles

fn is_idle(entry: Entry, group: vec3u) -> bool {
    return tick.step >= entry.place.steps || group.x * TILE >= entry.job.rows || group.z > group.x;
}

fn square_matrix(entry: Entry, start: u32) -> Matrix {
    return Matrix(start, entry.job.rows, entry.job.width);
}

// Whether the thread's corner is in the lower triangle.
fn is_lower(mine: vec2u) -> bool {
    return mine.x < job.rows && 4 * mine.y <= mine.x;
}

fn read_corner(start: u32, mine: vec2u) -> mat4x4f {
    let matrix = Matrix(start, job.rows, job.width);
    return mat4x4f(
        entry_of(matrix, mine.x, mine.y),
        entry_of(matrix, mine.x + 1, mine.y),
        entry_of(matrix, mine.x + 2, mine.y),
        entry_of(matrix, mine.x + 3, mine.y),
    );
}

// Writes a corner and its mirror image.
fn write_corner(start: u32, mine: vec2u, corner: mat4x4f) {
    var lower = corner;
    if 4 * mine.y == mine.x {
        lower = 0.5 * (corner + transpose(corner));
    }
    var upper = transpose(lower);
    for (var i = 0u; i < 4; i++) {
        if mine.x + i < job.rows {
            set_quad(start + (mine.x + i) * job.width + mine.y, lower[i]);
        }
        if 4 * mine.y < mine.x {
            set_quad(start + (4 * mine.y + i) * job.width + mine.x / 4, upper[i]);
        }
    }
}

// The sign iteration's matrix after this many steps.
fn iterate(entry: Entry, steps: u32) -> u32 {
    return select(entry.job.signs + steps % 2 * entry.job.rows * entry.job.width, entry.job.scaled, steps == 0);
}
