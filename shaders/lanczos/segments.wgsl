// One slab of the sparse matrix times the current vector. A thread takes a segment: a row, or a piece
// of a hub's.

#import lanczos

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let segment = THREADS * group.x + thread;
    if tick.step >= enter(group).place.steps || segment >= u32(slab[1]) {
        return;
    }
    var sum = Fixed();
    let entries = 3 + u32(slab[1]);
    for (var at = u32(slab[2 + segment]); at < u32(slab[3 + segment]); at++) {
        let entry = entries + 3 * at;
        sum = plus(sum, times(in_slab(entry + 1), stored(current(), u32(slab[entry]))));
    }
    store(job.segments, u32(slab[0]) + segment, sum);
}
