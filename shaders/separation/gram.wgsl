// The inner products of all pairs of vectors, four a thread.

#import separation

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    enter(group);
    let at = THREADS * group.x + thread;
    let row = at / job.span;
    if row >= job.rows {
        return;
    }
    let others = 4 * (at % job.span) + vec4u(0, 1, 2, 3);
    let starts = job.vectors + 4 * job.width * min(others, vec4u(job.rows - 1));
    var products = vec4f();
    for (var column = 0u; column < 4 * job.width; column += 4) {
        products += reals(job.vectors + 4 * job.width * row + column)
            * mat4x4f(reals(starts.x + column), reals(starts.y + column), reals(starts.z + column), reals(starts.w + column));
    }
    set_quad(at, select(products, vec4f(TAKEN), others == vec4u(row)));
}
