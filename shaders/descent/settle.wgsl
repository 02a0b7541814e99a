// Ends a descent.

#import results

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    enter(group);
    if group.x < job.chunks {
        write_results(group.x * THREADS + thread, job.chunks * THREADS);
    }
}
