// Subtracts `alpha_j q_j`, and sums the squares in floats: the recurrence holds for any `beta_j`.

#import lanczos
#import reduce

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if sits_out(enter(group), group) {
        return;
    }
    let alpha = whole_sum(thread, ALPHA);
    var share = vec4f();
    for (var row = SHARE * group.x + thread; row < rows_end(group); row += THREADS) {
        let rest = minus(stored(other(), row), times(alpha, stored(current(), row)));
        store(other(), row, rest);
        share += approximately(rest) * approximately(rest);
    }
    let squares = total(thread, share);
    if thread == 0 {
        store(job.partials, SQUARES * job.groups + group.x, Fixed(bitcast<vec4i>(squares), vec4i()));
        if group.x == 0 {
            put_fixed(4 * tick.step + ALPHA, alpha);
        }
    }
}
