// Ends a dense round: copies a range of its quads to the results.

#import batch

struct Job {
    unused: u32,
}

const EACH = 8u;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    enter(group);
    let end = min((group.x + 1) * EACH * THREADS, place.stored);
    for (var at = group.x * EACH * THREADS + thread; at < end; at += THREADS) {
        put_quad(4 * at, quad(place.stored_from + at));
    }
    if group.x == 0 && thread == 0 {
        mark_complete();
    }
}
