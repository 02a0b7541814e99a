// The small half of Woodbury's identity: damping J C g, from the rows' terms.

#import descent
#import reduce

var<workgroup> summed: array<vec4f, THREADS>;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if is_over(enter(group), thread) {
        return;
    }
    // The threads past the last whole slice rest.
    let stride = THREADS - THREADS % job.width;
    var share = vec4f();
    for (var at = thread; thread < stride && at < job.rows * job.width; at += stride) {
        share += quad(job.tangents + at);
    }
    summed[thread] = column_sum(thread, job.width, share);
    workgroupBarrier();

    share = vec4f();
    for (var at = thread; thread < stride && at < 4 * job.width * job.width; at += stride) {
        let row = at / job.width;
        share += summed[row / 4][row % 4] * reals(job.damping + 4 * at);
    }
    let pull = column_sum(thread, job.width, share);
    if thread < job.width {
        set_quad(job.pull + thread, pull);
    }
}
