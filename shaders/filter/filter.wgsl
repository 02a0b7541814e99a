// One degree of the Chebyshev recurrence T_(j+1) = 2 A T_j - T_(j-1), which overwrites T_(j-1).

#import filter

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    let shape = entry.job.block;
    if tick.step >= entry.place.steps || group.x * TILE >= shape.rows || group.z * TILE_QUADS >= shape.width {
        return;
    }
    let size = shape.rows * shape.width;
    let current = Matrix(shape.start + tick.step % 2 * size, shape.rows, shape.width);
    let other = shape.start + (1 - tick.step % 2) * size;
    var product = multiply(entry.job.matrix, current, group, thread);

    let mine = corner(group, thread);
    for (var i = 0u; i < 4 && mine.x + i < shape.rows && mine.y < shape.width; i++) {
        let at = (mine.x + i) * shape.width + mine.y;
        let mapped = (job.centre * quad(current.start + at) - product[i]) / job.radius;
        set_quad(other + at, select(2 * mapped - quad(other + at), mapped, tick.step == 0));
    }
}
