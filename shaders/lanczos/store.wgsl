// Writes the last two vectors behind the steps' records.

#import lanczos

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if sits_out(enter(group), group) {
        return;
    }
    for (var row = SHARE * group.x + thread; row < rows_end(group); row += THREADS) {
        put_fixed(4 * place.steps + row, stored(vector(place.steps), row));
        put_fixed(4 * place.steps + job.rows + row, stored(vector(place.steps + 1), row));
    }
    if group.x == 0 && thread == 0 {
        mark_complete();
    }
}
