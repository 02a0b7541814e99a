// Four rows of P M P = M - n q' - q n' + (n'q) n n', where q = M n for the normal n, scaled so that
// its eigenvalues lie within 1.

#import splitting
#import reduce

const ROWS = 4u;

var<workgroup> totals: vec4f;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if tick.step >= entry.place.steps || group.x * ROWS >= entry.job.rows {
        return;
    }
    // Each workgroup sums these for itself, which is cheaper than one more dispatch.
    var share = vec4f();
    for (var row = thread; row < job.rows; row += THREADS) {
        let image = scalar(job.image + row);
        share += vec4f(scalar(job.squares + row), image * image, image * real(job.normal + row), 0);
    }
    share = total(thread, share);
    if thread == 0 {
        totals = share;
    }
    workgroupBarrier();
    // The Frobenius norm of P M P, with room for cancellation.
    let norm = sqrt(max(1.001 * totals.x - 2 * totals.y + totals.z * totals.z, 1e-30));
    if group.x == 0 && thread == 0 {
        set_scalar(job.norm, norm);
    }

    let end = min((group.x + 1) * ROWS, job.rows) * job.width;
    for (var at = group.x * ROWS * job.width + thread; at < end; at += THREADS) {
        let row = at / job.width;
        let column = 4 * (at % job.width);
        let q = job.image + column;
        let images = vec4f(scalar(q), scalar(q + 1), scalar(q + 2), scalar(q + 3));
        let normals = reals(job.normal + column);
        let outer = real(job.normal + row) * (images - totals.z * normals) + scalar(job.image + row) * normals;
        set_quad(job.scaled + at, (quad(job.point + at) - outer) / norm);
    }
}
