// Starts a dense round: copies the head of its input to where kernels may overwrite it.

#import batch

struct Job {
    unused: u32,
}

const EACH = 8u;

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    enter(group);
    let end = min((group.x + 1) * EACH * THREADS, place.loaded);
    for (var at = group.x * EACH * THREADS + thread; at < end; at += THREADS) {
        set_quad(at, reals(4 * at));
    }
}
