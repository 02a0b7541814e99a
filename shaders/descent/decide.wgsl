// Accepts the trial point and plans the next direction, or shortens the step.

#import lbfgs

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    if is_over(enter(group), thread) {
        return;
    }
    for (var at = thread; at < STATE; at += THREADS) {
        near[at] = select(scalar(at), 0.0, tick.step == 0);
    }
    if thread <= SLOTS {
        var sum = vec4f();
        for (var chunk = 0u; chunk < job.chunks; chunk++) {
            sum += quad(job.dots + thread * job.chunks + chunk);
        }
        dots[thread] = sum;
    }
    workgroupBarrier();
    if thread == 0 {
        decide(tick.step);
    }
    workgroupBarrier();
    for (var at = thread; at < STATE; at += THREADS) {
        set_scalar(at, near[at]);
    }
}
