// Every inner product that a step of L-BFGS needs, in one reduction. The two-loop recursion can then
// run on coefficients alone (Chen, Wang and Zhou's vector-free L-BFGS), where on vectors it would
// take a dispatch for each product. Workgroup (x, _, z) sums chunk x for slot z.

#import descent
#import reduce

@compute @workgroup_size(THREADS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) thread: u32) {
    let entry = enter(group);
    if group.x >= entry.job.chunks || is_over(entry, thread) {
        return;
    }
    let first = group.x * THREADS + thread;
    var share = vec4f();
    if group.z == SLOTS {
        share = of_point(first);
    } else if tick.step > 0 && slot_of(state(FRESH), group.z) <= state(KEPT) {
        share = of_pair(first, group.z);
    }
    let sum = total(thread, share);
    if thread == 0 {
        set_quad(job.dots + group.z * job.chunks + group.x, sum);
    }
}

// The value, g . g and g . H g at the trial point.
fn of_point(first: u32) -> vec4f {
    let side = trial_side();
    var sum = vec4f();
    for (var at = first; at < job.rows * job.width; at += job.chunks * THREADS) {
        let gradient = quad(block(job.gradients, side) + at);
        sum.x += dot(quad(product(side) + at) + 2 * field(at), quad(block(job.vectors, side) + at));
        sum.y += dot(gradient, gradient);
        sum.z += dot(gradient, quad(block(job.preconditioned, side) + at));
    }
    for (var at = first; at <= job.count; at += job.chunks * THREADS) {
        sum.x += scalar(job.values + at);
    }
    return sum;
}

// s . g, y . H g, s . z and y . H z for the slot's pair (s, y), where z is the trial's own y.
fn of_pair(first: u32, slot: u32) -> vec4f {
    let side = trial_side();
    let is_fresh = slot == state(FRESH);
    var sum = vec4f();
    for (var at = first; at < job.rows * job.width; at += job.chunks * THREADS) {
        if is_fresh {
            set_quad(block(job.moves, slot) + at, difference(job.points + at, side));
            set_quad(block(job.changes, slot) + at, difference(job.preconditioned + at, side));
        }
        let gradient = quad(block(job.gradients, side) + at);
        let latest = gradient - quad(block(job.gradients, 1 - side) + at);
        let moved = quad(block(job.moves, slot) + at);
        let change = quad(block(job.changes, slot) + at);
        sum += vec4f(dot(moved, gradient), dot(change, gradient), dot(moved, latest), dot(change, latest));
    }
    return sum;
}

fn difference(at: u32, side: u32) -> vec4f {
    return quad(block(at, side)) - quad(block(at, 1 - side));
}
