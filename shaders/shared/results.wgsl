// Writes out a descent's last accepted point, in the order that `unpack` in
// src/backend/gpu/descent.rs reads. `stride` threads share the work, and this is number `first`.

#import descent

fn write_results(first: u32, stride: u32) {
    let side = u32(scalar(SIDE));
    if first == 0 && (u32(scalar(EVALUATIONS)) == job.evaluations || scalar(CONVERGED) == 1) {
        put(0, scalar(VALUE));
        put(1, scalar(RESIDUAL));
        // If plain gradient steps were still failing, the next round must start shorter.
        put(2, scalar(STEP_SCALE) * select(1.0, scalar(LENGTH), scalar(KEPT) == 0));
        put(3, scalar(job.betas + side));
        put(4, scalar(TAKEN));
        mark_complete();
    }
    var start = 5u;
    if first < job.width {
        put_quad(start + 4 * first, quad(weighted_sum(side) + first));
    }
    start += 4 * job.width;
    for (var at = first; at < job.rows; at += stride) {
        put(start + at, scalar(job.diagonals + side * job.rows + at));
    }
    start += job.rows;
    for (var at = first; at < job.count; at += stride) {
        put(start + at, scalar(job.lambdas + side * job.count + at));
    }
    start += job.count;
    for (var at = first; at < job.rows * job.width; at += stride) {
        put_quad(start + 4 * at, quad(block(job.vectors, side) + at));
    }
}
