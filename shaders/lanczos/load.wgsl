// Takes in the last two vectors.

#import lanczos

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if sits_out(enter(group), group) {
        return;
    }
    for (var row = SHARE * group.x + thread; row < rows_end(group); row += THREADS) {
        store(current(), row, given(job.start + 8 * row));
        store(other(), row, given(job.start + 8 * (job.rows + row)));
    }
    measure(group, thread, current());
}
