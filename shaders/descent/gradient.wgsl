// One row of the gradient, along its sphere. WGSL has no float atomics, so a row gathers from the
// inequalities that it occurs in, where the CPU scatters.

#import descent
#import reduce

var<workgroup> overlaps: array<vec4f, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    let row = group.x;
    if row >= entry.job.rows || is_over(entry, thread) {
        return;
    }
    let side = trial_side();
    let slices = THREADS / job.width;
    let slice = thread / job.width;
    let column = thread % job.width;

    var share = vec4f();
    if slice < slices {
        let end = word(job.incidence_first + row + 1);
        for (var at = word(job.incidence_first + row) + slice; at < end; at += slices) {
            let term = word(job.incidence + at);
            let lambda = scalar(job.lambdas + side * job.count + term / 2);
            if lambda > 0 {
                share += select(-lambda, lambda, term % 2 == 1) * quad(job.sums + term / 2 * job.width + column);
            }
        }
    }
    var pull = column_sum(thread, job.width, share);

    let at = row * job.width + column;
    var unit = vec4f();
    var start = vec4f();
    if thread < job.width {
        unit = quad(block(job.vectors, side) + at);
        start = reals(job.start + 4 * at);
        let balance = scalar(job.betas + side) * real(job.weights + row);
        pull += quad(product(side) + at) + field(at) + balance * quad(weighted_sum(side) + column);
        overlaps[thread] = vec4f(dot(pull, unit), dot(pull, start), dot(unit, start), 0);
    }
    workgroupBarrier();
    if thread < job.width {
        var overlap = vec4f();
        for (var other = 0u; other < job.width; other++) {
            overlap += overlaps[other];
        }
        let diagonal = overlap.x;
        let stretch = 2 * scalar(job.inverse_lengths + row);
        let gradient = stretch * (pull - diagonal * unit);
        set_quad(block(job.gradients, side) + at, gradient);
        // The row's term of J C g.
        let tangent = gradient - stretch * (overlap.y - diagonal * overlap.z) * start;
        set_quad(job.tangents + at, real(job.weights + row) * real(job.compliance + row) * tangent);
        if thread == 0 {
            set_scalar(job.diagonals + side * job.rows + row, diagonal);
        }
    }
}
