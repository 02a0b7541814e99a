// Forms `A q_j - beta_(j-1) q_(j-1)` from the segments and the spike, and its product with `q_j`.

#import lanczos

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if sits_out(enter(group), group) {
        return;
    }
    let lifted = times(given(job.spike_weight), whole_sum(thread, SPIKE));
    for (var which = PROBE; group.x == 0 && which <= IMAGE; which++) {
        let sum = whole_sum(thread, which);
        if thread == 0 {
            put_fixed(4 * tick.step + which, sum);
        }
    }
    var back = given(job.back);
    if tick.step > 0 {
        back = recorded(tick.step - 1, BETA);
    }
    var share = Fixed();
    for (var row = SHARE * group.x + thread; row < rows_end(group); row += THREADS) {
        var sum = minus(times(lifted, fixed_entry(row, SPIKE)), times(back, stored(other(), row)));
        for (var segment = u32(slab[ROW * row]); segment < u32(slab[ROW * (row + 1)]); segment++) {
            sum = plus(sum, stored(job.segments, segment));
        }
        store(other(), row, sum);
        share = plus(share, times(sum, stored(current(), row)));
    }
    leave_partial(group, thread, ALPHA, share);
}
